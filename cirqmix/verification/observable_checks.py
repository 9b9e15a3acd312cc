"""Holds an observable's encoding to the observable's own values."""

import math

import cirq
import numpy as np

from cirqmix.bloqs import ObservableEncoding
from cirqmix.chains.chain import check_chain
from cirqmix.chains.measuring import Measuring
from cirqmix.engines.circuit import to_cirq
from cirqmix.engines.sparse_simulator import SparseSimulator
from cirqmix.engines.sparse_state import CircuitError
from cirqmix.protocols.mean_planning import Goal
from cirqmix.verification.result import Row

_CHECK = "the observable's flag turns at its value"
_MOST_LISTED = 64


def observable_row(goal: Goal, samples: int, rng: np.random.Generator) -> Row:
    """The flag must be up at the thresholds just below a state's value, and down just above it."""
    chain, (levels, low, span, rounding, _) = goal.observable.chain, goal.encode(Measuring())
    states, coverage = list(range(min(chain.states, _MOST_LISTED))), "all"
    if chain.states > _MOST_LISTED:
        size = chain.states.bit_length() // 8 + 8
        drawn = (int.from_bytes(rng.bytes(size)) % chain.states for _ in range(samples))
        states, coverage = [*check_chain(chain)._reference(0.0).extremes(), *drawn], "sampled"
    flat, simulator = to_cirq(ObservableEncoding(levels).comparison), SparseSimulator()
    readout = cirq.Circuit(cirq.measure(*flat.registers["flag"], key="flag"))

    def flag(state: int, threshold: int) -> int:
        ones = [
            qubit
            for name, value in (("system", state), ("threshold", threshold))
            for place, qubit in enumerate(flat.registers.get(name, [])[::-1])
            if value >> place & 1
        ]
        circuit = cirq.Circuit(cirq.X.on_each(ones)) + flat.circuit + readout
        return int(simulator.run(circuit).measurements["flag"][0, 0])

    wrong, slack = 0, rounding / span * levels.top + 1e-6
    try:
        for state in states:
            level = (goal.observable.value_at(state) - low) / span * levels.top
            below, above = math.ceil(level - slack) - 1, math.floor(level + slack)
            wrong += below >= 0 and flag(state, min(below, levels.top - 1)) != 1
            wrong += above < levels.top and flag(state, max(above, 0)) != 0
    except CircuitError as problem:
        return Row(_CHECK, None, 0, coverage, str(problem))
    return Row(_CHECK, float(wrong), 0, coverage, f"{goal.observable.name} on {len(states)} states")
