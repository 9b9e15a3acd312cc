"""The counts of the Ising walk's block encoding, in closed form."""

from functools import cached_property
from typing import Any, Self

import attrs
import sympy
from qualtran import Signature
from qualtran.bloqs.basic_gates import CNOT, Toffoli
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import CostKey, SympySymbolAllocator, get_cost_value

from cirqmix.bloqs.start_states import UniformState
from cirqmix.gates.counting.cost_keys import CliffordCount, ReactionDepth
from cirqmix.gates.rotations.phase_gradient import GradientRotation
from cirqmix.gates.subroutine import Calls, Subroutine, tally, total_bits
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.numbers import Count, index_bits, round_up, smallest
from cirqmix.plans.term_field import FETCH_LAYERS


@attrs.frozen
class SizedIsing:
    """The shape of an Ising model's chain, as `IsingWalk.symbolic` describes it."""

    spins: Count
    degree: Count
    weight_bits: Count
    beta: Count


@attrs.frozen
class SizedTerms(SizedIsing):
    """The same for terms of more than two spins."""

    order: Count
    terms: Count | None


@attrs.frozen
class IsingFormula(Subroutine):
    """Bounds the counts of `IsingEncoding` for every model of a shape, taking one coin."""

    shape: SizedIsing
    angle_bits: Count
    is_controlled: bool
    _label = "B"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            ctrl=int(self.is_controlled),
            system=self.shape.spins,
            coin=index_bits(self.shape.spins) + 1,
            phase_gradient=gradient_bits(self.angle_bits),
        )

    @property
    def _slots(self) -> Count:
        """Greedy colouring needs at most one colour more than a spin has spins within two steps."""
        return self.shape.spins if self.shape.degree is None else self.shape.degree**2 + 1

    @property
    def _field_bits(self) -> Count:
        neighbours = self.shape.degree or self.shape.spins
        return index_bits(neighbours + 1) + self.shape.weight_bits + 1

    @property
    def _fetch_ands(self) -> Count:
        return self.shape.spins + (0 if self.shape.degree is None else 3 * self._slots)

    @property
    def _fetch_depth(self) -> Count:
        return 2

    @property
    def _fetched_qubits(self) -> Count:
        slots, terms = self._slots, self._slots * self.shape.weight_bits
        return terms + 1 if self.shape.degree is None else 2 * self.shape.spins + 5 * slots + terms

    @property
    def _sum_carries(self) -> Count:
        """One for each term bit, and at most three a column for the offset and the magnitude."""
        return self._slots * self.shape.weight_bits + 3 * self._field_bits

    @property
    def _table_entries(self) -> Count:
        """The angles differ only until exp(-beta |F|) rounds to zero."""
        cutoff = sympy.log(2 ** gradient_bits(self.angle_bits) / sympy.pi) / self.shape.beta
        # Where all spins have one degree, F moves in steps of two.
        distinct = round_up(cutoff / (2 if self.shape.degree is None else 1))
        return smallest(2 ** (self._field_bits - 1), distinct + self._field_bits)

    @property
    def _peak_qubits(self) -> Count:
        field = self._fetched_qubits + self._sum_carries + 4 * self._field_bits
        coin = self._table_entries + 3 * (self.angle_bits + 1) + 1
        return total_bits(self.signature) + self.shape.spins + field + coin

    @property
    def _cnots(self) -> Count:
        """Those outside the rotations, on the way to the flip and back. An X counts as one."""
        spins, degree, planes = self.shape.spins, self.shape.degree, self.shape.weight_bits
        # A spin has its row of couplings, its offset, and its part in the copies and parities.
        each_spin = (
            (degree or spins) * planes + self._field_bits + 4 + (degree + 4 if degree else 0)
        )
        sums = 6 * self._sum_carries + self._slots * (2 * planes + 4) + 6 * self._field_bits
        return 2 * (spins * each_spin + sums + self._table_entries * (self.angle_bits + 2) + 10)

    @property
    def _depth_to_flip(self) -> Count:
        """Without the move's superposition and the rotation."""
        tree = 2 * index_bits(self._slots * self.shape.weight_bits + 1)
        # The carries, the magnitude and the look-up each pass along the field's bits once. Two
        # layers of Ands are done and undone around the rotation.
        return index_bits(self.shape.spins) + self._fetch_depth + tree + 3 * self._field_bits + 4

    def my_static_costs(self, cost_key: CostKey) -> Any:
        if not isinstance(cost_key, ReactionDepth | CliffordCount):
            return super().my_static_costs(cost_key)
        move = get_cost_value(UniformState(self.shape.spins), cost_key)
        if isinstance(cost_key, CliffordCount):
            # The comparisons in a uniform state take a few Cliffords a bit, which it leaves out.
            move += 30 * index_bits(self.shape.spins)
            return self._cnots + 2 * (move + get_cost_value(self._rotation, cost_key))
        adder = 2 * (gradient_bits(self.angle_bits) - 1)
        return 2 * (move + self._depth_to_flip + adder + int(self.is_controlled)) + 1

    @property
    def _rotation(self) -> GradientRotation:
        return GradientRotation(1, gradient_bits(self.angle_bits), 0)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        spins, move = self.shape.spins, UniformState(self.shape.spins)
        coin = self._table_entries - 2 + 2 * (self.angle_bits + 1) + int(self.is_controlled)
        ands = spins - 2 + self._fetch_ands + self._sum_carries + coin
        return tally(
            (move, 1),
            (move.adjoint(), 1),
            (And(), ands),
            (And(uncompute=True), ands),
            (self._rotation, 2),
            (CNOT(), self._cnots),
            (Toffoli(), spins),
        )

    def adjoint(self) -> Self:
        return self


