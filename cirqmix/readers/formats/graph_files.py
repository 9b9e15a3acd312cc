"""The graph formats that NetworkX writes: GML, GraphML, GEXF, Pajek, adjacency lists, graph6."""

import io
import re
import shlex
from collections.abc import Callable
from typing import Any

from cirqmix.chains.digits import read_number
from cirqmix.chains.raw import Raw, check_shape
from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.graphs import read_graph
from cirqmix.readers.source import Request, Source

HAS_COLUMNS = True

_XML_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


def claims(source: Source, request: Request) -> bool:
    return _format_of(source) is not None


def read(source: Source, request: Request) -> Raw | IsingModel:
    import networkx

    name = _format_of(source) or ""
    try:
        graph = _FORMATS[name][2](networkx, source.text)
    except (networkx.NetworkXException, SyntaxError) as problem:
        raise InputError(f"it is not sound {name} ({problem}). Save it again.") from None
    return read_graph(graph, name, source, request)


def _format_of(source: Source) -> str | None:
    opening = source.opening.content[:5000]
    for name, (_, mark, _) in _FORMATS.items():
        if re.search(mark, opening, re.MULTILINE):
            return name
    return next((name for name, entry in _FORMATS.items() if source.suffix in entry[0]), None)


def _check_one_graph(text: str, mark: str) -> None:
    if len(re.findall(mark, text)) > 1:
        raise InputError("it holds several graphs, or one inside another. Save one alone.")


def _gml(networkx: Any, text: str) -> Any:
    graph = networkx.parse_gml(text, label=None)
    labels = dict(graph.nodes(data="label"))
    are_distinct = len({*map(str, labels.values())}) == len(graph) and None not in labels.values()
    return networkx.relabel_nodes(graph, labels) if are_distinct else graph


def _graphml(networkx: Any, text: str) -> Any:
    _check_one_graph(text, r"<graph[\s>]")
    graph = networkx.parse_graphml(_XML_DECLARATION.sub("", text).lstrip())
    # NetworkX keeps the defaults aside.
    for side, items in ("edge", graph.edges(data=True)), ("node", graph.nodes(data=True)):
        for *_, attributes in items:
            attributes.update(graph.graph.get(f"{side}_default", {}) | attributes)
    return graph


def _gexf(networkx: Any, text: str) -> Any:
    _check_one_graph(text, r"<graph[\s>]")
    return networkx.read_gexf(io.BytesIO(_XML_DECLARATION.sub("", text).lstrip().encode()))


def _pajek(networkx: Any, text: str) -> Any:
    """NetworkX's own parser passes over the sections and the weights that it cannot read."""
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    declared = 0
    for number, line in enumerate(text.split("\n"), 1):
        cells = [] if line.lstrip().startswith("%") else shlex.split(line.replace("'", "\u2019"))
        if cells and cells[0].startswith("*"):
            section = cells[0].lower()
            if section not in ("*network", "*vertices", "*edges", "*arcs") or section in sections:
                raise InputError(
                    f"line {number} opens `{cells[0]}`, but of a Pajek file only one *Vertices "
                    "and its *Edges or *Arcs are read. Save it with those alone."
                )
            declared = int(cells[1]) if section == "*vertices" else declared
            sections[section] = []
        elif cells and sections:
            sections[section].append((number, cells))
    check_shape((declared,) * 2)
    names = {str(vertex): str(vertex) for vertex in range(1, declared + 1)}
    labels = names | {cells[0]: cells[1] for _, cells in sections.get("*vertices", ()) if cells[1:]}
    names = labels if len(set(labels.values())) == declared == len(labels) else names
    graph = networkx.MultiDiGraph() if sections.get("*arcs") else networkx.MultiGraph()
    if sections.get("*arcs") and sections.get("*edges"):
        raise InputError("it has both *Arcs and *Edges. Write each edge as two arcs.")
    graph.add_nodes_from(names.values())
    for number, cells in sections.get("*arcs") or sections.get("*edges") or []:
        weight = read_number(cells[2]) if cells[2:] else 1.0
        if weight is None or len(cells) < 2 or not names.keys() >= set(cells[:2]):
            raise InputError(f"line {number} is not two of its vertices and a weight. Correct it.")
        graph.add_edge(names[cells[0]], names[cells[1]], weight=weight)
    return graph


def _adjacency_list(networkx: Any, text: str) -> Any:
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    if any("#" in line or re.search(r"[,;(]", line.partition("{")[0]) for line in lines):
        raise InputError("an adjacency list has plain names with spaces between. Save it as GML.")
    if "{" not in text:
        return networkx.parse_adjlist(lines)
    # NetworkX cannot read back the NumPy scalars that it writes.
    return networkx.parse_multiline_adjlist(
        re.sub(r"np\.\w+\(([^()]*)\)", r"\1", line) for line in lines
    )


def _graph6(networkx: Any, text: str) -> Any:
    _check_one_graph(text, r"\S+")
    content = text.strip().encode()
    is_sparse = content.startswith((b":", b">>sparse6"))
    return (networkx.from_sparse6_bytes if is_sparse else networkx.from_graph6_bytes)(content)


#: The suffixes, a mark in the opening, and the parser.
_FORMATS: dict[str, tuple[tuple[str, ...], str, Callable[[Any, str], Any]]] = {
    "GraphML": ((".graphml",), r"<graphml[\s>]", _graphml),
    "GEXF": ((".gexf",), r"<gexf[\s>]", _gexf),
    "GML": ((".gml",), r"^\s*graph\s*\[(?![^\n]*=)", _gml),
    "Pajek": ((".paj", ".pajek"), r"(?i)^\s*\*vertices\s+\d", _pajek),
    "adjacency list": ((".adjlist",), r"\A#.*\n# GMT ", _adjacency_list),
    "graph6": ((".g6", ".s6"), r"\A>>(?:graph|sparse)6<<", _graph6),
}
