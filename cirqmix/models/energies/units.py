"""Writes a model's weights as integer multiples of one unit, rounding them where it must."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.pairs import IsingEnergy, pair_terms
from cirqmix.models.energies.polynomial import PolynomialEnergy
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.plans.terms import Terms

_MAX_FIELD = 2**56


class IntegerPairs(NamedTuple):
    unit: float
    #: Symmetric, like `IsingEnergy.couplings`.
    couplings: sparse.csr_array
    fields: np.ndarray

    @property
    def largest_field(self) -> int:
        """The largest local field, in units."""
        return int((abs(self.couplings).sum(axis=1) + np.abs(self.fields)).max())

    @property
    def terms(self) -> Terms:
        return pair_terms(self.couplings, self.fields)


class IntegerTerms(NamedTuple):
    unit: float
    terms: Terms

    @property
    def largest_field(self) -> int:
        """The largest local field, in units."""
        return int(self.terms.reaches.max())


#: Either has a `unit`, and `terms` with whole weights.
IntegerModel = IntegerPairs | IntegerTerms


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


def own_unit(model: TermEnergy) -> float | None:
    """The `exact_unit` of all its weights."""
    if isinstance(model, IsingEnergy):
        return exact_unit(np.concatenate([model.couplings.data, model.fields]))
    # A product of k bits comes in multiples of 2^-k, which few decimals do not hold.
    for scale in 1.0, 2.0**model.order:
        if unit := exact_unit(model._terms.weights * scale):
            return unit / scale
    return None


def in_units(model: TermEnergy, unit: float) -> IntegerModel:
    couplings, fields = model._pair_part
    reaches = abs(couplings).sum(axis=1) + np.abs(fields) + model._long_terms.reaches
    if reaches.max() / unit > _MAX_FIELD:
        raise InputError(
            f"{model.name}: this error needs the weights to more digits than a double holds. "
            "Allow a larger error, or scale the weights to whole numbers."
        )
    if not isinstance(model, IsingEnergy):
        return IntegerTerms(unit, model._terms.weighted(_whole(model._terms.weights, unit)))
    couplings = couplings.copy()
    couplings.data = _whole(couplings.data, unit)
    couplings.eliminate_zeros()
    return IntegerPairs(unit, couplings, _whole(fields, unit))


def _whole(weights: np.ndarray, unit: float) -> np.ndarray:
    return np.rint(weights / unit).astype(np.int64)


def cheapest_units(model: TermEnergy, energy_error: float) -> tuple[IntegerModel, float]:
    """The coarsest form that moves no energy by more than `energy_error`, and how far it does."""
    couplings, fields = model._pair_part
    joining = np.concatenate([couplings.data, model._long_terms.weights])
    exact = own_unit(model)
    # Halving the couplings' own unit keeps them exact, and cheap, while the fields are rounded.
    unit = float(np.abs(np.concatenate([joining, fields])).max())
    if joining.size:
        unit = exact_unit(joining) or unit
    while exact is None or unit > exact:
        integers = in_units(model, unit)
        moved = _distance(model, integers)
        if moved <= energy_error:
            return integers, moved
        # A weight moves by a quarter of the unit on average, so most halvings can be skipped.
        unit /= 2 ** max(int(math.log2(moved / energy_error)) - 3, 1)
    return in_units(model, exact), 0.0


def _distance(model: TermEnergy, integers: IntegerModel) -> float:
    """The most by which rounding has moved an energy."""
    unit = integers.unit
    if isinstance(integers, IntegerTerms):
        weights = model._terms.weights
        return float(np.abs(_whole(weights, unit) * unit - weights).sum())
    couplings, fields = model._pair_part
    moved = abs(integers.couplings * unit - couplings).sum() / 2
    return float(moved + np.abs(integers.fields * unit - fields).sum())


def from_units(like: TermEnergy, integers: IntegerModel, unit: float, offset: float) -> TermEnergy:
    """An energy of the same class and name, in which a whole weight of 1 stands for `unit`."""
    if isinstance(like, IsingEnergy) and isinstance(integers, IntegerPairs):
        couplings, fields = sparse.triu(integers.couplings) * unit, integers.fields * unit
        return type(like)(couplings, fields, offset=offset, name=like.name)
    assert isinstance(like, PolynomialEnergy)
    terms = integers.terms.weighted(integers.terms.weights * unit)
    return type(like)(terms, offset=offset, name=like.name)
