"""Energies whose terms hold one spin or two."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy, check_spin_count


class IsingEnergy(Energy):
    """The weights of a model, and what follows from them alone. Users hold an `IsingModel`."""

    def __init__(
        self,
        couplings: Mapping[tuple[int, int], float] | Any,
        fields: Sequence[float] | np.ndarray | None = None,
        *,
        offset: float = 0.0,
        name: str = "model",
        variables: Sequence[Hashable] | None = None,
    ) -> None:
        try:
            self.fields = np.array([] if fields is None else fields, dtype=float)
            matrix = _coupling_matrix(couplings, len(self.fields))
        except (TypeError, ValueError) as problem:
            raise InputError(
                f"expected couplings as {{(i, j): number}} or a square array ({problem})."
            ) from None
        if fields is None:
            self.fields = np.zeros(matrix.shape[0])
        if self.fields.ndim != 1 or matrix.shape != (len(self.fields),) * 2:
            raise InputError(
                f"the couplings have the shape {matrix.shape} and the fields {self.fields.shape}. "
                "Give a square array, and one field for each spin."
            )
        check_spin_count(self.spins)
        if not np.isfinite(np.abs(matrix.data).sum() + np.abs(self.fields).sum() + offset):
            raise InputError("a coupling or a field is not a finite number. Correct it.")
        if matrix.diagonal().any():
            spin = np.flatnonzero(matrix.diagonal())[0]
            raise InputError(f"spin {spin} is coupled to itself. Give linear terms as fields.")
        #: Symmetric: row i holds everything that couples to spin i.
        self.couplings = sparse.csr_array(matrix + matrix.T)
        self.couplings.eliminate_zeros()
        self.offset, self.name = float(offset), name
        self.variables = tuple(range(self.spins) if variables is None else variables)

    def __repr__(self) -> str:
        return f"<IsingModel {self.name!r} on {self.spins} spins>"

    @property
    def spins(self) -> int:
        return len(self.fields)

    @property
    def degree(self) -> int:
        """The most neighbours that a spin has."""
        return int(np.diff(self.couplings.indptr).max())

    @property
    def energy_reach(self) -> float:
        """A bound on how far an energy can be from the offset."""
        return float(np.abs(self.couplings.data).sum() / 2 + np.abs(self.fields).sum())

    @property
    def _hot_variance(self) -> float:
        return float((self.couplings.data**2).sum() / 2 + (self.fields**2).sum())

    def _value(self, spins: np.ndarray) -> float:
        return float(self.offset + spins @ (self.couplings @ spins / 2 + self.fields))

    def _list_energies(self) -> np.ndarray:
        couplings = self.couplings.toarray()
        energies = np.array([self.offset])
        for spin in range(self.spins):
            field = self.fields[spin : spin + 1]
            for coupling in couplings[spin, :spin]:
                field = np.add.outer(field, [coupling, -coupling]).ravel()
            energies = np.stack([energies + field, energies - field], axis=1).ravel()
        return energies

    def _defining_arrays(self) -> list[np.ndarray]:
        couplings = self.couplings.sorted_indices()
        return [couplings.indptr, couplings.indices, couplings.data, self.fields]


def pairwise(energy: Energy, purpose: str = "this move") -> IsingEnergy:
    """The way in to all that reads `couplings` and `fields`."""
    if not isinstance(energy, IsingEnergy):
        raise InputError(
            f"{energy.name}: {purpose} needs an energy whose terms hold one spin or two."
        )
    return energy


def _coupling_matrix(couplings: Any, fields: int) -> sparse.csr_array:
    if not isinstance(couplings, Mapping):
        return sparse.csr_array(couplings, dtype=float)
    pairs = np.array(list(couplings) or np.empty((0, 2), dtype=int)).reshape(-1, 2)
    if pairs.dtype.kind not in "iu":
        raise TypeError("spins are numbered from 0; for named ones use IsingModel.from_bqm")
    spins = max(fields, int(pairs.max(initial=-1)) + 1)
    check_spin_count(spins)
    return sparse.csr_array((list(couplings.values()), pairs.T), (spins, spins), dtype=float)
