"""Parallel tempering, as it ran on this very model."""

from cirqmix.chains.figure import weakest
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import UnfinishedRival
from cirqmix.estimates.rivals.rival import GapFreeRival, Share
from cirqmix.estimates.rivals.task import Average, Task
from cirqmix.models.energies.terms import of_terms
from cirqmix.models.ising_chain import has_temperature
from cirqmix.models.monte_carlo.tempering import Tempered, Unfinished, run_tempering

_CRITERION = (
    "Parallel tempering is timed on this machine, after four independent runs have agreed. Like "
    "annealing, it is given its temperatures for free. A sample waits until ln(1 / (2 error)) "
    "states have come from the hottest to the coldest."
)


class Tempering(GapFreeRival):
    name = "parallel tempering, measured"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        #: Why it gave no time, if it was run and gave none.
        self.unfinished: UnfinishedRival | None = None

    def solve(self, task: Task) -> Share | None:
        chain, average = task.chain, task.average
        if not has_temperature(chain):
            return None
        observe = average.observe if average else None
        model = of_terms(chain.model, "parallel tempering")
        run = run_tempering(model, chain.beta, task.measuring, observe=observe)
        if isinstance(run, Unfinished):
            self.unfinished = UnfinishedRival(
                "parallel tempering", chain.name, float(f"{run.seconds:.2g}"), run.reason
            )
            return None
        share = _for_mean(run, average) if average else _for_samples(run, task)
        return share._replace(
            steps=run.settling_steps + share.steps,
            assumptions=(_CRITERION,),
            step_seconds=float(f"{run.step_seconds:.2g}"),
            unshared=run.settling_steps,
        )


def _for_samples(run: Tempered, task: Task) -> Share:
    steps = task.draws * max(task.relaxations, 1) * run.relaxation_steps
    label = "assumed" if task.marked_count and not task.chain.is_listed else "estimated"
    return Share(steps, label, relative_error=run.relative_error, pieces=task.draws)


def _for_mean(run: Tempered, average: Average) -> Share:
    if average.variance is None:
        steps = average.samples_a_variance * run.noise
        return Share(steps, "estimated", relative_error=run.noise_relative_error)
    steps = average.samples_a_variance * average.variance.value * 2 * run.relaxation_steps
    label = weakest("estimated", average.variance.label)
    return Share(steps, label, relative_error=run.relative_error)
