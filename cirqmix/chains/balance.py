"""The stationary distribution, from detailed balance.

Along every edge pi(y) / pi(x) = P[x, y] / P[y, x]. Summing logarithms of these ratios down a
spanning tree needs no subtraction of probabilities, so an entry of 1e-200 is as accurate as any
other. The edges outside the tree then test reversibility, each in relative terms.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cirqmix.chains.validation import ROUND_OFF, Labels, entry_rows, name_states
from cirqmix.errors import InputError

_CURE = "--reversibilize takes the mean of the chain and its time reversal, which keeps pi."


class Balance(NamedTuple):
    log_stationary: np.ndarray
    #: The largest relative difference between the two flows along one edge.
    imbalance: float
    periodic: bool


def solve_balance(matrix: sparse.csr_array, labels: Labels) -> Balance:
    """Find log pi of an irreducible chain, or refuse the chain as not reversible."""
    rows, columns = entry_rows(matrix), matrix.indices
    log_ratios = np.log(matrix.data) - np.log(_reverse_probabilities(matrix, labels))

    _, parent = csgraph.breadth_first_order(matrix, 0)
    parent[0] = 0
    in_tree = parent[columns] == rows
    steps = np.zeros(matrix.shape[0])
    steps[columns[in_tree]] = log_ratios[in_tree]
    log_weights = _sum_from_root(steps, parent)

    residuals = np.abs(log_weights[rows] + log_ratios - log_weights[columns])
    round_off = 16 * np.finfo(float).eps * np.abs(log_weights).max()
    worst = int(residuals.argmax())
    if residuals[worst] > ROUND_OFF + round_off:
        cycle = _cycle_through(int(rows[worst]), int(columns[worst]), parent)
        raise InputError(
            f"the chain is not reversible: detailed balance fails on the cycle through "
            f"{name_states(cycle, labels)}, whose two directions differ in probability by a "
            f"factor of exp({residuals[worst]:.3g}). {_CURE}"
        )

    depth = _sum_from_root((np.arange(len(parent)) > 0).astype(np.int64), parent)
    periodic = bool(np.all((depth[rows] + depth[columns]) % 2 == 1))
    return Balance(normalise_logs(log_weights), max(residuals[worst] - round_off, 0.0), periodic)


def log_total(log_weights: np.ndarray) -> float:
    """The logarithm of the weights' sum. SciPy's would slow the start of `inspect`."""
    peak = log_weights.max()
    return float(peak + np.log(np.exp(log_weights - peak).sum()))


def normalise_logs(log_weights: np.ndarray) -> np.ndarray:
    """Shift log weights so that their exponentials sum to 1."""
    shifted = log_weights - log_weights.max()
    return shifted - np.log(np.exp(shifted).sum())


def _reverse_probabilities(matrix: sparse.csr_array, labels: Labels) -> np.ndarray:
    """P[y, x] for each stored entry P[x, y]."""
    transpose = matrix.T.tocsr()
    rows, columns = ((matrix > 0) > (transpose > 0)).nonzero()
    if rows.size:
        raise InputError(
            f"the chain is not reversible: it steps from {name_states(rows[:1], labels)} to "
            f"{name_states(columns[:1], labels)} but never back ({rows.size} such in all). "
            f"{_CURE}"
        )
    transpose.sort_indices()
    return transpose.data


def _sum_from_root(steps: np.ndarray, parent: np.ndarray) -> np.ndarray:
    """Sum `steps` along each state's path from the root, state 0, by pointer doubling."""
    while parent.any():
        steps, parent = steps + steps[parent], parent[parent]
    return steps


def _cycle_through(source: int, target: int, parent: np.ndarray) -> list[int]:
    """The cycle that an edge closes in the tree."""
    up, down = [source], [target]
    for path in (up, down):
        while path[-1] != 0:
            path.append(int(parent[path[-1]]))
    while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
        up.pop()
        down.pop()
    return up[::-1] + down[:-1]
