"""Wraps a heuristic attempt in a loop that has a bound on its error and on its cost."""

import contextlib
import math

import attrs
import sympy

from cirqmix.engines.attempt import Attempt
from cirqmix.errors import InputError
from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.filters import plan_measurement
from cirqmix.plans.numbers import Real, by_formula, precise, typical
from cirqmix.protocols.costs.from_promises import promised_bill
from cirqmix.protocols.planning import plan_ladder
from cirqmix.protocols.routes import anneal
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import AttemptLadder, RouteSummary
from cirqmix.protocols.target import Target

_BLIND_RETRIES, _MOST_RETRIES = 7, 200
# There are enough retries for the fallback to add about this much to the mean cost.
_FALLBACK_SHARE = 1e-4


def with_fallback(
    attempt: Attempt, summary: RouteSummary, now: Target, error: Real, settings: Settings
) -> AttemptLadder:
    """Errors add in quadrature: half to the first attempt, a quarter to its retries together,
    and a quarter to the route that takes over. That holds whatever the chance of success."""
    fallback = plan_ladder(now, error / 2, settings.method)
    retries = _BLIND_RETRIES
    if attempt.forecast:
        if now.knowledge.overlap is not None:
            with contextlib.suppress(InputError):
                cooling = anneal.supply(now, None, 1, error / 2, settings)
                fallback = min(fallback, cooling, key=_calls_a_copy)
        dearer = _calls_a_copy(AttemptLadder(fallback.attempts[-1:])) / typical(
            attempt.plan.walk_calls
        )
        missing = min(max(1 - attempt.forecast.success, 1e-9), 1 - 1e-9)
        enough = float(by_formula(lambda m, x: m.log(x), _FALLBACK_SHARE / dearer))
        enough /= math.log(missing)
        # Past the fallback's own cost, further retries could at best halve the total.
        retries = max(int(min(enough, 3 * dearer, _MOST_RETRIES)), 1)

    def allowed(share: Real) -> Attempt:
        budget = ErrorBudget(error * sympy.sqrt(precise(share)))
        herald = plan_measurement(
            gap=now.implemented.gap,
            leakage=budget.filter,
            method=now.implemented.filter_method(settings.method),
        )
        plan = attrs.evolve(attempt.plan, herald=herald, budget=budget)
        return attrs.evolve(attempt, plan=plan)

    first, retry = allowed(1 / 2), allowed(1 / (4 * retries))
    attempts = (first,) + (retry,) * retries + fallback.attempts
    backing = "annealing" if fallback.summary else "amplification"
    told = f"after {retries + 1} failures in a row, {backing} takes over."
    return AttemptLadder(attempts, summary._replace(told=(*summary.told, told)))


def _calls_a_copy(ladder: AttemptLadder) -> Real:
    return typical(promised_bill(ladder, 1).walk_calls)
