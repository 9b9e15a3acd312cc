"""The report of a study's `[fit]`, built from its JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from cirqmix.reports import plots
from cirqmix.reports.blocks import Block, Bullets, Details, Paragraph, Plots, Table
from cirqmix.reports.formatting import duration, rough, rounded
from cirqmix.studies.fitting import Law
from cirqmix.studies.scaling import RIVALS, known_medians
from cirqmix.studies.study import EVERY_RIVAL

Fit = dict[str, Any]

_SHORT_NAMES = {
    "classical_seconds": "MCMC, bound",
    "measured_classical_seconds": "MCMC, measured",
    "tempering_seconds": "tempering",
}
_FIGURE_NAMES = _SHORT_NAMES | {
    "gap_per_sweep": "gap per sweep",
    "walk_calls": "walk calls",
    "anneal_heralds": "annealing's overhead",
    "seconds": "the job's time",
}
_FORMS = {"exponential": "2^({}k size)", "stretched": "2^({}k size^(1/3))", "power": "size^({}k)"}


def _fitted(fit: Fit) -> dict[str, Fit]:
    return {
        key: found for key, found in fit.items() if isinstance(found, dict) and "medians" in found
    }


def _form(figure: str, law: str) -> str:
    return _FORMS[law].format("-" if figure.startswith("gap") else "")


def laws_table(fit: Fit) -> Table:
    def cells(figure: str, found: Fit) -> list[str]:
        name = _FIGURE_NAMES.get(figure, figure)
        censored = str(sum(median["censored"] for median in found["medians"]))
        if found["exponent"] is None:
            return [name, "-", "-", "-", censored]
        interval = "{:.3f} to {:.3f}".format(*found["interval"])
        return [name, _form(figure, found["law"]), f"{found['exponent']:.3f}", interval, censored]

    header = ["median of", "law", "k (estimated)", "95% interval", "unmeasured"]
    return Table(header, [cells(*item) for item in _fitted(fit).items()], words=2)


def holdout_table(fit: Fit) -> Table:
    """How each law, fitted without the two largest sizes, predicts them."""
    rows = []
    for figure in filter(fit.__contains__, ("gap", "anneal_heralds", *RIVALS)):
        for name, law in fit[figure]["laws"].items():
            ratios = [
                f"{rough(row['predicted'] / row['measured'])} at {row['size']}"
                for row in law["holdout"]
            ]
            if ratios:
                outcome = "passed" if law["passed"] else "failed"
                shown = _FIGURE_NAMES.get(figure, figure)
                rows.append([shown, _form(figure, name), ", ".join(ratios), outcome])
    return Table(["median of", "law", "predicted / found, at size", "holdout"], rows, words=2)


def _outcome(row: Fit) -> str:
    if row["outcome"] == "withdrawn":
        return f"tie at {row['trial']['size']} withdrawn"
    if row["outcome"] == "no tie":
        return f"no tie up to {row['searched_to']}" if row["searched_to"] else "undecided"
    if not row["extrapolated"]:
        return f"ties by {row['size']}"
    low, high = (end or f"past {row['searched_to']}" for end in row["interval"])
    return f"ties at {row['size']} ({low} to {high})"


def _lead(lead: Fit) -> str:
    return f"{'at least ' if lead['at_least'] else ''}{rough(lead['factor'])}"


def crossover_table(fit: Fit) -> Table:
    def cells(row: Fit) -> list[str]:
        last = row["leads"][-1] if row["leads"] else None
        return [
            _SHORT_NAMES.get(row["rival"], EVERY_RIVAL),
            row["architecture"] + (", fastest" if row["layout"] == "fastest" else ""),
            _outcome(row),
            f"{_lead(last)} at {last['size']}" if last else "-",
            *([rounded(row["qubits"]), duration(row["seconds"])] if has_ties else []),
        ]

    has_ties = any(row["size"] for row in fit["crossover"])
    header = ["rival", "machine", "outcome (assumed)", "quantum / rival time"]
    header += ["qubits at the tie", "time"] if has_ties else []
    return Table(header, list(map(cells, fit["crossover"])), words=3)


def finding(fit: Fit) -> str:
    """For each rival, the outcome on the machine that does best against it."""
    sentences = []
    for rival, name in (RIVALS | {EVERY_RIVAL: "the quickest classical method"}).items():
        if rows := [row for row in fit.get("crossover", ()) if row["rival"] == rival]:
            sentences.append(f"Against {name}, {_best_outcome(rows)}")
    ties = {row["rival"] for row in fit.get("crossover", ()) if row["size"]}
    if ties and EVERY_RIVAL not in ties:
        sentences.append("A tie with one rival is no win: another is quicker, or may be.")
    return " ".join(sentences)


def _best_outcome(rows: list[Fit]) -> str:
    if ties := [row for row in rows if row["size"]]:
        row = min(ties, key=lambda row: row["size"])
        if not row["extrapolated"]:
            return f"the quantum job is the quicker from size {row['size']}, on its best machine."
        return (
            f"the laws give a tie at size {row['size']} on the best machine, and the rival did "
            f"not finish when it was tried there.{_trial_times(row['trial'])}"
        )
    row = min(rows, key=lambda row: (row["searched_to"] or 0, _last_factor(row)))
    if not row["searched_to"]:
        return "the sizes that were run decide nothing."
    text = f"there is no tie up to size {row['searched_to']}"
    text += ", as far as the laws may be taken." if row["extrapolated"] else "."
    if leads := [lead for lead in row["leads"] if lead["size"] <= row["searched_to"]]:
        text += (
            f" At size {leads[-1]['size']} the best machine takes {_lead(leads[-1])} times as long."
        )
    if row["trend"]:
        text += f" Over the last sizes with a known gap, that lead is {row['trend']}."
    if trials := [row["trial"] for row in rows if row["outcome"] == "withdrawn"]:
        trial = min(trials, key=lambda trial: trial["size"])
        text += (
            f" The laws gave a tie at size {trial['size']}, which is withdrawn because the rival "
            f"finished there.{_trial_times(trial)}"
        )
    return text


def _last_factor(row: Fit) -> float:
    return float(row["leads"][-1]["factor"]) if row["leads"] else 0.0


def _trial_times(trial: Fit) -> str:
    names = {
        "measured_classical_seconds": "MCMC takes",
        "tempering_seconds": "Tempering takes",
    }
    return "".join(
        f" {name} {duration(trial[column])} there."
        for column, name in names.items()
        if trial[column]
    )


def warnings(fit: Fit) -> list[str]:
    return [f"{key}: {text}" for key, found in _fitted(fit).items() for text in found["warnings"]]


def _finish(axes: Axes) -> None:
    axes.set(xlabel="size", xscale="log", yscale="log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=12))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)


def gap_plot(fit: Fit) -> str:
    medians = known_medians(fit["gap"])

    def draw(axes: Axes) -> None:
        axes.plot(list(medians), list(medians.values()), "ko", label="median")
        for name, found in fit["gap"]["laws"].items():
            law = Law(name, np.array([np.log2(found["prefactor"]), -found["exponent"]]))
            sizes = np.geomspace(min(medians), max(medians))
            label = f"{name}, k = {found['exponent']:.3g}"
            axes.plot(sizes, 2 ** law.log2_at(sizes), linewidth=0.8, label=label)
        _finish(axes)
        axes.set_ylabel("gap")

    return plots.svg(draw)


def time_plot(fit: Fit) -> str:
    def draw(axes: Axes) -> None:
        dots = {key: known_medians(fit[key]) for key in _SHORT_NAMES if key in fit}
        floors = {}
        for machine, times in fit.get("quantum_seconds", {}).items():
            dots[machine] = {at["size"]: at["seconds"] for at in times if not at["at_least"]}
            floors[machine] = {at["size"]: at["seconds"] for at in times if at["at_least"]}
        if not floors and "seconds" in fit:
            dots["job"] = known_medians(fit["seconds"])
        for index, (key, medians) in enumerate(dots.items()):
            colour = f"C{index}"
            label = _SHORT_NAMES.get(key, f"quantum: {key.removesuffix(', default')}")
            axes.plot(list(medians), list(medians.values()), "o", color=colour, label=label)
            if least := floors.get(key):
                axes.plot(list(least), list(least.values()), "^", color=colour, fillstyle="none")
            if curve := fit["extrapolated"].get(key):
                axes.plot(*zip(*curve, strict=True), "--", color=colour, linewidth=1)
        if any(floors.values()):
            axes.plot([], [], "k^", fillstyle="none", label="at least")
        _finish(axes)
        plots.time_axis(axes)

    return plots.svg(draw, 3.6)


def _plots(fit: Fit) -> Iterator[tuple[str, str]]:
    yield gap_plot(fit), "The median gap over seeds, and three laws (estimated)."
    yield (
        time_plot(fit),
        "Dots are medians of the instances run, and triangles are lower bounds. Broken "
        "lines are extrapolated, by laws that predicted their largest sizes (assumed).",
    )


def blocks(fit: Fit) -> Iterator[Block]:
    if "gap" not in fit:
        return
    yield Plots(_plots(fit))
    yield laws_table(fit)
    if cautions := warnings(fit):
        yield Paragraph(f"The laws carry {len(cautions)} warning{'s' * (len(cautions) > 1)}.")
        yield Details("Warnings", [Bullets(cautions)], starts_open=True)
    if (holdouts := holdout_table(fit)).rows:
        how = "Fitted without the two largest sizes, the laws predict those as follows."
        yield Details("Holdouts", [Paragraph(how), holdouts])
    if fit["crossover"]:
        how = (
            "The quantum job is quantum simulated annealing, with the walk step built and counted "
            "at each size. A law is used only if it passed its holdout, and only up to twice the "
            "largest size that was run. The rival is run at a tie, which is withdrawn if it "
            "finishes."
        )
        yield Details("Crossover", [crossover_table(fit), Paragraph(how)])
