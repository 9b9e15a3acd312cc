"""What an architecture is given, and what it offers."""

import abc
import math
from collections.abc import Iterable
from typing import NamedTuple

from cirqmix.hardware.machine import Hardware, Physical
from cirqmix.plans.budget import single_t

MAGIC_STATES, REACTION_TIME, CLIFFORD_ROUTING = "magic states", "reaction time", "Clifford routing"
DISTANCES = range(3, 256, 2)


class LogicalJob(NamedTuple):
    """A whole job's totals. `t` counts everything, at 4 for each Toffoli."""

    toffoli: int
    t: int
    qubits: int
    reaction_depth: int
    cliffords: int


class Pace(NamedTuple):
    """The code cycles that the job would take if each were its only limit."""

    magic_states: float
    reaction_time: float
    clifford_routing: float

    @property
    def limit(self) -> str:
        return (MAGIC_STATES, REACTION_TIME, CLIFFORD_ROUTING)[self.index(max(self))]


class Architecture(abc.ABC):
    """The ways to lay one job out. Every layout offered keeps the failure budget."""

    def __init__(self, job: LogicalJob, hardware: Hardware) -> None:
        self.job, self.hardware = job, hardware
        self.single_t = single_t(job.toffoli, job.t)
        #: One CCZ state is catalysed into two T states.
        self.states = max(job.toffoli + (self.single_t + 1) // 2, 1)

    @abc.abstractmethod
    def with_factories(self, factories: int) -> Iterable[Physical]:
        """The layouts that have this many factories."""

    @abc.abstractmethod
    def candidates(self) -> Iterable[Physical]:
        """Layouts from the smallest to the fastest, in any order. Some may be beaten by others."""

    @abc.abstractmethod
    def filling(self, qubits: int) -> Iterable[Physical]:
        """Layouts within this many qubits, among which is the fastest of all that fit."""

    @property
    @abc.abstractmethod
    def problem(self) -> str:
        """Why there is no layout, if there is none."""

    @property
    def demand(self) -> str:
        return f"the job takes about 1e{math.floor(math.log10(self.states))} magic states"

    @property
    def state_error(self) -> float:
        """The factories' states get half of the budget, and the patches what that leaves."""
        return self.hardware.failure_budget / 2 / self.states

    @property
    def reaction_cycles(self) -> float:
        return self.job.reaction_depth * self.hardware.reaction_time / self.hardware.cycle_time

    def seconds(self, pace: Pace) -> float:
        # The floor is taken again in seconds, so that round-off cannot go under it.
        floor = self.job.reaction_depth * self.hardware.reaction_time
        return max(max(pace) * self.hardware.cycle_time, floor)
