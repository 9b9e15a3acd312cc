"""How the circuit finds the angle of each spin of one colour, from the spins of the other.

Spin i is turned by atan(exp(beta F)), where F = h_i + sum_j J_ij s_j is its local field. Its key
is a sum over its neighbours, with small whole multipliers, that fixes F. The angle is then read
from a table, so the weights may be any real numbers. Where no short key exists the spin is "wide":
its field is added up in whole units, and its angle is a polynomial of that.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

#: A longer table costs more than the polynomial.
MAX_KEYS = 2048
#: Near enough for any job, since it only chooses between circuits that all work.
_WORD_BITS = 30
MAX_CHUNK_BITS = 5
#: Spins are turned in batches whose workspace is about this many qubits for each spin of the model.
_QUBITS_A_SPIN, _LEAST_QUBITS = 16, 1024


class Group(NamedTuple):
    """Spins whose keys have the same multipliers. Each array has a row for each spin."""

    spins: np.ndarray
    #: Where F is taken with the opposite sign, so that no field is negative.
    is_mirrored: np.ndarray
    neighbours: np.ndarray
    #: The mirroring is applied to these two.
    couplings: np.ndarray
    fields: np.ndarray
    #: The key adds up those of the neighbours whose J s is positive.
    multipliers: tuple[int, ...]
    #: Whether they all have one table, and are counted so that they share their rotations.
    is_shared: bool = False

    def rows(self, chosen: Sequence[int] | slice) -> "Group":
        spins, is_mirrored, neighbours, couplings, fields = (part[chosen] for part in self[:5])
        return Group(spins, is_mirrored, neighbours, couplings, fields, self.multipliers)

    @property
    def keys(self) -> np.ndarray:
        return _keys_and_patterns(self.multipliers)[0]

    @property
    def patterns(self) -> np.ndarray:
        """For each key, the signs of the neighbours' J s in one state that gives it."""
        return _keys_and_patterns(self.multipliers)[1]

    def first_fields(self) -> np.ndarray:
        """The first spin's F at each key, summed so that opposite values are exactly opposite."""
        terms = self.patterns * np.abs(self.couplings[0])
        return np.array([math.fsum([self.fields[0], *row]) for row in terms.tolist()])

    @property
    def levels(self) -> int:
        """How many sizes the first spin's field takes."""
        return len(np.unique(np.abs(self.first_fields())))

    @property
    def words(self) -> int:
        """The rounded angles that are added up to turn them all."""
        return self.levels * len(chunks(len(self.spins))) if self.is_shared else len(self.spins)

    @property
    def workspace(self) -> int:
        """About how many qubits each spin takes."""
        turning = 2 * (self.levels if self.is_shared else _WORD_BITS)
        return 3 * len(self.multipliers) + len(self.keys) + turning


class ColourLayout(NamedTuple):
    spins: tuple[int, ...]
    #: The groups of a batch are turned together.
    batches: list[list[Group]]
    #: These are turned one at a time.
    wide: np.ndarray

    @property
    def roundings(self) -> int:
        """A polynomial's value is off by as much as two rounded angles."""
        return sum(group.words for batch in self.batches for group in batch) + 2 * len(self.wide)


def chunks(count: int) -> list[range]:
    """The bits of a number up to `count`, in runs that are looked up one at a time."""
    bits = count.bit_length()
    size = math.ceil(bits / math.ceil(bits / MAX_CHUNK_BITS))
    return [range(low, min(low + size, bits)) for low in range(0, bits, size)]


def chunk_values(count: int, chunk: range) -> int:
    """How many values those bits take."""
    return min(2 ** len(chunk), (count >> chunk.start) + 1)


def plan_colour(
    couplings: sparse.csr_array, fields: np.ndarray, spins: tuple[int, ...]
) -> ColourLayout:
    stranger = min(set(range(len(fields))).difference(spins))
    rows, wide = defaultdict(list), []
    for spin in spins:
        row = slice(*couplings.indptr[spin : spin + 2])
        neighbours, weights = couplings.indices[row], couplings.data[row]
        if not weights.size:
            # A key needs a bit.
            neighbours, weights = np.array([stranger]), np.zeros(1)
        order, sign = np.argsort(np.abs(weights), kind="stable"), -1 if fields[spin] < 0 else 1
        if multipliers := _multipliers(tuple(np.abs(weights[order]).tolist())):
            parts = spin, sign < 0, neighbours[order], sign * weights[order], abs(fields[spin])
            rows[multipliers].append(parts)
        else:
            wide.append(spin)
    groups: list[Group] = []
    for multipliers, members in rows.items():
        numbers, is_mirrored, near, weights, own = map(np.array, zip(*members, strict=True))
        groups += _with_sharing(Group(numbers, is_mirrored, near, weights, own, multipliers))
    room = max(_QUBITS_A_SPIN * len(fields), _LEAST_QUBITS)
    return ColourLayout(spins, _batches(groups, room), np.array(wide, dtype=int))


@functools.lru_cache(maxsize=4096)
def _multipliers(sizes: tuple[float, ...]) -> tuple[int, ...] | None:
    """Those that give the shortest table, for couplings of these rising sizes."""
    most = min(2 ** len(sizes), MAX_KEYS)
    for least in range(1, 17) if sizes[0] else ():
        ratios = np.array(sizes) / sizes[0] * least
        whole = np.rint(ratios)
        if whole.sum() < most and np.abs(ratios - whole).max() <= 1e-15 * whole[-1]:
            return tuple(whole.astype(int).tolist())
    return tuple(2**bit for bit in range(len(sizes))) if most == 2 ** len(sizes) else None


@functools.lru_cache(maxsize=256)
def _keys_and_patterns(multipliers: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    keys, patterns = np.zeros(1, dtype=int), -np.ones((1, len(multipliers)), dtype=np.int8)
    for neighbour, multiplier in enumerate(multipliers):
        (new,) = np.nonzero(~np.isin(keys + multiplier, keys))
        raised = patterns[new]
        raised[:, neighbour] = 1
        keys, patterns = np.append(keys, keys[new] + multiplier), np.vstack([patterns, raised])
    order = np.argsort(keys)
    return keys[order], patterns[order]


def _with_sharing(group: Group) -> Iterator[Group]:
    """Splits off each set of spins with one table that is cheaper to count than to turn singly."""
    alike, alone = defaultdict(list), []
    for row, (couplings, field) in enumerate(zip(group.couplings, group.fields, strict=True)):
        alike[np.abs(couplings).tobytes(), field].append(row)
    for rows in alike.values():
        count = len(rows)
        look_ups = sum(chunk_values(count, chunk) + _WORD_BITS for chunk in chunks(count))
        if count > 1 and group.rows(rows).levels * (count + look_ups) < count * _WORD_BITS:
            yield group.rows(rows)._replace(is_shared=True)
        else:
            alone += rows
    if alone:
        yield group.rows(sorted(alone))


def _batches(groups: list[Group], room: int) -> list[list[Group]]:
    """The fullest comes last, since the last one's keys are found once and used twice."""
    batches: list[list[Group]] = []
    left = 0
    for group in groups:
        each, start = group.workspace, 0
        while start < len(group.spins):
            least = len(group.spins) if group.is_shared else 1
            if left < least * each:
                batches.append([])
                left = room
            count = min(max(left // each, least), len(group.spins) - start)
            batches[-1].append(
                group if group.is_shared else group.rows(slice(start, start + count))
            )
            start, left = start + count, left - count * each
    return sorted(batches, key=lambda batch: sum(len(group.spins) for group in batch))
