import signal
import subprocess
import sys

import cirq
import numpy as np
import pytest

from tests import reference
from tests.protocols.statistics import fit_p_value


def test_inspect(run_json, run):
    (chain,) = run_json("inspect example:weather")["chains"]
    assert (chain["states"], chain["pi_min"]) == (3, pytest.approx(1 / 6))
    assert chain["f"] == pytest.approx(2**-0.5 + 3**-0.5 + 6**-0.5)
    flat, cold = run_json("inspect ring:n=2048 --beta 0:1:2")["chains"]
    assert (flat["states"], flat["gap"], cold["gap"]) == (2**2048, 0, None)
    assert "periodic" in run("inspect ring:n=4 ring:n=2048 --beta 0:1:auto")[2]


@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_sample_on_cirq(run_json, tmp_path, method):
    matrix, pi = reference.random_chain(8, 0, skew=2)
    np.save(tmp_path / "P.npy", matrix)
    command = "sample", tmp_path / "P.npy", "--engine cirq --error 1e-3 --copies 100 --seed 1"
    (step,) = run_json(*command, "--method", method)["steps"]
    assert step["trace_distance"] <= 1e-3
    assert fit_p_value(step["samples"], pi) > 1e-3
    assert (len(step["samples"]), step["engine"]) == (100, "cirq")


def test_a_temperature_scan_fits_at_every_step(run_json):
    steps = run_json("sample ring:n=8 --beta 0:1:6 --copies 2000 --seed 1")["steps"]
    energies = reference.ising_energies(-np.roll(np.eye(8), 1, axis=1), np.zeros(8))
    for beta, step in zip(np.linspace(0, 1, 6), steps, strict=True):
        assert fit_p_value(step["samples"], reference.gibbs(energies, beta)) > 1e-3


def test_marked_states_by_label(run):
    code, out, _ = run("sample example:weather --marked rain --copies 7 --engine fast")
    assert code == 0
    assert "2 (rain) x7" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "example:double-well example:double-well --copies 5",
        "--states 1024 --gap 1e-4 --overlap 0.0009765625 --error 1e-3 --symbolic",
        "--states 2^64 --gap 1e-20 --walk-toffoli 900 --walk-qubits 300 --memory quantum",
        "--symbolic --method textbook",
        "ring:n=6 --beta 0.5 --marked 0-3 --acceptance glauber --symbolic",
        "sk:n=40 --beta 0:0.2:3",
        "ring:n=300 --beta 1 --gap 1e-4 --mid-sequence",
    ],
)
def test_estimate_has_the_fixed_keys_and_a_table(run, run_json, command):
    document = run_json("estimate", command)
    assert document["walk_step"].keys() >= {"toffoli", "t", "qubits"}
    assert document["total"].keys() >= {"walk_calls", "toffoli", "t", "qubits"}
    assert document["preparation"]["walk_calls"]
    assert set(document["labels"].values()) <= {"computed", "bounded", "assumed"}
    assert bool(document["formulas"]) == ("--symbolic" in command or "sk:" in command)
    code, out, _ = run("estimate", command, "--details")
    assert (code, "constant is unknown" in " ".join(out.split())) == (0, True)
    assert "one walk step" in out or "walk_step.t = " in out


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_the_exported_circuit_runs_on_cirq_alone(run_json, tmp_path, method):
    (tmp_path / "P.csv").write_text("0.9,0.1\n0.6,0.4\n")
    out = tmp_path / "c.json"
    run_json("export heralded-preparation", tmp_path / "P.csv", "--method", method, "--out", out)
    circuit = cirq.read_json(out)
    assert all(type(op.gate).__module__.startswith("cirq.") for op in circuit.all_operations())
    results = cirq.Simulator(seed=1).run(circuit, repetitions=150).measurements
    heralds = np.hstack([bits for key, bits in results.items() if key.startswith("herald")])
    samples = results["sample"][~heralds.any(axis=1), 0]
    assert len(samples) > 0.6 * 150
    assert fit_p_value(samples, np.array([6, 1]) / 7) > 1e-3


