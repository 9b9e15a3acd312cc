"""How the circuit computes the local field F = h_i + sum_j J_ij s_j at the chosen spin i.

Each neighbour's bit lands in a slot. A coupling times a spin is then a few bits, each of them the
slot's bit XOR a constant of i, so the multiplication needs no Toffoli. What remains is one sum of
many bits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse


def carries_per_column(columns: Sequence[int], width: int) -> list[int]:
    """The Ands with which each column of a sum of single bits, modulo 2^width, is reduced."""
    heights = np.bincount(np.asarray(columns, dtype=int), minlength=width)
    carries = [0]
    for height in heights[: width - 1].tolist():
        carries.append((height + carries[-1]) // 2)
    return carries[1:]


class FieldSum(NamedTuple):
    """V = multiplier * (sum of the term bits) + offset, and F = step * V + remainder.

    The circuit holds V + 2^(width - 1), whose top bit is 1 where F >= 0.
    """

    multiplier: int
    #: For each move, the constant that completes the sum, modulo 2^width.
    offsets: np.ndarray
    width: int
    step: int
    remainder: int


def field_sum(constants: np.ndarray, multiplier: int, reach: int) -> FieldSum:
    """For F = multiplier * (sum of the term bits) + a move's constant, with |F| up to `reach`."""
    parities = {int(constant) % 2 for constant in constants}
    step = 2 if multiplier % 2 == 0 and len(parities) == 1 else 1
    remainder = parities.pop() if step == 2 else 0
    width = max(((reach - remainder) // step).bit_length(), 1) + 1
    offsets = ((constants - remainder) // step + 2 ** (width - 1)) % 2**width
    return FieldSum(multiplier // step, offsets.astype(np.int64), width, step, remainder)


class LocalField(NamedTuple):
    #: Where the couplings are nonzero.
    neighbours: sparse.csr_array
    #: Each spin's slot. None gives every spin a slot of its own, which suits dense models.
    colours: np.ndarray | None
    #: digits[k, i, slot] is XORed into the slot's bit to give its k-th term bit for the move i.
    digits: np.ndarray
    #: The power of two that each k weighs.
    digit_columns: tuple[int, ...]
    sum: FieldSum

    @property
    def slots(self) -> int:
        return self.digits.shape[2]


def plan_local_field(couplings: sparse.csr_array, fields: np.ndarray) -> LocalField:
    """The cheaper of the dense and the sparse layout, for symmetric integer couplings."""
    spins = len(fields)
    degree = int(np.diff(couplings.indptr).max())
    colourings: list[np.ndarray | None] = [_colour(couplings)] if 2 * degree < spins else []
    if not colourings or 8 * colourings[0].max() > spins:  # type: ignore[union-attr]
        colourings.append(None)

    def toffolis(layout: LocalField) -> int:
        return layout.slots * (len(layout.digit_columns) + (0 if layout.colours is None else 3))

    return min((_layout(couplings, fields, colours) for colours in colourings), key=toffolis)


def _colour(couplings: sparse.csr_array) -> np.ndarray:
    """Greedy colours in which a spin and all its neighbours differ."""
    near = (couplings != 0) + sparse.eye_array(couplings.shape[0], dtype=bool)
    clashes = sparse.csr_array(near @ near)
    colours = np.full(couplings.shape[0], -1)
    for spin in range(len(colours)):
        taken = colours[clashes.indices[clashes.indptr[spin] : clashes.indptr[spin + 1]]]
        colours[spin] = np.setdiff1d(np.arange(len(taken)), taken)[0]
    return colours


def _layout(
    couplings: sparse.csr_array, fields: np.ndarray, colours: np.ndarray | None
) -> LocalField:
    spins = len(fields)
    common = int(np.gcd.reduce(couplings.data)) or 1
    slot_of = np.arange(spins) if colours is None else colours
    entries = couplings.tocoo()
    weights = np.zeros((spins, slot_of.max() + 1), dtype=np.int64)
    weights[entries.row, slot_of[entries.col]] = entries.data // common
    # A slot is live where its bit can be 1. A dead one adds a constant, whatever its digits.
    live = ~np.eye(spins, dtype=bool) if colours is None else weights != 0
    largest = int(np.abs(weights).max())

    if np.all(weights[live] % 2 == 1):
        # An odd number is a sum of +-2^k, and a spin's sign flips every one of those digits.
        planes, scale = max(largest.bit_length(), 1), 2
        words, extra = (weights + 2**planes - 1) // 2 * live, []
    else:
        # Otherwise negation is a complement plus 1, which takes one more bit.
        planes, scale = (2 * largest - 1).bit_length() if largest else 1, 1
        extra = [(weights > 0) & live]
        words = (weights + 2 ** (planes - 1) - extra[0]) * live
    digits = np.array([*((words >> k & 1).astype(bool) for k in range(planes)), *extra])
    columns = (*range(planes), *(0 for _ in extra))

    # With every spin up the term bits are the digits, which fixes the constant.
    multiplier = common * scale
    all_up = (words + sum(extra)).sum(axis=1).astype(object)
    constants = (fields + couplings.sum(axis=1)).astype(object) - multiplier * all_up
    reach = int((abs(couplings).sum(axis=1) + np.abs(fields)).max())
    total = field_sum(constants, multiplier, reach)
    return LocalField(couplings != 0, colours, digits, columns, total)
