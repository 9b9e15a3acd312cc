"""The counts of the Metropolis walk's block encoding, where a size is a symbol."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import CNOT, TwoBitCSwap
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.rotations.phase_gradient import GradientRotation
from cirqmix.gates.subroutine import Calls, Subroutine, scratch_qubits, tally, total_bits
from cirqmix.plans.boltzmann_coins import metropolis_totals
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.numbers import Count, largest


@attrs.frozen
class MetropolisFormula(Subroutine):
    """Bounds the counts of `MetropolisEncoding` at every beta."""

    energy: Bloq
    proposal: Bloq
    angle_bits: Count
    holds: bool
    is_controlled: bool
    _label = "B"

    @property
    def _bits(self) -> Count:
        return self.energy.signature.get_left("system").bitsize

    @property
    def _energy_bits(self) -> Count:
        return self.energy.signature.get_right("energy").bitsize

    @property
    def _coins(self) -> Count:
        return metropolis_totals(self._energy_bits, self.angle_bits)[0] + int(self.holds)

    @property
    def _entries(self) -> Count:
        """Each table has one more, for the way down."""
        return sum(metropolis_totals(self._energy_bits, self.angle_bits))

    @property
    def _rotation(self) -> GradientRotation:
        return GradientRotation(self._coins, gradient_bits(self.angle_bits), 0)

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            ctrl=int(self.is_controlled),
            system=self._bits,
            coin=self._bits + self._coins,
            phase_gradient=gradient_bits(self.angle_bits),
        )

    @property
    def _peak_qubits(self) -> Count:
        # The subtraction's operands, carries and result; then a table, an angle and its carries.
        toss = 4 * self._energy_bits + 1 + self._entries + 2 * (self.angle_bits + 1)
        deciding = 2 * self._energy_bits + largest(scratch_qubits(lowered(self.energy)), toss)
        proposing = scratch_qubits(lowered(self.proposal))
        return total_bits(self.signature) + largest(deciding, proposing)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        energy, proposal = lowered(self.energy), lowered(self.proposal)
        ands = 2 * (self._energy_bits + self._entries) + self._coins + int(self.is_controlled) - 1
        loads = 8 * self._energy_bits + self._entries * (self.angle_bits + 2)
        return tally(
            (proposal, 1),
            (proposal.adjoint(), 1),
            (energy, 2),
            (energy.adjoint(), 2),
            (self._rotation, 2 * self._coins),
            (And(), ands),
            (And(uncompute=True), ands),
            (TwoBitCSwap(), self._bits + self._energy_bits),
            (CNOT(), 2 * self._bits + 4 * loads),
        )

    def adjoint(self) -> Self:
        return self
