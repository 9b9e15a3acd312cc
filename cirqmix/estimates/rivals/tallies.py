"""Adds up what each rival spends on a job."""

from collections.abc import Iterable
from typing import NamedTuple

from cirqmix.chains.figure import weakest
from cirqmix.estimates.job_steps import Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Alternative, UnfinishedRival
from cirqmix.estimates.rivals.rival import GapFreeRival, Rival, Share
from cirqmix.estimates.rivals.task import Task
from cirqmix.estimates.rivals.tempering import Tempering
from cirqmix.hardware.machine import Hardware
from cirqmix.plans.numbers import Real, as_number, precise, round_up


class Tally(NamedTuple):
    """A rival's shares so far."""

    rival: Rival
    #: Its attempts stand for those of all the steps when the walk calls are priced.
    dearest: Share
    label: str = "computed"
    steps: Real = 0
    #: Those of the busiest classical core.
    steps_a_core: Real = 0
    #: The steps' errors are added as if they all went the same way.
    error: Real = 0
    assumptions: tuple[str, ...] = ()

    def plus(self, share: Share, cores: int) -> "Tally":
        return Tally(
            self.rival,
            max(self.dearest, share, key=lambda share: share.steps),
            weakest(self.label, share.label),
            self.steps + precise(share.steps),
            self.steps_a_core + share.steps_a_core(cores),
            self.error + precise(share.steps) * share.relative_error,
            tuple(dict.fromkeys(self.assumptions + share.assumptions)),
        )

    def row(self, seconds: Real | None) -> Alternative:
        rival, error = self.rival, as_number(self.error) if self.label == "estimated" else None
        return Alternative(
            rival.name, round_up(self.steps), self.label, rival.quantum, seconds, error
        )

    def classical_row(self, hardware: Hardware) -> Alternative:
        step_seconds = self.dearest.step_seconds or hardware.classical_step_time
        return self.row(as_number(round_up(self.steps_a_core) * precise(step_seconds)))


class Rivals:
    """A rival that does not apply to one step of the job drops out."""

    def __init__(self, request: Request, hardware: Hardware, kinds: Iterable[type[Rival]]) -> None:
        self._request, self._hardware = request, hardware
        self._rivals = [kind(request) for kind in kinds]
        self.tallies: dict[str, Tally] = {}
        self.unfinished: list[UnfinishedRival] = []

    def add(self, stage: Stage) -> None:
        for rival in list(self._rivals):
            self._enter(rival, rival.cost(stage))

    def add_task(self, task: Task) -> None:
        """For the rivals that need no gap."""
        for rival in list(self._rivals):
            self._enter(rival, rival.solve(task) if isinstance(rival, GapFreeRival) else None)

    def try_tempering(self, tasks: Iterable[Task]) -> None:
        """It is run on each chain, up to the first on which it does not finish."""
        tempering = Tempering(self._request)
        self._rivals.append(tempering)
        for task in tasks:
            if tempering in self._rivals:
                self._enter(tempering, tempering.solve(task))
        if tempering.unfinished:
            self.unfinished.append(tempering.unfinished)

    def _enter(self, rival: Rival, share: Share | None) -> None:
        if share is None:
            self._rivals.remove(rival)
            self.tallies.pop(rival.name, None)
        else:
            so_far = self.tallies.get(rival.name, Tally(rival, share))
            self.tallies[rival.name] = so_far.plus(share, self._hardware.classical_cores)

    @property
    def assumptions(self) -> list[str]:
        return [text for tally in self.tallies.values() for text in tally.assumptions]

    @property
    def classical_rows(self) -> list[Alternative]:
        classical = (tally for tally in self.tallies.values() if not tally.rival.quantum)
        return [tally.classical_row(self._hardware) for tally in classical]

    @property
    def quickest_classical(self) -> Alternative:
        return min(self.classical_rows, key=lambda row: row.seconds or 0)

    def classical_beats(self, seconds: Real | None) -> bool:
        """None is the time of a job that no modelled machine can run."""
        return seconds is None or bool((self.quickest_classical.seconds or 0) <= seconds)

    @property
    def best_quantum(self) -> Tally:
        """Of those that walk."""
        quantum = [tally for tally in self.tallies.values() if tally.rival.quantum]
        return min((t for t in quantum if not t.dearest.gates), key=lambda tally: tally.steps)
