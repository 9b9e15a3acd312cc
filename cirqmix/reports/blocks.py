"""A report as a list of blocks, and its rendering in each format.

Every string in a block is plain text. Only the renderers know markup, and each escapes it all.
"""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from cirqmix.reports.formatting import printable


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str


class Bullets(NamedTuple):
    items: Sequence[str]


class Code(NamedTuple):
    text: str


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    #: How many of the leading columns hold words. The others are set flush right.
    words: int = 1


class Headlines(NamedTuple):
    """(figure, what it is) pairs, set large."""

    items: Sequence[tuple[str, str]]


class Plots(NamedTuple):
    """(SVG, caption) pairs. Only HTML reads them, so a generator draws nothing for the others."""

    items: Iterable[tuple[str, str]]


Block: TypeAlias = Heading | Paragraph | Bullets | Code | Table | Headlines | Plots

_STYLE = """
.cirqmix{font:15px/1.5 system-ui,sans-serif;max-width:62rem;margin:auto;padding:.5rem 1rem;
color:#1c2430;background:#fff;overflow-wrap:break-word}
.cirqmix h1{font-size:1.35rem;margin:.6rem 0;overflow-wrap:anywhere}
.cirqmix h2{font-size:1.1rem;margin:1.5rem 0 .4rem;border-bottom:1px solid #d5dae1}
.cirqmix p,.cirqmix ul{margin:.5rem 0}.cirqmix ul{padding-left:1.2rem}
.cirqmix .headlines{display:grid;grid-template-columns:repeat(auto-fit,minmax(9rem,1fr));gap:.5rem}
.cirqmix .headlines div{background:#eef3f9;border-radius:6px;padding:.5rem .7rem;font-size:.85rem}
.cirqmix .headlines b{display:block;font-size:1.25rem;line-height:1.3}
.cirqmix table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
.cirqmix th,.cirqmix td{padding:.25rem .5rem;border-bottom:1px solid #e4e8ed;text-align:right}
.cirqmix .words{text-align:left;overflow-wrap:anywhere}
.cirqmix .narrow .words{min-width:7.2rem}
.cirqmix pre{white-space:pre-wrap;overflow-wrap:anywhere;background:#f4f6f8;padding:.6rem;
font-size:.8rem}
.cirqmix .plots{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(22rem,100%),1fr));
gap:1rem;margin-bottom:1rem}
.cirqmix figure{margin:0}.cirqmix figcaption{font-size:.85rem;color:#4a5563}
.cirqmix svg{width:100%;height:auto}
@media(max-width:40rem){.cirqmix .narrow{font-size:.85rem}
.cirqmix .narrow th,.cirqmix .narrow td{padding:.25rem}
.cirqmix .wide thead{display:none}
.cirqmix .wide tr{display:block;border-bottom:1px solid #d5dae1;padding:.3rem 0}
.cirqmix .wide td{display:flex;justify-content:space-between;gap:1rem;border:0;padding:0;
text-align:right}
.cirqmix .wide td::before{content:attr(data-title);color:#4a5563;text-align:left;flex:none}
.cirqmix .wide td:first-child{font-weight:600;text-align:left}
.cirqmix .wide td:first-child::before,.cirqmix .wide td:empty{display:none}}
"""


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _html_table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "".join(
            f'<{tag} class="{"words" if index < table.words else "number"}" '
            f'data-title="{_escaped(table.header[index])}">{_escaped(cell)}</{tag}>'
            for index, cell in enumerate(cells)
        )

    body = "\n".join(f"<tr>{row('td', cells)}</tr>" for cells in table.rows)
    kind = "wide" if len(table.header) > 3 else "narrow"
    head = f"<thead><tr>{row('th', table.header)}</tr></thead>"
    return f'<table class="{kind}">{head}<tbody>{body}</tbody></table>'


def _html_block(block: Block) -> str:
    match block:
        case Heading() | Paragraph() | Code():
            tag = {Heading: "h2", Paragraph: "p", Code: "pre"}[type(block)]
            return f"<{tag}>{_escaped(block.text)}</{tag}>"
        case Bullets():
            return f"<ul>{''.join(f'<li>{_escaped(item)}</li>' for item in block.items)}</ul>"
        case Table():
            return _html_table(block)
        case Headlines():
            cards = (f"<div><b>{_escaped(a)}</b>{_escaped(b)}</div>" for a, b in block.items)
            return f'<div class="headlines">{"".join(cards)}</div>'
        case Plots():
            figures = (
                f"<figure>{svg}<figcaption>{_escaped(caption)}</figcaption></figure>"
                for svg, caption in block.items
            )
            return f'<div class="plots">{"".join(figures)}</div>'


def as_html_fragment(title: str, blocks: Iterable[Block]) -> str:
    body = "\n".join([f"<h1>{_escaped(title)}</h1>", *map(_html_block, blocks)])
    return f'<style>{_STYLE}</style>\n<div class="cirqmix">\n{body}\n</div>'


def as_html(title: str, blocks: Iterable[Block]) -> str:
    """One file that loads nothing else and runs no script."""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width,initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n"
        f'<link rel="icon" href="data:,"><title>{_escaped(title)}</title></head><body>\n'
        f"{as_html_fragment(title, blocks)}\n</body></html>\n"
    )


def _markdown_text(text: str) -> str:
    text = printable(text).replace("\n", " ")
    return re.sub(r"[\\`*_\[\]<>|&~$]|^[#+-]", lambda match: "\\" + match[0], text)


def _markdown_block(block: Block) -> str:
    match block:
        case Heading():
            return f"## {_markdown_text(block.text)}"
        case Paragraph():
            return _markdown_text(block.text)
        case Code():
            return "\n".join(f"    {line}" for line in printable(block.text).splitlines())
        case Bullets():
            return "\n".join(f"- {_markdown_text(item)}" for item in block.items)
        case Headlines():
            pairs = ((_markdown_text(a), _markdown_text(b)) for a, b in block.items)
            return "\n".join(f"- **{figure}**: {meaning}" for figure, meaning in pairs)
        case Table():
            rule = ["---" if i < block.words else "--:" for i in range(len(block.header))]
            head, *rows = ([*map(_markdown_text, row)] for row in (block.header, *block.rows))
            return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows))
        case Plots():
            return ""


def as_markdown(title: str, blocks: Iterable[Block]) -> str:
    parts = [f"# {_markdown_text(title)}", *filter(None, map(_markdown_block, blocks))]
    return "\n\n".join(parts) + "\n"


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

    def line(cells: Sequence[str]) -> str:
        escaped = ("".join(_TEX.get(c, c) for c in printable(cell)) for cell in cells)
        return " & ".join(escaped) + r" \\"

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
