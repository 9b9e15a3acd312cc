"""Reads one number for each state, from a file or an object, and puts them in the states' order."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, SupportsFloat

import numpy as np

from cirqmix.chains.digits import check_separators, is_whole, read_number
from cirqmix.chains.labels import counts_upwards, folded
from cirqmix.chains.objects import is_instance
from cirqmix.chains.raw import type_name
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import (
    DELIMITERS,
    Row,
    delimiter_of,
    filled,
    left_out,
    rows_of,
    split,
    trimmed,
)
from cirqmix.readers.cells.tags import with_tagged_names
from cirqmix.readers.formats import matlab, numpy_files, other_binary, plain_json
from cirqmix.readers.loading import naming_problems
from cirqmix.readers.source import Request, Source

_MISSING = ("nan", "na", "n/a", "inf", "null", "none")
_NAME_EACH = "must name each state once, by label or by index"

Labels = Sequence[str] | None


class StateValues(NamedTuple):
    values: Any
    notes: Sequence[str] = ()


def read_state_values(name: str, labels: Labels, states: int) -> StateValues:
    with naming_problems(name):
        source, request = Source(name), Request()
        for reader in numpy_files, matlab:
            if reader.claims(source, request):
                arrays = reader.arrays_of(source)
                if len(arrays.shapes) != 1 or arrays.texts or arrays.containers:
                    raise InputError(f"it holds {arrays.listing()}. Save the values alone.")
                return StateValues(np.squeeze(arrays.load(*arrays.shapes)))
        if other_binary.claims(source, request):
            raise InputError("values are read from text, JSON, .npy, .npz or .mat. Save it so.")
        if source.is_json or source.text.lstrip().startswith("["):
            return by_state(plain_json.document_of(source), labels, states)
        return _from_text(source.text, labels, states)


def by_state(given: Any, labels: Labels, states: int) -> StateValues:
    """A dict's keys and a pandas series' index name the states. Anything else is in order."""
    if is_instance(given, "pandas", "Series"):
        names = [*map(str, given.index)]
        is_unnamed = is_instance(given.index, "pandas", "RangeIndex") and counts_upwards(names)
        if is_unnamed or len(names) != states:
            return StateValues(given)
        return _under_names(names, given.to_numpy(), labels, states, "its index")
    if isinstance(given, Mapping):
        for state, value in given.items():
            if not isinstance(value, SupportsFloat):
                raise InputError(f"the value of {state!r} is {type_name(value)}. Give a number.")
        names, values = [*map(str, given)], np.array(list(given.values()), dtype=object)
        return _in_order(names, values, labels, states, "its keys")
    return StateValues(given)


def _from_text(text: str, labels: Labels, states: int) -> StateValues:
    rows = _rows(text)
    if not rows:
        raise InputError("the file holds no values. Give one for each state.")
    start = _count_headings(rows, labels, states)
    headings, body = rows[:start], rows[start:]
    _check_titles(headings[:-1], labels, states)
    # pandas and R leave the name of the first column empty.
    header = trimmed(headings[-1].cells) if headings else []
    if len(body) == 1:
        found = _from_row(filled(header), body[0], labels, states)
    else:
        found = _from_lines(header, body, labels, states, is_by_comma=delimiter_of(text) == ",")
    titles = left_out([row.line for row in headings[:-1]], "a title")
    return found._replace(notes=(*found.notes, *titles))


def _check_titles(titles: list[Row], labels: Labels, states: int) -> None:
    known = {folded(label) for label in labels or ()}
    for line, cells in titles:
        if len(known.intersection(map(folded, cells))) == states:
            raise InputError(
                f"line {line} names the states, but the values are not on the next. Delete the "
                "lines between."
            )


def _rows(text: str) -> list[Row]:
    """A space sets cells apart only where nothing else does, since names may hold spaces."""
    cells = split(text)
    if delimiter_of(text) == " ":
        others = split(text, delimiter_of(text, DELIMITERS.strip(" ")))
        last = filled(others.blocks[-1].cells) if others.blocks else []
        if len(last) > 1 and read_number(last[-1]) is not None and not is_whole(last[-1]):
            cells = others
    return list(rows_of(with_tagged_names(cells).blocks))


def _is_value(cell: str) -> bool:
    return read_number(cell) is not None or cell.lower() in _MISSING


def _holds_values(cells: list[str], last_line: list[str]) -> bool:
    return _is_value(cells[-1]) or (len(cells) == len(last_line) and any(map(_is_value, cells)))


def _count_headings(rows: list[Row], labels: Labels, states: int) -> int:
    """The lines above the values. One more than the states need is a header if it can be."""
    *above, last = (filled(row.cells) for row in rows)
    known = {folded(label) for label in labels or ()}
    has_other_rows = any(
        len(cells) >= states and (_holds_values(cells, last) or known >= {*map(folded, cells)})
        for cells in above[:-1]
    )
    if (len(last) >= states > 2 or len(rows) == 1) and not has_other_rows:
        return len(above)
    spare = len(rows) - states
    for index, (_, cells) in enumerate(rows[:-1]):
        words = filled(cells)
        is_from_pandas = not cells[0] and words == ["0"] and len(last) > 1
        is_prose = index < spare and not _is_value(words[0]) and folded(words[0]) not in known
        if _holds_values(words, last) and not (is_from_pandas or is_prose):
            return index
    return len(above)


def _from_row(header: list[str], row: Row, labels: Labels, states: int) -> StateValues:
    cells, notes = filled(row.cells), []
    has_name = len(cells) == states + 1 and (len(header) >= states or not _is_value(cells[0]))
    if has_name and (len(header) == states or not _is_value(cells[0])):
        notes.append(f"its first cell, {cells[0][:40]!r}, is left out as the row's name.")
        cells, header = cells[1:], header[-states:]
    values = _numbers([Row(row.line, [cell]) for cell in cells])
    if len(header) != len(cells):
        known = {folded(label) for label in labels or ()}
        if header and (all(map(_is_value, header)) or known.intersection(map(folded, header))):
            raise InputError(f"the line above line {row.line} {_NAME_EACH}. Correct it.")
        return StateValues(values, notes)
    found = _under_names(header, values, labels, states, f"the line above line {row.line}")
    return found._replace(notes=(*notes, *found.notes))


def _from_lines(
    header: list[str], rows: list[Row], labels: Labels, states: int, *, is_by_comma: bool
) -> StateValues:
    rows = [Row(line, _joined(filled(cells), labels)) for line, cells in rows]
    if is_by_comma and _has_decimal_commas(header, rows):
        rows = [Row(line, [",".join(cells)]) for line, cells in rows]
    notes = []
    if _has_index(header, rows):
        notes.append("its first column is left out as an index.")
        rows = [Row(line, cells[1:]) for line, cells in rows]
    for line, cells in rows:
        if len(cells) != len(rows[0].cells) or len(cells) > 2:
            raise InputError(
                f"line {line} has {len(cells)} cells. Give each line a value, or each a state and "
                "its value, and write decimals with a point."
            )
    if not any(_is_value(cells[-1]) for _, cells in rows):
        rows = [Row(line, cells[::-1]) for line, cells in rows]
    values = _numbers(rows)
    if len(rows[0].cells) == 1:
        if len(rows) == states + 1 and rows[0].cells == ["0"]:
            raise InputError(
                f"it has one value too many for {states:,} states. If line {rows[0].line} is "
                "pandas' name for the column, delete it; otherwise give one value for each state."
            )
        return StateValues(values, notes)
    names = [cells[0] for _, cells in rows]
    found = _in_order(names, values, labels, states, "its first column")
    if states == 2 == len(rows) and not header:
        _check_not_a_row(rows, found.values, labels)
    return found._replace(notes=(*notes, *found.notes))


def _has_index(header: list[str], rows: list[Row]) -> bool:
    """Whether a count of the lines stands before each state and its value."""
    if any(len(cells) != 3 for _, cells in rows):
        return False
    are_named = len(header) > 1 or not _is_value(rows[0].cells[1])
    return are_named and counts_upwards([cells[0] for _, cells in rows])


def _joined(cells: list[str], labels: Labels) -> list[str]:
    """Puts a label with spaces together again."""
    name = " ".join(cells[:-1])
    return [name, cells[-1]] if len(cells) > 2 and name in (labels or ()) else cells


def _has_decimal_commas(header: list[str], rows: list[Row]) -> bool:
    """`0,5` is a half, or the state 0 and its value 5."""
    if len(header) > 1 or any(read_number(",".join(cells)) is None for _, cells in rows):
        return False
    if not all(len(cells) == 2 and is_whole(cells[0]) for _, cells in rows):
        return True
    if header and len({cells[0] for _, cells in rows}) < len(rows):
        return True
    raise InputError(
        f"line {rows[0].line}, {','.join(rows[0].cells)!r}, could be a decimal, or a state and its "
        f"value. Write decimals with a point; or add the header state,value, whose first column "
        f"{_NAME_EACH}."
    )


def _check_not_a_row(rows: list[Row], values: np.ndarray, labels: Labels) -> None:
    try:
        below = _numbers([Row(rows[1].line, [cell]) for cell in rows[1].cells])
        other = _in_order(rows[0].cells, below, labels, 2, "").values
    except InputError:
        return
    if not np.array_equal(values, other):
        raise InputError(
            "its states could be named in the first column or in the first line. Add the header "
            "state,value above a column of each."
        )


def _numbers(rows: list[Row]) -> np.ndarray:
    """From the last cell of each."""
    cells = [row.cells[-1] for row in rows]
    numbers = [*map(read_number, cells)]
    if None in numbers:
        line, (*_, cell) = rows[numbers.index(None)]
        raise InputError(
            f"line {line} has {cell[:40]!r} where a finite number belongs. Correct it."
        )
    check_separators(cells, lambda index: f"line {rows[index].line}")
    return np.array(numbers)


def _under_names(
    names: list[str], values: np.ndarray, labels: Labels, states: int, holder: str
) -> StateValues:
    """Words that have nothing to do with the states, such as R's V1 and V2, are passed over."""
    known = {folded(label) for label in labels or ()}
    if any(map(_is_value, names)) or known.intersection(map(folded, names)):
        return _in_order(names, values, labels, states, holder)
    return StateValues(values, [f"{holder} names no states, so the values are taken in order."])


