"""The diagonal gate exp(i sum_k tilt_k Z_k) on one colour, whose tilts the other colour sets.

Every spin, or every count of spins that share an angle, gives one word. One tree of adders sums the
words, so a single addition into the phase gradient turns them all. The global phase is left open.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import attrs
import numpy as np
from qualtran import Bloq, QUInt, Signature
from qualtran.bloqs.arithmetic import Add
from scipy import sparse

from cirqmix.gates.arithmetic.bit_logic import ColumnSum, OneHot
from cirqmix.gates.arithmetic.local_field import bits_of, xor
from cirqmix.gates.arithmetic.polynomial import evaluating_steps
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.rotations.phase_gradient import GRADIENT
from cirqmix.gates.side_by_side import SideBySide
from cirqmix.gates.stage import Stage
from cirqmix.models.energies.units import IntegerModel, IntegerPairs
from cirqmix.models.ising_chain import IsingChain
from cirqmix.plans import tilts
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.sweep_layout import ColourLayout, Group, chunk_values, chunks


class _Part(NamedTuple):
    #: These read only the other colour, so they may stay done while this one changes.
    reading: list[WiredStep]
    #: These go on to the words.
    signing: list[WiredStep]
    #: Each wire of words, with their number and their bits.
    words: dict[str, tuple[int, int]]


@attrs.frozen(cache_hash=True)
class AddWords(Pipeline):
    """Adds words into the phase gradient."""

    words: tuple[tuple[str, tuple[int, int]], ...]
    bits: int
    _label = "add"

    @cached_property
    def signature(self) -> Signature:
        sizes = {wire: count * bits for wire, (count, bits) in self.words}
        return Signature.build(**sizes, phase_gradient=self.bits)

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        columns = [k for _, (count, bits) in self.words for k in [*range(bits)][::-1] * count]
        add_up = ColumnSum(tuple(self.signature)[:-1], tuple(columns), self.bits)
        add = on(Add(QUInt(self.bits), QUInt(self.bits)), a="total", b=GRADIENT)
        return [add_up, add, add_up.adjoint()]

    def __str__(self) -> str:
        return "AddWords"


def tilting_steps(chain: IsingChain, layout: ColourLayout, angle_bits: int) -> list[WiredStep]:
    """The last batch's fields are left live."""
    if chain.is_flat:
        return []
    batches = [[part] for part in _wide_parts(chain, layout.wide, angle_bits)]
    for groups in layout.batches:
        batches.append([_tabled(chain, g, angle_bits, str(k)) for k, g in enumerate(groups)])
    steps: list[WiredStep] = []
    forget: list[WiredStep] = []
    for number, parts in enumerate(batches):
        live = {"system", GRADIENT}
        read = Stage.of("LocalFields", [s for part in parts for s in part.reading], live, set())
        signing = [step for part in parts for step in part.signing]
        words = tuple(item for part in parts for item in part.words.items())
        turning = [*signing, WiredStep(AddWords(words, gradient_bits(angle_bits))), *undo(signing)]
        scratch = {step.wire(reg) for step in turning for reg in step.bloq.signature} - live
        turn = Stage.of("Tilts", turning, live, scratch)
        # Each batch has wires of its own, so that they are freed before the next.
        wires = {wire: f"{wire}_{number}" for wire in sorted(live - {"system", GRADIENT})}
        steps += [*forget, on(read.bloq, **wires), on(turn.bloq, **wires)]
        forget = [steps[-2].adjoint()]
    return steps


def _side_by_side(part: Bloq, copies: int, suffix: str) -> WiredStep:
    return on(SideBySide(part, copies), **{reg.name: reg.name + suffix for reg in part.signature})


def _from_system(
    chain: IsingChain, target: str, spins: np.ndarray, negated: np.ndarray
) -> WiredStep:
    """XORs into each bit of the target its spin, unless that is given as -1, and a constant."""
    (bits,) = np.nonzero(spins.ravel() >= 0)
    entries = np.ones(len(bits), bool), (spins.ravel()[bits], bits)
    matrix = sparse.csr_array(entries, (chain.spins, spins.size))
    return xor("system", target, matrix, np.flatnonzero(negated).tolist())


def _diagonal(blocks: list[np.ndarray]) -> sparse.csr_array:
    return sparse.csr_array(sparse.block_diag([sparse.coo_array(b.astype(bool)) for b in blocks]))


def key_digits(multipliers: tuple[int, ...]) -> list[tuple[int, int]]:
    """(neighbour, column) for each bit that is added up to make a key."""
    return [(j, k) for j, m in enumerate(multipliers) for k in range(m.bit_length()) if m >> k & 1]


def _all_of(keys: np.ndarray) -> DecisionTable:
    return DecisionTable(keys, np.arange(len(keys)))


@lru_cache(maxsize=256)
def key_reader(multipliers: tuple[int, ...], keys: tuple[int, ...]) -> Bloq:
    """From one spin's `terms` to its `flags`, one for each key."""
    columns, bits = tuple(column for _, column in key_digits(multipliers)), keys[-1].bit_length()
    steps = [
        on(ColumnSum(tuple(Signature.build(terms=len(columns))), columns, bits), total="key"),
        on(OneHot(_all_of(np.array(keys)), bits), one_hot="flags"),
    ]
    return Stage.of("Key", steps, {"terms"}, set()).bloq


