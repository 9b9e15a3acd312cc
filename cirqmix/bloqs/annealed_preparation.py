"""One attempt at |pi> by cooling."""

from functools import cached_property

import attrs
from qualtran import Bloq, Side, Signature

from cirqmix.bloqs.partial_reflection import PartialReflection
from cirqmix.bloqs.phase_detection import ProjectiveMeasurement
from cirqmix.bloqs.start_states import UniformState
from cirqmix.bloqs.walk_interface import check_walk_registers
from cirqmix.errors import InputError
from cirqmix.gates.pipeline import Pipeline, WiredStep
from cirqmix.gates.rotations.phase_gradient import gradient_of, with_gradient
from cirqmix.plans.annealing import AnnealPlan


def check_same_system(walks: tuple[Bloq, ...]) -> None:
    for walk in walks:
        check_walk_registers(walk)
    shared = {
        (walk.signature.get_left("system").bitsize, tuple(gradient_of(walk))) for walk in walks
    }
    if len(shared) != 1:
        raise InputError("the walks share one system and one phase gradient. Give them equal bits.")


@attrs.frozen(cache_hash=True)
class AnnealedPreparation(Pipeline):
    """Takes the uniform state through the |pi> of each walk in turn, and heralds the last.

    A stage is one round of amplification with matched phases: a reflection about its own |pi>,
    and one about the state before. The heralds are those of `HeraldedPreparation`.

    Args:
        walks: One for each stage of the plan, from the hottest to the wanted one.
        plan: From `plan_annealing`.

    Registers:
        system [right]: |pi>, if the attempt succeeded.

    References:
        Wocjan and Abeyesinghe, Phys. Rev. A 78, 042336 (2008).
    """

    walks: tuple[Bloq, ...] = attrs.field(converter=tuple)
    plan: AnnealPlan
    _label = "anneal"
    _measures = True

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.plan, AnnealPlan) or len(self.walks) != len(self.plan.stages):
            raise InputError(
                "give a plan from plan_annealing, and one walk for each of its stages."
            )
        check_same_system(self.walks)

    @cached_property
    def signature(self) -> Signature:
        system = self.walks[-1].signature.get_left("system")
        return Signature([attrs.evolve(system, side=Side.RIGHT)])

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        start = UniformState(2 ** self.signature.get_right("system").bitsize)
        steps: list[Bloq] = [start]
        source = PartialReflection.about_state(start)
        for walk, stage in zip(self.walks, self.plan.stages, strict=True):
            target = PartialReflection.about_stationary(
                walk, stage.reflection, stage.angle, heralded=True
            )
            steps += [target, attrs.evolve(source, angle=stage.angle)]
            source = target
        herald = ProjectiveMeasurement(self.walks[-1], self.plan.herald)
        return with_gradient(self.walks[-1], [*steps, herald])
