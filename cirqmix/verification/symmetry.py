"""Whether a proposal's circuit equals its transpose."""

import functools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import cirq
import numpy as np

from cirqmix.engines.circuit import MAX_GATES, gate_count
from cirqmix.engines.sparse_gates import Translator, unitary_operations
from cirqmix.engines.sparse_state import Action, CircuitError, Kind, SparseState
from cirqmix.errors import InputError
from cirqmix.gates.blocks import CircuitBlock
from cirqmix.verification.result import Row
from cirqmix.verification.step_checks import ROUND_OFF, random_below

MAX_EVOLVED_BITS = 12
_CHECK = "the proposal equals its transpose"
_DIAGONAL_TRIALS = 64

#: What a piece is, what its transpose is, and its qubits.
_Piece = tuple[Hashable, Hashable, tuple[int, ...]]


def can_evolve(proposal: CircuitBlock) -> bool:
    return proposal.inputs <= MAX_EVOLVED_BITS and gate_count(proposal.bloq) <= MAX_GATES


def evolve(proposal: CircuitBlock, vector: np.ndarray) -> np.ndarray:
    """The circuit on a dense state, gate by gate."""
    qubits, support = range(proposal.inputs), np.flatnonzero(vector)
    state = SparseState(proposal.width, np.random.default_rng(0))
    state.load(qubits, support.tolist(), vector[support])
    release = Action(Kind.RELEASE), range(proposal.inputs, proposal.width)
    state.run([*unitary_operations(proposal)[0], release])
    result = np.zeros(len(vector), dtype=complex)
    result[state.indices(qubits)] = state.amplitudes
    return result


def symmetry_row(proposal: CircuitBlock, rng: np.random.Generator) -> Row:
    if not can_evolve(proposal):
        return _read_backwards(proposal, rng)
    # A unitary equals its transpose exactly if its complex conjugate is its inverse.
    start = np.exp(2j * np.pi * rng.random(2**proposal.inputs)) / 2 ** (proposal.inputs / 2)
    try:
        back = evolve(proposal, evolve(proposal, start).conj()).conj()
    except CircuitError as problem:
        return Row(_CHECK, None, ROUND_OFF, "all", str(problem))
    detail = "a random superposition of every state"
    return Row(_CHECK, float(np.linalg.norm(back - start)), ROUND_OFF, "all", detail)


def _read_backwards(proposal: CircuitBlock, rng: np.random.Generator) -> Row:
    """Each qubit must meet the same pieces from the end as from the start, but transposed."""
    is_diagonal = functools.cache(lambda block: _is_diagonal(block, rng))

    def pieces(block: CircuitBlock, qubits: Sequence[int]) -> Iterator[_Piece]:
        if list(block.outputs) != list(range(block.inputs)):
            raise CircuitError(f"{block.bloq} keeps or gives up qubits outside a diagonal part")
        if block.calls and is_diagonal(block):
            yield block, block, tuple(qubits[: block.inputs])
            return
        for gate, local in block.gates:
            matrix = cirq.unitary(gate).round(14) + 0
            yield matrix.tobytes(), matrix.T.tobytes(), tuple(qubits[n] for n in local)
        for part, local in block.calls:
            yield from pieces(part, [qubits[n] for n in local])

    met: dict[int, list[_Piece]] = defaultdict(list)
    unshown = "it is too large to run, and {}. Write it as A^T A, or verify a smaller one"
    try:
        for piece in pieces(proposal, range(proposal.width)):
            for qubit in piece[2]:
                met[qubit].append(piece)
    except CircuitError as problem:
        return Row(_CHECK, None, 0, "sampled", unshown.format(problem))
    faults = sum(
        (first[0], first[2]) != (last[1], last[2])
        for line in met.values()
        for first, last in zip(line, reversed(line), strict=True)
    )
    detail = f"read backwards, with each diagonal part run on {_DIAGONAL_TRIALS} states"
    if faults:
        detail = unshown.format("its gates read backwards are not its own, transposed")
    return Row(_CHECK, faults, 0, "sampled", detail)


def _is_diagonal(block: CircuitBlock, rng: np.random.Generator) -> bool:
    """Each state carries a copy of itself along, on qubits past the block's."""
    bits = block.inputs
    qubits, copy = range(bits), range(block.width, block.width + bits)
    values = {random_below(2**bits, rng) for _ in range(_DIAGONAL_TRIALS)}
    state = SparseState(block.width + bits, rng, 4 * _DIAGONAL_TRIALS)
    state.load([*qubits, *copy], [value << bits | value for value in values], np.ones(len(values)))
    try:
        state.run(Translator().operations(block.instructions(range(block.width), marks=True)))
    except CircuitError:
        raise
    except InputError:
        # It has spread over too many states.
        return False
    return state.values(qubits) == state.values(copy)
