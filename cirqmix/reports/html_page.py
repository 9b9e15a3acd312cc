"""Blocks as HTML that loads nothing else and runs no script."""

import html
from collections.abc import Iterable, Sequence
from importlib import resources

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
from cirqmix.reports.typesetting import formula, typesetter


def as_html_fragment(title: str, blocks: Iterable[Block], names: Iterable[str] = ()) -> str:
    """`names` are the user's own, and are not typeset."""
    style = resources.files("cirqmix.reports").joinpath("report.css").read_text(encoding="utf-8")
    body = f"<h1>{_escaped(title)}</h1>\n{_Renderer(names).blocks(blocks)}"
    return f'<style>{style}</style>\n<div class="cirqmix">\n{body}\n</div>'


def as_html(title: str, blocks: Iterable[Block], names: Iterable[str] = ()) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width,initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n"
        f'<link rel="icon" href="data:,"><title>{_escaped(title)}</title></head><body>\n'
        f"{as_html_fragment(title, blocks, names)}\n</body></html>\n"
    )


def _escaped(text: str) -> str:
    return html.escape(printable(text))


class _Renderer:
    def __init__(self, names: Iterable[str]) -> None:
        self._typeset = typesetter(names)

    def _text(self, text: str) -> str:
        return html.escape(self._typeset(printable(text)))

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "\n".join(map(self._block, blocks))

    def _block(self, block: Block) -> str:
        match block:
            case Heading():
                return f"<h2>{self._text(block.text)}</h2>"
            case Paragraph():
                return f"<p>{self._text(block.text)}</p>"
            case Code():
                return f"<pre>{_escaped(block.text)}</pre>"
            case Bullets():
                return f"<ul>{''.join(f'<li>{self._text(item)}</li>' for item in block.items)}</ul>"
            case Formulas():
                lines = (html.escape(formula(printable(item))) for item in block.items)
                return f'<ul class="formulas">{"".join(f"<li>{line}</li>" for line in lines)}</ul>'
            case Table():
                return self._table(block)
            case Tiles():
                return self._tiles(block)
            case Plots():
                figures = "".join(
                    f"<figure>{svg}<figcaption>{self._text(caption)}</figcaption></figure>"
                    for svg, caption in block.items
                )
                return figures and f'<div class="plots">{figures}</div>'
            case Details():
                tag = "<details open>" if block.starts_open else "<details>"
                summary = f"<summary>{self._text(block.title)}</summary>"
                return f"{tag}{summary}\n{self.blocks(block.blocks)}\n</details>"

    def _tiles(self, tiles: Tiles) -> str:
        cards = (
            f"<div><b>{self._text(tile.figure)}</b>{self._text(f'{tile.name} ({tile.label})')}"
            + f"<small>{self._text(f'{tiles.other}: {tile.beside}')}</small>" * bool(tile.beside)
            + "</div>"
            for tile in tiles.items
        )
        return f'<div class="tiles">{"".join(cards)}</div>'

    def _table(self, table: Table) -> str:
        titles = list(map(self._text, table.header))

        def row(tag: str, cells: Sequence[str]) -> str:
            return "".join(
                f'<{tag} class="{"words" if index < table.words else "number"}" '
                f'data-title="{titles[index]}">{self._text(cell)}</{tag}>'
                for index, cell in enumerate(cells)
            )

        body = "\n".join(f"<tr>{row('td', cells)}</tr>" for cells in table.rows)
        kind = "wide" if len(table.header) > 3 else "narrow"
        head = f"<thead><tr>{row('th', table.header)}</tr></thead>"
        return f'<table class="{kind}">{head}<tbody>{body}</tbody></table>'
