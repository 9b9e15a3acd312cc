"""Plans the control loops. docs/protocols.md explains the choices."""

import itertools

import sympy

from cirqmix.engines.attempt import (
    Preparing,
    Start,
)
from cirqmix.plans.attempts import (
    DROP_CHANCE,
    SEED_TRIES,
    patience,
)
from cirqmix.plans.numbers import Count, Real, is_symbolic, precise
from cirqmix.plans.preparation import LOOSE, RELIABLE, least_success, plan_preparation
from cirqmix.protocols.supplies import (
    AttemptLadder,
    Batches,
    Call,
    Search,
    SearchOption,
)
from cirqmix.protocols.target import Target

# Four seeds fail together seldom enough that the doubled cost of the next guess stays a small part.
_SEEDS_PER_GUESS = 4


def quarterings(floor: Real) -> list[Real]:
    """Guesses of an overlap from 1 down to `floor`. Each doubles the amplification's length."""
    guesses = (sympy.Rational(1, 4**k) for k in itertools.count())
    return [*itertools.takewhile(lambda guess: guess > floor * (1 + 1e-9), guesses), floor]


def _fixed_starts(target: Target) -> list[Start]:
    return [None] if target.marked is None else [target.marked, None]


def plan_attempt(
    target: Target, start: Start, guess: Real, error: Real, method: str, **options: Real
) -> Preparing:
    gap, method = target.implemented.gap, target.implemented.filter_method(method)
    plan = plan_preparation(gap=gap, overlap=guess, error=error, method=method, **options)
    return Preparing(target.chain, plan, start)


def plan_ladder(target: Target, error: Real, method: str, wasted: Count = 0) -> AttemptLadder:
    """Preparation without samples. It ends at the overlap 1 / N, which uniform always has."""
    rungs = [(target.knowledge.start, target.knowledge.overlap)]
    if target.knowledge.overlap is None:
        guesses = quarterings(sympy.Rational(1, target.chain.states))
        rungs = [(start, guess) for guess in guesses for start in _fixed_starts(target)]
    wasted += len(rungs) - 1
    return AttemptLadder(
        tuple(
            plan_attempt(target, start, guess, error, method, wasted_attempts=wasted)
            for start, guess in rungs
        )
    )


def plan_combined(
    target: Target, *, carried: Count, copies: Count, error: Real, method: str
) -> Search | Batches:
    """The paper's combined algorithm, from `carried` samples of the target."""
    known = target.knowledge
    if known.overlap is None:
        # The cheaper start has an overlap of N^(-1/2) or more; with marked states, 1 / N.
        floor = precise(target.chain.states) ** (-1 if target.marked else -0.5)
        guesses, starts, seeded = quarterings(floor), _fixed_starts(target), True
    elif known.seed_overlap is None:
        guesses, starts, seeded = [known.overlap], [known.start], False
    else:
        guesses, starts, seeded = [known.seed_overlap], [], True
    if method == "tuned":
        return plan_search(target, guesses, starts, seeded, carried, copies, error)
    if known.overlap is None:
        # The paper doubles chi from 1 until it has passed twice the worst case.
        powers = (sympy.Rational(1, 4**k) for k in itertools.count())
        guesses = list(itertools.takewhile(lambda g: 4 * g * (1 + 1e-9) >= floor, powers))
    return plan_batches(target, guesses, starts, seeded, carried, carried, error)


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
        if seeded:
            rows += [(0, guess, next(seeds), 1) for _ in range(_SEEDS_PER_GUESS)]
    # Where the number of seeds is a formula, one row stands for them all.
    for count in [carried] if is_symbolic(carried) else [1] * carried:
        if seeded:
            rows.append((0, guesses[-1] / 4, next(seeds), count * SEED_TRIES))
        rows += [(start, guesses[-1], None, count) for start in starts]

    wasted = limit + sum(tries for *_, tries in rows)
    attempts = {
        (start, guess): plan_attempt(target, start, guess, error, "tuned", wasted_attempts=wasted)
        for start, guess in dict.fromkeys(row[:2] for row in rows)
    }
    options = (
        SearchOption(attempts[start, guess], seed, tries) for start, guess, seed, tries in rows
    )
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
