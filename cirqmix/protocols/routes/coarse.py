"""Amplifies with reflections that are planned for a wider gap than the chain has.

The slowest mode is often never excited, and then only the closing herald needs the true gap.
"""

import functools
import itertools

import attrs
import numpy as np

from cirqmix.chains.chain import check_chain
from cirqmix.engines.attempt import CoarsePreparing
from cirqmix.engines.overlaps import true_overlap
from cirqmix.errors import InputError
from cirqmix.plans.numbers import Count, Real
from cirqmix.plans.preparation import LOOSE, RELIABLE, plan_preparation
from cirqmix.protocols.costs.success_odds import forecast_odds, simulate_forecast
from cirqmix.protocols.routes.fallback import with_fallback
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import AttemptLadder, RouteSummary
from cirqmix.protocols.target import Target

_WIDEST_GAP, _MOST_SECONDS = 0.25, 10.0


def supply(
    now: Target, before: Target | None, copies: Count, error: Real, settings: Settings
) -> AttemptLadder:
    tuning, start, gap = now.tuning, now.knowledge.start, now.implemented.gap
    if not tuning.simulates:
        raise InputError(
            f"{now.chain.name}: coarse reflections have no bound, and these cannot be simulated. "
            "Take another route."
        )
    overlap = true_overlap(now.chain, start)
    method = now.implemented.filter_method(settings.method)
    plan = functools.partial(plan_preparation, overlap=overlap, error=error, method=method)
    herald = plan(gap=gap).herald
    # Below the chain's own gap, a longer filter finds nothing more to remove.
    narrowest = max(gap, check_chain(tuning.chain).gap / 2)
    wider = itertools.takewhile(
        lambda wide: wide > narrowest, (_WIDEST_GAP / 4**k for k in range(99))
    )
    best, fewest, spent = None, np.inf, 0.0
    for wide, miss in itertools.product([*wider, narrowest], (LOOSE, RELIABLE)):
        planned = attrs.evolve(plan(gap=wide, amplification_error=miss), herald=herald)
        attempt = CoarsePreparing(now.chain, planned, start)
        if planned.walk_calls > 0.99 * fewest:
            continue
        spent += tuning.engine.seconds_until_herald(attempt)
        if spent > min(tuning.seconds, _MOST_SECONDS):
            break
        key = "coarse", now.implemented.notes, start, planned.amplification, planned.reflection
        forecast = tuning.once(key, functools.partial(simulate_forecast, tuning.engine, attempt))
        success, calls, _ = forecast_odds(attempt, forecast)
        if calls < fewest * success:
            best, fewest = attrs.evolve(attempt, forecast=forecast), calls / success
    if best is None:
        raise InputError(
            f"{now.chain.name}: coarse reflections have no bound, and these are too slow to "
            "simulate. Take another route."
        )
    told = (
        f"the reflections are planned for a gap of {float(best.plan.reflection.gap):.3g}, which is "
        "tuned by simulation, and for the true overlap."
    )
    return with_fallback(best, RouteSummary("coarse reflections", (told,)), now, error, settings)
