"""Reads lines that each hold any number of spins and a weight, and tells them from pairs."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from cirqmix.chains.columns import choose_weight, find_ends, is_bookkeeping, is_numeric, plain
from cirqmix.chains.digits import check_separators, read_number
from cirqmix.errors import InputError
from cirqmix.models.energies.polynomial import MAX_ORDER, check_term_count
from cirqmix.models.ising import AnyModel
from cirqmix.readers.cells.rows import (
    Cells,
    Row,
    commented_data,
    filled,
    is_failed_formula,
    left_out,
    rows_of,
)
from cirqmix.readers.cells.terms import (
    are_named_in_turn,
    check_titles,
    could_be_a_term,
    is_index,
    spin_columns,
)
from cirqmix.readers.models import PART_OF_ENERGY, polynomial_model
from cirqmix.readers.source import Request

_MOST_TITLES = 10
# Enough to meet most spins of the largest model.
_JUDGED_LINES = 10_000
# Fewer lines than these could look like terms by chance: if each rises, if their last cells are
# no indices, and with neither sign.
_FEWEST_RISING, _FEWEST_WEIGHTED, _FEWEST_PLAIN = 3, 8, 20


class _Lines(NamedTuple):
    titles: list[Row]
    header: list[str] | None
    body: list[Row]


def holds_longer_terms(cells: Cells, request: Request) -> bool:
    """Whether the header or the numbers show it. Where they do not, the readers of pairs ask."""
    widths = {block.width for block in cells.blocks}
    if request.layout == "table" or not 3 < max(widths, default=0) <= 2 * MAX_ORDER:
        return False
    _, header, body = _lines(cells, _JUDGED_LINES)
    if header:
        columns = _columns(body, len(header))
        spins = spin_columns(header, columns, request.weight)
        if len(spins) < 3 or _labels_its_rows(header, body):
            return False
        if are_named_in_turn([header[column] for column in spins]):
            return True
        # A further column may hold labels that only look like spins, so it takes many lines.
        chosen = zip(*(columns[column] for column in spins), strict=True)
        return _read_as_terms([[*filled(row), "1"] for row in chosen])
    if request.weight or not body or (request.layout != "list" and _fit_a_matrix(body)):
        return False
    return _read_as_terms([_bare(row).cells for row in body])


def _labels_its_rows(header: list[str], body: list[Row]) -> bool:
    return {row.cells[0] for row in body} <= set(header) - {""}


def _fit_a_matrix(body: list[Row]) -> bool:
    """A square with or without labels, or one of its triangles."""
    rows = [filled(row.cells) for row in body]
    widths = [*map(len, rows)]
    if max(widths) < len(rows) - 1 or not all(_is_number(cell) for row in rows for cell in row[1:]):
        return False
    steps = {later - earlier for earlier, later in itertools.pairwise(widths)}
    if steps in ({1}, {-1}) and min(widths) <= 2:
        return True
    width = widths[-1]
    if set(widths[1:]) != {width} or widths[0] < width - 1:
        return False
    # Only a column of labels makes a matrix one line short of a square.
    has_labels = len({row[0] for row in rows}) == len(rows)
    return len(rows) in (width, width + 1) or (len(rows) == width - 1 and has_labels)


def _read_as_terms(rows: Sequence[list[str]]) -> bool:
    """Whether the cells before each line's last behave as spins do, and not as other data."""
    longer = [row for row in rows if len(row) > 3]
    if not longer or not all(could_be_a_term(row) for row in rows if row):
        return False
    ends = {cell for row in rows for cell in row[:-1][:2]}
    further = {cell for row in longer for cell in row[2:-1]}
    numbers = sorted({_number(cell) for cell in ends | further})
    are_numbered = all(read_number(cell) is not None for cell in ends | further)
    has_no_gap = are_numbered and numbers[0] <= 1 and numbers[-1] - numbers[0] < 1.1 * len(numbers)
    if not (has_no_gap or 2 * len(further & ends) >= len(further)):
        return False
    first, second, third, last = ([row[at] for row in longer] for at in (0, 1, 2, -1))
    # Around a ring every column of spins counts up, but for where it closes.
    is_ring = _share_counting_up(second) >= 0.5
    suspects = [last] if is_ring else [first, third, last]
    is_counter = len(longer) > 2 and any(_share_counting_up(cells) == 1 for cells in suspects)
    if is_counter or 3 * len(set(third)) < min(len(set(first)), len(set(second))):
        return False
    has_weights = not all(is_index(read_number(cell)) for cell in last)
    # The first line may only give the size.
    are_mixed = len({len(row) for row in rows[len(rows[0]) < 3 :]}) > 1
    if has_weights and (are_mixed or not are_numbered):
        return True
    do_rise = are_numbered and all(
        _number(a) < _number(b) for row in longer for a, b in itertools.pairwise(row[:-1])
    )
    fewest = _FEWEST_RISING if do_rise else _FEWEST_WEIGHTED if has_weights else _FEWEST_PLAIN
    return len(longer) >= fewest


