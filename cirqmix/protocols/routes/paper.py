"""The paper's route: amplification from uniform, from carried samples or from a stored copy."""

from collections.abc import Callable

import attrs

from cirqmix.engines.attempt import Duplicating, Transferring
from cirqmix.plans.attempts import (
    MAX_WORKING_ERROR,
    PASSING_ERROR,
    most_attempts,
    patience,
)
from cirqmix.plans.duplication import plan_duplication, safe_amplitude
from cirqmix.plans.numbers import Count, Real, is_symbolic, largest, precise, smallest
from cirqmix.plans.preparation import RELIABLE, least_success, plan_preparation
from cirqmix.protocols.planning import plan_combined, plan_ladder
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import (
    AttemptLadder,
    Refinement,
    Search,
    StoredCopy,
    Supply,
)
from cirqmix.protocols.target import Target, overlap_below_eta

#: Plans copies that need no memory, from the target, the error and the attempts wasted before.
PlanFresh = Callable[[Target, Real, Count], AttemptLadder]


def copies_to_make(now: Target, copies: Count, settings: Settings) -> Count:
    return largest(copies, settings.carried)


def _from_uniform(settings: Settings) -> PlanFresh:
    return lambda target, error, wasted: plan_ladder(target, error, settings.method, wasted)


def supply(
    now: Target, before: Target | None, copies: Count, error: Real, settings: Settings
) -> Supply:
    fresh = _from_uniform(settings)
    if settings.memory == "quantum":
        return quantum_memory(now, before, error, settings, fresh, by_the_rule=True)
    if before is None:
        return plan_ladder(now, error, settings.method)
    known = before.knowledge
    if settings.method == "textbook" or known.overlap is None or known.seed_overlap is not None:
        return by_way_of(before, now, copies, error, settings, fresh)

    # The samples are of no use, but the previous chain can still be a cheap stepping stone.
    direct = plan_ladder(now, error, settings.method)
    if settings.reads_pi and overlap_below_eta(before, now, settings.eta):
        return direct
    detour = by_way_of(before, now, copies, error, settings, fresh)
    return detour if _is_cheaper(detour, direct) else direct


def _is_cheaper(detour: Refinement, direct: AttemptLadder) -> bool:
    """By the bounds on a copy's mean walk calls or, where those are formulas, its reflections."""
    assert isinstance(detour.source, Search)
    attempts = (detour.source.options[0].attempt, detour.attempts[0], direct.attempts[-1])
    costs = [attempt.plan.walk_calls / attempt.plan.success_bound for attempt in attempts]
    transfers = 1 / attempts[1].plan.success_bound
    if is_symbolic(*costs):
        costs, transfers = [attempt.full_reflections() for attempt in attempts], 1
    rebuilding, transfer, afresh = costs
    return not is_symbolic(*costs) and bool(transfers * rebuilding + transfer < afresh)


def by_way_of(
    before: Target, now: Target, copies: Count, error: Real, settings: Settings, fresh: PlanFresh
) -> Refinement:
    """Rebuild the previous chain's state, and transfer it."""
    success = least_success(RELIABLE, MAX_WORKING_ERROR) - PASSING_ERROR
    tries = patience(success, settings.failure)
    recovery = fresh(now, error, tries)
    transfer = _transfer(
        now, before, error, settings, RELIABLE, wasted=tries + len(recovery.attempts)
    )
    source = plan_combined(
        before,
        carried=settings.carried,
        copies=most_attempts(copies, success, settings.failure),
        error=PASSING_ERROR,
        method=settings.method,
    )
    source = attrs.evolve(source, recovery=fresh(before, PASSING_ERROR, 0))
    return Refinement(source, (transfer,) * tries, recovery)


def _transfer(
    now: Target, before: Target, error: Real, settings: Settings, miss: Real, wasted: Count
) -> Transferring:
    plan = plan_preparation(
        gap=now.implemented.gap,
        source_gap=before.implemented.gap,
        overlap=settings.eta,
        error=error,
        method=now.implemented.filter_method(settings.method, before.implemented),
        amplification_error=miss,
        wasted_attempts=wasted,
    )
    return Transferring(now.chain, plan, before.chain)


def quantum_memory(
    now: Target,
    before: Target | None,
    error: Real,
    settings: Settings,
    plan_fresh: PlanFresh,
    *,
    by_the_rule: bool,
) -> StoredCopy:
    """The paper's rule duplicates only where f(pi) is at most N^(1/4)."""
    # The stored copy's error feeds the next failure probability, so it is held to that too.
    miss = safe_amplitude(settings.failure)
    error = smallest(error, miss)
    fresh = plan_fresh(now, error, 1)
    f = now.knowledge.f
    if (
        by_the_rule
        and not is_symbolic(f, now.chain.states)
        and precise(f) ** 4 / now.chain.states > 1 + 1e-9
    ):
        return StoredCopy(fresh, None, None)
    plan = plan_duplication(
        gap=now.implemented.gap,
        f=f,
        error=error,
        failure=settings.failure,
        method=now.implemented.filter_method(settings.method),
    )
    transfer = before and _transfer(now, before, error, settings, miss, wasted=1)
    return StoredCopy(fresh, Duplicating(now.chain, plan), transfer or None)
