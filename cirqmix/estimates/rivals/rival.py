"""What a rival is: another way to the same samples, costed one step of the job at a time."""

import abc
from typing import NamedTuple

from cirqmix.estimates.job_steps import Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Cost
from cirqmix.estimates.rivals.task import Task, task_of
from cirqmix.plans.numbers import Real, precise, round_up
from cirqmix.protocols.costs.attempt_counts import Bill


class Share(NamedTuple):
    """A rival's cost for some of a job's steps."""

    #: Classical steps, or walk calls.
    steps: Real
    label: str
    assumptions: tuple[str, ...] = ()
    #: The attempts that make the walk calls.
    bill: Bill | None = None
    #: The standard error of `steps`, as a fraction of them.
    relative_error: float = 0.0
    #: The time of a classical step, if it was measured rather than assumed.
    step_seconds: float | None = None
    #: The classical steps that every core would have to take for itself.
    unshared: Real = 0
    #: Into how many equal pieces the others fall, if they cannot be cut anywhere.
    pieces: Real | None = None
    #: The gates of one step, for a quantum method whose steps are no walk calls.
    gates: Cost | None = None

    def steps_a_core(self, cores: int) -> Real:
        """Those of the busiest core."""
        if cores == 1:
            return precise(self.steps)
        shared = precise(self.steps) - self.unshared
        if self.pieces is None:
            return self.unshared + shared / cores
        pieces = precise(self.pieces)
        return self.unshared + shared * min(round_up(pieces / cores) / pieces, 1)


class Rival(abc.ABC):
    """One is made for each job, and sees its steps in order."""

    name: str
    quantum: bool
    #: Whether it can be a side of a break-even gap.
    breaks_even = True

    def __init__(self, request: Request) -> None:
        self.request = request

    @abc.abstractmethod
    def cost(self, stage: Stage) -> Share | None:
        """None if it does not apply to this job."""


class GapFreeRival(Rival):
    """A classical method that does not run the chain, and so needs no gap."""

    quantum = breaks_even = False

    def cost(self, stage: Stage) -> Share | None:
        return self.solve(task_of(stage.now))

    @abc.abstractmethod
    def solve(self, task: Task) -> Share | None:
        """None if it does not apply to this task."""
