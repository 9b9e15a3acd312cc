"""Finds the matrix, and a model's fields and offset, among the named arrays of one file."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.chains.columns import plain
from cirqmix.chains.raw import Raw, as_sparse
from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.models import FIELD, OFFSET, PART_OF_ENERGY, model_of
from cirqmix.readers.source import Request

# These describe a model or its answer, and are no part of its energy.
_DESCRIPTION = re.compile(
    r"labels?|names?|variables|nodes|index|ids?|(best|optimal)?solutions?|groundstates?|"
    r"coord(inate)?s|pos(itions)?|energies|spectrum|betas|temperatures|samples|seeds|shape|size"
)
# A lone number is taken for a size or a seed, unless its name is usual for a field or a factor.
_FACTOR = re.compile(r"b|g|mu|lam(bda)?|shift|factor")


class Arrays(NamedTuple):
    #: Of the arrays that hold numbers.
    shapes: Mapping[str, tuple[int, ...]]
    load: Callable[[str], Any]
    #: Those that hold text.
    texts: tuple[str, ...] = ()
    #: Those whose contents are unknown, such as MATLAB's structures.
    containers: tuple[str, ...] = ()

    def listing(self) -> str:
        shaped = [f"{name} {shape}" for name, shape in self.shapes.items()]
        return ", ".join([*shaped, *self.texts, *self.containers]) or "nothing"


def read_arrays(arrays: Arrays, request: Request, name: str) -> Raw | IsingModel:
    square = [
        key for key, shape in arrays.shapes.items() if len(shape) == 2 and shape[0] == shape[1] > 1
    ]
    if len(square) != 1:
        raise InputError(
            f"expected exactly one square array, but the file holds {arrays.listing()}. "
            "Save the matrix alone, or a model's as `J` with its fields as `h`."
        )
    (chosen,) = square
    raw = Raw(arrays.load(chosen))
    others = [key for key in (*arrays.shapes, *arrays.texts, *arrays.containers) if key != chosen]
    if request.kind is None and chosen == "J" and "h" in arrays.shapes:
        request = request.declared("ising")
    if request.wants_model:
        return _model(raw, chosen, others, arrays, request.kind or "", name)
    return raw._replace(notes=_matrix_note(chosen, others))


def _matrix_note(chosen: str, unused: list[str]) -> tuple[str, ...]:
    names = ", ".join(f"`{key}`" for key in unused)
    note = f"the matrix is its one square array, `{chosen}`; left out: {names}."
    return (note,) if unused else ()


def _model(
    raw: Raw, chosen: str, others: list[str], arrays: Arrays, kind: str, name: str
) -> IsingModel:
    matrix = as_sparse(raw)[0]
    spins = matrix.shape[0]
    fields = next(
        (key for key in arrays.shapes if key != chosen and FIELD.fullmatch(plain(key))), None
    )
    constant = next((key for key in arrays.shapes if OFFSET.fullmatch(plain(key))), None)
    unused = [key for key in others if key not in (fields, constant)]
    for key in unused:
        if _could_be_energy(key, arrays):
            raise InputError(
                f"`{key}` could be part of the energy, beside `{chosen}`. Save the linear terms as "
                "`h` and a constant as `offset`, and nothing else that bears on the energy."
            )
    notes, offset = list(_matrix_note(chosen, unused)), 0.0
    if fields:
        notes.append(f"`{fields}` holds the linear terms, which add to the diagonal of `{chosen}`.")
        matrix = matrix + sparse.diags_array(_numbers(arrays, fields, spins))
    if constant:
        offset = float(_numbers(arrays, constant, 1)[0])
        notes.append(f"its `{constant}` of {offset:g} is added to the energy.")
    return model_of(matrix, kind, notes, name=name, offset=offset)


def _could_be_energy(key: str, arrays: Arrays) -> bool:
    name = plain(key)
    if PART_OF_ENERGY.fullmatch(name) or _FACTOR.fullmatch(name):
        return True
    has_several = key in arrays.containers or math.prod(arrays.shapes.get(key, ())) > 1
    return has_several and not _DESCRIPTION.fullmatch(name)


def _numbers(arrays: Arrays, key: str, count: int) -> np.ndarray:
    shape = arrays.shapes[key]
    if math.prod(shape) != count or max(shape, default=1) != count:
        raise InputError(
            f"`{key}` has the shape {shape}, where {count} number(s) belong. Correct it."
        )
    values = arrays.load(key)
    values = values.toarray() if sparse.issparse(values) else np.asarray(values)
    if values.dtype.kind not in "biuf":
        raise InputError(f"`{key}` holds {values.dtype}. Save it as real numbers.")
    return values.astype(float).ravel()
