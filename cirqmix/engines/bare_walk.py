"""The Szegedy walk by itself, on 2N amplitudes instead of N^2.

The state stays of the form U_P |a, 0> + SWAP U_P |b, 0>, and a step takes (a, b) to
(-b, a + 2 D b). Near the top of the spectrum a and b are large and nearly cancel, so the code
carries b and s = a + b, for which a step is s -= 2 (I - D) b and then b += s.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsymv

from cirqmix.chains.chain import Chain, check_chain
from cirqmix.engines.sparse_steps import UNINTERRUPTED_TERMS, SparseSteps
from cirqmix.errors import InputError
from cirqmix.jit import jit
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import checked_count

_DENSE_FILL = 0.25
_MAX_PRODUCT_TERMS = 1e14
_MAX_DRIFT = 1e-8

_Walk = Callable[[np.ndarray, int], tuple[np.ndarray, np.ndarray]]

# Laying a table out takes as long as a hundred steps, so it is kept for as long as its chain.
_SPARSE_STEPS: WeakKeyDictionary[Chain, SparseSteps] = WeakKeyDictionary()


def walk_distribution(chain: Chain, amplitudes: Any, steps: int) -> np.ndarray:
    """Start from U_P |amplitudes, 0>, apply the paper's W, and measure the first register.

    Args:
        chain: The chain, which is walked as it is and never made lazy.
        amplitudes: N real or complex amplitudes of norm 1.
        steps: The number of walk steps.

    Returns:
        The probability of each state.

    >>> import cirqmix
    >>> walk_distribution(cirqmix.load("example:weather"), [1, 0, 0], steps=1).round(2).tolist()
    [0.75, 0.2, 0.05]
    """
    start = _checked_amplitudes(amplitudes, check_chain(chain).states)
    if checked_count("steps", steps, 0) * chain.transitions > _MAX_PRODUCT_TERMS:
        raise InputError(
            f"{steps:,} steps over {chain.transitions:,} transitions would take days. Take fewer."
        )
    matrix = chain.matrix
    if has_temperature(chain) and (matrix != 0).nnz != ((matrix != 0) * (matrix.T != 0)).nnz:
        raise InputError(f"{chain.name}: some flips are too unlikely for a float. Lower beta.")
    root_stationary = np.exp(chain.log_stationary / 2)
    walk, side_by_side = _walker(chain)

    def probabilities(part: np.ndarray) -> np.ndarray:
        # The stationary part does not move. Walking it anyway would let its round-off grow.
        resting = root_stationary * (root_stationary * part).sum()
        total, swapped = walk(part - resting, int(steps))
        return _first_register(matrix.indptr, matrix.indices, matrix.data, total + resting, swapped)

    # W is real, so the real and the imaginary part walk separately and their probabilities add.
    parts = list(filter(np.any, (start.real, start.imag)))
    if side_by_side and len(parts) == 2 and steps * chain.transitions < UNINTERRUPTED_TERMS:
        with ThreadPoolExecutor(2) as threads:
            distribution = np.sum(list(threads.map(probabilities, parts)), axis=0)
    else:
        distribution = np.sum(list(map(probabilities, parts)), axis=0)
    # Round-off grows as the square of the steps along an eigenvalue of -1.
    if abs(distribution.sum() - 1) > _MAX_DRIFT:
        raise InputError(
            f"after {steps:,} steps round-off has changed the total probability by "
            f"{abs(distribution.sum() - 1):.1g}. Take fewer steps, or the lazy chain."
        )
    return distribution


def _checked_amplitudes(amplitudes: Any, states: int) -> np.ndarray:
    try:
        start = np.asarray(amplitudes, dtype=complex)
    except (TypeError, ValueError):
        raise InputError("the amplitudes must be numbers.") from None
    if start.shape != (states,):
        raise InputError(
            f"expected {states:,} amplitudes, one a state, got the shape {start.shape}."
        )
    norm = np.linalg.norm(start)
    if not abs(norm - 1) <= 1e-6:
        raise InputError(f"the amplitudes have the norm {norm:.6g}. Divide them by it.")
    return start / norm


def _walker(chain: Chain) -> tuple[_Walk, bool]:
    """The fastest way from (a, steps) to (s, b), and whether it leaves a core free."""
    laplacian = chain.laplacian
    if sparse.issparse(laplacian) and laplacian.nnz < _DENSE_FILL * chain.states**2:
        if chain not in _SPARSE_STEPS:
            _SPARSE_STEPS[chain] = SparseSteps(laplacian)
        return _SPARSE_STEPS[chain], True
    dense = laplacian.toarray().T if sparse.issparse(laplacian) else None

    def walk(total: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        swapped = np.zeros_like(total)
        for _ in range(steps):
            # The symmetric product reads only half of the matrix.
            total -= 2 * (laplacian @ swapped if dense is None else dsymv(1.0, dense, swapped))
            swapped += total
        return total, swapped

    return walk, False


@jit()
def _first_register(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    total: np.ndarray,
    swapped: np.ndarray,
) -> np.ndarray:
    """The amplitude on |x, y> is a(x) sqrt(P[x, y]) + b(y) sqrt(P[y, x])."""
    distribution = np.zeros(len(total))
    # Going down the rows meets each column's entries in the order in which its own row has them.
    mirror = starts[:-1].copy()
    for row in range(len(total)):
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            there, back = np.sqrt(values[entry]), np.sqrt(values[mirror[column]])
            mirror[column] += 1
            amplitude = total[row] * there + (swapped[column] * back - swapped[row] * there)
            distribution[row] += amplitude * amplitude
    return distribution
