"""Reads a matrix from comma-, semicolon-, tab- or space-separated text."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cirqmix.chains.text import read_lines
from cirqmix.errors import InputError


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_delimited(path: Path) -> tuple[np.ndarray, list[str] | None]:
    """The matrix in a table, and its state labels if it has a header or a label column."""
    rows = _split_rows(read_lines(path))
    if not rows:
        raise InputError("the file holds no rows. Write one line of probabilities for each state.")

    header = rows.pop(0).cells if _starts_with_header(rows) else None
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but line {rows[0].line} has "
                f"{width}. Give every row one number for each state."
            )

    row_labels = None
    if width == len(rows) + 1 and _is_labelling([row.cells[0] for row in rows]):
        row_labels = [row.cells.pop(0) for row in rows]
    matrix = np.array([_parse_row(row) for row in rows])
    return matrix, _state_labels(header, row_labels, matrix.shape[1])


def _split_rows(lines: list[str]) -> list[_Row]:
    numbered = [
        (number, line)
        for number, line in enumerate(lines, start=1)
        if line.strip(" \t,;") and not line.lstrip().startswith(("#", "%"))
    ]
    if not numbered:
        return []
    # The second line is data, so a separator inside a header's label cannot mislead.
    sample = numbered[1][1] if len(numbered) > 2 else numbered[0][1]
    delimiter = next((mark for mark in "\t;," if mark in sample.strip()), " ")
    rows = []
    for number, line in numbered:
        try:
            (cells,) = csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
        except csv.Error as problem:
            raise InputError(f"line {number} is not a row of a table ({problem}).") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(_Row(number, cells))
    return rows


def _starts_with_header(rows: list[_Row]) -> bool:
    if len(rows) < 2:
        return False
    first, states = rows[0].cells, len(rows) - 1
    if len(first) > 1 and not any(map(_is_number, first[1:])):
        return True
    # A numeric header shows only as one row too many that counts upwards.
    return len(first) in (states, states + 1) and _counts_upwards(first[-states:]) and states > 1


def _is_labelling(cells: list[str]) -> bool:
    return not all(map(_is_number, cells)) or _counts_upwards(cells)


def _counts_upwards(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _parse_row(row: _Row) -> np.ndarray:
    try:
        return np.array([float(cell) for cell in row.cells])
    except ValueError:
        bad = next(cell for cell in row.cells if not _is_number(cell))
        raise InputError(
            f"line {row.line} has {bad[:40]!r} where a number belongs. Write plain numbers with "
            "a decimal point, 0 for no transition, and start comment lines with #."
        ) from None


def _state_labels(
    header: list[str] | None, row_labels: list[str] | None, columns: int
) -> list[str] | None:
    if header is None:
        return row_labels
    if len(header) not in (columns, columns + (row_labels is not None)):
        raise InputError(
            f"the header has {len(header)} cells, but the rows have {columns} numbers. "
            "Name each state once, or remove the header."
        )
    column_labels = header[-columns:]
    if row_labels is None or _counts_upwards(row_labels):
        return column_labels
    if row_labels != column_labels and set(row_labels) == set(column_labels):
        raise InputError(
            "the rows and the columns list the states in different orders. Sort them alike."
        )
    return row_labels
