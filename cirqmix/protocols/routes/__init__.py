"""The routes to a copy of |pi>. Each is the file of its name in `options.algorithm.ROUTES`.

A route has `supply(now, before, copies, error, settings)`, which raises `InputError` where it does
not apply. One that carries samples also has `copies_to_make(now, copies, settings)`.
"""

import importlib
from typing import Any

import sympy

from cirqmix.engines.attempt import Restricting
from cirqmix.plans.numbers import Count
from cirqmix.plans.restriction import plan_restriction
from cirqmix.protocols.planning import quarterings
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import Refinement, Supply
from cirqmix.protocols.target import Target

# An unknown marked weight is searched for down to 4^-20, about 1e-12.
_WEIGHT_DOUBLINGS = 20


def route_named(name: str) -> Any:
    return importlib.import_module(f"{__name__}.{name}")


def copies_to_make(now: Target, copies: Count, settings: Settings) -> Count:
    """For a step that another follows: those asked for, or more if they are to be carried."""
    route = route_named(settings.route)
    return route.copies_to_make(now, copies, settings) if carries_samples(settings) else copies


def carries_samples(settings: Settings) -> bool:
    return settings.memory == "classical" and hasattr(route_named(settings.route), "copies_to_make")


def plan_step(now: Target, before: Target | None, copies: Count, settings: Settings) -> Supply:
    """The loop that gives `copies` copies of the state of `now`, given memory of `before`."""
    error = now.implemented.working_error(settings.error)
    stationary_supply = route_named(settings.route).supply
    if now.marked is None:
        return stationary_supply(now, before, copies, error, settings)

    weights = [now.knowledge.weight]
    if now.knowledge.weight is None:
        weights = quarterings(sympy.Rational(1, 4**_WEIGHT_DOUBLINGS))
    plans = [
        plan_restriction(
            gap=now.implemented.gap,
            weight=weight,
            error=error,
            method=now.implemented.filter_method(settings.method),
            wasted_attempts=len(weights) - 1,
        )
        for weight in weights
    ]
    demand = copies * (len(weights) + 1)
    source = stationary_supply(now, before, demand, plans[0].input_error, settings)
    return Refinement(source, tuple(Restricting(now.chain, plan, now.marked) for plan in plans))
