"""The sparse state behind Cirq's simulator interfaces."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

from cirqmix.engines.circuit import read_tag
from cirqmix.engines.sparse_gates import MARKS, MAX_GATE_QUBITS, Translator
from cirqmix.engines.sparse_inputs import (
    check_qubits,
    checked_index,
    generator_from,
    initial_amplitudes,
)
from cirqmix.engines.sparse_result import SparseResult
from cirqmix.engines.sparse_state import MAX_TERMS, Action, Kind, Operation, SparseState
from cirqmix.errors import InputError
from cirqmix.gates.blocks import HERALD, MAKE_GRADIENT, RELEASE, UNMAKE_GRADIENT
from cirqmix.plans.numbers import checked_count

_Records = list[tuple[str, list[int]]]


class _Stretch(NamedTuple):
    """Gates, and the measurement that follows them, if one does."""

    operations: list[Operation]
    measurement: cirq.MeasurementGate | None = None
    measured: Sequence[int] = ()
    is_herald: bool = False


class SparseSimulator(cirq.SimulatesSamples, cirq.SimulatesAmplitudes, cirq.SimulatesFinalState):
    """Simulates gate by gate and keeps only the nonzero amplitudes, so qubits are not limited.

    In a circuit from `to_cirq` it checks each ancilla where it is freed, does not expand a phase
    gradient, and sets a herald's qubits to zero once they are read.

    Args:
        seed: For the outcomes of measurements: a number, or a NumPy `RandomState` or `Generator`.
        max_terms: The most nonzero amplitudes at any time.

    Raises:
        InputError: From a run, if the state outgrows `max_terms`, an ancilla is freed dirty or a
            phase gradient is disturbed.

    >>> qubits = cirq.LineQubit.range(1000)
    >>> cat = cirq.Circuit(cirq.H(qubits[0]), map(cirq.CNOT, qubits, qubits[1:]))
    >>> list(SparseSimulator().simulate(cat).amplitudes) == [0, 2**1000 - 1]
    True
    """

    def __init__(
        self, *, seed: cirq.RANDOM_STATE_OR_SEED_LIKE = None, max_terms: int = MAX_TERMS
    ) -> None:
        self._rng = generator_from(seed)
        self._max_terms = checked_count("max_terms", max_terms, 1)
        self._last: tuple[list[Any], list[_Stretch]] = [], []

    def _compiled(
        self, circuit: cirq.AbstractCircuit, resolver: cirq.ParamResolver, qubits: Sequence
    ) -> list[_Stretch]:
        """Reading a circuit takes ten times as long as running it, so the last one is kept."""
        if resolver:
            return _compile(cirq.resolve_parameters(circuit, resolver), qubits)
        # Moments and qubits never change, so the same objects are the same circuit.
        parts, (before, stretches) = [*circuit.moments, None, *qubits], self._last
        if len(parts) != len(before) or any(map(operator.is_not, parts, before)):
            stretches = _compile(circuit, qubits)
            self._last = parts, stretches
        return stretches

    def _run(
        self, circuit: cirq.AbstractCircuit, param_resolver: cirq.ParamResolver, repetitions: int
    ) -> dict[str, np.ndarray]:
        qubits = sorted(circuit.all_qubits())
        stretches = self._compiled(circuit, param_resolver, qubits)
        runs: dict[str, list] = defaultdict(list)
        for records, _, times in self._branches(stretches, self._start(qubits, 0), repetitions):
            for key in dict(records):
                runs[key] += [[bits for name, bits in records if name == key]] * times
        order = self._rng.permutation(repetitions)
        return {key: np.array(rows, dtype=np.uint8)[order] for key, rows in runs.items()}

    def simulate_sweep_iter(
        self,
        program: cirq.AbstractCircuit,
        params: cirq.Sweepable,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
        initial_state: Any = None,
    ) -> Iterator[SparseResult]:
        """`initial_state` is as for `cirq.Simulator`, or a dict of amplitudes by basis state."""
        qubits = cirq.QubitOrder.as_qubit_order(qubit_order).order_for(program.all_qubits())
        for resolver in cirq.to_resolvers(params):
            start = self._start(qubits, 0 if initial_state is None else initial_state)
            is_entangled = len(start) > 1 and not isinstance(initial_state, cirq.ProductState)
            stretches = self._compiled(program, resolver, qubits)
            ((records, state, _),) = self._branches(stretches, start, 1)
            outcomes = {key: np.array(bits, dtype=np.uint8) for key, bits in records}
            amplitudes = _final_amplitudes(state, len(qubits))
            moments = tuple(program.moments)
            yield SparseResult(resolver, outcomes, amplitudes, qubits, moments, is_entangled)

    def compute_amplitudes_sweep_iter(
        self,
        program: cirq.AbstractCircuit,
        bitstrings: Sequence[int],
        params: cirq.Sweepable,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
    ) -> Iterator[Sequence[complex]]:
        for result in self.simulate_sweep_iter(program, params, qubit_order):
            width = len(result.qubit_map)
            yield [result.amplitudes.get(checked_index(index, width), 0j) for index in bitstrings]

    def _start(self, qubits: Sequence[cirq.Qid], given: Any) -> SparseState:
        check_qubits(qubits)
        terms = initial_amplitudes(given, qubits, self._max_terms)
        state = SparseState(len(qubits), self._rng, self._max_terms)
        state.load(range(len(qubits)), list(terms), list(terms.values()))
        return state

    def _branches(
        self, stretches: list[_Stretch], start: SparseState, repetitions: int
    ) -> Iterator[tuple[_Records, SparseState, int]]:
        """Each history of outcomes is simulated once, for all the repetitions that have it."""
        waiting: list[tuple[_Records, SparseState, int]] = [([], start, repetitions)]
        while waiting:
            records, state, times = waiting.pop()
            operations, gate, measured, is_herald = stretches[len(records)]
            state.run(operations)
            if gate is None:
                yield records, state, times
                continue
            if any(qubit in gradient for gradient in state.gradients for qubit in measured):
                raise InputError("a phase gradient cannot be measured here. Use cirq.Simulator.")
            outcomes, group = np.unique(np.array(state.values(measured), object), False, True)
            weights = np.bincount(group, np.abs(state.amplitudes) ** 2)
            shares = self._rng.multinomial(times, weights / weights.sum())
            for index in np.flatnonzero(shares):
                branch = state.copy()
                branch.keep(group == index, weights[index] ** -0.5)
                bits = cirq.big_endian_int_to_bits(outcomes[index], bit_count=len(measured))
                if is_herald:
                    branch.run((Action(Kind.X), [q]) for q in itertools.compress(measured, bits))
                read = [bit ^ flip for bit, flip in zip(bits, gate.full_invert_mask(), strict=True)]
                waiting.append(([*records, (gate.key, read)], branch, shares[index]))


def _final_amplitudes(state: SparseState, width: int) -> dict[int, complex]:
    """A phase gradient that is left over is expanded."""
    for gradient in list(state.gradients):
        made = [(_gradient_qubit(place), [qubit]) for place, qubit in enumerate(gradient)]
        state.run([(MARKS[UNMAKE_GRADIENT], gradient), *made])
    return dict(sorted(zip(state.values(range(width)), state.amplitudes.tolist(), strict=True)))


def _gradient_qubit(place: int) -> Action:
    """Makes a phase gradient's qubit, counted from the top, from |0>."""
    return Action(Kind.MATRIX, cirq.unitary(cirq.Z ** -(0.5**place)) @ cirq.unitary(cirq.H))


