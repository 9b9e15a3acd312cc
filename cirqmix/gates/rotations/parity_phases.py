"""The diagonal gate exp(-i angle terms), for weighted parities. Its global phase is left open."""

from collections import Counter
from functools import cached_property
from typing import Self

import attrs
from qualtran import BloqBuilder, Signature, SoquetT
from qualtran.bloqs.basic_gates import CNOT
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.arithmetic.bit_logic import ColumnSum, LinearMap
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, tally
from cirqmix.gates.wires import Wires
from cirqmix.gates.zero_controlled import phase_gate
from cirqmix.plans.budget import T_PER_TOFFOLI
from cirqmix.plans.numbers import Count
from cirqmix.plans.weighted_parities import Digits, WeightedParities

# Near enough for every precision that a job asks for, since it only chooses between two circuits.
_T_A_ROTATION = 40


@attrs.frozen(cache_hash=True)
class TermPhases(Subroutine):
    """One rotation for each term, and no ancilla."""

    terms: WeightedParities
    angle: float

    _always_traced = True
    _label = "phases"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=self.terms.spins)

    @property
    def _peak_qubits(self) -> Count:
        return self.terms.spins

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(len(self.terms.weights))
        wires = Wires(bb, self.signature, soqs)
        spins = wires.of("system")
        for (*others, last), weight in zip(self.terms.members, self.terms.weights, strict=True):
            for spin in others:
                wires.flip(spins[last], spins[spin])
            wires.gate(phase_gate(2 * self.angle * weight), spins[last])
            for spin in reversed(others):
                wires.flip(spins[last], spins[spin])
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        weights = Counter(self.terms.weights).items()
        phases = [(phase_gate(2 * self.angle * weight), times) for weight, times in weights]
        return tally(*phases, (CNOT(), sum(2 * len(term) - 2 for term in self.terms.members)))

    def adjoint(self) -> Self:
        return attrs.evolve(self, angle=-self.angle)

    def __str__(self) -> str:
        return f"TermPhases({len(self.terms.weights)})"


@attrs.frozen(cache_hash=True)
class SharedPhases(Pipeline):
    """Adds up the terms' digits, at one And each, and turns only the bits of the sum.

    References:
        Gidney, "Halving the cost of quantum addition", Quantum 2, 74 (2018).
    """

    terms: WeightedParities
    angle: float
    _label = "phases"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=self.terms.spins)

    @cached_property
    def _steps(self) -> list[WiredStep]:
        steps: list[WiredStep] = []
        for number, group in enumerate(self.terms.digits):
            lowest, width, digits = min(group.columns), _sum_bits(group), f"digits{number}"
            inputs = tuple(Signature.build(digits=len(group.columns)))
            add = ColumnSum(inputs, tuple(column - lowest for column in group.columns), width)
            add_up = [
                on(LinearMap(group.masks, group.negated), source="system", target=digits),
                on(add, digits=digits),
            ]
            # A bit is (1 - its spin) / 2, and the sum is half the terms' value.
            powers = tuple(-(2**column) for column in range(lowest, lowest + width)[::-1])
            bits = WeightedParities(width, tuple((bit,) for bit in range(width)), powers)
            steps += [*add_up, on(TermPhases(bits, self.angle), system="total"), *undo(add_up)]
        return steps

    def adjoint(self) -> Self:
        return attrs.evolve(self, angle=-self.angle)

    def __str__(self) -> str:
        return f"SharedPhases({len(self.terms.weights)})"


def _sum_bits(group: Digits) -> int:
    return (group.reach >> min(group.columns)).bit_length()


def sharing_pays(terms: WeightedParities) -> bool:
    """Whether `SharedPhases` takes fewer T gates, for terms with whole weights."""
    shared = sum(
        T_PER_TOFFOLI * len(group.columns) + _T_A_ROTATION * _sum_bits(group)
        for group in terms.digits
    )
    return shared < _T_A_ROTATION * len(terms.weights)
