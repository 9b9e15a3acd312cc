"""Chooses and plans the control loop of one step. docs/protocols.md explains the choices."""

import itertools

import attrs
import sympy

from cirqmix.engines.attempt import (
    Duplicating,
    Preparing,
    Restricting,
    Start,
    Transferring,
    full_reflections,
)
from cirqmix.plans.attempts import (
    DROP_CHANCE,
    MAX_WORKING_ERROR,
    PASSING_ERROR,
    SEED_TRIES,
    most_attempts,
    patience,
)
from cirqmix.plans.duplication import plan_duplication, safe_amplitude
from cirqmix.plans.numbers import Count, Real, is_symbolic, precise, smallest
from cirqmix.plans.preparation import LOOSE, RELIABLE, least_success, plan_preparation
from cirqmix.plans.restriction import plan_restriction
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import (
    Batches,
    Call,
    Ladder,
    Option,
    QuantumMemory,
    Refinement,
    Search,
    Supply,
)
from cirqmix.protocols.target import Target, overlap_below_eta

# Four seeds fail together seldom enough that the doubled cost of the next guess stays a small part.
_SEEDS_PER_GUESS = 4
# An unknown marked weight is searched for down to 4^-20, about 1e-12.
_WEIGHT_DOUBLINGS = 20


def plan_step(now: Target, before: Target | None, copies: Count, settings: Settings) -> Supply:
    """The loop that gives `copies` copies of the state of `now`, given memory of `before`."""
    error = now.implemented.working_error(settings.error)
    if now.marked is None:
        return _stationary_supply(now, before, copies, error, settings)

    weights = [now.knowledge.weight]
    if now.knowledge.weight is None:
        weights = _quarterings(sympy.Rational(1, 4**_WEIGHT_DOUBLINGS))
    plans = [
        plan_restriction(
            gap=now.implemented.gap,
            weight=weight,
            error=error,
            method=settings.method,
            wasted_attempts=len(weights) - 1,
        )
        for weight in weights
    ]
    demand = copies * (len(weights) + 1)
    source = _stationary_supply(now, before, demand, plans[0].input_error, settings)
    return Refinement(source, tuple(Restricting(now.chain, plan, now.marked) for plan in plans))


def _stationary_supply(
    now: Target, before: Target | None, copies: Count, error: Real, settings: Settings
) -> Supply:
    if settings.memory == "quantum":
        return _quantum_memory(now, before, error, settings)
    if before is None:
        return plan_ladder(now, error, settings.method)
    known = before.knowledge
    if settings.method == "textbook" or known.overlap is None or known.seed_overlap is not None:
        return _by_way_of(before, now, copies, error, settings)

    # The samples are of no use, but the previous chain can still be a cheap stepping stone.
    direct = plan_ladder(now, error, settings.method)
    if settings.reads_pi and overlap_below_eta(before, now, settings.eta):
        return direct
    detour = _by_way_of(before, now, copies, error, settings)
    return detour if _is_cheaper(detour, direct) else direct


def _is_cheaper(detour: Refinement, direct: Ladder) -> bool:
    """By the bounds on a copy's mean walk calls or, where those are formulas, its reflections."""
    assert isinstance(detour.source, Search)
    attempts = detour.source.options[0].attempt, detour.attempts[0], direct.attempts[-1]
    costs = [attempt.plan.walk_calls / attempt.plan.success_bound for attempt in attempts]
    transfers = 1 / detour.attempts[0].plan.success_bound
    if is_symbolic(*costs):
        costs, transfers = [full_reflections(attempt) for attempt in attempts], 1
    rebuilding, transfer, afresh = costs
    return not is_symbolic(*costs) and bool(transfers * rebuilding + transfer < afresh)


def _by_way_of(
    before: Target, now: Target, copies: Count, error: Real, settings: Settings
) -> Refinement:
    """Rebuild the previous chain's state, and transfer it."""
    success = least_success(RELIABLE, MAX_WORKING_ERROR) - PASSING_ERROR
    tries = patience(success, settings.failure)
    recovery = plan_ladder(now, error, settings.method, wasted=tries)
    transfer = _transfer(
        now, before, error, settings, RELIABLE, wasted=tries + len(recovery.attempts)
    )
    source = plan_combined(
        before,
        carried=settings.carried,
        copies=most_attempts(copies, success, settings.failure),
        error=PASSING_ERROR,
        method=settings.method,
        recover=True,
    )
    return Refinement(source, (transfer,) * tries, recovery)


def _quarterings(floor: Real) -> list[Real]:
    """Guesses of an overlap from 1 down to `floor`. Each doubles the amplification's length."""
    guesses = (sympy.Rational(1, 4**k) for k in itertools.count())
    return [*itertools.takewhile(lambda guess: guess > floor * (1 + 1e-9), guesses), floor]


def _fixed_starts(target: Target) -> list[Start]:
    return [None] if target.marked is None else [target.marked, None]


def plan_attempt(
    target: Target, start: Start, guess: Real, error: Real, method: str, **options: Real
) -> Preparing:
    gap = target.implemented.gap
    plan = plan_preparation(gap=gap, overlap=guess, error=error, method=method, **options)
    return Preparing(target.chain, plan, start)


