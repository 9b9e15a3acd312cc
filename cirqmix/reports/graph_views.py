"""The data-flow graph and the call graph of a Bloq, as Graphviz source."""

import itertools
from collections import defaultdict

from qualtran import Bloq

from cirqmix.estimates.counting import Counter
from cirqmix.plans.numbers import Count, is_symbolic
from cirqmix.reports.circuit_view import times_text
from cirqmix.reports.formatting import number, printable
from cirqmix.reports.outline import Box, Outline, Repeated, Wire

# Graphviz has no fonts here and estimates widths, which it gets right for Courier.
_PREAMBLE = [
    'graph [fontname="Courier", fontsize=12, labelloc=t, ranksep=0.35, nodesep=0.3, pad=0.15]',
    'node [fontname="Courier", fontsize=12, shape=box]',
    'node [style="rounded,filled", fillcolor="#eef3f9"]',
    'edge [fontname="Courier", fontsize=10, color="#77808c", arrowsize=0.7]',
]


def _quoted(*lines: str) -> str:
    escaped = (
        printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'


def _graph(title: str, lines: list[str]) -> str:
    return "\n".join(["digraph {", *_PREAMBLE, f"label={_quoted(title, ' ')}", *lines, "}"])


def flow_dot(title: str, outline: Outline) -> str:
    lines: list[str] = []
    names = (f"n{index}" for index in itertools.count())
    latest: dict[Wire, str] = {}
    edges: dict[tuple[str, str], list[Wire]] = defaultdict(list)

    def add_node(label: str, wires: list[Wire], style: str = "") -> None:
        node = next(names)
        lines.append(f"{node} [label={_quoted(label)}{style}]")
        for wire in wires:
            if wire in latest:
                edges[latest[wire], node].append(wire)
            latest[wire] = node

    def add_items(items: list[Box | Repeated]) -> None:
        for item in items:
            if isinstance(item, Box):
                add_node(f"{item.name} {item.temperature}".strip(), list(item.marks))
                continue
            label = _quoted(times_text(item.times))
            lines.append(f"subgraph cluster_{next(names)} {{ label={label}; labeljust=l; margin=14")
            lines.append('color="#b4530a"; fontcolor="#b4530a"')
            add_items(item.items)
            lines.append("}")

    port = ', shape=ellipse, fillcolor="#ffffff"'
    if inputs := [wire for wire in outline.ports if wire.is_input]:
        add_node("in", inputs, port)
    add_items(outline.items)
    add_node("out", [wire for wire in outline.ports if wire.is_output], port)
    for (tail, head), wires in edges.items():
        label = [f" {wire.name} " for wire in wires]
        label = label if len(label) <= 4 else [*label[:3], f" and {len(label) - 3} more "]
        lines.append(f"{tail} -> {head} [label={_quoted(*label)}]")
    return _graph(title, lines)


def calls_dot(title: str, bloq: Bloq, depth: int) -> str:
    """Parts that cost nothing are left out, unless they are all that the Bloq has."""
    counter = Counter()

    def figure(count: Count, noun: str) -> list[str]:
        noun = noun.removesuffix("s") if count == 1 else noun
        return [] if count == 0 else [f"{'?' if is_symbolic(count) else number(count, 3)} {noun}"]

    def label(part: Bloq) -> tuple[str, ...]:
        counts = counter.count(part, rotation_cost=0)
        return (
            _short(part),
            *figure(counts.toffoli, "Toffoli"),
            *figure(counts.rotations, "rotations"),
        )

    nodes = {label(bloq): "n0"}
    edges: dict[tuple[str, str], Count] = defaultdict(int)
    level = [bloq]
    for _ in range(depth):
        callers, level = level, []
        for caller in callers:
            callees = caller.bloq_counts()
            costly = {callee: n for callee, n in callees.items() if len(label(callee)) > 1}
            for callee, times in (costly or (callees if caller is bloq else {})).items():
                if label(callee) not in nodes:
                    nodes[label(callee)] = f"n{len(nodes)}"
                    level.append(callee)
                edges[nodes[label(caller)], nodes[label(callee)]] += times
    lines = [f"{node} [label={_quoted(*text)}]" for text, node in nodes.items()]
    for (caller, callee), times in edges.items():
        text = "" if times == 1 else f"  {times_text(times)} "
        lines.append(f"{caller} -> {callee} [label={_quoted(text)}]")
    return _graph(f"{title}: calls (computed)", lines)


def _short(bloq: Bloq) -> str:
    name = str(bloq)
    return name if len(name) <= 34 else name[:33] + "…"
