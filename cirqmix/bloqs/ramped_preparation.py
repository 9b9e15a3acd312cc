"""One attempt at |pi> by a ramp of bare walk steps."""

from functools import cached_property

import attrs
from qualtran import Bloq, Side, Signature

from cirqmix.bloqs.annealed_preparation import check_same_system
from cirqmix.bloqs.filters import Repeat
from cirqmix.bloqs.phase_detection import ProjectiveMeasurement
from cirqmix.bloqs.start_states import UniformState
from cirqmix.errors import InputError
from cirqmix.gates.herald import Herald
from cirqmix.gates.pipeline import Pipeline, WiredStep
from cirqmix.gates.rotations.phase_gradient import with_gradient
from cirqmix.plans.numbers import Count
from cirqmix.plans.ramp import RampPlan


@attrs.frozen(cache_hash=True)
class Ramp(Pipeline):
    """Each walk so many times, with nothing measured between."""

    levels: tuple[tuple[Bloq, Count], ...] = attrs.field(repr=False)

    @cached_property
    def signature(self) -> Signature:
        return self.levels[0][0].signature

    @cached_property
    def _steps(self) -> list[Bloq]:
        return [walk if n == 1 else Repeat(walk, n) for walk, n in self.levels if n != 0]

    @property
    def _label(self) -> str:
        return f"ramp of {sum(times for _, times in self.levels)} W"


@attrs.frozen(cache_hash=True)
class RampedPreparation(Pipeline):
    """From the uniform state, steps each walk of a ramp in turn, and then heralds |pi>.

    The ramp is a heuristic, and only sets the chance of success. The closing measurement alone
    makes the copy right. Before it the coin is measured, so a failure there costs no filter.

    Args:
        ramp: Walks at rising beta, with coins of one size. They share the plan's steps evenly.
        walk: The walk whose |pi> is wanted.
        plan: From `plan_ramp`.

    Registers:
        system [right]: |pi>, if the attempt succeeded.

    References:
        Lemieux et al., Quantum 4, 287 (2020).
    """

    ramp: tuple[Bloq, ...] = attrs.field(converter=tuple)
    walk: Bloq
    plan: RampPlan
    _label = "ramp"
    _measures = True

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.plan, RampPlan):
            raise InputError(f"expected a plan from plan_ramp, got {self.plan!r}.")
        check_same_system((*self.ramp, self.walk))
        if len({step.signature.get_left("coin").bitsize for step in self.ramp}) != 1:
            raise InputError(
                "a ramp needs at least one walk, and coins of one size. Set one_coin on each."
            )

    @cached_property
    def signature(self) -> Signature:
        return Signature([attrs.evolve(self.walk.signature.get_left("system"), side=Side.RIGHT)])

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        ramp = Ramp(tuple(zip(self.ramp, self.plan.repeats(len(self.ramp)), strict=True)))
        steps = [
            UniformState(2 ** self.signature.get_right("system").bitsize),
            ramp,
            Herald((ramp.signature.get_left("coin"),)),
            ProjectiveMeasurement(self.walk, self.plan.herald),
        ]
        return with_gradient(self.walk, steps)