def _number(cell: str) -> float:
    return read_number(cell) or 0.0


def _share_counting_up(cells: list[str]) -> float:
    """Of the steps from one line to the next. It is 1 for the numbers of the lines."""
    steps = [_number(later) - _number(earlier) for earlier, later in itertools.pairwise(cells)]
    return steps.count(1) / max(len(steps), 1)


def _lines(cells: Cells, most: int) -> _Lines:
    rows = list(itertools.islice(rows_of(cells.blocks), most))
    are_data = (_is_data(row) for row in rows[:_MOST_TITLES])
    start = next((index for index, is_data in enumerate(are_data) if is_data), 0)
    above, body = rows[:start], rows[start:]
    width = max((len(row.cells) for row in body), default=0)
    names = above[-1].cells if above else []
    # A spreadsheet pads a title with empty cells.
    is_header = len(names) == width and len(filled(names)) > 1 and not any(map(_is_number, names))
    if is_header or find_ends(names):
        return _Lines(above[:-1], names, body)
    # NumPy writes a header as a comment.
    comments = [filled(row.cells) for row in cells.comments if body and row.line < body[0].line]
    if comments and len(comments[-1]) == width and find_ends(comments[-1]):
        return _Lines(above, comments[-1], body)
    return _Lines(above, None, body)


def _is_number(cell: str) -> bool:
    return read_number(cell) is not None


def _is_data(row: Row) -> bool:
    """Prose may hold a number too, but seldom ends in its only one."""
    cells = _bare(row).cells
    numbers = [*map(_is_number, cells)]
    return any(numbers) and (
        2 * sum(numbers) >= len(cells) or numbers.index(True) == len(cells) - 1
    )


def _bare(row: Row) -> Row:
    """Without empty cells and a closing comment."""
    cells = itertools.takewhile(
        lambda cell: cell[0] != "#" or is_failed_formula(cell), filled(row.cells)
    )
    return Row(row.line, [*cells])


def _columns(body: list[Row], width: int) -> list[list[str]]:
    """A short line keeps its weight in the last."""
    rows = (
        [*cells[:-1], *[""] * (width - len(cells)), cells[-1]] if len(cells) < width else cells
        for _, cells in body
    )
    return [list(column) for column in zip(*rows, strict=False)][:width]


