"""Writes a model's weights as integer multiples of one unit, rounding them where it must."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.pairs import IsingEnergy

_MAX_FIELD = 2**56


class IntegerModel(NamedTuple):
    unit: float
    #: Symmetric, like `IsingEnergy.couplings`.
    couplings: sparse.csr_array
    fields: np.ndarray

    @property
    def largest_field(self) -> int:
        """The largest local field, in units."""
        return int((abs(self.couplings).sum(axis=1) + np.abs(self.fields)).max())


def exact_unit(values: np.ndarray) -> float | None:
    """The largest unit of which all the values are whole multiples, if there is a plain one."""
    sizes = np.unique(np.abs(values[values != 0]))
    if not sizes.size:
        return 1.0
    for base in (1.0, sizes[0]):
        for decimals in range(9):
            scaled = sizes / base * 10.0**decimals
            whole = np.rint(scaled)
            if 1 <= whole[-1] < 1e9 and np.abs(scaled - whole).max() <= 1e-14 * whole[-1]:
                return base * int(np.gcd.reduce(whole.astype(np.int64))) / 10.0**decimals
    return None


def in_units(model: IsingEnergy, unit: float) -> IntegerModel:
    if (abs(model.couplings).sum(axis=1) + np.abs(model.fields)).max() / unit > _MAX_FIELD:
        raise InputError(
            f"{model.name}: this error needs the weights to more digits than a double holds. "
            "Allow a larger error, or scale the weights to whole numbers."
        )
    couplings = model.couplings.copy()
    couplings.data = np.rint(couplings.data / unit).astype(np.int64)
    couplings.eliminate_zeros()
    return IntegerModel(unit, couplings, np.rint(model.fields / unit).astype(np.int64))


def cheapest_units(model: IsingEnergy, energy_error: float) -> tuple[IntegerModel, float]:
    """The coarsest form that moves no energy by more than `energy_error`, and how far it does."""
    weights = np.concatenate([model.couplings.data, model.fields])
    exact = exact_unit(weights)
    # Halving the couplings' own unit keeps them exact, and cheap, while the fields are rounded.
    unit = float(np.abs(weights).max())
    if model.couplings.nnz:
        unit = exact_unit(model.couplings.data) or unit
    while exact is None or unit > exact:
        integers = in_units(model, unit)
        moved = abs(integers.couplings * unit - model.couplings).sum() / 2
        moved += np.abs(integers.fields * unit - model.fields).sum()
        if moved <= energy_error:
            return integers, float(moved)
        # A weight moves by a quarter of the unit on average, so most halvings can be skipped.
        unit /= 2 ** max(int(math.log2(moved / energy_error)) - 3, 1)
    return in_units(model, exact), 0.0
