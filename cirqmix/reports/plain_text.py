"""Blocks as text for a terminal."""

import textwrap
from collections.abc import Iterable

from cirqmix.reports.blocks import (
    Block,
    Bullets,
    Code,
    Details,
    Formulas,
    Heading,
    Paragraph,
    Plots,
    Table,
    Tiles,
)
from cirqmix.reports.formatting import printable

WIDTH = 100


def as_text(blocks: Iterable[Block], *, details: bool = False, width: int = WIDTH) -> str:
    text = ""
    for block in blocks:
        if shown := _text_block(block, details, width):
            text += shown + ("\n" if isinstance(block, Heading) else "\n\n")
    return text.rstrip("\n")


def _text_block(block: Block, details: bool, width: int) -> str:
    def wrapped(text: str, first: str = "", later: str = "") -> str:
        return textwrap.fill(
            printable(text),
            width,
            initial_indent=first,
            subsequent_indent=later,
            break_on_hyphens=False,
            break_long_words=False,
        )

    match block:
        case Heading() | Paragraph():
            return wrapped(block.text)
        case Bullets():
            return "\n".join(wrapped(item, "- ", "  ") for item in block.items)
        case Code():
            return "\n".join(wrapped(line, "  ", " " * 6) for line in block.text.splitlines())
        case Table():
            return _aligned(block)
        case Formulas():
            return _text_block(Code("\n".join(block.items)), details, width)
        case Tiles():
            return _aligned(block.as_table())
        case Details() if details:
            return as_text([Heading(block.title), *block.blocks], details=True, width=width)
        case Plots() | Details():
            return ""


def _aligned(table: Table) -> str:
    lines = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < table.words else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )
