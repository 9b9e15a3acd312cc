"""Blocks whose gates are those that Qualtran counts, each with its kind and its controls."""

import functools
import itertools
from collections.abc import Callable

import attrs
import cirq
from qualtran import Adjoint, Bloq, CompositeBloq, Side
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.basic_gates import (
    CNOT,
    CZ,
    Discard,
    GlobalPhase,
    Identity,
    MeasureX,
    MeasureZ,
    Toffoli,
    TwoBitCSwap,
)
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting.classify_bloqs import (
    bloq_is_clifford,
    bloq_is_rotation,
    bloq_is_state_or_effect,
    bloq_is_t_like,
)

from cirqmix.gates.arithmetic.bit_logic import LinearMap
from cirqmix.gates.blocks import BlockBuilder, CircuitBlock
from cirqmix.gates.graphs import REGROUPING, graph_of
from cirqmix.gates.subroutine import Subroutine, total_bits

FREE, CLIFFORD, REACTION, ROTATION = "free", "clifford", "reaction", "rotation"
_FREE = (*REGROUPING, Allocate, Free, Discard, GlobalPhase, Identity, MeasureX, MeasureZ)


def kind_of(bloq: Bloq) -> str | None:
    """What a single gate is, by Qualtran's rules. None for a Bloq that has parts."""
    if isinstance(bloq, Subroutine | CompositeBloq):
        return None
    if isinstance(bloq, And | Toffoli | TwoBitCSwap) or bloq_is_t_like(bloq):
        return REACTION
    if isinstance(bloq, _FREE) or bloq_is_state_or_effect(bloq):
        return FREE
    return CLIFFORD if bloq_is_clifford(bloq) else ROTATION if bloq_is_rotation(bloq) else None


@attrs.frozen(eq=False, kw_only=True)
class Gate(CircuitBlock):
    """One gate. The last three are places among its qubits, and a free gate uses none."""

    kind: str
    controls: list[int]
    targets: list[int]
    allocated: range


def _gate(bloq: Bloq, kind: str) -> Gate:
    signature, numbers = bloq.signature, itertools.count()
    allocated = [register for register in signature if register.side == Side.RIGHT]
    places = {
        register: list(itertools.islice(numbers, register.total_bits()))
        for register in (*signature.lefts(), *allocated)
    }
    controls: list[int] = []
    targets: list[int] = []
    for register in () if kind == FREE else signature:
        is_control = register.name == "ctrl" or isinstance(bloq, CZ)
        (controls if is_control else targets).extend(places[register])
    inputs, width = total_bits(signature.lefts()), total_bits(signature)
    outputs = [place for register in signature.rights() for place in places[register]]
    new = range(inputs, width)
    return Gate(
        bloq, inputs, outputs, width, kind=kind, controls=controls, targets=targets, allocated=new
    )


def timed_block(bloq: Bloq, block_of: Callable[[Bloq], CircuitBlock]) -> CircuitBlock:
    """Raises what `decompose_bloq` would if some part has no circuit."""
    if type(bloq).__module__.startswith("qualtran.bloqs"):
        return _library_block(bloq)
    return _new_block(bloq, block_of)


@functools.lru_cache(maxsize=4096)
def _library_block(bloq: Bloq) -> CircuitBlock:
    """These are slow to decompose. Ours are not kept, since they hold chains."""
    return _new_block(bloq, _library_block)


def _new_block(bloq: Bloq, block_of: Callable[[Bloq], CircuitBlock]) -> CircuitBlock:
    if kind := kind_of(bloq):
        return _gate(bloq, kind)
    if isinstance(bloq, LinearMap):
        # It is left closed, since a dense one has millions of gates.
        width = total_bits(bloq.signature)
        return CircuitBlock(bloq, width, range(width), width)
    builder = BlockBuilder(bloq, block_of)
    if isinstance(bloq, Adjoint):
        forward = block_of(bloq.subbloq)
        if isinstance(forward, Gate):
            return _gate(bloq, forward.kind)
        if not isinstance(forward.bloq, LinearMap):
            return _backwards(forward, builder, block_of)
    if isinstance(bloq, Add):
        return _adder(bloq, builder)
    if isinstance(bloq, Subroutine):
        return builder.from_source(bloq)
    return builder.from_graph(graph_of(bloq))


def _backwards(
    block: CircuitBlock, builder: BlockBuilder, block_of: Callable[[Bloq], CircuitBlock]
) -> CircuitBlock:
    @functools.cache
    def undone(part: CircuitBlock) -> CircuitBlock:
        if not isinstance(part, Gate):
            return block_of(part.bloq.adjoint())
        return part if part.is_in_place else _gate(part.bloq.adjoint(), part.kind)

    new_number = dict(zip(block.outputs, itertools.count()))
    for part, qubits in reversed(block.calls):
        outputs = builder.call(undone(part), [new_number[qubits[n]] for n in part.outputs])
        new_number.update(zip(qubits, outputs, strict=False))
    return builder.finish([new_number[qubit] for qubit in range(block.inputs)])


def _adder(adder: Add, builder: BlockBuilder) -> CircuitBlock:
    """Reads the library's CNOTs and Ands before their slow conversion to a graph."""
    registers = {r.name: cirq.NamedQubit.range(r.bitsize, prefix=r.name) for r in adder.signature}
    qubits = registers["a"] + registers["b"]
    numbers: dict[cirq.Qid, int] = {qubit: number for number, qubit in enumerate(qubits)}
    context = cirq.DecompositionContext(cirq.SimpleQubitManager())
    cnot = _library_block(CNOT())
    for operation in cirq.flatten_to_ops(
        adder.decompose_from_registers(context=context, **registers)
    ):
        part = _library_block(operation.gate) if isinstance(operation.gate, And) else cnot
        outputs = builder.call(part, [numbers[q] for q in operation.qubits[: part.inputs]])
        numbers.update(zip(operation.qubits, outputs, strict=False))
    return builder.finish([numbers[qubit] for qubit in qubits])
