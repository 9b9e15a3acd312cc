"""Finds a matrix and its labels in delimited text or in a spreadsheet."""

import itertools

import numpy as np

from cirqmix.chains.digits import check_separators, read_number, written_precision
from cirqmix.chains.labels import counts_upwards, is_total, labelled
from cirqmix.chains.raw import MAX_DENSE_ENTRIES, Raw, check_shape
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import (
    Cells,
    Row,
    commented_data,
    filled,
    left_out,
    rows_of,
    trimmed,
)
from cirqmix.readers.cells.terms import check_titles
from cirqmix.readers.source import Request

_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"}
_DASHES = {"-", "--", ".", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"}


def check_width(rows: list[Row], limit: int, holder: str) -> None:
    """Refuse a table from its first three long rows, of which the first may be a header."""
    if len(rows) < 3:
        return
    header, *body = (filled(row.cells) for row in rows)
    if not all(body) or not header:
        return
    firsts = [cells[0] for cells in body]
    are_labels = (
        not any(map(_is_value, firsts))
        or counts_upwards(firsts)
        or (firsts[0] != firsts[1] and firsts in (header[:2], header[1:3]))
    )
    states = min(sum(map(_is_value, cells[are_labels:])) for cells in body) - is_total(header[-1])
    if states > limit:
        raise InputError(
            f"its rows hold {states:,} numbers, past the limit of {limit:,} states for a table in "
            f"{holder}. Store the matrix sparsely, as .npz, .mtx or a list of steps."
        )


def check_not_triangle(rows: list[Row]) -> None:
    """As PAML and PHYLIP write one half of a symmetric matrix. Empty cells make it a square."""
    counted = [(sum(map(_is_value, cells[:100])), len(cells)) for _, cells in rows]
    counts, widths = zip(*[pair for pair in counted if pair[0]][:4] or [(0, 0)], strict=True)
    if counts in ((1, 2, 3), (1, 2, 3, 4)) and widths[0] < widths[1] < widths[2]:
        raise InputError(
            "its lines hold 1, 2, 3, ... numbers, and a triangle is not read. Write the whole "
            "square matrix."
        )


def _is_value(cell: str) -> bool:
    return read_number(cell) is not None or cell.lower() in _MISSING


def is_data(row: Row) -> bool:
    """Whether it is numbers, perhaps after a label. Empty cells count for neither side."""
    cells = [cell for cell in row.cells[:50] if cell and cell not in _DASHES]
    values = sum(map(_is_value, cells))
    return len(row.cells) > 1 and values > 0 and 2 * values >= len(cells) + (len(cells) > 2)


def read_table(cells: Cells, request: Request) -> Raw:
    """Takes the labels off the numbers, and names the lines around them that are left out."""
    rows = _without_margins(list(rows_of(cells.blocks)))
    heading, body = _heading_and_body(rows, request.wants_model)
    notes: list[str] = []
    header, first = trimmed(heading.cells) if heading else [], trimmed(body[0].cells)
    # The column of labels may have no name, and come last.
    if len(first) == len(header) + 1 and _is_value(first[0]) and first[-1] in header:
        header = [*header, ""]
    header, body = _labels_first(header, body, notes)
    header = trimmed(header)
    width = max(len(trimmed(row.cells)) for row in body)
    if (len(body) - 1) * (width - 2) > MAX_DENSE_ENTRIES:
        check_shape((max(len(body), width),) * 2, dense=True)
    has_labels = _has_labels(header, body, width)
    width -= has_labels
    values = [Row(row.line, row.cells[has_labels:]) for row in body]
    columns = header[-width:] if len(header) in (width, width + has_labels) else []
    has_header = bool(columns) and all(columns)
    raw = labelled(
        _parse(values, width, notes),
        [row.cells[0] for row in body] if has_labels else None,
        columns if has_header else None,
        all_are_states=request.layout == "table",
    )
    span = f"lines {body[0].line} to {body[-1].line}"
    is_square = raw.matrix.shape[0] == raw.matrix.shape[1]
    if not is_square or len(raw.matrix) == len(body) < width:
        _check_neighbours(rows, body, has_labels)
    if not is_square:
        raise InputError(
            f"the matrix must be square, but {span} hold {len(body)} row(s) of {width} "
            "numbers. If the file was cut short, fetch it again"
            + ("." if request.layout else "; if it lists pairs, set --layout list.")
        )
    states = len(raw.matrix)
    heading = heading if has_header else None
    sides = [f"line {heading.line}"] if heading else []
    sides += ["the first column"] * has_labels
    reading = (
        f"read as a {states:,} x {states:,} table on {span}"
        + ", from row to column" * (not request.wants_model)
        + f", with labels in {' and '.join(sides)}" * bool(sides)
    )
    used = {row.line for row in [*body, heading] if row}
    titles = [row for row in rows if row.line not in used]
    if request.wants_model:
        check_titles(titles, states)
    notes += left_out([row.line for row in titles], "a title or a remark")
    notes += commented_data(cells.comments, width + has_labels)
    inner = (cell for row in values[:states] for cell in row.cells[:states])
    written = written_precision(itertools.islice(inner, 100_000))
    return raw._replace(written=written, notes=(f"{reading}.", *notes, *raw.notes))


def _heading_and_body(rows: list[Row], is_model: bool) -> tuple[Row | None, list[Row]]:
    """The rows of numbers, and the one above them, which may be their header."""
    places = [index for index, row in enumerate(rows) if is_data(row)]
    if not places:
        raise InputError("the file holds no rows of numbers. Write one line for each state.")
    above, body = rows[: places[0]], rows[places[0] : places[-1] + 1]
    while len(body) > 2 and _is_stray(body[0], body[1]):
        above.append(body.pop(0))
    while len(body) > 2 and _is_stray(body[-1], body[-2]) and not _is_value(body[-1].cells[0]):
        body.pop()
    without_totals = body[: -1 if is_total(body[-1].cells[0]) else None]
    ends_in_total = len(body) > 2 and is_total(trimmed(body[0].cells)[-1])
    first = trimmed(body[0].cells)
    # Below a header of words, a row of numbers is data unless it counts the columns.
    is_headed = bool(above) and len(filled(above[-1].cells)) == len(first) > 2
    may_be_header = not is_headed or counts_upwards(filled(first)) or not _is_value(first[0])
    if ends_in_total or (may_be_header and _starts_with_numeric_header(without_totals, is_model)):
        above.append(body.pop(0))
    # pandas writes the name of the index on a line of its own, below the header.
    if len(above) > 1 and trimmed(above[-1].cells) == above[-1].cells[:1]:
        firsts = {row.cells[0] for row in without_totals}
        if firsts <= set(above[-2].cells):
            above.pop()
    return above[-1] if above else None, body


def _check_neighbours(rows: list[Row], body: list[Row], has_labels: bool) -> None:
    """A damaged first or last row passes for a title, and is then the row that is missing."""
    for line, cells in rows:
        is_outside = not body[0].line <= line <= body[-1].line
        if (
            is_outside
            and len(cells) == len(body[0].cells)
            and any((read_number(cell) or 0) % 1 for cell in cells)
        ):
            for cell in cells[has_labels:]:
                _number(cell, line)


def _has_labels(header: list[str], body: list[Row], width: int) -> bool:
    """Whether the first column names the states."""
    firsts = [row.cells[0] for row in body]
    if all(cell and not _is_value(cell) for cell in firsts):
        return True
    firsts = firsts[: -1 if is_total(firsts[-1]) else None]
    if len(header) > 2 and is_total(header[-1]):
        header, width = header[:-1], width - 1
    states = len(firsts)
    return (
        width == states + 1
        and len(set(firsts)) == states
        and (
            counts_upwards(firsts)
            or set(firsts) == set(header[-states:])
            or not all(_is_value(cell) or cell in _DASHES for cell in firsts)
        )
    )


def _labels_first(
    header: list[str], body: list[Row], notes: list[str]
) -> tuple[list[str], list[Row]]:
    """Moves the column of state names to the front, and drops other columns of words."""
    if len(body) < 2 or any(len(row.cells) < len(header) for row in body):
        return header, body
    worded = [
        column
        for column in range(len(header))
        if _is_worded([row.cells[column] for row in body], header)
    ]
    if worded in ([], [0]) or len(header) - len(worded) != len(body):
        return header, body
    named = [column for column in worded if all(row.cells[column] in header for row in body)]
    order = [(named or worded)[0], *(c for c in range(len(header)) if c not in worded)]
    if len(worded) > 1:
        notes.append("its other columns of text are left out.")
    return [header[c] for c in order], [
        Row(line, [cells[c] for c in order]) for line, cells in body
    ]


def _is_worded(cells: list[str], header: list[str]) -> bool:
    """Whether a column is all words, or the header's names with some words among them."""
    words = [bool(cell) and not _is_value(cell) for cell in cells]
    return all(words) or (any(words) and set(cells) <= set(header))


def _without_margins(rows: list[Row]) -> list[Row]:
    """Drops the empty columns to the left of the numbers."""
    starts = [next(i for i, cell in enumerate(row.cells) if cell) for row in rows if is_data(row)]
    return [Row(row.line, row.cells[min(starts, default=0) :]) for row in rows]


def _is_stray(row: Row, neighbour: Row) -> bool:
    """A title or a footnote that happens to hold a number."""
    cells = trimmed(row.cells)
    return (
        not all(map(_is_value, filter(None, cells)))
        and len(cells) < len(trimmed(neighbour.cells)) - 1
    )


def _starts_with_numeric_header(body: list[Row], is_model: bool) -> bool:
    """It shows as one row too many, whose distinct cells could not be entries like the others."""
    states = len(body) - 1
    if states < 2:
        return False
    first, width = trimmed(body[0].cells), max(len(trimmed(row.cells)) for row in body[1:])
    names, firsts = first[-states:], [row.cells[0] for row in body[1:]]
    if len(first) not in (states, states + 1) or len(set(names)) < states:
        return False
    if len(first) == width == states + 1:
        # The table is square as it stands, unless its corner shows that it is not all numbers.
        inner = [[read_number(cell) or 0 for cell in row.cells[1:]] for row in body[1:]]
        has_fractions = any(value % 1 for row in inner for value in row)
        are_indices = not any((read_number(name) or 0) % 1 for name in names)
        is_stochastic = all(abs(sum(row) - 1) < 0.05 for row in inner)
        names_repeat = set(names) == set(firsts) or (not first[0] and counts_upwards(names))
        return names_repeat and (
            not _is_value(first[0]) or (is_stochastic and has_fractions and are_indices)
        )
    if width not in (states, states + 1):
        return False
    if counts_upwards(names) or (width > states and set(names) == set(firsts)):
        return True
    if any(not _is_value(name) for name in names):
        return True
    numbers = np.array([read_number(name) or 0 for name in names])
    entries = [
        [read_number(cell) or 0 for cell in row.cells[width - states : width]] for row in body[1:]
    ]
    if abs(numbers.sum() - 1) <= 0.05 or any(len(row) < states for row in entries):
        return False
    return _are_unlike(numbers, np.array(entries), is_model)


def _are_unlike(names: np.ndarray, entries: np.ndarray, is_model: bool) -> bool:
    """Whether the entries make a whole without the row above, which can then only be labels."""
    are_whole = bool(np.all((names >= 0) & (names % 1 == 0)))
    is_symmetric = np.array_equal(entries, entries.T)
    if is_model:
        # A row of fields could stand there too.
        return are_whole and bool(np.all(np.diff(names) > 0) and np.any(entries % 1))
    slack = 0.05 * np.abs(entries).max()
    for total, sums in itertools.product((0, 1, 100), (entries.sum(axis=0), entries.sum(axis=1))):
        if np.allclose(sums, total, rtol=0.05, atol=0 if total else slack):
            return not np.isclose(names.sum(), total, rtol=0.05)
    return is_symmetric or (are_whole and bool(np.any(entries % 1) or names.min() > entries.max()))


def _parse(rows: list[Row], width: int, notes: list[str]) -> np.ndarray:
    for row in rows:
        if len(row.cells) < width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} numbers, but other lines have {width}. "
                "If the file was cut short, fetch it again."
            )
    cells = [row.cells[:width] for row in rows]
    try:
        matrix = np.array(cells, dtype=float)
    except ValueError:
        matrix = np.array([[_number(cell, row.line) for cell in row.cells[:width]] for row in rows])
        flat = [cell for row in cells for cell in row]
        check_separators(flat, lambda index: f"line {rows[index // width].line}")
        if not all(flat):
            notes.append("its empty cells are read as 0.")
        if not _DASHES.isdisjoint(flat):
            notes.append("its cells that hold only a dash or a dot are read as 0.")
    return matrix


def _number(cell: str, line: int) -> float:
    value = read_number(cell) if cell and cell not in _DASHES else 0.0
    if value is None:
        raise InputError(
            f"line {line} has {cell[:40]!r} where a number belongs. Write 0 for no transition, "
            "and start comment lines with #."
        )
    return value
