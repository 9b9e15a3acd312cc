"""Is it worth it? Puts the rivals on one clock and names the fastest."""

import abc
import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import attrs

from cirqmix.estimates.break_even import BreakEven, Clock
from cirqmix.estimates.gate_costs import Pricer
from cirqmix.estimates.job_steps import Planned, Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Alternative, Cost, OnMachine, RouteCost, Verdict
from cirqmix.estimates.rivals import RIVALS
from cirqmix.estimates.rivals.annealing import Annealing
from cirqmix.estimates.rivals.rival import Rival
from cirqmix.estimates.rivals.tallies import Rivals
from cirqmix.estimates.rivals.task import Task, task_of
from cirqmix.estimates.route_table import RouteTable
from cirqmix.estimates.subject import Subject
from cirqmix.hardware.layouts import LogicalJob, fastest, physical_cost
from cirqmix.hardware.machine import Hardware, Physical
from cirqmix.models.ising_chain import has_temperature
from cirqmix.options.hardware import ARCHITECTURES
from cirqmix.plans.numbers import Real, as_number, round_up

LAYOUTS = {"default": physical_cost, "fastest": fastest}


class Judgement(NamedTuple):
    alternatives: list[Alternative]
    verdict: Verdict | None
    architectures: list[OnMachine]
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    routes: tuple[RouteCost, ...] = ()
    gap_below: float | None = None


def sampling_source(subject: Subject) -> str | None:
    """The method that gave the quantum side its ln Z, if it did so by sampling the model."""
    log_f = subject.facts.log_f
    return log_f.method if log_f and log_f.label == "estimated" else None


class Comparison(abc.ABC):
    def __init__(
        self, request: Request, hardware: Hardware, pricer: Pricer, kinds: Iterable[type[Rival]]
    ) -> None:
        self._request, self._hardware, self._pricer = request, hardware, pricer
        self.rivals = Rivals(request, hardware, kinds)
        #: Kept for tempering, which is run only once a quantum method seems to win.
        self._tasks: list[Task] = []
        self._has_other_chains = False
        self._told_by: str | None = None

    def add(self, stage: Stage, planned: Planned) -> None:
        self.rivals.add(stage)
        self._told_by = self._told_by or sampling_source(stage.now)
        if has_temperature(stage.now.chain):
            self._tasks.append(task_of(stage.now))
        else:
            self._has_other_chains = True

    def _route_rows(self) -> list[RouteCost]:
        return []

    @abc.abstractmethod
    def _sides(self) -> dict[str, Any]:
        """The verdict's fields that no machine changes."""

    @abc.abstractmethod
    def _tie(self, clock: Clock, gates: Cost) -> dict[str, Any]:
        """Those of its break-even. `gates` is a first guess at the quantum side's."""

    def judge(self, job: Cost) -> Judgement:
        rivals, best, gates = self.rivals, self.rivals.best_quantum, job
        if round_up(best.steps) != job.walk_calls:
            assert best.dearest.bill
            gates = self._pricer.stretched(best.dearest.bill, 1)
        machines = list(itertools.product(ARCHITECTURES, LAYOUTS))
        leaders, times = zip(*(self._quickest(machine, gates) for machine in machines), strict=True)
        is_at_stake = not all(map(rivals.classical_beats, times))
        if (self._request.tempering or is_at_stake) and not self._has_other_chains:
            rivals.try_tempering(self._tasks)
        wins = dict(zip(machines, map(rivals.classical_beats, times), strict=True))

        # The job's own machine comes first, since the others' break-evens reuse its counts.
        own_machine = self._hardware.architecture, "default"
        on_machines = {
            machine: self._on_machine(*machine, job, gates, wins[machine])
            for machine in dict.fromkeys([own_machine, *machines])
        }
        own, classical = on_machines[own_machine], rivals.classical_rows
        leader = leaders[machines.index(own_machine)]
        verdict = Verdict(
            winner=rivals.quickest_classical.name if own.classical_wins else leader,
            classical_wins=own.classical_wins,
            best_quantum=leader,
            covers=[row.name for row in classical],
            break_even_gap=own.break_even_gap,
            break_even_precision=own.break_even_precision,
            break_even_seconds=own.break_even_seconds,
            unfinished=rivals.unfinished,
            told_by=self._told_by,
            **self._sides(),
        )
        return Judgement(
            [*classical, *self._quantum_rows(job, gates)],
            verdict,
            [on_machines[machine] for machine in machines],
            tuple(rivals.assumptions),
            routes=tuple(self._route_rows()),
        )

    def _quickest(self, machine: tuple[str, str], gates: Cost) -> tuple[str, Real | None]:
        """The quickest quantum method, and its seconds. `gates` are those of the best walk."""
        clock, best = self._clock(*machine), self.rivals.best_quantum
        others = [tally for tally in self.rivals.tallies.values() if tally.dearest.gates]
        timed = [
            (tally.rival.name, clock(tally.dearest.gates or gates, round_up(tally.steps)))
            for tally in (best, *others)
        ]
        return min(timed, key=lambda method: math.inf if method[1] is None else method[1])

    def _layout(self, architecture: str, layout: str, job: LogicalJob) -> Physical:
        return LAYOUTS[layout](job, attrs.evolve(self._hardware, architecture=architecture))

    def _clock(self, architecture: str, layout: str) -> Clock:
        return lambda mix, calls: self._layout(architecture, layout, mix.scaled_to(calls)).seconds

    def _on_machine(
        self, architecture: str, layout: str, job: Cost, gates: Cost, classical_wins: bool
    ) -> OnMachine:
        physical = self._layout(architecture, layout, job.scaled_to(job.walk_calls))
        tie = self._tie(self._clock(architecture, layout), gates)
        return OnMachine(architecture, layout, physical, classical_wins, **tie)

    def _quantum_rows(self, job: Cost, gates: Cost) -> Iterator[Alternative]:
        """`gates` are those of the best."""
        best = self.rivals.best_quantum
        clock = self._clock(self._hardware.architecture, "default")
        for tally in self.rivals.tallies.values():
            if tally.rival.quantum:
                # A longer job needs finer angles, so each takes the mix of the nearer of the two.
                steps = round_up(tally.steps)
                is_like_job = tally is not best and steps**2 >= job.walk_calls * best.steps
                mix = tally.dearest.gates or (job if is_like_job else gates)
                yield tally.row(clock(mix, steps))


