"""One attempt at |pi>: from a start state, or from the previous chain's |pi>."""

from functools import cached_property

import attrs
from qualtran import Bloq, Side, Signature

from cirqmix.bloqs.amplification import FixedPointAmplification
from cirqmix.bloqs.partial_reflection import PartialReflection
from cirqmix.bloqs.phase_detection import ProjectiveMeasurement
from cirqmix.bloqs.walk_interface import check_walk_registers
from cirqmix.errors import InputError
from cirqmix.gates.pipeline import Pipeline, WiredStep
from cirqmix.gates.rotations.phase_gradient import gradient_of, with_gradient
from cirqmix.plans.preparation import PreparationPlan


def _amplify_and_herald(walk: Bloq, source: Bloq, plan: PreparationPlan) -> list[Bloq]:
    target = PartialReflection.about_stationary(walk, plan.reflection, heralded=True)
    amplification = FixedPointAmplification(source, target, plan.amplification)
    measurement = ProjectiveMeasurement(walk, plan.herald)
    return [measurement] if plan.amplification.rounds == 0 else [amplification, measurement]


@attrs.frozen(cache_hash=True)
class HeraldedPreparation(Pipeline):
    """Prepares the start state, amplifies it towards |pi>, and measures the projector onto |pi>.

    The ancillas are also measured after each reflection about |pi>. The attempt has succeeded if
    every measured bit is 0; at the first 1 it is abandoned and begun again. The counts are those
    of one whole attempt. `cirqmix.heralded_preparation` builds this Bloq from a chain.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.
        start: `UniformState`, `BasisState`, `MarkedState`, or any unitary on `system` that makes
            the start state from zero.
        plan: From `plan_preparation`.

    Registers:
        system [right]: |pi>, if the attempt succeeded.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Section 3.1 and Appendix C.
    """

    walk: Bloq
    start: Bloq
    plan: PreparationPlan
    _label = "|π⟩"
    _measures = True

    def __attrs_post_init__(self) -> None:
        check_walk_registers(self.walk)
        bits = self.walk.signature.get_left("system").bitsize
        registers = PartialReflection.about_state(self.start).signature
        if [(register.name, register.total_bits()) for register in registers] != [("system", bits)]:
            raise InputError(
                f"the start state must act on one register, `system`, of the walk's {bits} qubits."
            )

    @cached_property
    def signature(self) -> Signature:
        return Signature([attrs.evolve(self.walk.signature.get_left("system"), side=Side.RIGHT)])

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        source = PartialReflection.about_state(self.start)
        body = _amplify_and_herald(self.walk, source, self.plan)
        return with_gradient(self.walk, [self.start, *body])


@attrs.frozen(cache_hash=True)
class Transfer(Pipeline):
    """Takes one chain's |pi> to the next chain's, with the heralds of `HeraldedPreparation`.

    Args:
        previous_walk: The walk whose |pi> comes in.
        walk: The walk whose |pi> goes out. The two share the system and the phase gradient.
        plan: From `plan_preparation` with a `source_gap`, and eta as the overlap.

    Registers:
        system: The state.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Section 4.
    """

    previous_walk: Bloq
    walk: Bloq
    plan: PreparationPlan
    _label = "π → π'"
    _measures = True

    @cached_property
    def signature(self) -> Signature:
        return Signature([self.walk.signature.get_left("system")])

    def __attrs_post_init__(self) -> None:
        self._source()
        check_walk_registers(self.walk)
        if gradient_of(self.previous_walk) != gradient_of(self.walk):
            raise InputError("the two walks share one phase gradient, so give them equal bits.")

    def _source(self) -> Bloq:
        if self.plan.source is None:
            raise InputError("a Transfer reflects about both chains. Plan it with a source_gap.")
        return PartialReflection.about_stationary(
            self.previous_walk, self.plan.source, heralded=True
        )

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        return with_gradient(self.walk, _amplify_and_herald(self.walk, self._source(), self.plan))
