"""Ising models, which also hold QUBOs."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy import sparse

from cirqmix.chains.objects import is_instance
from cirqmix.chains.raw import wrong_type
from cirqmix.errors import InputError
from cirqmix.models.constrained import penalised
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.energies.pairs import IsingEnergy, check_pairs, real_matrix
from cirqmix.models.energies.polynomial import pairs_and_fields
from cirqmix.models.energies.products import Products, bit_terms, spin_terms
from cirqmix.models.model import Model
from cirqmix.models.moves.single_flip.on_pairs import LocalFieldFlip
from cirqmix.models.polynomial import PolynomialModel
from cirqmix.models.rbm import rbm_qubo
from cirqmix.plans.terms import Terms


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

    @staticmethod
    def from_polynomial(
        terms: Mapping[Any, float],
        vartype: Any = None,
        *,
        offset: float = 0.0,
        name: str = "model",
        variables: Iterable[Hashable] | None = None,
        wells: Any = None,
    ) -> "AnyModel":
        """The model of E = offset + the sum of each weight times the product of its variables.

        It is a `PolynomialModel`, or an `IsingModel` if no term holds more than two spins.

        Args:
            terms: {(u, v, w): weight}, with any number of variables in a key, or a dimod
                `BinaryPolynomial`.
            vartype: "SPIN" for variables that are +-1, or "BINARY" for 0 and 1. A
                `BinaryPolynomial` knows its own.
            offset, name: As for `IsingModel`.
            variables: Their order. Without it integers are put in order, and others stay in the
                order in which they first appear.
            wells: States that are known to be low, as for `with_wells`.

        >>> IsingModel.from_polynomial({(0, 1, 2): 1.0, (0,): 0.5}, "SPIN").energies().tolist()
        [1.5, -0.5, -0.5, 1.5, -1.5, 0.5, 0.5, -1.5]
        """
        if not isinstance(terms, Mapping):
            raise wrong_type(terms, "terms as {(u, v, w): number} or a dimod BinaryPolynomial")
        expand = bit_terms if _is_binary(terms, vartype) else spin_terms
        products, names = _products(terms, variables)
        found, constant = expand(len(names), products)
        model = model_of_terms(found, offset=offset + constant, name=name, variables=names)
        return model if wells is None else model.with_wells(wells)

    @classmethod
    def from_rbm(
        cls, weights: Any, visible_bias: Any = None, hidden_bias: Any = None, *, name: str = "rbm"
    ) -> Self:
        """A restricted Boltzmann machine of 0/1 units, whose distribution is pi at beta = 1.

        E(v, h) = -v^T W h - a^T v - b^T h. A state's index spells v and then h.

        Args:
            weights: W, with a row for each visible unit. Or a fitted scikit-learn `BernoulliRBM`,
                which has its own biases.
            visible_bias: a, which is 0 if left out.
            hidden_bias: b, which is 0 if left out.
            name: A name for messages and tables.

        >>> IsingModel.from_rbm([[2.0]], [0.5], [-1.0]).energies().tolist()
        [0.0, 1.0, -0.5, -1.5]
        """
        matrix, variables = rbm_qubo(weights, visible_bias, hidden_bias)
        return cls.from_qubo(matrix, name=name, variables=variables)

    def _single_flip(self, acceptance: str) -> LocalFieldFlip:
        return LocalFieldFlip(acceptance)


AnyModel = IsingModel | PolynomialModel


def model_of_terms(terms: Terms, **given: Any) -> AnyModel:
    """Pairs keep their own circuits and kernels, whichever way they came."""
    if terms.orders.max(initial=0) > 2:
        return PolynomialModel(terms, **given)
    return IsingModel(*pairs_and_fields(terms), **given)


def _is_binary(terms: Mapping[Any, float], vartype: Any) -> bool:
    given = [kind for kind in (vartype, getattr(terms, "vartype", None)) if kind is not None]
    names = {str(getattr(kind, "name", kind)).upper() for kind in given}
    if len(names) > 1:
        raise InputError("the polynomial has another vartype than the one given. Leave that out.")
    if names not in ({"SPIN"}, {"BINARY"}):
        raise InputError(
            'the vartype must be "SPIN", for variables that are +-1, or "BINARY", for 0 and 1; '
            f"got {vartype!r}."
        )
    return names == {"BINARY"}


def _products(
    terms: Mapping[Any, float], variables: Iterable[Hashable] | None
) -> tuple[Products, list[Any]]:
    """The terms with their variables numbered, and the variables that the numbers stand for."""
    keys: list[Sequence[Hashable]] = []
    weights: list[float] = []
    for key, weight in terms.items():
        if not isinstance(key, tuple | frozenset):
            raise InputError(f"the key {key!r} is no tuple. Write one variable as ({key!r},).")
        if not isinstance(weight, Real):
            raise InputError(f"the weight of {key!r} is {weight!r}. Give a real number.")
        # A set of strings has another order in every process.
        keys.append(sorted(key, key=repr) if isinstance(key, frozenset) else key)
        weights.append(float(weight))
    used = _in_order(dict.fromkeys(name for key in keys for name in key))
    names = used if variables is None else list(variables)
    places = {name: place for place, name in enumerate(names)}
    if len(places) < len(names):
        raise InputError("a variable is named twice. Give one name for each.")
    if missing := [name for name in used if name not in places]:
        raise InputError(f"{missing[0]!r} is in a term, but not among the variables. Add it.")
    return Products([[places[name] for name in key] for key in keys], weights), names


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