def read_terms(cells: Cells, name: str, request: Request) -> AnyModel:
    if not request.wants_model:
        raise InputError(
            "these terms could be products of spins or of bits. Say which with --kind ising or "
            "--kind qubo."
        )
    lines = sum(block.height for block in cells.blocks)
    titles, header, _ = _lines(cells, _MOST_TITLES)
    check_term_count(lines - len(titles) - bool(header))
    titles, header, body = _lines(cells, lines)
    if not body:
        raise InputError("the file holds no rows of data. Write one line for each term.")
    _check_formulas(body, cells.comments)
    if header:
        rows, notes = _under_header(header, body, request.weight)
    elif request.weight:
        raise InputError("without a header a term's weight is its last cell. Leave out the weight.")
    else:
        rows, notes = _without_size([*map(_bare, body)])
        _check_lost_weights(body[len(body) - len(rows) :])
    keys, weights = _keys(rows, request.kind == "ising"), _weights(rows)
    check_titles(titles, len(rows), len({name for key in keys for name in key}))
    notes += left_out([title.line for title in titles], "a title")
    for width in sorted({len(row.cells) for row in rows} - {1}):
        notes += commented_data(cells.comments, width)
    comments = "\n".join(f"# {' '.join(row.cells)}" for row in cells.comments)
    return polynomial_model(keys, weights, str(request.kind), name, notes, comments)


def _check_formulas(body: list[Row], comments: Sequence[Row]) -> None:
    """One that failed would pass for a spin's name, or at the start of a line for a comment."""
    starts = (Row(line, [f"#{cells[0]}"]) for line, cells in comments if cells)
    for line, cells in itertools.chain(body, starts):
        if failed := next((c for c in cells if c[:1] == "#" and is_failed_formula(c)), None):
            raise InputError(f"line {line} has {failed[:40]!r}, a formula that failed. Correct it.")


def _check_lost_weights(body: list[Row]) -> None:
    """`0,1,2,` is a pair that a spreadsheet has padded, or three spins without their weight.

    Any padded line that cannot be the second shows that the file's shorter terms are padded.
    """
    padded = [row for row in body if not row.cells[-1]]
    if not 0 < len(padded) < len(body):
        return
    spins = {cell for row in body for cell in filled(row.cells)[:-1]}
    if all(len(spins.intersection(cells)) == len(cells) - 1 for _, cells in padded):
        raise InputError(
            f"line {padded[0].line} ends in an empty cell, so it could be a shorter term or one "
            "that has lost its weight. Add the weight, or move it to the last column."
        )


def _under_header(
    names: list[str], body: list[Row], weight: str | None
) -> tuple[list[Row], list[str]]:
    """Each line as its spins and then its weight."""
    columns = _columns(body, len(names))
    spins = spin_columns(names, columns, weight)
    others = {names[i]: columns[i] for i in range(len(names)) if i not in spins}
    unnamed = [name for name, cells in others.items() if not name and not any(cells)]
    others = {name: cells for name, cells in others.items() if name not in unnamed}
    numeric = [name for name in others if is_numeric(others[name]) and not is_bookkeeping(name)]
    has_fields = any(PART_OF_ENERGY.fullmatch(plain(name)) and name != weight for name in numeric)
    if len(numeric) > 1 and (weight is None or has_fields):
        raise InputError(
            f"{' and '.join(f'`{name}`' for name in numeric)} could each be part of the energy. "
            "Call the spins i, j, k and so on, keep one weight, and give a field a line of its own."
        )
    chosen, _ = choose_weight(dict(others), weight, trust_a_lone_column=True)
    if chosen is None and weight is None:
        raise InputError(
            "no column holds a weight. Add one, or give each term the weight 1 with --weight none."
        )
    spare = ", ".join(f"`{name}`" if name else "row names" for name in others if name != chosen)
    notes = [f"it has {spare} too, which is left out."] * bool(spare)
    weights = ["1"] * len(body) if chosen is None else others[chosen]
    rows = [
        Row(line, [*filled(columns[spin][index] for spin in spins), weights[index]])
        for index, (line, _) in enumerate(body)
    ]
    odd = [
        index
        for index, row in enumerate(body)
        if len(row.cells) < len(names) or any(row.cells[len(names) :])
    ]
    is_plain = spins == [*range(len(names) - 1)] and chosen == names[-1]
    # Alone and ending in an index, a short line has more likely lost its weight.
    if odd and (not is_plain or (len(odd) == 1 and _ends_in_an_index(body[odd[0]], len(names)))):
        line, cells = body[odd[0]]
        raise InputError(
            f"line {line} has {len(cells)} cell(s) under {len(names)} columns. Correct it; a "
            "shorter term leaves the cells of its missing spins empty."
        )
    for index in odd:
        rows[index] = _bare(body[index])
    if odd:
        notes.append(f"{len(odd):,} line(s) do not fit the header, and end in their weight.")
    return rows, notes


