"""A circuit for Qualtran's `AddIntoPhaseGrad`, which has only a count."""

from functools import cached_property
from typing import Any

import attrs
from qualtran import Bloq, BloqBuilder, Signature, SoquetT
from qualtran.bloqs.basic_gates import CZ, ZGate
from qualtran.bloqs.rotations import AddIntoPhaseGrad

from cirqmix.gates.wires import Wires


@attrs.frozen
class GradientAdder(Bloq):
    """A ripple-carry adder whose top bit is a phase: a gradient's top qubit is |->.

    On a phase gradient of b bits it is the addition, at b - 2 Ands. A control takes one more And
    for each bit of the addend but the top one.

    References:
        Sanders et al., PRX Quantum 1, 020312 (2020), Appendix A.
    """

    addition: AddIntoPhaseGrad

    @cached_property
    def signature(self) -> Signature:
        return self.addition.signature

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        wires, value = Wires(bb, self.signature, soqs), self.addition.controlled_by
        gradient = wires.of("phase_grad")
        shifted: list[Any] = [None] * self.addition.right_shift + wires.of("x")
        top, *addend = (shifted + [None] * len(gradient))[: len(gradient)]
        control = None if value is None else wires.of("ctrl")[0]
        with wires.negated([control] if value == 0 and control is not None else []):
            if top is not None:
                wires.gate(*((ZGate(), top) if control is None else (CZ(), control, top)))
            masked = {
                bit: wires.compute_and(control, bit)
                for bit in addend
                if bit is not None and control is not None
            }
            bits = [wires.allocate() if bit is None else masked.get(bit, bit) for bit in addend]
            # Between two complements of the gradient, the addition subtracts.
            with wires.negated(gradient if self.addition.sign < 0 else []):
                _add(wires, bits[::-1], gradient[:0:-1])
            for bit, qubit in zip(addend, bits, strict=True):
                if bit is None:
                    wires.free(qubit)
                elif control is not None:
                    wires.uncompute_and(control, bit, qubit)
        return wires.joined()

    def adjoint(self) -> Bloq:
        return GradientAdder(self.addition.adjoint())


def _add(wires: Wires, addend: list[int], target: list[int]) -> None:
    """Lowest bits first. The last carry becomes a sign."""
    carries: list[int | None] = [None]
    for first, second in zip(addend, target, strict=True):
        if (carry := carries[-1]) is not None:
            wires.flip(first, carry)
            wires.flip(second, carry)
        if first == addend[-1]:
            wires.gate(CZ(), first, second)
            if carry is not None:
                wires.gate(ZGate(), carry)
        else:
            made = wires.compute_and(first, second)
            carries.append(made)
            if carry is not None:
                wires.flip(made, carry)
    for index in reversed(range(len(addend))):
        first, second, carry = addend[index], target[index], carries[index]
        for made in filter(None, carries[index + 1 : index + 2]):
            if carry is not None:
                wires.flip(made, carry)
            wires.uncompute_and(first, second, made)
        if carry is not None:
            wires.flip(first, carry)
        wires.flip(second, first)
