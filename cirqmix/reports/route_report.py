"""The routes of an estimate, side by side."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from cirqmix.hardware.layouts import LogicalJob, physical_cost
from cirqmix.hardware.machine import Hardware
from cirqmix.reports.blocks import Block, Paragraph, Table
from cirqmix.reports.formatting import labelled, rounded

Document = dict[str, Any]

_WORTH_SAYING = 1.05
_LEGEND = (
    "The floor is the cost of confirming each copy once, which no route can go below. A route "
    "other than this job's or the paper route is given f(pi), as with --known."
)


class CheaperRoute(NamedTuple):
    route: str
    #: This job's walk calls over its own.
    saving: float | int
    #: Each with its label, by the keys of `total`.
    counts: dict[str, tuple[int, str]]
    qubits: int | None
    seconds: float | None


def cheaper_route(estimate: Document) -> CheaperRoute | None:
    """Its walk calls are its own. Each is taken to have the gates that one has in this job."""
    costed = {row["route"]: row for row in estimate["routes"] if row["walk_calls"]}
    if not costed or estimate["route"] == "best":
        return None
    cheapest = min(costed.values(), key=lambda row: row["walk_calls"])
    saving = Fraction(costed[estimate["route"]]["walk_calls"], cheapest["walk_calls"])
    if saving < _WORTH_SAYING:
        return None
    total = estimate["total"]
    gates = {key: math.ceil(total[key] / saving) for key in LogicalJob._fields if key != "qubits"}
    job = LogicalJob(qubits=total["qubits"], **gates)
    physical = physical_cost(job, Hardware(**estimate["hardware"]))
    counts = {key: (int(getattr(job, key)), "assumed") for key in ("qubits", "toffoli", "t")}
    counts["walk_calls"] = cheapest["walk_calls"], cheapest["label"]
    factor = float(saving) if saving < 100 else round(saving)
    return CheaperRoute(cheapest["route"], factor, counts, physical.qubits, physical.seconds)


def blocks(estimate: Document) -> Iterator[Block]:
    rows = [
        [
            row["route"] + " (this job)" * (row["route"] == estimate["route"]),
            labelled(row["walk_calls"], row["label"], digits=6),
            rounded(row["heralds"]),
        ]
        for row in estimate["routes"]
        if row["walk_calls"]
    ]
    # The cure in a refusal is for one who has asked for that route.
    causes = (
        f" No {row['route']} figure: {row['problem'].partition('. ')[0].removesuffix('.')}."
        for row in estimate["routes"]
        if row["problem"]
    )
    if rows:
        yield Table(["route", "walk calls", "times the floor"], rows)
        yield Paragraph(_LEGEND + "".join(causes))