def _compile(circuit: cirq.AbstractCircuit, qubits: Sequence[cirq.Qid]) -> list[_Stretch]:
    number = {qubit: index for index, qubit in enumerate(qubits)}.__getitem__
    # Hashing a qubit takes longer than running a gate, and equal qubits are mostly one object.
    by_identity = {id(qubit): index for index, qubit in enumerate(qubits)}
    translator, stretches = Translator(), []
    operations: list[Operation] = []

    def add(operation: cirq.Operation) -> None:
        nonlocal operations
        gate = operation.gate
        try:
            on = [by_identity[id(qubit)] for qubit in operation.qubits]
        except KeyError:
            on = [*map(number, operation.qubits)]
        if type(gate) is cirq.MeasurementGate and not gate.confusion_map:
            is_herald = bool(read_tag(operation, HERALD))
            stretches.append(_Stretch(operations, gate, on, is_herald))
            operations = []
        elif gate is not None and len(on) <= MAX_GATE_QUBITS:
            operations.append((translator.action(gate), on))
        elif (parts := cirq.decompose_once(operation, None)) is not None:
            if operation.classical_controls:
                raise InputError(f"{operation} is classically controlled. Use cirq.Simulator.")
            for part in parts:
                add(part)
        else:
            raise InputError(f"{operation} has no gates to simulate. Use cirq.Simulator.")
        if operation.tags and (freed := read_tag(operation, RELEASE)):
            operations.append((MARKS[RELEASE], [on[place] for place in freed]))

    for mark, run in itertools.groupby(circuit.all_operations(), _gradient_mark):
        if mark is None:
            for operation in run:
                add(operation)
        else:
            operations.append((MARKS[mark[0]], [number(q) for q in _gradient_qubits(mark[0], run)]))
    return [*stretches, _Stretch(operations)]


def _gradient_mark(operation: cirq.Operation) -> tuple[str, int] | None:
    if operation.tags:
        for mark in MAKE_GRADIENT, UNMAKE_GRADIENT:
            if found := read_tag(operation, mark):
                return mark, found[0]
    return None


def _gradient_qubits(mark: str, operations: Iterator[cirq.Operation]) -> list[cirq.Qid]:
    """The qubits, top bit first, once the gates are seen to do what their tags say."""
    matrices: dict[tuple[int, cirq.Qid], np.ndarray] = defaultdict(lambda: np.eye(2))
    for operation in operations:
        key = read_tag(operation, mark)[1], operation.qubits[0]
        matrices[key] = cirq.unitary(operation) @ matrices[key]
    for place, key in enumerate(sorted(matrices)):
        made = matrices[key] if mark == MAKE_GRADIENT else matrices[key].conj().T
        if not np.allclose(made[:, 0], _gradient_qubit(place).entries[:, 0], rtol=0, atol=1e-12):
            raise InputError(
                "the gates of a phase gradient have been changed or moved. Keep the moments that "
                "to_cirq gives, or remove the tags."
            )
    return [qubit for _, qubit in sorted(matrices)]
