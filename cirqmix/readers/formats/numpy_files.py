"""NumPy's .npy and .npz, and SciPy's sparse matrices in the latter."""

import math
import zipfile
from typing import IO, Any

import numpy as np
from scipy import sparse

from cirqmix.chains.raw import Raw, check_entry_count, check_shape
from cirqmix.models.ising import IsingModel
from cirqmix.readers.arrays import Arrays, read_arrays
from cirqmix.readers.source import Request, Source

_ARRAY, _ARCHIVE = b"\x93NUMPY", b"PK\x03\x04"
_SPARSE_PARTS = {
    "format",
    "shape",
    "data",
    "indices",
    "indptr",
    "row",
    "col",
    "coords",
    "offsets",
    "_is_array",
}
_LONE, _SPARSE = "its array", "its sparse matrix"


def _is_archive(source: Source) -> bool:
    has_arrays = source.head.startswith(_ARCHIVE) and b".npy" in source.head[:200]
    return source.suffix == ".npz" or has_arrays


def claims(source: Source, request: Request) -> bool:
    return source.suffix == ".npy" or source.head.startswith(_ARRAY) or _is_archive(source)


def read(source: Source, request: Request) -> Raw | IsingModel:
    arrays = arrays_of(source)
    if _LONE in arrays.shapes:
        check_shape(arrays.shapes[_LONE], dense=True)
    return read_arrays(arrays, request, source.name)


def arrays_of(source: Source) -> Arrays:
    """Nothing is allocated until an array is asked for."""
    headers = _headers(source)

    def load(name: str) -> Any:
        with source.open() as stream:
            if name == _SPARSE:
                check_entry_count(max(math.prod(shape) for shape, _ in headers.values()))
                matrix = sparse.load_npz(stream)
                if hasattr(matrix, "check_format"):
                    matrix.check_format(full_check=True)
                return matrix
            check_entry_count(math.prod(headers[name][0]))
            loaded = np.load(stream, allow_pickle=False)
            return loaded[name] if _is_archive(source) else loaded

    texts = tuple(name for name, (_, kind) in headers.items() if kind in "US" and name != _LONE)
    shapes = {name: shape for name, (shape, _) in headers.items() if name not in texts}
    if {"format", "shape", "data"} <= headers.keys():
        size = tuple(load("shape").tolist())
        check_shape(size)
        shapes = {_SPARSE: size} | {n: s for n, s in shapes.items() if n not in _SPARSE_PARTS}
        texts = tuple(name for name in texts if name not in _SPARSE_PARTS)
    return Arrays(shapes, load, texts)


def _headers(source: Source) -> dict[str, tuple[tuple[int, ...], str]]:
    with source.open() as stream:
        if not _is_archive(source):
            return {_LONE: _header(stream)}
        headers = {}
        with zipfile.ZipFile(stream) as archive:
            for member in archive.namelist():
                with archive.open(member) as array:
                    headers[member.removesuffix(".npy")] = _header(array)
        return headers


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], str]:
    """The shape and the kind of entries that a .npy stream declares."""
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    return shape, dtype.kind
