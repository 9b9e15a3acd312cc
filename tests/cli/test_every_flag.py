"""No flag is ignored in silence: it changes the result, gets a note, or is refused."""

import json

import pytest

from cirqmix.cli.parser import build_parser
from cirqmix.estimates.mean_verdict import MeanComparison
from cirqmix.options import OPTIONS

#: For each option, a value far from its default.
VALUES = {
    "kind": "qubo",
    "layout": "list",
    "weight": "2",
    "lag": "2",
    "column": "state",
    "penalty": "3",
    "wells": "wells.txt",
    "beta": "0.9",
    "acceptance": "glauber",
    "move": "uniform",
    "time_step": "0.1",
    "error": "1e-7",
    "method": "textbook",
    "gap": "1e-3",
    "overlap": "0.004",
    "start": "1",
    "marked": "1",
    "eta": "0.05",
    "route": "coarse",
    "ramp_steps": "37",
    "copies": "3",
    "memory": "quantum",
    "failure": "1e-14",
    "engine": "cirq",
    "seed": "5",
    "measure_time": "0.2",
    "observable": "marked",
    "precision": "0.11",
    "confidence": "0.9999",
    "compilation": "rotations",
    "angle_bits": "7",
    "walk": "missing:walk",
    "states": "64",
    "f": "1.1",
    "marked_count": "2",
    "marked_weight": "0.1",
    "walk_toffoli": "77",
    "walk_qubits": "99",
    "ramp_success": "0.3",
    "position": "7",
    "architecture": "cultivation",
    "physical_error": "1e-4",
    "cycle_time": "1e-3",
    "factories": "1",
    "reaction_time": "1",
    "max_qubits": "10^9",
    "failure_budget": "1e-9",
    "classical_step_time": "1",
    "classical_cores": "8",
}
JOBS = {
    "inspect": "inspect example:weather",
    "sample": "sample example:weather --engine fast --seed 1 --copies 40",
    "mean": "mean ring:n=3 --beta 0.3 --observable energy --precision 1 --engine fast --seed 1",
    "verify": "verify example:weather --samples 1 --seed 1",
    "estimate": "estimate example:weather",
    "estimate a model": "estimate ring:n=3 --beta 0.3",
    "estimate a mean": "estimate ring:n=3 --beta 0.3 --observable energy --precision 1",
    "estimate formulas": "estimate ring:n=22 --beta 0.3 --route anneal",
    "export": "export heralded-preparation example:weather --format qdk --out bloq.json",
}
# These only repeat what was asked.
ECHOES = ("hardware", "options", "notes", "provenance")


def without_echoes(value):
    if isinstance(value, dict):
        return {key: without_echoes(item) for key, item in value.items() if key not in ECHOES}
    return [without_echoes(item) for item in value] if isinstance(value, list) else value


def test_a_note_names_the_flag_and_the_reason(run):
    code, _, err = run("inspect example:weather --acceptance glauber --reversibilize")
    assert code == 0
    assert "--acceptance has no effect: it is the flip rule of a model" in err
    assert "--reversibilize has no effect: the chain is reversible as it is" in err


def test_a_cure_that_was_needed_gets_no_note(run, tmp_path):
    path = tmp_path / "cycle.csv"
    path.write_text("0.1,0.8,0.1,0\n0.1,0.1,0.8,0\n0.8,0.1,0.1,0\n0.5,0,0,0.5\n")
    code, _, err = run("inspect", path, "--reversibilize --largest-component")
    assert (code, "has no effect" in err) == (0, False)


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_each_flag_has_an_effect_or_gets_a_note(run, job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wells.txt").write_text("1\n")
    # A mean's break-even takes seconds to find, and no flag acts on it alone.
    monkeypatch.setattr(MeanComparison, "_tie", lambda *_: {})
    defaults = vars(build_parser().parse_args(JOBS[job].split()))
    code, out, err = run(JOBS[job], "--json")
    assert (code, "has no effect" in err) == (0, False)
    plain, silent, slandered = without_echoes(json.loads(out)), [], []
    assert without_echoes(json.loads(run(JOBS[job], "--json")[1])) == plain
    for name in filter(defaults.__contains__, OPTIONS):
        flag = "--" + name.replace("_", "-")
        value = "" if OPTIONS[name].default is False else VALUES[name]
        if value == defaults[name] == "rotations":
            value = "qrom"
        if name == "engine" and job == "mean":
            continue  # Cirq takes minutes over a mean, and tests/protocols runs it.
        code, out, err = run(JOBS[job], flag, value, "--json")
        if code == 2:
            continue
        has_effect = without_echoes(json.loads(out)) != plain
        has_note = f"{flag} has no effect" in err
        silent += [flag] * (not has_effect and not has_note)
        slandered += [flag] * (has_effect and has_note)
    assert (silent, slandered) == ([], [])
