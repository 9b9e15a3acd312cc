"""The plots of an estimate, as (SVG, caption) pairs. Matplotlib loads only when one is drawn."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cirqmix.reports.frontier_report import frontier_plot
from cirqmix.reports.names import display_name
from cirqmix.reports.route_report import CheaperRoute
from cirqmix.reports.verdict_report import cores_text, seconds_by_method

Document = dict[str, Any]
Pictures = Iterator[tuple[str, str]]


def leading(estimate: Document, cheaper: CheaperRoute | None) -> Pictures:
    from cirqmix.reports import plots

    sides: dict[str, dict[str, Any]] = {"classical": {}, "quantum": {}}
    for row in estimate["alternatives"]:
        at_least = ", at least" if row["quantum"] and estimate["gap_below"] else ""
        side = sides["quantum" if row["quantum"] else "classical"]
        side[display_name(row["name"]) + at_least] = row["seconds"]
    sides["quantum"]["this job"] = estimate["physical"]["seconds"]
    if cheaper and cheaper.route != "anneal":
        sides["quantum"][f"the {cheaper.route} route"] = cheaper.seconds
    if any(seconds for side in sides.values() for seconds in side.values()):
        picture, is_cut = plots.times(sides, stressed="this job")
        yield (
            picture,
            f"Each method's time, on a log scale (assumed). The classical ones have "
            f"{cores_text(estimate)}." + " Dots mark a bar that is cut short." * is_cut,
        )
    if estimate["frontier"]:
        yield frontier_plot(estimate)


def breakdown(estimate: Document) -> Pictures:
    from cirqmix.reports import plots

    total, label = estimate["total"]["t"], estimate["labels"]["t_by_bloq"]
    shares = {part: 100 * t / total for part, t in estimate["t_by_bloq"].items()}
    yield plots.bars(shares, "percent of T gates"), f"T gates by Bloq ({label})."
    unit = "precision" if estimate["mean"] else "trace distance"
    yield plots.bars(estimate["error_split"], unit), "The error budget (bounded)."


def against_gap(estimate: Document) -> Pictures:
    from cirqmix.reports import plots

    verdict, seconds = estimate["verdict"], seconds_by_method(estimate)
    if estimate["mean"] or not estimate["physical"]["seconds"]:
        return
    gap = min(step["gap"] for step in estimate["steps"])
    even = verdict["break_even_gap"] or gap
    low = max(min(gap, even) / 100, 1e-100)
    gaps = np.geomspace(min(low, gap), min(100 * max(gap, even), 1), 30)
    classical, best = seconds[verdict["break_even_classical"]], seconds[verdict["best_quantum"]]
    if classical < 1e100 and verdict["shares_gap"]:
        curves = {
            display_name(verdict["break_even_classical"]): [(g, classical * gap / g) for g in gaps],
            "best quantum method": [(g, best * math.sqrt(gap / g)) for g in gaps],
        }
        mark = {"this job": [(gap, estimate["physical"]["seconds"])]}
        yield (
            plots.lines(curves, "gap", "seconds", marks=mark),
            "Time against the gap, scaled from this job as 1/gap and 1/sqrt(gap) (assumed).",
        )


def along_sequence(estimate: Document) -> Pictures:
    from cirqmix.reports import plots

    if len(estimate["steps"]) > 1 and estimate["architectures"]:
        curves = {
            name: [(i, step[key]["walk_calls"]) for i, step in enumerate(estimate["steps"], 1)]
            for name, key in (("mean", "expected"), ("worst case", "worst_case"))
        }
        yield (
            plots.lines(curves, "chain", "walk calls", log_x=False, dots=True),
            f"The cost of each chain (mean: {estimate['labels']['total.walk_calls']}).",
        )
