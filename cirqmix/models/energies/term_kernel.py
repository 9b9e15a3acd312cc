"""A list of terms and its slopes at many points, compiled. A point is a column of real spins."""

import numpy as np

from cirqmix.jit import jit
from cirqmix.plans.terms import Terms

# So many points keep a few hundred spins' rows in the cache.
_POINTS_AT_ONCE = 64


def totals(terms: Terms, points: np.ndarray) -> np.ndarray:
    return _evaluated(terms, points, with_slopes=False)[0]


def slopes(terms: Terms, points: np.ndarray) -> np.ndarray:
    return _evaluated(terms, points, with_slopes=True)[1]


def _evaluated(
    terms: Terms, points: np.ndarray, with_slopes: bool
) -> tuple[np.ndarray, np.ndarray]:
    starts, spins = terms.members.indptr.astype(np.int64), terms.members.indices.astype(np.int32)
    sums, gradients = np.zeros(points.shape[1]), np.zeros(points.shape)
    for first in range(0, len(sums), _POINTS_AT_ONCE):
        piece = slice(first, first + _POINTS_AT_ONCE)
        given = np.ascontiguousarray(points[:, piece], dtype=float)
        gradient = np.zeros_like(given)
        _add_terms(starts, spins, terms.weights, given, with_slopes, sums[piece], gradient)
        gradients[:, piece] = gradient
    return sums, gradients


@jit(nogil=True)
def _add_terms(
    starts: np.ndarray,
    spins: np.ndarray,
    weights: np.ndarray,
    points: np.ndarray,
    with_slopes: bool,
    sums: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """A slope is the product before a spin times that after it, since a mean may be 0."""
    width, longest = points.shape[1], 0
    for term in range(len(weights)):
        longest = max(longest, starts[term + 1] - starts[term])
    before, after = np.empty((longest + 1, width)), np.empty(width)
    for term in range(len(weights)):
        first, order = starts[term], starts[term + 1] - starts[term]
        for point in range(width):
            before[0, point], after[point] = weights[term], 1.0
        for place in range(order):
            spin = spins[first + place]
            for point in range(width):
                before[place + 1, point] = before[place, point] * points[spin, point]
        for point in range(width):
            sums[point] += before[order, point]
        for place in range(order - 1 if with_slopes else -1, -1, -1):
            spin = spins[first + place]
            for point in range(width):
                gradient[spin, point] += before[place, point] * after[point]
                after[point] *= points[spin, point]
