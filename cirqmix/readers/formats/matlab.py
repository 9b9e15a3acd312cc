"""MATLAB's .mat, up to version 7, as SciPy reads it."""

import math
from collections.abc import Callable
from typing import Any

from scipy import sparse

from cirqmix.chains.raw import Raw, check_entry_count, check_shape
from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.arrays import Arrays, read_arrays
from cirqmix.readers.source import Request, Source

_CONTAINERS = ("cell", "struct", "object", "function", "opaque", "unknown")


def claims(source: Source, request: Request) -> bool:
    # Version 4 has no mark, and `save -ascii` and Octave write text under the same suffix.
    is_unmarked = source.suffix == ".mat" and b"\0\0" in source.head[:4]
    return is_unmarked or (source.head.startswith(b"MATLAB ") and b"\0" in source.head[:128])


def read(source: Source, request: Request) -> Raw | IsingModel:
    return read_arrays(arrays_of(source), request, source.name)


def arrays_of(source: Source) -> Arrays:
    from scipy.io import matlab

    if source.head.startswith(b"MATLAB 7.3"):
        raise InputError(
            "it is a MATLAB 7.3 file, which is HDF5 and is not read. Write it with "
            "save('P.mat', 'P', '-v7')."
        )

    def call(function: Callable[..., Any], **options: Any) -> Any:
        with source.open() as stream:
            try:
                return function(stream, **options)
            except (matlab.MatReadError, OSError, NameError) as problem:
                raise ValueError(problem) from None

    listed = call(matlab.whosmat)
    classes = {name: kind for name, _, kind in listed}
    sizes = {name: shape for name, shape, _ in listed}
    shapes = {name: sizes[name] for name in sizes if classes[name] not in ("char", *_CONTAINERS)}

    def load(name: str) -> Any:
        if classes[name] == "sparse" or (classes[name] == "logical" and min(sizes[name]) > 1):
            check_shape((max(*sizes[name], 2),) * 2)
        else:
            check_entry_count(math.prod(sizes[name]))
        # From 1.18, SciPy warns unless it is asked for sparse arrays.
        array = call(matlab.loadmat, variable_names=[name], spmatrix=False)[name]
        if sparse.issparse(array) and hasattr(array, "check_format"):
            array.check_format(full_check=True)
        return array

    texts = tuple(name for name, kind in classes.items() if kind == "char")
    containers = tuple(name for name, kind in classes.items() if kind in _CONTAINERS)
    return Arrays(shapes, load, texts, containers)
