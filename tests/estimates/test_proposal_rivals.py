"""The rivals of a walk whose proposal is uniform or quantum."""

import functools
import math

import numpy as np
import pytest

import cirqmix
from cirqmix import Hardware
from cirqmix.estimates.mean_verdict import MeanComparison
from cirqmix.hardware.layouts import LogicalJob, physical_cost
from tests.models.test_proposal_gaps import SHORT, normalised_glass

MODEL, MEASURED = normalised_glass(5), "measuring each quantum proposal"
MIXING = "classical mixing"


@functools.cache
def costed(move, beta, **options):
    return cirqmix.estimate(MODEL.chain(beta, move=move), error=1e-2, **options)


def rows(estimate):
    return {row.name: row for row in estimate.alternatives}


def mixing_steps(chain):
    """From a uniform start, or from a state of the mean energy."""
    pi = chain.stationary
    start = min(math.log((pi**-0.5).mean()), -np.log(pi).mean() / 2)
    return (start + math.log(1 / 2e-2)) / chain.gap


@pytest.mark.parametrize(
    ("beta", "move", "work"),
    [(0.5, "flip", 1), pytest.param(12, "uniform", 2.5, marks=pytest.mark.slow)],
)
def test_classical_mixing_takes_the_quicker_of_its_own_moves(beta, move, work):
    found, steps = costed(SHORT, beta), work * mixing_steps(MODEL.chain(beta, move=move))
    assert rows(found)[MIXING].steps == pytest.approx(steps, abs=1)
    assert rows(found)[MIXING].label == "bounded"
    assert not found.verdict.shares_gap
    assert found.verdict.break_even_gap is None


def test_the_measured_chain_pays_one_proposal_a_step():
    chain, row = MODEL.chain(0.5, move=SHORT), rows(costed(SHORT, 0.5))[MEASURED]
    assert (row.quantum, row.steps) == (True, math.ceil(mixing_steps(chain)))
    one = cirqmix.count(chain.move.proposal(MODEL, "qrom"), synthesis_error=2e-3 * chain.gap)
    gates = one.toffoli, one.t, one.reaction_depth + 1, one.cliffords
    toffoli, t, depth, cliffords = (row.steps * count for count in gates)
    job = LogicalJob(toffoli, t, one.qubits, depth, cliffords)
    assert row.seconds == pytest.approx(physical_cost(job, Hardware()).seconds)


@pytest.mark.slow
def test_the_quantum_gap_never_reaches_a_classical_rival():
    plain = rows(costed(SHORT, 0.5))
    for other in costed(SHORT, 0.5, gap=1e-7), costed("uniform", 0.5):
        for name in MIXING, "classical enumeration":
            assert rows(other)[name] == plain[name]
    assert MEASURED not in rows(costed("uniform", 0.5))


@pytest.mark.slow
def test_the_verdict_names_the_quicker_quantum_method():
    slow = Hardware(classical_step_time=1e5)
    for gap, is_measured in (None, True), (1e-7, False):
        found = cirqmix.estimate(MODEL.chain(0.5, move=SHORT), gap=gap, hardware=slow, error=1e-2)
        quickest = min((row for row in found.alternatives if row.quantum), key=lambda r: r.seconds)
        assert found.verdict.best_quantum == quickest.name
        assert (quickest.name == MEASURED) == is_measured


@pytest.mark.slow
def test_at_the_break_even_gap_the_walk_takes_as_long_as_the_classical_move():
    chain, options = MODEL.chain(0.5, move=SHORT), {"hardware": Hardware(classical_step_time=1e3)}
    found = cirqmix.estimate(chain, **options)
    tie, classical = found.verdict, rows(found)[MIXING].seconds
    assert tie.break_even_seconds == pytest.approx(classical, rel=0.02)
    there = rows(cirqmix.estimate(chain, gap=tie.break_even_gap, **options))
    assert there[tie.break_even_quantum].seconds == pytest.approx(classical, rel=0.25)


@pytest.mark.slow
def test_a_time_average_is_that_of_the_classical_move(monkeypatch):
    # A mean's break-even takes long to find, and changes no row.
    monkeypatch.setattr(MeanComparison, "_tie", lambda *_: {})
    mean = {"observable": "energy", "precision": 0.2}
    quantum, flips = (rows(costed(move, 0.5, **mean)) for move in (SHORT, "flip"))
    assert quantum["classical time average"] == flips["classical time average"]
    assert quantum[MEASURED].steps != flips["classical time average"].steps


@pytest.mark.slow
def test_a_copy_at_33_spins_takes_at_most_3000_walk_calls():
    chain = normalised_glass(33).chain(4, move="quantum")
    found = cirqmix.estimate(chain, gap=4e-4, error=1e-2, route="anneal")
    assert found.total.walk_calls <= 3000
    assert found.labels["total.walk_calls"] == "assumed"
    assert rows(found)[MIXING].steps > 2**33
    assert found.verdict.classical_wins
