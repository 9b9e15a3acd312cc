"""The library's states in the forms that we need: made from zero, or counted at any size."""

from functools import cached_property
from typing import Any

import attrs
from qualtran import (
    Bloq,
    BloqBuilder,
    CompositeBloq,
    DecomposeTypeError,
    Register,
    Side,
    Signature,
    SoquetT,
)
from qualtran.bloqs.basic_gates import IntState, XGate
from qualtran.bloqs.phase_estimation import LPResourceState
from qualtran.resource_counting import CostKey, QubitCount

from cirqmix.errors import InputError
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.small_circuits import STATES
from cirqmix.gates.subroutine import Soquets, Subroutine, qubit_count
from cirqmix.gates.wires import Wires
from cirqmix.plans.numbers import Count, is_symbolic


@attrs.frozen
class SineWindow(LPResourceState):
    """The start of a phase estimation. Qualtran's own cannot count symbolic qubits."""

    bitsize: Count

    def decompose_bloq(self) -> CompositeBloq:
        if is_symbolic(self.bitsize):
            raise DecomposeTypeError(f"{self} has a symbolic size")
        return super().decompose_bloq()

    def my_static_costs(self, cost_key: CostKey) -> Any:
        if not isinstance(cost_key, QubitCount):
            return NotImplemented
        if is_symbolic(self.bitsize):
            return 2 * self.bitsize + 4
        return qubit_count(LPResourceState(self.bitsize))


@attrs.frozen
class _ProductState(Subroutine):
    register: Register
    #: The gates on each qubit, top bit first.
    gates: tuple[tuple[Bloq, ...], ...]

    @cached_property
    def signature(self) -> Signature:
        return Signature([self.register])

    @property
    def _peak_qubits(self) -> Count:
        return len(self.gates)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        for qubit, gates in zip(wires.of(self.register.name), self.gates, strict=True):
            for gate in gates:
                wires.gate(gate, qubit)
        return wires.joined()

    def __str__(self) -> str:
        return "ProductState"


def as_unitary(preparation: Bloq) -> Bloq:
    """A reflection has to undo a preparation on any input, so it cannot allocate its qubits."""
    if not isinstance(preparation, Bloq):
        raise InputError(f"expected a Qualtran Bloq, got {type(preparation).__name__}.")
    if all(register.side == Side.THRU for register in preparation.signature):
        return lowered(preparation)
    register = attrs.evolve(preparation.signature[0], side=Side.THRU)
    if preparation in STATES:
        return _ProductState(register, (STATES[preparation],))
    if isinstance(preparation, IntState) and not is_symbolic(preparation.val, register.bitsize):
        bits = register.dtype.to_bits(preparation.val)
        return _ProductState(register, tuple((XGate(),) * int(bit) for bit in bits))
    raise InputError(
        f"{preparation} allocates or frees qubits, so it cannot be undone on other states. Give "
        "the unitary that makes the state from zero, with THRU registers."
    )
