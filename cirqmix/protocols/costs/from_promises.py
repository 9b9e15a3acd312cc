"""Costs of a control loop in closed form, from its promises alone. They hold at any size."""

import sympy

from cirqmix.engines.attempt import Attempt
from cirqmix.plans.attempts import most_attempts, most_mishaps, patience
from cirqmix.plans.numbers import Count, Real, is_symbolic, precise, round_up
from cirqmix.protocols.costs.attempt_counts import Bill
from cirqmix.protocols.supplies import (
    AttemptLadder,
    Batches,
    Refinement,
    Search,
    StoredCopy,
    Supply,
    usual_attempts,
)


def promised_bill(supply: Supply, copies: Real, bill: Bill | None = None) -> Bill:
    """The mean cost of a step that needs no recovery, in the known variant.

    Where carried samples are used, each is taken to have the probability 1 / f(pi)^2.
    """
    bill = bill or Bill()
    match supply:
        case AttemptLadder():
            for attempt in supply.heuristics:
                bill.add(attempt, copies)
                copies *= 1 - precise(attempt.promised_success())
            bounded = supply.attempts[len(supply.heuristics)]
            bill.add(bounded, copies / bounded.promised_success())
        case Refinement():
            times = copies / supply.attempts[0].promised_success()
            bill.add(supply.attempts[0], times)
            promised_bill(supply.source, times, bill)
        case Search():
            first = supply.options[0].attempt
            bill.add(first, copies / first.promised_success())
        case Batches():
            _charge_calls(supply, supply.calls[:1], copies, bill)
        case StoredCopy():
            promised_bill(supply.fresh, _charge_memory(supply, copies, bill), bill)
    return bill


def worst_bill(supply: Supply, copies: Count, failure: Real, bill: Bill | None = None) -> Bill:
    """What a step spends at most, for every pi that keeps the promises.

    Each loop stays within its limit except with probability `failure`. A recovery that any one
    copy seldom needs is charged as often as all the copies together can need it.
    """
    bill = bill or Bill()
    match supply:
        case AttemptLadder():
            _charge_rungs(supply.attempts, copies, failure, bill)
        case Refinement():
            worst_bill(
                supply.source, _charge_refinement(supply, copies, failure, bill), failure, bill
            )
        case Search():
            _charge_search(supply, copies, failure, bill)
        case Batches():
            batches = _charge_calls(supply, supply.calls, copies, bill)
            success = supply.calls[-1].attempt.promised_success()
            chance = (4 * success * (1 - success)) ** supply.size  # Chernoff
            _charge_recovery(supply.recovery, batches, chance, supply.size, failure, bill)
        case StoredCopy():
            fresh = _charge_memory(supply, copies, bill)
            if supply.duplication:
                # A lost duplication costs both the stored copy and the delivered one.
                risks = copies + (supply.transfer is not None)
                fresh += 2 * most_mishaps(risks, supply.duplication.plan.failure, failure)
            worst_bill(supply.fresh, fresh, failure, bill)
    return bill


def sizing_attempts(
    supply: Supply, copies: Count, failure: Real
) -> tuple[list[Attempt], list[Attempt]]:
    """The attempts that share a step's angle bits, and a heuristic's fallbacks, with their own.

    A fallback can be far longer than what it stands behind, and is a circuit apart.
    """
    attempts = list(worst_bill(supply, copies, failure).attempts)
    if not any(attempt.is_heuristic for attempt in attempts):
        return attempts, []
    usual = usual_attempts(supply)
    return [a for a in attempts if a in usual], [a for a in attempts if a not in usual]


def _charge_recovery(
    recovery: AttemptLadder | None,
    trials: Count,
    chance: Real,
    each: Count,
    failure: Real,
    bill: Bill,
) -> None:
    if recovery and not is_symbolic(trials, chance):
        worst_bill(recovery, each * most_mishaps(trials, chance, failure), failure, bill)


def _charge_refinement(supply: Refinement, copies: Count, failure: Real, bill: Bill) -> Count:
    """Gives the copies that it takes from its source."""
    first, tries = supply.attempts[0], len(supply.attempts)
    if supply.recovery and _breaks_its_promise(first):
        bill.add(first, copies * tries)
        worst_bill(supply.recovery, copies, failure, bill)
        return copies * tries
    inputs = _charge_rungs(_reachable(supply, copies, failure), copies, failure, bill)
    chance = (1 - first.promised_success()) ** tries
    _charge_recovery(supply.recovery, copies, chance, 1, failure, bill)
    return inputs


def _breaks_its_promise(attempt: Attempt) -> bool:
    promised = attempt.plan.amplification.overlap
    if not attempt.chain.is_listed or is_symbolic(promised):
        return False
    return bool(attempt.amplified_overlap() < promised * (1 - 1e-9))


def _charge_search(supply: Search, copies: Count, failure: Real, bill: Bill) -> None:
    seeded = [option for option in supply.options if option.seed is not None]
    if not seeded:
        # Its options are all one attempt, whose overlap is known.
        _charge_rungs((supply.options[0].attempt,), copies, failure, bill)
        return
    for option in supply.options:
        bill.add(option.attempt, option.tries)
    # The seeds' last guess is the smallest, and so the dearest.
    bill.add(seeded[-1].attempt, copies * supply.patience)


def _charge_rungs(attempts: tuple[Attempt, ...], copies: Count, failure: Real, bill: Bill) -> Count:
    """Every copy tries every rung, and the last until it succeeds. Gives the attempts made."""
    if copies == 0:
        return 0
    for attempt in attempts[:-1]:
        bill.add(attempt, copies)
    repeats = most_attempts(copies, attempts[-1].promised_success(), failure)
    bill.add(attempts[-1], repeats)
    return copies * (len(attempts) - 1) + repeats


def _reachable(supply: Refinement, copies: Count, failure: Real) -> tuple[Attempt, ...]:
    """The distinct rungs, up to where no copy gets further except with probability `failure`."""
    attempts = tuple(dict.fromkeys(supply.attempts))
    if len(attempts) == 1:
        return attempts
    overlap = attempts[0].amplified_overlap()
    too_hopeful = sum(bool(attempt.plan.amplification.overlap > overlap) for attempt in attempts)
    worst = min(attempt.promised_success() for attempt in attempts)
    return attempts[: too_hopeful + patience(worst, failure / copies)]


def _charge_calls(supply: Batches, calls: tuple, copies: Real, bill: Bill) -> Count:
    """Gives the number of batches."""
    batches = round_up(sympy.sympify(copies) / supply.size)
    for attempt, seeded in calls:
        bill.add(attempt, batches * 2 * supply.size * (supply.size if seeded else 1))
    return batches


def _charge_memory(supply: StoredCopy, copies: Real, bill: Bill) -> Real:
    """Charge the transfer and the duplications. Gives the fresh copies that are needed."""
    bill.stores_copy = True
    if supply.duplication is None:
        return copies + 1
    bill.add(supply.duplication, copies)
    if supply.transfer is None:
        return 1
    bill.add(supply.transfer, 1)
    return 0
