"""Bounds on the counts of `Unsample`, for a shape of lattice or for an open precision."""

from functools import cached_property
from typing import Any, NamedTuple

import attrs
from qualtran import QAny, QBit, Register, Side, Signature
from qualtran.bloqs.basic_gates import CNOT
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import CostKey, SympySymbolAllocator

from cirqmix.bloqs.sweep.tilt import key_digits, wide_sums
from cirqmix.gates.counting.cost_keys import ReactionDepth
from cirqmix.gates.subroutine import Calls, Subroutine, tally, total_bits
from cirqmix.models.ising_chain import IsingChain
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.local_field import carries_per_column
from cirqmix.plans.numbers import Count, index_bits, largest, round_up
from cirqmix.plans.sweep_layout import MAX_CHUNK_BITS, ColourLayout, Group, chunk_values, chunks
from cirqmix.plans.tilts import polynomial_size


@attrs.frozen
class SizedSweep:
    """The shape of a lattice, as `SweepWalk.symbolic` describes it."""

    spins: Count
    degree: Count


class _Work(NamedTuple):
    """Of a computation that is later undone. The depth and the Cliffords are for one way."""

    ands: Count = 0
    qubits: Count = 0
    depth: Count = 0
    cliffords: Count = 0

    def beside(self, other: "_Work") -> "_Work":
        return _Work(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def copies(self, count: Count) -> "_Work":
        return _Work(count * self.ands, count * self.qubits, self.depth, count * self.cliffords)


class _Batch(NamedTuple):
    reading: _Work
    signing: _Work
    words: Count
    #: How many such batches come in a row.
    times: int = 1


def _sum(terms: Count, bits: Count, carries: Count, tallest: Count) -> _Work:
    """With the qubits of its terms, and three Cliffords to load each."""
    depth = 2 * index_bits(tallest + 1) + bits
    return _Work(carries, terms + carries + bits, depth, 3 * terms + 5 * carries + 2 * bits)


def _look_up(entries: Count, key_bits: Count, value_bits: Count) -> _Work:
    return _Work(entries - 2, entries, key_bits, entries * (value_bits + 1) + 1)


def _counting(count: Count, look_ups: list[_Work]) -> _Work:
    bits = index_bits(count + 1)
    work = _sum(count, bits, count, count).beside(_Work(qubits=bits, cliffords=bits))
    for look_up in look_ups:
        work = work.beside(look_up)
    return work


def _of_groups(groups: list[Group], angle_bits: Count) -> _Batch:
    reading, signing, word_bits = _Work(), _Work(), gradient_bits(angle_bits)
    for group in groups:
        count, keys = len(group.spins), len(group.keys)
        columns, bits = (
            [k for _, k in key_digits(group.multipliers)],
            int(group.keys[-1]).bit_length(),
        )
        key = _sum(len(columns), bits, sum(carries_per_column(columns, bits)), len(columns))
        reading = reading.beside(key.beside(_look_up(keys, bits, 0)).copies(count))
        loading = count * keys * (group.levels if group.is_shared else angle_bits)
        signing = signing.beside(_Work(cliffords=loading))
        if group.is_shared:
            tables = [_look_up(chunk_values(count, c), len(c), word_bits) for c in chunks(count)]
            signing = signing.beside(_counting(count, tables).copies(group.levels))
    return _Batch(reading, signing, sum(group.words for group in groups))


def _of_wide(chain: IsingChain, layout: ColourLayout, angle_bits: Count) -> _Batch:
    model = chain.integer_model()
    _, _, columns, bits = wide_sums(model, layout.wide)
    low_bits, degree, guard_bits, pieces = polynomial_size(
        bits, chain.beta * model.unit, angle_bits
    )
    width = angle_bits + 1 + guard_bits
    field = _sum(len(columns), bits, sum(carries_per_column(columns, bits)), len(columns))
    products = width * low_bits
    horner = _sum(products + width, width, products + width, low_bits + 1).beside(
        _Work(ands=products, depth=1)
    )
    reading = field.beside(_look_up(pieces + 2, bits - low_bits, (degree + 1) * width))
    reading = reading.beside(_Work(qubits=bits + width, cliffords=bits))
    reading = reading.beside(_Work(*(degree * figure for figure in horner)))
    return _Batch(reading, _Work(), 1, len(layout.wide))


def _of_lattice(count: Count, degree: Count, angle_bits: Count) -> _Batch:
    key_bits, angles = index_bits(degree + 1), round_up((degree + 1) / 2)
    key = _sum(degree, key_bits, degree - 1, degree).beside(_look_up(degree + 1, key_bits, angles))
    runs = round_up(index_bits(count + 1) / MAX_CHUNK_BITS)
    table = _look_up(2**MAX_CHUNK_BITS, MAX_CHUNK_BITS, gradient_bits(angle_bits))
    counting = _counting(count, [_Work(*(runs * figure for figure in table))])
    return _Batch(key.copies(count), counting.copies(angles), angles * runs)


@attrs.frozen
class UnsampleFormula(Subroutine):
    spins: Count
    #: Those of this colour.
    turned: Count
    angle_bits: Count
    batches: tuple[_Batch, ...]

    colour_name = "a colour"
    _label = "Unsample"

    @classmethod
    def of_lattice(cls, shape: SizedSweep, angle_bits: Count) -> "UnsampleFormula":
        half = round_up(shape.spins / 2)
        return cls(shape.spins, half, angle_bits, (_of_lattice(half, shape.degree, angle_bits),))

    @classmethod
    def of_chain(
        cls, chain: IsingChain, layout: ColourLayout, angle_bits: Count
    ) -> "UnsampleFormula":
        batches = [_of_groups(groups, angle_bits) for groups in layout.batches]
        if chain.is_flat:
            batches = [_Batch(_Work(), _Work(), words=1)]
        elif layout.wide.size:
            batches.insert(0, _of_wide(chain, layout, angle_bits))
        return cls(chain.spins, len(layout.spins), angle_bits, tuple(batches))

    @property
    def _kept(self) -> _Work:
        """The last batch's fields, and the tree that tests for zero."""
        tree = _Work(self.turned - 1, self.turned, index_bits(self.turned), 8 * self.turned)
        return self.batches[-1].reading.beside(tree)

    def _turning(self, batch: _Batch) -> _Work:
        bits = gradient_bits(self.angle_bits)
        words = _sum(batch.words * bits, bits, (batch.words - 1) * (bits - 1), batch.words)
        return batch.signing.beside(words).beside(_Work(bits - 1, bits - 1, bits, 3 * bits))

    def _passing(self, figure: str) -> Count:
        """Of all that is done and undone inside."""
        rounds = (
            b.times * getattr(b.reading.beside(self._turning(b)), figure) for b in self.batches
        )
        return sum(rounds) - getattr(self.batches[-1].reading, figure)

    @cached_property
    def signature(self) -> Signature:
        shown = Signature.build(system=self.spins, phase_gradient=gradient_bits(self.angle_bits))
        kept = Register("kept", QAny(self._kept.qubits), side=Side.RIGHT)
        return Signature([*shown, kept, Register("zero", QBit(), side=Side.RIGHT)])

    @property
    def _peak_qubits(self) -> Count:
        workspaces = {b.reading.qubits + self._turning(b).qubits for b in self.batches}
        shown = self.spins + gradient_bits(self.angle_bits)
        return largest(total_bits(self.signature), shown + largest(*workspaces))

    def my_static_costs(self, cost_key: CostKey) -> Any:
        if isinstance(cost_key, ReactionDepth):
            return self._kept.depth + 2 * self._passing("depth")
        return super().my_static_costs(cost_key)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return tally(
            (And(), self._kept.ands + self._passing("ands")),
            (And(uncompute=True), self._passing("ands")),
            (CNOT(), self._kept.cliffords + 2 * self._passing("cliffords")),
        )
