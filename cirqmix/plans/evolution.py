"""The numbers of a quantum proposal, U = (M Z)^(steps - 1) M."""

import math

import attrs
import numpy as np

from cirqmix.plans.weighted_parities import WeightedParities

_UNITS_TRIED = 97


@attrs.frozen(cache_hash=True)
class Evolution:
    """M = exp(-i mixing sum X_j) and Z = exp(-i angle terms)."""

    terms: WeightedParities
    angle: float
    mixing: float
    steps: int
    #: Whether the weights are whole, so that the terms can share their rotations.
    is_rounded: bool


def plan_evolution(
    terms: WeightedParities, gamma: float, time: float, steps: int, bits: int
) -> Evolution:
    """The weights are rounded to `bits` bits and a sign, unless that is 0."""
    if bits and terms.weights:
        terms = terms.with_weights(_levels(np.array(terms.weights), 2**bits - 1))
    # The terms are scaled to the size of the mixer.
    norm = math.hypot(*terms.weights) / math.sqrt(terms.spins)
    angle = (1 - gamma) * time / steps / norm if norm else 0.0
    return Evolution(terms, angle, gamma * time / steps, steps, bool(bits))


def _levels(weights: np.ndarray, top: int) -> np.ndarray:
    """The whole numbers of size up to `top` that are most nearly in proportion to the weights."""
    sizes, counts = np.unique(abs(weights) / abs(weights).max(), return_counts=True)
    # The largest weight may be a smaller level, where that is exact, or be clipped.
    scales = [*range(1, min(top, 64)), *top * np.geomspace(1, 4, _UNITS_TRIED)]

    def misfit(scale: float) -> float:
        levels = np.minimum(np.rint(sizes * scale), top)
        unit = (counts * levels) @ sizes / (counts @ levels**2)
        return round(math.sqrt(counts @ (sizes - unit * levels) ** 2), 12)

    scaled = weights / abs(weights).max() * min(scales, key=misfit)
    levels = np.rint(scaled).clip(-top, top).astype(np.int64)
    return levels // np.gcd.reduce(levels)
