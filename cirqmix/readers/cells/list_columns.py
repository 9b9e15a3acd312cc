"""Finds the columns of a list. Each line is used, or refused by its number, or named in a note."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirqmix.chains.columns import SURE_ENDS, choose_weight, find_ends
from cirqmix.chains.digits import is_whole, read_number
from cirqmix.chains.labels import counts_upwards
from cirqmix.chains.listing import Listing, named_listing
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import (
    HEAD_LINES,
    Block,
    Cells,
    Row,
    commented_data,
    filled,
    is_failed_formula,
    left_out,
    rows_of,
    trimmed,
    usual_width,
)
from cirqmix.readers.cells.size_line import Size, size_line
from cirqmix.readers.cells.terms import check_bare_lines, check_named_columns

_HEADER_LINES = 10
# Seconds since 1970 have been above this since 1973.
_LEAST_TIMESTAMP = 1e8


class Columns(NamedTuple):
    listing: Listing
    size: Size | None = None
    titles: Sequence[Row] = ()


def named_header(blocks: Sequence[Block]) -> int | None:
    """Which of the first lines names the two ends of a pair."""
    for index, (_, names, _) in enumerate(blocks[:_HEADER_LINES]):
        if len(names) < 100 and find_ends(names) and not any(map(_is_number, names)):
            if len(names) > 2 or (index == 0 and find_ends(names, SURE_ENDS)):
                return index
            # Nodes may be called u and v too, and then they recur.
            others = (block.cells for block in blocks if block.cells != names and block.width > 1)
            return (
                None if any(names[0] in cells or names[1] in cells for cells in others) else index
            )
    return None


def _header_above_index(blocks: Sequence[Block], is_model: bool) -> int | None:
    """pandas leaves the name of its index empty, and R leaves it out."""
    for index, header in enumerate(blocks[:_HEADER_LINES]):
        body, names = blocks[index + 1 :], header.cells
        if len(body) < 2 or body[0].width < 3 or not all(names[1:]):
            continue
        is_from_pandas = len(names) == body[0].width and not names[0]
        is_from_r = len(names) == body[0].width - 1 and not any(map(_is_number, names))
        firsts = (cell for block in body for cell in block.cells[:: block.width])
        if not (is_from_pandas or is_from_r) or not counts_upwards([*firsts]):
            continue
        if is_from_pandas or len(names) > 2 or counts_upwards([n.strip("VX") for n in names]):
            return index
        if not is_model:
            raise InputError(
                f"line {header.line} could be a title, or the header of two columns after a column "
                "of row names. Start a title with #, or call the columns source and target."
            )
    return None


def are_timestamps(cells: Sequence[str]) -> bool:
    return all((read_number(cell) or 0) >= _LEAST_TIMESTAMP for cell in cells[:HEAD_LINES])


def find_columns(
    cells: Cells, weight: str | None, *, is_model: bool = False, may_have_size: bool = True
) -> Columns:
    """A model may have `i h` lines, together before or after the others."""
    blocks = cells.blocks
    start = named_header(blocks)
    if start is None:
        start = _header_above_index(blocks, is_model or weight == "3")
    if start is None:
        width = usual_width(blocks)
        blocks = [_tidied(block, width) for block in blocks]
        start = _count_titles(blocks)
        has_header = start > 0 and _is_header(blocks[start - 1], blocks[start:])
        start -= has_header
    else:
        has_header = True
    if len(blocks) <= start + has_header:
        raise InputError("the file holds no rows of data. Write one line for each pair.")
    field_notes: list[str] = []
    if has_header:
        header, *body = cells.blocks[start:]
        found = Columns(_under_header(header, body, weight, is_model))
    else:
        size = size_line(blocks[start:], with_fields=is_model) if may_have_size else None
        body = blocks[start + (size is not None) :]
        if is_model and not size and {block.width for block in body} == {2, 3}:
            body, field_notes = _fields_as_triples(body)
        found = Columns(_without_header(body, cells.comments, weight, is_model), size)
    notes = (
        *field_notes,
        *found.listing.notes,
        *left_out([block.line for block in blocks[:start]], "a title"),
        *commented_data(cells.comments, usual_width(blocks[:HEAD_LINES])),
    )
    return Columns(found.listing._replace(notes=notes), found.size, list(rows_of(blocks[:start])))


def _tidied(block: Block, width: int) -> Block:
    """Without empty cells and a closing comment. Numbers may be set apart in any way."""
    if block.height > 1:
        return block
    cells = filled(block.cells)
    if any(map(is_failed_formula, cells)):
        return Block(block.line, cells)
    text, mark, _ = " ".join(cells).partition("#")
    if mark or len(cells) != width or width < 3:
        words = filled(re.split(r"[\s;|]+", text))
        # Between separate words, a comma inside a number marks its decimals.
        if len(words) == 1 or any(word.endswith(",") for word in words):
            words = filled(",".join(words).split(","))
        if len(words) > 1 and all(read_number(word) is not None for word in words):
            return Block(block.line, words)
    ends = (index for index, cell in enumerate(cells) if index > 1 and cell.startswith("#"))
    return Block(block.line, cells[: next(ends, None)])


def _is_number(cell: str) -> bool:
    return read_number(cell) is not None


def _count_titles(blocks: list[Block]) -> int:
    """How many of the first lines could not be pairs, to judge by the lines below them."""
    rows = list(rows_of(blocks[:HEAD_LINES]))[:HEAD_LINES]
    later = rows[len(rows) // 2 :]
    width = usual_width(Block(*row) for row in later)
    are_numbered = 2 * sum(all(map(_is_number, row.cells[:2])) for row in later) > len(later)
    has_weights = any(_is_number(cell) for row in later for cell in row.cells[2:])
    for index, (_, cells) in enumerate(rows):
        numbers = [*map(_is_number, cells)]
        if are_numbered:
            is_data = numbers[:2] == [True] * 2 or (
                len(cells) == width and 2 * sum(numbers) >= width
            )
        else:
            nodes = {cell for row in rows[index + 1 :] for cell in row.cells[:2]}
            is_data = len(cells) == width and (any(numbers[2:]) or not has_weights)
            is_data |= len(cells) <= width + 1 and bool(nodes & set(cells[:2]))
        if is_data:
            return index
    return 0


def _is_header(above: Block, body: list[Block]) -> bool:
    """A line of distinct words as wide as the rows."""
    names, width = above.cells, usual_width(body[:HEAD_LINES])
    if any(map(_is_number, names)) or len(set(names)) < len(names):
        return False
    return len(names) == width and all(block.width == width for block in body[:HEAD_LINES])


def _columns(blocks: list[Block], width: int) -> list[list[str]]:
    columns: list[list[str]] = [[] for _ in range(width)]
    for block in blocks:
        step = block.width
        if step > width and any(any(block.cells[extra::step]) for extra in range(width, step)):
            raise _misfit(block, width)
        for index, column in enumerate(columns):
            column += block.cells[index::step] if index < step else [""] * block.height
    return columns


def _lines(blocks: list[Block]) -> np.ndarray:
    heights = np.array([block.height for block in blocks])
    shifts = np.array([block.line for block in blocks]) - (heights.cumsum() - heights)
    return np.repeat(shifts, heights) + np.arange(heights.sum())


def _misfit(block: Block, width: int) -> InputError:
    shown = " ".join(block.cells[: block.width])[:60]
    return InputError(
        f"line {block.line} does not fit: it has {len(trimmed(block.cells[: block.width]))} "
        f"cell(s), {shown!r}, where {width} belong. Correct it, or start it with #."
    )


def _under_header(header: Block, body: list[Block], weight: str | None, is_model: bool) -> Listing:
    names, notes = trimmed(header.cells), []
    if is_model and len({block.width for block in body}) > 1:
        check_bare_lines([block for block in body if block.width > len(names)], None)
    if all(len(trimmed(block.cells[: block.width])) == len(names) + 1 for block in body):
        # R gives its column of row names no name, and not even an empty one.
        firsts = [cell for block in body for cell in block.cells[:: block.width]]
        if not counts_upwards(firsts):
            raise InputError(
                f"line {header.line} names {len(names)} columns, but the lines below it have "
                f"{len(names) + 1}. Name every column; one of row names can be called `id`."
            )
        names, notes = ["", *names], ["its first column is left out as row names."]
    columns = _columns(body, len(names))
    if is_model:
        check_named_columns(names, columns, weight)
    listing = named_listing(names, columns, _lines(body), weight)
    return listing._replace(notes=(*notes, *listing.notes))


def _without_header(
    blocks: list[Block], comments: Sequence[Row], weight: str | None, is_model: bool
) -> Listing:
    notes: list[str] = []
    width = usual_width(blocks)
    # NumPy writes a header as a comment.
    above = [filled(cells) for line, cells in comments if line < blocks[0].line]
    header = above[-1] if above and len(above[-1]) == width and find_ends(above[-1]) else None
    if is_model and not header:
        check_bare_lines(blocks, weight)
    if width < 2:
        raise _misfit(blocks[0], 2)
    if odd := next((block for block in blocks if block.width != width), None):
        raise _misfit(odd, width)
    columns, lines = _columns(blocks, width), _lines(blocks)
    if header:
        if is_model:
            check_named_columns(header, columns, weight)
        return named_listing(header, columns, lines, weight)
    others = {str(number): column for number, column in enumerate(columns[2:], 3)}
    if weight is None and width == 4 and are_timestamps(columns[3]):
        weight = "3"
        notes.append("its column 4 is left out as timestamps, as in KONECT.")
    if weight is None and width > 3:
        raise InputError(
            f"its lines have {width} cells and no header. If the first two are the nodes, give the "
            "weight's column, as in --weight 3, or --weight none; otherwise add a header."
        )
    if weight is None and width == 3 and are_timestamps(columns[2]) and len(columns[2][0]) == 10:
        notes.append("its weights look like timestamps; --weight none leaves them out.")
    if blocks[0].cells == ["0", "1", "2"] and "0" not in (*columns[0][1:], *columns[1]):
        notes.append(f"line {blocks[0].line} is read as a pair, and not as pandas' column numbers.")
    chosen = choose_weight(dict(others), weight, trust_a_lone_column=True)[0] if weight else "3"
    if spare := [name for name in others if name != chosen and weight and not notes]:
        notes.append(f"its column(s) {', '.join(spare)} are left out.")
    names = ("1", "2", chosen or "")
    return Listing(columns[0], columns[1], others.get(names[2]), lines, names, tuple(notes))


def _fields_as_triples(blocks: list[Block]) -> tuple[list[Block], list[str]]:
    """Elsewhere, or alone at the end, such a line is more likely a term that lost a number."""
    wide = [index for index, block in enumerate(blocks) if block.width == 3]
    before, after = list(rows_of(blocks[: wide[0]])), list(rows_of(blocks[wide[-1] + 1 :]))
    fields = before or after
    spins = [cells[0] for _, cells in fields]
    if (before and after) or len(after) == 1 or len(set(spins)) < len(spins) or not fields:
        return blocks, []
    if not all(map(is_whole, spins)):
        return blocks, []
    count = sum(block.height for block in blocks) - 1
    if len(before) == 1 and before[0].cells[1] == f"-{count}":
        raise InputError(
            f"line {before[0].line} could be a spin's field, or the size line of qpbo, whose "
            "negative count means to maximise. Write a field as `i i h`, or name the file .qpbo."
        )
    triples = [Block(line, [cells[0], *cells]) for line, cells in fields]
    note = f"lines {fields[0].line} to {fields[-1].line} are read as `i h`, a spin and its field."
    return sorted([*triples, *blocks[wide[0] : wide[-1] + 1]]), [note]
