"""Dask clusters that are not as they should be."""

import asyncio
import functools

import dask
import pytest
from distributed import Client, LocalCluster

import cirqmix
from cirqmix import InputError
from cirqmix.studies import sweep, workers
from cirqmix.studies.study import Study

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}


@pytest.mark.slow
def test_a_worker_of_another_release_is_refused():
    def pretend():
        import cirqmix

        cirqmix.__version__ = "0.0.1"

    with LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster:
        with Client(cluster, set_as_default=False) as client:
            client.run(pretend)
            stamped = functools.partial(workers.stamped, dict)
            assert client.submit(stamped, {}).result() == {"cirqmix": "0.0.1"}
        with pytest.raises(InputError, match=r"a worker has cirqmix 0\.0\.1"):
            list(workers.run_on_cluster(stamped, {"a": {}}, cluster.scheduler_address))


def test_a_row_of_another_release_is_not_kept(tmp_path, monkeypatch):
    def late_worker(task, points, address):
        return ((key, {"t": 1, "cirqmix": cirqmix.__version__ + "1"}) for key in points)

    monkeypatch.setattr("cirqmix.studies.results.run_on_cluster", late_worker)
    study = Study("a", tmp_path, {"gap": [0.1]}, {}, "gap", [])
    with pytest.raises(InputError, match="the same release"):
        sweep.run_study(study, tmp_path, command="", scheduler="unused")
    assert len((tmp_path / "points.jsonl").read_text().splitlines()) == 1


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_scheduler_without_workers_and_a_lost_one(run, tmp_path, monkeypatch, is_lost):
    (tmp_path / "a.toml").write_text("[grid]\ngap = [0.1]")
    impatience = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    with impatience, LocalCluster(n_workers=0, **LOCAL) as cluster:

        def lose(_):
            asyncio.run_coroutine_threadsafe(cluster.scheduler.close(), cluster.loop.asyncio_loop)

        if is_lost:
            monkeypatch.setattr(workers._progress, "info", lose)
        else:
            monkeypatch.setattr(workers, "_SECONDS_WITHOUT_WORKERS", 0)
        code, _, err = run("sweep", tmp_path / "a.toml", "--scheduler", cluster.scheduler_address)
    assert (code, "Traceback" in err) == (2, False)
    assert ("was lost" if is_lost else "has no workers. Start some") in err
