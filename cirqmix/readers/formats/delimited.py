"""Delimited text, which is a table or a list. The numbers decide which, or else the user does."""

import re

import numpy as np

from cirqmix.chains.columns import SURE_ENDS, find_ends, is_weight_name
from cirqmix.chains.digits import is_whole, read_number
from cirqmix.chains.labels import counts_upwards
from cirqmix.chains.raw import MAX_DENSE_STATES, Raw
from cirqmix.errors import InputError
from cirqmix.models.ising import AnyModel, IsingModel
from cirqmix.readers.cells.list_columns import are_timestamps, named_header
from cirqmix.readers.cells.lists import GRAPH_SUFFIXES, read_list
from cirqmix.readers.cells.rows import HEAD_LINES, Cells, filled, rows_of, split, usual_width
from cirqmix.readers.cells.tables import check_not_triangle, check_width, read_table
from cirqmix.readers.cells.tags import with_tagged_names
from cirqmix.readers.cells.term_lists import holds_longer_terms, read_terms
from cirqmix.readers.cells.terms import could_be_a_term, longer_term
from cirqmix.readers.source import Request, Source

HAS_COLUMNS = True

_VARTYPE = re.compile(r"^[ \t]*#.*vartype\s*[:=]\s*(SPIN|BINARY)", re.IGNORECASE | re.MULTILINE)
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".jsonl")
_MOST_LIST_COLUMNS = 8


def claims(source: Source, request: Request) -> bool:
    return True


def read(source: Source, request: Request) -> Raw | AnyModel:
    wide = [line for line in source.first_lines[:-1] if len(line) > MAX_DENSE_STATES][:3]
    check_width(list(rows_of(split("\n".join(wide)).blocks)), MAX_DENSE_STATES, "a text file")
    if "#" in source.text and (vartype := _VARTYPE.search(source.text)):
        request = request.declared("ising" if vartype[1].upper() == "SPIN" else "qubo")
        request = request._replace(layout=request.layout or "list")
    return read_cells(split(source.text), source, request)


def read_cells(cells: Cells, source: Source, request: Request) -> Raw | AnyModel:
    cells = with_tagged_names(cells)
    may_be_a_model = request.wants_model or (request.expect_model and not request.kind)
    if request.layout == "terms" or (may_be_a_model and holds_longer_terms(cells, request)):
        return read_terms(cells, source.name, request)
    if request.wants_model:
        _check_pairs_only(cells, request)
    if request.layout == "table":
        return read_table(cells, request)
    if request.layout == "list" or request.weight or _is_declared_a_list(cells, source, request):
        return read_list(cells, source, request)
    rows = [filled(row.cells) for row in rows_of(cells.blocks[:HEAD_LINES])]
    check_not_triangle(list(rows_of(cells.blocks[:HEAD_LINES])))
    if not _could_be_a_list(cells, rows):
        return read_table(cells, request)
    if sum(block.height for block in cells.blocks) > max(map(len, rows)) + 10 * HEAD_LINES:
        return read_list(cells, source, request)
    try:
        table = read_table(cells, request)
    except InputError:
        is_bare_header = len(rows) == 1 and all(map(str.isalpha, rows[0])) and not request.kind
        if is_bare_header or _repeats_its_header(rows):
            raise
        return read_list(cells, source, request)
    has_corner = any(row.cells[:1] == [""] for row in rows_of(cells.blocks[:HEAD_LINES]))
    if request.kind == "matrix" or (has_corner and table.labels):
        return table
    return _either(table, rows, cells, source, request)


def _check_pairs_only(cells: Cells, request: Request) -> None:
    """A few terms of three spins would fit a matrix too."""
    if request.layout or request.weight or len(cells.blocks) > HEAD_LINES:
        return
    rows = [row for row in rows_of(cells.blocks) if None not in map(read_number, row.cells)]
    longer = [row for row in rows if len(row.cells) > 3]
    has_corner = any(not block.cells[0] for block in cells.blocks)
    if has_corner or not longer or not all(could_be_a_term(row.cells) for row in rows):
        return
    try:
        is_explained = _is_regular(read_table(cells, request).matrix, request)
    except InputError:
        # A list's reader can tell spins from other columns, and names longer terms itself.
        is_explained = _could_be_a_list(cells, [filled(row.cells) for row in rows_of(cells.blocks)])
    if not is_explained:
        raise InputError(f"{longer_term(longer[0])} If the lines are a matrix, set --layout table.")


def _is_declared_a_list(cells: Cells, source: Source, request: Request) -> bool:
    if (at := named_header(cells.blocks)) is not None:
        names = filled(cells.blocks[at].cells)
        rows = [filled(row.cells) for row in rows_of(cells.blocks[at:HEAD_LINES])]
        if find_ends(names, SURE_ENDS) and len(names) <= _MOST_LIST_COLUMNS:
            return not _repeats_its_header(rows)
    return source.suffix in GRAPH_SUFFIXES and request.kind != "matrix"


def _repeats_its_header(rows: list[list[str]]) -> bool:
    """Whether the first column holds the words of the first row, as a table's labels do."""
    header, *body = [row for row in rows if len(row) > 1] or [[]]
    has_numbers = any(read_number(row[1]) is not None for row in body)
    are_words = all(read_number(cell) is None for cell in header)
    return len(body) > 1 and has_numbers and are_words and {row[0] for row in body} <= set(header)


