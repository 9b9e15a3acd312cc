"""Makes a chain reversible: one that only its rounding keeps from being so, or any on request."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from cirqmix.chains.digits import Precision
from cirqmix.chains.validation import ROUND_OFF, entry_rows
from cirqmix.errors import InputError

_MAX_RELAXATIONS = 500
# The most that a repair may change of the probability with which any state is left.
_MOST_CHANGE = 0.25
_MAX_DIRECT_STATES = 3000


def repair_rounding(matrix: sparse.csr_array, precision: Precision) -> sparse.csr_array | None:
    """A reversible chain that could have been rounded to this one, or None if there is none.

    Each pair of entries confines ln pi(y) - ln pi(x) to an interval. A least-squares fit gives pi,
    and relaxing it shows whether all the intervals can hold at once.
    """
    pattern = sparse.csr_array(matrix + matrix.T)
    rows, columns = entry_rows(pattern), pattern.indices
    there, back = matrix[rows, columns], matrix[columns, rows]
    # The rows have been rescaled since they were rounded, by up to a few percent.
    wide_there, wide_back = (
        precision.half_widths(1.06 * values) * 1.06 + ROUND_OFF * values for values in (there, back)
    )
    two_way = (there > 0) & (back > 0) & (rows != columns)
    logs = _fit_logs(
        matrix.shape[0],
        rows[two_way],
        columns[two_way],
        np.log(there[two_way]) - np.log(back[two_way]),
        np.hypot(wide_there[two_way] / there[two_way], wide_back[two_way] / back[two_way]),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.where(
            back > wide_back, np.log(there + wide_there) - np.log(back - wide_back), np.inf
        )
    if logs is None or not np.isfinite(logs).all() or not _can_all_hold(logs, pattern, most):
        return None

    # The two entries each estimate one flow. Weigh them by their precision.
    with np.errstate(divide="ignore", over="ignore"):
        shift = logs[columns] - logs[rows]
        odds = 2 * (shift + np.log(wide_back) - np.log(wide_there))
        odds = np.where(rows == columns, 0, np.clip(odds, -600, 600))
        own, mirrored = -np.logaddexp(0, -odds), -np.logaddexp(0, odds)
        flows = np.exp(own + np.log(there)) + np.exp(mirrored + np.log(back) + shift)
    repaired = sparse.csr_array((flows, pattern.indices, pattern.indptr), matrix.shape)
    repaired.data /= repaired.sum(axis=1)[rows]
    repaired.sort_indices()
    # Moves of one or two units in the last digit fit almost anything, so they prove nothing.
    moves = (rows != columns) * there
    changes = (rows != columns) * np.abs(repaired[rows, columns] - there)
    is_slight = np.bincount(rows, changes) <= _MOST_CHANGE * np.bincount(rows, moves)
    return repaired if is_slight.all() else None


def _fit_logs(
    states: int, rows: np.ndarray, columns: np.ndarray, ratios: np.ndarray, spreads: np.ndarray
) -> np.ndarray | None:
    """ln pi up to a constant, from noisy differences. None if they do not connect the states."""
    weights = (spreads.min(initial=np.inf) / spreads).clip(1e-5) ** 2
    links = sparse.csr_array((weights, (rows, columns)), (states, states))
    if csgraph.connected_components(links)[0] > 1:
        return None
    system = sparse.csc_array(csgraph.laplacian(links))[1:, 1:]
    pull = np.bincount(columns, weights * ratios, states)[1:]
    if states <= _MAX_DIRECT_STATES or links.nnz <= 4 * states:
        return np.append(0, linalg.spsolve(system, pull))
    scaling = sparse.diags_array(1 / system.diagonal())
    return np.append(0, linalg.cg(system, pull, rtol=1e-13, maxiter=20_000, M=scaling)[0])


def _can_all_hold(logs: np.ndarray, pattern: sparse.csr_array, most: np.ndarray) -> bool:
    """Whether logs[y] - logs[x] <= most can hold on every entry (x, y), by Bellman and Ford."""
    # An exact zero opposite a move that is surely there.
    if np.isneginf(most).any():
        return False
    for _ in range(min(len(logs) + 1, _MAX_RELAXATIONS)):
        needed = np.maximum.reduceat(logs[pattern.indices] - most, pattern.indptr[:-1])
        if np.all(needed <= logs + 1e-12):
            return True
        logs = np.maximum(logs, needed)
    return False


def reversibilized(matrix: sparse.csr_array, pi: np.ndarray) -> sparse.csr_array:
    """(P + its time reversal) / 2, which has the same pi. That may have any scale."""
    if not np.all(pi > 1e-300 * pi.max()):
        raise InputError(
            "pi has entries too small to resolve, so the chain cannot be reversibilized. Drop its "
            "rarest states."
        )
    reversal = sparse.diags_array(1 / pi) @ matrix.T @ sparse.diags_array(pi)
    result = sparse.csr_array(matrix + reversal)
    if np.abs(result.sum(axis=1) - 2).max() > 1e-6 or result.nnz != (matrix + matrix.T).nnz:
        raise InputError("pi could not be computed accurately enough to reversibilize the chain.")
    result.data /= result.sum(axis=1)[entry_rows(result)]
    result.sort_indices()
    return result
