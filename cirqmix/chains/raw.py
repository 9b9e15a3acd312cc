"""A matrix as it came from the user, before anything is decided about it."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.chains.digits import Precision, inferred_precision
from cirqmix.errors import InputError

MAX_STATES = 2**24
MAX_DENSE_ENTRIES = 2**28


class Raw(NamedTuple):
    matrix: Any
    labels: Sequence[str] | None = None
    #: What the text of a file shows of its precision.
    written: Precision = Precision()
    #: What the reader has already had to decide.
    notes: tuple[str, ...] = ()
    is_graph: bool = False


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


def _is_instance(value: Any, module: str, name: str) -> bool:
    """Whoever holds such an object has imported its library, so we need not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def as_raw(value: Any) -> Raw:
    """From an array, a sparse matrix, a pandas frame or a NetworkX graph."""
    if isinstance(value, Raw):
        return value
    if _is_instance(value, "networkx", "Graph"):
        check_shape((len(value),) * 2)
        try:
            weights = sys.modules["networkx"].to_scipy_sparse_array(value, dtype=float)
        except (TypeError, ValueError) as problem:
            raise InputError(f"the graph's edge weights must be numbers ({problem}).") from None
        return Raw(weights, [str(node) for node in value], is_graph=True)
    if _is_instance(value, "pandas", "DataFrame"):
        check_shape(value.shape)
        return with_labels(value.to_numpy(), *([*map(str, axis)] for axis in value.axes))
    return Raw(value)


def with_labels(matrix: np.ndarray, rows: list[str] | None, columns: list[str] | None) -> Raw:
    """Settle the names of the states from those of the rows and the columns."""
    if not rows or not columns or rows == columns:
        return Raw(matrix, rows or columns)
    if sorted(rows) == sorted(columns):
        note = "the columns were in another order than the rows, and are sorted to match."
        position = {label: index for index, label in enumerate(columns)}
        return Raw(matrix[:, [position[label] for label in rows]], rows, notes=(note,))
    # Tools number whichever side has no names: 0, 1, ... or V1, V2, ... or [,1], [,2], ...
    for numbered, named in (columns, rows), (rows, columns):
        if counts_upwards([label.strip("VX[],") for label in numbered]) and not counts_upwards(
            named
        ):
            return Raw(matrix, named)
    if set(rows) & set(columns) and not (counts_upwards(rows) and counts_upwards(columns)):
        odd = sorted(set(rows) ^ set(columns))
        raise InputError(
            f"the rows and the columns name different states: {', '.join(map(repr, odd[:6]))}. "
            "Give both the same labels."
        )
    return Raw(matrix, rows)


def counts_upwards(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def as_sparse(raw: Raw) -> tuple[sparse.csr_array, Precision]:
    """A canonical float64 copy of the matrix, and how precise its entries are."""
    matrix = raw.matrix
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
            if matrix.dtype == object:
                matrix = matrix.astype(float)
        except (TypeError, ValueError) as problem:
            raise InputError(
                f"expected a square array of numbers, a pandas frame or a graph ({problem})."
            ) from None
    if matrix.dtype.kind not in "biuf":
        raise InputError(
            f"transition probabilities are real numbers, but the entries are {matrix.dtype}. "
            "Convert them to floats; to read a file, use cirqmix.load."
        )
    check_shape(matrix.shape)
    result = sparse.csr_array(matrix.astype(np.float64), copy=True)
    result.sum_duplicates()
    result.eliminate_zeros()
    if matrix.dtype == np.float16:
        return result, Precision(7, 3)
    finite = result.data[np.isfinite(result.data)]
    # Single precision shows in the values even after they have been stored as doubles.
    with np.errstate(over="ignore"):
        single = bool(np.all(finite.astype(np.float32) == finite))
    return result, inferred_precision(finite, single).at_least(raw.written)
