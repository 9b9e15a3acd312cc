"""Rotations by addition into a phase-gradient state, which is made once and then reused."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, BloqBuilder, QAny, QUInt, Register, Side, Signature, SoquetT
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.basic_gates import CNOT, Hadamard, SGate, TGate, XGate, ZGate
from qualtran.bloqs.rotations import PhaseGradientState
from qualtran.drawing import TextBox, WireSymbol
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.pipeline import WiredStep
from cirqmix.gates.subroutine import ANY_ANGLE, Calls, Soquets, Subroutine, tally
from cirqmix.gates.wires import Wires
from cirqmix.gates.zero_controlled import phase_gate
from cirqmix.plans.numbers import Count

GRADIENT = "phase_gradient"


@attrs.frozen
class PhaseGradient(Subroutine):
    """Qualtran's `PhaseGradientState`, with its rotations counted however small they are."""

    bits: Count
    _label = "∇"

    @cached_property
    def signature(self) -> Signature:
        return Signature([Register(GRADIENT, QAny(self.bits), side=Side.RIGHT)])

    @property
    def _peak_qubits(self) -> Count:
        return self.bits

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        return {GRADIENT: bb.add(PhaseGradientState(self.bits))}

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        exact = [ZGate(), SGate(is_adjoint=True), TGate(is_adjoint=True)]
        if isinstance(self.bits, int):
            exact = exact[: self.bits]
        return tally(
            (Hadamard(), self.bits),
            *((gate, 1) for gate in exact),
            (phase_gate(ANY_ANGLE), self.bits - len(exact)),
        )


def gradient_of(walk: Bloq) -> list[Register]:
    """The walk's phase-gradient register, if it has one."""
    return [register for register in walk.signature if register.name == GRADIENT]


def with_gradient(walk: Bloq, steps: Sequence[Bloq | WiredStep]) -> list[Bloq | WiredStep]:
    """The steps, between making and unmaking the walk's phase gradient."""
    states = [PhaseGradient(register.bitsize) for register in gradient_of(walk)]
    return [*states, *steps, *(state.adjoint() for state in states)]


@attrs.frozen
class GradientRotation(Subroutine):
    """Takes one coin bit from |0> to cos t |0> + sin t |1>, where t = 2 pi angle / 2^word_bits.

    The angle is at most a quarter turn, so it has one bit fewer than the gradient.

    Adding the angle into the gradient gives the phase e^(it). With the gradient's bits flipped
    around it, the addition subtracts. The coin bit, in the Y basis, chooses between the two.

    References:
        Sanders et al., PRX Quantum 1, 020312 (2020), Appendix A.
    """

    coin_bits: Count
    word_bits: Count
    position: int
    inverse: bool = False

    _always_traced = True

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            coin=self.coin_bits, angle=self.word_bits - 1, phase_gradient=self.word_bits
        )

    @property
    def _peak_qubits(self) -> Count:
        return self.coin_bits + 3 * self.word_bits - 2

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        basis_change = [SGate(is_adjoint=True), Hadamard(), *([] if self.inverse else [XGate()])]
        split = [self.signature.get_left(name) for name in ("coin", GRADIENT)]

        def choose_sign(wires: Wires) -> None:
            for qubit in wires.of(GRADIENT):
                wires.flip(qubit, wires.of("coin")[self.position])

        wires = Wires(bb, split, soqs)
        for gate in basis_change:
            wires.gate(gate, wires.of("coin")[self.position])
        choose_sign(wires)
        soqs = wires.joined()
        soqs["angle"], soqs[GRADIENT] = bb.add(self._adder, a=soqs["angle"], b=soqs[GRADIENT])
        wires = Wires(bb, split, soqs)
        choose_sign(wires)
        for gate in reversed(basis_change):
            wires.gate(gate.adjoint(), wires.of("coin")[self.position])
        return wires.joined()

    @property
    def _adder(self) -> Add:
        return Add(QUInt(self.word_bits - 1), QUInt(self.word_bits))

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return tally(
            (self._adder, 1),
            (CNOT(), 2 * self.word_bits),
            (Hadamard(), 2),
            (SGate(), 1),
            (SGate(is_adjoint=True), 1),
            (XGate(), 0 if self.inverse else 2),
        )

    def adjoint(self) -> Self:
        return attrs.evolve(self, inverse=not self.inverse)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return super().wire_symbol(reg, idx)
        rotation = f"Ry[{self.position}]" + ("†" if self.inverse else "")
        return TextBox({"coin": rotation, "angle": "In", GRADIENT: "± angle"}[reg.name])

    def __str__(self) -> str:
        return f"GradientRy[{self.position}]" + ("†" if self.inverse else "")
