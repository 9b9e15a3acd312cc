"""Checks that turn a user's array into an irreducible, row-stochastic sparse matrix."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cirqmix.errors import InputError

MAX_STATES = 2**24
MAX_DENSE_ENTRIES = 2**28
_STATES_NAMED = 6

Labels = Sequence[str] | None


def name_states(states: Iterable[int], labels: Labels, noun: str = "state") -> str:
    """Name a few states for a message: "states 0 ('rain'), 2 ('sun') and 5 more"."""
    indices = [int(state) for state in states]
    shown = indices[:_STATES_NAMED]
    names = ", ".join(f"{i} ({labels[i]!r})" if labels else str(i) for i in shown)
    rest = f" and {len(indices) - len(shown)} more" if len(indices) > len(shown) else ""
    return f"{noun}{'s' if len(indices) > 1 else ''} {names}{rest}"


def check_shape(shape: Sequence[int], *, dense: bool = False) -> None:
    """Refuse a shape that is no transition matrix's, before anything that size is allocated."""
    if len(shape) != 2 or shape[0] != shape[1]:
        found = " x ".join(map(str, shape)) if len(shape) > 1 else f"{len(shape)}-dimensional"
        raise InputError(
            f"a transition matrix is square, but this array is {found}. "
            "Give one row and one column for each state."
        )
    if shape[0] < 2:
        raise InputError(f"a chain needs at least 2 states, but this one has {shape[0]}.")
    if shape[0] > MAX_STATES or (dense and shape[0] ** 2 > MAX_DENSE_ENTRIES):
        raise InputError(
            f"{shape[0]:,} states is past the limit ({MAX_STATES:,} for a sparse matrix, "
            f"{int(MAX_DENSE_ENTRIES**0.5):,} for a dense one). Store the matrix sparsely, or "
            "describe the chain to `estimate` by its states, gap and overlap."
        )


def as_sparse(matrix: Any) -> tuple[sparse.csr_array, float]:
    """Copy any real matrix to canonical float64 CSR, with the tolerance its precision allows."""
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
            if matrix.dtype == object:
                matrix = matrix.astype(float)
        except (TypeError, ValueError) as problem:
            raise InputError(
                f"expected a square array of numbers, as NumPy or SciPy hold them ({problem})."
            ) from None
    if matrix.dtype.kind not in "biuf":
        raise InputError(
            f"transition probabilities are real numbers, but the entries are {matrix.dtype}. "
            "Convert them to floats; to read a file, use cirqmix.load."
        )
    check_shape(matrix.shape)
    single_precision = matrix.dtype.kind == "f" and matrix.dtype.itemsize < 8
    result = sparse.csr_array(matrix.astype(np.float64), copy=True)
    result.sum_duplicates()
    result.eliminate_zeros()
    return result, 1e-5 if single_precision else 1e-8


def entry_rows(matrix: sparse.csr_array) -> np.ndarray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def check_and_normalise(matrix: sparse.csr_array, tolerance: float, labels: Labels) -> None:
    """Refuse anything but an irreducible stochastic matrix; rescale its rows to sum to 1."""
    _check_entries(matrix, labels)
    sums = matrix.sum(axis=1)
    # An absorbing state is the deeper fault, so report it ahead of rows that are merely rounded.
    _check_row_sums(matrix, sums, 0.01, labels)
    _check_irreducible(matrix, labels)
    _check_row_sums(matrix, sums, tolerance, labels)
    matrix.data /= sums[entry_rows(matrix)]


def _check_entries(matrix: sparse.csr_array, labels: Labels) -> None:
    bad = np.flatnonzero(~np.isfinite(matrix.data) | (matrix.data < 0))
    if bad.size:
        first = bad[0]
        source = name_states([entry_rows(matrix)[first]], labels)
        target = name_states([matrix.indices[first]], labels)
        raise InputError(
            f"the entry from {source} to {target} is {matrix.data[first]:g}, which is no "
            f"probability ({bad.size} such in all). Every entry must lie between 0 and 1."
        )


def _check_row_sums(
    matrix: sparse.csr_array, sums: np.ndarray, tolerance: float, labels: Labels
) -> None:
    bad = np.flatnonzero(np.abs(sums - 1) > tolerance)
    if not bad.size:
        return
    if np.abs(matrix.sum(axis=0) - 1).max() <= tolerance:
        cure = "The columns do: transpose the matrix, so that P[x, y] is the step from x to y."
    else:
        cure = "Divide each row by its sum, and save the result with full precision."
    raise InputError(
        f"each row must sum to 1, but not so for {name_states(bad, labels)} "
        f"(row {bad[0]} sums to {sums[bad[0]]:.10g}). {cure}"
    )


def _check_irreducible(matrix: sparse.csr_array, labels: Labels) -> None:
    count, component = csgraph.connected_components(matrix, connection="strong")
    if count == 1:
        return
    cure = "Keep only states that can all reach one another."
    absorbing = np.flatnonzero((np.diff(matrix.indptr) == 1) & (matrix.diagonal() > 0))
    if absorbing.size:
        raise InputError(
            f"the chain is reducible: it never leaves the absorbing "
            f"{name_states(absorbing, labels)}. {cure}"
        )
    sources, targets = component[entry_rows(matrix)], component[matrix.indices]
    closed = np.setdiff1d(component, sources[sources != targets])[0]
    raise InputError(
        f"the chain is reducible: from {name_states(np.flatnonzero(component == closed), labels)} "
        f"it cannot reach {name_states(np.flatnonzero(component != closed), labels)}. {cure}"
    )
