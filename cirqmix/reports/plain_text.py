"""Plain-text views of the JSON documents."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from cirqmix.reports import estimate_report as report
from cirqmix.reports import (
    formula_report,
    mean_report,
    route_report,
    verdict_report,
    verification_report,
)
from cirqmix.reports.formatting import condensed, number, printable, state_name
from cirqmix.reports.frontier_report import hardware_text

Document = dict[str, Any]

_WIDTH = 100
_LISTED_SAMPLES = 8


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """Columns that line up: the first `left` to the left, the others to the right."""
    lines = [list(header), *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def bullets(title: str, items: Iterable[str]) -> str:
    wrapped = [
        textwrap.fill(printable(item), _WIDTH, initial_indent="- ", subsequent_indent="  ")
        for item in items
    ]
    return "\n".join([title, *wrapped]) if wrapped else ""


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def step_text(step: Document, labels: Sequence[str] | None, error: float) -> str:
    samples = step["samples"]
    counts = Counter[int](samples).most_common()
    shown = ", ".join(
        f"{printable(state_name(state, labels))} x{count}"
        for state, count in counts[:_LISTED_SAMPLES]
    )
    if len(counts) > _LISTED_SAMPLES:
        shown += f", and {len(counts) - _LISTED_SAMPLES:,} more states (--json lists every sample)"
    return "\n".join(
        [
            f"{printable(step['name'])}: {step['strategy']}, on the {step['engine']} engine",
            f"  {len(samples):,} samples: {shown}",
            f"  walk calls: {number(step['walk_calls'])} (computed)",
            f"  trace distance: {step['trace_distance']:.2g} (computed; at most {error:g} asked)",
        ]
    )


def estimate_text(estimate: Document, *, with_definitions: bool = False) -> str:
    legend = "c: computed   b: bounded from above   a: rests on an assumption below"
    if "estimated" in estimate["labels"].values():
        legend += "\ne: estimated, with its standard error"
    figures = [
        _wrapped(route_report.advice(estimate)),
        table(*report.cost_table(estimate, label_length=1)) + "\n" + legend,
        table(*report.steps_table(estimate)) + "\n" + _wrapped(report.steps_legend(estimate)),
        table(*report.measured_table(estimate)) if estimate["measured"] else "",
    ]
    assumptions = estimate["assumptions"]
    if estimate["total"]["qubits"] == 0:
        return str(estimate["physical"]["problem"])
    if estimate["architectures"]:
        routes = table(*route_report.routes_table(estimate))
        figures += [
            _wrapped(
                " ".join(
                    say(estimate)
                    for say in (report.depth_text, report.physical_text, report.error_text)
                )
            ),
            routes + "\n" + _wrapped(route_report.routes_legend(estimate))
            if estimate["routes"]
            else "",
        ]
    if estimate["alternatives"]:
        machines = verdict_report.architectures_table(estimate)
        figures += [
            table(*verdict_report.alternatives_table(estimate)),
            _wrapped(verdict_report.verdict_text(estimate)),
            table(*machines) if estimate["architectures"] else "",
        ]
        assumptions = [hardware_text(estimate), *assumptions]
    formulas, by_gap = list(formula_report.definitions(estimate)), ""
    if estimate["by_gap"]:
        formulas = [*formula_report.leading_terms(estimate), *formulas * with_definitions]
        by_gap = table(*formula_report.gap_table(estimate))
    return _paragraphs(
        *([] if isinstance(estimate["walk_step"]["toffoli"], str) else figures),
        _formulas_text(formulas),
        by_gap,
        bullets("Assumptions", assumptions),
        bullets("Notes", condensed(estimate["notes"])),
        *map(verification_text, estimate.get("verification", ())),
    )


def _wrapped(text: str, **options: Any) -> str:
    return textwrap.fill(printable(text), _WIDTH, break_on_hyphens=False, **options)


def _formulas_text(formulas: Sequence[str]) -> str:
    indents = {"initial_indent": "  ", "subsequent_indent": " " * 6}
    lines = [_wrapped(formula, break_long_words=False, **indents) for formula in formulas]
    return "\n".join(["Formulas", *lines]) if lines else ""


def verification_text(document: Document) -> str:
    return _paragraphs(
        printable(verification_report.summary(document)),
        table(*verification_report.checks_table(document)),
        bullets("What was run", verification_report.remarks(document)),
    )


def means_text(document: Document) -> str:
    figures = table(*mean_report.means_table(document))
    return (
        f"{figures}\n{_wrapped(mean_report.legend(document))}\nseed: {document['means'][0]['seed']}"
    )


def export_text(export: Document) -> str:
    toffoli, rotations, qubits = (
        number(export["counts"][k]) for k in ("toffoli", "rotations", "qubits")
    )
    return (
        f"{printable(export['out'])}: {export['format']}, with {toffoli} Toffoli, "
        f"{rotations} rotations and {qubits} qubits (computed)"
    )
