"""How many samples to carry, and how long to persist, for a given failure probability."""

import sympy

from cirqmix.options.algorithm import METHODS
from cirqmix.plans.numbers import (
    Count,
    Real,
    check_choice,
    checked_fraction,
    is_symbolic,
    largest,
    precise,
    round_up,
    smallest,
)
from cirqmix.plans.preparation import LOOSE, RELIABLE, least_success
from cirqmix.plans.remembering import remembered

#: Carried samples this far from pi are still good seeds; looser errors are tightened to it.
MAX_WORKING_ERROR = sympy.Rational(1, 10)
#: The error of a copy that only feeds a transfer, whose herald then removes it.
PASSING_ERROR = sympy.Rational(1, 50)
#: The tries that a seed gets at the last guess of its overlap.
SEED_TRIES = 3
#: The chance that a good seed is given up, by bad luck, at any time in one step.
DROP_CHANCE = sympy.Rational(1, 20)
_MOST_SUMMED_MISHAPS = 300


@remembered
def carried_samples(*, failure: Real, error: Real, method: str = "tuned") -> Count:
    """The paper's c: how many samples to carry so that a step fails with at most this chance.

    >>> carried_samples(failure=1e-6, error=1e-3)
    24
    """
    failure = checked_fraction("the failure probability", failure, one_allowed=False)
    rate, terms = failure_rate(error, method)
    return round_up(sympy.log(failure / terms) / sympy.log(rate))


def failure_rate(error: Real, method: str) -> tuple[Real, int]:
    """(q, k) such that the failure probability is at most k q^c."""
    check_choice("method", method, METHODS)
    error = smallest(checked_fraction("error", error, one_allowed=False), MAX_WORKING_ERROR)
    good_seed = sympy.S.Half - error
    attempt_error = largest(error, PASSING_ERROR)
    if method == "tuned":
        miss = 1 - least_success(LOOSE, attempt_error)
        return 1 - good_seed * (1 - miss**SEED_TRIES - DROP_CHANCE), 1
    # Either no seed is good, or a good one gives fewer than c copies in 2c tries (Chernoff).
    success = least_success(RELIABLE, attempt_error)
    return largest(1 - good_seed, precise(4 * success * (1 - success))), 2


@remembered
def patience(success: Real, chance: Real) -> Count:
    """The run of failures that an attempt with this success has at most `chance` of making."""
    return round_up(sympy.log(chance) / sympy.log(1 - success))


@remembered
def most_mishaps(trials: Count, chance: Real, failure: Real) -> Count:
    """How many of `trials` go wrong, each with this chance, except with probability `failure`."""
    if not is_symbolic(trials) and trials * chance <= failure:
        return 0
    mean, margin = trials * chance, sympy.log(1 / failure)
    if is_symbolic(trials) or mean > _MOST_SUMMED_MISHAPS:
        return round_up(mean + 2 * margin / 3 + sympy.sqrt(2 * mean * margin))  # Bernstein
    term, mishaps = (1 - precise(chance)) ** trials, 0
    # Past the mean the terms fall at least geometrically, which bounds the tail.
    while True:
        ratio = (trials - mishaps) * chance / ((mishaps + 1) * (1 - chance))
        if ratio < 1 and term * ratio / (1 - ratio) <= failure:
            return mishaps
        term, mishaps = term * ratio, mishaps + 1


@remembered
def most_attempts(copies: Count, success: Real, failure: Real) -> Count:
    """Attempts that give `copies` successes, except with probability `failure` (Chernoff)."""
    margin = sympy.log(1 / failure)
    return round_up((copies + margin + sympy.sqrt(margin**2 + 2 * copies * margin)) / success)
