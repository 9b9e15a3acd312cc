"""A sparse table, arranged as the decision tree that a look-up circuit walks."""

from functools import cached_property

import numpy as np

MAX_KEY_BITS = 62


def _bit_lengths(values: np.ndarray) -> np.ndarray:
    return np.searchsorted(1 << np.arange(MAX_KEY_BITS + 1), values, side="right")


class DecisionTable:
    """Maps some keys to values; any other key may get the value of any entry.

    The tree splits the keys at their highest differing bit, and stops where all the remaining
    values agree. It has one leaf for each entry kept, however long the keys are, and there is
    one branching between each pair of neighbouring entries.

    Args:
        keys: Increasing integers of at most MAX_KEY_BITS bits.
        values: The value of each key.
    """

    def __init__(self, keys: np.ndarray, values: np.ndarray) -> None:
        first, last = _subtree_ends(keys)
        changes = np.concatenate([[0], np.cumsum(values[1:] != values[:-1])])
        kept = np.concatenate([[True], changes[last] > changes[first]])
        self.keys, self.values = keys[kept], values[kept]

    def __len__(self) -> int:
        return len(self.keys)

    def __repr__(self) -> str:
        return f"<DecisionTable of {len(self)} entries>"

    @cached_property
    def depth(self) -> int:
        """The most branchings on the way to one entry."""
        first, last = _subtree_ends(self.keys)
        size = len(self) + 1
        opened = np.bincount(first, minlength=size) - np.bincount(last + 1, minlength=size)
        return int(np.cumsum(opened).max())

    def branch(self, start: int, stop: int) -> tuple[int, int]:
        """The bit that splits entries [start, stop), and the first entry that has it set."""
        bit = int(self.keys[start] ^ self.keys[stop - 1]).bit_length() - 1
        return bit, int(np.searchsorted(self.keys, self.keys[stop - 1] >> bit << bit))


def _subtree_ends(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last entry below each branching."""
    span = np.int64(1) << _bit_lengths(keys[1:] ^ keys[:-1])
    lowest = keys[1:] & -span
    return np.searchsorted(keys, lowest), np.searchsorted(keys, lowest + span) - 1
