"""Streams text that has a visit on each line, beside an index, times or the name of its run."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cirqmix.chains.columns import plain
from cirqmix.chains.digits import read_number
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import Block, left_out, plain_block, split, trimmed
from cirqmix.readers.source import Request, Source
from cirqmix.readers.trajectories.layout import Layout, is_clock, rows_or_columns
from cirqmix.readers.trajectories.lines import unclear_gap
from cirqmix.readers.trajectories.visits import END, Visits, on_lines

_CLOCK = re.compile(r"|t|time\w*|date\w*|step|frame|index|idx|iter\w*|day|year|wave|unnamed\d*")
_RUN = re.compile(
    r"id|(run|traj|trajectory|chain|replica|walker|episode|seq|sequence|subject|patient|person|"
    r"user|session|trial)(id|no|number)?"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T][\d:.]+)?)?")


class _Roles(NamedTuple):
    names: list[str]
    states: list[int]
    clocks: list[int]
    runs: list[int]
    spare: list[int]


def read_columns(source: Source, layout: Layout, request: Request) -> tuple[Visits, list[str]]:
    header = _header(layout)
    roles = _roles(layout, header, request)
    visits, order = Visits(lambda cell: cell or "NA"), _Order(roles)
    # A pass for each column of states, so that no more than a piece is ever held as text.
    for state in roles.states:
        order = _Order(roles)
        for columns, lines in _pieces(source, layout, len(roles.names), bool(roles.clocks)):
            starts = order.run_starts(columns, lines)
            cells = columns[state]
            if starts:
                cells = np.insert(np.array(cells, dtype=object), starts, END).tolist()
            visits.add(cells, on_lines(np.insert(lines, starts, 0)))
        order.check_spare()
        visits.end_run()
    if any(name and read_number(name) is None for name in {*visits.names} & {*(header or ())}):
        raise InputError(
            f"line {layout.titles[-1].line} could be a header or a visit. Give the file a header "
            "whose names are no states."
        )
    titles = layout.titles[:-1] if header else layout.titles
    return visits, _notes(roles, order) + left_out([row.line for row in titles], "a title")


def _header(layout: Layout) -> list[str] | None:
    if not layout.titles:
        return None
    names = trimmed(layout.titles[-1].cells)
    width = max(len(trimmed(row.cells)) for row in layout.rows)
    # R gives its column of row names no name.
    if len(names) == width - 1 and is_clock([row.cells[0] for row in layout.rows]):
        return ["", *names]
    return names if len(names) >= width else None


def _roles(layout: Layout, header: list[str] | None, request: Request) -> _Roles:
    width = len(header) if header else len(trimmed(layout.rows[0].cells))
    if not header and request.layout == "columns":
        width = max(len(trimmed(row.cells)) for row in layout.rows)
    names = [f"`{name}`" if name else "" for name in header or [""] * width]
    names = [name or f"column {number}" for number, name in enumerate(names, 1)]
    chosen = _chosen(request.column, header, width)
    clocks, runs, others = [], [], []
    for index in range(width):
        cells = [row.cells[index] if index < len(row.cells) else "" for row in layout.rows]
        name = plain(header[index]) if header else "?"
        if index == chosen:
            continue
        if is_clock(cells) or (_CLOCK.fullmatch(name) and _times(cells) is not None):
            _check_forwards(cells, names[index])
            clocks.append(index)
        elif _RUN.fullmatch(name):
            runs.append(index)
        else:
            others.append(index)
    if chosen is not None:
        return _Roles(names, [chosen], clocks, runs, others)
    if not others:
        raise InputError("no column holds states that recur. Name the one that does with --column.")
    if len(others) > 1 and request.layout != "columns":
        if not header:
            raise rows_or_columns(len(others))
        raise InputError(
            f"the states could be in {' or '.join(names[i] for i in others[:6])}. Name their "
            "column with --column; or, for several runs, set --layout columns or --layout rows."
        )
    return _Roles(names, others, clocks, runs, [])


def _chosen(column: str | None, header: list[str] | None, width: int) -> int | None:
    if column is None:
        return None
    for names in header or [], [str(number + 1) for number in range(width)]:
        if names.count(column) == 1:
            return names.index(column)
    choices = ", ".join(f"`{name}`" for name in header or () if name)
    raise InputError(f"`{column}` is no column. Choose from {choices or f'1 to {width}'}.")


def _times(cells: list[str]) -> np.ndarray | None:
    """None for dates whose order is not plain, as that of 01/02/2024 is not."""
    if all(map(_ISO_DATE.fullmatch, cells[:3])):
        return np.array(cells)
    try:
        times = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        times = np.array([*map(read_number, cells)], dtype=float)
    return times if np.isfinite(times).any() else None


def _check_forwards(cells: list[str], name: str) -> None:
    times = _times(cells)
    if times is None or np.all(times[1:] == times[:-1]):
        return
    if 2 * np.count_nonzero(times[1:] > times[:-1]) < len(times) - 1:
        raise InputError(
            f"{name} does not grow from line to line. Sort the lines by run and then by time, "
            "earliest first; or, if it holds the states, name it with --column."
        )


def _pieces(
    source: Source, layout: Layout, width: int, has_clock: bool
) -> Iterator[tuple[list[list[str]], np.ndarray]]:
    """The columns of some lines at a time, and the numbers of those lines."""
    number, expected = 1, layout.rows[0].line
    for piece in source.pieces():
        columns: list[list[str]] = [[] for _ in range(width)]
        lines: list[np.ndarray] = []
        is_below_titles = number >= layout.rows[0].line
        whole = is_below_titles and plain_block(piece, layout.delimiter, number, width)
        for block in [whole] if whole else split(piece, layout.delimiter, number).blocks:
            if block.line < layout.rows[0].line:
                continue
            if block.line != expected and not has_clock:
                raise unclear_gap(expected, "delete the line")
            expected = block.line + block.height
            _check_width(block, width)
            for index, column in enumerate(columns):
                column += block.cells[index :: block.width]
            lines.append(np.arange(block.line, expected))
        number += piece.count("\n")
        if lines:
            yield columns, np.concatenate(lines)


def _check_width(block: Block, width: int) -> None:
    extra = (block.cells[index :: block.width] for index in range(width, block.width))
    if block.width < width or any(map(any, extra)):
        raise InputError(
            f"line {block.line} has {block.width} cell(s), where {width} belong. Write NA for a "
            "missing state, and quote names with spaces; if each line is a run, set --layout rows."
        )


class _Order:
    """Follows the columns beside the states, from piece to piece."""

    def __init__(self, roles: _Roles) -> None:
        self._roles = roles
        self._last: list[str] | None = None
        self._seen_runs: set[tuple[str, ...]] = set()
        #: For each spare column, its values so far, until one of them comes back.
        self._blocks: dict[int, set[str]] = {index: set() for index in roles.spare}
        self._lines = 0
        self._strides: set[float] = set()
        self.restarts = 0

    @property
    def is_uneven(self) -> bool:
        return bool(self._strides) and max(self._strides) > 1.5 * min(self._strides)

    def run_starts(self, columns: list[list[str]], lines: np.ndarray) -> list[int]:
        """The lines that start a run, as indices."""
        last = self._last or [column[0] for column in columns]
        is_start = np.zeros(len(lines), dtype=bool)
        for index in self._roles.runs:
            names = np.array([last[index], *columns[index]])
            is_start |= names[1:] != names[:-1]
        for at in np.flatnonzero(is_start) if self._roles.runs else ():
            self._seen_runs.add(
                tuple(columns[i][at - 1] if at else last[i] for i in self._roles.runs)
            )
            if tuple(columns[i][at] for i in self._roles.runs) in self._seen_runs:
                raise InputError(
                    f"line {lines[at]} goes back to an earlier run. Sort the lines by run, and "
                    "then by time."
                )
        is_start |= self._restarts(columns, lines, last, is_start)
        self._follow_spare(columns)
        self._last = [column[-1] for column in columns]
        return np.flatnonzero(is_start).tolist()

    def _restarts(
        self, columns: list[list[str]], lines: np.ndarray, last: list[str], is_start: np.ndarray
    ) -> np.ndarray:
        """Where a clock goes back."""
        is_first = self._last is None
        goes_back = np.zeros(len(is_start), dtype=bool)
        for index in self._roles.clocks:
            times = _times([last[index], *columns[index]])
            if times is None:
                continue
            if times.dtype.kind == "f" and not np.isfinite(times).all():
                raise InputError(
                    f"line {lines[np.isfinite(times[1:]).argmin()]} has no number in "
                    f"{self._roles.names[index]}, so its place in the run is unknown. Correct it."
                )
            goes_back |= times[1:] < times[:-1]
            if times.dtype.kind == "f" and index == self._roles.clocks[-1]:
                strides = np.diff(times)[is_first:][~(is_start | goes_back)[is_first:]]
                self._strides.update((strides.min(), strides.max()) if strides.size else ())
        self.restarts += int(np.count_nonzero(goes_back & ~is_start))
        return goes_back

    def _follow_spare(self, columns: list[list[str]]) -> None:
        self._lines += len(columns[0])
        for index, seen in list(self._blocks.items()):
            values = [value for value, _ in itertools.groupby(columns[index])]
            values = values[bool(self._last and self._last[index] == values[0]) :]
            expected = len(seen) + len(values)
            seen.update(values)
            if len(seen) < expected or 2 * len(seen) > self._lines:
                del self._blocks[index]

    def check_spare(self) -> None:
        for index, seen in self._blocks.items():
            if len(seen) > 1 and not (self._roles.runs or self.restarts):
                raise InputError(
                    f"{self._roles.names[index]} could name the runs, since its values come in "
                    "blocks. If it does, call it `run` in a header; otherwise delete it."
                )


def _notes(roles: _Roles, order: _Order) -> list[str]:
    def listed(indices: list[int]) -> str:
        return ", ".join(roles.names[index] for index in indices[:6]) + "..." * (len(indices) > 6)

    notes = [f"the states are in {listed(roles.states)}."]
    if roles.runs:
        notes.append(f"a run ends where {listed(roles.runs)} changes.")
    if roles.clocks:
        uneven = (
            " It is unevenly spaced, but each line counts as one step." if order.is_uneven else ""
        )
        notes.append(f"{listed(roles.clocks)} is left out as an index or a time.{uneven}")
    if order.restarts:
        notes.append(f"it goes back {order.restarts:,} time(s), and each starts a new run.")
    if roles.spare:
        notes.append(f"it has {listed(roles.spare)} too, which is left out.")
    return notes
