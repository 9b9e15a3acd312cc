"""A Bloq as a flat Cirq circuit."""

import attrs
import cirq
from qualtran import Bloq
from qualtran.resource_counting import QECGatesCost, get_cost_value

from cirqmix.engines.unrolling import HERALD, Unroller
from cirqmix.errors import InputError
from cirqmix.plans.numbers import is_symbolic

MAX_GATES = 1_000_000


@attrs.frozen
class BloqCircuit:
    """A circuit of Cirq's own gates, and where the Bloq's registers are in it.

    Attributes:
        circuit: The gates. Each herald is a measurement with the key `herald_0`, `herald_1`, ...
        qubits: All the qubits: the input registers in order, then those that start at zero.
        registers: The qubits of each output register, top bit first.
    """

    circuit: cirq.Circuit
    qubits: list[cirq.LineQubit]
    registers: dict[str, list[cirq.LineQubit]]


def gate_count(bloq: Bloq) -> int:
    """The gates of the unrolled circuit, Cliffords included, without unrolling it."""
    total = sum(get_cost_value(bloq, QECGatesCost()).asdict().values())
    if is_symbolic(total):
        raise InputError(f"{bloq} is symbolic, so it has counts but no circuit.")
    return int(total)


def to_cirq(bloq: Bloq) -> BloqCircuit:
    """Unroll a Bloq to the gates that its counts count.

    Qubits are reused once they are freed or heralded. An And and its measurement-based inverse
    each become a Toffoli, which gives the same state.

    Raises:
        InputError: If the Bloq is symbolic, or has more than a million gates.
    """
    gates = gate_count(bloq)
    if gates > MAX_GATES:
        raise InputError(
            f"the circuit has about {gates:,} gates, and at most {MAX_GATES:,} can be unrolled. "
            "Take a smaller chain or a larger error; `estimate` needs no unrolling."
        )
    block = Unroller().block(bloq)
    qubits = cirq.LineQubit.range(block.width)
    operations: list[cirq.Operation] = []
    heralds = 0
    for gate, numbers in block.instructions(range(block.width)):
        targets = [qubits[number] for number in numbers]
        if isinstance(gate, str):
            operations.append(cirq.measure(*targets, key=f"{HERALD}_{heralds}"))
            heralds += 1
        else:
            operations.append(gate.on(*targets))
    outputs = iter(block.outputs)
    registers = {
        register.name: [qubits[next(outputs)] for _ in range(register.total_bits())]
        for register in bloq.signature.rights()
    }
    return BloqCircuit(cirq.Circuit(operations), qubits, registers)
