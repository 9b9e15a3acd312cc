"""The verdict on a job whose gap is known only to lie below some value.

A smaller gap can only make the quantum job dearer. That is enough for a classical method which
needs no gap to win, and never enough for a quantum one.
"""

from cirqmix.estimates.facts import GAP
from cirqmix.estimates.herald_costs import heralds_cost
from cirqmix.estimates.job_steps import Planned, Stage
from cirqmix.estimates.noise import noise_of
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Alternative, Cost, Verdict
from cirqmix.estimates.rivals import EXACT_RIVALS
from cirqmix.estimates.rivals.tallies import Rivals
from cirqmix.estimates.rivals.task import Task, samples_a_variance, task_of
from cirqmix.estimates.subject import Subject
from cirqmix.estimates.verdict import Judgement, sampling_source
from cirqmix.hardware.layouts import physical_cost
from cirqmix.hardware.machine import Hardware
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import Real, as_number, precise, round_up
from cirqmix.protocols.mean_planning import plan_mean

LEAST_QUANTUM = "any quantum route, at least"
_LEAST = (
    "The least quantum cost is that of checking each copy once, if the gap were as wide as the "
    "runs allow. Making the copy is left out."
)
_LEAST_FOR_MEAN = (
    "The least quantum cost is that of the estimation, if the gap were as wide as the runs allow. "
    "Making the copies of |pi> is left out."
)


class BoundedComparison:
    def __init__(self, request: Request, hardware: Hardware) -> None:
        self._request, self._hardware = request, hardware
        self._tasks: list[Task] = []
        #: Of each chain whose gap is bounded: the bound, a mix of gates, and the least walk calls.
        self._bounds: list[tuple[float, Cost, Real]] = []
        self._told_by: str | None = None

    def add(self, stage: Stage, planned: Planned) -> None:
        subject = stage.now
        if (
            not (subject.facts.measures_gap and has_temperature(subject.chain))
            or planned.copies == 0
        ):
            return
        self._tasks.append(task_of(subject))
        self._told_by = self._told_by or sampling_source(subject)
        if subject.facts.gap_ceiling is not None:
            heralds = heralds_cost(subject.chain, subject.facts.gap_ceiling, subject.request)
            calls = (
                _least_for_mean(subject, planned, heralds) if subject.goal else heralds.walk_calls
            )
            self._bounds.append((subject.facts.gap_ceiling, heralds, calls))

    def judge(self) -> Judgement:
        """Without a verdict unless a classical method beats the least quantum cost."""
        if not self._bounds:
            return Judgement([], None, [])
        gap_below, gates, _ = min(self._bounds, key=lambda bound: bound[0])
        calls = round_up(sum(calls for *_, calls in self._bounds))
        seconds = physical_cost(gates.scaled_to(calls), self._hardware).seconds
        rivals = Rivals(self._request, self._hardware, EXACT_RIVALS)
        for task in self._tasks:
            rivals.add_task(task)

        if self._request.tempering or not rivals.classical_beats(seconds):
            rivals.try_tempering(self._tasks)
        winner = rivals.quickest_classical
        rows = [*rivals.classical_rows, Alternative(LEAST_QUANTUM, calls, "assumed", True, seconds)]
        basis = _LEAST if self._request.observable is None else _LEAST_FOR_MEAN
        assumptions = (*rivals.assumptions, basis)
        if not rivals.classical_beats(seconds):
            tried = "".join(f" {rival.sentence}" for rival in rivals.unfinished)
            note = (
                "There is no verdict: no classical method that could be costed beats the least "
                f"that the quantum job could cost, and its true cost is unknown.{tried}"
            )
            return Judgement(rows, None, [], assumptions, (note,), gap_below=gap_below)
        verdict = Verdict(
            winner=winner.name,
            classical_wins=True,
            best_quantum=LEAST_QUANTUM,
            covers=[row.name for row in rivals.classical_rows],
            unfinished=rivals.unfinished,
            told_by=self._told_by,
            least_margin=seconds and as_number(precise(seconds) / winner.seconds),
        )
        return Judgement(rows, verdict, [], assumptions, gap_below=gap_below)


def _least_for_mean(subject: Subject, planned: Planned, heralds: Cost) -> Real:
    """By amplitude estimation, or by averaging samples if that is cheaper."""
    goal = subject.goal
    assert goal
    estimation = precise(plan_mean(goal, planned.now, subject.request).estimation.walk_calls)
    estimating = goal.runs * estimation.xreplace({GAP: precise(subject.facts.gap_ceiling)}).doit()
    samples = max(samples_a_variance(goal) * noise_of(subject).variance.value, 1)
    return min(estimating, samples * heralds.walk_calls / goal.runs)
