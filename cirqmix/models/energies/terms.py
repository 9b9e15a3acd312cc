"""An energy that lists its terms."""

import abc
from collections.abc import Hashable, Sequence

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy
from cirqmix.plans.terms import Terms


class TermEnergy(Energy):
    """The offset plus a list of terms. Monte Carlo, elimination and the circuits read this."""

    variables: tuple[Hashable, ...]

    @property
    @abc.abstractmethod
    def _terms(self) -> Terms: ...

    @property
    @abc.abstractmethod
    def order(self) -> int:
        """The most spins that a term holds."""

    @property
    @abc.abstractmethod
    def degree(self) -> int:
        """The most terms that join one spin to others."""

    @property
    @abc.abstractmethod
    def _pair_part(self) -> tuple[sparse.csr_array, np.ndarray]:
        """The terms of two spins as a symmetric matrix, and those of one."""

    @property
    @abc.abstractmethod
    def _long_terms(self) -> Terms:
        """Those of three spins or more."""

    @property
    @abc.abstractmethod
    def _bonds(self) -> sparse.csr_array:
        """Symmetric. The size of entry (i, j) is the most by which j pulls on i."""

    @abc.abstractmethod
    def _local_fields(self, means: np.ndarray) -> np.ndarray:
        """dE / ds for each spin, in each column of spins or of independent spins' means."""

    @abc.abstractmethod
    def _mean_energies(self, means: np.ndarray) -> np.ndarray:
        """For each such column, without the offset."""

    @property
    def terms(self) -> dict[tuple[Hashable, ...], float]:
        """The weight of each product of spins, by their variables. The offset is not among them."""
        return {
            tuple(self.variables[spin] for spin in row): weight
            for spins, weights in self._terms.blocks()
            for row, weight in zip(spins.tolist(), weights.tolist(), strict=True)
        }

    @property
    def _is_even(self) -> bool:
        """Whether reversing all the spins leaves every energy as it is."""
        return not (self._pair_part[1].any() or (self._long_terms.orders % 2).any())

    def _name_spins(self, variables: Sequence[Hashable] | None) -> None:
        self.variables = tuple(range(self.spins) if variables is None else variables)
        if len(self.variables) != self.spins:
            raise InputError(
                f"{len(self.variables):,} variables are named, but there are {self.spins:,} spins. "
                "Give one name for each."
            )


def of_terms(energy: Energy, purpose: str = "this move") -> TermEnergy:
    """The way in to all that reads an energy's terms."""
    if not isinstance(energy, TermEnergy):
        raise InputError(f"{energy.name}: {purpose} needs an energy that lists its terms.")
    return energy
