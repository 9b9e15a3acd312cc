"""Who wins, against which rivals, and where the two sides would tie."""

from typing import Any

from cirqmix.reports.blocks import Table
from cirqmix.reports.formatting import duration, listed, number, rough, with_error

Document = dict[str, Any]

# Their times do not grow as the gap falls.
_GAP_FREE = ("classical enumeration", "variable elimination")


def verdict_text(estimate: Document) -> str:
    verdict = estimate["verdict"]
    if verdict is None:
        return ""
    sentences = [
        _outcome(estimate),
        *(rival["sentence"] for rival in verdict["unfinished"]),
        _told_by(verdict),
        "" if estimate["gap_below"] else _break_even(estimate),
    ]
    if verdict["break_even_length"] is not None:
        sentences.append(
            "Carrying samples beats restarted annealing from about chain "
            f"{number(verdict['break_even_length'], 3)} of a sequence on."
        )
    return " ".join(filter(None, sentences))


def _seconds(estimate: Document) -> dict[str, Any]:
    return {row["name"]: row["seconds"] for row in estimate["alternatives"]}


def _outcome(estimate: Document) -> str:
    verdict, seconds = estimate["verdict"], _seconds(estimate)
    winner, quantum = verdict["winner"], verdict["best_quantum"]
    cores = estimate["hardware"]["classical_cores"]
    on_cores = "" if cores == 1 else f" on {cores:,} cores"
    if not verdict["classical_wins"]:
        classical = min(verdict["covers"], key=seconds.__getitem__)
        return (
            f"A quantum method wins: {winner} takes {duration(seconds[winner])}, and {classical} "
            f"{duration(seconds[classical])}{on_cores}. This covers {listed(verdict['covers'])}, "
            "and no other classical method."
        )
    text = f"Classical sampling wins: {winner} takes {duration(seconds[winner])}{on_cores}."
    if seconds[quantum] is None:
        return text
    if estimate["gap_below"]:
        return (
            f"{text} The gap is below about {estimate['gap_below']:.2g}, so any quantum route "
            f"takes at least {duration(seconds[quantum])}, which is "
            f"{rough(verdict['least_margin'])} times as long."
        )
    return f"{text} The best quantum method ({quantum}) takes {duration(seconds[quantum])}."


def _told_by(verdict: Document) -> str:
    if not verdict["told_by"]:
        return ""
    return (
        f"The quantum methods get ln Z, and so their schedule, from {verdict['told_by']}: a "
        "classical run that itself sampled this model, and is not charged to them."
    )


def _break_even(estimate: Document) -> str:
    verdict, seconds = estimate["verdict"], _seconds(estimate)
    sides = f"{verdict['break_even_classical'].capitalize()} and {verdict['break_even_quantum']}"
    what = "precision" if estimate["mean"] else "gap"
    if verdict[f"break_even_{what}"] is None:
        return f"{sides} break even at no {what} that a modelled machine could serve."
    text = (
        f"{sides} break even at a {what} of {verdict[f'break_even_{what}']:.2g}, where each takes "
        f"{duration(verdict['break_even_seconds'])}"
    )
    exact = min((name for name in _GAP_FREE if name in seconds), key=seconds.__getitem__)
    if seconds[exact] < verdict["break_even_seconds"]:
        return f"{text}; {exact.removeprefix('classical ')} would still beat both."
    return f"{text}."


def alternatives_table(estimate: Document) -> Table:
    rows = [
        [
            row["name"],
            f"{with_error(row['steps'], row['error'], 4)} ({row['label']})",
            duration(row["seconds"]),
        ]
        for row in estimate["alternatives"]
    ]
    return Table(["method", "steps or walk calls", "time (assumed)"], rows)


def architectures_table(estimate: Document) -> Table:
    what = "precision" if estimate["mean"] else "gap"
    rows = [
        [
            row["architecture"] + ", fastest" * (row["layout"] == "fastest"),
            "classical" if row["classical_wins"] else "quantum",
            number(row["physical"]["qubits"], 3),
            duration(row["physical"]["seconds"]),
            number(row[f"break_even_{what}"], 2),
            duration(row["break_even_seconds"]),
        ]
        for row in estimate["architectures"]
    ]
    header = [
        "machine (assumed)",
        "winner",
        "qubits",
        "this job",
        f"break-even {what}",
        "time there",
    ]
    return Table(header, rows, words=2)
