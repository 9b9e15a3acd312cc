"""Plots as SVG text, in one style."""

import io
import itertools
import re
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cirqmix.reports.formatting import TIME_UNITS, duration, printable
from cirqmix.reports.typesetting import mathematics

_STYLE = {
    "font.size": 9,
    "font.family": ["DejaVu Sans", "sans-serif"],
    "svg.fonttype": "none",
    "svg.hashsalt": "cirqmix",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.markersize": 4,
}
_LARGEST_PLOTTED = 1e250
_MOST_TICKS, _MOST_TICKS_ACROSS = 9, 3
_FINE_MULTIPLES = (1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 40, 50, 70, 100, 150, 200, 300, 400, 500)
_WIDEST_RANGE = 1e6

Series = Mapping[str, Sequence[tuple[Any, float]]]


def plain(text: str, width: int = 60) -> str:
    """Users' text, shortened, and kept from being read as mathematics or as a hidden label."""
    text = printable(text).replace("\n", " ")
    text = text if len(text) <= width else "…" + text[1 - width :]
    return re.sub("^_", "\N{ZERO WIDTH SPACE}_", text.replace("$", r"\$"))


def svg(draw: Callable[[Axes], object], height: float = 3.0) -> str:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # The text stays text, so the viewer's fonts supply any glyph that ours lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(4.6, height), layout="constrained")
        axes = figure.subplots()
        draw(axes)
        if len(axes.get_legend_handles_labels()[0]) > 1:
            figure.legend(loc="outside upper center", ncols=2)
        stream = io.StringIO()
        figure.savefig(
            stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    text = stream.getvalue()
    return re.sub(r"<!--.*?-->|\n *(?=<)", "", text[text.index("<svg") :], flags=re.DOTALL)


def time_axis(axes: Axes, *, across: bool = False) -> None:
    """Marks a logarithmic axis of seconds in units that people think in: y, or x if `across`."""
    axis = axes.xaxis if across else axes.yaxis
    low, high = axis.get_view_interval()
    for multiples in (1,), (1, 10, 100), (1, 2, 5, 10, 20, 50, 100, 200, 500), _FINE_MULTIPLES:
        ticks = [tick for tick in _round_times(multiples) if low <= tick <= high]
        if len(ticks) >= 4:
            break
    if len(ticks) < 2:
        ticks = [low, high]
    shown = ticks[:: -(-len(ticks) // (_MOST_TICKS_ACROSS if across else _MOST_TICKS))]
    axis.set_ticks(shown, list(map(_time, shown)))
    axis.set_ticks([], minor=True)
    axis.set_label_text("time")


def _time(seconds: float) -> str:
    return mathematics(duration(seconds))


def _round_times(multiples: Sequence[float]) -> list[float]:
    """Each of the units times those multiples that stay below the next unit."""
    units = [float(size) for _, size in reversed(TIME_UNITS)]
    units += [units[-1] * 1000.0**power for power in range(1, 80)]
    return [
        unit * multiple
        for unit, larger in itertools.pairwise(units)
        for multiple in multiples
        if 1.5 * unit * multiple < larger
    ]


def lines(
    series: Series,
    x_label: str,
    y_label: str,
    *,
    log_x: bool = True,
    marks: Series | None = None,
    dots: bool = False,
) -> str:
    """Curves on a logarithmic y axis. `marks` are single points to pick out."""

    def draw(axes: Axes) -> None:
        for group, style in (series, "o-" if dots else "-"), (marks or {}, "kD"):
            for name, points in group.items():
                shown = [(x, float(y)) for x, y in points if 0 < y < _LARGEST_PLOTTED]
                if shown:
                    axes.plot(*zip(*shown, strict=True), style, label=plain(name, 34))
        axes.set(xlabel=plain(x_label), ylabel=plain(y_label), yscale="log")
        if y_label.endswith("seconds"):
            time_axis(axes)
        if log_x:
            axes.set_xscale("log")
        elif all(isinstance(x, int) for points in series.values() for x, _ in points):
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        axes.grid(alpha=0.25)

    return svg(draw, 2.9 + 0.18 * ((len(series) + len(marks or {})) // 2))


def times(sides: Mapping[str, Mapping[str, Any]], stressed: str) -> tuple[str, bool]:
    """Seconds by method, with a colour for each side, and whether any runs off the edge."""
    rows = [
        (name, seconds, side)
        for side, methods in sides.items()
        for name, seconds in sorted(filter(lambda m: m[1], methods.items()), key=lambda m: m[1])
    ]
    leaders = [min(filter(None, methods.values()), default=0) for methods in sides.values()]
    edge = float(min(max(leaders), _LARGEST_PLOTTED / _WIDEST_RANGE)) * _WIDEST_RANGE
    places = [float(min(seconds, edge)) for _, seconds, _ in rows]

    def draw(axes: Axes) -> None:
        low, high = min(places) / 10, max(places)
        axes.set(xscale="log", xlim=(low, high))
        time_axis(axes, across=True)
        for side, colour in zip(sides, ("C1", "C0"), strict=True):
            shown = [row for row in range(len(rows)) if rows[row][2] == side]
            widths = [places[row] - low for row in shown]
            bars = axes.barh(shown, widths, 0.6, low, color=colour, label=side if shown else None)
            figures = ["… " * (rows[row][1] > edge) + _time(rows[row][1]) for row in shown]
            axes.bar_label(bars, figures, padding=3, fontsize=8)
        axes.set_yticks(range(len(rows)), [plain(name) for name, *_ in rows], fontsize=8)
        for label in axes.get_yticklabels():
            label.set_fontweight("bold" if label.get_text() == stressed else "normal")
        axes.invert_yaxis()
        # The room at the right is for the figures.
        axes.set_xlim(low, high * min((high / low) ** 0.5, 1e50))
        axes.tick_params(axis="x", labelsize=8)

    is_cut = any(seconds > edge for _, seconds, _ in rows)
    return svg(draw, min(1.4 + 0.3 * len(rows), 3.0)), is_cut


def error_bars(places: Sequence[float], *figures: Sequence[Any], labels: tuple[str, str]) -> str:
    """`figures` are the values, their intervals and the exact values."""
    values, intervals, exact = figures

    def draw(axes: Axes) -> None:
        lengths = np.abs(np.transpose(intervals) - values)
        axes.plot(places, exact, "k_-", linewidth=0.6, label="exact")
        axes.errorbar(places, values, lengths, fmt="o", capsize=3, label="estimated")
        axes.set(xlabel=plain(labels[0]), ylabel=plain(labels[1]))
        axes.grid(alpha=0.25)

    return svg(draw)


def bars(values: Mapping[str, float], label: str) -> str:
    def draw(axes: Axes) -> None:
        names = [textwrap.fill(plain(name), 22) for name in values]
        drawn = axes.barh(range(len(values)), list(values.values()), tick_label=names)
        axes.bar_label(drawn, fmt="%.3g", padding=2)
        axes.margins(x=0.22)
        axes.invert_yaxis()
        axes.set_xlabel(label)

    return svg(draw, 0.8 + 0.4 * len(values))


def histogram(names: Sequence[str], sampled: Sequence[float], exact: Sequence[float]) -> str:
    def draw(axes: Axes) -> None:
        axes.bar(range(len(names)), sampled, label="sampled", color="#9dbfe0")
        axes.plot(range(len(names)), exact, "k_", markersize=9, label="exact")
        upright = max(map(len, names)) * len(names) > 40
        axes.set_xticks(
            range(len(names)), [plain(name, 16) for name in names], rotation=90 * upright
        )
        axes.set(xlabel="state", ylabel="probability")

    return svg(draw)
