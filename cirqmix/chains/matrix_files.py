"""Reads the file formats that hold a matrix."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from cirqmix.chains.delimited import read_delimited
from cirqmix.chains.text import read_lines
from cirqmix.chains.validation import MAX_DENSE_ENTRIES, check_shape
from cirqmix.errors import InputError

_Contents = tuple[Any, list[str] | None]


def _array_shape(stream: IO[bytes]) -> tuple[int, ...]:
    """The shape that a .npy stream declares, read without allocating it."""
    version = np.lib.format.read_magic(stream)
    if version == (1, 0):
        return np.lib.format.read_array_header_1_0(stream)[0]
    return np.lib.format.read_array_header_2_0(stream)[0]


def _read_npy(path: Path) -> _Contents:
    with path.open("rb") as stream:
        check_shape(_array_shape(stream), dense=True)
    return np.load(path, allow_pickle=False), None


def _read_npz(path: Path) -> _Contents:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            with archive.open(member) as stream:
                shapes[member.removesuffix(".npy")] = _array_shape(stream)
    with np.load(path, allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= shapes.keys():
            _check_entry_count(max(int(np.prod(shape, dtype=object)) for shape in shapes.values()))
            check_shape(arrays["shape"].tolist())
            matrix = sparse.load_npz(path)
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return matrix, None
        square = [key for key, shape in shapes.items() if len(shape) == 2 and shape[0] == shape[1]]
        if len(square) != 1:
            listing = ", ".join(f"{key} {shape}" for key, shape in shapes.items()) or "nothing"
            raise InputError(
                f"expected exactly one square array, but the archive holds {listing}. "
                "Save the transition matrix alone."
            )
        check_shape(shapes[square[0]], dense=True)
        return arrays[square[0]], None


def _read_matrix_market(path: Path) -> _Contents:
    from scipy.io import mminfo, mmread

    lines = [line.strip() for line in read_lines(path) if line.strip()]
    for line in lines:
        # SciPy reads "0,5" as 0 and carries on.
        if not line.startswith("%") and line.strip("0123456789+-.eE \t"):
            raise InputError(
                f"the line {line[:60]!r} is not Matrix Market data. Start the file with "
                "%%MatrixMarket, and write real numbers with a decimal point and spaces between."
            )
    content = "\n".join([*lines, ""]).encode()
    rows, columns, entries, layout, _, _ = mminfo(io.BytesIO(content))
    check_shape((rows, columns), dense=layout == "array")
    _check_entry_count(entries)
    return mmread(io.BytesIO(content), spmatrix=False), None


def _check_entry_count(entries: int) -> None:
    if entries > MAX_DENSE_ENTRIES:
        raise InputError(
            f"the file declares {entries:,} entries, past the limit of {MAX_DENSE_ENTRIES:,}. "
            "Describe the chain to `estimate` by its states, gap and overlap."
        )


MATRIX_READERS: dict[str, Callable[[Path], _Contents]] = {
    ".csv": read_delimited,
    ".tsv": read_delimited,
    ".npy": _read_npy,
    ".npz": _read_npz,
    ".mtx": _read_matrix_market,
    ".mm": _read_matrix_market,
}
