"""The final state of a sparse simulation, as a Cirq result."""

from collections.abc import Mapping, Sequence
from typing import Any

import cirq
import numpy as np

from cirqmix.errors import InputError

_MAX_DENSE_QUBITS = 26


def _dense(amplitudes: Mapping[int, complex], qubits: int) -> np.ndarray:
    if qubits > _MAX_DENSE_QUBITS:
        raise InputError(f"a state vector of {qubits} qubits is too large. Read `amplitudes`.")
    vector = np.zeros(2**qubits, dtype=complex)
    vector[list(amplitudes)] = list(amplitudes.values())
    return vector


@cirq.value_equality(unhashable=True)
class SparseResult(cirq.SimulationTrialResult):
    """What `SparseSimulator.simulate` gives.

    Attributes:
        amplitudes: The nonzero amplitudes, by basis state. The first qubit is the top bit.
        measurements: The last outcome under each key.
    """

    def __init__(
        self,
        params: cirq.ParamResolver,
        measurements: Mapping[str, np.ndarray],
        amplitudes: dict[int, complex],
        qubits: Sequence[cirq.Qid],
        moments: Sequence[cirq.Moment],
        starts_entangled: bool,
    ) -> None:
        super().__init__(params, measurements, amplitudes)
        self.amplitudes, self._qubits = amplitudes, qubits
        self._moments, self._starts_entangled = moments, starts_entangled

    @property
    def qubit_map(self) -> dict[cirq.Qid, int]:
        return {qubit: index for index, qubit in enumerate(self._qubits)}

    @property
    def final_state_vector(self) -> np.ndarray:
        return _dense(self.amplitudes, len(self._qubits))

    def get_state_containing_qubit(self, qubit: cirq.Qid) -> cirq.StateVectorSimulationState:
        """The state of this qubit and those that gates joined to it, up to a phase."""
        if qubit not in self._qubits:
            raise InputError(f"{qubit} was not simulated. Name one of `qubit_map`.")
        joined, bits = self._joined_to(qubit), dict(enumerate(reversed(self._qubits)))
        places = [place for place in reversed(bits) if bits[place] in joined]
        outside = ~sum(1 << place for place in places)
        # The state is a product, so any one value of the other qubits leaves this factor.
        largest = max(self.amplitudes, key=lambda index: abs(self.amplitudes[index]))
        factor = {
            cirq.big_endian_bits_to_int(index >> place & 1 for place in places): amplitude
            for index, amplitude in self.amplitudes.items()
            if index & outside == largest & outside
        }
        vector = _dense(factor, len(places))
        return cirq.StateVectorSimulationState(
            qubits=[bits[place] for place in places],
            initial_state=vector / np.linalg.norm(vector),
            dtype=np.complex128,
        )

    def _joined_to(self, qubit: cirq.Qid) -> set[cirq.Qid]:
        everything = set(self._qubits)
        groups = {q: everything if self._starts_entangled else {q} for q in self._qubits}
        for operation in (operation for moment in self._moments for operation in moment):
            if isinstance(operation.gate, cirq.MeasurementGate):
                for measured in operation.qubits:
                    groups[measured].remove(measured)
                    groups[measured] = {measured}
            elif operation.qubits:
                largest = max((groups[q] for q in operation.qubits), key=len)
                for member in operation.qubits:
                    if (group := groups[member]) is not largest:
                        largest |= group
                        groups.update(dict.fromkeys(group, largest))
        return groups[qubit]

    def _value_equality_values_(self) -> Any:
        outcomes = [(key, bits.tolist()) for key, bits in sorted(self.measurements.items())]
        return self.params, outcomes, tuple(self._qubits), list(self.amplitudes.items())

    def __repr__(self) -> str:
        return f"<SparseResult of {len(self.amplitudes)} terms on {len(self._qubits)} qubits>"

    __str__ = __repr__
