"""The report of an estimate, built from its JSON document."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cirqmix.reports import formula_report, route_report
from cirqmix.reports.blocks import (
    Block,
    Bullets,
    Code,
    Heading,
    Headlines,
    Paragraph,
    Plots,
    Table,
    as_html_fragment,
)
from cirqmix.reports.formatting import condensed, duration, number, sequence_name, with_error
from cirqmix.reports.frontier_report import frontier_blocks, hardware_text
from cirqmix.reports.verdict_report import alternatives_table, architectures_table, verdict_text
from cirqmix.reports.verification_report import verification_blocks

Document = dict[str, Any]

LABEL_LEGEND = (
    "Computed: from the circuit or the chain. Bounded: an upper bound. Estimated: rests on a "
    "measurement, taken at the dear end of two standard errors, and shown with one. "
    "Assumed: rests on an assumption listed here."
)
LOWER_BOUND_LEGEND = (
    "C(pi)/c^2 is how the lower bound on reflections scales; its constant is unknown."
)


def title(estimate: Document) -> str:
    job = f"the mean of {estimate['mean']['observable']} under" if estimate["mean"] else "sampling"
    return f"Cost of {job} {sequence_name(estimate['steps'])}"


def cost_table(estimate: Document) -> Table:
    def row(name: str, section: str) -> list[str]:
        cells = [name]
        for key in ("walk_calls", "toffoli", "t", "qubits"):
            value, label = estimate[section].get(key), estimate["labels"].get(f"{section}.{key}")
            error = estimate["errors"].get(f"{section}.{key}")
            cells.append("" if value is None else f"{with_error(value, error)} ({label})")
        return cells

    rows = [
        row("one walk step", "walk_step"),
        row(f"one {'run' if estimate['mean'] else 'copy'}, mean", "preparation"),
        row("whole job, mean", "total"),
        row("whole job, worst case", "worst_case"),
    ]
    return Table(["", "walk calls", "Toffoli", "T", "logical qubits"], rows)


def measured_table(estimate: Document) -> Table:
    rows = [
        [
            found["chain"],
            found["figure"],
            found["method"] or "exact",
            f"{found['value']:.4g}" + f" +- {found['error']:.2g}" * bool(found["error"]),
            found["label"],
        ]
        for found in estimate["measured"]
    ]
    return Table(["chain", "figure", "found by", "value", "label"], rows, words=3)


def steps_table(estimate: Document) -> Table:
    rows = [
        [
            step["name"],
            step["strategy"],
            "gap" if isinstance(step["gap"], str) else number(step["gap"], 3),
            number(step["copies"]),
            number(step["expected"]["walk_calls"]),
            number(step["expected"]["reflections"]),
            number(step["lower_bound"], 2),
        ]
        for step in estimate["steps"]
    ]
    header = ["chain", "strategy", "gap", "copies", "walk calls", "reflections", "C(pi)/c^2"]
    return Table(header, rows, words=2)


def steps_legend(estimate: Document) -> str:
    carried = estimate["carried"]
    return LOWER_BOUND_LEGEND + (f" c = {number(carried)} samples are carried." if carried else "")


def error_text(estimate: Document) -> str:
    bound = estimate["error_bound"]
    if isinstance(bound, str):
        return ""
    if (goal := estimate["mean"]) and not any("angle bits" in note for note in estimate["notes"]):
        return (
            f"The mean is within {goal['precision']:g} with a chance of at least "
            f"{goal['confidence']:g} ({estimate['labels']['error_bound']})."
        )
    return f"Each copy's error is at most {number(bound)} ({estimate['labels']['error_bound']})."


def _tile(estimate: Document, key: str, name: str) -> tuple[str, str]:
    figure = with_error(estimate["total"][key], estimate["errors"].get(f"total.{key}"), 3)
    return figure, f"{name} ({estimate['labels'][f'total.{key}']})"


def depth_text(estimate: Document) -> str:
    step, labels = estimate["walk_step"], estimate["labels"]
    if step["reaction_depth"] is None:
        return ""
    return (
        f"One walk step has a reaction depth of {number(step['reaction_depth'])} "
        f"({labels['walk_step.reaction_depth']}) and {number(step['cliffords'])} Cliffords "
        f"({labels['walk_step.cliffords']})."
    )


def _first_screen(estimate: Document) -> Iterator[Block]:
    physical, verdict = estimate["physical"], estimate["verdict"]
    if estimate["architectures"]:
        yield Headlines(
            [
                (number(physical["qubits"], 3), "physical qubits (assumed)"),
                (duration(physical["seconds"]), "running time (assumed)"),
                _tile(estimate, "qubits", "logical qubits"),
                _tile(estimate, "toffoli", "Toffolis"),
                _tile(estimate, "t", "T gates"),
                ("No" if verdict["classical_wins"] else "Yes", "is it worth it? (assumed)"),
            ]
        )
    lead = route_report.advice(estimate), physical["problem"], verdict_text(estimate)
    yield Paragraph(" ".join(filter(None, [*lead, error_text(estimate)])))
    yield Heading("Assumptions")
    yield Bullets([hardware_text(estimate), *estimate["assumptions"]])
    if estimate["notes"]:
        yield Heading("Notes")
        yield Bullets(condensed(estimate["notes"]))
    yield Heading("Logical cost")
    yield cost_table(estimate)
    yield Paragraph(f"{depth_text(estimate)} {LABEL_LEGEND}".strip())
    if estimate["by_gap"]:
        yield Code("\n".join(formula_report.leading_terms(estimate)))
        yield formula_report.gap_table(estimate)
    if estimate["measured"]:
        yield Heading("What was measured")
        yield measured_table(estimate)


def summary_html(estimate: Document) -> str:
    return as_html_fragment(title(estimate), _first_screen(estimate))


def blocks(estimate: Document) -> Iterator[Block]:
    yield from _first_screen(estimate)
    if estimate["alternatives"]:
        yield Heading("Is it worth it?")
        yield alternatives_table(estimate)
        yield Paragraph(
            "Each quantum method is timed on a machine laid out for it. "
            "The classical mixing figure is a bound; in practice a chain often mixes sooner."
        )
    if estimate["architectures"]:
        yield architectures_table(estimate)
    if estimate["routes"]:
        yield Heading("Routes")
        yield route_report.routes_table(estimate)
        yield Paragraph(route_report.routes_legend(estimate))
    yield Heading("Each chain")
    yield steps_table(estimate)
    yield Paragraph(steps_legend(estimate))
    if estimate["t_by_bloq"]:
        yield from _breakdown(estimate)
    yield from frontier_blocks(estimate)
    if estimate["physical"]["seconds"]:
        yield Plots(_scaling_plots(estimate))
    if estimate["formulas"]:
        yield Heading("Formulas")
        yield Code("\n".join(formula_report.definitions(estimate)))
    for verification in estimate.get("verification", ()):
        yield from verification_blocks(verification)


def _breakdown(estimate: Document) -> Iterator[Block]:
    total, label = estimate["total"]["t"], estimate["labels"]["t_by_bloq"]
    yield Heading("Where the T gates and the error go")
    yield Plots(_breakdown_plots(estimate))
    rows = [[part, number(t, 3), f"{t / total:.1%}"] for part, t in estimate["t_by_bloq"].items()]
    yield Table(["Bloq", f"T gates ({label})", "share"], rows)
    rows = [[cause, number(share, 3)] for cause, share in estimate["error_split"].items()]
    yield Table(["cause", "error (bounded)"], rows)


def _breakdown_plots(estimate: Document) -> Iterator[tuple[str, str]]:
    from cirqmix.reports import plots

    total, label = estimate["total"]["t"], estimate["labels"]["t_by_bloq"]
    shares = {part: 100 * t / total for part, t in estimate["t_by_bloq"].items()}
    yield plots.bars(shares, "percent of T gates"), f"T gates by Bloq ({label})."
    unit = "precision" if estimate["mean"] else "trace distance"
    yield plots.bars(estimate["error_split"], unit), "The error budget (bounded)."


def _scaling_plots(estimate: Document) -> Iterator[tuple[str, str]]:
    from cirqmix.reports import plots

    physical = estimate["physical"]
    gap = min(step["gap"] for step in estimate["steps"])
    even = estimate["verdict"]["break_even_gap"] or gap
    low = max(min(gap, even) / 100, 1e-100)
    gaps = np.geomspace(min(low, gap), min(100 * max(gap, even), 1), 30)
    seconds = {a["name"]: a["seconds"] for a in estimate["alternatives"]}
    classical = seconds[estimate["verdict"]["break_even_classical"]]
    best = seconds[estimate["verdict"]["best_quantum"]]
    if classical < 1e100 and not estimate["mean"]:
        curves = {
            "classical mixing": [(g, classical * gap / g) for g in gaps],
            "best quantum method": [(g, best * math.sqrt(gap / g)) for g in gaps],
        }
        mark = {"this job": [(gap, physical["seconds"])]}
        yield (
            plots.lines(curves, "gap", "seconds", marks=mark),
            "Time against the gap, scaled from this job as 1/gap and 1/sqrt(gap) (assumed).",
        )

    if len(estimate["steps"]) > 1:
        curves = {
            name: [(i, step[key]["walk_calls"]) for i, step in enumerate(estimate["steps"], 1)]
            for name, key in (("mean", "expected"), ("worst case", "worst_case"))
        }
        yield (
            plots.lines(curves, "chain", "walk calls", log_x=False, dots=True),
            f"The cost of each chain (mean: {estimate['labels']['total.walk_calls']}).",
        )


def tidy_rows(estimate: Document) -> Iterator[list[Any]]:
    """One figure a row, with its label. A standard error is the row after its figure."""
    labels, errors = estimate["labels"], estimate["errors"]

    def figure(
        subject: str, name: str, value: Any, label: str, error: Any = None
    ) -> Iterator[list[Any]]:
        yield [subject, name, value, label]
        if label == "estimated" and error is not None:
            yield [subject, f"{name}_error", error, label]

    yield ["subject", "figure", "value", "label"]
    for section in ("walk_step", "preparation", "total", "worst_case"):
        for key, value in estimate[section].items():
            path = f"{section}.{key}"
            yield from figure(section, key, value, labels[path], errors.get(path))
    for key in ("qubits", "seconds", "code_distance"):
        yield ["physical", key, estimate["physical"][key], labels["physical"]]
    yield ["total", "error_bound", estimate["error_bound"], labels["error_bound"]]
    for rival in estimate["alternatives"]:
        yield from figure(rival["name"], "steps", rival["steps"], rival["label"], rival["error"])
        yield [rival["name"], "seconds", rival["seconds"], labels["verdict"]]
    for step in estimate["steps"]:
        for key, value in step["expected"].items():
            yield [step["name"], key, value, labels[f"total.{key}"]]
    for row in estimate["routes"]:
        if row["walk_calls"]:
            yield [f"route {row['route']}", "walk_calls", row["walk_calls"], row["label"]]
    for found in estimate["measured"]:
        yield from figure(*(found[key] for key in ("chain", "figure", "value", "label", "error")))


def paper_table(estimate: Document) -> Table:
    """The figures that a paper would quote."""
    total, labels, physical = estimate["total"], estimate["labels"], estimate["physical"]
    names = {"walk_calls": "walk calls", "toffoli": "Toffoli", "t": "T", "qubits": "logical qubits"}
    rows = [
        [
            "Toffoli per walk step",
            labels["walk_step.toffoli"],
            number(estimate["walk_step"]["toffoli"]),
        ],
        *(
            [
                name,
                labels[f"total.{key}"],
                with_error(total[key], estimate["errors"].get(f"total.{key}"), 3),
            ]
            for key, name in names.items()
        ),
        ["physical qubits", "assumed", number(physical["qubits"], 3)],
        ["code distance", "assumed", number(physical["code_distance"])],
        ["running time", "assumed", duration(physical["seconds"])],
    ]
    return Table([title(estimate), "basis", "value"], rows, words=2)
