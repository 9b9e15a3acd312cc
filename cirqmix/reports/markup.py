"""Blocks as Markdown, and tables as LaTeX and CSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from cirqmix.reports.blocks import (
    Block,
    Bullets,
    Code,
    Details,
    Formulas,
    Heading,
    Paragraph,
    Table,
    Tiles,
)
from cirqmix.reports.formatting import printable
from cirqmix.reports.typesetting import SCIENTIFIC, Typeset, typesetter


def as_markdown(title: str, blocks: Iterable[Block], names: Iterable[str] = ()) -> str:
    """`names` are the user's own, and are not typeset."""
    typeset = typesetter(names)
    parts = _markdown(blocks, lambda text: _escaped(typeset(printable(text))))
    return "\n\n".join([f"# {_escaped(printable(title))}", *parts]) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]|^[#+-]", lambda m: "\\" + m[0], text.replace("\n", " "))


def _markdown(blocks: Iterable[Block], text: Typeset) -> Iterator[str]:
    for block in blocks:
        match block:
            case Heading():
                yield f"## {text(block.text)}"
            case Paragraph():
                yield text(block.text)
            case Code():
                yield "\n".join(f"    {line}" for line in printable(block.text).splitlines())
            case Formulas():
                yield from _markdown([Code("\n".join(block.items))], text)
            case Bullets():
                yield "\n".join(f"- {text(item)}" for item in block.items)
            case Tiles():
                yield from _markdown([block.as_table()], text)
            case Table():
                rule = ["---" if i < block.words else "--:" for i in range(len(block.header))]
                head, *rows = ([*map(text, row)] for row in (block.header, *block.rows))
                yield "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows))
            case Details():
                yield from _markdown([Heading(block.title), *block.blocks], text)


_TEX = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "µ": r"\textmu{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}


def as_tex(table: Table) -> str:
    """A `tabular` that needs no package."""

    def cell(text: str, is_figure: bool) -> str:
        text = "".join(_TEX.get(c, c) for c in printable(text))
        if not is_figure:
            return text
        text = SCIENTIFIC.sub(lambda match: rf"${match[1]} \times 10^{{{int(match[2])}}}$", text)
        return text.replace("+-", r"$\pm$").replace("sqrt(gap)", r"$\sqrt{\mathrm{gap}}$")

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell(text, i >= table.words) for i, text in enumerate(cells)) + r" \\"

    columns = "l" * table.words + "r" * (len(table.header) - table.words)
    lines = [r"\hline", line(table.header), r"\hline", *map(line, table.rows), r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\end{tabular}", ""])


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = printable(value)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([*map(cell, row)] for row in rows)
    return stream.getvalue()
