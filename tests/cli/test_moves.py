"""Every command on the moves that propose whole states."""

import json

import pytest

import cirqmix
from tests.protocols.statistics import fit_p_value

MOVES = ["uniform", "quantum:time=3,steps=3"]


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("route", ["paper", "anneal", "coarse", "best"])
def test_a_sequence_is_sampled_by_every_route_but_the_ramp(run_json, move, route):
    options = f"--move {move} --route {route} --engine fast --copies 500 --seed 1"
    steps = run_json("sample sk:n=4,seed=1,fields=1 --beta 0.3:0.6:2", options)["steps"]
    for beta, step in zip((0.3, 0.6), steps, strict=True):
        pi = cirqmix.load("sk:n=4,seed=1,fields=1", beta=beta).stationary
        assert step["trace_distance"] <= 1e-3
        assert fit_p_value(step["samples"], pi) > 1e-3


@pytest.mark.parametrize("move", MOVES)
def test_a_mean(run_json, move):
    options = f"--move {move} --observable energy --precision 0.3 --engine fast --seed 1"
    (found,) = run_json("mean ring:n=4 --beta 0.5", options)["means"]
    assert found["value"] == pytest.approx(found["exact"], abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("move", MOVES)
def test_the_cirq_engine_runs_the_narrow_walk_as_the_fast_one_expects(move):
    chain = cirqmix.load("sk:n=2,seed=1,fields=1", beta=0.5, move=move)
    (on_cirq,), (fast,) = (
        cirqmix.sample(chain, engine=engine, seed=1, known=True) for engine in ("cirq", "fast")
    )
    assert on_cirq.state == pytest.approx(fast.state, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("move", MOVES)
def test_many_body_terms_are_verified_past_the_sizes_that_are_listed(move):
    chain = cirqmix.load("xorsat:n=24,degree=4,seed=1", beta=0.5, move=move)
    assert cirqmix.verify(chain, gap=1e-3).passed


def test_the_uniform_move_is_sampled_past_a_dense_table():
    (step,) = cirqmix.sample(
        cirqmix.load("ring:n=13", beta=0.3, move="uniform"), route="anneal", seed=1
    )
    assert step.trace_distance <= 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("move", MOVES)
def test_its_bloqs_are_drawn_and_exported(run, run_json, move, tmp_path):
    chain = f"ring:n=3 --beta 1 --move {move} --out"
    for bloq, label in ("metropolis-walk", "accept?"), ("szegedy-walk", "coin"):
        assert run("draw", bloq, chain, tmp_path / "walk.svg", "--depth 2")[0] == 0
        assert label in (tmp_path / "walk.svg").read_text("utf-8")
    found = run_json("export metropolis-walk", chain, tmp_path / "walk.json", "--compilation qrom")
    gates = json.dumps(json.loads((tmp_path / "walk.json").read_text()))
    assert found["counts"]["toffoli"] > gates.count("CSwapGate") >= 3


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sample ring:n=4 --move uniform --route ramp", "made of single flips"),
        ("inspect labs:n=6 --move sweep", "terms hold one spin or two"),
        ("sample ring:n=13 --move quantum --gap 1e-3", "stops at 12 spins"),
        ("sample ring:n=4 --move uniform --acceptance glauber", "belongs to the single flip"),
        ("draw ising-walk ring:n=4 --move uniform --out a.svg", "Take its metropolis-walk"),
        ("draw diffusion ring:n=9 --move uniform --out a.svg", "Take its metropolis-walk"),
        ("draw metropolis-walk ring:n=4 --out a.svg", "--move uniform"),
        ("export metropolis-walk ring:n=9 --move uniform --out a.json", "stops at 8 spins"),
    ],
)
def test_what_makes_no_sense_says_why(run, command, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, _, err = run(command, "--beta 1")
    assert (code, message in " ".join(err.split())) == (2, True)
