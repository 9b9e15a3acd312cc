"""An estimate as one table, for a spreadsheet or a paper."""

from collections.abc import Iterator
from typing import Any

from cirqmix.reports import answer
from cirqmix.reports.blocks import Table
from cirqmix.reports.estimate_report import title
from cirqmix.reports.formatting import duration, number
from cirqmix.reports.names import display_name
from cirqmix.reports.verdict_report import quickest_classical, seconds_by_method

Document = dict[str, Any]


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
    if estimate["gap_below"]:
        yield ["total", "gap_below", estimate["gap_below"], "bounded"]
    if verdict := estimate["verdict"]:
        for key in "winner", "least_margin":
            if verdict[key]:
                yield ["verdict", key, verdict[key], labels["verdict"]]
        yield ["verdict", "classical_cores", estimate["hardware"]["classical_cores"], "assumed"]


def paper_table(estimate: Document) -> Table:
    """The figures that a paper would quote."""
    step, main = estimate["walk_step"]["toffoli"], answer.tiles(estimate)
    rows = [["Toffolis per walk step", estimate["labels"]["walk_step.toffoli"], number(step)]]
    rows += [[tile.name, tile.label, tile.figure] for tile in (main.items if main else ())]
    if distance := estimate["physical"]["code_distance"]:
        rows.append(["code distance", "assumed", number(distance)])
    seconds = seconds_by_method(estimate)
    if estimate["gap_below"]:
        rows.append(["gap, at most about", "bounded", number(estimate["gap_below"], 2)])
        rows += [
            ["time, at least", "assumed", duration(row["seconds"])]
            for row in estimate["alternatives"]
            if row["quantum"]
        ]
    if classical := quickest_classical(estimate):
        rows.append([f"time of {display_name(classical)}", "assumed", duration(seconds[classical])])
    return Table([title(estimate), "basis", "value"], rows, words=2)
