"""A list of terms, each a weight times a product of spins.

A product of spins is 1 - 2 * (the parity of their bits), which is how circuits read it.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse


class Block(NamedTuple):
    """Terms of one order."""

    #: Each row holds one term's spins, in rising order.
    spins: np.ndarray
    weights: np.ndarray


class Terms(NamedTuple):
    """No term is constant, none is repeated, and those of one order lie together."""

    #: Entry (t, i) is 1 where the term t holds the spin i.
    members: sparse.csr_array
    weights: np.ndarray

    @classmethod
    def of(cls, spins: int, blocks: Sequence[Block]) -> "Terms":
        """Leaves out the terms whose weight is 0."""
        blocks = [Block(rows[weights != 0], weights[weights != 0]) for rows, weights in blocks]
        blocks = blocks or [Block(np.empty((0, 1), dtype=np.int32), np.empty(0))]
        orders = np.concatenate([np.full(len(rows), rows.shape[1]) for rows, _ in blocks])
        indices = np.concatenate([rows.ravel() for rows, _ in blocks]).astype(np.int32)
        starts = np.append(0, orders.cumsum())
        members = sparse.csr_array(
            (np.ones(len(indices), dtype=np.int64), indices, starts), (len(orders), spins)
        )
        return cls(members, np.concatenate([weights for _, weights in blocks]))

    @property
    def spins(self) -> int:
        return int(self.members.shape[1])

    @property
    def orders(self) -> np.ndarray:
        """How many spins each term holds."""
        return np.diff(self.members.indptr)

    @property
    def reaches(self) -> np.ndarray:
        """For each spin, the largest size that its local field could have."""
        return self.members.T @ np.abs(self.weights)

    def blocks(self) -> Iterator[Block]:
        orders, starts = self.orders, self.members.indptr
        firsts = np.flatnonzero(np.diff(orders, prepend=-1))
        for first, stop in itertools.pairwise([*firsts, len(orders)]):
            rows = self.members.indices[starts[first] : starts[stop]].reshape(-1, orders[first])
            yield Block(rows, self.weights[first:stop])

    def where(self, is_kept: np.ndarray) -> "Terms":
        return Terms(self.members[np.flatnonzero(is_kept)], self.weights[is_kept])

    def weighted(self, weights: np.ndarray) -> "Terms":
        """The same products with other weights."""
        return Terms(self.members, weights).where(weights != 0)

    def values(self, state: np.ndarray) -> np.ndarray:
        """Each term's share of the energy, for spins that are +-1."""
        return self.weights * (1 - 2 * (self.members @ (state < 0) % 2))

    def bonds(self) -> sparse.csr_array:
        """Entry (i, j) adds up the sizes of the weights of the terms that hold both spins."""
        sizes = sparse.diags_array(np.abs(self.weights).astype(float))
        both = sparse.csr_array(self.members.T @ sizes @ self.members)
        both -= sparse.diags_array(both.diagonal())
        both.eliminate_zeros()
        return both


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.unique` along axis 0 with its inverse, and several times faster."""
    order = np.lexsort(rows.T[::-1]) if rows.shape[1] else np.arange(len(rows))
    ranked = rows[order]
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    inverse = np.empty(len(rows), dtype=np.int64)
    inverse[order] = is_new.cumsum() - 1
    return ranked[is_new], inverse


def added_up(spins: int, blocks: Iterable[Block]) -> tuple[Terms, float]:
    """The sum of blocks in which terms may repeat, and its constant. The lowest order is first."""
    by_order: dict[int, list[Block]] = {}
    for block in blocks:
        by_order.setdefault(block.spins.shape[1], []).append(block)
    constant = sum(float(block.weights.sum()) for block in by_order.pop(0, []))
    merged = []
    for _, alike in sorted(by_order.items()):
        rows, inverse = distinct_rows(np.concatenate([block.spins for block in alike]))
        parts = np.concatenate([block.weights for block in alike])
        weights = np.bincount(inverse, parts, len(rows))
        # What is left where weights cancel is round-off, and would cost a circuit many bits.
        round_off = 4e-16 * np.bincount(inverse, np.abs(parts), len(rows))
        weights[np.abs(weights) < round_off] = 0
        merged.append(Block(rows, weights))
    return Terms.of(spins, merged), constant
