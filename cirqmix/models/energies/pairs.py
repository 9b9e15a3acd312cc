"""The energy of an Ising model."""

import hashlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError

#: Past this many spins only a simulation builds anything of size 2^n.
MAX_ENUMERATED_SPINS = 20
MAX_SIMULATED_SPINS = 24
MAX_SPINS = 10_000

_Finding = TypeVar("_Finding")


def check_spin_count(spins: int) -> None:
    if not 2 <= spins <= MAX_SPINS:
        raise InputError(f"a model needs between 2 and {MAX_SPINS:,} spins, got {spins:,}.")


class IsingEnergy:
    """The weights of a model, and what follows from them alone. Users hold an `IsingModel`."""

    _listed_spins = MAX_ENUMERATED_SPINS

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
        self._findings: dict[Hashable, Any] = {}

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

    def energies(self) -> np.ndarray:
        """The energy of every state, for at most 20 spins."""
        if self.spins > self._listed_spins:
            raise InputError(
                f"{self.name} has {self.spins} spins, and the states of at most "
                f"{MAX_ENUMERATED_SPINS} are listed. Use `estimate`, with a gap of your own."
            )
        return self._energies.copy()

    @cached_property
    def _energies(self) -> np.ndarray:
        return list_energies(self)


def list_energies(model: IsingEnergy) -> np.ndarray:
    couplings = model.couplings.toarray()
    energies = np.array([model.offset])
    for spin in range(model.spins):
        field = model.fields[spin : spin + 1]
        for coupling in couplings[spin, :spin]:
            field = np.add.outer(field, [coupling, -coupling]).ravel()
        energies = np.stack([energies + field, energies - field], axis=1).ravel()
    return energies


def remembered(model: IsingEnergy, key: Hashable, find: Callable[[], _Finding]) -> _Finding:
    """Calls `find` once for a model and a key. All the model's chains share the result."""
    if key not in model._findings:
        model._findings[key] = find()
    return model._findings[key]


def weights_digest(model: IsingEnergy) -> bytes:
    """The same for models that differ at most in their offsets and names."""

    def find() -> bytes:
        couplings, digest = model.couplings.sorted_indices(), hashlib.sha256()
        for part in (couplings.indptr, couplings.indices, couplings.data, model.fields):
            digest.update(np.asarray(part, dtype=float).tobytes())
        return digest.digest()

    return remembered(model, "digest", find)


def _coupling_matrix(couplings: Any, fields: int) -> sparse.csr_array:
    if not isinstance(couplings, Mapping):
        return sparse.csr_array(couplings, dtype=float)
    pairs = np.array(list(couplings) or np.empty((0, 2), dtype=int)).reshape(-1, 2)
    if pairs.dtype.kind not in "iu":
        raise TypeError("spins are numbered from 0; for named ones use IsingModel.from_bqm")
    spins = max(fields, int(pairs.max(initial=-1)) + 1)
    check_spin_count(spins)
    return sparse.csr_array((list(couplings.values()), pairs.T), (spins, spins), dtype=float)
