"""A state kept as its nonzero terms, on any number of qubits.

A qubit is one Python integer whose bit t is its value in term t, so a gate that permutes basis
states costs one integer operation however many terms there are.

A phase gradient is never expanded. While gates work on it, it holds a random value g in one copy
of the state and the complement of g in another. A shift d of that value is then folded into the
phase exp(2 pi i d / 2^bits), and the two copies must agree.
"""

import copy
import enum
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from cirqmix.errors import InputError

MAX_TERMS = 2**22
#: A term this far below the largest is round-off, and is dropped.
_NEGLIGIBLE = 1e-14
#: The amplitude, relative to the state's, past which a difference is no round-off.
_TOLERANCE = 1e-10


class CircuitError(InputError):
    """A circuit broke a promise: it freed a dirty ancilla, or disturbed a phase gradient."""


class Kind(enum.IntEnum):
    X = enum.auto()
    CNOT = enum.auto()
    TOFFOLI = enum.auto()
    SWAP = enum.auto()
    CSWAP = enum.auto()
    DIAGONAL = enum.auto()
    MATRIX = enum.auto()
    RELEASE = enum.auto()
    MAKE_GRADIENT = enum.auto()
    UNMAKE_GRADIENT = enum.auto()


class Action(NamedTuple):
    kind: Kind
    #: The diagonal or the matrix.
    entries: Any = None


#: What to do, and to which qubits.
Operation = tuple[Action, Sequence[int]]


