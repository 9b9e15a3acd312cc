"""The measurement that accepts or aborts an attempt."""

from functools import cached_property
from typing import NoReturn

import attrs
from qualtran import BloqBuilder, Register, Side, Signature, SoquetT
from qualtran.bloqs.basic_gates import Discard, MeasureZ
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, total_bits
from cirqmix.plans.numbers import Count


@attrs.frozen
class Herald(Subroutine):
    """Measures registers. The classical control restarts the attempt unless all bits are 0."""

    measured: tuple[Register, ...] = attrs.field(converter=tuple)
    _label = "herald 0"
    _measures = True

    @cached_property
    def signature(self) -> Signature:
        return Signature([attrs.evolve(register, side=Side.LEFT) for register in self.measured])

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.measured)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        for soquet in soqs.values():
            for qubit in bb.split(soquet):
                bb.add(Discard(), c=bb.add(MeasureZ(), q=qubit))
        return {}

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {MeasureZ(): total_bits(self.measured)}

    def _with_control(self) -> NoReturn:
        raise TypeError("a Bloq that measures cannot be controlled.")
