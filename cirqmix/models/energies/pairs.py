"""Energies whose terms hold one spin or two."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cirqmix.chains.raw import check_array, wrong_type
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy, check_spin_count
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.plans.terms import Block, Terms

_NUMBERED = "spins are numbered from 0; for named ones use IsingModel.from_bqm"


class IsingEnergy(TermEnergy):
    """The weights of a model, and what follows from them alone. Users hold an `IsingModel`."""

    def __init__(
        self,
        couplings: Mapping[tuple[int, int], float] | Any,
        fields: Sequence[float] | np.ndarray | Mapping[int, float] | None = None,
        *,
        offset: float = 0.0,
        name: str = "model",
        variables: Sequence[Hashable] | None = None,
    ) -> None:
        self.fields = _field_vector({} if fields is None else fields)
        matrix = _coupling_matrix(couplings, len(self.fields))
        if fields is None or isinstance(fields, Mapping):
            self.fields = np.pad(self.fields, (0, max(matrix.shape[0] - len(self.fields), 0)))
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
        self._name_spins(variables)

    def __repr__(self) -> str:
        return f"<IsingModel {self.name!r} on {self.spins} spins>"

    @property
    def spins(self) -> int:
        return len(self.fields)

    @property
    def order(self) -> int:
        """The most spins that a term holds."""
        return 2 if self.couplings.nnz else int(self.fields.any())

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

    @cached_property
    def _terms(self) -> Terms:
        return pair_terms(self.couplings, self.fields)

    @property
    def _pair_part(self) -> tuple[sparse.csr_array, np.ndarray]:
        return self.couplings, self.fields

    @cached_property
    def _long_terms(self) -> Terms:
        return Terms.of(self.spins, [])

    @property
    def _bonds(self) -> sparse.csr_array:
        return self.couplings

    def _local_fields(self, means: np.ndarray) -> np.ndarray:
        return self.couplings @ means + self.fields[:, None]

    def _mean_energies(self, means: np.ndarray) -> np.ndarray:
        return (means * (self._local_fields(means) + self.fields[:, None])).sum(axis=0) / 2


def pair_terms(couplings: sparse.csr_array, fields: np.ndarray) -> Terms:
    """From symmetric couplings. They come first."""
    pairs = sparse.triu(couplings).tocoo()
    blocks = [
        Block(np.column_stack([pairs.row, pairs.col]), pairs.data),
        Block(np.arange(len(fields))[:, None], fields),
    ]
    return Terms.of(len(fields), blocks)


def pairwise(energy: Energy, purpose: str = "this move") -> IsingEnergy:
    """The way in to all that reads `couplings` and `fields`."""
    if not isinstance(energy, IsingEnergy):
        raise InputError(
            f"{energy.name}: {purpose} needs an energy whose terms hold one spin or two."
        )
    return energy


def real_matrix(matrix: Any, expected: str) -> sparse.csr_array:
    check_array(matrix, expected)
    try:
        if np.iscomplexobj(matrix):
            raise TypeError("its entries are complex")
        return sparse.csr_array(matrix, dtype=float)
    except (TypeError, ValueError) as problem:
        raise InputError(f"expected {expected} ({problem}).") from None


def check_pairs(terms: Mapping[Any, float], linear_cure: str) -> None:
    for key in terms:
        if isinstance(key, tuple | frozenset) and len(key) > 2:
            raise InputError(
                f"the key {key!r} is a term of {len(key)} spins. Use IsingModel.from_polynomial."
            )
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"the key {key!r} is not a pair; {linear_cure}.")


def _field_vector(fields: Any) -> np.ndarray:
    expected = "fields as {i: number} or one number for each spin"
    if isinstance(fields, Mapping):
        if not all(isinstance(spin, int | np.integer) and spin >= 0 for spin in fields):
            raise InputError(f"expected {expected} ({_NUMBERED}).")
        spins = max(fields, default=-1) + 1
        check_spin_count(max(spins, 2))
        fields = [fields.get(spin, 0) for spin in range(spins)]
    check_array(fields, expected)
    try:
        if np.iscomplexobj(fields):
            raise TypeError("they are complex")
        return np.array(fields, dtype=float, ndmin=1)
    except (TypeError, ValueError) as problem:
        raise InputError(f"expected {expected} ({problem}).") from None


def _coupling_matrix(couplings: Any, fields: int) -> sparse.csr_array:
    expected = "couplings as {(i, j): number} or a square array"
    if not isinstance(couplings, Mapping):
        return real_matrix(couplings, expected)
    if hasattr(couplings, "vartype"):
        raise wrong_type(couplings, expected)
    check_pairs(couplings, "give linear terms as fields")
    try:
        pairs = np.array(list(couplings) or np.empty((0, 2), dtype=int))
        if pairs.dtype.kind not in "iu" or pairs.ndim != 2:
            raise TypeError(_NUMBERED)
        spins = max(fields, int(pairs.max(initial=-1)) + 1)
        check_spin_count(spins)
        return sparse.csr_array((list(couplings.values()), pairs.T), (spins, spins), dtype=float)
    except (TypeError, ValueError) as problem:
        raise InputError(f"expected {expected} ({problem}).") from None
