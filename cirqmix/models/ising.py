"""Ising models, which also hold QUBOs."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from scipy import sparse

from cirqmix.chains.objects import is_instance
from cirqmix.chains.raw import wrong_type
from cirqmix.errors import InputError
from cirqmix.models.constrained import penalised
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.energies.pairs import IsingEnergy, check_pairs, real_matrix
from cirqmix.models.model import Model
from cirqmix.models.moves.single_flip.on_pairs import LocalFieldFlip


class IsingModel(Model, IsingEnergy):
    """E(s) = offset + sum_(i, j) J_ij s_i s_j + sum_i h_i s_i, with each s_i = +-1.

    In a state's index, spin 0 is the top bit, and a bit 1 is the spin -1.

    Args:
        couplings: J, as {(i, j): value} or as a square array. As in dimod, every entry counts
            once, so J_ij and J_ji add up.
        fields: h, as {i: value} or one value for each spin.
        offset: A constant that is added to the energy.
        name: A name for messages and tables.
        variables: A name for each spin.

    >>> IsingModel({(0, 1): -1.0, (1, 2): -1.0}).energies().tolist()
    [-2.0, 0.0, 2.0, 0.0, 0.0, 2.0, 0.0, -2.0]
    """

    @classmethod
    def from_qubo(cls, matrix: Any, *, offset: float = 0.0, **naming: Any) -> Self:
        """The model of E(x) = offset + x^T Q x over bits x. A state's index spells x itself.

        Q is a square array, or dimod's {(u, v): value}. Its variables are put in order if they
        are integers, and otherwise stay in the order in which they first appear.

        >>> IsingModel.from_qubo({("a", "b"): -2, ("b", "b"): 1}).energies().tolist()
        [0.0, 1.0, 0.0, -1.0]
        """
        expected = "a QUBO as {(u, v): number} or a square array"
        # A SciPy matrix in DOK format is a mapping too.
        if isinstance(matrix, Mapping) and not sparse.issparse(matrix):
            check_pairs(matrix, "write a linear term as (u, u)")
            try:
                matrix, naming["variables"] = _numbered(matrix, naming.get("variables"))
            except (TypeError, ValueError) as problem:
                raise InputError(f"expected {expected} ({problem}).") from None
        quadratic = real_matrix(matrix, expected)
        if quadratic.shape != quadratic.shape[:1] * 2:
            raise InputError(f"expected {expected} (its shape is {quadratic.shape}).")
        linear = quadratic.diagonal()
        quadratic = quadratic - sparse.diags_array(linear)
        # x = (1 - s) / 2
        fields = -linear / 2 - (quadratic.sum(axis=0) + quadratic.sum(axis=1)) / 4
        offset += linear.sum() / 2 + quadratic.sum() / 4
        return cls(quadratic / 4, fields, offset=offset, **naming)

    @classmethod
    def from_bqm(cls, bqm: Any, *, name: str = "model") -> Self:
        """The model of a dimod `BinaryQuadraticModel`. Integer variables are put in order."""
        if not hasattr(bqm, "to_numpy_vectors") or is_instance(
            bqm, "dimod", "DiscreteQuadraticModel"
        ):
            raise wrong_type(bqm, "a dimod BinaryQuadraticModel")
        variables = _in_order(bqm.variables)
        check_spin_count(len(variables))
        linear, (rows, columns, values), offset = bqm.to_numpy_vectors(variables)
        matrix = sparse.csr_array((values, (rows, columns)), (len(variables),) * 2, dtype=float)
        naming: dict[str, Any] = {"offset": float(offset), "name": name, "variables": variables}
        if bqm.vartype.name == "BINARY":
            return cls.from_qubo(matrix + sparse.diags_array(linear.astype(float)), **naming)
        return cls(matrix, linear, **naming)

    @classmethod
    def from_cqm(cls, cqm: Any, *, penalty: float | None = None, name: str = "model") -> Self:
        """The QUBO of a dimod `ConstrainedQuadraticModel`, whose `notes` name the added bits.

        Each constraint adds `penalty` times the square of its violation to the energy.
        """
        if not is_instance(cqm, "dimod", "ConstrainedQuadraticModel"):
            raise wrong_type(cqm, "a dimod ConstrainedQuadraticModel")
        bqm, notes = penalised(cqm, penalty)
        model = cls.from_bqm(bqm, name=name)
        model.notes = tuple(notes)
        return model

    def _single_flip(self, acceptance: str) -> LocalFieldFlip:
        return LocalFieldFlip(acceptance)


def _in_order(variables: Iterable[Any]) -> list[Any]:
    listed = list(variables)
    return sorted(listed) if all(isinstance(v, int | np.integer) for v in listed) else listed


def _numbered(
    terms: Mapping[Any, float], variables: Iterable[Hashable] | None
) -> tuple[sparse.coo_array, list[Any]]:
    """The matrix of {(u, v): value}, and the variables that its rows stand for."""
    used = _in_order(dict.fromkeys(name for pair in terms for name in pair))
    names = used if variables is None else list(variables)
    places = {name: place for place, name in enumerate(names)}
    if missing := [name for name in used if name not in places]:
        raise ValueError(f"{missing[0]!r} is not among the variables")
    check_spin_count(len(names))
    rows, columns = ([places[pair[side]] for pair in terms] for side in (0, 1))
    values = [float(value) for value in terms.values()]
    return sparse.coo_array((values, (rows, columns)), (len(names),) * 2), names
