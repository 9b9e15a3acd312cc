"""An energy as a list of terms, and such a list as the single bits that a circuit adds up."""

from functools import cached_property
from typing import NamedTuple, Self

import attrs
import numpy as np
from scipy import sparse

#: A sum keeps this many bits live at once, and as many carries. Fewer would make it deeper.
_MOST_DIGITS_AT_ONCE = 1024


class Digits(NamedTuple):
    """Bit k is the parity of the spins in column k of `masks`, and weighs 2^columns[k]."""

    masks: sparse.csr_array
    #: The bits that are complemented.
    negated: tuple[int, ...]
    columns: tuple[int, ...]

    @property
    def reach(self) -> int:
        return sum(1 << column for column in self.columns)


@attrs.frozen(cache_hash=True)
class WeightedParities:
    """The sum over k of weights[k] times the product of the spins in members[k]."""

    spins: int
    members: tuple[tuple[int, ...], ...] = attrs.field(repr=False)
    weights: tuple[float, ...] = attrs.field(repr=False)

    def with_weights(self, weights: np.ndarray) -> Self:
        """A term whose weight is 0 is left out."""
        kept = np.flatnonzero(weights)
        members = tuple(self.members[term] for term in kept)
        return type(self)(self.spins, members, tuple(weights[kept].tolist()))

    def values(self) -> np.ndarray:
        """By the state's index."""
        coefficients = np.zeros(2**self.spins)
        indices = [sum(1 << self.spins - 1 - spin for spin in term) for term in self.members]
        np.add.at(coefficients, np.array(indices, dtype=int), self.weights)
        return walsh_transform(coefficients)

    @cached_property
    def digits(self) -> list[Digits]:
        """For whole weights: groups of bits that add up to half the value, plus a constant.

        A weight is written in the digits -1, 0 and 1, of which a third are not 0 on average.
        """
        found = [
            (term, column, sign)
            for term, weight in enumerate(self.weights)
            for column, sign in _signed_digits(int(weight))
        ]
        # Bits of like size go together, which keeps each group's sum narrow.
        found.sort(key=lambda digit: digit[1])
        groups = -(-len(found) // _MOST_DIGITS_AT_ONCE)
        size = -(-len(found) // max(groups, 1))
        return [self._group(found[group * size : (group + 1) * size]) for group in range(groups)]

    @property
    def sum_bits(self) -> int:
        """The bits that hold the sum of all the digits."""
        return max(sum(group.reach for group in self.digits).bit_length(), 1)

    def _group(self, digits: list[tuple[int, int, int]]) -> Digits:
        terms, columns, signs = zip(*digits, strict=True)
        places = [(spin, bit) for bit, term in enumerate(terms) for spin in self.members[term]]
        shape = self.spins, len(terms)
        masks = sparse.csr_array((np.ones(len(places)), np.transpose(places)), shape)
        # A product of spins is 1 - 2 * (the parity of their bits).
        return Digits(masks, tuple(bit for bit, sign in enumerate(signs) if sign > 0), columns)


def _signed_digits(number: int) -> list[tuple[int, int]]:
    """The fewest pairs (k, sign) whose sign * 2^k add up to it."""
    digits, column = [], 0
    while number:
        if number % 2:
            # Of the two forms of 3, 2 + 1 needs the narrower sum.
            sign = number // 3 if abs(number) == 3 else 2 - number % 4
            digits.append((column, sign))
            number -= sign
        number, column = number // 2, column + 1
    return digits


def walsh_transform(vector: np.ndarray) -> np.ndarray:
    """Entry x is the sum over k of vector[k] * (-1)^(the bits that x and k share)."""
    result = vector.copy()
    for bit in range(len(result).bit_length() - 1):
        low, high = np.moveaxis(result.reshape(-1, 2, 2**bit), 1, 0)
        difference = low - high
        low += high
        high[...] = difference
    return result
