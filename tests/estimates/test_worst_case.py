"""Worst cases, and the direction of each bound that a user gives."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import cirqmix
from cirqmix import Chain, estimate
from cirqmix.plans.attempts import most_attempts, most_mishaps
from cirqmix.protocols.costs.from_promises import worst_bill
from cirqmix.protocols.planning import plan_combined
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import aim_at
from tests import reference
from tests.estimates.test_estimate import SKEWED, simulated_calls
from tests.protocols.statistics import concentrated

DESCRIBED = {"states": 2**40, "gap": 1e-4, "walk_toffoli": 1000, "copies": 100}


@pytest.mark.parametrize(
    "overlap", [None, Fraction(1, 2**50), Fraction(1, 2**40), Fraction(1, 2**25)]
)
def test_an_overlap_is_no_upper_bound_on_f(overlap):
    result = estimate(**DESCRIBED, mid_sequence=True, overlap=overlap)
    assert (result.total.walk_calls, result.worst_case.walk_calls) == (86_260_454, 1_973_278_382)


def test_duplication_is_planned_for_the_largest_f_that_an_overlap_allows():
    def calls(**options):
        return estimate(
            **DESCRIBED, mid_sequence=True, memory="quantum", **options
        ).total.walk_calls

    assert calls(overlap=2**-30) == calls() == calls(f=2**10) > 10 * calls(f=2**5)


def test_an_unknown_f_promises_the_uniform_state_nothing_with_marked_states():
    options = DESCRIBED | {"marked_count": 2**38, "marked_weight": 0.01, "mid_sequence": True}
    assert estimate(**options).total.walk_calls >= estimate(**options, f=1).total.walk_calls


@pytest.mark.parametrize(
    ("trials", "chance", "failure"),
    [(1, 0.1, 0.1), (100, 1e-6, 1e-6), (1000, 0.1, 0.1), (2000, 0.01, 0.01), (10**5, 0.01, 1e-6)],
)
def test_mishaps_are_the_binomial_quantile(trials, chance, failure):
    exact = stats.binom.isf(failure * (1 + 1e-9), trials, chance)
    assert exact <= most_mishaps(trials, chance, failure) <= 1.03 * exact


@pytest.mark.parametrize(("copies", "success"), [(1, 0.6), (100, 0.6), (1000, 0.95)])
def test_the_most_attempts_suffice(copies, success):
    attempts = int(most_attempts(copies, success, 1e-6))
    assert stats.binom.cdf(copies - 1, attempts, success) <= 1e-6
    assert attempts < 2 * (copies + 20) / success


@pytest.mark.slow
@pytest.mark.parametrize(("failure", "copies", "runs"), [(0.1, 1000, 20), (0.01, 2000, 100)])
def test_the_worst_case_counts_lost_copies(failure, copies, runs):
    chains = [cirqmix.load("ring:n=8", beta=beta) for beta in (1.6, 1.8)]
    options = {"memory": "quantum", "failure": failure}
    result = estimate(chains, copies=copies, **options)
    assert result.worst_case.walk_calls > 1.001 * result.total.walk_calls
    calls = simulated_calls(chains, copies, None, runs, **options)
    assert np.mean(calls > result.steps[1].worst_case.walk_calls) <= failure


@pytest.mark.slow
def test_the_worst_case_counts_the_transfers_that_a_broken_promise_wastes():
    chains = [Chain(reference.metropolis(concentrated(32, 2, shift))) for shift in (0, 8)]
    worst = estimate(chains, copies=40).steps[1].worst_case.walk_calls
    assert simulated_calls(chains, 40, None, 50).max() < worst


def test_a_search_may_spend_its_whole_patience_on_every_copy():
    target = aim_at(SKEWED[0], Settings(known=True))
    search = plan_combined(target, carried=5, copies=30, error=1e-3, method="tuned")
    first_tries = sum(option.tries * option.attempt.plan.walk_calls for option in search.options)
    dearest = max(option.attempt.plan.walk_calls for option in search.options)
    assert search.patience > 1
    assert worst_bill(search, 30, 1e-6).walk_calls == first_tries + 30 * search.patience * dearest


@pytest.mark.slow
def test_the_stored_copy_takes_qubits():
    chain = cirqmix.load("ring:n=200", beta=0.3)
    plain, stored = (
        estimate(chain, gap=1e-4, copies=100, memory=memory, angle_bits=28)
        for memory in ("classical", "quantum")
    )
    assert stored.total.qubits == stored.worst_case.qubits == plain.total.qubits + 200
    small = [
        estimate(cirqmix.load("ring:n=6", beta=0.3), memory=m, angle_bits=20)
        for m in ("classical", "quantum")
    ]
    assert small[1].total.qubits == small[0].total.qubits + 6