def test_the_exported_index_has_its_top_bit_first(run_json, tmp_path):
    np.save(tmp_path / "P.npy", reference.metropolis([1e-9, 1, 1e-9]))
    run_json("export heralded-preparation", tmp_path / "P.npy", "--out", tmp_path / "c.json")
    results = cirq.Simulator(seed=0).run(cirq.read_json(tmp_path / "c.json"), repetitions=6)
    failed = np.hstack([v for k, v in results.measurements.items() if k != "sample"]).any(axis=1)
    assert {tuple(bits) for bits in results.measurements["sample"][~failed]} == {(0, 1)}


@pytest.mark.parametrize(
    "command",
    [
        "inspect missing.csv",
        "inspect example:none",
        "inspect .",
        "sample ring:n=4",
        "sample example:weather --beta 1",
        "sample example:weather --error 0",
        "sample example:weather --error 1e-300",
        "sample example:weather --copies 1e99",
        "sample example:weather --seed -1",
        "sample ring:n=4 --beta nan",
        "sample ring:n=4 --beta 0:1",
        "sample example:weather --checkpoint no/such/folder.jsonl",
        "estimate",
        "estimate --states 10^10^10 --gap 0.1",
        "estimate --states 8 --gap 1e-999999999",
        "estimate --states 8 --gap nan",
        "estimate --states 8 --gap 0.1 --overlap 2",
        "estimate --states 8 --gap 0.1 --marked sun --marked-weight 0.1",
        "export heralded-preparation example:weather --out c.txt",
        "export heralded-preparation ring:n=10 --beta 1 --out c.json",
    ],
)
def test_bad_input_exits_2_and_prints_nothing(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, out, err = run(command, "--json")
    assert (code, out, "error" in err) == (2, "", True)
    assert not list(tmp_path.iterdir())


def test_labels_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "P.csv").write_text("a\x1b[2J,b\n0.5,0.5\n0.5,0.5\n")
    _, out, _ = run("sample", tmp_path / "P.csv", "--engine fast --copies 50")
    assert "a\\x1b[2J" in out


LONG_RUN = "sample ring:n=8 --beta 0:1:25 --copies 20 --seed 3"


@pytest.mark.slow
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_with_the_same_results(run_json, tmp_path, interruption):
    path = tmp_path / "run.jsonl"
    command = [sys.executable, "-m", "cirqmix", *LONG_RUN.split(), "--checkpoint", path]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as job:
        next(line for line in job.stderr if line.startswith("[3/25]"))
        job.send_signal(interruption)
        assert "Traceback" not in job.communicate()[1]
    assert len(path.read_text().splitlines()) >= 4
    with path.open("a") as torn:
        torn.write('{"step": {"sam')
    expected = run_json(LONG_RUN)
    assert run_json(LONG_RUN, "--checkpoint", path) == expected
    assert run_json(LONG_RUN.removesuffix(" --seed 3"), "--checkpoint", path) == expected


@pytest.mark.parametrize("content", [None, "my notes", "my notes\n", '{"kind": 3}\n'])
def test_another_file_is_never_overwritten_as_a_checkpoint(run, tmp_path, content):
    path = tmp_path / "run.jsonl"
    if content is None:
        run("sample example:weather --engine fast --copies 2 --checkpoint", path)
    else:
        path.write_text(content)
    before = path.read_bytes()
    code, _, err = run("sample example:weather --engine fast --copies 3 --checkpoint", path)
    assert (code, "untouched" in err, path.read_bytes()) == (2, True, before)


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("--help", "numpy"),
        ("inspect example:weather", "sympy"),
        ("sample ring:n=6 --beta 0:1:3", "cirq"),
    ],
)
def test_light_commands_skip_the_heavy_imports(command, unused):
    call = [sys.executable, "-X", "importtime", "-m", "cirqmix", *command.split()]
    log = subprocess.run(call, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "cirqmix.cli" in imported
    assert not imported & {"qualtran", unused}
