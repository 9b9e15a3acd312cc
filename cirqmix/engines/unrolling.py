"""Unrolls a Bloq's decomposition to Cirq's own gates.

Qualtran's `flatten` gives the same gates, but it rebuilds every repetition of a subroutine and
cannot convert a measurement. Here each distinct Bloq is decomposed once.
"""

from collections.abc import Sequence

import attrs
import cirq
import numpy as np
from qualtran import Adjoint, Bloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.basic_gates import TwoBitCSwap
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.rotations import PhaseGradientState
from qualtran.cirq_interop import BloqAsCirqGate

from cirqmix.errors import InputError
from cirqmix.gates.blocks import (
    HERALD,
    MAKE_GRADIENT,
    RELEASE,
    UNMAKE_GRADIENT,
    BlockBuilder,
    CircuitBlock,
    Instruction,
)
from cirqmix.gates.counting.lowering import circuit_for
from cirqmix.gates.graphs import REGROUPING, graph_of
from cirqmix.gates.herald import Herald
from cirqmix.gates.subroutine import Subroutine, total_bits


class Unroller:
    """Turns Bloqs into blocks of Cirq's gates, and remembers those that it has seen.

    Args:
        from_source: Read our own Bloqs without Qualtran's graph. That is faster and gives the
            same gates, in another order and without Qualtran's checks of the wiring.
    """

    def __init__(self, *, from_source: bool = False) -> None:
        self._from_source = from_source
        self._blocks: dict[Bloq, CircuitBlock] = {}

    def block(self, bloq: Bloq) -> CircuitBlock:
        if bloq not in self._blocks:
            self._blocks[bloq] = _marked(_known_block(bloq) or self._decomposed_block(bloq))
        return self._blocks[bloq]

    def _decomposed_block(self, bloq: Bloq) -> CircuitBlock:
        builder = BlockBuilder(bloq, self.block)
        try:
            if self._from_source and isinstance(bloq, Subroutine):
                return builder.from_source(bloq)
            return builder.from_graph(graph_of(circuit_for(bloq) or bloq))
        except (DecomposeTypeError, DecomposeNotImplementedError) as problem:
            return _library_block(bloq, problem)


def _marked(block: CircuitBlock) -> CircuitBlock:
    bloq = block.bloq
    made = bloq.subbloq if isinstance(bloq, Adjoint) else bloq
    if isinstance(made, PhaseGradientState) and made.exponent == -1:
        if made is bloq:
            return attrs.evolve(block, mark=(MAKE_GRADIENT, tuple(block.outputs)))
        return attrs.evolve(block, mark=(UNMAKE_GRADIENT, tuple(range(block.inputs))))
    dropped = tuple(sorted(set(range(block.inputs)) - set(block.outputs)))
    if block.calls or not dropped or isinstance(bloq, Herald):
        return block
    return attrs.evolve(block, mark=(RELEASE, dropped))


def _known_block(bloq: Bloq) -> CircuitBlock | None:
    """The Bloqs that have no plain Cirq gate of their own."""
    gates: list[Instruction]
    if isinstance(bloq, (Allocate, Free, *REGROUPING)):
        if getattr(bloq, "dirty", False):
            raise InputError("a Bloq with dirty ancillas cannot be unrolled. Allocate clean ones.")
        gates = []
    elif isinstance(bloq, And):
        # On a target that is known to be 0, or to hold the result, a Toffoli does the same.
        negations = [(cirq.X, (i,)) for i, value in enumerate((bloq.cv1, bloq.cv2)) if not value]
        gates = [*negations, (cirq.CCX, (0, 1, 2)), *negations]
    elif isinstance(bloq, TwoBitCSwap):
        gates = [(cirq.CSWAP, (0, 1, 2))]
    elif isinstance(bloq, Herald):
        gates = [(HERALD, tuple(range(total_bits(bloq.measured))))]
    else:
        return None
    inputs, outputs = total_bits(bloq.signature.lefts()), total_bits(bloq.signature.rights())
    return CircuitBlock(bloq, inputs, range(outputs), max(inputs, outputs), gates)


def _library_block(bloq: Bloq, problem: Exception) -> CircuitBlock:
    """A library gate, as Qualtran converts it."""
    refusal = InputError(f"{bloq} has no Cirq circuit: {problem}")
    if any(register.is_symbolic() for register in bloq.signature):
        raise refusal
    numbers: dict[cirq.Qid, int] = {}

    def number(qubits: Sequence[cirq.Qid]) -> tuple[int, ...]:
        return tuple(numbers.setdefault(qubit, len(numbers)) for qubit in qubits)

    registers: dict[str, np.ndarray] = {}
    for register in bloq.signature.lefts():
        qubits = cirq.NamedQubit.range(register.total_bits(), prefix=f"{register.name}.")
        number(qubits)
        registers[register.name] = np.array(qubits).reshape((*register.shape, register.bitsize))
    inputs = len(numbers)
    try:
        operation, results = bloq.as_cirq_op(cirq.SimpleQubitManager(), **registers)
    except ValueError:
        raise refusal from None
    outputs = [q for reg in bloq.signature.rights() for q in number(results[reg.name].ravel())]
    if operation is None:
        return CircuitBlock(bloq, inputs, outputs, len(numbers))
    gate = operation.gate
    if isinstance(gate, BloqAsCirqGate | Bloq | None) or not cirq.has_unitary(gate):
        raise refusal
    gates = [(gate, number(operation.qubits))]
    return CircuitBlock(bloq, inputs, outputs, len(numbers), gates)
