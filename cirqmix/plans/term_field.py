"""How the circuit computes the local field at the chosen spin, for terms of any length.

A product of spins is a parity, which costs only CNOTs. Each term that holds the chosen spin puts
its parity into a slot, in one of two ways.

- A *fetched* term takes one And, of its parity with the XOR of its spins' move flags. Terms that
  share a spin have different slots.
- In a *row*, each set of other spins has a slot, whose weight the move flags load by CNOTs. That
  suits dense models, and needs a copy of the spins in which the chosen one is cleared.

The slots stay live across the flip, so they may not depend on the chosen spin. Without the copy,
each parity is therefore taken relative to that of all the spins, which flips with it. The sum is
then the field up to a sign, and the sign is the parity of the spins that were not chosen.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.plans.local_field import FieldSum, field_sum
from cirqmix.plans.terms import Block, Terms, distinct_rows

#: Longer terms are always fetched.
MAX_ROW_ORDER = 8
#: The fetched terms take turns with their workspace, in so many layers of Ands.
FETCH_LAYERS = 4


class _Digits(NamedTuple):
    """A slot's weight times its product is a sum of bits, each the slot's bit XOR a digit."""

    #: Entry (slot, k) is 1 where bit k starts as a copy of the slot.
    copies: sparse.csr_array
    #: Entry (i, k) is XORed into bit k for the move i.
    loads: sparse.csr_array
    #: The bits that are negated for every move.
    is_negated: np.ndarray
    #: The power of two that each bit weighs.
    columns: np.ndarray


class TermField(NamedTuple):
    sum: FieldSum
    #: Whether the parities are taken from a copy in which the chosen spin is cleared.
    copies_spins: bool
    #: Entry (t, i) is 1 where the fetched term t holds the spin i.
    fetched: sparse.csr_array
    #: Entry (t, k) is 1 where it is XORed into bit k of the sum.
    fetched_bits: sparse.csr_array
    #: Entry (i, k) is 1 where spin i of the copy is.
    row_bits: sparse.csr_array
    loads: sparse.csr_array
    is_negated: np.ndarray
    columns: np.ndarray

    @property
    def toffolis(self) -> int:
        """But for a few that depend on the field's width."""
        copied = self.fetched.shape[1] * self.copies_spins
        return int(copied + self.fetched.shape[0] + len(self.columns))


def plan_term_field(terms: Terms) -> TermField:
    """The cheapest layout, for whole weights. Rows serve the terms up to some order, or none."""
    orders, best = terms.orders, None
    for cutoff in sorted({0, *orders[orders <= MAX_ROW_ORDER].tolist()}):
        in_rows, fetched = terms.where(orders <= cutoff), terms.where(orders > cutoff)
        rows = _rows(in_rows)
        # Colouring is the slow part, and each slot takes at least one bit.
        least = terms.spins * bool(cutoff) + rows.masks.shape[0] + len(fetched.weights)
        if best is None or least < best.toffolis:
            layout = _layout(terms, rows, fetched, copies_spins=bool(cutoff))
            best = layout if best is None or layout.toffolis < best.toffolis else best
    assert best
    return best


class _Rows(NamedTuple):
    #: Entry (slot, i) is 1 where the slot's parity takes in the spin i.
    masks: sparse.csr_array
    #: Entry (i, slot) is the slot's weight for the move i.
    weights: sparse.csc_array


