"""The report of estimated means, built from their JSON document."""

import math
from collections.abc import Iterator
from typing import Any

from cirqmix.reports.blocks import Block, Bullets, Heading, Paragraph, Plots, Table
from cirqmix.reports.formatting import condensed, number, sequence_name
from cirqmix.reports.html_page import as_html_fragment

Document = dict[str, Any]


def title(document: Document) -> str:
    means = document["means"]
    return f"Mean of {means[0]['observable']} under {sequence_name(means)}"


def means_table(document: Document) -> Table:
    def cells(mean: Document) -> list[str]:
        decimals = max(1 - math.floor(math.log10(mean["precision"])), 0)
        value, low, high, exact = (
            f"{x:.{decimals}f}" for x in (mean["value"], *mean["interval"], mean["exact"])
        )
        counts = (number(mean[key]) for key in ("walk_calls", "reflections"))
        return [mean["name"], value, f"{low} to {high}", exact, *counts]

    header = ["chain", "mean (estimated)", "interval", "exact", "walk calls", "reflections"]
    return Table(header, [cells(mean) for mean in document["means"]])


def legend(document: Document) -> str:
    first = document["means"][0]
    return (
        f"Each interval holds the mean of {first['observable']} with a chance of at least "
        f"{first['confidence']:g}. The exact means and the counts are computed."
    )


def _plots(means: list[Document]) -> Iterator[tuple[str, str]]:
    from cirqmix.reports import plots

    betas = [mean.get("beta") for mean in means]
    is_scan = None not in betas and len(set(betas)) == len(betas)
    places: list[Any] = betas if is_scan else list(range(1, len(means) + 1))
    picture = plots.error_bars(
        places,
        *([mean[key] for mean in means] for key in ("value", "interval", "exact")),
        labels=("beta" if is_scan else "chain", means[0]["observable"]),
    )
    yield picture, "The estimated means with their intervals, and the exact ones."


def summary(document: Document) -> Iterator[Block]:
    yield means_table(document)
    yield Paragraph(legend(document))
    yield Paragraph(f"seed: {document['means'][0]['seed']}")


def blocks(document: Document) -> Iterator[Block]:
    means = document["means"]
    yield from summary(document)
    yield Plots(_plots(means))
    if notes := [note for mean in means for note in mean["notes"]]:
        yield Heading("Notes")
        yield Bullets(condensed(notes))


def summary_html(mean: Document) -> str:
    document = {"means": [mean]}
    return as_html_fragment(title(document), blocks(document), [mean["name"], mean["observable"]])


def tidy_rows(document: Document) -> Iterator[list[Any]]:
    keys = ("confidence", "exact", "walk_calls", "reflections")
    yield ["chain", "beta", "mean_estimated", "low", "high", *keys]
    for mean in document["means"]:
        yield [
            mean["name"],
            mean["beta"],
            mean["value"],
            *mean["interval"],
            *(mean[key] for key in keys),
        ]
