"""Whether the quantum job ties with a classical rival, as far as the evidence reaches.

Where both sides were run they are compared directly. A law carries them further only if it
predicted its own largest sizes, and then to twice the largest. The rival is run at any tie that
this gives, and the tie stands only if it does not finish.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cirqmix.hardware.machine import Physical
from cirqmix.studies.fitting import Law, middle_95
from cirqmix.studies.quantum_times import RESAMPLES, Job, JobLaws, Machine, QuantumTimes
from cirqmix.studies.study import EVERY_RIVAL

TIE, WITHDRAWN, NO_TIE = "tie", "withdrawn", "no tie"
_REACH = 2
_GROWTH = 1.3
_TREND_SIZES = 3
_TRIED_COLUMNS = ("measured_classical_seconds", "tempering_seconds", "notes")

Row = dict[str, Any]


class Contender(NamedTuple):
    #: Its median seconds at each size where they are known.
    medians: Mapping[int, float]
    #: The laws that would carry it further: its own, or those of the rivals that it is the best of.
    laws: Sequence[Law | None]
    #: The columns in which a trial shows that it has finished.
    timed_as: Sequence[str]


class Race:
    """`try_rivals` runs the classical methods at a size, and gives their row."""

    def __init__(
        self,
        times: QuantumTimes,
        jobs: Sequence[Job],
        laws: JobLaws | None,
        try_rivals: Callable[[int], Row],
    ) -> None:
        self._times, self._jobs, self._laws, self._try_rivals = times, jobs, laws, try_rivals

    def reach(self, rival_laws: Sequence[Law | None] = ()) -> list[int]:
        """The sizes to which the laws may carry the job and a rival, from the last that was run."""
        laws = [*(self._laws or [None]), *rival_laws]
        trusted = [law for law in laws if law and law.passed]
        if self._laws is None or len(trusted) < len(laws):
            return []
        sizes = [min(law.largest_size for law in trusted)]
        while sizes[-1] < _REACH * sizes[0]:
            sizes.append(min(max(round(sizes[-1] * _GROWTH), sizes[-1] + 1), _REACH * sizes[0]))
        return [size for size in sizes if self._times.is_built(self._laws.job(size))]

    def curve(self, machine: Machine) -> list[tuple[int, float]]:
        laws = self._laws
        times = (
            [(s, self._times.seconds(laws.job(s), machine)) for s in self.reach()] if laws else []
        )
        return [(size, seconds) for size, seconds in times if seconds and seconds < math.inf]

    def run(self, name: str, rival: Contender, machine: Machine) -> Row:
        """As the JSON has it."""
        leads = self._leads(rival, machine)
        row: Row = {
            "rival": name,
            "architecture": machine[0],
            "layout": machine[1],
            "outcome": NO_TIE,
            **dict.fromkeys(("size", "qubits", "seconds", "trial")),
            "interval": [None, None],
            "searched_to": _last_size_ahead(leads),
            "extrapolated": False,
            "leads": leads,
            "trend": _trend(leads),
            "label": "assumed",
        }
        if (job := self._first_job_that_wins(leads)) is not None:
            return row | self._tie(job, machine) | {"searched_to": leads[-1]["size"]}
        sizes = self.reach(rival.laws)
        if len(sizes) < 2 or sizes[-1] <= (row["searched_to"] or 0):
            return row
        return row | self._extrapolated(name, rival, machine, sizes, row["searched_to"] or 0)

    def _leads(self, rival: Contender, machine: Machine) -> list[Row]:
        """At each size that was run, the quantum job's time as a multiple of the rival's."""
        leads = []
        for job in self._jobs:
            seconds = self._times.seconds(job, machine) if job.size in rival.medians else None
            if seconds is not None:
                factor = min(seconds / rival.medians[job.size], 1e300)
                leads.append({"size": job.size, "factor": factor, "at_least": job.is_least})
        return leads

    def _first_job_that_wins(self, leads: list[Row]) -> Job | None:
        """The size from which the quantum job was the quicker at every size that was run."""
        size = None
        for lead in leads:
            if lead["factor"] > 1:
                size = None
            elif size is None and not lead["at_least"]:
                size = lead["size"]
        return next((job for job in self._jobs if job.size == size), None)

    def _tie(self, job: Job, machine: Machine) -> Row:
        tied = self._times.layout(job, machine) or Physical()
        return {"outcome": TIE, "size": job.size, "qubits": tied.qubits, "seconds": tied.seconds}

    def _extrapolated(
        self, name: str, rival: Contender, machine: Machine, sizes: list[int], ahead_to: int
    ) -> Row:
        laws = self._laws
        assert laws
        quantum = np.column_stack(
            [
                math.log2(self._times.seconds(laws.job(size), machine) or math.inf)
                + laws.log2_scatter(size)
                for size in sizes
            ]
        )
        classical = np.min([law.log2_at(sizes)[: RESAMPLES + 1] for law in rival.laws if law], 0)
        if name == EVERY_RIVAL:
            exact = np.log2([self._times.exact_rival_seconds(size) for size in sizes])
            classical = np.minimum(classical, exact)
        ties = np.array([_first_tie(sizes, lead) for lead in classical - quantum])
        if ties[0] == math.inf:
            return {"searched_to": sizes[-1], "extrapolated": True}
        size = math.ceil(ties[0])
        if size <= ahead_to:
            # The runs themselves refute the laws.
            return {}
        tried = self._try_rivals(size)
        trial = {"size": size} | {column: tried[column] for column in _TRIED_COLUMNS}
        if any(tried[column] for column in rival.timed_as):
            return {"outcome": WITHDRAWN, "trial": trial}
        interval = [math.ceil(end) if end < math.inf else None for end in middle_95(ties[1:])]
        found = {"interval": interval, "searched_to": sizes[-1], "extrapolated": True}
        return self._tie(laws.job(size), machine) | found | {"trial": trial}


def _last_size_ahead(leads: list[Row]) -> int | None:
    """Up to which the rival was the quicker wherever the two could be compared."""
    last = None
    for lead in leads:
        if lead["factor"] <= 1:
            break
        last = lead["size"]
    return last


def _trend(leads: list[Row]) -> str | None:
    """Of the rival's lead, over the largest sizes at which it is known."""
    known = [lead for lead in leads if not lead["at_least"]][-_TREND_SIZES:]
    if len(known) < _TREND_SIZES:
        return None
    changes = np.diff([lead["factor"] for lead in known])
    if (changes > 0).all():
        return "widening"
    return "narrowing" if (changes < 0).all() else "unsteady"


def _first_tie(sizes: list[int], lead: np.ndarray) -> float:
    ahead = np.flatnonzero(lead >= 0)
    if not ahead.size or ahead[0] == 0:
        return sizes[0] if ahead.size else math.inf
    pair = slice(ahead[0] - 1, ahead[0] + 1)
    return float(np.interp(0, lead[pair], sizes[pair]))
