"""Runs an attempt's decomposition on `cirq.Simulator`."""

from collections.abc import Iterable, Iterator

import cirq
import numpy as np
from qualtran import Bloq

from cirqmix.engines.attempt import Attempt, Outcome
from cirqmix.engines.bloq_engine import BloqEngine, outcome_of
from cirqmix.engines.circuit import gate_count
from cirqmix.engines.cirq_gates import BlasGate, GateRun
from cirqmix.engines.compiling import Compiler
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.blocks import CircuitBlock, Instruction
from cirqmix.gates.subroutine import qubit_count, total_bits

MAX_QUBITS = 26
_GATES_PER_BATCH = 20_000


class CirqEngine(BloqEngine):
    """Simulates the few-qubit compilation, and follows the branch in which every herald is 0.

    Where it pays, the walk step is simulated once on all its inputs and then applied as one gate.

    Args:
        compiler: Builds the circuits instead of `Compiler()`.
    """

    name = "cirq"

    def __init__(self, *, compiler: Compiler | None = None, fuse: bool = True) -> None:
        super().__init__(compiler or Compiler(), Unroller(from_source=True), fuse)

    def seconds(self, attempt: Attempt) -> float:
        return self._timing(attempt)[0]

    def memory(self, attempt: Attempt) -> float:
        # Cirq holds about four copies of the state vector.
        return 64 * 2.0 ** min(self._width(attempt), 1000)

    def _width(self, attempt: Attempt) -> int:
        """The qubits, or just too many for an attempt that is not even worth compiling."""
        if not self._is_in_reach(attempt):
            return MAX_QUBITS + 1
        return int(qubit_count(self._compiler.attempt(attempt)))

    def _timing(self, attempt: Attempt) -> tuple[float, set[Bloq]]:
        """A rough running time, and the walk calls that are quicker fused than gate by gate."""
        width = self._width(attempt)
        if width > MAX_QUBITS:
            return np.inf, set()
        seconds, fusible = 0.0, set()
        for step, calls in self._walk_calls(self._compiler.attempt(attempt)).items():
            gates, inputs = gate_count(step), total_bits(step.signature)
            plain, fused = calls * gates * _gate_seconds(width), np.inf
            if self._can_fuse(step) and qubit_count(step) + inputs <= MAX_QUBITS:
                fused = calls * 5e-10 * 2 ** (width + inputs)
                if step not in self._fused:
                    fused += gates * _gate_seconds(qubit_count(step) + inputs)
            if fused < plain:
                fusible.add(step)
            seconds += min(plain, fused) + calls * (2e-3 + 4 * inputs * _gate_seconds(width))
        return seconds, fusible

    def run(self, attempt: Attempt, state: np.ndarray | None = None) -> Outcome:
        _, fusible = self._timing(attempt)
        fuse = self._fusing(fusible, lambda block: BlasGate(_block_matrix(block)))
        block = self._unroller.block(self._compiler.attempt(attempt))
        states = attempt.chain.states
        amplitudes = np.zeros((2**block.inputs, 2 ** (block.width - block.inputs)), dtype=complex)
        amplitudes[: states if state is not None else 1, 0] = 1 if state is None else state
        weights, amplitudes = _follow_heralds(
            block.instructions(range(block.width), fuse), amplitudes.reshape((2,) * block.width)
        )
        branch = _on_clean_ancillas(amplitudes, list(block.outputs))
        return outcome_of(block.bloq, states, weights, branch)


def _gate_seconds(qubits: int) -> float:
    return 1e-4 + 5e-9 * 2**qubits


def _follow_heralds(
    instructions: Iterable[Instruction], state: np.ndarray
) -> tuple[list[float], np.ndarray]:
    """Simulate, keeping the zero outcome of each herald. Gives its weight after each, and it."""
    qubits = cirq.LineQubit.range(state.ndim)
    simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
    weights = []
    for gates, herald in _batches(instructions):
        norm = np.linalg.norm(state)
        if norm > 0:
            circuit = cirq.Circuit(GateRun(gates, len(qubits)).on(*qubits))
            result = simulator.simulate(circuit, qubit_order=qubits, initial_state=state / norm)
            state = norm * result.final_state_vector.reshape(state.shape)
        for qubit in herald:
            np.moveaxis(state, qubit, 0)[1] = 0
        if herald:
            weights.append(float(np.vdot(state, state).real))
    return weights, state


def _batches(instructions: Iterable[Instruction]) -> Iterator[tuple[list, tuple[int, ...]]]:
    """Runs of gates, each with the qubits that are heralded after it, if any."""
    gates: list[Instruction] = []
    for gate, qubits in instructions:
        if not isinstance(gate, str):
            gates.append((gate, qubits))
        if isinstance(gate, str) or len(gates) == _GATES_PER_BATCH:
            yield gates, qubits if isinstance(gate, str) else ()
            gates = []
    yield gates, ()


def _on_clean_ancillas(state: np.ndarray, kept: list[int]) -> np.ndarray:
    """The state of the `kept` qubits, given that the circuit has returned all others to zero."""
    moved = np.moveaxis(state, kept, range(len(kept))).reshape(2 ** len(kept), -1)
    if np.linalg.norm(moved[:, 1:]) > 1e-9:
        raise RuntimeError("the circuit left an ancilla dirty")
    return moved[:, 0]


def _block_matrix(block: CircuitBlock) -> np.ndarray:
    """A unitary block's matrix, from simulating it on half of a maximally entangled state."""
    size = 2**block.inputs
    state = np.zeros((size, 2 ** (block.width - block.inputs), size), dtype=complex)
    state[:, 0, :] = np.eye(size)
    state = state.reshape((2,) * (block.width + block.inputs))
    _, state = _follow_heralds(block.instructions(range(block.width)), state)
    columns = range(block.width, block.width + block.inputs)
    return _on_clean_ancillas(state, [*block.outputs, *columns]).reshape(size, size)
