"""Circuits of a few gates: controlled forms, and states, that the library lacks or miscounts."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QBit, Register, Signature, SoquetT
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And

#: The gates that make each state from |0>.
STATES: dict[Bloq, tuple[Bloq, ...]] = {
    gates.ZeroState(): (),
    gates.OneState(): (gates.XGate(),),
    gates.PlusState(): (gates.Hadamard(),),
    gates.MinusState(): (gates.XGate(), gates.Hadamard()),
}
#: Gates that do nothing where their first qubit is 0.
LED_BY_A_CONTROL = (
    gates.ZPowGate, gates.SGate, gates.TGate, gates.CZ, gates.CYGate, gates.Toffoli,
    gates.TwoBitCSwap,
)  # fmt: skip
TURNS = (gates.Rx, gates.Ry, gates.Rz, gates.XPowGate, gates.YPowGate, gates.Hadamard)


def control_register(signature: Signature) -> Register:
    name, taken = "ctrl", {register.name for register in signature}
    while name in taken:
        name += "_"
    return Register(name, QBit())


@attrs.frozen
class ControlledGate(Bloq):
    """An And, a gate that is led by a control, or a one-qubit turn, with a control."""

    gate: Any

    @cached_property
    def signature(self) -> Signature:
        return Signature([control_register(self.gate.signature), *self.gate.signature])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        name = self.signature[0].name
        control = soqs.pop(name)
        build = self._turn if isinstance(self.gate, TURNS) else self._behind_and
        control, soqs = build(bb, control, soqs)
        return {name: control, **soqs}

    def _behind_and(self, bb: BloqBuilder, control: Any, soqs: Any) -> tuple[Any, Any]:
        """The And of the control and the gate's first qubit takes that qubit's place."""
        gate, value = self.gate, 1
        if isinstance(gate, And):
            gate, value = attrs.evolve(gate, cv1=1), gate.cv1
        leader = gate.signature[0]
        first, *others = np.atleast_1d(soqs[leader.name])

        def led_by(qubit: Any) -> Any:
            return np.array([qubit, *others]) if leader.shape else qubit

        pair, both = bb.add(And(1, value), ctrl=[control, first])
        soqs = bb.add_d(gate, **soqs | {leader.name: led_by(both)})
        both, *others = np.atleast_1d(soqs[leader.name])
        control, first = bb.add(And(1, value, uncompute=True), ctrl=pair, target=both)
        return control, soqs | {leader.name: led_by(first)}

    def _turn(self, bb: BloqBuilder, control: Any, soqs: Any) -> tuple[Any, Any]:
        gate, qubit = self.gate, soqs["q"]
        parts: list[Bloq]
        if isinstance(gate, gates.Hadamard):
            parts = [gates.Ry(-np.pi / 4), gates.CZ(), gates.Ry(np.pi / 4)]
        elif isinstance(gate, gates.XPowGate | gates.YPowGate):
            basis = [gates.SGate(is_adjoint=True)] if isinstance(gate, gates.YPowGate) else []
            into: list[Bloq] = [*basis, gates.Hadamard()]
            phase = ControlledGate(gates.ZPowGate(gate.exponent, eps=gate.eps))
            parts = [*into, phase, *(part.adjoint() for part in reversed(into))]
            if gate.global_shift:
                shift = gates.ZPowGate(gate.exponent * gate.global_shift, eps=gate.eps)
                control = bb.add(shift, q=control)
        else:
            flip = gates.CZ() if isinstance(gate, gates.Rx) else gates.CNOT()
            half = attrs.evolve(gate, angle=gate.angle / 2)
            parts = [half, flip, half.adjoint(), flip]
        for part in parts:
            if len(part.signature) == 1:
                qubit = bb.add(part, q=qubit)
            else:
                first, second = (register.name for register in part.signature)
                control, qubit = bb.add(part, **{first: control, second: qubit})
        return control, {"q": qubit}

    def adjoint(self) -> Bloq:
        return ControlledGate(self.gate.adjoint())

    def __str__(self) -> str:
        return f"C[{self.gate}]"


@attrs.frozen
class OneQubitState(Bloq):
    """One of `STATES`, or its effect, as gates on a qubit that starts, or must end, at zero."""

    state: Bloq

    @cached_property
    def signature(self) -> Signature:
        return self.state.signature

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, SoquetT]:
        is_made = self.state in STATES
        qubit = bb.allocate(dtype=QBit()) if is_made else soqs["q"]
        for gate in STATES[self.state] if is_made else reversed(STATES[self.state.adjoint()]):
            qubit = bb.add(gate, q=qubit)
        if is_made:
            return {"q": qubit}
        bb.free(qubit)
        return {}


_STATE_TYPES = {type(bloq) for state in STATES for bloq in (state, state.adjoint())}


def is_one_qubit_state(bloq: Bloq) -> bool:
    return type(bloq) in _STATE_TYPES
