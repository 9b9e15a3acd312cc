"""The single flip on any energy whose states can be listed."""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

from cirqmix.chains.interface import AnyChain
from cirqmix.chains.spectrum import Gaps
from cirqmix.errors import InputError
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.moves.move import Move
from cirqmix.options.inputs import ACCEPTANCES

# Below this the sparse matrix is small, and not worth starting Numba to avoid.
_MATRIX_FREE_SPINS = 15


@attrs.frozen
class SingleFlip(Move):
    """Picks a spin uniformly, and flips it with the acceptance probability.

    A subclass adds the circuit and the kernel for one kind of energy, and is the same chain.
    """

    acceptance: str = "metropolis"

    def __attrs_post_init__(self) -> None:
        if self.acceptance not in ACCEPTANCES:
            raise InputError(f"acceptance must be metropolis or glauber, got {self.acceptance!r}.")

    @property
    def mention(self) -> str:
        return ""

    @property
    def is_glauber(self) -> bool:
        return self.acceptance == "glauber"

    def defining_numbers(self) -> list[float]:
        return [ACCEPTANCES.index(self.acceptance)]

    def flip_probability(self, chain: IsingChain, energy_change: np.ndarray) -> np.ndarray:
        """The chance that a picked spin flips, the holding probability included."""
        rise = chain.beta * energy_change
        cost = np.logaddexp(0, rise) if self.is_glauber else np.maximum(rise, 0)
        return (1 - chain.holding) * np.exp(-cost)

    def matrix(self, chain: IsingChain) -> sparse.csr_array:
        flips = self.flip_probability(chain, energy_changes(chain))
        table = _table(chain, (1 - flips).mean(axis=1), flips / chain.spins)
        table.eliminate_zeros()
        table.sort_indices()
        return table

    def transitions(self, chain: IsingChain) -> int:
        return chain.states * (chain.spins + 1)

    def laplacian(self, chain: IsingChain) -> Any:
        if chain.spins >= _MATRIX_FREE_SPINS:
            from cirqmix.models.moves.single_flip.flip_kernel import MAX_LOG_RANGE, FlipLaplacian

            logs = chain.log_stationary
            if np.ptp(logs) <= MAX_LOG_RANGE:
                return FlipLaplacian(logs, 1 - chain.holding, self.is_glauber)
        changes = energy_changes(chain)
        there, back = (self.flip_probability(chain, sign * changes) for sign in (1, -1))
        return _table(chain, there.mean(axis=1), -np.sqrt(there) * np.sqrt(back) / chain.spins)

    def closed_form_gaps(self, chain: IsingChain) -> Gaps | None:
        if not chain.is_flat:
            return None
        # The walk on the hypercube has the eigenvalues 1 - 2 k / n.
        moving = float(self.flip_probability(chain, np.zeros(1))[0])
        return Gaps(2 * moving / chain.spins, 2 - 2 * moving, 0.0)


def flips_one_spin(chain: AnyChain) -> bool:
    return has_temperature(chain) and isinstance(chain.move, SingleFlip)


def energy_changes(chain: IsingChain) -> np.ndarray:
    """Entry (x, i) is the change in energy when spin i of the state x flips."""
    energies = chain.model.energies()
    return energies[_neighbours(chain)[:, 1:]] - energies[:, None]


def _neighbours(chain: IsingChain) -> np.ndarray:
    """Row x holds x, and then x with each spin flipped."""
    masks = np.append(0, 1 << np.arange(chain.spins)[::-1]).astype(np.int32)
    return np.arange(chain.states, dtype=np.int32)[:, None] ^ masks


def _table(chain: IsingChain, diagonal: np.ndarray, flips: np.ndarray) -> sparse.csr_array:
    values = np.column_stack([diagonal, flips]).ravel()
    starts = np.arange(0, len(values) + 1, chain.spins + 1, dtype=np.int32)
    return sparse.csr_array((values, _neighbours(chain).ravel(), starts))