def _ends_in_an_index(row: Row, width: int) -> bool:
    return len(row.cells) != width and is_index(read_number(row.cells[-1]))


def _without_size(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """An opening `n m` could also be the field of spin n, and an opening `n` a constant."""
    (line, first), *rest = rows
    if first == [*map(str, range(max(len(row.cells) for row in rows)))]:
        raise InputError(
            f"line {line} could be a term, or pandas' numbers of the columns. Start it with # if "
            "it is those, and otherwise move it down."
        )
    if not rest or len(first) > 2 or not all(is_index(read_number(cell)) for cell in first):
        return rows, []
    spins = {_number(cell) for row in rest for cell in row.cells[:-1]}
    counts = [_number(cell) for cell in first]
    has_spins, has_lines = counts[0] == len(spins), counts[-1] == len(rest)
    is_alone = all(len(row.cells) != len(first) for row in rest)
    if len(first) == 2 and has_spins and has_lines:
        return rest, [
            f"line {line} is read as the size: {len(spins):,} spins, {len(rest):,} lines."
        ]
    is_beyond = counts[0] > max(spins, default=0)
    if (is_alone and (has_spins or has_lines)) or (len(first) == 2 and is_beyond and has_lines):
        raise InputError(
            f"line {line} could be a term, or a size that {len(spins):,} spins and {len(rest):,} "
            "lines do not match. If the file was cut short, fetch it again; otherwise start that "
            "line with #, or move it down if it is a term."
        )
    return rows, []


def _weights(rows: list[Row]) -> list[float]:
    weights = []
    for line, cells in rows:
        weight = read_number(cells[-1]) if cells else None
        if weight is None or not math.isfinite(weight):
            raise InputError(
                f"line {line}, {' '.join(cells)[:60]!r}, has no finite weight. Correct it, or "
                "start it with #."
            )
        weights.append(weight)
    check_separators([row.cells[-1] for row in rows], lambda index: f"line {rows[index].line}")
    return weights


def _keys(rows: list[Row], are_spins: bool) -> list[tuple[int | str, ...]]:
    """Numbered variables are integers. `i i h` is a linear term, as in a list of pairs."""
    numbers = {cell: read_number(cell) for cell in {c for row in rows for c in row.cells[:-1]}}
    are_numbered = 2 * sum(number is not None for number in numbers.values()) > len(numbers)
    keys = []
    for line, (*names, _) in rows:
        if are_numbered and (odd := [name for name in names if not is_index(numbers[name])]):
            raise InputError(
                f"line {line} has {odd[0][:40]!r} among its spins, which are whole numbers from 0. "
                "Correct it, or start it with #."
            )
        key: list[int | str] = [int(numbers[name] or 0) if are_numbered else name for name in names]
        distinct = tuple(dict.fromkeys(key))
        if are_spins and 1 < len(distinct) < len(key):
            raise InputError(
                f"line {line} repeats a spin, which could be padding or a square. Name each spin "
                "of a term once."
            )
        keys.append(distinct)
    constants = [row.line for row in rows if len(row.cells) == 1]
    if len(constants) > 1:
        raise InputError(
            f"lines {constants[0]} and {constants[1]} each hold only a number. Keep one constant, "
            "and write every other term as its spins and its weight."
        )
    return keys
