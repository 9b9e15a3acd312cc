"""Who wins, against which rivals, and where the two sides would tie."""

from collections.abc import Iterator
from typing import Any

from cirqmix.reports.blocks import Table
from cirqmix.reports.formatting import duration, labelled, listed, number, rough, rounded
from cirqmix.reports.names import display_name

Document = dict[str, Any]

# Their times do not grow as the gap falls.
_GAP_FREE = ("classical enumeration", "variable elimination")


def seconds_by_method(estimate: Document) -> dict[str, Any]:
    return {row["name"]: row["seconds"] for row in estimate["alternatives"]}


def quickest_classical(estimate: Document) -> str | None:
    rows = [row for row in estimate["alternatives"] if not row["quantum"]]
    return min(rows, key=lambda row: row["seconds"])["name"] if rows else None


def cores_text(estimate: Document) -> str:
    cores = estimate["hardware"]["classical_cores"]
    return "one core" if cores == 1 else f"{cores:,} cores"


def outcome(estimate: Document) -> str:
    verdict, seconds = estimate["verdict"], seconds_by_method(estimate)
    if not (rival := quickest_classical(estimate)):
        return ""
    classical = f"{display_name(rival)} takes {duration(seconds[rival])} on {cores_text(estimate)}"
    if verdict is None:
        return f"There is no verdict: the quantum cost may be far higher, and {classical}."
    if not verdict["classical_wins"]:
        winner = verdict["winner"]
        return (
            f"A quantum method wins: {display_name(winner)} takes {duration(seconds[winner])}, "
            f"and {classical}."
        )
    if margin := verdict["least_margin"]:
        return f"Classical sampling wins by a factor of at least {rough(margin)}: {classical}."
    return f"Classical sampling wins: {classical}."


def caveats(estimate: Document) -> Iterator[str]:
    """What must be read with the outcome."""
    if not (verdict := estimate["verdict"]):
        return
    if not verdict["classical_wins"]:
        covered = listed([display_name(name) for name in verdict["covers"]])
        yield f"The comparison covers {covered}, and no other classical method."
    for rival in verdict["unfinished"]:
        yield (
            f"{display_name(rival['name']).capitalize()} was tried for {rival['seconds']:g} s "
            "and did not finish."
        )
    if verdict["told_by"]:
        yield (
            f"The quantum methods get their schedule free from {verdict['told_by']}, a classical "
            "run that itself sampled this model."
        )


def ties(estimate: Document) -> str:
    text = _break_even(estimate)
    if (length := estimate["verdict"]["break_even_length"]) is not None:
        text += (
            f" From about chain {rounded(length)} of a sequence on, sample carrying beats quantum "
            "simulated annealing."
        )
    return text


def _break_even(estimate: Document) -> str:
    verdict, seconds = estimate["verdict"], seconds_by_method(estimate)
    quantum = display_name(verdict["break_even_quantum"])
    classical = display_name(verdict["break_even_classical"])
    sides = f"{quantum[0].upper()}{quantum[1:]} and {classical}"
    what = "precision" if estimate["mean"] else "gap"
    if verdict[f"break_even_{what}"] is None:
        return f"{sides} break even at no {what} that a modelled machine could serve."
    text = (
        f"{sides} break even at a {what} of {verdict[f'break_even_{what}']:.2g}, where each takes "
        f"{duration(verdict['break_even_seconds'])}"
    )
    if not verdict["shares_gap"]:
        text += f" ({classical} makes other moves, so it wins at any smaller gap)"
    exact = min((name for name in _GAP_FREE if name in seconds), key=seconds.__getitem__)
    if seconds[exact] < verdict["break_even_seconds"]:
        return f"{text}; {display_name(exact)} would still beat both."
    return f"{text}."


def alternatives_table(estimate: Document) -> Table:
    def cells(row: Document) -> list[str]:
        at_least = "at least " if row["quantum"] and estimate["gap_below"] else ""
        return [
            display_name(row["name"]),
            "quantum" if row["quantum"] else "classical",
            at_least + labelled(row["steps"], row["label"], row["error"], digits=4),
            at_least + duration(row["seconds"]),
        ]

    rows = list(map(cells, estimate["alternatives"]))
    return Table(["method", "kind", "steps or walk calls", "time (assumed)"], rows, words=2)


def architectures_table(estimate: Document) -> Table:
    what = "precision" if estimate["mean"] else "gap"
    rows = [
        [
            row["architecture"] + ", fastest" * (row["layout"] == "fastest"),
            "classical" if row["classical_wins"] else "quantum",
            rounded(row["physical"]["qubits"]),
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
