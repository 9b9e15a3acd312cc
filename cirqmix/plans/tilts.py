"""The words that a sweep adds into the phase gradient.

A spin in the local field F has the conditional state at the angle pi / 4 + tilt(beta F), where
tilt(x) = atan(tanh(x / 2)). A word w of b bits stands for the tilt w + 1/2 - 2^(b - 1), in steps of
the gradient, so that its complement stands for exactly the opposite tilt.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
import numpy as np

from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.numbers import Count, round_up, smallest
from cirqmix.plans.sweep_layout import Group, chunk_values, chunks

_DOUBLE_ANGLE_BITS = 40
#: In beta F. A polynomial's pieces are no wider, and over half as wide.
_WIDEST_PIECE = 1 / 16
#: Each degree makes the interpolation of such a piece at least this many bits better.
_BITS_A_DEGREE = math.log2(2 * math.pi / _WIDEST_PIECE)


def _tilt(exponent: Any, angle_bits: int) -> Any:
    """In steps of the gradient."""
    return mpmath.ldexp(mpmath.atan(mpmath.tanh(exponent / 2)), angle_bits + 1) / mpmath.pi


def _precise_tilts(group: Group, row: int, beta: float, angle_bits: int) -> list[Any]:
    terms = (group.patterns * np.abs(group.couplings[row])).tolist()
    fields = (mpmath.fsum([float(group.fields[row]), *parts]) for parts in terms)
    return [_tilt(beta * field, angle_bits) for field in fields]


def table_words(group: Group, beta: float, angle_bits: int) -> np.ndarray:
    """By spin and key, each of `angle_bits` bits."""
    if angle_bits <= _DOUBLE_ANGLE_BITS:
        fields = np.abs(group.couplings) @ group.patterns.T + group.fields[:, None]
        tilts = np.ldexp(np.arctan(np.tanh(beta * fields / 2)), angle_bits + 1) / np.pi
        floors = np.floor(tilts).astype(np.int64)
    else:
        with mpmath.workprec(angle_bits + 20):
            rows = (_precise_tilts(group, row, beta, angle_bits) for row in range(len(group.spins)))
            floors = np.array([[int(mpmath.floor(t)) for t in row] for row in rows], dtype=object)
    return np.clip(floors + 2 ** (angle_bits - 1), 0, 2**angle_bits - 1)


def shared_signs(group: Group) -> np.ndarray:
    """Entry (key, k) is 1 where the k-th shared angle is subtracted from the tilt, not added.

    The tilts of a table whose field has K sizes are such sums of K angles. The first follows the
    field's sign, and each other does too, but at one size.
    """
    fields = group.first_fields()
    _, levels = np.unique(np.abs(fields), return_inverse=True)
    at_size = levels[:, None] == np.arange(levels.max() + 1)
    at_size[:, 0] = False
    return at_size ^ (fields < 0)[:, None]


def shared_words(group: Group, beta: float, angle_bits: int) -> list[np.ndarray]:
    """For each chunk of a count's bits, by shared angle and by the chunk's value.

    Each spin that subtracts an angle takes twice that from the phase.
    """
    _, keys = np.unique(np.abs(group.first_fields()), return_index=True)
    count, whole_turn = len(group.spins), 2 ** gradient_bits(angle_bits)
    with mpmath.workprec(angle_bits + 40):
        tilts = _precise_tilts(group, 0, beta, angle_bits)
        least, *larger = (abs(tilts[key]) for key in keys)
        others = [(least - size) / 2 for size in larger]
        angles = [least - mpmath.fsum(others), *others]

        def words(angle: Any, chunk: range) -> list[int]:
            counts = (value << chunk.start for value in range(chunk_values(count, chunk)))
            return [int(mpmath.nint(-2 * angle * spins)) % whole_turn for spins in counts]

        return [np.array([words(a, chunk) for a in angles], object) for chunk in chunks(count)]


class PiecewisePolynomial(NamedTuple):
    """A function of a register, whose top bits choose a piece and whose others are u in [0, 1).

    Horner's rule evaluates it in two's complement, and drops the partial products below 1.
    """

    #: From the top bits to the row of `coefficients`.
    pieces: DecisionTable
    low_bits: int
    #: By piece and power of u. Each allows for the negated partial products that are added to it.
    coefficients: np.ndarray
    #: The bits of each partial result, by power.
    widths: tuple[int, ...]


def partial_products(bits: int, low_bits: int) -> list[tuple[int, int, int]]:
    """(the factor's bit, the bit of u, the product's column), all counted from the bottom."""
    places = ((high, low, high + low - low_bits) for high in range(bits) for low in range(low_bits))
    return [place for place in places if place[2] >= 0]


class PolynomialSize(NamedTuple):
    low_bits: int
    degree: Count
    #: The bits of the result below the word's last.
    guard_bits: Count
    #: A bound.
    pieces: Count


def polynomial_size(field_bits: int, slope: float, angle_bits: Count) -> PolynomialSize:
    """The interpolation and the dropped products may each be off by a quarter of a step.

    On a piece of width h, Chebyshev's nodes leave an error of 2 (h / 2 pi)^(p + 1) / (p + 1) at
    most, as the k-th derivative of sech is at most 2 k! (2 / pi)^(k + 1).
    """
    low_bits = int(np.clip(math.floor(math.log2(_WIDEST_PIECE / slope)), 0, field_bits - 1))
    degree = round_up((angle_bits + 3) / _BITS_A_DEGREE) - 1 if low_bits else 0
    lost = degree * (low_bits + 1) + 1
    guard_bits = 2 + (lost.bit_length() if isinstance(lost, int) else lost / 32 + 6)
    pieces = 2 * _saturation(angle_bits) / (slope * 2**low_bits) + 4 * field_bits
    return PolynomialSize(
        low_bits, degree, guard_bits, smallest(round_up(pieces), 2 ** (field_bits - low_bits))
    )


def _saturation(angle_bits: Count) -> Any:
    """Past this beta F, a tilt is within a quarter of a step of its limit."""
    return (angle_bits + 2) * math.log(2)


def tilt_polynomial(field_bits: int, slope: float, angle_bits: int) -> PiecewisePolynomial:
    """For a register V with beta F = slope * (V - 2^(field_bits - 1)).

    The top `angle_bits + 1` bits of the result are a word that is off by at most one step.
    """
    low_bits, degree, guard_bits, _ = polynomial_size(field_bits, slope, angle_bits)
    middle, piece_width = 2 ** (field_bits - low_bits - 1), slope * 2**low_bits
    reach = min(math.ceil(_saturation(angle_bits) / piece_width), middle)
    near = 2 ** (reach - 1).bit_length()
    # Further out, one key stands for each block of keys that share their leading bits.
    blocks = [2**bit for bit in range(near.bit_length() - 1, middle.bit_length() - 1)]
    starts = sorted([*range(-near, near), *blocks, *(-2 * block for block in blocks)])

    limit, rows = 2 ** (angle_bits - 1 + guard_bits), []
    with mpmath.workprec(angle_bits + guard_bits + 5 * degree + 30):
        turns = (mpmath.mpf(2 * k + 1) / (2 * degree + 2) for k in range(degree + 1))
        nodes = [(1 - mpmath.cospi(turn)) / 2 for turn in turns] if low_bits else [mpmath.mpf(0)]
        powers = mpmath.matrix([[node**power for power in range(degree + 1)] for node in nodes])
        solver = (mpmath.inverse(powers) * 2**guard_bits).tolist()
        for start in range(-reach, reach):
            values = [_tilt((start + node) * piece_width, angle_bits) for node in nodes]
            rows.append([int(mpmath.nint(mpmath.fdot(row, values))) for row in solver])
    coefficients = np.array([[-limit, *[0] * degree], *rows, [limit, *[0] * degree]], object)
    widths = (angle_bits + 1 + guard_bits, *_partial_widths(coefficients, degree * low_bits + 1))

    coefficients[:, 0] += 2 * limit
    for power, (width, factor_bits) in enumerate(zip(widths, [*widths[1:], 0], strict=True)):
        places = partial_products(factor_bits, low_bits)
        negated = sum(2**column for bit, _, column in places if bit == factor_bits - 1)
        coefficients[:, power] = (coefficients[:, power] - negated) % 2**width
    chosen = np.clip(np.array(starts) + reach + 1, 0, len(coefficients) - 1)
    table = DecisionTable(np.array(starts) + middle, chosen)
    return PiecewisePolynomial(table, low_bits, coefficients, widths)


def _partial_widths(coefficients: np.ndarray, slack: int) -> Sequence[int]:
    sizes = np.abs(coefficients)
    largest = (sizes[:, power:].sum(axis=1).max() for power in range(1, sizes.shape[1]))
    return [int(size + slack).bit_length() + 1 for size in largest]
