"""A Bloq as a flat Cirq circuit."""

import itertools
from typing import cast

import attrs
import cirq
from qualtran import Bloq
from qualtran.bloqs.rotations import PhaseGradientState
from qualtran.resource_counting import QECGatesCost, get_cost_value

from cirqmix.engines.unrolling import Unroller
from cirqmix.errors import InputError
from cirqmix.gates.blocks import HERALD, MAKE_GRADIENT, RELEASE, CircuitBlock
from cirqmix.gates.graphs import register_qubits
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


def check_unrollable(bloq: Bloq) -> Bloq:
    gates = gate_count(bloq)
    if gates > MAX_GATES:
        raise InputError(
            f"the circuit has about {gates:,} gates, and at most {MAX_GATES:,} can be unrolled. "
            "Take a smaller chain or a larger error; `estimate` needs no unrolling."
        )
    return bloq


def to_cirq(bloq: Bloq) -> BloqCircuit:
    """Unroll a Bloq to the gates that its counts count.

    Qubits are reused once they are freed or heralded. An And and its measurement-based inverse
    each become a Toffoli, which gives the same state. String tags that begin with "cirqmix:"
    tell `SparseSimulator` of freed ancillas and phase gradients; other simulators ignore them.

    Raises:
        InputError: If the Bloq is symbolic, or has more than a million gates.
    """
    block = Unroller().block(check_unrollable(bloq))
    qubits = cirq.LineQubit.range(block.width)
    places = register_qubits(bloq.signature.rights(), block.outputs)
    registers = {name: [qubits[place] for place in places[name]] for name in places}
    return BloqCircuit(_tagged_circuit(block, qubits), qubits, registers)


def _tag(name: str, *numbers: int) -> str:
    return ":".join(["cirqmix", name, *map(str, numbers)])


def read_tag(operation: cirq.Operation, name: str) -> list[int]:
    """The numbers in an operation's tags of this name."""
    prefix = f"{_tag(name)}:"
    tags = (tag for tag in operation.tags if isinstance(tag, str) and tag.startswith(prefix))
    return [int(number) for tag in tags for number in tag.removeprefix(prefix).split(":")]


def _tagged_circuit(block: CircuitBlock, qubits: list[cirq.LineQubit]) -> cirq.Circuit:
    """A gradient's gates get moments of their own, and so do the heralds while there is one."""
    sections: list[list[cirq.Operation]] = [[]]
    last_use: dict[int, tuple[list[cirq.Operation], int]] = {}
    heralds, gradients = itertools.count(), itertools.count()
    for gate, numbers in block.instructions(range(block.width), marks=True):
        targets = [qubits[number] for number in numbers]
        if not isinstance(gate, str):
            last_use |= dict.fromkeys(numbers, (sections[-1], len(sections[-1])))
            sections[-1].append(gate.on(*targets))
        elif gate == RELEASE:
            for number in numbers:
                if number in last_use:
                    section, index = last_use.pop(number)
                    place = section[index].qubits.index(qubits[number])
                    section[index] = section[index].with_tags(_tag(RELEASE, place))
        elif gate == HERALD:
            key = f"{HERALD}_{next(heralds)}"
            herald = cirq.measure(*targets, key=key).with_tags(_tag(HERALD, 1))
            if len(sections) == 1:
                sections[0].append(herald)
            else:
                sections += [[herald], []]
        else:
            sections += [_gradient_gates(gate, next(gradients), targets), []]
        if isinstance(gate, str):
            for number in numbers:
                last_use.pop(number, None)
    return cirq.Circuit(moment for section in sections for moment in cirq.Circuit(section))


def _gradient_gates(mark: str, serial: int, qubits: list[cirq.LineQubit]) -> list[cirq.Operation]:
    state = PhaseGradientState(len(qubits))
    block = Unroller().block(state if mark == MAKE_GRADIENT else state.adjoint())
    places = block.outputs or range(block.inputs)
    return [
        cast(cirq.Gate, gate).on(qubits[place]).with_tags(_tag(mark, serial, place))
        for gate, (number,) in block.instructions(range(block.width))
        for place in [places.index(number)]
    ]
