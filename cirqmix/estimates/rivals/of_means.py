"""Other ways to a mean, beside amplitude estimation itself."""

from typing import NamedTuple

import sympy

from cirqmix.chains.figure import weakest
from cirqmix.estimates.job_steps import Stage
from cirqmix.estimates.noise import noise_of
from cirqmix.estimates.request import Request
from cirqmix.estimates.rivals.classical_mixing import start_cost
from cirqmix.estimates.rivals.rival import Rival, Share
from cirqmix.estimates.rivals.task import samples_a_variance
from cirqmix.estimates.rivals.variants import Variant
from cirqmix.estimates.run_chain import RunChain, classical_chain, local_chains
from cirqmix.plans.numbers import Real, precise, round_up
from cirqmix.protocols.costs.success_odds import JOB_SECONDS, RIVAL_SECONDS

_NORMAL = (
    "A classical average's error is taken as normal, and each of its steps is one of the chain."
)
_SLOWEST = "The time average is costed as if the observable relaxed as slowly as the chain can."


class _Run(NamedTuple):
    noise: Real
    span: float
    #: At a precision of 1.
    samples_a_variance: float
    start: Real
    gap: Real
    #: The classical steps that one of the chain's takes.
    work: float

    def share(self, precision: float) -> Share:
        forgetting = (self.start + max(sympy.log(self.span / precision / 2), 0)) / self.gap
        averaging = self.samples_a_variance / precision**2 * self.noise
        steps = precise(self.work * (forgetting + averaging))
        return Share(steps, "bounded", unshared=precise(self.work * forgetting))


def average_along(stage: Stage, chain: RunChain) -> tuple[_Run, Share]:
    goal, noise = stage.now.goal, noise_of(stage.now, chain).of_average
    assert goal
    samples, start = samples_a_variance(goal._replace(precision=1)), start_cost(stage)
    run = _Run(precise(noise.value), goal.span, samples, start, chain.planned_gap, chain.work)
    of_noise = (_NORMAL, _SLOWEST) if noise.method == "gap" else (_NORMAL,)
    return run, run.share(goal.precision)._replace(
        label="assumed" if chain.assumed else weakest("bounded", noise.label, chain.gap.label),
        assumptions=(*of_noise, *chain.assumed, *chain.remarks),
        relative_error=noise.error and noise.error / noise.value,
        step_seconds=chain.step_seconds,
    )


class TimeAverage(Rival):
    """One run: long enough to forget its start, and then for its average to settle."""

    name, quantum = "classical time average", False

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._runs: list[_Run] = []

    def cost(self, stage: Stage) -> Share:
        # The wider gap need not give the less noisy average.
        chains = local_chains(stage.now) or [classical_chain(stage.now)]
        averages = (average_along(stage, chain) for chain in chains)
        run, share = min(averages, key=lambda average: average[1].steps)
        self._runs.append(run)
        return share

    def steps_a_core(self, precision: float, cores: int) -> Real:
        """For the whole job, were this its precision."""
        return sum(run.share(precision).steps_a_core(cores) for run in self._runs)


class AveragedSamples(Variant):
    name = "averaging quantum samples"

    def cost(self, stage: Stage) -> Share:
        goal, variance, alone = stage.now.goal, noise_of(stage.now).variance, stage.for_samples()
        assert goal
        samples = max(round_up(samples_a_variance(goal) * precise(variance.value)), 1)
        share = self.share(alone, alone.plan(alone.now.request, RIVAL_SECONDS))
        label = weakest(share.label, variance.label)
        return share._replace(steps=share.steps * samples / goal.runs, label=label, assumptions=())


class AmplitudeEstimation(Variant):
    name = "amplitude estimation"

    def cost(self, stage: Stage) -> Share:
        return self.share(stage, stage.plan(stage.now.request, JOB_SECONDS))._replace(
            assumptions=()
        )
