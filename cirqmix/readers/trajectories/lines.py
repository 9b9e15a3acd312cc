"""Streams text that has one state on each line, or one run on each."""

import bisect
import functools
import re
from collections.abc import Callable, Iterator

import numpy as np

from cirqmix.chains.digits import read_number
from cirqmix.chains.labels import counts_upwards
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import cells_of, filled, is_comment, is_empty, left_out
from cirqmix.readers.source import Source
from cirqmix.readers.trajectories.layout import MOST_TITLES, Layout
from cirqmix.readers.trajectories.visits import END, Visits, is_missing, on_lines

# What stands in for the name on a line that has none, and between the cells of one with several.
_EMPTY, _COMMENT, _BETWEEN = "\x02", "\x03", "\x04"
_NOT_PLAIN = re.compile(r"""["#%/(`]""")


def unclear_gap(line: int, cure: str) -> InputError:
    return InputError(
        f"line {line} holds no state, and could end one run and start another. If it does, or if "
        f"a state is missing, write NA there. If the run goes on, {cure}."
    )


def read_list(source: Source, layout: Layout, *, is_declared: bool) -> tuple[Visits, list[str]]:
    def name_of(line: str) -> str:
        # pandas writes a missing value as "" on a line of its own.
        if line.strip() == '""' or is_missing(line.strip() or END):
            return "NA"
        if is_empty(line):
            return _EMPTY
        if is_comment(line) and not re.fullmatch(r'\s*"[#%/]+[^\s"#%/]+"\s*', line):
            return _COMMENT
        return _BETWEEN.join(filled(cells_of(line, layout.delimiter, 0))) or _EMPTY

    visits, first = Visits(name_of), 1
    for piece in source.pieces():
        lines = piece.removesuffix("\n").split("\n")
        visits.add(lines, on_lines(range(first, first + len(lines))))
        first += len(lines)
    is_gap = np.isin(visits.names, [_EMPTY, _COMMENT])
    titles = _titles(visits, is_gap)
    notes = [
        f"{visits.places[code]} is left out as a header, {visits.names[code][:40]!r}."
        for code in titles
    ]
    is_gap[titles] = True
    if gaps := _inner_gaps(visits, is_gap):
        if not is_declared:
            raise unclear_gap(gaps[0], "set --layout list")
        notes += left_out(gaps, "empty or a comment, and the run goes on")
    visits.drop(is_gap)
    _check_single(visits, is_declared)
    return visits, [note.replace(_BETWEEN, " ") for note in notes]


def _titles(visits: Visits, is_gap: np.ndarray) -> list[int]:
    """A state that is never entered could not be in the chain, so nothing is lost if it was one."""
    titles: list[int] = []
    are_words = visits.are_words()
    # Codes are given in the order in which they first occur.
    for code in np.flatnonzero(~is_gap)[:MOST_TITLES].tolist():
        name = visits.names[code]
        is_number = read_number(name) is not None
        is_repeated = visits.tally[code] > 1 or visits.names.count(name) > 1
        # Among words, a second one that is never entered is more likely a state than a title.
        is_state = (is_number and not are_words) or (
            titles and are_words and _is_last(visits, titles)
        )
        if is_repeated or is_missing(name) or is_state:
            break
        titles.append(code)
    return titles


def _is_last(visits: Visits, titles: list[int]) -> bool:
    """Whether the latest title is one word, as a column's name is."""
    return not re.search(f"[ {_BETWEEN}]", visits.names[titles[-1]])


def _inner_gaps(visits: Visits, is_gap: np.ndarray) -> list[int]:
    """The lines without a state that stand between two with one, unless every other line does."""
    gaps = is_gap[visits.codes()]
    if gaps.all():
        return []
    start, stop = gaps.argmin(), len(gaps) - gaps[::-1].argmin()
    inner = gaps[start:stop]
    if inner[1::2].all() and not inner[::2].any() and _COMMENT not in visits.names:
        return []
    return (np.flatnonzero(inner)[:100_000] + start + 1).tolist()


def _check_single(visits: Visits, is_declared: bool) -> None:
    states = {name for name, count in zip(visits.names, visits.tally, strict=True) if count}
    for code in np.flatnonzero(visits.tally):
        words = visits.names[code].split()
        is_several = len(words) > 1 and states.issuperset(words) and not is_declared
        if is_several or _BETWEEN in visits.names[code]:
            raise InputError(
                f"{visits.places[code]} has several cells, and most lines have one. Correct it, "
                "or set --layout rows if each line is a run."
            )


def read_rows(source: Source, layout: Layout) -> tuple[Visits, list[str]]:
    delimiter, first = layout.delimiter, layout.rows[0]
    if len(layout.rows) > 1 and len(first.cells) > 4 and counts_upwards(first.cells):
        raise InputError(
            f"line {first.line} could be a run, or a header that numbers the steps. Start it with "
            "# if it is a header, and otherwise move it down."
        )
    has_index = bool(layout.titles) and not layout.titles[-1].cells[0]
    visits = Visits(lambda cell: cell.strip().strip("'\N{ZERO WIDTH SPACE}"))
    comments: list[int] = []
    number, is_continued, in_comment = 1, False, False
    for piece in _with_whole_quotes(source.pieces(delimiter)):
        if number >= first.line and not (has_index or in_comment or _NOT_PLAIN.search(piece)):
            text = piece.replace("\n", f"{delimiter}{END}{delimiter}").removesuffix(delimiter)
            cells = text.split(None if delimiter == " " else delimiter)
        else:
            cells = []
            lines = piece.split("\n")
            for offset, line in enumerate(lines):
                is_start = offset > 0 or not is_continued
                in_comment = is_comment(line) if is_start else in_comment
                if in_comment and is_start and number + offset > first.line:
                    comments.append(number + offset)
                if line and not in_comment and number + offset >= first.line:
                    row = cells_of(line.removesuffix(delimiter), delimiter, number + offset)
                    cells += row[has_index and is_start :]
                cells += [END] if offset < len(lines) - 1 else []
        visits.add(cells, _placer(cells, number))
        number, is_continued = number + piece.count("\n"), not piece.endswith("\n")
    notes = left_out([row.line for row in layout.titles], "a title or a header")
    notes += ["its first column is left out as an index."] if has_index else []
    return visits, notes + left_out(comments, "a comment")


def _placer(cells: list[str], first_line: int) -> Callable[[int], str]:
    @functools.cache
    def ends() -> list[int]:
        return [index for index, cell in enumerate(cells) if cell == END]

    return lambda index: f"a cell on line {first_line + bisect.bisect(ends(), index)}"


def _with_whole_quotes(pieces: Iterator[str]) -> Iterator[str]:
    """A long line must not be cut within a quoted name."""
    for piece in pieces:
        while not piece.endswith("\n") and piece.count('"') % 2 and (more := next(pieces, "")):
            piece += more
        yield piece
