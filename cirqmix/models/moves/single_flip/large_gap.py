"""The gap of a model that is not listed: exact where the budget allows, and else measured."""

import math
from collections.abc import Callable

import numpy as np

from cirqmix.chains.balance import normalise_logs
from cirqmix.chains.figure import Figure
from cirqmix.chains.lanczos import extreme_eigenvalues
from cirqmix.chains.measuring import Measuring
from cirqmix.models.energies.pairs import IsingEnergy, list_energies, remembered
from cirqmix.models.monte_carlo.relaxation import Refusal, Relaxation, SpectrumEnds

DEFAULT_SECONDS = 30.0
MAX_SOLVED_SPINS = 24

# Nominal, for each state in one step of the eigensolver, which seldom needs fewer steps than this.
_SECONDS_A_STATE = 7e-9
_FEWEST_STEPS = 60


def find_large_gap(
    model: IsingEnergy, beta: float, acceptance: str, holding: float, measuring: Measuring
) -> Figure | None:
    """The absolute gap, or None and a sentence in `measuring.failures`."""
    ends = _ends(model, beta, acceptance, measuring)
    moving = 1 - holding
    if isinstance(ends, Refusal):
        measuring.failures.append(
            f"the gap is below about {moving * ends.below:.2g}, and could not be measured: "
            f"{ends.reason}."
        )
        return None
    lazy = [
        end._replace(value=shift + moving * end.value, error=moving * end.error)
        for end, shift in zip(ends, (0.0, 2 * holding), strict=True)
        if end
    ]
    return min(lazy, key=lambda end: end.value)


def large_gap_ceiling(
    model: IsingEnergy, beta: float, acceptance: str, measuring: Measuring
) -> float | None:
    """About the most that the gap can be, or None if it could be measured."""
    ends = _ends(model, beta, acceptance, measuring)
    return ends.below if isinstance(ends, Refusal) else None


def _ends(
    model: IsingEnergy, beta: float, acceptance: str, measuring: Measuring
) -> SpectrumEnds | Refusal:
    return remembered(
        model,
        ("gap", beta, acceptance, measuring.seed, measuring.seconds),
        lambda: _find_ends(model, beta, acceptance == "glauber", measuring),
    )


def _find_ends(
    model: IsingEnergy, beta: float, glauber: bool, measuring: Measuring
) -> SpectrumEnds | Refusal:
    seconds = measuring.seconds or DEFAULT_SECONDS
    if model.spins <= MAX_SOLVED_SPINS:
        steps = int(seconds / (_SECONDS_A_STATE * 2**model.spins))
        if steps >= _FEWEST_STEPS:
            if solved := _solve(model, beta, glauber, steps, measuring.progress):
                return solved
            seconds /= 2
    return Relaxation(model, beta, glauber, measuring.seed, seconds, measuring.progress).measure()


def _solve(
    model: IsingEnergy, beta: float, glauber: bool, steps: int, progress: Callable[[str], None]
) -> SpectrumEnds | Refusal | None:
    from cirqmix.models.moves.single_flip.flip_kernel import MAX_LOG_RANGE, FlipLaplacian

    logs = normalise_logs(-beta * list_energies(model))
    if np.ptp(logs) > MAX_LOG_RANGE:
        return None
    operator, roots = FlipLaplacian(logs, 1.0, glauber), np.exp(logs / 2, out=logs)
    round_off = 128 * math.ulp(operator.norm)
    ends = extreme_eigenvalues(
        operator,
        roots,
        round_off,
        steps,
        not glauber,
        lambda step: progress(f"{model.name}: the exact gap, step {step} of at most {steps:,}"),
    )
    if ends is None:
        return None
    resolution = 100 * (round_off + ends.residual)
    if ends.least < resolution:
        return Refusal(resolution, "it is lost in round-off")
    lower = 2 - ends.largest if 2 - ends.largest >= resolution else 0.0
    upper = Figure(ends.least, method="eigensolver")
    return SpectrumEnds(upper, None if glauber else upper._replace(value=lower))
