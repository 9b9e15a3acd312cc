"""Blocks as text for a terminal."""

import textwrap
from collections.abc import Iterable

from cirqmix.reports.blocks import Block, Bullets, Code, Heading, Headlines, Paragraph, Plots, Table
from cirqmix.reports.formatting import printable

WIDTH = 100


def as_text(blocks: Iterable[Block], width: int = WIDTH) -> str:
    text = ""
    for block in blocks:
        if shown := _text_block(block, width):
            text += shown + ("\n" if isinstance(block, Heading) else "\n\n")
    return text.rstrip("\n")


def _text_block(block: Block, width: int) -> str:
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
        case Headlines():
            return "\n".join(wrapped(f"{figure} {meaning}") for figure, meaning in block.items)
        case Plots():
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
