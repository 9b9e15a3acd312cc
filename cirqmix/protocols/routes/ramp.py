"""Takes one bare walk step at each of a rising series of beta, and heralds the result."""

import functools
import itertools

import attrs
import numpy as np

from cirqmix.engines.attempt import Forecast, Ramping
from cirqmix.errors import InputError
from cirqmix.models.energies.terms import TermEnergy, of_terms
from cirqmix.models.energies.units import from_units, in_units
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.moves.single_flip.on_pairs import LocalFieldFlip, takes_ising_walk
from cirqmix.plans.numbers import Count, Real, is_symbolic, round_up
from cirqmix.plans.ramp import plan_ramp
from cirqmix.protocols.costs.success_odds import simulate_forecast
from cirqmix.protocols.routes import anneal
from cirqmix.protocols.routes.fallback import with_fallback
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import AttemptLadder, RouteSummary
from cirqmix.protocols.target import Target

# A longer ramp holds beta for several steps, since each value is a circuit of its own to count.
_MOST_LEVELS = 64
_TRIED_STEPS = (2, 4, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512, 1024)
_LARGEST_EXACT_FIELD, _ROUNDED_FIELD = 1023, 255


def supply(
    now: Target, before: Target | None, copies: Count, error: Real, settings: Settings
) -> AttemptLadder:
    if now.chain.walk_function:
        raise InputError("the ramp needs the built-in walk's one coin. Take the anneal route.")
    chain, tuning = anneal.chain_to_cool(now.chain, "ramp"), now.tuning
    if not takes_ising_walk(chain):
        raise InputError(
            f"{chain.name}: the ramp is made of single flips on a model that lists its terms. "
            "Take the anneal route."
        )
    if not chain.integer_model().largest_field:
        return anneal.supply(now, before, copies, error, settings)
    ramp = functools.partial(_attempt, now, chain, error, settings.method)
    steps, label = settings.ramp_steps, "computed"
    told = "the ramp has the steps that were given."
    if steps is None:
        steps = round_up(ramp(1).plan.herald.walk_calls / 8)
        told = "the ramp is told only the gap, and takes an eighth of the herald's walk calls."
    if tuning.ramp_success is not None:
        attempt = attrs.evolve(ramp(steps), forecast=Forecast((1.0,), float(tuning.ramp_success)))
        told += f" It is assumed to succeed with the chance {float(tuning.ramp_success):.3g}."
        label = "assumed"
    elif not tuning.simulates:
        raise InputError(
            f"{now.chain.name}: a ramp has no bound, and this one cannot be simulated. Give a "
            "ramp success to assume, or take the anneal route."
        )
    elif settings.reads_pi:
        tried = _TRIED_STEPS if settings.ramp_steps is None else (steps,)
        attempt = _tuned(now, ramp, tried)
        told = told if settings.ramp_steps else "the ramp's length is tuned by simulation."
    else:
        attempt = ramp(steps)
    length = "" if is_symbolic(attempt.plan.steps) else f", {attempt.plan.steps:,} steps"
    return with_fallback(
        attempt, RouteSummary(f"ramp{length}", (told,), label), now, error, settings
    )


def _tuned(now: Target, ramp: functools.partial[Ramping], tried: tuple[int, ...]) -> Ramping:
    """The length with the fewest walk calls for an accepted copy."""
    tuning, best, fewest, spent = now.tuning, None, np.inf, 0.0
    # Where only the very shortest ramps are affordable they seldom do well, and are not tried.
    shortest = list(map(ramp, tried[:4]))
    is_worth_trying = sum(map(tuning.engine.seconds_until_herald, shortest)) <= tuning.seconds
    for attempt in itertools.chain(shortest, map(ramp, tried[4:])) if is_worth_trying else ():
        steps, herald = attempt.plan.steps, float(attempt.plan.herald.walk_calls)
        spent += tuning.engine.seconds_until_herald(attempt)
        # Even a ramp that never failed would gain under a hundredth from here on.
        if spent > tuning.seconds or steps + herald > 0.99 * fewest:
            break
        simulate = functools.partial(simulate_forecast, tuning.engine, attempt)
        forecast = tuning.once(("ramp forecast", steps, now.implemented.bias), simulate)
        calls = (steps + forecast.survival[0] * herald) / max(forecast.success, 1e-300)
        if best is None or calls < fewest:
            best, fewest = attrs.evolve(attempt, forecast=forecast), calls
    if best is None or (spent > tuning.seconds and fewest > 2 * herald):
        cause = "no ramp that was quick to simulate did well"
        if best is None:
            cause = "ramps are too slow to simulate in the time allowed"
        raise InputError(
            f"{now.chain.name}: {cause}. Take the ramp route without the known variant."
        )
    return best


def _attempt(now: Target, chain: IsingChain, error: Real, method: str, steps: Count) -> Ramping:
    levels = _MOST_LEVELS if is_symbolic(steps) else min(steps, _MOST_LEVELS)
    key = "ramp", now.implemented.bias
    model, beta = now.tuning.once(key, lambda: _in_whole_numbers(chain))
    move = LocalFieldFlip(one_coin=True)
    chains = now.tuning.once(
        (*key, levels),
        lambda: tuple(IsingChain(model, beta * (k + 1) / levels, move) for k in range(levels)),
    )
    plan = plan_ramp(gap=now.implemented.gap, steps=steps, error=error, method=method)
    return Ramping(now.chain, plan, chains)


def _in_whole_numbers(chain: IsingChain) -> tuple[TermEnergy, float]:
    """A model and its beta. The ramp need not be exact, so its field is kept to one small table."""
    given = of_terms(chain.model)
    integers, field = chain.integer_model(), max(_ROUNDED_FIELD, 16 * given.degree)
    if integers.largest_field > max(_LARGEST_EXACT_FIELD, field):
        integers = in_units(given, integers.unit * integers.largest_field / field)
    return from_units(given, integers, 1.0, 0.0), chain.beta * integers.unit
