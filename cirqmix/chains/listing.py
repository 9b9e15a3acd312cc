"""A list of pairs with weights, from a file or a frame, as text that is yet to be understood."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirqmix.chains.columns import choose_weight, likeliest_ends
from cirqmix.chains.digits import check_separators, is_whole, read_number
from cirqmix.errors import InputError


class Pairs(NamedTuple):
    size: int
    #: One row of two indices for each line.
    ends: np.ndarray
    labels: list[str] | None


class Listing(NamedTuple):
    sources: list[str]
    targets: list[str]
    #: None where every pair counts 1.
    weights: list[str] | None
    lines: np.ndarray
    #: Those of the two ends and of the weight.
    names: tuple[str, str, str] = ("1", "2", "3")
    notes: tuple[str, ...] = ()
    unit: str = "line"

    def place(self, index: int | np.integer) -> str:
        return f"{self.unit} {self.lines[index]}"

    def reading(self, things: str) -> str:
        """The note that states the reading."""
        source, target, weight = (
            f"column {name}" if name.isdigit() else f"`{name}`" for name in self.names
        )
        weighed = "each of weight 1" if self.weights is None else f"weight from {weight}"
        return f"read as a list of {things}: {source}, {target}, {weighed}."

    def values(self) -> np.ndarray:
        if self.weights is None:
            return np.ones(len(self.sources))
        try:
            # Python would read 1_0 as 10.
            values = np.array(self.weights, dtype=float)
            if np.isfinite(values).all() and "_" not in "".join(self.weights):
                return values
        except ValueError:
            pass
        numbers = [*map(read_number, self.weights)]
        for index, number in enumerate(numbers):
            if number is None or not math.isfinite(number):
                raise InputError(
                    f"{self.place(index)} has {self.weights[index][:40]!r} where a weight belongs. "
                    "Write a number, without thousands separators."
                )
        check_separators(self.weights, self.place)
        return np.array(numbers)

    def pairs(self) -> Pairs:
        """Nodes are numbered as they first occur, or in order if all are whole numbers."""
        index: dict[str, int] = defaultdict(itertools.count().__next__)
        mentions = itertools.chain.from_iterable(zip(self.sources, self.targets, strict=True))
        ends = np.fromiter(map(index.__getitem__, mentions), np.int32, 2 * len(self.sources))
        # Copies, since the originals would pin the memory of the millions of cells around them.
        labels = [f"{label} "[:-1] for label in index]
        if "" in index:
            raise InputError(
                f"{self.place((ends == index['']).argmax() // 2)} lacks a node. Correct it."
            )
        if all(map(is_whole, labels)):
            order = np.argsort([*map(int, labels)], kind="stable")
            labels, ends = [labels[i] for i in order], np.argsort(order).astype(np.int32)[ends]
        return Pairs(len(labels), ends.reshape(-1, 2), labels)

    def stray_name(self, pairs: Pairs) -> str | None:
        """Describes the first word among nodes that are mostly numbers, as a slip leaves it."""
        is_word = ~np.fromiter(map(is_whole, pairs.labels or ()), bool)
        if not is_word.any() or is_word[pairs.ends].mean() >= 0.5:
            return None
        index, side = divmod(int(is_word[pairs.ends].argmax()), 2)
        name = (self.sources, self.targets)[side][index]
        return f"{self.place(index)} has {name[:40]!r} where other {self.unit}s have a whole number"


def named_listing(
    names: Sequence[str],
    columns: Sequence[list[str]],
    lines: np.ndarray,
    weight: str | None,
) -> Listing:
    """From columns under a header. A first one without a name is an index, and is never used."""
    first = next((index for index, name in enumerate(names) if name), 0)
    names = [
        name or (str(index + 1) if index > first and any(columns[index]) else "")
        for index, name in enumerate(names)
    ]
    named = [index for index, name in enumerate(names) if name]
    ends = likeliest_ends(names)
    if len(ends) < 2:
        raise InputError("a list needs a column for each end of a pair. Name them source, target.")
    others = {names[index]: columns[index] for index in named if index not in ends}
    if len(others) < len(named) - 2:
        raise InputError("two of its columns have the same name. Rename one.")
    if weight and weight not in others and is_whole(weight) and 0 < int(weight) <= len(names):
        weight = names[int(weight) - 1]
    source, target = ends
    chosen, notes = choose_weight(dict(others), weight, trust_a_lone_column=True)
    if first and any(columns[0]):
        notes.append("its first column is left out as an index.")
    return Listing(
        columns[source],
        columns[target],
        None if chosen is None else others[chosen],
        lines,
        (names[source], names[target], chosen or ""),
        tuple(notes),
    )
