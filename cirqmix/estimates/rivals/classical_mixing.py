"""Running a chain classically, for as long as a bound on its mixing asks."""

import math

import sympy

from cirqmix.chains.balance import log_total
from cirqmix.chains.chain import check_chain
from cirqmix.chains.figure import weakest
from cirqmix.engines.overlaps import log_weight
from cirqmix.estimates.job_steps import Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.rivals.rival import Rival, Share
from cirqmix.estimates.rivals.task import task_of
from cirqmix.estimates.run_chain import RunChain, classical_chain
from cirqmix.estimates.subject import Subject
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import Real, interval, precise
from cirqmix.protocols.target import Target

_WARM = (
    "Classical mixing starts from a carried sample too, and finds it as good a start as a sample "
    "of the chain itself."
)
_NO_F = "Where f(pi) is unknown, classical mixing is costed at N^(1/4), or the least f promised."


class ClassicalMixing(Rival):
    """From x, t steps leave a distance of at most (1 - gap)^t / (2 sqrt(pi(x))).

    So a sample costs the logarithm of the mean of 1 / sqrt(pi(x)) over its start. After the first
    the start is a sample, over which that mean is f(pi). A marked sample is drawn by rejection.
    """

    name, quantum = "classical mixing", False

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        #: For the steps so far, whether it ran the job's own chain.
        self.ran_the_jobs: set[bool] = set()

    def cost(self, stage: Stage) -> Share:
        run = classical_chain(stage.now)
        self.ran_the_jobs.add(run.is_the_jobs)
        return mixing_share(stage, run)


def mixing_share(stage: Stage, run: RunChain) -> Share:
    subject, request = stage.now, stage.now.request
    target, log_f = subject.target(request, seeded=False), subject.facts.log_f
    assumptions = list(run.assumed)
    if subject.is_listed:
        first, later = start_cost(stage), math.log(check_chain(subject.chain).f)
    else:
        later = precise(sympy.log(target.knowledge.f))
        if log_f and request.f is None:
            later = interval(log_f)[1]
        first = later if stage.before else start_cost(stage)
        if stage.before:
            assumptions.append(_WARM)
        if log_f is None and request.f is None:
            assumptions.append(_NO_F)
    task, rate = task_of(subject), run.planned_gap / run.work
    steps = (first + (task.draws - 1) * later + task.draws * task.relaxations) / rate
    f_label = "assumed" if request.f is not None or not log_f else log_f.label
    label = weakest("bounded", run.gap.label, f_label)
    if assumptions or subject.chain.is_described or (request.marked and not subject.is_listed):
        label = "assumed"
    return Share(
        steps,
        label,
        (*assumptions, *run.remarks),
        relative_error=run.gap.error and run.gap.error / run.gap.value,
        unshared=(first - later) / rate,
        pieces=task.draws,
    )


def start_cost(stage: Stage) -> Real:
    """The relaxation times that the first sample's start adds."""
    subject = stage.now
    if subject.is_listed:
        return _listed_start(stage, subject.target(subject.request, seeded=False))
    return _cold_start(subject)


def _listed_start(stage: Stage, target: Target) -> float:
    """The best of the starts that the quantum side has."""
    logs, start = check_chain(stage.now.chain).log_stationary, target.knowledge.start
    starts = [log_total(-logs / 2) - math.log(len(logs))]
    if has_temperature(stage.now.chain):
        starts.append(-logs.mean() / 2)
    if isinstance(start, int):
        starts.append(-logs[start] / 2)
    if target.marked:
        starts.append(
            log_total(-logs[list(target.marked.indices or ())] / 2) - math.log(target.marked.size)
        )
    if stage.before:
        carried = log_weight(stage.before.chain, target.marked)[1]
        starts.append(log_total(carried - logs / 2))
    return min(starts)


def _cold_start(subject: Subject) -> Real:
    chain = subject.chain
    # Where nothing is known of pi, take what favours the classical side.
    log_rarity = precise(sympy.log(chain.states))
    if has_temperature(chain):
        # A state of at most the mean energy, which is the offset, is found at once.
        log_rarity += chain.beta * chain.model.energy_reach
        if subject.facts.log_f and (log_z := chain.find_log_z(subject.facts.measuring)):
            log_rarity = interval(log_z)[1] + chain.beta * chain.model.offset
    return log_rarity / 2