@lru_cache(maxsize=256)
def counter(count: int) -> Bloq:
    """From `signs` to a flag for each value of each chunk of their sum."""
    bits = count.bit_length()
    add_up = ColumnSum(tuple(Signature.build(signs=count)), (0,) * count, bits)
    steps = [on(add_up, total="count", carries="count_carries")]
    for number, chunk in enumerate(chunks(count)):
        table = _all_of(np.arange(chunk_values(count, chunk)))
        steps += [
            xor(
                "count", f"chunk{number}_", np.eye(bits)[:, bits - chunk.stop : bits - chunk.start]
            ),
            on(OneHot(table, len(chunk)), key=f"chunk{number}_", one_hot=f"value{number}_"),
        ]
    return Stage.of("HammingWeight", steps, {"signs"}, set()).bloq


def _tabled(chain: IsingChain, group: Group, angle_bits: int, name: str) -> _Part:
    count, digits = len(group.spins), [j for j, _ in key_digits(group.multipliers)]
    reader = key_reader(group.multipliers, tuple(group.keys.tolist()))
    terms = group.neighbours[:, digits], group.couplings[:, digits] > 0
    reading = [_from_system(chain, f"terms{name}", *terms), _side_by_side(reader, count, name)]
    if group.is_shared:
        return _Part(reading, *_counted(chain, group, angle_bits, name))
    words = [bits_of(row, angle_bits) for row in tilts.table_words(group, chain.beta, angle_bits)]
    own = np.repeat(group.spins, angle_bits), np.repeat(group.is_mirrored, angle_bits)
    signing = [
        xor(f"flags{name}", f"words{name}", _diagonal(words)),
        _from_system(chain, f"words{name}", *own),
    ]
    return _Part(reading, signing, {f"words{name}": (count, angle_bits)})


def _counted(
    chain: IsingChain, group: Group, angle_bits: int, name: str
) -> tuple[list[WiredStep], dict[str, tuple[int, int]]]:
    """Hamming-weight phasing: for each shared angle, the spins that subtract it are counted."""
    count, signs, bits = len(group.spins), tilts.shared_signs(group), gradient_bits(angle_bits)
    angles, each_spin = signs.shape[1], sparse.eye_array(count)
    by_angle = sparse.hstack([sparse.kron(each_spin, column[:, None]) for column in signs.T])
    own = np.tile(group.spins, angles), np.tile(group.is_mirrored, angles)
    steps = [
        xor(f"flags{name}", f"signs{name}", sparse.csr_array(by_angle)),
        _from_system(chain, f"signs{name}", *own),
        _side_by_side(counter(count), angles, name),
    ]
    words = {}
    for number, tables in enumerate(tilts.shared_words(group, chain.beta, angle_bits)):
        matrix = _diagonal([bits_of(table, bits) for table in tables])
        steps.append(xor(f"value{number}_{name}", f"words{number}_{name}", matrix))
        words[f"words{number}_{name}"] = angles, bits
    return steps, words


class WideSums(NamedTuple):
    """For each wide spin, the bits that add up to F + 2^(bits - 1), in the model's units."""

    #: By spin and term: a neighbour, or -1 for none, and a constant that is XORed with it.
    neighbours: np.ndarray
    negated: np.ndarray
    #: The same for every spin, so that one circuit serves them all.
    columns: tuple[int, ...]
    bits: int


def wide_sums(model: IntegerModel, spins: np.ndarray) -> WideSums:
    assert isinstance(model, IntegerPairs), "only pairs have two colours"
    couplings, fields = model.couplings[spins].toarray(), model.fields[spins]
    reach = np.abs(couplings).sum(axis=1)
    bits = max(int((reach + np.abs(fields)).max()).bit_length() + 1, 2)
    constants = fields - reach + 2 ** (bits - 1)
    neighbours, negated, columns = [], [], []
    for column in range(bits):
        is_used = (2 * np.abs(couplings)) >> column & 1 == 1
        first = np.argsort(~is_used, axis=1, kind="stable")[:, : is_used.sum(axis=1).max()]
        taken, weights = (np.take_along_axis(each, first, 1) for each in (is_used, couplings))
        neighbours += [np.where(taken, first, -1), np.full((len(spins), 1), -1)]
        negated += [taken & (weights > 0), constants[:, None] >> column & 1 == 1]
        columns += [column] * (first.shape[1] + 1)
    return WideSums(np.hstack(neighbours), np.hstack(negated), tuple(columns), bits)


def _wide_parts(chain: IsingChain, spins: np.ndarray, angle_bits: int) -> Iterator[_Part]:
    if not spins.size:
        return
    model, word_bits = chain.integer_model(), angle_bits + 1
    sums = wide_sums(model, spins)
    polynomial = tilts.tilt_polynomial(sums.bits, chain.beta * model.unit, angle_bits)
    add_up = ColumnSum(tuple(Signature.build(terms=len(sums.columns))), sums.columns, sums.bits)
    steps = [on(add_up, total="field"), *evaluating_steps(polynomial, "field", sums.bits, "tilt")]
    evaluate = _side_by_side(Stage.of("Polynomial", steps, {"terms"}, set()).bloq, 1, "")
    leading = xor("tilt", "words", np.eye(polynomial.widths[0], word_bits))
    for spin, neighbours, negated in zip(spins, sums.neighbours, sums.negated, strict=True):
        sign = _from_system(chain, "words", np.full(word_bits, spin), np.zeros(word_bits))
        reading = [_from_system(chain, "terms", neighbours, negated), evaluate]
        yield _Part(reading, [leading, sign], {"words": (1, word_bits)})
