"""One gate on every qubit of a register."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, BloqBuilder, Signature, SoquetT
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.subroutine import Calls, Soquets, Subroutine
from cirqmix.gates.wires import Wires
from cirqmix.plans.numbers import Count


@attrs.frozen
class EachQubit(Subroutine):
    """Qualtran's `OnEach`, but its gates are timed side by side at any size."""

    gate: Bloq
    bits: int

    _always_traced = True

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=self.bits)

    @property
    def _peak_qubits(self) -> Count:
        return self.bits

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        for qubit in wires.of("system"):
            wires.gate(self.gate, qubit)
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {self.gate: self.bits}

    def adjoint(self) -> Self:
        return attrs.evolve(self, gate=self.gate.adjoint())

    def __str__(self) -> str:
        return f"{self.gate}⊗{self.bits}"
