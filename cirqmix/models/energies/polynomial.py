"""Energies whose terms hold any number of spins."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.energies.pairs import IsingEnergy
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.plans.terms import Block, Terms, added_up
from cirqmix.plans.weighted_parities import walsh_transform

MAX_TERMS, MAX_ORDER = 250_000, 64


def check_term_count(terms: int) -> None:
    if terms > MAX_TERMS:
        raise InputError(
            f"a model with terms of three or more spins may have {MAX_TERMS:,} terms, and this "
            f"one has {terms:,}. Take a smaller one."
        )


def check_order(order: int) -> None:
    if order > MAX_ORDER:
        raise InputError(
            f"a term may hold {MAX_ORDER} spins, and one holds {order:,}. Split it with a further "
            "spin."
        )


class PolynomialEnergy(TermEnergy):
    """Users hold a `PolynomialModel`."""

    def __init__(
        self,
        terms: Terms,
        *,
        offset: float = 0.0,
        name: str = "model",
        variables: Sequence[Hashable] | None = None,
    ) -> None:
        check_spin_count(terms.spins)
        if not np.isfinite(np.abs(terms.weights).sum() + offset):
            raise InputError("a term's weight is not a finite number. Correct it.")
        self._given = terms._replace(weights=terms.weights.astype(float))
        self.offset, self.name = float(offset), name
        self._name_spins(variables)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} of order {self.order} on {self.spins} spins>"

    @property
    def _terms(self) -> Terms:
        return self._given

    @property
    def spins(self) -> int:
        return self._terms.spins

    @cached_property
    def order(self) -> int:
        """The most spins that a term holds."""
        return int(self._terms.orders.max(initial=0))

    @property
    def degree(self) -> int:
        """The most terms that join one spin to others."""
        return int((self._terms.members.T @ (self._terms.orders > 1)).max())

    @property
    def energy_reach(self) -> float:
        """A bound on how far an energy can be from the offset."""
        return float(np.abs(self._terms.weights).sum())

    @property
    def _hot_variance(self) -> float:
        return float((self._terms.weights**2).sum())

    def _value(self, spins: np.ndarray) -> float:
        return self.offset + float(self._terms.values(spins).sum())

    def _list_energies(self) -> np.ndarray:
        return tabulated(self._terms) + self.offset

    def _defining_arrays(self) -> list[np.ndarray]:
        members, weights = self._terms
        return [np.array(members.shape), members.indptr, members.indices, weights]

    @cached_property
    def _pair_part(self) -> tuple[sparse.csr_array, np.ndarray]:
        pairs, fields = pairs_and_fields(self._terms)
        return sparse.csr_array(pairs + pairs.T), fields

    @cached_property
    def _long_terms(self) -> Terms:
        return self._terms.where(self._terms.orders > 2)

    @cached_property
    def _bonds(self) -> sparse.csr_array:
        return self._terms.bonds()

    def _local_fields(self, means: np.ndarray) -> np.ndarray:
        from cirqmix.models.energies.term_kernel import slopes

        return slopes(self._terms, means)

    def _mean_energies(self, means: np.ndarray) -> np.ndarray:
        from cirqmix.models.energies.term_kernel import totals

        return totals(self._terms, means)


def tabulated(terms: Terms) -> np.ndarray:
    """Their sum in every state, which is the Walsh-Hadamard transform of the weights."""
    table = np.zeros(1 << terms.spins)
    table[terms.members @ (1 << np.arange(terms.spins)[::-1])] = terms.weights
    return walsh_transform(table)


def pairs_and_fields(terms: Terms) -> tuple[sparse.csr_array, np.ndarray]:
    """The terms of two spins, as an upper triangle, and those of one."""
    pairs, fields = sparse.csr_array((terms.spins,) * 2), np.zeros(terms.spins)
    for spins, weights in terms.blocks():
        if spins.shape[1] == 1:
            fields[spins[:, 0]] = weights
        elif spins.shape[1] == 2:
            pairs = sparse.csr_array((weights, spins.T), pairs.shape)
    return pairs, fields


def combination(parts: Sequence[tuple[float, TermEnergy]], name: str) -> TermEnergy:
    """The sum of some energies on the same spins, each times its factor."""
    offset = sum(factor * energy.offset for factor, energy in parts)
    if all(isinstance(energy, IsingEnergy) for _, energy in parts):
        couplings = sum(factor * energy._pair_part[0] for factor, energy in parts)
        fields = np.sum([factor * energy._pair_part[1] for factor, energy in parts], axis=0)
        return IsingEnergy(sparse.triu(couplings), fields, offset=offset, name=name)
    blocks = [
        Block(spins, factor * weights)
        for factor, energy in parts
        for spins, weights in energy._terms.blocks()
    ]
    return PolynomialEnergy(added_up(parts[0][1].spins, blocks)[0], offset=offset, name=name)
