"""The classical rivals, the winner and the break-even gap."""

import math

import numpy as np
import pytest

import cirqmix
from cirqmix import Chain, Hardware, estimate
from tests import reference
from tests.estimates.rows import (
    ANNEALING,
    CLASSICAL,
    ELIMINATION,
    ENUMERATION,
    UNIFORM,
    seconds,
    steps,
)
from tests.reports.text import estimate_text, full_text

TORUS = cirqmix.load("torus:l=4", beta=0.4)
DAY = 86_400


def test_a_model_too_large_to_list_here_can_still_be_listed():
    result = estimate(cirqmix.load("ring:n=21", beta=0.4), copies=100, gap=1e-14)
    assert steps(result)[ENUMERATION] == 2**21 * 22 + 100
    assert seconds(result)[ENUMERATION] == pytest.approx(0.46, abs=0.005)
    assert (result.verdict.winner, result.verdict.classical_wins) == (ELIMINATION, True)


@pytest.mark.parametrize(
    ("options", "listing"),
    [
        ({"states": 16, "gap": 1e-20, "overlap": 0.5}, 17),
        ({"chains": cirqmix.load("sk:n=9,seed=1", beta=4), "gap": 1e-28}, 5121),
        (
            {
                "chains": cirqmix.load("ring:n=40", beta=1),
                "gap": 1e-20,
                "marked": [0, 5],
                "marked_weight": 0.01,
            },
            83,
        ),
    ],
    ids=["described", "gap lost in round-off", "marked"],
)
def test_enumeration_beats_any_walk_on_few_states(options, listing):
    result = estimate(**options)
    assert (result.verdict.winner, steps(result)[ENUMERATION]) == (ENUMERATION, listing)
    assert seconds(result)[UNIFORM] < seconds(result)[CLASSICAL]


def test_a_quantum_win_says_which_rivals_it_covers():
    result = estimate(states=2**200, gap=1e-20, overlap=0.5, walk_toffoli=500)
    assert not result.verdict.classical_wins
    assert result.verdict.covers == [CLASSICAL, ENUMERATION]
    assert "covers plain MCMC and enumeration" in estimate_text(result.to_dict())
    assert any("can only be stepped" in line for line in result.assumptions)


def test_classical_mixing_follows_its_formula():
    matrix, pi = reference.random_chain(12, 0, density=0.3, skew=3)
    gap, copies, error = 1e-4, 50, 1e-3
    first, later = np.log(np.mean(pi**-0.5)), np.log(np.sqrt(pi).sum())
    expected = (first + (copies - 1) * later + copies * np.log(0.5 / error)) / gap
    chain = Chain((matrix + np.eye(12)) / 2)
    assert steps(estimate(chain, copies=copies, gap=gap))[CLASSICAL] == math.ceil(expected)

    weight = pi[:6].sum()
    marked = steps(estimate(chain, copies=copies, gap=gap, marked=range(6)))[CLASSICAL]
    assert marked == pytest.approx(
        copies / weight * (later - np.log(error * weight)) / gap, rel=0.02
    )


def test_classical_mixing_gets_the_start_that_the_quantum_side_has():
    chain = Chain(reference.metropolis(np.exp(-2.0 * np.arange(16))))
    pi = chain.stationary

    def start_cost(**options):
        return steps(estimate(chain, gap=1e-4, known=True, **options))[CLASSICAL] * 1e-4 - np.log(
            500
        )

    assert start_cost() == pytest.approx(np.log(np.mean(pi**-0.5)), abs=1e-3)
    assert start_cost(start=1) == pytest.approx(-np.log(pi[1]) / 2, abs=1e-3)
    assert start_cost(mid_sequence=True) == pytest.approx(np.log(chain.f), abs=1e-3)


@pytest.mark.slow
def test_mid_sequence_both_sides_start_warm():
    chain, f = cirqmix.load("sk:n=512,seed=1", beta=1), 2**128
    result = estimate(chain, copies=100, gap=1e-6, mid_sequence=True, f=f, measure_time=0.01)
    assert seconds(result)[CLASSICAL] == pytest.approx(100 * np.log(2.0**128 * 500) * 1e6 * 1e-8)
    assert round(seconds(result)[CLASSICAL]) == 95


def test_a_break_even_names_its_sides_and_their_assumptions():
    result = estimate(states=2**64, gap=1e-6, walk_toffoli=500, copies=100, position=37)
    verdict = result.verdict
    assert (verdict.break_even_quantum, verdict.break_even_classical) == (ANNEALING, CLASSICAL)
    assert "Quantum simulated annealing and plain MCMC break even" in full_text(result.to_dict())
    assert any("37 chains" in line and "for free" in line for line in result.assumptions)


@pytest.mark.slow
def test_the_break_even_is_that_of_the_job_planned_for_it_and_no_bound_moves_it():
    own, cautious = (estimate(TORUS, copies=100, known=True, gap=g).verdict for g in (None, 1e-6))
    assert cautious.break_even_gap == pytest.approx(own.break_even_gap, rel=0.02)
    assert own.break_even_gap == pytest.approx(1.4e-13, rel=0.15)
    assert own.break_even_seconds == pytest.approx(880 * DAY, rel=0.15)
    again = estimate(TORUS, copies=100, known=True, gap=own.break_even_gap)
    assert again.physical.seconds == pytest.approx(own.break_even_seconds, rel=0.01)
    assert seconds(again)[CLASSICAL] == pytest.approx(own.break_even_seconds, rel=0.01)


def test_a_slow_classical_step_loses():
    options = {"states": 2**60, "gap": 1e-10, "overlap": 1e-2, "walk_toffoli": 200}
    assert estimate(**options).verdict.winner == CLASSICAL
    assert estimate(**options, hardware=Hardware(classical_step_time=1.0)).verdict.winner == UNIFORM


def test_a_rival_is_timed_even_where_the_job_is_beyond_any_machine():
    result = estimate(states=2**2048, gap=1e-6, walk_toffoli=1000)
    assert result.physical.seconds is None
    assert seconds(result)[ANNEALING] < 365 * DAY
