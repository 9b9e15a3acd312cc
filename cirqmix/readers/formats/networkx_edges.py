"""NetworkX's `write_edgelist`: two nodes and a dictionary of attributes on each line.

NetworkX itself skips lines that it cannot split, and refuses the NumPy scalars that it writes.
"""

import ast
import functools
import io
import itertools
import re
from array import array

import numpy as np

from cirqmix.chains.columns import choose_weight
from cirqmix.chains.listing import Listing
from cirqmix.chains.raw import Raw
from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.cells.list_columns import Columns
from cirqmix.readers.cells.lists import understood
from cirqmix.readers.cells.rows import Block, filled, is_comment, left_out, split
from cirqmix.readers.cells.tags import with_tagged_names
from cirqmix.readers.source import Request, Source

HAS_COLUMNS = True

_EDGE = re.compile(r"""((?![#%]+[\s#%])[^{]+?[\s,;|]"?)(\{\s*(?:['"].*)?\})["\s,;]*(?:#.*)?""")
_ONE_NUMBER = re.compile(r"\{'(\w+)': (?:np\.\w+\()?([-+.0-9e]+)\)?\}")


def claims(source: Source, request: Request) -> bool:
    lines = (line for line in source.first_lines[:100] if "{" in line and not is_comment(line))
    return any(map(_EDGE.fullmatch, lines))


def read(source: Source, request: Request) -> Raw | IsingModel:
    ends = io.StringIO()
    attributes: dict[str, list[str]] = {}
    lines = array("q")
    titles = []
    for number, match in enumerate(re.finditer("(?m)^.*", source.text), 1):
        line = match[0]
        edge = _EDGE.fullmatch(line.lstrip())
        if not line.strip(" \t,;") or (is_comment(line) and not edge):
            titles += [number] * ("{" in line)
        elif edge:
            for key, value in _attributes(edge[2], number):
                column = attributes.setdefault(key, [])
                column += [*[""] * (len(lines) - len(column)), value]
            # Each pair keeps the number of its line.
            ends.write("\n" * (number - (lines[-1] if lines else 1)))
            ends.write(edge[1].removesuffix('"').rstrip(" \t,;|"))
            lines.append(number)
        elif lines or "{" in line or "}" in line:
            raise _misfit(number)
        else:
            titles.append(number)
    cells = with_tagged_names(split(ends.getvalue() + "\n"))
    ends.close()
    is_edge = ~np.isin(lines, [row.line for row in cells.comments])
    edge_lines = np.array(lines)[is_edge]
    titles = sorted([*titles, *np.array(lines)[~is_edge].tolist()])
    sources, targets = _nodes(cells.blocks, edge_lines)
    for column in attributes.values():
        column += [""] * (len(lines) - len(column))
        column[:] = itertools.compress(column, is_edge)
    chosen, notes = choose_weight(dict(attributes), request.weight, trust_a_lone_column=False)
    weights = None if chosen is None else [cell or "1" for cell in attributes[chosen]]
    if chosen and (lacking := attributes[chosen].count("")):
        notes.append(f"{lacking:,} edge(s) have no `{chosen}`, and count 1.")
    notes += left_out(titles, "a title or a comment")
    names = ("1", "2", chosen or "")
    listing = Listing(sources, targets, weights, edge_lines, names, tuple(notes))
    return understood(Columns(listing), source, request, "", is_graph=True)


def _misfit(number: int) -> InputError:
    return InputError(
        f"line {number} is not two nodes and a dictionary of attributes. Correct it, or start it "
        "with #; nodes with spaces in their names need another delimiter."
    )


def _nodes(blocks: list[Block], lines: np.ndarray) -> tuple[list[str], list[str]]:
    sources: list[str] = []
    targets: list[str] = []
    for block in blocks:
        cells = filled(block.cells)
        if len(cells) != 2 * block.height or block.line != lines[len(sources)]:
            break
        sources += cells[::2]
        targets += cells[1::2]
    if len(sources) < len(lines):
        raise _misfit(lines[len(sources)])
    return sources, targets


def _attributes(text: str, number: int) -> list[tuple[str, str]]:
    if simple := _ONE_NUMBER.fullmatch(text):
        return [(simple[1], simple[2])]
    try:
        return _parsed(text)
    except (SyntaxError, ValueError):
        raise _misfit(number) from None


@functools.lru_cache(maxsize=1024)
def _parsed(text: str) -> list[tuple[str, str]]:
    """The text is parsed and never evaluated."""
    tree = ast.parse(text, mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise ValueError(text)
    return [(_spelt(key), _spelt(value)) for key, value in zip(tree.keys, tree.values, strict=True)]


def _spelt(node: ast.expr | None) -> str:
    if isinstance(node, ast.Call) and len(node.args) == 1 and ast.unparse(node).startswith("np."):
        node = node.args[0]
    if node is None:
        raise ValueError("a key is missing")
    return str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
