"""A tie is stated only as far as the evidence reaches, and after the rival has been tried."""

import functools
from pathlib import Path

import numpy as np
import pytest

import cirqmix
from cirqmix.studies.crossover import Contender, Race
from cirqmix.studies.fitting import Law
from cirqmix.studies.quantum_times import JobLaws, QuantumTimes
from cirqmix.studies.scaling_report import finding

MACHINE, RIVAL = ("ccz-factory", "default"), "tempering_seconds"
UNFINISHED = {"measured_classical_seconds": None, RIVAL: None, "notes": ""}


@functools.cache
def times():
    return QuantumTimes({"model": "ring:n={size}", "beta": 1, "copies": 100}, Path())


def line(intercept, slope, largest, passed=True):
    return Law("exponential", np.tile([intercept, slope], (200, 1)), largest, passed)


def race(largest, *, passed=True, trial=UNFINISHED, rival="tempering_seconds", head_start=-9):
    """The gap is 2^(-3 - n), and the rival takes 2^(n + head_start) seconds."""
    laws, tried = JobLaws(line(-3, -1, largest), line(2, 0, largest)), []
    sizes = [largest - 2, largest - 1, largest]
    medians = {size: 2.0 ** (size + head_start) for size in sizes}
    contender = Contender(medians, [line(head_start, 1, largest, passed)], [RIVAL])
    course = Race(
        times(), [laws.job(size) for size in sizes], laws, lambda size: tried.append(size) or trial
    )
    return course.run(rival, contender, MACHINE), tried


@pytest.mark.slow
def test_a_tie_within_reach_is_where_the_real_job_ties_and_the_rival_is_tried_there():
    row, tried = race(30)
    size = row["size"]
    assert (row["outcome"], row["extrapolated"], tried) == ("tie", True, [size])
    chain = cirqmix.load(f"ring:n={size}", beta=1)
    real = cirqmix.estimate(chain, gap=2.0 ** (-3 - size), copies=100, route="anneal")
    heralds = next(route.heralds for route in real.routes if route.route == "anneal")
    assert row["seconds"] == pytest.approx(real.physical.seconds * 4 / heralds, rel=0.1)
    assert 1 / 1.6 < row["seconds"] / 2.0 ** (size - 9) <= 1.1


@pytest.mark.slow
def test_a_tie_is_withdrawn_if_the_rival_finishes_there():
    row, tried = race(30, trial=UNFINISHED | {RIVAL: 18.0})
    assert (row["outcome"], row["size"], row["searched_to"]) == ("withdrawn", None, 30)
    assert f"tie at size {tried[0]}, which is withdrawn" in finding({"crossover": [row]})


@pytest.mark.slow
def test_a_law_that_failed_its_holdout_gives_no_tie():
    row, tried = race(30, passed=False)
    assert (row["outcome"], row["searched_to"], row["trend"]) == ("no tie", 30, "narrowing")
    assert not tried


@pytest.mark.slow
def test_no_tie_is_sought_past_twice_the_largest_size():
    row, tried = race(6)
    assert (row["outcome"], row["size"], row["searched_to"], tried) == ("no tie", None, 12, [])


@pytest.mark.slow
def test_elimination_needs_no_law_to_spoil_a_tie():
    row, _ = race(30, rival="every rival")
    assert (row["outcome"], row["searched_to"]) == ("no tie", 60)


@pytest.mark.slow
def test_a_win_among_the_sizes_that_were_run_needs_no_law():
    row, tried = race(6, passed=False, head_start=30)
    assert (row["outcome"], row["size"], row["extrapolated"], tried) == ("tie", 4, False, [])


@pytest.mark.slow
def test_rivals_are_run_at_sizes_of_their_own(run_json, tmp_path):
    (tmp_path / "s.toml").write_text(
        '[grid]\nsize = [4, 5, 6]\n[fixed]\nmodel = "sk:n={size},seed=1,normalized=true"\n'
        'beta = 1\ncopies = 100\nroute = "anneal"\n[fit]\nrival_sizes = [30]\nrival_time = 5\n'
    )
    study = run_json("sweep", tmp_path / "s.toml", "--workers 1")
    last = study["points"][-1]
    assert (last["size"], last["rivals_only"], last["t"]) == (30, True, None)
    assert last["tempering_seconds"] > 0
    for row in study["fit"]["crossover"]:
        assert row["outcome"] == "no tie"
        if row["rival"] == RIVAL:
            assert (row["searched_to"], row["leads"][-1]["at_least"]) == (30, True)
