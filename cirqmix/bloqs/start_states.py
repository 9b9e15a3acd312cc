"""The states that a preparation starts from, each made from |0> on the `system` register."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, BloqBuilder, Signature, SoquetT
from qualtran.bloqs.basic_gates import Hadamard, Rz, XGate
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.state_preparation import PrepareUniformSuperposition
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.errors import InputError
from cirqmix.gates.subroutine import ANY_ANGLE, Calls, Soquets, Subroutine, tally
from cirqmix.gates.wires import Wires
from cirqmix.plans.numbers import Count, checked_count, checked_states, index_bits, is_symbolic

# Past these the library's count overflows a float, or takes its angle for a Clifford one.
_MAX_LIBRARY_BITS, _MAX_LIBRARY_ODD_BITS = 1000, 24


def _checked_index(value: int) -> int:
    return checked_count("index", value, 0)


@attrs.frozen
class UniformState(Subroutine):
    """Takes |0> to the uniform superposition of `states` indices, up to a global phase.

    Args:
        states: N. A symbol is counted as an odd N, which is the dearest kind.

    Registers:
        system: The state's index.
    """

    states: Count = attrs.field(converter=checked_states)
    _label = "uniform"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=index_bits(self.states))

    @property
    def _odd_bits(self) -> Count:
        """The bits of N's odd part. The factors of two need only Hadamards."""
        if is_symbolic(self.states):
            return index_bits(self.states)
        return index_bits(self.states // (self.states & -self.states))

    @property
    def _peak_qubits(self) -> Count:
        return index_bits(self.states) + (0 if self._odd_bits == 0 else self._odd_bits + 2)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        return {"system": bb.add(PrepareUniformSuperposition(self.states), target=soqs["system"])}

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        bits = index_bits(self.states)
        is_small = not is_symbolic(bits) and bits <= _MAX_LIBRARY_BITS
        if is_small and self._odd_bits <= _MAX_LIBRARY_ODD_BITS:
            return {PrepareUniformSuperposition(self.states): 1}
        calls: Calls = {Hadamard(): bits + 2 * self._odd_bits}
        if self._odd_bits != 0:
            ands = 3 * self._odd_bits - 1
            calls |= {And(): ands, And(uncompute=True): ands, Rz(ANY_ANGLE): 2}
        return calls

    def _needs_control(self, part: Bloq) -> bool:
        return not isinstance(part, And)


@attrs.frozen
class BasisState(Subroutine):
    """Takes |0> to |index>.

    Args:
        states: N.
        index: The state, from 0 to N - 1.

    Registers:
        system: The state's index.
    """

    states: Count = attrs.field(converter=checked_states)
    index: int = attrs.field(converter=_checked_index)

    def __attrs_post_init__(self) -> None:
        if not is_symbolic(self.states) and self.index >= self.states:
            raise InputError(f"there is no state {self.index}: they run to {self.states - 1}.")

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=index_bits(self.states))

    @property
    def _peak_qubits(self) -> Count:
        return index_bits(self.states)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        for bit, qubit in enumerate(reversed(wires.of("system"))):
            if self.index >> bit & 1:
                wires.flip(qubit)
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return tally((XGate(), self.index.bit_count()))

    def adjoint(self) -> Self:
        return self

    @property
    def _label(self) -> str:
        return f"⊕{self.index}"