class SampleComparison(Comparison):
    def __init__(self, request: Request, hardware: Hardware, pricer: Pricer) -> None:
        super().__init__(request, hardware, pricer, RIVALS)
        self._routes = RouteTable(request)
        #: The rivals and the latest step, were the gap the reference gap.
        self._supposed = Rivals(request, hardware, [kind for kind in RIVALS if kind.breaks_even])
        self._supposed_stage: Stage | None = None

    def add(self, stage: Stage, planned: Planned) -> None:
        self._routes.add(stage, planned)
        super().add(stage, planned)
        self._supposed_stage = stage.at_reference_gap(self._supposed_stage)
        self._supposed.add(self._supposed_stage)

    def _route_rows(self) -> list[RouteCost]:
        return self._routes.rows()

    @functools.cached_property
    def _break_even(self) -> BreakEven:
        return BreakEven(self._supposed, self._pricer)

    def _sides(self) -> dict[str, Any]:
        annealing = self.rivals.tallies[Annealing.name].rival
        assert isinstance(annealing, Annealing)
        length = annealing.break_even_length
        return {
            "break_even_length": length and round_up(length),
            "break_even_quantum": self._break_even.quantum.rival.name,
            "break_even_classical": self._break_even.classical.rival.name,
            "shares_gap": self._break_even.shares_gap,
        }

    def _tie(self, clock: Clock, gates: Cost) -> dict[str, Any]:
        tie = self._break_even.solve(clock, gates, self._hardware.classical_step_time) or ()
        return dict(
            zip(("break_even_gap", "break_even_seconds"), map(as_number, tie), strict=False)
        )