def _rows(terms: Terms) -> _Rows:
    """From the largest sets of other spins down, since each size may add to the next."""
    spins, by_order = terms.spins, {block.spins.shape[1]: block for block in terms.blocks()}
    masks, tables = [], [sparse.csc_array((spins, 0), dtype=np.int64)]
    owed: list[tuple[np.ndarray, Block]] = []
    for order in range(max(by_order, default=0), 1, -1):
        entries = owed + (_without_each(by_order[order]) if order in by_order else [])
        if not entries:
            continue
        sets, slots = distinct_rows(np.concatenate([block.spins for _, block in entries]))
        moves = np.concatenate([chosen for chosen, _ in entries])
        weights = np.concatenate([block.weights for _, block in entries])
        table = sparse.csc_array((weights, (moves, slots)), (spins, len(sets)))
        table.eliminate_zeros()
        is_used = np.diff(table.indptr) > 0
        table, owed = _filled(table[:, np.flatnonzero(is_used)], sets[is_used])
        masks.append(Block(sets[is_used], np.ones(is_used.sum())))
        tables.append(table)
    return _Rows(Terms.of(spins, masks).members, sparse.csc_array(sparse.hstack(tables)))


def _without_each(block: Block) -> list[tuple[np.ndarray, Block]]:
    """For each place in the terms, the spins that are there and the terms without them."""
    return [
        (block.spins[:, place], Block(np.delete(block.spins, place, axis=1), block.weights))
        for place in range(block.spins.shape[1])
    ]


def _filled(
    table: sparse.csc_array, sets: np.ndarray
) -> tuple[sparse.csc_array, list[tuple[np.ndarray, Block]]]:
    """A weight of 0 costs a slot one more bit. Some have it only for the moves of their own spins.

    Those are given a weight there too. The chosen spin is cleared, so what that adds is a product
    of one spin fewer, which the next size of slot is left to take away again.
    """
    lowest, is_odd = _common_powers(table)
    full = np.flatnonzero(is_odd & (np.diff(table.indptr) == table.shape[0] - sets.shape[1]))
    if not full.size:
        return table, []
    fillers = _without_each(Block(sets[full], lowest[full]))
    for chosen, block in fillers:
        table = table + sparse.csc_array((block.weights, (chosen, full)), table.shape)
    return table, [(chosen, Block(block.spins, -block.weights)) for chosen, block in fillers]


def _common_powers(table: sparse.csc_array) -> tuple[np.ndarray, np.ndarray]:
    """The power of two that divides each column, and whether that leaves all its entries odd."""
    powers, starts = table.data & -table.data, table.indptr[:-1]
    lowest = np.minimum.reduceat(powers, starts)
    return lowest, lowest == np.maximum.reduceat(powers, starts)


def _layout(terms: Terms, rows: _Rows, fetched: Terms, copies_spins: bool) -> TermField:
    row_digits = _digits(rows.weights, is_idle_zero=False)
    powers = fetched.weights & -fetched.weights
    # Weights that are odd multiples of one power of two share a slot at one bit less.
    kinds = [0 * powers] + [powers] * (1 < len(np.unique(powers)) <= 4)
    in_slots, digits = min(
        (_fetching(fetched, kind) for kind in kinds), key=lambda way: len(way[1].columns)
    )
    loads = sparse.csr_array(sparse.hstack([digits.loads, row_digits.loads]))
    is_negated = np.concatenate([digits.is_negated, row_digits.is_negated])
    columns = np.concatenate([digits.columns, row_digits.columns])

    # With every spin up the bits are the digits, which fixes the constant.
    all_up = (terms.members.T @ terms.weights).astype(object)
    for column in np.unique(columns).tolist():
        signs = (columns == column) * (1 - 2 * is_negated.astype(np.int64))
        all_up -= (loads @ signs + np.count_nonzero(signs < 0)).astype(object) << column
    total = field_sum(all_up, 2 if columns.min(initial=1) else 1, int(terms.reaches.max()))

    def placed(matrix: sparse.sparray, before: int, after: int) -> sparse.csr_array:
        blanks = [sparse.csr_array((matrix.shape[0], width)) for width in (before, after)]
        return sparse.csr_array(sparse.hstack([blanks[0], matrix, blanks[1]]) != 0)

    return TermField(
        total._replace(multiplier=1),
        copies_spins,
        fetched.members,
        placed(in_slots @ digits.copies, 0, len(row_digits.columns)),
        placed(rows.masks.T @ row_digits.copies, len(digits.columns), 0),
        loads,
        is_negated,
        columns - (total.step - 1),
    )


