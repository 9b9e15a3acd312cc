"""The circuits V whose block on all-zero ancillas is a filter polynomial p(D)."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QAny, Register, Signature, SoquetT
from qualtran.bloqs.basic_gates import CNOT, Hadamard, OnEach
from qualtran.drawing import TextBox, WireSymbol
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.bloqs.sweep.filter import AlternatingFilter
from cirqmix.bloqs.walk_interface import check_walk_registers
from cirqmix.errors import InputError
from cirqmix.gates.control import controlled
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.pipeline import Loop, WiredStep, on
from cirqmix.gates.subroutine import (
    ANY_ANGLE,
    Calls,
    Soquets,
    Subroutine,
    add_by_name,
    qubit_count,
    scratch_qubits,
    tally,
    total_bits,
)
from cirqmix.gates.wires import Wires
from cirqmix.gates.zero_controlled import ZeroControlled, phase_gate
from cirqmix.plans.filters import AlternatingPlan, ChebyshevPlan, FilterPlan, PhaseEstimationPlan
from cirqmix.plans.numbers import Count, Real, largest


@attrs.frozen(cache_hash=True)
class ChebyshevFilter(Subroutine):
    """V = B R(t_{L-1}) B ... R(t_1) B, where R(t) puts the phase e^(it) on coin = 0."""

    walk: Bloq
    plan: ChebyshevPlan

    narrow = False
    _label = "filter"

    @cached_property
    def signature(self) -> Signature:
        return self.walk.signature

    @property
    def ancillas(self) -> tuple[Register, ...]:
        return (self.signature.get_left("coin"),)

    @cached_property
    def step(self) -> Bloq:
        """One walk call."""
        return lowered(getattr(self.walk, "block_encoding", self.walk))

    @property
    def _calls_whole_steps(self) -> bool:
        return not hasattr(self.walk, "block_encoding")

    def _phase(self, angle: Real) -> Bloq:
        return ZeroControlled(self.ancillas, phase_gate(angle))

    @property
    def _peak_qubits(self) -> Count:
        phases = scratch_qubits(self._phase(ANY_ANGLE)) if self.plan.degree != 1 else 0
        return total_bits(self.signature) + largest(scratch_qubits(self.step), phases)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(self.plan.degree, self.plan.gap)
        # A whole step brings its own reflection, which half a turn more undoes.
        offset = np.pi if self._calls_whole_steps else 0.0
        add_by_name(bb, soqs, self.step)
        for angle in self.plan.angles():
            add_by_name(bb, soqs, self._phase(angle + offset), self.step)
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        degree = self.plan.degree
        return tally((self.step, degree), (self._phase(ANY_ANGLE), degree - 1))

    def _outline(self) -> list[WiredStep | Loop]:
        again = Loop(
            [WiredStep(self._phase(ANY_ANGLE)), WiredStep(self.step)], self.plan.degree - 1
        )
        return [WiredStep(self.step), again]

    def adjoint(self) -> Bloq:
        # The angles reversed are the angles negated, so a filter of reflections is its own inverse.
        return super().adjoint() if self._calls_whole_steps else self


@attrs.frozen(cache_hash=True)
class Repeat(Subroutine):
    """A Bloq several times over. Unlike Qualtran's `Power`, it is not unrolled to count qubits."""

    step: Bloq
    times: int

    @cached_property
    def signature(self) -> Signature:
        return self.step.signature

    @property
    def _peak_qubits(self) -> Count:
        return qubit_count(self.step)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(self.times)
        return add_by_name(bb, soqs, *[self.step] * self.times)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {self.step: self.times}

    def adjoint(self) -> Self:
        return attrs.evolve(self, step=self.step.adjoint())

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        symbol = self.step.wire_symbol(reg, idx)
        return TextBox(f"{symbol.text}^{self.times}") if isinstance(symbol, TextBox) else symbol

    def __str__(self) -> str:
        return f"{self.step}^{self.times}"


@attrs.frozen(cache_hash=True)
class PhaseEstimationFilter(Subroutine):
    """The left half of the paper's Figure 2: Hadamards, controlled powers of W, Hadamards."""

    walk: Bloq
    plan: PhaseEstimationPlan

    # Its many ancillas are tested seldom, so that test should save qubits rather than Toffolis.
    narrow = True
    _label = "estimate"

    @property
    def _phase_register(self) -> Register:
        return Register("phase", QAny(self.plan.rounds * self.plan.bits))

    @cached_property
    def signature(self) -> Signature:
        return Signature([self._phase_register, *self.walk.signature])

    @property
    def ancillas(self) -> tuple[Register, ...]:
        # The coin is tested too, because W has other +1 eigenvectors away from coin = 0.
        return (self._phase_register, self.signature.get_left("coin"))

    @cached_property
    def step(self) -> Bloq:
        """One walk call."""
        return controlled(lowered(self.walk))

    def _needs_control(self, part: Bloq) -> bool:
        return part != Hadamard()

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature) + scratch_qubits(self.step)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(self.plan.walk_calls)
        control = self.step.signature[0].name
        wires = Wires(bb, [self._phase_register], soqs)
        for index, qubit in enumerate(wires.of("phase")):
            wires.gate(Hadamard(), qubit)
            wires.controlled_by(qubit, control, Repeat(self.step, 2 ** (index % self.plan.bits)))
            wires.gate(Hadamard(), qubit)
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {self.step: self.plan.walk_calls, Hadamard(): 2 * self._phase_register.bitsize}

    def _outline(self) -> list[WiredStep | Loop]:
        """Qubit j of each round controls 2^j of that round's steps."""
        hadamards = on(OnEach(self._phase_register.bitsize, Hadamard()), q="phase")
        step = on(self.step, **{self.step.signature[0].name: "phase"})
        return [hadamards, Loop([Loop([step], 2**self.plan.bits - 1)], self.plan.rounds), hadamards]


Filter = ChebyshevFilter | PhaseEstimationFilter | AlternatingFilter


def build_filter(walk: Bloq, plan: FilterPlan) -> Filter:
    check_walk_registers(walk)
    if isinstance(plan, ChebyshevPlan):
        return ChebyshevFilter(walk, plan)
    if isinstance(plan, PhaseEstimationPlan):
        return PhaseEstimationFilter(walk, plan)
    if isinstance(plan, AlternatingPlan):
        return AlternatingFilter(walk, plan)
    raise InputError(f"expected a plan from cirqmix.plans.plan_filter, got {plan!r}.")


def flag_zero_ancillas(detector: Filter) -> Bloq:
    """Flips a qubit named `flag` where the filter's ancillas are all zero."""
    return ZeroControlled(detector.ancillas, CNOT(), partner="flag", narrow=detector.narrow)
