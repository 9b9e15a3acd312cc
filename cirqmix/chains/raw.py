"""A matrix as it came from the user, before anything is decided about it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.chains.digits import Precision, precision_of
from cirqmix.errors import InputError

MAX_STATES = 2**24
MAX_DENSE_STATES = 2**14
MAX_DENSE_ENTRIES = MAX_DENSE_STATES**2

_CHAINS = "a square array of numbers, a pandas frame or a graph"
_CURES = {
    "str": "To read a file, use cirqmix.load.",
    "PosixPath": "To read a file, use cirqmix.load.",
    "WindowsPath": "To read a file, use cirqmix.load.",
    "dict": "pandas.DataFrame.from_dict(rows, orient='index').fillna(0) makes a frame of rows.",
    "IsingModel": "Its chain is model.chain(beta).",
    "PolynomialModel": "Its chain is model.chain(beta).",
    "BinaryQuadraticModel": "Use IsingModel.from_bqm.",
    "ConstrainedQuadraticModel": "Use IsingModel.from_cqm.",
    "BinaryPolynomial": "Use IsingModel.from_polynomial.",
}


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
            f"{MAX_DENSE_STATES:,} for a dense one). Store the matrix sparsely, or "
            "describe the chain to `estimate` by its states, gap and overlap."
        )


def type_name(value: object) -> str:
    """As in "a dimod BinaryPolynomial"."""
    package = type(value).__module__.partition(".")[0]
    name = type(value).__name__ if package == "builtins" else f"{package} {type(value).__name__}"
    return "None" if value is None else f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def wrong_type(value: object, expected: str) -> InputError:
    cure = _CURES.get(type(value).__name__, "Convert it to one.")
    return InputError(f"expected {expected}, got {type_name(value)}. {cure}")


def check_array(value: object, expected: str) -> None:
    """Refuse what NumPy would make no array of, or one that has lost something."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError("the array has masked entries. Fill them in, as with array.filled(0).")
    is_sequence = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    if not (is_sequence or hasattr(value, "__array__") or sparse.issparse(value)):
        raise wrong_type(value, expected)


def check_entry_count(entries: int) -> None:
    if entries > MAX_DENSE_ENTRIES:
        raise InputError(
            f"the file declares {entries:,} entries, past the limit of {MAX_DENSE_ENTRIES:,}. "
            "Describe the chain to `estimate` by its states, gap and overlap."
        )


def as_sparse(raw: Raw) -> tuple[sparse.csr_array, Precision]:
    """A canonical float64 copy of the matrix, and how precise its entries are."""
    matrix = raw.matrix
    if not sparse.issparse(matrix):
        check_array(matrix, _CHAINS)
        try:
            matrix = np.asarray(matrix)
            if matrix.dtype == object:
                matrix = matrix.astype(float)
        except (TypeError, ValueError) as problem:
            raise InputError(f"expected {_CHAINS}, got {type_name(matrix)} ({problem}).") from None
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
    return result, precision_of(result.data[np.isfinite(result.data)], raw.written)
