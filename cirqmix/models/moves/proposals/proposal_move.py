"""What the moves share that propose y from x with the chance |U_yx|^2, for a symmetric U."""

import abc
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from scipy import sparse

from cirqmix import bloqs
from cirqmix.chains.chain import with_holding
from cirqmix.chains.interface import Compiled
from cirqmix.chains.spectrum import MAX_DENSE_STATES
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.moves.move import Move
from cirqmix.models.moves.proposals.terms import rounded, whole_terms

if TYPE_CHECKING:
    from qualtran import Bloq

    from cirqmix.plans.numbers import Count

MAX_DENSE_SPINS = 12


@attrs.frozen
class ProposalMove(Move, abc.ABC):
    """Proposes a whole state, and accepts it by the Metropolis rule."""

    #: Whether a classical computer can draw the proposal.
    is_classical: ClassVar[bool]

    @abc.abstractmethod
    def chances(self, energy: Energy) -> np.ndarray:
        """The symmetric matrix of the proposal's chances, for up to `MAX_DENSE_SPINS`."""

    @abc.abstractmethod
    def chances_from(self, energy: Energy, state: int) -> np.ndarray:
        """One row of that, for up to 20 spins."""

    @abc.abstractmethod
    def proposal(self, energy: Energy, compilation: str) -> "Bloq":
        """U."""

    def _dense_chances(self, energy: Energy) -> np.ndarray:
        if energy.spins > MAX_DENSE_SPINS:
            raise InputError(
                f"{energy.name}: the table of the move {self} is dense, and stops at "
                f"{MAX_DENSE_SPINS} spins. Take a smaller model, or use `estimate` with a gap."
            )
        return self.chances(energy)

    def _steps_away(self, energy: Energy, beta: float) -> np.ndarray:
        """The table with nothing on its diagonal."""
        chances, energies = self._dense_chances(energy), energy.energies()
        steps = chances * np.exp(np.minimum(beta * np.subtract.outer(energies, energies), 0))
        np.fill_diagonal(steps, 0)
        return steps

    def table(self, energy: Energy, beta: float) -> np.ndarray:
        table = self._steps_away(energy, beta)
        np.fill_diagonal(table, np.maximum(1 - table.sum(axis=1), 0))
        return table

    def matrix(self, chain: IsingChain) -> sparse.csr_array:
        """A symmetric proposal keeps detailed balance, so the table needs no check."""
        return with_holding(sparse.csr_array(self.table(chain.model, chain.beta)), chain.holding)

    def transitions(self, chain: IsingChain) -> int:
        return chain.states**2

    def laplacian(self, chain: IsingChain) -> Any:
        if chain.states <= MAX_DENSE_STATES:
            return super().laplacian(chain)
        steps = self._steps_away(chain.model, chain.beta)
        steps *= 1 - chain.holding
        leaving, roots = steps.sum(axis=1), np.sqrt(steps, out=steps)
        entries = -roots * roots.T
        np.fill_diagonal(entries, leaving)
        return _DenseLaplacian(entries, 2 * float(leaving.max()))

    def can_solve(self, chain: IsingChain) -> bool:
        return chain.spins <= MAX_DENSE_SPINS

    def compiled(self, chain: IsingChain, error: float) -> Compiled:
        walked, bias = rounded(chain, error)
        if not bias:
            return Compiled(walked)
        note = (
            f"the weights are rounded to multiples of {whole_terms(walked).unit:.3g}, which moves "
            f"|pi> by at most {bias:.2g}. That is part of the error."
        )
        walked._dynamics = walked._dynamics._replace(move=self._kept_as_on(chain.model))
        return Compiled(walked, bias, notes=(note,))

    def _kept_as_on(self, energy: Energy) -> "ProposalMove":
        """The move that proposes on any energy as this one does on the given one."""
        return self

    def walk(self, chain: IsingChain, compilation: str, angle_bits: "Count | None") -> "Bloq":
        from cirqmix.bloqs.metropolis.energy import ParityEnergy
        from cirqmix.bloqs.metropolis.walk import check_narrow

        energy: Bloq | np.ndarray
        if compilation == "qrom":
            unit, terms = whole_terms(chain)
            energy, beta = ParityEnergy(terms), 0.0 if chain.is_flat else 2 * unit * chain.beta
        else:
            check_narrow(chain.spins)
            energy, beta = chain.model.energies(), chain.beta
        return bloqs.MetropolisWalk(
            energy,
            self.proposal(chain.model, compilation),
            beta,
            compilation=compilation,
            angle_bits=angle_bits,
            holding=chain.holding,
        )

    def coin_rotations(self, chain: IsingChain) -> int:
        from cirqmix.plans.boltzmann_coins import most_coins

        return most_coins(2 ** whole_terms(chain).terms.sum_bits - 1)

    def lazy_cost_ratio(self, chain: IsingChain) -> float:
        return 1.05


@attrs.frozen(eq=False)
class _DenseLaplacian:
    entries: np.ndarray
    norm: float

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return self.entries @ vector


def proposal_move(chain: object) -> ProposalMove | None:
    """The chain's move, if `MetropolisWalk` walks it."""
    return chain.move if has_temperature(chain) and isinstance(chain.move, ProposalMove) else None
