"""The angle tables that turn the size of a local field into an acceptance probability.

A flip is accepted where every coin is 0, so the coins' probabilities multiply. The Metropolis
factor exp(-2 beta |F|) is a product over groups of the bits of |F|, so a wide field needs several
small tables rather than one huge one. Those coins turn only on a move that goes uphill.

Glauber acceptance and laziness are one more factor, which is the same in both directions. It
cannot change pi, so for a wide field it is read from the leading bits alone.
"""

import math
from typing import Any, NamedTuple

import mpmath
import numpy as np

from cirqmix.plans.angles import precise_words
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.numbers import Count, is_symbolic, round_up, smallest

_GROUP_BITS = range(5, 13)


class Coin(NamedTuple):
    #: From the field's magnitude register to the angle, whose cosine is the accepting amplitude.
    table: DecisionTable
    uphill_only: bool
    #: The magnitude's bits that it reads, counted from the bottom.
    bits: range


def most_coins(largest_field: int) -> int:
    """A bound on the number of coins that holds at every angle precision."""
    return math.ceil((largest_field.bit_length() + 1) / _GROUP_BITS[0]) + 1


def _groups(bits: int, size: int) -> list[range]:
    return [range(low, min(low + size, bits)) for low in range(0, bits, size)]


def metropolis_table_bounds(bits: int, angle_bits: Count, *, single: bool = False) -> list[Count]:
    """Table sizes that bound those of `metropolis_coins` in number and in sum, at any precision."""
    if single:
        return [2**bits]
    totals = [sum(2 ** len(group) for group in _groups(bits, size)) for size in _GROUP_BITS]
    coins = len(_groups(bits, _GROUP_BITS[0]))
    # Larger tables are chosen only where the rotations that they save pay for them.
    entries = smallest(max(totals), totals[0] + 4 * (angle_bits + 1) * (coins - 1))
    return [round_up(entries / coins)] * coins


def metropolis_totals(bits: Count, angle_bits: Count) -> tuple[Count, Count]:
    """Bounds on the number of `metropolis_coins` and on all their entries. Both take symbols."""
    if not is_symbolic(bits):
        sizes = metropolis_table_bounds(bits, angle_bits)
        return len(sizes), sum(sizes)
    coins = round_up(bits / _GROUP_BITS[0])
    return coins, coins * 2 ** _GROUP_BITS[0] + 4 * (angle_bits + 1) * (coins - 1)


def metropolis_coins(
    bits: int, slope: float, base: float, angle_bits: int, *, single: bool = False
) -> list[Coin]:
    """The cheapest coins for the amplitude exp(-(slope * m + base)), with m of `bits` bits."""

    word_bits = gradient_bits(angle_bits)
    # Past this exponent the amplitude rounds to zero, and the entries merge.
    cutoff = word_bits * math.log(2)

    def distinct_entries(group: range) -> int:
        return int(min(2 ** len(group), cutoff / slope / 2**group.start + len(group) + 1))

    def toffolis(groups: list[range]) -> int:
        return sum(distinct_entries(group) + 4 * (angle_bits + 1) for group in groups)

    def coin(group: range) -> Coin:
        def probabilities(key: int) -> tuple[Any, Any]:
            exponent = -2 * (mpmath.mpf(slope) * key + (base if group.start == 0 else 0))
            return mpmath.exp(exponent), -mpmath.expm1(exponent)

        keys = np.arange(2 ** len(group)) << group.start
        unsaturated = keys[keys * slope <= cutoff]
        words = np.full(len(keys), 2**angle_bits, dtype=object)
        words[: len(unsaturated)] = precise_words(probabilities, unsaturated.tolist(), word_bits)
        return Coin(DecisionTable(keys, words), True, group)

    cheapest = min((_groups(bits, size) for size in _GROUP_BITS), key=toffolis)
    if single:
        return [coin(range(bits))]
    return [found for found in map(coin, cheapest) if found.table.values.any()]


def symmetric_coin(
    bits: int, slope: float, base: float, angle_bits: int, *, holding: float, shape: str
) -> Coin:
    """The coin for 1 - holding, times 1 / (1 + exp(-2 (slope * m + base))) unless "flat".

    The `shape` is "flat", "exact" or "coarse".
    """

    def probabilities(key: int) -> tuple[Any, Any]:
        factor = 1 / (1 + mpmath.exp(-2 * (mpmath.mpf(slope) * key + base)))
        if shape == "coarse":
            factor = min(mpmath.floor(128 * factor), 127) / mpmath.mpf(128)
        accepted = (1 - mpmath.mpf(holding)) * (1 if shape == "flat" else factor)
        return accepted, 1 - accepted

    keys = symmetric_keys(bits, slope, shape)
    words = precise_words(probabilities, keys.tolist(), gradient_bits(angle_bits))
    return Coin(DecisionTable(keys, words), False, range(bits))


def symmetric_keys(bits: int, slope: float, shape: str) -> np.ndarray:
    """The magnitudes at which `symmetric_coin` may change."""
    if shape != "coarse":
        return np.arange(2**bits if shape == "exact" else 1)
    # The lower ends of bins, 0.02 or less wide in beta dE, up to where the factor is flat.
    shift = min(max(math.floor(math.log2(0.01 / slope)), 0), bits)
    listed = min(9, bits - shift)
    return np.append(np.arange(2**listed), 1 << np.arange(listed, bits - shift)) << shift
