"""Settles which rows and columns of a table are states, and which column is which row's."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from cirqmix.chains.digits import inferred_precision
from cirqmix.chains.raw import Raw, check_shape
from cirqmix.errors import InputError

_TOTAL = re.compile(
    r"((grand|row|col|column)[ _.]?)?(totals?|sums?)|all|margins?|totale?( général| general)?|"
    r"gesamt\w*|summe|suma|somme|totaal|итого|合計|总计|σ",  # noqa: RUF001
    re.IGNORECASE,
)
_AS_A_STATE = "If it is a state, say so with --layout table."

Names = list[str] | None


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label.rstrip(":")))


def counts_upwards(cells: Sequence[str]) -> bool:
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1))


def labelled(matrix: np.ndarray, rows: Names, columns: Names, *, all_are_states: bool) -> Raw:
    """The square matrix within a table, without its totals and with its columns in order."""
    notes: list[str] = []
    if not (all_are_states and matrix.shape[0] == matrix.shape[1]):
        matrix, rows, columns = _without_totals(matrix, rows, columns, notes)
    if matrix.shape[0] != matrix.shape[1]:
        return Raw(matrix)
    check_shape(matrix.shape)
    raw = _matched(matrix, rows, columns)
    return raw._replace(notes=(*notes, *raw.notes))


def _without_totals(
    matrix: np.ndarray, rows: Names, columns: Names, notes: list[str]
) -> tuple[np.ndarray, Names, Names]:
    """A name proposes a total, and the sums decide."""
    height, width = matrix.shape
    if height == width and any(_sums_to_one(side) for side in (matrix, matrix.T)):
        return matrix, rows, columns
    row, column = _named_total(rows), _named_total(columns)
    if row is None and column is None and height == width:
        if height > 2 and _ends_in_sums(matrix) and _ends_in_sums(matrix.T):
            found = "its last row and column hold the sums of the others"
            if rows or columns:
                raise InputError(f"{found}. If they are totals, name them Total. {_AS_A_STATE}")
            notes.append(f"{found}, but have no name and are read as a state.")
        return matrix, rows, columns
    # One that has no telling name shows as a row or a column too many.
    spare = (height - (row is not None)) - (width - (column is not None))
    if spare == 1 and row is None and (rows or column is not None) and _ends_in_sums(matrix):
        row = height - 1
    if spare == -1 and column is None and (columns or row is not None) and _ends_in_sums(matrix.T):
        column = width - 1
    kept_rows, kept_columns = (
        [index for index in range(size) if index != total]
        for size, total in ((height, row), (width, column))
    )
    if len(kept_rows) != len(kept_columns):
        return matrix, rows, columns
    inner = matrix[np.ix_(kept_rows, kept_columns)]
    if row is not None:
        _check_totals(inner, matrix[row, kept_columns], "row", height == width)
        notes.append("its row of totals is left out.")
    if column is not None:
        _check_totals(inner.T, matrix[kept_rows, column], "column", height == width)
        notes.append("its column of totals is left out.")
    return (
        inner,
        rows and [rows[index] for index in kept_rows],
        columns and [columns[index] for index in kept_columns],
    )


def _named_total(names: Names) -> int | None:
    places = (len(names) - 1, 0) if names and len(names) > 2 else ()
    return next((place for place in places if names and is_total(names[place])), None)


def _sums_to_one(matrix: np.ndarray) -> bool:
    return any(np.allclose(matrix.sum(axis=1), whole, rtol=0.05) for whole in (1, 100))


def _ends_in_sums(matrix: np.ndarray) -> bool:
    return bool(matrix[-1].any()) and np.allclose(matrix[:-1].sum(axis=0), matrix[-1], 1e-6, 0)


def _check_totals(inner: np.ndarray, totals: np.ndarray, side: str, is_square: bool) -> None:
    """`totals` should be the sums down the columns of `inner`."""
    # Beside rows of shares, a margin holds the overall shares or the numbers of observations.
    if _sums_to_one(inner) or _sums_to_one(inner.T) or not np.isfinite(inner).all():
        return
    sums, decimals = inner.sum(axis=0), inferred_precision(inner.ravel(), False).decimals
    rounding = (len(inner) + 1) * 0.5 * 10.0**-decimals if decimals else 0
    wrong = np.flatnonzero(~np.isclose(totals, sums, rtol=1e-6, atol=rounding))
    if wrong.size:
        raise InputError(
            f"number {wrong[0] + 1} in its {side} of totals is {totals[wrong[0]]:g}, but the "
            f"entries sum to {sums[wrong[0]]:g}. Correct them, or delete the totals."
            + f" {_AS_A_STATE}"
            * is_square
        )


def folded(label: str) -> str:
    """Without what tools change in a name: case, spacing, and the .0 of a number."""
    return re.sub(r"[\s._]+", "", label.casefold().removesuffix(".0"))


def _bare(label: str) -> str:
    """Also without the words for a side, and the X that R puts before a number."""
    return re.sub(r"^(from|to|next|x(?=[0-9]))[:-]?|(from|to|next)$", "", folded(label))


def _matched_by(
    key: Callable[[str], str], matrix: np.ndarray, rows: list[str], columns: list[str]
) -> Raw | None:
    position = {key(label): index for index, label in enumerate(columns)}
    if len(position) < len(columns) or position.keys() != set(map(key, rows)):
        return None
    order = [position[key(label)] for label in rows]
    if order == sorted(order):
        return Raw(matrix, rows)
    note = "the columns were in another order than the rows, and are sorted to match."
    return Raw(matrix[:, order], rows, notes=(note,))


def _matched(matrix: np.ndarray, rows: Names, columns: Names) -> Raw:
    if not rows or not columns or rows == columns:
        return Raw(matrix, rows or columns)
    for key in str, folded:
        if raw := _matched_by(key, matrix, rows, columns):
            return raw
    # Tools number whichever side has no names: 0, 1, ... or V1, V2, ... or [,1], [,2], ...
    for numbered, named in (columns, rows), (rows, columns):
        is_numbered = counts_upwards([label.strip("VX[],") for label in numbered])
        if is_numbered and not counts_upwards(named):
            return Raw(matrix, named)
    if counts_upwards(rows) and counts_upwards(columns):
        return Raw(matrix, rows)
    if raw := _matched_by(_bare, matrix, rows, columns):
        return raw
    if set(map(folded, rows)) & set(map(folded, columns)):
        odd = sorted(set(rows) ^ set(columns))
        raise InputError(
            f"the rows and the columns name different states: {', '.join(map(repr, odd[:6]))}. "
            "Give both the same labels."
        )
    note = "its columns have other names than its rows, and are taken in the same order."
    return Raw(matrix, rows, notes=(note,))