def plan_ladder(target: Target, error: Real, method: str, wasted: Count = 0) -> Ladder:
    """Preparation without samples. It ends at the overlap 1 / N, which uniform always has."""
    rungs = [(target.knowledge.start, target.knowledge.overlap)]
    if target.knowledge.overlap is None:
        guesses = _quarterings(sympy.Rational(1, target.chain.states))
        rungs = [(start, guess) for guess in guesses for start in _fixed_starts(target)]
    wasted += len(rungs) - 1
    return Ladder(
        tuple(
            plan_attempt(target, start, guess, error, method, wasted_attempts=wasted)
            for start, guess in rungs
        )
    )


def plan_combined(
    target: Target, *, carried: Count, copies: Count, error: Real, method: str, recover: bool
) -> Search | Batches:
    """The paper's combined algorithm, from `carried` samples of the target."""
    known = target.knowledge
    if known.overlap is None:
        # The cheaper start has an overlap of N^(-1/2) or more; with marked states, 1 / N.
        floor = precise(target.chain.states) ** (-1 if target.marked else -0.5)
        guesses, starts, seeded = _quarterings(floor), _fixed_starts(target), True
    elif known.seed_overlap is None:
        guesses, starts, seeded = [known.overlap], [known.start], False
    else:
        guesses, starts, seeded = [known.seed_overlap], [], True
    if method == "tuned":
        loop: Search | Batches = plan_search(
            target, guesses, starts, seeded, carried, copies, error
        )
    else:
        if known.overlap is None:
            # The paper doubles chi from 1 until it has passed twice the worst case.
            powers = (sympy.Rational(1, 4**k) for k in itertools.count())
            guesses = list(itertools.takewhile(lambda g: 4 * g * (1 + 1e-9) >= floor, powers))
        loop = plan_batches(target, guesses, starts, seeded, carried, carried, error)
    if not recover:
        return loop
    return attrs.evolve(loop, recovery=plan_ladder(target, error, method))


def plan_search(
    target: Target,
    guesses: list[Real],
    starts: list[Start],
    seeded: bool,
    carried: Count,
    copies: Count,
    error: Real,
) -> Search:
    """A few options at each guess, then every seed at a quarter of the last guess.

    By Markov's inequality half of the seeds reach that quarter, if the last guess is right.
    """
    limit = patience(least_success(LOOSE, error), DROP_CHANCE / copies)
    seeds = itertools.count()
    rows: list[tuple[Start, Real, int | None, int]] = []
    for guess in guesses:
        rows += [(start, guess, None, SEED_TRIES) for start in starts]
        rows += [(0, guess, next(seeds), 1) for _ in range(_SEEDS_PER_GUESS * seeded)]
    # Where the number of seeds is a formula, one row stands for them all.
    for count in [carried] if is_symbolic(carried) else [1] * carried:
        rows += [(0, guesses[-1] / 4, next(seeds), count * SEED_TRIES)] if seeded else []
        rows += [(start, guesses[-1], None, count) for start in starts]

    wasted = limit + sum(tries for *_, tries in rows)
    attempts = {
        (start, guess): plan_attempt(target, start, guess, error, "tuned", wasted_attempts=wasted)
        for start, guess in dict.fromkeys(row[:2] for row in rows)
    }
    options = (Option(attempts[start, guess], seed, tries) for start, guess, seed, tries in rows)
    return Search(tuple(options), limit)


def plan_batches(
    target: Target,
    guesses: list[Real],
    starts: list[Start],
    seeded: bool,
    carried: Count,
    size: Count,
    error: Real,
) -> Batches:
    """For each guess 1 / chi^2: Algorithm 2, if `seeded`, and then Algorithm 1 from each start."""
    # Every attempt of a batch could let a wrong state through, and `size` copies share the risk.
    wasted = 2 * len(guesses) * (len(starts) + (carried if seeded else 0))

    def call(start: Start, guess: Real, from_seeds: bool) -> Call:
        options = {"amplification_error": RELIABLE, "wasted_attempts": wasted}
        return Call(plan_attempt(target, start, guess, error, "textbook", **options), from_seeds)

    calls = []
    for guess in guesses:
        calls += [call(0, guess / 4, True)] if seeded else []
        calls += [call(start, guess, False) for start in starts]
    return Batches(tuple(calls), size)


def _transfer(
    now: Target, before: Target, error: Real, settings: Settings, miss: Real, wasted: Count
) -> Transferring:
    plan = plan_preparation(
        gap=now.implemented.gap,
        source_gap=before.implemented.gap,
        overlap=settings.eta,
        error=error,
        method=settings.method,
        amplification_error=miss,
        wasted_attempts=wasted,
    )
    return Transferring(now.chain, plan, before.chain)


def _quantum_memory(
    now: Target, before: Target | None, error: Real, settings: Settings
) -> QuantumMemory:
    # The stored copy's error feeds the next failure probability, so it is held to that too.
    miss = safe_amplitude(settings.failure)
    error = smallest(error, miss)
    fresh = plan_ladder(now, error, settings.method, wasted=1)
    f = now.knowledge.f
    if not is_symbolic(f, now.chain.states) and precise(f) ** 4 / now.chain.states > 1 + 1e-9:
        return QuantumMemory(fresh, None, None)
    plan = plan_duplication(
        gap=now.implemented.gap, f=f, error=error, failure=settings.failure, method=settings.method
    )
    transfer = before and _transfer(now, before, error, settings, miss, wasted=1)
    return QuantumMemory(fresh, Duplicating(now.chain, plan), transfer or None)