class SparseState:
    """Starts as |0...0>. It is not normalised after `keep`."""

    def __init__(self, width: int, rng: np.random.Generator, max_terms: int = MAX_TERMS) -> None:
        self._rows = [0] * width
        self._amplitudes = np.ones(1, dtype=complex)
        self._rng, self._max_terms = rng, max_terms
        #: The qubits of each phase gradient, top bit first. At rest their rows are zero.
        self.gradients: list[tuple[int, ...]] = []
        #: While the gradients are in use: a row that marks the second copy, and the first's g.
        self._second_copy = 0
        self._chosen: list[np.ndarray] = []

    def __len__(self) -> int:
        return len(self._amplitudes)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._rows, twin.gradients = list(self._rows), list(self.gradients)
        return twin

    def load(self, qubits: Sequence[int], values: Sequence[int], amplitudes: Any) -> None:
        """Replace the state by these distinct values of `qubits`, with all others zero."""
        check_terms(len(values), self._max_terms)
        size = (len(qubits) + 7) // 8
        raw = np.frombuffer(b"".join(int(v).to_bytes(size, "big") for v in values), np.uint8)
        bits = np.unpackbits(raw.reshape(len(values), size), axis=1)[:, 8 * size - len(qubits) :]
        self._rows = [0] * len(self._rows)
        self._write(qubits, bits.T)
        self._amplitudes = np.array(amplitudes, dtype=complex)

    @property
    def amplitudes(self) -> np.ndarray:
        self._rest()
        return self._amplitudes

    @property
    def weight(self) -> float:
        return float(np.linalg.norm(self.amplitudes) ** 2)

    def values(self, qubits: Sequence[int]) -> list[int]:
        """What these qubits spell in each term, top bit first."""
        self._rest()
        packed = np.ascontiguousarray(_pack_columns(self._read(qubits)).T)
        return [int.from_bytes(term.tobytes(), "big") >> -len(qubits) % 8 for term in packed]

    def indices(self, qubits: Sequence[int]) -> np.ndarray:
        """`values` as an array, for at most 62 qubits."""
        self._rest()
        return self._indices(qubits)

    def keep(self, terms: Any, scale: float = 1.0) -> None:
        """Keep the terms that a mask selects."""
        varying = self._varying(())
        self._replace(varying, self._read(varying), np.flatnonzero(terms), scale)

    def project(self, qubits: Iterable[int], bit: int = 0) -> None:
        """Keep the terms in which all these qubits are `bit`."""
        self.keep((self._read(list(qubits)) == bit).all(axis=0))

    def keep_some(self, qubits: Sequence[int], count: int) -> None:
        """Project on at most `count` of the values that these qubits take, chosen at random."""
        values, group = np.unique(_keys(self._read(qubits)), return_inverse=True)
        self.keep(np.isin(group, self._rng.permutation(len(values))[:count]))

    def negate_unless_zero(self, qubits: Sequence[int]) -> None:
        self._amplitudes = np.where(self._read(qubits).any(axis=0), -1, 1) * self._amplitudes

    def run(self, operations: Iterable[Operation]) -> None:
        rows, ones, resting = self._rows, self._ones, self._resting_qubits
        cnot, toffoli, x, release = Kind.CNOT, Kind.TOFFOLI, Kind.X, Kind.RELEASE
        for (kind, entries), on in operations:
            if resting and not resting.isdisjoint(on):
                self._wake()
                rows, ones, resting = self._rows, self._ones, set()
            if kind is cnot:
                rows[on[1]] ^= rows[on[0]]
            elif kind is toffoli:
                rows[on[2]] ^= rows[on[0]] & rows[on[1]]
            elif kind is x:
                rows[on[0]] ^= ones
            elif kind is Kind.SWAP or kind is Kind.CSWAP:
                differ = (rows[on[-1]] ^ rows[on[-2]]) & (rows[on[0]] if len(on) == 3 else ones)
                rows[on[-1]] ^= differ
                rows[on[-2]] ^= differ
            elif kind is Kind.DIAGONAL:
                self._amplitudes = self._amplitudes * entries[self._indices(on)]
            elif kind is not release or any(rows[qubit] for qubit in on):
                self._restructure(kind, entries, tuple(on))
                rows, ones, resting = self._rows, self._ones, self._resting_qubits

    def _restructure(self, kind: Kind, matrix: Any, on: tuple[int, ...]) -> None:
        if kind is Kind.MATRIX:
            if not any(qubit in gradient for gradient in self.gradients for qubit in on):
                self._fold()
            varying, bits, first, table = self._table(on, self._indices(on), len(matrix))
            self._spread(varying, bits, first, on, table @ matrix.T)
        elif kind is Kind.UNMAKE_GRADIENT:
            self._rest()
            if on not in self.gradients:
                raise CircuitError("the circuit unmakes a phase gradient that it has not made.")
            self.gradients.remove(on)
        else:
            self._release(on)
            if kind is Kind.MAKE_GRADIENT:
                self._rest()
                self.gradients.append(on)

    def _release(self, on: Sequence[int]) -> None:
        self._fold()
        dirty = self._read(on).any(axis=0)
        left, whole = np.linalg.norm(self._amplitudes[dirty]), np.linalg.norm(self._amplitudes)
        if left > _TOLERANCE * whole:
            culprit = next(qubit for qubit in on if self._rows[qubit])
            raise CircuitError(
                f"qubit {culprit} is freed dirty: it is 1 with probability "
                f"{(left / whole) ** 2:.3g}. Uncompute every ancilla before it is freed."
            )
        self.keep(~dirty)

    @property
    def _ones(self) -> int:
        return (1 << len(self)) - 1

    @property
    def _resting_qubits(self) -> set[int]:
        return set() if self._chosen else {q for gradient in self.gradients for q in gradient}

    def _wake(self) -> None:
        terms, first_copy = len(self), self._ones
        check_terms(2 * terms, self._max_terms)
        self._rows = [row | row << terms for row in self._rows]
        self._amplitudes = np.tile(self._amplitudes, 2)
        self._second_copy = first_copy << terms
        self._chosen = [self._rng.integers(2, size=len(qubits)) for qubits in self.gradients]
        for qubits, value in zip(self.gradients, self._chosen, strict=True):
            for qubit, bit in zip(qubits, value, strict=True):
                self._rows[qubit] = first_copy if bit else self._second_copy

    def _fold(self) -> bool:
        """Put the gradients to rest, unless an addition into one is still under way."""
        if not self._chosen:
            return True
        second = _unpack([self._second_copy], len(self))[0]
        turns = np.zeros(len(self))
        for qubits, value in zip(self.gradients, self._chosen, strict=True):
            # Bits below these cannot move a double.
            leading = qubits[:60]
            start = (value[:60, None] ^ second).astype(np.int8)
            turns += 0.5 ** np.arange(1, len(leading) + 1) @ (self._read(leading) - start)
        held = [qubit for qubits in self.gradients for qubit in qubits]
        varying = self._varying(held)
        bits = self._read(varying)
        first, table = _add_up(bits, second, 2, self._amplitudes * np.exp(2j * np.pi * turns))
        if np.linalg.norm(table[:, 0] - table[:, 1]) > _TOLERANCE * np.linalg.norm(table):
            return False
        self._second_copy, self._chosen = 0, []
        for qubit in held:
            self._rows[qubit] = 0
        self._spread(varying, bits, first, (), table[:, :1])
        return True

    def _rest(self) -> None:
        if not self._fold():
            raise CircuitError(
                "the circuit disturbs its phase gradient. Only add into it, and uncompute "
                "whatever was read from it."
            )

    def _varying(self, skipped: Iterable[int]) -> list[int]:
        ones, skipped = self._ones, set(skipped)
        return [q for q, row in enumerate(self._rows) if row and row != ones and q not in skipped]

    def _read(self, qubits: Sequence[int]) -> np.ndarray:
        return _unpack([self._rows[qubit] for qubit in qubits], len(self))

    def _write(self, qubits: Sequence[int], bits: np.ndarray) -> None:
        for qubit, row in zip(qubits, _pack_rows(bits), strict=True):
            self._rows[qubit] = row

    def _indices(self, qubits: Sequence[int]) -> np.ndarray:
        return (1 << np.arange(len(qubits))[::-1]) @ self._read(qubits)

    def _table(self, on: Sequence[int], columns: np.ndarray, size: int) -> tuple[Any, ...]:
        """The amplitudes, with a row for each value that the other qubits take."""
        varying = self._varying(on)
        bits = self._read(varying)
        keys = np.vstack([bits, _unpack([self._second_copy], len(self))]) if self._chosen else bits
        return varying, bits, *_add_up(keys, columns, size, self._amplitudes)

    def _spread(
        self, varying: list[int], bits: Any, first: Any, on: Sequence[int], table: np.ndarray
    ) -> None:
        sizes = np.abs(table)
        groups, columns = np.nonzero(sizes > _NEGLIGIBLE * sizes.max(initial=0))
        check_terms(len(groups), self._max_terms)
        self._replace(varying, bits, first[groups])
        self._amplitudes = table[groups, columns]
        self._write(on, (columns >> np.arange(len(on))[::-1, None] & 1).astype(np.uint8))

    def _replace(self, varying: list[int], bits: Any, terms: Any, scale: float = 1.0) -> None:
        """Make the state a list of its old terms."""
        if self._chosen:
            (self._second_copy,) = _pack_rows(_unpack([self._second_copy], len(self))[:, terms])
        self._amplitudes = scale * self._amplitudes[terms]
        ones = self._ones
        self._rows = [row and ones for row in self._rows]
        self._write(varying, bits.take(terms, axis=1))


