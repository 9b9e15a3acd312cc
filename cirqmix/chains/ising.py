"""Ising models, which also hold QUBOs."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from cirqmix.chains.balance import log_total
from cirqmix.errors import InputError

if TYPE_CHECKING:
    from cirqmix.chains.ising_chain import IsingChain

#: Past this many spins nothing of size 2^n is built.
MAX_ENUMERATED_SPINS = 20
MAX_SPINS = 10_000


def check_spin_count(spins: int) -> None:
    if not 2 <= spins <= MAX_SPINS:
        raise InputError(f"a model needs between 2 and {MAX_SPINS:,} spins, got {spins:,}.")


class IsingModel:
    """E(s) = offset + sum_(i, j) J_ij s_i s_j + sum_i h_i s_i, with each s_i = +-1.

    In a state's index, spin 0 is the top bit, and a bit 1 is the spin -1.

    Args:
        couplings: J, as {(i, j): value} or as a square array. As in dimod, every entry counts
            once, so J_ij and J_ji add up.
        fields: h, one for each spin.
        offset: A constant that is added to the energy.
        name: A name for messages and tables.
        variables: A name for each spin.

    >>> IsingModel({(0, 1): -1.0, (1, 2): -1.0}).energies().tolist()
    [-2.0, 0.0, 2.0, 0.0, 0.0, 2.0, 0.0, -2.0]
    """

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

    @classmethod
    def from_qubo(cls, matrix: Any, *, offset: float = 0.0, **naming: Any) -> Self:
        """The model of E(x) = offset + x^T Q x over bits x. A state's index spells x itself."""
        quadratic = sparse.csr_array(matrix, dtype=float)
        linear = quadratic.diagonal()
        quadratic = quadratic - sparse.diags_array(linear)
        # x = (1 - s) / 2
        fields = -linear / 2 - (quadratic.sum(axis=0) + quadratic.sum(axis=1)) / 4
        offset += linear.sum() / 2 + quadratic.sum() / 4
        return cls(quadratic / 4, fields, offset=offset, **naming)

    @classmethod
    def from_bqm(cls, bqm: Any, *, name: str = "model") -> Self:
        """The model of a dimod `BinaryQuadraticModel`. Integer variables are put in order."""
        variables = list(bqm.variables)
        if all(isinstance(variable, int | np.integer) for variable in variables):
            variables.sort()
        check_spin_count(len(variables))
        linear, (rows, columns, values), offset = bqm.to_numpy_vectors(variables)
        matrix = sparse.csr_array((values, (rows, columns)), (len(variables),) * 2, dtype=float)
        naming: dict[str, Any] = {"offset": float(offset), "name": name, "variables": variables}
        if bqm.vartype.name == "BINARY":
            return cls.from_qubo(matrix + sparse.diags_array(linear.astype(float)), **naming)
        return cls(matrix, linear, **naming)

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
        if self.spins > MAX_ENUMERATED_SPINS:
            raise InputError(
                f"{self.name} has {self.spins} spins, and the states of at most "
                f"{MAX_ENUMERATED_SPINS} are listed. Use `estimate`, with a gap of your own."
            )
        return self._energies.copy()

    @cached_property
    def _energies(self) -> np.ndarray:
        couplings = self.couplings.toarray()
        energies = np.array([self.offset])
        for spin in range(self.spins):
            field = self.fields[spin : spin + 1]
            for coupling in couplings[spin, :spin]:
                field = np.add.outer(field, [coupling, -coupling]).ravel()
            energies = np.stack([energies + field, energies - field], axis=1).ravel()
        return energies

    def log_partition(self, beta: float) -> float | None:
        """ln Z, or None where it is out of reach: past 20 spins, except on rings and paths."""
        if self.spins <= MAX_ENUMERATED_SPINS:
            return log_total(-beta * self._energies)
        if beta == 0:
            return self.spins * math.log(2)
        spins = np.arange(self.spins)
        links = self.couplings[spins, np.roll(spins, -1)]
        if 2 * np.count_nonzero(links) != self.couplings.nnz:
            return None
        signs = np.array([1.0, -1.0])
        energies = links[:, None, None] * np.outer(signs, signs)
        transfers = -beta * (energies + self.fields[:, None, None] * signs[:, None])
        while len(transfers) > 1:
            # Multiply neighbouring transfer matrices, in logarithms.
            paired = len(transfers) // 2 * 2
            terms = transfers[:paired:2, :, :, None] + transfers[1:paired:2, None, :, :]
            transfers = np.concatenate([np.logaddexp.reduce(terms, axis=2), transfers[paired:]])
        return float(np.logaddexp.reduce(transfers[0].diagonal())) - beta * self.offset

    def chain(self, beta: float, *, acceptance: str = "metropolis") -> "IsingChain":
        """The chain that flips one uniformly chosen spin, with pi proportional to exp(-beta E).

        Args:
            beta: The inverse temperature.
            acceptance: "metropolis" or "glauber".
        """
        from cirqmix.chains.ising_chain import IsingChain

        return IsingChain(self, beta, acceptance=acceptance)

    def schedule(self, start: float, stop: float, *, eta: float = 0.5) -> list[float]:
        """Few values of beta from `start` to `stop`, with neighbour overlaps of at least `eta`.

        The steps are the longest possible where `log_partition` is known, and cautious elsewhere.

        >>> len(IsingModel({(0, 1): -1.0, (1, 2): -1.0}).schedule(0, 2, eta=0.9))
        4
        """
        from cirqmix.chains.ising_schedule import choose_schedule

        return choose_schedule(self, start, stop, eta)


def _coupling_matrix(couplings: Any, fields: int) -> sparse.csr_array:
    if not isinstance(couplings, Mapping):
        return sparse.csr_array(couplings, dtype=float)
    pairs = np.array(list(couplings) or np.empty((0, 2), dtype=int)).reshape(-1, 2)
    if pairs.dtype.kind not in "iu":
        raise TypeError("spins are numbered from 0; for named ones use IsingModel.from_bqm")
    spins = max(fields, int(pairs.max(initial=-1)) + 1)
    check_spin_count(spins)
    return sparse.csr_array((list(couplings.values()), pairs.T), (spins, spins), dtype=float)
