"""QROM over a sparse table.

Qualtran's QROM pays for every index in a range. This one pays for the entries of a
`DecisionTable`, so that a sparse chain costs in proportion to its nonzeros.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QBit, Register, Signature, SoquetT
from qualtran.bloqs.basic_gates import CNOT, XGate
from qualtran.bloqs.mcmt import And
from qualtran.drawing import TextBox, WireSymbol
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, tally, total_bits
from cirqmix.gates.wires import Wires
from cirqmix.plans.decision_table import MAX_KEY_BITS, DecisionTable
from cirqmix.plans.numbers import Count, largest


def visit_entries(
    wires: Wires, table: DecisionTable, key: list[int], action: Callable[[int, int | None], None]
) -> None:
    """Unary iteration: call `action(entry, flag)` with a qubit that is 1 on that entry alone.

    A table of one entry needs no flag, and gets None.
    """

    def descend(start: int, stop: int, flag: int | None) -> None:
        if stop - start == 1:
            action(start, flag)
            return
        bit, middle = table.branch(start, stop)
        qubit = key[-1 - bit]
        if flag is None:
            wires.flip(qubit)
            descend(start, middle, qubit)
            wires.flip(qubit)
            descend(middle, stop, qubit)
            return
        child = wires.compute_and(flag, qubit, (1, 0))
        descend(start, middle, child)
        wires.flip(child, flag)
        descend(middle, stop, child)
        wires.uncompute_and(flag, qubit, child)

    descend(0, len(table), None)


def visiting_calls(entries: Count) -> list[tuple[Bloq, Count]]:
    """The gates of `visit_entries`, apart from its actions."""
    ands = largest(entries - 2, 0)
    return [
        (And(1, 0), ands),
        (And(uncompute=True), ands),
        (CNOT(), ands),
        (XGate(), 0 if entries == 1 else 2),
    ]


def visiting_ancillas(table: DecisionTable) -> int:
    return max(table.depth - 1, 0)


@attrs.frozen(cache_hash=True)
class Lookup(Subroutine):
    """XORs a table's value into some registers, for the key that others hold.

    A register may be both read and written, if no entry sets a bit that its own branch reads.

    Args:
        table: The keys and values.
        reads: The registers that spell the key, top bits first.
        writes: The registers that take the value, top bits first.

    References:
        Babbush et al., Phys. Rev. X 8, 041015 (2018), Figures 7 and 10.
    """

    table: DecisionTable
    reads: tuple[Register, ...]
    writes: tuple[Register, ...]

    @cached_property
    def signature(self) -> Signature:
        return Signature(dict.fromkeys(self.reads + self.writes))

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature) + visiting_ancillas(self.table)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(len(self.table))
        wires = Wires(bb, self.signature, soqs)
        targets = wires.of(*(register.name for register in self.writes))

        def write(entry: int, flag: int | None) -> None:
            for bit, target in enumerate(reversed(targets)):
                if self.table.values[entry] >> bit & 1:
                    wires.flip(target, flag)

        key = wires.of(*(register.name for register in self.reads))
        visit_entries(wires, self.table, key, write)
        return wires.joined()

    @cached_property
    def _set_bits(self) -> int:
        return sum(int(value).bit_count() for value in self.table.values)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        write = CNOT() if len(self.table) > 1 else XGate()
        return tally(*visiting_calls(len(self.table)), (write, self._set_bits))

    def adjoint(self) -> Self:
        return self

    def _with_control(self) -> Bloq:
        bits = total_bits(self.reads)
        if bits >= MAX_KEY_BITS or any(register.name == "ctrl" for register in self.signature):
            return super()._with_control()
        return self._keyed_by_control

    @cached_property
    def _keyed_by_control(self) -> Bloq:
        """The control is one more bit of the key, at one more And."""
        keys = np.append(0, self.table.keys | 1 << total_bits(self.reads))
        table = DecisionTable(keys, np.append(0, self.table.values.astype(object)))
        return Lookup(table, (Register("ctrl", QBit()), *self.reads), self.writes)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return super().wire_symbol(reg, idx)
        return TextBox("⊕ data" if reg in self.writes else "In")

    def __str__(self) -> str:
        return f"Lookup({len(self.table)})"
