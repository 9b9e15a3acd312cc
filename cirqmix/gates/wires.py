"""Gate-level building on numbered qubits, which spares the threading of soquets."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from qualtran import Bloq, BloqBuilder, QBit, Register, Side
from qualtran.bloqs.basic_gates import CNOT, XGate
from qualtran.bloqs.mcmt import And

from cirqmix.gates.blocks import BlockBuilder
from cirqmix.gates.subroutine import Soquets

_X, _CNOT = XGate(), CNOT()


class Wires:
    """Splits registers into qubits, adds gates on them by number, and joins them again."""

    def __init__(self, bb: BloqBuilder, registers: Iterable[Register], soqs: Soquets) -> None:
        self._bb = bb
        self._registers = tuple(registers)
        self._others = dict(soqs)
        self._qubits: list = []
        self._numbers: dict[str, list[int]] = {}
        for register in self._registers:
            if register.side == Side.RIGHT:
                continue
            soquet, first = self._others.pop(register.name), len(self._qubits)
            self._qubits.extend([soquet] if register.bitsize == 1 else bb.split(soquet))
            self._numbers[register.name] = list(range(first, len(self._qubits)))

    def allocate(self) -> int:
        self._qubits.append(self._bb.allocate(dtype=QBit()))
        return len(self._qubits) - 1

    def free(self, number: int) -> None:
        self._bb.free(self._qubits[number])

    def of(self, *names: str) -> list[int]:
        """The qubits of these registers, top bit first."""
        return [number for name in names for number in self._numbers[name]]

    def gate(self, bloq: Bloq, *numbers: int) -> None:
        """Add a gate whose registers are single qubits, or arrays of them."""
        outputs = self._add(bloq, numbers)
        for number, qubit in zip(numbers, outputs, strict=True):
            self._qubits[number] = qubit

    def _add(self, bloq: Bloq, numbers: Iterable[int]) -> list:
        qubits = [self._qubits[number] for number in numbers]
        if isinstance(self._bb, BlockBuilder):
            return self._bb.add_on_qubits(bloq, qubits)
        remaining, inputs = iter(qubits), {}
        for register in bloq.signature.lefts():
            taken = [next(remaining) for _ in range(register.total_bits())]
            inputs[register.name] = taken if register.shape else taken[0]
        return [qubit for output in self._bb.add_t(bloq, **inputs) for qubit in np.ravel(output)]

    def flip(self, target: int, control: int | None = None) -> None:
        if control is None:
            self.gate(_X, target)
        else:
            self.gate(_CNOT, control, target)

    def controlled_by(self, number: int, name: str, bloq: Bloq) -> None:
        """Add a Bloq with one qubit as its register `name`, and unsplit registers as the rest."""
        names = [register.name for register in bloq.signature if register.name != name]
        inputs = {other: self._others[other] for other in names}
        outputs = self._bb.add_d(bloq, **inputs, **{name: self._qubits[number]})
        self._qubits[number] = outputs.pop(name)
        self._others.update(outputs)

    def compute_and(self, first: int, second: int, values: tuple[int, int] = (1, 1)) -> int:
        """A new qubit that says whether two qubits have these values."""
        self._qubits[first], self._qubits[second], result = self._add(And(*values), (first, second))
        self._qubits.append(result)
        return len(self._qubits) - 1

    def uncompute_and(
        self, first: int, second: int, result: int, values: tuple[int, int] = (1, 1)
    ) -> None:
        undoing = And(*values, uncompute=True)
        self._qubits[first], self._qubits[second] = self._add(undoing, (first, second, result))

    @contextmanager
    def negated(self, numbers: list[int]) -> Iterator[None]:
        for number in numbers:
            self.flip(number)
        yield
        for number in numbers:
            self.flip(number)

    @contextmanager
    def all_ones(self, numbers: list[int]) -> Iterator[int]:
        """A qubit that says whether all these are 1, from a ladder of Ands."""
        rungs, answer = [], numbers[0]
        for number in numbers[1:]:
            result = self.compute_and(answer, number)
            rungs.append((answer, number, result))
            answer = result
        yield answer
        for rung in reversed(rungs):
            self.uncompute_and(*rung)

    def joined(self, **new_registers: list[int]) -> Soquets:
        """All the soquets again. Each RIGHT register is made of the qubits given for it."""
        self._numbers |= new_registers
        soqs = dict(self._others)
        for register in self._registers:
            qubits = [self._qubits[number] for number in self._numbers[register.name]]
            soqs[register.name] = (
                qubits[0] if len(qubits) == 1 else self._bb.join(qubits, dtype=register.dtype)
            )
        return soqs