def _in_order(
    names: list[str], values: np.ndarray, labels: Labels, states: int, holder: str
) -> StateValues:
    if len(names) != states:
        raise InputError(
            f"{holder} {_NAME_EACH}, but has {len(names):,} for {states:,} states. Give one value "
            "for each."
        )
    names = [_as_index(name) for name in names] if set(names) != set(labels or ()) else names
    known = [list(labels)] if labels else []
    has_numbers = any(map(is_whole, labels or ())) and not counts_upwards(labels or ())
    # Beside labels that are other numbers, a number could be meant as either.
    for first in (0,) if has_numbers else (0, 1):
        known.append([str(index + first) for index in range(states)])
    for wanted in known:
        for key in str, folded:
            places = {key(name): place for place, name in enumerate(names)}
            if len(places) == states and places.keys() == set(map(key, wanted)):
                is_shifted = wanted[0] == "1" and wanted != list(labels or ())
                notes = [f"{holder} counts the states from 1."] if is_shifted else []
                return StateValues(values[[places[key(state)] for state in wanted]], notes)
    raise InputError(f"{holder} {_NAME_EACH}. Correct it, or give the values alone.")


def _as_index(name: str) -> str:
    """NumPy writes the index 1 as 1.000e+00."""
    number = read_number(name)
    return name if number is None or number % 1 or is_whole(name) else f"{number:.0f}"
