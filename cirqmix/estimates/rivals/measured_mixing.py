"""Running the chain itself, for as long as its measured relaxation time suggests."""

from cirqmix.chains.figure import Figure
from cirqmix.estimates.job_steps import Stage
from cirqmix.estimates.rivals.rival import Rival, Share
from cirqmix.estimates.rivals.task import Task, task_of
from cirqmix.estimates.run_chain import classical_chain


class MeasuredMixing(Rival):
    """Each sample waits until the slowest mode has fallen to the error, at this machine's speed."""

    name, quantum, breaks_even = "classical mixing, measured", False, False

    def cost(self, stage: Stage) -> Share | None:
        run = classical_chain(stage.now)
        if not run.step_seconds:
            return None
        rate = run.gap._replace(value=run.gap.value / run.work, error=run.gap.error / run.work)
        return measured_mixing(task_of(stage.now), rate, run.step_seconds)


def measured_mixing(task: Task, gap: Figure, step_seconds: float) -> Share:
    told = (
        f"Measured classical mixing takes {step_seconds * 1e9:g} ns a step on one core of this "
        f"machine, and waits {float(task.relaxations):.2g} relaxation times for each sample."
    )
    return Share(
        task.draws * task.relaxations / gap.value,
        "assumed" if task.marked_count and not task.chain.is_listed else "estimated",
        (told,),
        relative_error=gap.error / gap.value,
        step_seconds=step_seconds,
        pieces=task.draws,
    )
