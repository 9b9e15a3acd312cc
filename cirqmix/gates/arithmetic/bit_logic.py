"""Reversible layers whose results stay live, so that undoing them costs no Toffoli."""

import heapq
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import BloqBuilder, QAny, Register, Side, Signature, SoquetT
from qualtran.bloqs.basic_gates import CNOT, XGate
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator
from scipy import sparse

from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, tally, total_bits
from cirqmix.gates.wires import Wires
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.local_field import carries_per_column
from cirqmix.plans.numbers import Count


def _made(name: str, bits: int) -> Register:
    return Register(name, QAny(bits), side=Side.RIGHT)


class _Layer(Subroutine):
    _always_traced = True

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature)


@attrs.frozen(eq=False)
class LinearMap(_Layer):
    """CNOTs from source bit i to target bit j wherever `matrix[i, j]`, then X on `negated`."""

    matrix: np.ndarray | sparse.sparray = attrs.field(repr=False)
    negated: tuple[int, ...] = ()
    _label = "CNOTs"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(source=self.matrix.shape[0], target=self.matrix.shape[1])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(self.cnots // 4)
        wires = Wires(bb, self.signature, soqs)
        sources, targets = wires.of("source"), wires.of("target")
        for source, row in self.rows:
            for target in row:
                wires.flip(targets[target], sources[source])
        for target in self.negated:
            wires.flip(targets[target])
        return wires.joined()

    @cached_property
    def rows(self) -> list[tuple[int, np.ndarray]]:
        """Each source that is used, with its targets, in the circuit's order."""
        matrix = sparse.csr_array(self.matrix != 0)
        matrix.sort_indices()
        rows = np.split(matrix.indices, matrix.indptr[1:-1])
        return [(source, row) for source, row in enumerate(rows) if row.size]

    @cached_property
    def cnots(self) -> int:
        return int((self.matrix != 0).sum())

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return tally((CNOT(), self.cnots), (XGate(), len(self.negated)))

    def adjoint(self) -> Self:
        return self


@attrs.frozen
class AndLayer(_Layer):
    """result[k] = data[k] AND (mask[k] == mask_value). A one-bit mask serves every k."""

    bits: int
    mask_bits: int
    mask_value: int = 1
    _label = "And"

    @cached_property
    def signature(self) -> Signature:
        inputs = Signature.build(data=self.bits, mask=self.mask_bits)
        return Signature([*inputs, _made("result", self.bits)])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        masks = wires.of("mask") * (self.bits // self.mask_bits)
        pairs = zip(wires.of("data"), masks, strict=True)
        return wires.joined(
            result=[wires.compute_and(*pair, (1, self.mask_value)) for pair in pairs]
        )

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {And(1, self.mask_value): self.bits}


@attrs.frozen
class OneHot(_Layer):
    """Sets one qubit for each entry of a table: 1 on the entry that the key selects."""

    table: DecisionTable
    key_bits: int
    _label = "one-hot"

    @cached_property
    def signature(self) -> Signature:
        return Signature([*Signature.build(key=self.key_bits), _made("one_hot", len(self.table))])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        key = wires.of("key")

        def split(start: int, stop: int, flag: int) -> list[int]:
            if stop - start == 1:
                return [flag]
            bit, middle = self.table.branch(start, stop)
            if stop - start == len(self.table):
                upper = wires.allocate()
                wires.flip(upper, key[-1 - bit])
            else:
                upper = wires.compute_and(flag, key[-1 - bit])
            wires.flip(flag, upper)
            return split(start, middle, flag) + split(middle, stop, upper)

        root = wires.allocate()
        wires.flip(root)
        return wires.joined(one_hot=split(0, len(self.table), root))

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        entries = len(self.table)
        cnots = entries if entries > 1 else 0
        return tally((XGate(), 1), (And(), max(entries - 2, 0)), (CNOT(), cnots))


@attrs.frozen
class SizedTable(Subroutine):
    """Bounds a `OneHot` and the `LinearMap` that loads its values, for any table of a size."""

    key_bits: int
    entries: Count
    value_bits: Count

    @cached_property
    def signature(self) -> Signature:
        kept = Signature.build(key=self.key_bits, target=self.value_bits)
        return Signature([*kept, _made("one_hot", self.entries)])

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {XGate(): 1, And(): self.entries, CNOT(): self.entries * (self.value_bits + 1)}


@attrs.frozen(cache_hash=True)
class ColumnSum(_Layer):
    """Adds up single bits, bit k weighing 2^columns[k], modulo 2^width.

    Full adders reduce each column in place, at one And each. Each takes the bits that are ready
    first, so they form a tree of logarithmic depth. The inputs stay scrambled until the adjoint
    has run.

    References:
        Gidney, "Halving the cost of quantum addition", Quantum 2, 74 (2018).
    """

    inputs: tuple[Register, ...]
    columns: tuple[int, ...] = attrs.field(repr=False)
    width: int
    _label = "sum"

    @cached_property
    def _carries(self) -> int:
        return sum(carries_per_column(self.columns, self.width))

    @cached_property
    def signature(self) -> Signature:
        carries = [_made("carries", self._carries)] if self._carries else []
        return Signature([*self.inputs, *carries, _made("total", self.width)])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        # Each column holds (the Ands in a row that a bit has waited for, its qubit).
        heaps: list[list[tuple[int, int]]] = [[] for _ in range(self.width)]
        qubits = wires.of(*(register.name for register in self.inputs))
        for qubit, column in zip(qubits, self.columns, strict=True):
            if column < self.width:
                heapq.heappush(heaps[column], (0, qubit))

        carries, total = [], []
        for column, heap in enumerate(heaps):
            # The top column's carries would be dropped, so its bits are simply XORed.
            while len(heap) > 1 and column + 1 < self.width:
                # An even column needs one half adder, which delays nothing if it comes first.
                taken = [heapq.heappop(heap) for _ in range(2 + len(heap) % 2)]
                ready, last = taken[-1]
                carries.append(_add_into_last(wires, [qubit for _, qubit in taken]))
                heapq.heappush(heap, (ready + 1, last))
                heapq.heappush(heaps[column + 1], (ready + 1, carries[-1]))
            total.append(wires.allocate())
            for _, qubit in heap:
                wires.flip(total[-1], qubit)
        return wires.joined(carries=carries, total=total[::-1])

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        carries = carries_per_column(self.columns, self.width)
        heights = np.bincount(self.columns, minlength=self.width)[: self.width]
        *added, top = (heights + np.array([0, *carries])).tolist()
        half_adders = sum(height > 0 and height % 2 == 0 for height in added)
        copies = sum(height > 0 for height in added) + top
        cnots = 5 * (self._carries - half_adders) + half_adders + copies
        return tally((And(), self._carries), (CNOT(), cnots))


def _add_into_last(wires: Wires, bits: list[int]) -> int:
    """Leave the sum bit of two or three bits in the last, and give their carry."""
    if len(bits) == 2:
        carry = wires.compute_and(bits[0], bits[1])
        wires.flip(bits[1], bits[0])
        return carry
    first, second, third = bits
    wires.flip(second, first)
    wires.flip(third, first)
    carry = wires.compute_and(second, third)
    wires.flip(carry, first)
    wires.flip(third, second)
    wires.flip(third, first)
    return carry
