"""The move whose proposal is a short evolution under the energy and a transverse field."""

from numbers import Integral, Real
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from cirqmix.chains.measuring import Measuring
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy, remembered
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.monte_carlo.relaxation import Refusal, SpectrumEnds
from cirqmix.models.moves.proposals.evolving import Evolver, all_chances
from cirqmix.models.moves.proposals.low_states import measure_ends
from cirqmix.models.moves.proposals.proposal_move import ProposalMove
from cirqmix.models.moves.proposals.terms import terms_of
from cirqmix.plans.evolution import Evolution, plan_evolution

if TYPE_CHECKING:
    from qualtran import Bloq

_MAX_TIME, _MAX_STEPS, _MAX_BITS = 1e6, 10_000, 16


@attrs.frozen
class QuantumMove(ProposalMove):
    """Evolves under gamma sum X_j + (1 - gamma) alpha E, where alpha gives both the same norm.

    The circuit itself is the proposal, with its steps and its rounded weights, so the gap is that
    of the circuit.

    References:
        Layden et al., Nature 619, 282 (2023).
    """

    gamma: float = 0.42
    time: float = 12.0
    steps: int = 48
    #: Of each weight in the evolution, apart from its sign. 0 keeps the weights as they are.
    bits: int = 3
    #: Stands in for the one of the chain's own energy, once that has been rounded for the coin.
    _kept: Evolution | None = attrs.field(default=None, kw_only=True, repr=False)

    is_classical: ClassVar[bool] = False

    def __attrs_post_init__(self) -> None:
        for name, most in ("gamma", 1), ("time", _MAX_TIME):
            value = getattr(self, name)
            if not (isinstance(value, Real) and 0 < float(value) <= most):
                raise InputError(
                    f"the {name} of the move quantum must be above 0 and at most {most:g}, got "
                    f"{value!r}."
                )
        for name, least, most in ("steps", 1, _MAX_STEPS), ("bits", 0, _MAX_BITS):
            value = getattr(self, name)
            if not (isinstance(value, Integral) and least <= int(value) <= most):
                raise InputError(
                    f"the {name} of the move quantum must be a whole number from {least} to "
                    f"{most:,}, got {value!r}."
                )

    def __str__(self) -> str:
        changed = [
            f"{field.name}={getattr(self, field.name):g}"
            for field in attrs.fields(QuantumMove)
            if field.repr and getattr(self, field.name) != field.default
        ]
        return f"quantum:{','.join(changed)}" if changed else "quantum"

    def defining_numbers(self) -> list[float]:
        numbers = [*b"quantum", self.gamma, self.time, self.steps, self.bits]
        if self._kept:
            terms = self._kept.terms
            numbers += [*terms.weights, *(spin for term in terms.members for spin in (*term, -1))]
        return numbers

    def evolution(self, energy: Energy) -> Evolution:
        settings = float(self.gamma), float(self.time), int(self.steps), int(self.bits)
        return self._kept or remembered(
            energy, ("evolution", settings), lambda: plan_evolution(terms_of(energy), *settings)
        )

    def _kept_as_on(self, energy: Energy) -> "QuantumMove":
        return attrs.evolve(self, kept=self.evolution(energy))

    def chances(self, energy: Energy) -> np.ndarray:
        return all_chances(self.evolution(energy))

    def chances_from(self, energy: Energy, state: int) -> np.ndarray:
        return next(Evolver(self.evolution(energy), np.float64).rows([state]))

    def measure_gaps(
        self, chain: IsingChain, measuring: Measuring
    ) -> SpectrumEnds | Refusal | None:
        if not chain.is_listed:
            return None
        return measure_ends(chain.model, chain.beta, self.evolution(chain.model), measuring)

    def proposal(self, energy: Energy, compilation: str) -> "Bloq":
        from cirqmix.bloqs.metropolis.proposals import EvolutionProposal

        return EvolutionProposal(self.evolution(energy), is_narrow=compilation != "qrom")
