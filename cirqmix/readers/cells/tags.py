"""Tells a line that starts with a name such as `#ai` from a comment."""

from cirqmix.chains.digits import read_number
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import Block, Cells, Row, filled, rows_of

_MARKS = "#%/"


def with_tagged_names(cells: Cells) -> Cells:
    """Such a line is data if the file shows that, and is asked about if it could be."""
    if not cells.tagged:
        return cells
    model = next(rows_of(cells.blocks[-1:]), None)
    if model is None or (len(cells.blocks) == 1 and cells.tagged[-1].row.line > model.line):
        model = cells.tagged[-1].row
    shaped = [tag for tag in cells.tagged if _shape(tag.row) == _shape(model)]
    if not shaped:
        return cells
    names = {cell for block in cells.blocks for cell in block.cells}
    # Where one name starts with a mark, others may.
    later = names.union(*(tag.row.cells[1:] for tag in shaped))
    has_tags = any(row.cells[0] in later for row, _ in shaped) or any(
        cell[:1] == "#" and cell[1:2].isalpha() for cell in later
    )
    first_line = cells.blocks[0].line if cells.blocks else 0
    data = []
    for row, is_quoted in shaped:
        name, *rest = row.cells
        is_linked = any(cell in names and read_number(cell) is None for cell in rest)
        if name in later or (is_quoted and (is_linked or row.line > first_line)):
            data.append(row)
        elif name.lstrip(_MARKS) in names or read_number(name.lstrip(_MARKS)) is not None:
            continue
        elif is_linked or row.line > first_line:
            if not has_tags:
                raise _comment_or_data(row)
            data.append(row)
    lines = {row.line for row in data}
    return Cells(
        sorted([*cells.blocks, *(Block(*row) for row in data)]),
        [row for row in cells.comments if row.line not in lines],
    )


def check_tagged_runs(cells: Cells) -> None:
    """A run that starts with `#ai`, or with Excel's `#VALUE!`, would be lost as a comment."""
    states = {cell for block in cells.blocks for cell in block.cells}
    for row, _ in cells.tagged:
        name, *rest = row.cells
        if rest and states.issuperset(rest) and name.lstrip(_MARKS) not in states:
            raise InputError(
                f"line {row.line} could be a comment, or a run that starts with {name[:40]!r}. "
                "Rename that state, or put a space after a comment's mark."
            )


def _comment_or_data(row: Row) -> InputError:
    return InputError(
        f"line {row.line} could be a comment, or data that starts with the name "
        f"{row.cells[0][:40]!r}. Put a name in double quotes, or a space after a comment's mark."
    )


def _shape(row: Row) -> list[bool]:
    """Which cells are numbers."""
    return [read_number(cell) is not None for cell in filled(row.cells)]
