"""The report of a simulated run, built from its JSON document."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cirqmix.chains.chain import Chain
from cirqmix.engines.overlaps import log_weight
from cirqmix.protocols.target import Marked, marked_set
from cirqmix.reports.blocks import (
    Block,
    Bullets,
    Paragraph,
    Plots,
    Table,
)
from cirqmix.reports.formatting import condensed, number, printable, state_name
from cirqmix.reports.html_page import as_html_fragment

Document = dict[str, Any]

_LISTED_SAMPLES = 8
_PLOTTED_STATES = 20
_PLOTTED_STEPS = 24


class Compared(NamedTuple):
    """A step beside its exact distribution."""

    step: Document
    labels: tuple[str, ...] | None
    exact: np.ndarray


def compared(steps: list[Document], chains: Iterable[Chain], marked: Marked) -> Iterator[Compared]:
    for step, chain in zip(steps, chains, strict=True):
        yield Compared(step, chain.labels, np.exp(log_weight(chain, marked_set(chain, marked))[1]))


def steps_table(steps: list[Document]) -> Table:
    rows = [
        [
            *(step[key] for key in ("name", "strategy", "engine")),
            number(len(step["samples"])),
            number(step["walk_calls"]),
            number(step["trace_distance"], 2),
        ]
        for step in steps
    ]
    return Table(
        ["chain", "strategy", "engine", "samples", "walk calls", "trace distance"], rows, 3
    )


def _summary(steps: list[Document]) -> Iterator[Block]:
    yield steps_table(steps)
    yield Paragraph("Every figure is computed from the run.")
    if notes := [note for step in steps for note in step["notes"]]:
        yield Bullets(condensed(notes))


def summary_html(step: Document) -> str:
    return as_html_fragment(f"Samples of {step['name']}", _summary([step]), [step["name"]])


def blocks(steps: list[Document], comparisons: Iterable[Compared]) -> Iterator[Block]:
    yield from _summary(steps)
    yield Plots(_plots(steps, comparisons))


def _plots(steps: list[Document], comparisons: Iterable[Compared]) -> Iterator[tuple[str, str]]:
    from cirqmix.reports import plots

    shown = set(np.linspace(0, len(steps) - 1, _PLOTTED_STEPS).round().tolist())
    for index, item in enumerate(comparisons):
        if index in shown:
            caption = f"{item.step['name']}: the likeliest states, sampled and exact (computed)."
            yield plots.histogram(*_leading_states(item)), caption
    costs = {"walk calls": [(i, step["walk_calls"]) for i, step in enumerate(steps, 1)]}
    yield (
        plots.lines(costs, "chain", "walk calls", log_x=False, dots=True),
        "The cost of each step, with failed attempts and carried samples (computed).",
    )


def step_text(step: Document, labels: Sequence[str] | None, error: float) -> str:
    """What `sample` prints as each step ends."""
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


def _leading_states(item: Compared) -> tuple[list[str], list[float], list[float]]:
    """The likeliest states in order of index."""
    samples = item.step["samples"]
    sampled = np.bincount(samples, minlength=len(item.exact)) / len(samples)
    leading = np.sort(np.argsort(-item.exact, kind="stable")[:_PLOTTED_STATES])
    names = [item.labels[state] if item.labels else str(state) for state in leading]
    return names, sampled[leading].tolist(), item.exact[leading].tolist()


def tidy_rows(comparisons: Iterable[Compared]) -> Iterator[list[Any]]:
    """One row for each state that was sampled in each step."""
    yield ["step", "chain", "state", "label", "count", "exact_probability", "walk_calls"]
    for index, (step, labels, exact) in enumerate(comparisons):
        for state, count in sorted(Counter[int](step["samples"]).items()):
            label = labels[state] if labels else ""
            yield [
                index,
                step["name"],
                state,
                label,
                count,
                float(exact[state]),
                step["walk_calls"],
            ]
