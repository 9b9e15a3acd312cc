"""The energy of weighted parities, as a Bloq for `MetropolisWalk`."""

from functools import cached_property

import attrs
from qualtran import QUInt, Register, Signature

from cirqmix.gates.arithmetic.bit_logic import LinearMap
from cirqmix.gates.arithmetic.parity_sum import AddParities
from cirqmix.gates.pipeline import Pipeline, WiredStep, on
from cirqmix.plans.weighted_parities import WeightedParities


@attrs.frozen(cache_hash=True)
class ParityEnergy(Pipeline):
    """Adds half the value of terms with whole weights, and a constant that keeps it above 0."""

    terms: WeightedParities
    _label = "E"

    @cached_property
    def signature(self) -> Signature:
        energy = Register("energy", QUInt(self._energy_bits))
        return Signature([*Signature.build(system=self.terms.spins), energy])

    @property
    def _energy_bits(self) -> int:
        # The library's adder needs two bits.
        return max(self.terms.sum_bits, 2)

    @cached_property
    def _steps(self) -> list[WiredStep]:
        return [
            on(
                AddParities(LinearMap(masks, negated), columns, self._energy_bits),
                source="system",
                accumulator="energy",
            )
            for masks, negated, columns in self.terms.digits
        ]

    def __str__(self) -> str:
        return "Energy"
