"""The line that opens some lists with their numbers of nodes and of lines."""

from typing import NamedTuple

import numpy as np

from cirqmix.chains.digits import is_whole, read_number
from cirqmix.chains.listing import Listing, Pairs
from cirqmix.chains.raw import check_shape
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import Block, is_failed_formula


class Size(NamedTuple):
    line: int
    nodes: int
    lines: int

    def note(self) -> str:
        return f"line {self.line} is read as the size: {self.nodes:,} nodes, {self.lines:,} lines."


def size_line(blocks: list[Block], *, with_fields: bool) -> Size | None:
    """`n m`, `n m TAG` or `n n m`. Where it could be a pair too, the lines below decide."""
    first, body = blocks[0], blocks[1:]
    if not body or not 2 <= first.width <= 3 or not all(map(is_whole, first.cells[:2])):
        return None
    if is_failed_formula(first.cells[-1]):
        return None
    widths = {block.width for block in body}
    count = sum(block.height for block in body)
    is_tagged = first.width == 3 and read_number(first.cells[2]) is None
    if first.width == 3 and not is_tagged:
        if first.cells[0] != first.cells[1] or not is_whole(first.cells[2]):
            return None
        size = Size(first.line, int(first.cells[0]), int(first.cells[2]))
    else:
        size = Size(first.line, int(first.cells[0]), int(first.cells[1]))
    could_be_a_pair = first.width in widths and not is_tagged
    if not could_be_a_pair and not is_tagged:
        return size
    has_fields = with_fields and widths == {2, 3}
    terms = sum(block.height for block in body if block.width == 3)
    if size.lines != count and not (has_fields and size.lines == terms):
        # A lone `n m` above triples stays a size, so that a damaged line below it is found.
        is_lone = first.width == 2 and body[0].width > 2
        return size if is_lone else None
    nodes = set()
    for block in body:
        for side in range(1 if has_fields and block.width == 2 else 2):
            nodes.update(block.cells[side :: block.width])
    if not all(map(is_whole, nodes)) or max(map(int, nodes)) > size.nodes:
        return None
    if is_tagged or (first.width == 2 and body[0].width > 2):
        return size
    if with_fields or (first.width == 2 and set(first.cells) <= nodes and len(nodes) == size.nodes):
        raise InputError(
            f"line {first.line} could be the size of the list or one of its entries. Start it "
            "with # if it is the size, and otherwise move it down."
        )
    return size if len(nodes) == size.nodes or first.width == 3 else None


def check_count(size: Size, listing: Listing) -> None:
    if len(listing.sources) != size.lines:
        raise InputError(
            f"the header on line {size.line} declares {size.lines:,} lines of weights, but there "
            f"are {len(listing.sources):,}. If the file was cut short, fetch it again; otherwise "
            "correct the header."
        )


def numbered_pairs(listing: Listing, pairs: Pairs, nodes: int, first: int, cure: str = "") -> Pairs:
    """For a format that numbers its nodes from `first`, whether they occur or not."""
    check_shape((max(nodes, 2),) * 2)
    numbers = np.array([int(label) if is_whole(label) else -1 for label in pairs.labels or ()])
    ends = numbers[pairs.ends] - first
    outside = np.flatnonzero(((ends < 0) | (ends >= nodes)).any(axis=1))
    if outside.size:
        raise InputError(
            f"{listing.place(outside[0])} names a variable outside {first} to {nodes - 1 + first}, "
            f"which is how this format numbers them. Renumber them, or correct the header.{cure}"
        )
    return Pairs(nodes, ends, None)


def check_distinct(listing: Listing, pairs: Pairs) -> None:
    low, high = np.sort(pairs.ends, axis=1).astype(np.int64).T
    is_repeat = np.ones(len(low), bool)
    is_repeat[np.unique(low * pairs.size + high, return_index=True)[1]] = False
    if is_repeat.any():
        raise InputError(
            f"{listing.place(is_repeat.argmax())} repeats an earlier pair, and it is unclear "
            "whether the two add up. List each pair once."
        )