def check_terms(terms: int, max_terms: int) -> None:
    if terms > max_terms:
        raise InputError(
            f"the state has grown to {terms:,} terms, and the limit is {max_terms:,}. "
            "Take a smaller circuit, or give SparseSimulator a larger max_terms."
        )


def _unpack(rows: list[int], terms: int) -> np.ndarray:
    size = (terms + 7) // 8
    raw = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    return np.unpackbits(raw.reshape(len(rows), size), axis=1, count=terms, bitorder="little")


def _pack_rows(bits: np.ndarray) -> list[int]:
    packed = np.packbits(bits, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def _pack_columns(bits: np.ndarray) -> np.ndarray:
    """`np.packbits` down the columns, at many times its speed."""
    packed = np.zeros(((len(bits) + 7) // 8, bits.shape[1]), np.uint8)
    for place in range(min(8, len(bits))):
        part = bits[place::8]
        packed[: len(part)] |= part * np.uint8(128 >> place)
    return packed


def _keys(bits: np.ndarray) -> np.ndarray:
    """Each column as one value that can be sorted."""
    packed = _pack_columns(bits)
    keys = np.zeros((bits.shape[1], max(len(packed), 8)), np.uint8)
    keys[:, : len(packed)] = packed.T
    return keys.view(np.uint64 if keys.shape[1] == 8 else f"V{keys.shape[1]}").ravel()


def _add_up(
    bits: np.ndarray, columns: np.ndarray, size: int, amplitudes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Group the terms by `bits`. Gives a term of each group, and its amplitudes by column."""
    _, first, group = np.unique(_keys(bits), return_index=True, return_inverse=True)
    table = np.zeros(len(first) * size, dtype=complex)
    np.add.at(table, group * size + columns, amplitudes)
    return first, table.reshape(-1, size)
