"""The gap of a model that is not listed: exact where the budget allows, and else measured."""

import math
from collections.abc import Callable

import numpy as np

from cirqmix.chains.balance import normalise_logs
from cirqmix.chains.figure import Figure
from cirqmix.chains.lanczos import extreme_eigenvalues
from cirqmix.chains.measuring import GAP_SECONDS, Measuring
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo.relaxation import Refusal, Relaxation, SpectrumEnds

MAX_SOLVED_SPINS = 24

# Nominal, for each state in one step of the eigensolver, which seldom needs fewer steps than this.
_SECONDS_A_STATE = 7e-9
_FEWEST_STEPS = 60


def find_ends(
    model: TermEnergy, beta: float, glauber: bool, measuring: Measuring
) -> SpectrumEnds | Refusal:
    seconds = measuring.seconds or GAP_SECONDS
    if model.spins <= MAX_SOLVED_SPINS:
        steps = int(seconds / (_SECONDS_A_STATE * 2**model.spins))
        if steps >= _FEWEST_STEPS:
            if solved := _solve(model, beta, glauber, steps, measuring.progress):
                return solved
            seconds /= 2
    return Relaxation(model, beta, glauber, measuring.seed, seconds, measuring.progress).measure()


def _solve(
    model: TermEnergy, beta: float, glauber: bool, steps: int, progress: Callable[[str], None]
) -> SpectrumEnds | Refusal | None:
    from cirqmix.models.moves.single_flip.flip_kernel import MAX_LOG_RANGE, FlipLaplacian

    logs = normalise_logs(-beta * model._list_energies())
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
