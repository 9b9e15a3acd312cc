"""Turns Cirq's gates, and unrolled Bloqs, into the operations of a sparse state."""

from collections.abc import Iterable, Iterator

import cirq
import numpy as np

from cirqmix.engines.sparse_state import Action, Kind, Operation
from cirqmix.errors import InputError
from cirqmix.gates.blocks import MAKE_GRADIENT, RELEASE, UNMAKE_GRADIENT, CircuitBlock, Instruction
from cirqmix.gates.graphs import register_qubits
from cirqmix.gates.rotations.phase_gradient import GRADIENT

#: A wider gate is decomposed.
MAX_GATE_QUBITS = 8

_PERMUTATIONS = {
    Kind.X: cirq.unitary(cirq.X),
    Kind.CNOT: cirq.unitary(cirq.CNOT),
    Kind.TOFFOLI: cirq.unitary(cirq.CCX),
    Kind.SWAP: cirq.unitary(cirq.SWAP),
    Kind.CSWAP: cirq.unitary(cirq.CSWAP),
}
MARKS = {
    RELEASE: Action(Kind.RELEASE),
    MAKE_GRADIENT: Action(Kind.MAKE_GRADIENT),
    UNMAKE_GRADIENT: Action(Kind.UNMAKE_GRADIENT),
}


def _action_of(gate: cirq.Gate) -> Action:
    matrix = cirq.unitary(gate, None) if set(cirq.qid_shape(gate)) <= {2} else None
    if matrix is None:
        raise InputError(
            f"the sparse simulator takes unitary gates and measurements on qubits, and got {gate}. "
            "Use cirq.Simulator for it."
        )
    for kind, permutation in _PERMUTATIONS.items():
        if np.array_equal(matrix, permutation):
            return Action(kind)
    if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        return Action(Kind.DIAGONAL, matrix.diagonal())
    return Action(Kind.MATRIX, matrix)


class Translator:
    """Remembers gates by identity, because comparing them is slower than running them."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[cirq.Gate, Action]] = {}

    def action(self, gate: cirq.Gate) -> Action:
        if id(gate) not in self._known:
            self._known[id(gate)] = gate, _action_of(gate)
        return self._known[id(gate)][1]

    def operations(self, instructions: Iterable[Instruction]) -> Iterator[Operation]:
        for gate, qubits in instructions:
            yield MARKS[gate] if isinstance(gate, str) else self.action(gate), qubits


def unitary_operations(block: CircuitBlock) -> tuple[list[Operation], dict[str, list[int]]]:
    """The gates of a Bloq whose registers are all THRU, and the qubits of those registers.

    Swaps at the end bring each output to the place of its input. A phase gradient among the
    registers is made first and unmade last.
    """
    operations = list(Translator().operations(block.instructions(range(block.width), marks=True)))
    places = list(block.outputs)
    for wanted, place in enumerate(places):
        if place != wanted:
            operations.append((Action(Kind.SWAP), (wanted, place)))
            if wanted in places:
                places[places.index(wanted)] = place
            places[wanted] = wanted
    registers = register_qubits(block.bloq.signature, range(block.inputs))
    if gradient := registers.pop(GRADIENT, None):
        made, unmade = ((MARKS[mark], gradient) for mark in (MAKE_GRADIENT, UNMAKE_GRADIENT))
        operations = [made, *operations, unmade]
    return operations, registers
