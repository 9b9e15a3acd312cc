import csv
import os
import signal
import subprocess
import sys

import pytest

import cirqmix
from cirqmix.studies.workers import run_locally

STUDY = """
name = "<b>rings</b>"
[grid]
model = ["ring:n={size}", "missing-{size}.txt"]
size = [4, 5, 6]
[fixed]
beta = "0.1:0.3:2"
error = "2^-10"
known = true
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def check_results(folder):
    rows = list(csv.DictReader((folder / "results.csv").read_text().splitlines()))
    assert [bool(row["problem"]) for row in rows] == [False] * 3 + [True] * 3
    chains = [cirqmix.load("ring:n=5", beta=beta) for beta in (0.1, 0.3)]
    assert int(rows[1]["t"]) == cirqmix.estimate(chains, error=2**-10, known=True).total.t
    assert "&lt;b&gt;rings" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_killed_sweep_resumes_and_a_failed_point_loses_no_other(run, study):
    command = [sys.executable, "-m", "cirqmix", "sweep", study, "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as job:
        next(line for line in job.stderr if line.startswith("[1/6]"))
        job.send_signal(signal.SIGKILL)
        # The pipe closes only once the worker has gone too.
        job.communicate(timeout=60)
    code, _, err = run("sweep", study, "--workers 2")
    assert code == 1
    assert "ring:n={size}, size 4" not in err
    check_results(study.with_suffix(""))


@pytest.mark.slow
def test_a_sweep_runs_on_a_dask_cluster(run, study, tmp_path):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=1, threads_per_worker=1, protocol="tcp://", **options) as cluster:
        code = run(
            "sweep", study, "--scheduler", cluster.scheduler_address, "--out", tmp_path / "d"
        )[0]
    assert code == 1
    check_results(tmp_path / "d")


def double_or_die(number):
    if number == 2:
        os._exit(1)
    return {"double": 2 * number}


def test_a_worker_that_dies_takes_only_its_own_point():
    results = dict(run_locally(double_or_die, {str(n): n for n in range(4)}, workers=2))
    assert "died" in results.pop("2")["problem"]
    assert results == {str(n): {"double": 2 * n} for n in (0, 1, 3)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[grid", "not valid TOML"),
        ("[grid]\neror = [0.1]", "Did you mean error"),
        ("format_version = 2", "Upgrade"),
        ("[grid]\ngap = []", "must list values"),
        ("[grid]\nsize = [4]\nmodel = 'ring:n=4'", "goes with a {size}"),
        ("[grid]\ngap = [0.1]\n[plot]\nx = 'beta'", "key of [grid]"),
    ],
)
def test_a_bad_study_is_refused_before_it_starts(run, study, text, message):
    study.write_text(text)
    code, _, err = run("sweep", study)
    assert (code, message in err, study.with_suffix("").exists()) == (2, True, False)
