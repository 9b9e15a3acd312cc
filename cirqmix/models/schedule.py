"""Chooses inverse temperatures whose neighbours overlap by a given amount."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import attrs

from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import Measuring
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy
from cirqmix.models.energies.exact_partition import ELIMINATION, exact_solver
from cirqmix.models.partition import log_overlap
from cirqmix.options.parsing import Betas

MAX_SCHEDULE = 100_000
_PROBED_STEPS = 8


def check_beta(beta: float) -> float:
    try:
        if 0 <= float(beta) < math.inf:
            return float(beta)
    except (TypeError, ValueError):
        pass
    raise InputError(f"beta must be a finite number of at least 0, got {beta!r}.")


def choose_schedule(
    model: Energy, start: float, stop: float, eta: float, measuring: Measuring | None = None
) -> list[float]:
    """The longest steps whose overlaps keep eta, two standard errors below their estimates.

    Where ln Z is out of reach the steps are short enough for any model, and `measuring.failures`
    says why.
    """
    start, stop = check_beta(start), check_beta(stop)
    if not 0 < eta < 1:
        raise InputError(f"eta must lie between 0 and 1 to choose a schedule, got {eta}.")
    # -ln overlap is at most (step)^2 Var(E) / 4, and Var(E) at most the square of E's half range.
    safe_step = (
        2 * math.sqrt(-math.log(eta)) / model.energy_reach if model.energy_reach else math.inf
    )

    probing = measuring and attrs.evolve(measuring, failures=[])
    solver, allowed = exact_solver(model), -(math.log(eta) + 1e-9)

    def loss(first: float, second: float) -> float:
        found = log_overlap(model, first, second, probing)
        return 2 * found.error - found.value if found else math.inf

    def keeps_promise(first: float, second: float) -> bool:
        return abs(second - first) <= safe_step or loss(first, second) <= allowed

    # Round-off in ln Z hides a loss this small, so only the safe step is sure to keep eta.
    is_blind = allowed <= 0
    if abs(stop - start) > MAX_SCHEDULE * safe_step and (
        is_blind or (solver and _fewest_steps(loss, start, stop, eta) > MAX_SCHEDULE)
    ):
        raise _too_long(model)
    if is_blind and start != stop:
        steps = max(math.ceil(abs(stop - start) / safe_step), 1)
        return [*(start + (stop - start) * k / steps for k in range(steps)), stop]

    betas = [start]
    while not keeps_promise(betas[-1], stop):
        near, far = betas[-1] + math.copysign(safe_step, stop - start), stop
        if measuring:
            measuring.progress(f"{model.name}: the schedule, at beta {betas[-1]:.3g}")
        if solver and solver.method == ELIMINATION:
            step = betas[-1] - betas[-2] if len(betas) > 1 else near - start
            near, far = _narrowed(loss, allowed, betas[-1], step, near, far)
        if solver or loss(betas[-1], near) < math.inf:
            while abs(far - near) > 1e-3 * abs(near - betas[-1]):
                middle = (near + far) / 2
                near, far = (middle, far) if keeps_promise(betas[-1], middle) else (near, middle)
        betas.append(near)
        if len(betas) > MAX_SCHEDULE:
            raise _too_long(model)
    if measuring and probing:
        measuring.failures.extend(probing.failures[:1])
    return betas if start == stop else [*betas, stop]


def _too_long(model: Energy) -> InputError:
    return InputError(
        f"{model.name}: a schedule that is sure to keep eta has over {MAX_SCHEDULE:,} steps. "
        "Lower eta, or give the number of steps yourself."
    )


def _fewest_steps(
    loss: Callable[[float, float], float], start: float, stop: float, eta: float
) -> float:
    """Angles between states obey the triangle inequality, and eta limits each step's angle."""
    low, span = min(start, stop), abs(stop - start)
    # pi changes fastest at the hot end.
    betas = [low, *(low + span / 2**k for k in reversed(range(_PROBED_STEPS)))]
    angle = sum(math.acos(math.exp(-loss(*pair) / 2)) for pair in itertools.pairwise(betas))
    return angle / math.acos(math.sqrt(eta)) - _PROBED_STEPS


def _narrowed(
    loss: Callable[[float, float], float],
    allowed: float,
    origin: float,
    step: float,
    near: float,
    far: float,
) -> tuple[float, float]:
    """Spares most of a bisection where ln Z is dear: the loss is nearly quadratic in the step."""
    for _ in range(6):
        if not min(near, far) <= origin + step <= max(near, far):
            break
        share = loss(origin, origin + step) / allowed
        if 0.995 <= share <= 1:
            return origin + step, origin + step
        near, far = (origin + step, far) if share <= 1 else (near, origin + step)
        step *= math.sqrt(0.998 / max(share, 1e-4))
    return near, far


def resolve_betas(
    source: AnyChain | Energy, betas: Betas | None, eta: Any, measuring: Measuring
) -> list[float | None]:
    """The values of beta for a chain or a model; [None] if none was given."""
    if betas is None:
        return [None]
    start, stop, count = betas
    if count is None and isinstance(source, Energy):
        return list(choose_schedule(source, start, stop, float(min(eta, 2)), measuring))
    steps = 1 if count is None else count - 1
    return [*(start + (stop - start) * k / steps for k in range(steps)), stop]