@attrs.frozen
class TermsFormula(IsingFormula):
    """Takes every term as fetched, or with no degree as in a row.

    A model gets another layout only if that has fewer Ands, so those bound all its other counts.
    """

    shape: SizedTerms
    angle_bits: Count
    is_controlled: bool

    @property
    def _terms(self) -> Count:
        spins, degree, order = self.shape.spins, self.shape.degree, self.shape.order
        if degree is None:
            return sympy.binomial(spins, order)
        given = self.shape.terms
        return round_up(sympy.sympify(spins * degree) / order) if given is None else given

    @property
    def _slots(self) -> Count:
        """Greedy colouring needs at most one colour more than a term has neighbours."""
        spins, degree, order = self.shape.spins, self.shape.degree, self.shape.order
        if degree is None:
            return sum(sympy.binomial(spins, size) for size in range(1, order))
        return order * (degree - 1) + 1

    @property
    def _field_bits(self) -> Count:
        degree = self.shape.degree or sympy.binomial(self.shape.spins - 1, self.shape.order - 1)
        return index_bits(degree + 1) + self.shape.weight_bits + 1

    @property
    def _fetch_ands(self) -> Count:
        return self.shape.spins if self.shape.degree is None else self._terms

    @property
    def _layout_ands(self) -> Count:
        """A bound on the copied spins, the fetched terms and the bits of the sum, together."""
        return self._fetch_ands + self._slots * self.shape.weight_bits

    @property
    def _fetch_depth(self) -> Count:
        # Rows in place of fetched terms would make the sum's tree that much deeper.
        deeper = index_bits(self._layout_ands + 1) - index_bits(self._slots + 1)
        return FETCH_LAYERS + 1 + (0 if self.shape.degree is None else 2 * deeper)

    @property
    def _fetched_qubits(self) -> Count:
        """Each bit of the sum has a carry, and a fetched term less than one qubit of workspace."""
        return 2 * self._layout_ands - self._slots * self.shape.weight_bits + 3

    @property
    def _cnots(self) -> Count:
        order, planes = self.shape.order, self.shape.weight_bits + 1
        # An And is a term's, with its parity and its flags done and undone, or else a bit's.
        each_and = 4 * order + planes + 6
        digits = order * self._terms * planes
        each_spin = self._field_bits + 8
        rest = 24 * self._field_bits + self._table_entries * (self.angle_bits + 2) + 10
        return 2 * (self._layout_ands * each_and + digits + self.shape.spins * each_spin + rest)
