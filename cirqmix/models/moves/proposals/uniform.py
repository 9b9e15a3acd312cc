"""The move that proposes any state with equal chance."""

import math
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from scipy.linalg import lapack

from cirqmix.chains.spectrum import MAX_DENSE_STATES, Gaps
from cirqmix.models.energies.energy import Energy
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.moves.proposals.proposal_move import ProposalMove

if TYPE_CHECKING:
    from qualtran import Bloq

# A product with the Laplacian takes about as long as one with this many entries a row.
_ENTRIES_A_STATE = 40


@attrs.frozen
class UniformMove(ProposalMove):
    """Its gap is 1 / (N max pi), and so never below 1 / N.

    References:
        Liu, Statistics and Computing 6, 113 (1996).
    """

    is_classical: ClassVar[bool] = True

    def __str__(self) -> str:
        return "uniform"

    def chances(self, energy: Energy) -> np.ndarray:
        return np.full((2**energy.spins,) * 2, 0.5**energy.spins)

    def chances_from(self, energy: Energy, state: int) -> np.ndarray:
        return np.full(2**energy.spins, 0.5**energy.spins)

    def proposal(self, energy: Energy, compilation: str) -> "Bloq":
        from cirqmix.bloqs.metropolis.proposals import uniform_proposal

        return uniform_proposal(energy.spins)

    def can_solve(self, chain: IsingChain) -> bool:
        return False

    def closed_form_gaps(self, chain: IsingChain) -> Gaps | None:
        if not (chain.is_listed or chain.is_flat):
            return None
        gap = 1.0
        if not chain.is_flat:
            gap = min(math.exp(-chain._log_stationary.max()) / chain.states, 1.0)
        # The least eigenvalue is 0.
        gaps = Gaps(gap, 1.0, 0.0)
        return gaps.lazy(chain.holding) if chain.holding else gaps

    def transitions(self, chain: IsingChain) -> int:
        return chain.states * min(chain.states, _ENTRIES_A_STATE)

    def laplacian(self, chain: IsingChain) -> Any:
        if chain.states <= MAX_DENSE_STATES:
            return super().laplacian(chain)
        return _SortedLaplacian(chain.beta * chain.model.energies(), 1 - chain.holding)


class _SortedLaplacian:
    """D is exp(-beta |E_x - E_y| / 2) / N off its diagonal.

    In order of energy, the sums over the lower and the higher states are each one recurrence.
    """

    norm = 1.0

    def __init__(self, energies: np.ndarray, moving: float) -> None:
        self._order, self._share = np.argsort(energies), moving / len(energies)
        rises = np.diff(energies[self._order])
        self._roots = np.exp(-rises / 2)
        uphill = _sums_above(np.exp(-rises), np.ones(len(energies)))
        self._leaving = np.arange(len(energies)) + uphill

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        ordered, image = vector.ravel()[self._order], np.empty(vector.size)
        above = _sums_above(self._roots, ordered)
        below = _sums_above(self._roots[::-1], ordered[::-1])[::-1]
        image[self._order] = self._share * (self._leaving * ordered - above - below)
        return image.reshape(vector.shape)


def _sums_above(factors: np.ndarray, values: np.ndarray) -> np.ndarray:
    """s with s[i] = factors[i] * (values[i + 1] + s[i + 1]), and 0 at the end."""
    band = np.ones((2, len(values)), order="F")
    band[0, 1:] = -factors
    return lapack.dtbtrs(band, np.append(factors * values[1:], 0), diag="U")[0]
