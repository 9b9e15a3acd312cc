"""Decides from a text's first lines where its runs lie, or asks."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cirqmix.chains.digits import read_number
from cirqmix.chains.labels import counts_upwards
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import (
    DELIMITERS,
    Row,
    delimiter_of,
    filled,
    rows_of,
    split,
    trimmed,
)
from cirqmix.readers.cells.tags import check_tagged_runs
from cirqmix.readers.source import Request, Source
from cirqmix.readers.trajectories.visits import is_missing

MOST_TITLES = 5
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{4}-\d\d|\d{1,2}:\d\d.*|\d{4}-?Q\d")
_LONGEST_LINE = 20_000


class Layout(NamedTuple):
    #: "list", "rows" or "columns".
    name: str
    delimiter: str
    #: The lines above the data, of which the last may be a header. A list finds its own.
    titles: list[Row]
    #: The first lines of data.
    rows: list[Row]


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_clock(cells: list[str]) -> bool:
    """Whether they are dates, or numbers that only grow."""
    if all(map(is_date, cells)):
        return True
    numbers = np.array([*map(read_number, cells)], dtype=float)
    return len(cells) > 2 and bool(np.all(np.diff(numbers) > 0))


def are_rows(height: int, width: int) -> bool:
    """Otherwise a block could be few long runs in columns, or many short ones in rows."""
    return height == 1 or width > 2 * height


def rows_or_columns(width: int) -> InputError:
    return InputError(
        f"it could hold a run in each row or in each of its {width:,} columns. Say which with "
        "--layout rows or --layout columns, or name the one column of states with --column."
    )


def find_layout(source: Source, request: Request) -> Layout:
    lines = source.first_lines[:-1] if source.is_long else source.first_lines
    opening = "\n".join(line[:_LONGEST_LINE] for line in lines or source.first_lines)
    # A space sets cells apart only where nothing else does, since names may hold spaces.
    firm = delimiter_of(opening, DELIMITERS.strip(" "))
    for delimiter in firm, " ":
        rows = list(rows_of(split(opening, delimiter).blocks))
        start = _count_titles(rows)
        titles, body = rows[:start], rows[start:]
        if 2 * sum(len(filled(row.cells)) > 1 for row in body) >= len(body) > 0:
            break
    else:
        if request.layout != "rows" and request.column is None:
            return Layout("list", firm, [], [])
    if not body:
        raise InputError("the file holds no states. Write one on each line.")
    name = "columns" if request.column else request.layout
    name = name or _shown_layout(titles, body, delimiter)
    if name == "rows":
        check_tagged_runs(split(opening, delimiter))
    return Layout(name, firm if name == "list" else delimiter, titles, body)


def _shown_layout(titles: list[Row], body: list[Row], delimiter: str) -> str:
    rows = [row.cells for row in body]
    widths = [*map(len, rows)]
    (width, usual), *_ = Counter(widths).most_common()
    if len(rows) == 1:
        return "rows"
    if is_clock([cells[0] for cells in rows]):
        return "columns"
    has_header = bool(titles) and len(titles[-1].cells) == width and usual == len(rows)
    if delimiter == " " and any(_is_word(cell) for cells in rows for cell in cells):
        recur = 2 * len({*map(tuple, rows)}) <= len(rows) + 2
        if recur and not _has_round_trip(rows) and not (has_header or _vary_apart(rows)):
            return "list"
        if recur and not has_header and len(rows) > 4:
            raise InputError(
                "each line could be one state with spaces in its name, or several. Say which with "
                "--layout list, or with --layout rows or --layout columns for a run in each."
            )
    if has_header and not are_rows(len(rows), width):
        return "columns"
    # Columns of unequal length make lines that only get shorter.
    is_ragged = 2 * usual <= len(rows) and (len(rows) < 4 or widths != sorted(widths)[::-1])
    if is_ragged or are_rows(len(rows), width):
        return "rows"
    raise rows_or_columns(width)


def _is_word(cell: str) -> bool:
    return read_number(cell) is None and not is_date(cell) and not is_missing(cell)


def _count_titles(rows: list[Row]) -> int:
    """A title's words never come again, so as states they could not be part of a chain."""
    for index, (_, cells) in enumerate(rows[:-1][:MOST_TITLES]):
        words = [cell for cell in cells if _is_word(cell)]
        has_corner = len(cells) > 1 and not cells[0] and all(r.cells[0] for r in rows[index + 1 :])
        if has_corner and (words or counts_upwards(trimmed(cells[1:]))):
            return index + 1
        later = {cell for row in rows[index + 1 :] for cell in row.cells}
        is_like_data = len(words) < len(filled(cells)) and all(
            _is_word(own) == _is_word(last)
            for own, last in zip(cells, rows[-1].cells, strict=False)
        )
        # One damaged cell does not make a title of a run.
        is_like_data |= 3 * len(words) < len(filled(cells)) and not counts_upwards(cells[1:])
        if not words or is_like_data or later.intersection(words) or len(set(words)) < len(words):
            return index
    return min(max(len(rows) - 1, 0), MOST_TITLES)


def _has_round_trip(rows: list[list[str]]) -> bool:
    """Whether some words would reach each other, if each line were a run."""
    steps = [step for cells in rows for step in itertools.pairwise(cells)]
    names, ends = np.unique(steps, return_inverse=True)
    graph = sparse.csr_array((np.ones(len(steps)), ends.reshape(-1, 2).T), (len(names),) * 2)
    return csgraph.connected_components(graph, connection="strong")[0] < len(names)


def _vary_apart(rows: list[list[str]]) -> bool:
    """Whether the words stand in columns, and none of those settles the others."""
    if len({*map(len, rows)}) > 1:
        return False
    return len({*map(tuple, rows)}) > max(len(set(column)) for column in zip(*rows, strict=True))
