"""Runs the circuit that is costed, on a sparse state."""

import itertools
import math
from typing import NamedTuple

import cirq
import numpy as np
from qualtran import Bloq
from qualtran.bloqs.basic_gates import Hadamard, Rx, Ry

from cirqmix.bloqs.sweep.filter import SweepStep
from cirqmix.bloqs.sweep.walk import SweepEncoding
from cirqmix.engines.attempt import Attempt, Outcome
from cirqmix.engines.bloq_engine import BloqEngine, outcome_of
from cirqmix.engines.circuit import MAX_GATES, gate_count
from cirqmix.engines.compiling import Compiler
from cirqmix.engines.sparse_gates import Translator, unitary_operations
from cirqmix.engines.sparse_state import MAX_TERMS, Action, Kind, SparseState
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.blocks import HERALD, CircuitBlock
from cirqmix.gates.graphs import register_qubits
from cirqmix.gates.rotations.phase_gradient import GRADIENT
from cirqmix.gates.subroutine import qubit_count, total_bits

_MAX_FUSED_QUBITS = 11
_TERMS_PER_BATCH = 2**16
#: Inside a rotation a state has both signs of the angle, for each of two values of the gradient.
_GROWTH = 4
_MIXING = Hadamard, Rx, Ry


class _Forecast(NamedTuple):
    seconds: float
    memory: float
    fused: frozenset[Bloq] = frozenset()


class SparseEngine(BloqEngine):
    """Simulates the "qrom" compilation, with its rounded angles and all its ancillas.

    Where it pays, a walk call's own gates are run once on all its inputs, and it is then applied
    as one gate.

    Args:
        angle_bits: The precision of the angles.
        compiler: Builds the circuits instead of `Compiler(angle_bits)`.
    """

    name = "sparse"

    def __init__(
        self, angle_bits: int | None = None, *, compiler: Compiler | None = None, fuse: bool = True
    ) -> None:
        super().__init__(compiler or Compiler(angle_bits), Unroller(), fuse)

    def seconds(self, attempt: Attempt) -> float:
        return self._forecast(attempt).seconds

    def memory(self, attempt: Attempt) -> float:
        return self._forecast(attempt).memory

    def _forecast(self, attempt: Attempt) -> _Forecast:
        """It takes every basis state of the registers to be in the superposition."""
        if not self._is_in_reach(attempt):
            return _Forecast(math.inf, 100.0 * min(attempt.chain.states, 2**1000))
        bloq = self._compiler.attempt(attempt)
        calls, width = self._walk_calls(bloq), int(qubit_count(bloq))
        hidden = max((int(qubit_count(call)) - _data_bits(call) for call in calls), default=0)
        spread = width - hidden if calls else total_bits(bloq.signature)
        terms = 2.0 ** min(spread, 1000)
        seconds, held, fused = 0.0, terms, set()
        for call, times in calls.items():
            gates, size = gate_count(call), 2.0 ** min(_data_bits(call), 1000)
            coin_bits = call.signature.get_left("coin").bitsize
            per_term = mergings(call) * (1.5e-7 + 1e-9 * width) + 1e-10 * gates
            plain = times * (mergings(call) * 2e-4 + 3e-6 * gates + terms * per_term)
            fusing = 0 if call in self._fused else size * min(size, 4.0**coin_bits) * per_term
            fusing += times * (3e-4 + terms * (3e-7 + 1e-9 * size))
            if self._can_fuse(call) and size <= 2**_MAX_FUSED_QUBITS and fusing < plain:
                fused.add(call)
            else:
                held = _GROWTH * terms
            seconds += fusing if call in fused else plain
            # Unrolling it, and the phase that comes between two calls.
            unrolling = 0 if call in self._fused else 1e-4 * gates
            seconds += unrolling + times * (7e-4 + 5e-8 * terms)
            seconds = math.inf if gates > MAX_GATES else seconds
        matrices = sum(16 * 4.0 ** _data_bits(call) for call in fused)
        batch = _GROWTH * _TERMS_PER_BATCH if fused else 0
        memory = (held + batch) * (150 + 3 * width) + matrices
        return _Forecast(seconds if held <= MAX_TERMS else math.inf, memory, frozenset(fused))

    def run(self, attempt: Attempt, state: np.ndarray | None = None) -> Outcome:
        fuse = self._fusing(self._forecast(attempt).fused, _FusedGate)
        block = self._unroller.block(self._compiler.attempt(attempt))
        branch = SparseState(block.width, np.random.default_rng(0))
        if state is not None:
            branch.load(range(block.inputs), range(len(state)), state)
        translator, weights = Translator(), []
        instructions = block.instructions(range(block.width), fuse, marks=True)
        for gate, run in itertools.groupby(instructions, key=lambda item: _special(item[0])):
            if gate is None:
                branch.run(translator.operations(run))
                continue
            for _, qubits in run:
                if isinstance(gate, _FusedGate):
                    branch.run([(gate.action, [qubits[place] for place in gate.places])])
                else:
                    branch.project(qubits)
                    weights.append(branch.weight)
        branch.run([(Action(Kind.RELEASE), sorted(set(range(block.width)) - set(block.outputs)))])
        amplitudes = np.zeros(2 ** len(block.outputs), dtype=complex)
        amplitudes[branch.indices(block.outputs)] = branch.amplitudes
        return outcome_of(block.bloq, attempt.chain.states, weights, amplitudes)


def mergings(call: Bloq) -> int:
    """About how often a walk call makes terms of the state split or meet."""
    # A qubit of the coin is turned there and back, at some three mergings a time.
    of_coin = 6 * int(call.signature.get_left("coin").bitsize)
    if isinstance(getattr(call, "subbloq", call), SweepStep | SweepEncoding):
        # Each spin meets three Hadamards on the way to its test, and three on the way back.
        return 9 * int(call.signature.get_left("system").bitsize)
    proposal = getattr(call, "proposal", None)
    if proposal is None:
        return of_coin
    _, gates = proposal.call_graph()
    return of_coin + 2 * sum(int(n) for gate, n in gates.items() if isinstance(gate, _MIXING))


def _special(gate: cirq.Gate | str) -> cirq.Gate | str | None:
    return gate if gate is HERALD or isinstance(gate, _FusedGate) else None


def _data_bits(call: Bloq) -> int:
    return int(total_bits(register for register in call.signature if register.name != GRADIENT))


class _FusedGate(cirq.Gate):
    """A block's matrix on all its registers but the phase gradient, from running its gates."""

    def __init__(self, block: CircuitBlock) -> None:
        self._inputs = block.inputs
        operations, _ = unitary_operations(block)
        registers = register_qubits(block.bloq.signature, range(block.inputs))
        self.places = [q for name in registers if name != GRADIENT for q in registers[name]]
        bits, size = len(self.places), 2 ** len(self.places)
        # Each column carries its own index along, on qubits past the block's.
        label = range(block.width, block.width + bits)
        matrix = np.zeros((size, size), dtype=complex)
        for columns in np.array_split(np.arange(size), -(-(size**2) // _TERMS_PER_BATCH)):
            state = SparseState(block.width + bits, np.random.default_rng(columns[0]))
            state.load([*self.places, *label], columns << bits | columns, np.ones(len(columns)))
            state.run([*operations, (Action(Kind.RELEASE), range(block.inputs, block.width))])
            matrix[state.indices(self.places), state.indices(label)] = state.amplitudes
        self.action = Action(Kind.MATRIX, matrix)

    def _num_qubits_(self) -> int:
        return self._inputs
