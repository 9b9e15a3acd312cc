"""Kernels in programs that fork or have threads. Each program gets a process of its own."""

import os
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import pytest

import cirqmix

PRELUDE = """
import numpy as np
import cirqmix
from cirqmix.models.moves.single_flip.flip_kernel import FlipLaplacian
from cirqmix.models.moves.single_flip.lanczos_kernel import orthonormalise

logs, vector = np.random.default_rng(0).normal(size=(2, 2**19))
operator = FlipLaplacian(logs, 0.8, False)

def work(_=None):
    image, unit = operator @ vector, vector / np.sqrt((vector**2).sum())
    return orthonormalise(image, unit, unit, unit, 0.0), cirqmix.load("ring:n=15", beta=0.1).gap
"""


def output_of(program, **environment):
    root = str(Path(cirqmix.__file__).parents[1])
    job = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(program)],
        env=os.environ | {"PYTHONPATH": root, "NUMBA_NUM_THREADS": "2"} | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert job.returncode == 0, job.stderr
    return job.stdout.strip()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_a_forked_worker_gets_its_parents_results_and_threads_of_its_own():
    program = """
        import multiprocessing, threading
        from concurrent.futures import ProcessPoolExecutor

        def in_child():
            return work(), threading.active_count()

        expected = work()
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            found, threads = pool.submit(in_child).result()
        print(found == expected, threads)
    """
    assert output_of(program) == "True 2"


@pytest.mark.slow
def test_four_threads_share_an_operator_under_numbas_work_queue():
    program = """
        from concurrent.futures import ThreadPoolExecutor

        expected = work()
        with ThreadPoolExecutor(4) as pool:
            print(list(pool.map(work, range(12))) == [expected] * 12)
    """
    assert output_of(program, NUMBA_THREADING_LAYER="workqueue") == "True"


@pytest.mark.slow
def test_a_dask_worker_with_four_threads_costs_a_study(tmp_path):
    (tmp_path / "study.toml").write_text(
        '[grid]\nbeta = [0.1, 0.15, 0.2, 0.25]\n[fixed]\nmodel = "ring:n=16"'
    )
    program = f"""
        import contextlib, csv, io, os
        from distributed import Client, LocalCluster
        from cirqmix.cli import main

        os.chdir({str(tmp_path)!r})
        local = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", protocol="tcp://")
        with LocalCluster(n_workers=1, threads_per_worker=4, **local) as cluster:
            with contextlib.redirect_stdout(io.StringIO()):
                assert main(["sweep", "study.toml", "--scheduler", cluster.scheduler_address]) == 0
        rows = list(csv.DictReader(open("study/results.csv")))
        chains = [cirqmix.load("ring:n=16", beta=float(row["beta"])) for row in rows]
        expected = [cirqmix.estimate(chain).total.t for chain in chains]
        print(len(rows), [int(row["t"]) for row in rows] == expected)
    """
    assert output_of(program, NUMBA_THREADING_LAYER="workqueue") == "4 True"


@pytest.mark.slow
def test_results_do_not_depend_on_the_threads_or_on_the_main_one_living():
    late = """
        import threading
        threading.Thread(target=lambda: (threading.main_thread().join(), print(work()))).start()
    """
    assert output_of("print(work())", NUMBA_NUM_THREADS="1") == output_of(late) != ""


def test_no_kernel_uses_numbas_threads():
    sources = Path(cirqmix.__file__).parent.rglob("*.py")
    assert not [file.name for file in sources if "prange" in file.read_text("utf-8")]


@pytest.fixture
def side_by_side(monkeypatch):
    from cirqmix import threads

    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    return threads.side_by_side


def test_tasks_run_at_once_keep_their_order_and_may_nest(side_by_side):
    both = threading.Barrier(2, timeout=60)

    def task(number):
        both.wait()
        return side_by_side(lambda other: 10 * number + other, range(3))

    assert side_by_side(task, [2, 1]) == [[20, 21, 22], [10, 11, 12]]


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_in_either_thread_reaches_the_caller(side_by_side, in_caller):
    both, caller = threading.Barrier(2, timeout=60), threading.current_thread()

    def task(_):
        both.wait()
        if (threading.current_thread() is caller) == in_caller:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        side_by_side(task, range(2))
