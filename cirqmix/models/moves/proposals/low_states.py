"""The gap of a cold chain with a quantum proposal, from evolving only its lowest states.

Functions that are constant on all the other states bound the gap from above, by Rayleigh-Ritz.
The chain that never leaves the lowest states gives a second value. More states are taken until
the two meet.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import Measuring
from cirqmix.models.energies.energy import Energy, remembered
from cirqmix.models.monte_carlo.relaxation import Refusal, SpectrumEnds
from cirqmix.models.moves.proposals.evolving import Evolver
from cirqmix.plans.evolution import Evolution

_FEWEST_STATES, _USUAL_STATES, _MOST_STATES = 32, 256, 2048
#: The share of pi that the lowest states must hold, and how near the two values must come.
_LEAST_WEIGHT, _AGREEMENT = 0.9, 0.1
#: The least standard error, as a share of the gap.
_LEAST_ERROR = 0.01
#: For every so many of the lowest states, one higher local minimum is evolved too.
_STATES_A_MINIMUM = 4
#: The chances of proposing any higher state than these are kept only as a sum.
_KEPT_STATES = 2**13
# Nominal, for one amplitude in one step.
_SECONDS = 6e-9
#: Evolving in single precision leaves a chance wrong by less than this.
_RESOLUTION = 1e-9


class _Ends(NamedTuple):
    upper: float
    lower: float


class _LowStates:
    """What does not depend on beta. States go by their rank in energy."""

    def __init__(self, energy: Energy, plan: Evolution) -> None:
        energies = energy.energies()
        self._order = np.argsort(energies, kind="stable")
        self.energies = energies[self._order] - energies.min()
        cube = energies.reshape((2,) * energy.spins)
        is_minimum = np.logical_and.reduce([cube < np.flip(cube, k) for k in range(cube.ndim)])
        self.minima = np.flatnonzero(is_minimum.ravel()[self._order[:_KEPT_STATES]])
        self._evolver = Evolver(plan, np.float32)
        self._rows: dict[int, np.ndarray] = {}

    def chances(self, ranks: np.ndarray) -> np.ndarray:
        """From each to the kept states, and last to all the others."""
        new = [rank for rank in ranks.tolist() if rank not in self._rows]
        for rank, row in zip(new, self._evolver.rows(self._order[new]), strict=True):
            ordered = row[self._order]
            self._rows[rank] = np.append(ordered[:_KEPT_STATES], ordered[_KEPT_STATES:].sum())
        return np.array([self._rows[rank] for rank in ranks.tolist()], dtype=float)

    def values(self, beta: float, lowest: int) -> tuple[_Ends, _Ends]:
        """The bound, and the second value."""
        # A trap above the lowest states would be missed by both, so the bound also has the minima.
        traps = self.minima[self.minima >= lowest][: lowest // _STATES_A_MINIMUM]
        ranks, exponents = np.append(np.arange(lowest), traps), beta * self.energies
        chances = self.chances(ranks)
        # Taking the highest states as low as any of them can only raise the bound.
        ends = np.append(exponents[:_KEPT_STATES], exponents[:_KEPT_STATES][-1])
        # In logarithms, since the way back from the others matters where the way out underflows.
        with np.errstate(divide="ignore"):
            steps = np.log(chances) + np.minimum(exponents[ranks, None] - ends, 0)
        outwards = special.logsumexp(np.delete(steps, ranks, axis=1), axis=1)
        inwards = outwards - exponents[ranks] - special.logsumexp(-np.delete(exponents, ranks))
        among = np.exp(steps[:, ranks])
        lumped = np.block([[among, np.exp(outwards)[:, None]], [np.exp(inwards), 0]])
        return _ends(lumped), _ends(among[:lowest, :lowest])


def _ends(steps: np.ndarray) -> _Ends:
    """Of the reversible chain with these entries off its diagonal."""
    steps = steps - np.diag(steps.diagonal())
    roots = np.sqrt(steps)
    distances = np.linalg.eigvalsh(np.diag(steps.sum(axis=1)) - roots * roots.T)
    return _Ends(float(distances[1]), float(2 - distances[-1]))


def measure_ends(
    energy: Energy, beta: float, plan: Evolution, measuring: Measuring
) -> SpectrumEnds | Refusal:
    states = remembered(energy, ("low states", plan), lambda: _LowStates(energy, plan))
    most = _USUAL_STATES
    if measuring.seconds:
        each = _SECONDS * plan.steps * 2**energy.spins * (1 + 1 / _STATES_A_MINIMUM)
        most = int(min(measuring.seconds / each, _MOST_STATES))
    most = min(most, 2**energy.spins // 2)
    weights = np.cumsum(special.softmax(-beta * states.energies))
    sizes = [_FEWEST_STATES << k for k in range(most.bit_length()) if _FEWEST_STATES << k <= most]
    if not sizes or weights[sizes[-1] - 1] < _LEAST_WEIGHT:
        reason = f"the measuring time allows {most} evolutions, which is too few"
        if sizes:
            reason = (
                f"the chain is too hot, since its {sizes[-1]} lowest states hold only "
                f"{weights[sizes[-1] - 1]:.0%} of pi"
            )
        return Refusal(math.inf, reason)

    for lowest in (size for size in sizes if weights[size - 1] >= _LEAST_WEIGHT):
        measuring.progress(f"{energy.name}: the gap, from the {lowest} lowest states")
        bound, second = states.values(beta, lowest)
        if bound.upper < _RESOLUTION:
            return Refusal(_RESOLUTION, "it is lost in round-off")
        if abs(bound.upper - second.upper) <= _AGREEMENT * bound.upper:
            method = f"the {lowest} lowest states"
            upper = _figure(bound.upper, second.upper, method)
            is_lower_far = min(bound.lower, second.lower) > bound.upper
            return SpectrumEnds(
                upper, None if is_lower_far else _figure(bound.lower, second.lower, method)
            )
    reason = (
        f"with the {lowest} lowest states its two values, {bound.upper:.2g} and "
        f"{second.upper:.2g}, have not met"
    )
    return Refusal(min(bound.upper, 1.0), reason)


def _figure(bound: float, second: float, method: str) -> Figure:
    """Midway, and never above the bound. Two standard errors reach past both values."""
    value = max(min((bound + second) / 2, bound), 0.0)
    error = max(abs(bound - second) / 2, _LEAST_ERROR * value)
    return Figure(value, "estimated", min(error, value / 4), method)
