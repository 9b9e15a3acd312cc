"""The built-in proposals. Each equals its transpose."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import Hadamard, Rx

from cirqmix.bloqs.filters import Repeat
from cirqmix.gates.each_qubit import EachQubit
from cirqmix.gates.pipeline import Pipeline
from cirqmix.gates.rotations.parity_phases import SharedPhases, TermPhases, sharing_pays
from cirqmix.plans.evolution import Evolution
from cirqmix.plans.weighted_parities import WeightedParities


def uniform_proposal(spins: int) -> Bloq:
    return EachQubit(Hadamard(), spins)


@attrs.frozen(cache_hash=True)
class _Layers(Pipeline):
    """Bloqs on the register `system`, one after the other."""

    name: str
    _parts: tuple[Bloq, ...] = attrs.field(repr=False)

    @property
    def signature(self) -> Signature:
        return self._parts[0].signature

    @property
    def _steps(self) -> tuple[Bloq, ...]:
        return self._parts

    def adjoint(self) -> Self:
        return attrs.evolve(self, parts=tuple(part.adjoint() for part in reversed(self._parts)))

    def __str__(self) -> str:
        return self.name


@attrs.frozen(cache_hash=True)
class EvolutionProposal(Pipeline):
    """U = (M Z)^(steps - 1) M. Both layers equal their transposes, so the palindrome does too.

    Args:
        plan: The angles and the terms.
        is_narrow: Take no ancilla, and so share no rotation.

    References:
        Layden et al., Nature 619, 282 (2023).
    """

    plan: Evolution
    is_narrow: bool = False
    _label = "U"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=self.plan.terms.spins)

    def _mixer(self) -> Bloq:
        spins, angle = self.plan.terms.spins, self.plan.mixing
        field = WeightedParities(spins, tuple((spin,) for spin in range(spins)), (1,) * spins)
        if self.is_narrow or not sharing_pays(field):
            return EachQubit(Rx(2 * angle), spins)
        turn = EachQubit(Hadamard(), spins)
        return _Layers("Mixer", (turn, SharedPhases(field, angle), turn))

    def _phases(self) -> Bloq:
        plan = self.plan
        shares = plan.is_rounded and not self.is_narrow and sharing_pays(plan.terms)
        return (SharedPhases if shares else TermPhases)(plan.terms, plan.angle)

    @cached_property
    def _steps(self) -> list[Bloq]:
        mixer, further = self._mixer(), self.plan.steps - 1
        if not further:
            return [mixer]
        layers = (self._phases(), mixer) if self.plan.angle else (mixer,)
        return [mixer, Repeat(_Layers("TrotterStep", layers), further)]

    def adjoint(self) -> Self:
        backwards = attrs.evolve(self.plan, angle=-self.plan.angle, mixing=-self.plan.mixing)
        return attrs.evolve(self, plan=backwards)

    def __str__(self) -> str:
        return "Evolution"
