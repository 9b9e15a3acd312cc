"""The verdict on a mean, with the precision at which the two sides tie."""

import math
from typing import Any

import attrs
from scipy import optimize

from cirqmix.errors import InputError
from cirqmix.estimates.break_even import Clock
from cirqmix.estimates.gate_costs import Pricer
from cirqmix.estimates.job_steps import Planned, Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Cost
from cirqmix.estimates.rivals import EXACT_RIVALS
from cirqmix.estimates.rivals.measured_proposals import MeasuredProposals
from cirqmix.estimates.rivals.of_means import AmplitudeEstimation, AveragedSamples, TimeAverage
from cirqmix.estimates.rivals.rival import Rival
from cirqmix.estimates.subject import Subject, subject_of
from cirqmix.estimates.verdict import Comparison
from cirqmix.hardware.machine import Hardware
from cirqmix.plans.numbers import Real, as_number
from cirqmix.protocols.costs.success_odds import RIVAL_SECONDS

_RIVALS: tuple[type[Rival], ...] = (
    TimeAverage,
    *EXACT_RIVALS,
    AveragedSamples,
    AmplitudeEstimation,
    MeasuredProposals,
)
_MOST_PASSES = 30
_FINEST = 1e-15


class MeanComparison(Comparison):
    def __init__(self, request: Request, hardware: Hardware, pricer: Pricer) -> None:
        super().__init__(request, hardware, pricer, _RIVALS)
        #: The dearest chain stands for them all at other precisions.
        self._dearest: tuple[Real, Subject] | None = None

    def add(self, stage: Stage, planned: Planned) -> None:
        super().add(stage, planned)
        if self._dearest is None or planned.expected.walk_calls > self._dearest[0]:
            self._dearest = planned.expected.walk_calls, stage.now

    def _quantum_seconds(self, clock: Clock, precision: float) -> Real | None:
        """Of the job planned and counted again for this precision."""
        assert self._dearest
        calls, real = self._dearest
        try:
            request = attrs.evolve(self._request, precision=precision)
            subject = subject_of(real.facts, request, real.tuning.engine)
            subject = attrs.evolve(subject, tuning=real.tuning)
            bill = Stage(subject, None, False).plan(subject.request, RIVAL_SECONDS).expected
        except InputError:
            return None
        whole = self.rivals.tallies[AmplitudeEstimation.name].steps / calls
        return clock(self._pricer.stretched(bill, 1), whole * bill.walk_calls)

    def _sides(self) -> dict[str, Any]:
        return {
            "break_even_quantum": AmplitudeEstimation.name,
            "break_even_classical": TimeAverage.name,
        }

    def _tie(self, clock: Clock, gates: Cost) -> dict[str, Any]:
        """A finer precision is never quicker, so each pass comes nearer to a tie."""
        assert self._dearest
        tally, goal = self.rivals.tallies[TimeAverage.name], self._dearest[1].goal
        average, step_seconds = (
            tally.rival,
            tally.dearest.step_seconds or self._hardware.classical_step_time,
        )
        assert goal
        assert isinstance(average, TimeAverage)

        def reached_in(seconds: Real) -> float | None:
            """The precision that the time average has by then."""

            def excess(log_precision: float) -> float:
                cores = self._hardware.classical_cores
                steps = average.steps_a_core(math.exp(log_precision), cores)
                return math.log(steps * step_seconds / seconds)

            ends = math.log(_FINEST * goal.span), math.log(goal.span)
            return (
                math.exp(optimize.brentq(excess, *ends))
                if excess(ends[0]) > 0 > excess(ends[1])
                else None
            )

        # Start near the tie, as it would be if the time went as 1 / precision.
        precision, seconds = goal.precision, clock(gates, self.rivals.best_quantum.steps)
        if seconds:
            for _ in range(_MOST_PASSES):
                precision = reached_in(seconds * goal.precision / precision) or precision
        precision = min(2 * precision, goal.span)
        for _ in range(_MOST_PASSES):
            seconds = self._quantum_seconds(clock, precision)
            reached = reached_in(seconds) if seconds else None
            if not reached:
                return {}
            previous, precision = precision, reached
            if abs(precision / previous - 1) < 0.01:
                break
        return {"break_even_precision": precision, "break_even_seconds": as_number(seconds)}
