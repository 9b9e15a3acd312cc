"""Costs from promises, worked out again from the plans alone."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import cirqmix
from cirqmix import Chain, Hardware, IsingModel, estimate, plans
from cirqmix.plans.attempts import most_attempts
from cirqmix.protocols.costs.from_pi import expected_bill
from cirqmix.protocols.costs.from_promises import promised_bill, worst_bill
from cirqmix.protocols.costs.success_odds import Odds
from cirqmix.protocols.routes import plan_step
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import aim_at
from tests import reference
from tests.estimates.rows import ANNEALING, CLASSICAL, seconds, steps
from tests.estimates.test_estimate import SKEWED
from tests.protocols.statistics import concentrated

DESCRIBED = {"states": 2**30, "gap": 1e-4, "walk_toffoli": 300}


def supply(chains, copies, marked=None, **options):
    settings = Settings(**options)
    *before, now = (aim_at(chain, settings, marked=marked) for chain in chains)
    return plan_step(now, before[0] if before else None, copies, settings)


def counts(bill):
    return {attempt: float(times) for attempt, times in bill.attempts.items()}


def test_a_copy_takes_one_over_its_success_attempts():
    plan = plans.plan_preparation(gap=1e-4, overlap=1e-3, error=1e-3)
    result = estimate(**DESCRIBED, overlap=1e-3, copies=50)
    assert result.total.walk_calls == math.ceil(50 * plan.walk_calls / plan.success_bound)
    assert result.total.t / result.total.toffoli == pytest.approx(4, rel=0.1)


def test_rotations_share_the_synthesis_error_and_are_paid_for_in_t():
    bloq = cirqmix.heralded_preparation(SKEWED[0])
    found = cirqmix.count(bloq, synthesis_error=1e-5)
    each = math.ceil(1.149 * math.log2(found.rotations / 1e-5) + 9.2)
    assert found.t == pytest.approx(4 * found.toffoli + each * found.rotations, rel=1e-3)


def test_each_transfer_uses_up_a_rebuilt_copy_that_is_a_little_off():
    loop = supply(SKEWED, 50, known=True)
    transfer, rebuild = loop.attempts[0], loop.source.options[0].attempt
    transfers = 50 / float(transfer.plan.success_bound - 0.02)
    wanted = {transfer: transfers, rebuild: transfers / float(rebuild.plan.success_bound)}
    assert counts(promised_bill(loop, 50)) == pytest.approx(wanted)


def test_at_worst_every_copy_tries_every_guess():
    loop = supply(SKEWED[:1], 7)
    *guesses, last = loop.attempts
    wanted = dict.fromkeys(guesses, 7) | {last: most_attempts(7, last.plan.success_bound, 1e-6)}
    assert counts(worst_bill(loop, 7, 1e-6)) == wanted


def test_at_worst_every_guess_of_the_marked_weight_uses_up_a_copy():
    loop = supply(SKEWED[:1], 7, marked=[3])
    bill = worst_bill(loop, 7, 1e-6)
    restrictions = sum(bill.attempts.get(attempt, 0) for attempt in set(loop.attempts))
    assert bill.attempts[loop.source.attempts[0]] == restrictions > 7 * 4


def test_the_papers_batch_makes_2c_attempts_from_each_of_c_seeds():
    source = supply(SKEWED, 30, known=True, method="textbook").source
    (call,), c = source.calls, source.size
    assert counts(promised_bill(source, c + 1)) == {call.attempt: 2 * c * c * 2}


def test_a_recovery_that_many_copies_make_likely_is_in_the_worst_case():
    loop = supply(SKEWED, 10**9, known=True, failure=0.01)
    assert loop.recovery.attempts[0] not in worst_bill(loop, 1, 0.01).attempts
    lost = 10**9 * float(1.02 - loop.attempts[0].plan.success_bound) ** len(loop.attempts)
    assert worst_bill(loop, 10**9, 0.01).attempts[loop.recovery.attempts[0]] > lost > 1


def test_a_broken_promise_sends_every_copy_to_the_recovery():
    loop = supply([Chain(reference.metropolis(concentrated(32, 2, k))) for k in (0, 8)], 9)
    bill = worst_bill(loop, 9, 1e-6)
    assert bill.attempts[loop.attempts[0]] == 9 * len(loop.attempts)
    assert bill.attempts[loop.recovery.attempts[0]] == 9


def test_quantum_memory_pays_for_its_stored_copy_its_transfer_and_its_losses():
    flat = supply([cirqmix.load("ring:n=6", beta=0.1)], 9, memory="quantum")
    (fresh,) = flat.fresh.attempts
    assert counts(promised_bill(flat, 9)) == pytest.approx({fresh: 10 / fresh.plan.success_bound})

    loop = supply(SKEWED, 500, memory="quantum", failure=0.01)
    assert counts(promised_bill(loop, 500)) == {loop.duplication: 500, loop.transfer: 1}
    (fresh,), lost = loop.fresh.attempts, int(stats.binom.isf(0.01, 501, 0.01))
    again = most_attempts(2 * lost, fresh.plan.success_bound, loop.duplication.plan.failure)
    assert worst_bill(loop, 500, loop.duplication.plan.failure).attempts[fresh] == again


def test_the_mean_makes_good_both_copies_of_a_lost_duplication():
    loop = supply(SKEWED, 500, memory="quantum", failure=0.1)
    nine_in_ten = SimpleNamespace(of=lambda attempt: Odds(0.9, attempt.plan.walk_calls, 1))
    (fresh,) = loop.fresh.attempts
    assert counts(expected_bill(loop, 500, nine_in_ten))[fresh] == pytest.approx(100.1 / 0.9)


@pytest.mark.slow
def test_many_copies_cost_in_proportion():
    few, many = (estimate(SKEWED[0], copies=copies).total.walk_calls for copies in (1000, 10**7))
    assert many == pytest.approx(10**4 * few, rel=1e-4)


def test_steps_add_their_gates_share_their_qubits_and_make_the_carried_samples():
    result = estimate(SKEWED, copies=3)
    assert [step.copies for step in result.steps] == [24, 3]
    assert result.total.t == pytest.approx(sum(step.expected.t for step in result.steps), abs=2)
    assert result.total.qubits == max(step.expected.qubits for step in result.steps)
    assert result.preparation.walk_calls == pytest.approx(result.total.walk_calls / 27, rel=1e-3)


def test_a_job_is_as_wide_as_its_widest_attempt():
    result = estimate(SKEWED[0], method="textbook", compilation="rotations")
    widest = cirqmix.heralded_preparation(SKEWED[0], method="textbook")
    assert result.worst_case.qubits == cirqmix.count(widest).qubits


def test_one_marked_state_among_m_is_the_worst_without_samples():
    options = DESCRIBED | {"marked_weight": 0.5, "overlap": 2.0**-29}
    few, many = (estimate(**options, marked_count=m).total.reflections for m in (2**10, 2**14))
    assert many / few == pytest.approx(4, rel=0.1)


def test_rounded_weights_cost_a_hundredth_of_a_given_gap():
    model = IsingModel(np.triu(np.random.default_rng(0).normal(size=(5, 5)), 1))
    assert estimate(model.chain(0.2), gap=1e-3).steps[0].gap == pytest.approx(0.99e-3)


def test_a_cold_classical_start_is_a_state_of_the_mean_energy():
    chain, hardware = cirqmix.load("ring:n=40", beta=2), Hardware(classical_step_time=3e-9)
    result = estimate(chain, gap=1e-4, hardware=hardware)
    log_z = math.log((2 * math.cosh(2)) ** 40 + (2 * math.sinh(2)) ** 40)
    wanted = (log_z / 2 + math.log(500)) / 1e-4
    assert steps(result)[CLASSICAL] == math.ceil(wanted)
    assert seconds(result)[CLASSICAL] == pytest.approx(3e-9 * wanted, rel=1e-5)


def annealing_by_hand(transfers, first=0.0):
    """The best of the misses that the rival tries, for chains that overlap by a half."""

    def calls(miss):
        total = first
        for error in [max(miss**2, 1e-3)] * (transfers - 1) + [1e-3]:
            plan = plans.plan_preparation(
                gap=1e-4, source_gap=1e-4, overlap=0.5, error=error, amplification_error=miss
            )
            total = (total + plan.walk_calls) / float(plan.success_bound)
        return total

    return min(map(calls, (0.3, 0.1, 0.03, 0.003)))


@pytest.mark.parametrize("position", [1, 2, 30])
def test_restarted_annealing_repeats_the_whole_sequence_after_any_failure(position):
    result = estimate(**DESCRIBED, copies=10, position=position)
    assert steps(result)[ANNEALING] == pytest.approx(10 * annealing_by_hand(position), rel=1e-4)


@pytest.mark.slow
def test_annealing_goes_further_for_each_later_chain_and_then_restricts():
    chains = [Chain(reference.metropolis(np.arange(1, 65.0) ** -3)) for _ in range(3)]
    totals = [steps(estimate(chains[:k], gap=1e-4))[ANNEALING] for k in (1, 2, 3)]
    first, second, third = np.diff([0, *totals])
    assert third - second > 0.3 * (second - first) > 0

    options = DESCRIBED | {"position": 1, "marked_count": 10, "marked_weight": 1e-4}
    restriction = plans.plan_restriction(gap=1e-4, weight=1e-4, error=1e-3)
    assert steps(estimate(**options))[ANNEALING] > restriction.walk_calls
