"""A report as a list of blocks. `plain_text`, `html_page` and `markup` render them.

Every string in a block is plain text. Only the renderers know markup, and each escapes it all.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str


class Bullets(NamedTuple):
    items: Sequence[str]


class Code(NamedTuple):
    text: str


class Formulas(NamedTuple):
    """In SymPy's notation."""

    items: Sequence[str]


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    #: How many of the leading columns hold words. The others are set flush right.
    words: int = 1


class Tile(NamedTuple):
    name: str
    figure: str
    label: str
    #: The same figure for another job, with its label.
    beside: str = ""


class Tiles(NamedTuple):
    """The main figures: set large on a page, and a table elsewhere."""

    items: Sequence[Tile]
    #: Whose figures stand beside them, if any do.
    other: str = ""

    def as_table(self) -> Table:
        columns = 3 if self.other else 2
        rows = [[t.name, f"{t.figure} ({t.label})", t.beside][:columns] for t in self.items]
        return Table(["expected cost", "this job", self.other][:columns], rows, columns)


class Plots(NamedTuple):
    """(SVG, caption) pairs. Only HTML reads them, so a generator draws nothing for the others."""

    items: Iterable[tuple[str, str]]


class Details(NamedTuple):
    """A section that a page folds away, and that a terminal shows only with --details."""

    title: str
    blocks: Iterable["Block"]
    starts_open: bool = False


Block: TypeAlias = Heading | Paragraph | Bullets | Code | Formulas | Table | Tiles | Plots | Details
