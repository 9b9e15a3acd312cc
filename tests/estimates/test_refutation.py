"""A quantum win is what is left after the classical methods have been tried."""

import math

import numpy as np
import pytest

import cirqmix
from cirqmix import Hardware, estimate
from tests.estimates.rows import CLASSICAL, ELIMINATION, ENUMERATION, TEMPERING, seconds, steps
from tests.models.test_tempering import with_planted_well
from tests.reports.text import full_text, short_text

GLASS = "sk:n=70,seed=2,normalized=true"


@pytest.mark.parametrize(
    ("name", "chain", "job"),
    [
        (
            "ring:n=100",
            {"beta": 10, "acceptance": "glauber"},
            {"gap": 8.4e-20, "route": "best", "copies": 100},
        ),
        ("torus:l=8", {"beta": 1.5}, {"gap": 1e-23}),
        ("ring:n=90", {"beta": 2}, {"gap": 1e-25, "observable": "energy", "precision": 0.01}),
    ],
    ids=["ring", "torus", "mean"],
)
@pytest.mark.slow
def test_elimination_wins_on_every_machine(name, chain, job):
    result = estimate(cirqmix.load(name, **chain), **job)
    assert result.verdict.winner == ELIMINATION
    assert [row.classical_wins for row in result.architectures] == [True] * 4
    assert seconds(result)[ELIMINATION] < 0.1


def test_elimination_is_charged_its_tables_and_its_samples():
    result = estimate(cirqmix.load("ring:n=30", beta=1), gap=1e-4, copies=7)
    # A spin on a ring has two neighbours, until two spins are left.
    assert steps(result)[ELIMINATION] == 28 * 2**3 + 2**2 + 2 + 7 * 30


@pytest.mark.slow
def test_tempering_is_run_unasked_only_where_a_quantum_method_would_win():
    chain = cirqmix.load(GLASS, beta=2)
    options = {"route": "anneal", "copies": 100, "measure_time": 2}
    assert TEMPERING not in estimate(chain, gap=1e-6, **options).verdict.covers
    result = estimate(chain, gap=1e-19, **options)
    times = seconds(result)
    assert times[result.verdict.best_quantum] < min(times[CLASSICAL], times[ENUMERATION])
    assert (result.verdict.winner, result.verdict.classical_wins) == (TEMPERING, True)
    assert "itself sampled this model" in short_text(result.to_dict())


@pytest.mark.slow
def test_a_quantum_win_says_for_how_long_tempering_was_tried(monkeypatch):
    # This well is easy for elimination, which would otherwise win.
    monkeypatch.setattr("cirqmix.estimates.rivals.elimination.cheapest_elimination", lambda _: None)
    chain = with_planted_well(0.3).chain(1)
    result = estimate(chain, gap=1e-22, overlap=0.25, measure_time=0.5)
    (tried,) = result.verdict.unfinished
    assert not result.verdict.classical_wins
    assert TEMPERING not in result.verdict.covers
    assert tried.seconds > 0
    assert f"tempering was tried for {tried.seconds:g} s" in short_text(result.to_dict())
    assert tried.sentence in full_text(result.to_dict())


@pytest.mark.slow
@pytest.mark.parametrize(
    "job", [{"copies": 100}, {"observable": "energy", "precision": 0.1}], ids=["samples", "mean"]
)
def test_a_bound_on_the_gap_is_enough_for_a_classical_win(job):
    chain = cirqmix.IsingModel(-np.triu(np.ones((60, 60)), 1)).chain(0.05)
    result = estimate(chain, gap="measure", measure_time=1, **job)
    verdict, times = result.verdict, seconds(result)
    assert (verdict.winner, verdict.classical_wins) == (TEMPERING, True)
    assert verdict.least_margin == pytest.approx(times[verdict.best_quantum] / times[TEMPERING])
    at_the_bound = estimate(chain, gap=result.gap_below, measure_time=1, route="best", **job)
    least = steps(at_the_bound)[at_the_bound.verdict.best_quantum]
    assert least / 30 < steps(result)[verdict.best_quantum] <= least


@pytest.mark.slow
def test_a_bound_on_the_gap_never_gives_a_quantum_win(monkeypatch):
    monkeypatch.setattr("cirqmix.estimates.rivals.elimination.cheapest_elimination", lambda _: None)
    result = estimate(with_planted_well(0.3).chain(1), gap="measure", measure_time=0.3)
    assert result.gap_below
    assert result.verdict is None
    assert any("There is no verdict" in note for note in result.notes)


def test_cores_share_the_samples_but_not_one_sample():
    def times(cores, copies):
        job = {"states": 2**40, "gap": 1e-8, "overlap": 0.01, "walk_toffoli": 100, "copies": copies}
        return seconds(estimate(**job, hardware=Hardware(classical_cores=cores)))

    one, many = times(1, 1), times(1000, 1)
    assert many[CLASSICAL] == pytest.approx(one[CLASSICAL])
    assert many[ENUMERATION] == pytest.approx(one[ENUMERATION] / 1000, rel=1e-6)
    # Each of 10 cores forgets its own start, and then draws 10 of the 100 samples.
    later = (math.log(2**20 * 0.1) + math.log(500)) / 1e-8 * 1e-8
    assert times(10, 100)[CLASSICAL] == pytest.approx(one[CLASSICAL] + 9 * later, rel=1e-6)
