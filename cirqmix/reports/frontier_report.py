"""The assumed hardware and its frontier, from an estimate's JSON document."""

from collections.abc import Iterator
from typing import Any

from cirqmix.reports.blocks import Block, Paragraph, Table
from cirqmix.reports.formatting import duration, number, rounded
from cirqmix.reports.verdict_report import cores_text

Document = dict[str, Any]


def hardware_text(estimate: Document) -> str:
    """One sentence on the quantum machine, and one on the classical."""
    hardware = estimate["hardware"]
    factories = estimate["physical"]["factories"] or hardware["factories"]
    if hardware["max_qubits"] is None:
        size = f"{factories} CCZ factor{'y' if factories == 1 else 'ies'}"
    else:
        size = f"at most {number(hardware['max_qubits'])} physical qubits"
    return (
        f"A surface code ({hardware['architecture']}) with physical error "
        f"{hardware['physical_error']:g}, a cycle of {duration(hardware['cycle_time'])}, a "
        f"reaction time of {duration(hardware['reaction_time'])}, {size} and a failure "
        f"budget of {hardware['failure_budget']:g}. A classical step takes "
        f"{duration(hardware['classical_step_time'])} unless it is timed, and classical methods "
        f"have {cores_text(estimate)}."
    )


def frontier_table(estimate: Document) -> Table:
    """The frontier, with the reported layout marked, or added if it is not on it."""
    reported, layouts = estimate["physical"], list(estimate["frontier"])
    if reported["qubits"] is not None and reported not in layouts:
        layouts.append(reported)
    rows = [
        [
            layout["limited_by"] + " (reported)" * (layout == reported),
            rounded(layout["qubits"]),
            duration(layout["seconds"]),
            number(layout["factories"]),
            number(layout["code_distance"]),
        ]
        for layout in sorted(layouts, key=lambda layout: layout["qubits"])
    ]
    return Table(["limited by", "physical qubits", "time", "factories", "code distance"], rows)


def frontier_plot(estimate: Document) -> tuple[str, str]:
    """The SVG and its caption."""
    from matplotlib.axes import Axes

    from cirqmix.reports import plots

    layouts, reported = estimate["frontier"], estimate["physical"]

    def points(chosen: list[Document]) -> tuple[list[float], list[float]]:
        return [each["qubits"] / 1e6 for each in chosen], [each["seconds"] for each in chosen]

    def draw(axes: Axes) -> None:
        axes.plot(*points(layouts), color="#9aa5b1")
        for limit in dict.fromkeys(layout["limited_by"] for layout in layouts):
            alike = [layout for layout in layouts if layout["limited_by"] == limit]
            axes.plot(*points(alike), "o", label=f"limited by {limit}")
        if reported["qubits"] is not None:
            axes.plot(*points([reported]), "kD", fillstyle="none", markersize=8, label="reported")
        axes.set(xlabel="million physical qubits", yscale="log")
        plots.time_axis(axes)
        axes.grid(alpha=0.25)

    name = estimate["hardware"]["architecture"]
    return plots.svg(draw), f"Physical qubits against time under {name} (assumed)."


def frontier_blocks(estimate: Document) -> Iterator[Block]:
    """Nothing where there is no layout."""
    if not estimate["frontier"]:
        return
    yield frontier_table(estimate)
    yield Paragraph(
        "Layouts from the smallest to the fastest, each within the failure budget (assumed). "
        "None is faster than the job's reaction depth times the reaction time."
    )