def _fetching(terms: Terms, kinds: np.ndarray) -> tuple[sparse.csr_array, _Digits]:
    """Entry (t, slot) is 1 for each term's slot. Terms of different kinds share none."""
    slots, used = np.zeros(len(kinds), dtype=np.int64), 0
    for kind in np.unique(kinds):
        slots[kinds == kind] = used + _colour(terms.where(kinds == kind))
        used = int(slots.max()) + 1
    places = (np.arange(len(slots)), slots)
    in_slots = sparse.csr_array((np.ones(len(slots), dtype=np.int64), places), (len(slots), used))
    weighted = sparse.csr_array((terms.weights, places), in_slots.shape)
    return in_slots, _digits(sparse.csc_array(terms.members.T @ weighted), is_idle_zero=True)


def _colour(terms: Terms) -> np.ndarray:
    """Greedy colours in which terms that share a spin differ. The longest choose first."""
    starts, members = terms.members.indptr.tolist(), terms.members.indices.tolist()
    # For each spin, a bit for each colour that one of its terms has.
    taken, colours = [0] * terms.spins, np.zeros(len(terms.weights), dtype=np.int64)
    for term in np.argsort(-terms.orders, kind="stable").tolist():
        spins, near = members[starts[term] : starts[term + 1]], 0
        for spin in spins:
            near |= taken[spin]
        lowest_free = ~near & (near + 1)
        for spin in spins:
            taken[spin] |= lowest_free
        colours[term] = lowest_free.bit_length() - 1
    return colours


def _digits(table: sparse.csc_array, is_idle_zero: bool) -> _Digits:
    """For the weights of slots, by move. With `is_idle_zero`, a slot without a weight holds 0.

    An odd number is a sum of +-2^k, and the slot's bit flips every one of those signs. Any other
    is half such a sum, plus or minus a half.
    """
    (spins, slots), counts = table.shape, np.diff(table.indptr)
    lowest, is_odd = _common_powers(table) if slots else (counts, counts > 0)
    if not is_idle_zero:
        is_odd &= counts == spins
    slot_of = np.repeat(np.arange(slots), counts)
    weights = table.data // lowest[slot_of]
    largest = np.maximum.reduceat(np.abs(weights), table.indptr[:-1]) if slots else counts
    planes = _bit_lengths(np.where(is_odd, largest, 2 * largest - 1))

    half = 1 << planes[slot_of] - 1
    is_rounded_up = ~is_odd[slot_of] & (weights > 0)
    words = np.where(is_odd[slot_of], (weights - 1) // 2 + half, weights + half - is_rounded_up)
    words |= is_rounded_up * 2 * half
    # Most of a row's weights may be 0, and the digits of 0 are then loaded for every move at once.
    has_default = ~is_odd & (not is_idle_zero)
    words ^= has_default[slot_of] * half

    widths = planes + ~is_odd
    firsts = widths.cumsum() - widths
    owners, bits = np.repeat(np.arange(slots), widths), np.arange(widths.sum())
    places = bits - firsts[owners]
    columns = _bit_lengths(lowest)[owners] - 1 + is_odd[owners] + places % planes[owners]
    loads = sparse.csr_array((spins, len(bits)), dtype=np.int64)
    for place in range(widths.max(initial=0)):
        entries = np.flatnonzero(words >> place & 1)
        at = table.indices[entries], firsts[slot_of[entries]] + place
        loads += sparse.csr_array((np.ones(len(entries), dtype=np.int64), at), loads.shape)
    copies = sparse.csr_array((np.ones(len(bits)), (owners, bits)), (slots, len(bits)))
    return _Digits(copies, loads, has_default[owners] & (places == planes[owners] - 1), columns)


def _bit_lengths(values: np.ndarray) -> np.ndarray:
    return np.array([value.bit_length() for value in values.tolist()], dtype=np.int64)
