"""Excel's .xlsx, whose one sheet with numbers is read as delimited text is."""

import warnings
from typing import Any

from cirqmix.chains.digits import read_number
from cirqmix.chains.raw import Raw
from cirqmix.errors import InputError
from cirqmix.models.ising import AnyModel
from cirqmix.readers.cells.list_columns import named_header
from cirqmix.readers.cells.rows import Block, Cells, Row, Tagged, rows_of
from cirqmix.readers.cells.tables import check_width, is_data
from cirqmix.readers.formats import delimited
from cirqmix.readers.source import Request, Source
from cirqmix.readers.text import normalised

HAS_COLUMNS = True
MAX_STATES = 4096
# Rows and columns for titles, labels, totals and remarks.
_MARGIN = 64


def claims(source: Source, request: Request) -> bool:
    is_book = source.head.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in source.head
    return source.suffix == ".xlsx" or is_book


def read(source: Source, request: Request) -> Raw | AnyModel:
    import openpyxl

    with warnings.catch_warnings(), source.open() as stream:
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        try:
            sheets = {sheet.title: _sheet_cells(sheet) for sheet in book.worksheets}
        finally:
            book.close()
    filled = [
        name for name, cells in sheets.items() if sum(map(is_data, rows_of(cells.blocks))) > 1
    ] or [name for name, cells in sheets.items() if named_header(cells.blocks) is not None]
    if len(filled) > 1:
        raise InputError(
            f"the sheets {', '.join(filled)} each hold numbers. Save the chain's alone."
        )
    for name, cells in sheets.items():
        numbers = (read_number(cell) for block in cells.blocks for cell in block.cells)
        if request.wants_model and filled and name not in filled and any(numbers):
            raise InputError(
                f"the numbers on the sheet {name} could be part of the energy. Put linear terms on "
                f"the diagonal in {filled[0]}, and save that sheet alone."
            )
    return delimited.read_cells(sheets[filled[0]] if filled else Cells([]), source, request)


def _sheet_cells(sheet: Any) -> Cells:
    wide: list[Row] = []
    blocks, comments, tagged, seen = [], [], [], 0
    # The size that a sheet declares can be anything.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = ["" if value is None else _text(value) for value in values]
        if (seen := seen + len(cells) + 1) > (MAX_STATES + _MARGIN) ** 2:
            raise InputError(
                f"a sheet may hold as many cells as {MAX_STATES:,} states take. Save it as .npy "
                "or .mtx."
            )
        if len(cells) > MAX_STATES and len(wide) < 3:
            wide.append(Row(number, cells))
            check_width(wide, MAX_STATES, "a sheet")
        if next(filter(None, cells), "").startswith("#"):
            comments.append(Row(number, cells))
            if cells[0][1:2].strip():
                tagged.append(Tagged(Row(number, cells), is_quoted=False))
        elif any(cells):
            blocks.append(Block(number, cells))
    return Cells(blocks, comments, tagged)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return normalised(value).replace("\n", " ").strip()
    # Most cells of a large sheet are zeros, which can share one string.
    return "0" if value == 0 and not isinstance(value, bool) else str(value)