def _could_be_a_list(cells: Cells, rows: list[list[str]]) -> bool:
    """Whether most lines start with two nodes, and are no wider than a list's."""
    width = usual_width(cells.blocks[:HEAD_LINES])
    header = named_header(cells.blocks)
    if header is not None and len(rows) - header - 1 != len(rows[header]):
        return True
    later = [_ends_first(row, rows, header) for row in rows[len(rows) > 2 :] if len(row) > 1]
    if 2 * sum(_are_nodes(*row[:2]) for row in later) <= len(later):
        return False
    has_times = width == 4 and are_timestamps([row[-1] for row in later])
    has_words = any(read_number(row[1]) is None for row in later[-1:])
    return width <= 3 or header is not None or has_times or has_words or len(rows) > width + 1


def _ends_first(row: list[str], rows: list[list[str]], header: int | None) -> list[str]:
    if header is None or len(row) != len(rows[header]):
        return row
    ends = find_ends(rows[header])
    return [row[end] for end in ends] + [cell for at, cell in enumerate(row) if at not in ends]


def _are_nodes(first: str, second: str) -> bool:
    """Words and whole numbers can be nodes, and fractions cannot."""
    numbers = [read_number(cell.strip("[]()")) for cell in (first, second)]
    return all(number is None or (number >= 0 and number % 1 == 0) for number in numbers)


def _either(
    table: Raw, rows: list[list[str]], cells: Cells, source: Source, request: Request
) -> Raw | IsingModel:
    """For a few lines that fit a table and look like a list.

    One is taken only if the numbers speak for it and not for the other.
    """
    numeric = [row for row in rows if len(row) > 1 and None not in map(read_number, row)]
    at = named_header(cells.blocks)
    pairs = [_ends_first(row, rows, at) for row in numeric if len(row) == len(numeric[-1])]
    if not pairs or not all(_are_nodes(*row[:2]) for row in pairs):
        return table
    # R and pandas print `1 2` above rows that start 1 and 2, and no list has so few nodes.
    if counts_upwards(numeric[0]) and numeric[0] == [row[0] for row in numeric[1:]]:
        return table
    is_plain_text = source.suffix not in _TABLE_SUFFIXES
    has_indices = all(is_whole(cell) for row in pairs for cell in row[:2])
    expects_list = at is not None or (is_plain_text and has_indices and len(pairs[0]) > 2)
    has_weight_name = at is not None and is_weight_name(_ends_first(rows[at], rows, at)[-1])
    speaks_for_list = has_weight_name or _is_tidy_list(pairs)
    # A table that needs some of the numbers as its labels has a weak case.
    is_weak = table.matrix.size < sum(map(len, numeric))
    speaks_for_table = _is_stochastic(table.matrix) or (
        not is_weak and _is_regular(table.matrix, request)
    )
    try:
        listed = read_list(cells, source, request)
    except InputError as problem:
        is_a_list = speaks_for_list and not speaks_for_table
        if is_a_list or (expects_list and (speaks_for_list or not speaks_for_table)):
            raise InputError(f"{problem} If the lines are a matrix, set --layout table.") from None
        return table
    if speaks_for_table and not speaks_for_list:
        return table
    if not speaks_for_table:
        if is_weak and is_plain_text and (expects_list or speaks_for_list):
            return listed
        if speaks_for_list and at is not None:
            return listed
        if speaks_for_list and expects_list and _is_orderly(pairs):
            return _with_note(listed, "it would fit a matrix too, which --layout table reads.")
        has_odd_labels = is_weak and not counts_upwards(table.labels or ())
        if not (expects_list or speaks_for_list or has_odd_labels):
            return table
    states = len(table.matrix)
    raise InputError(
        f"these lines could be a {states} x {states} matrix or a list of pairs, and the two "
        "differ. Say which with --layout table or --layout list."
    )


def _with_note(found: Raw | IsingModel, note: str) -> Raw | IsingModel:
    if isinstance(found, Raw):
        return found._replace(notes=(*found.notes, note))
    found.notes += (note,)
    return found


def _is_tidy_list(rows: list[list[str]]) -> bool:
    """Whether the pairs are distinct and number their nodes from 0 or 1 without a gap."""
    pairs = {tuple(sorted(int(read_number(cell) or 0) for cell in row[:2])) for row in rows}
    nodes = sorted({node for pair in pairs for node in pair})
    return len(pairs) == len(rows) and counts_upwards([*map(str, nodes)])


def _is_orderly(rows: list[list[str]]) -> bool:
    """Whether the pairs keep to one triangle, or go round a ring, as few matrices would."""
    sources, targets = np.array([row[:2] for row in rows], dtype=np.int64).T
    return all(sources <= targets) or all(sources >= targets) or set(sources) == set(targets)


def _is_stochastic(matrix: np.ndarray) -> bool:
    return any(np.allclose(matrix.sum(axis), whole) for axis in (0, 1) for whole in (1, 100))


def _is_regular(matrix: np.ndarray, request: Request) -> bool:
    """Symmetric, or for a model triangular."""
    is_triangle = not (np.tril(matrix, -1).any() and np.triu(matrix, 1).any())
    return np.array_equal(matrix, matrix.T) or (request.wants_model and is_triangle)
