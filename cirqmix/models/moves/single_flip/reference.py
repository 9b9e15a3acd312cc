"""Columns of the single flip's D at any size, from the weights alone."""

import numpy as np

from cirqmix.chains.reference import Column
from cirqmix.models.energies.pairs import IsingEnergy
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.plans.terms import Terms


class FlipReference:
    def __init__(self, model: TermEnergy, beta: float, glauber: bool, moving: float) -> None:
        self.states, self._model, self._beta = 1 << model.spins, model, beta
        self._is_glauber, self._moving = glauber, moving / model.spins
        self._masks = [1 << bit for bit in reversed(range(model.spins))]

    def _rises(self, spins: np.ndarray) -> np.ndarray:
        """beta times the change in energy as each spin flips."""
        (couplings, fields), longer = self._model._pair_part, self._model._long_terms
        local = couplings @ spins + fields + spins * (longer.members.T @ longer.values(spins))
        return -2 * self._beta * spins * local

    def _spins(self, state: int) -> np.ndarray:
        return np.array([-1.0 if state & mask else 1.0 for mask in self._masks])

    def _state(self, spins: np.ndarray) -> int:
        return sum(mask for mask, spin in zip(self._masks, spins, strict=True) if spin < 0)

    def _chances(self, rises: np.ndarray) -> np.ndarray:
        cost = np.logaddexp(0, rises) if self._is_glauber else np.maximum(rises, 0)
        return self._moving * np.exp(-cost)

    def column(self, state: int) -> Column:
        rises = self._rises(self._spins(state))
        there, back = self._chances(rises), self._chances(-rises)
        flips = zip(self._masks, np.sqrt(there * back).tolist(), strict=True)
        return {state: 1 - float(there.sum())} | {state ^ mask: root for mask, root in flips}

    def log_ratios(self, state: int) -> Column:
        rises = zip(self._masks, self._rises(self._spins(state)).tolist(), strict=True)
        return {state: 0.0} | {state ^ mask: -rise for mask, rise in rises}

    def extremes(self) -> list[int]:
        """All up, all down, the largest local field each way, a local minimum and a known well."""
        model = self._model
        if isinstance(model, IsingEnergy):
            spin = int((abs(model.couplings).sum(axis=1) + abs(model.fields)).argmax())
            aligned = np.where(model.couplings[[spin]].toarray()[0] < 0, -1.0, 1.0)
            opposed = -aligned
            opposed[spin] = aligned[spin]
        else:
            spin = int(model._terms.reaches.argmax())
            aligned, opposed = (_pulling(model._terms, spin, sign) for sign in (1, -1))
        lowest = aligned.copy()
        for _ in range(4 * model.spins):
            if (rises := self._rises(lowest)).min() >= 0:
                break
            lowest[rises.argmin()] *= -1
        found = (aligned, opposed, lowest, *model.wells[:1])
        return [0, self.states - 1, *map(self._state, found)]


def _pulling(terms: Terms, spin: int, sign: int) -> np.ndarray:
    """A state in which the local field of a spin is large, by climbing from all up."""
    own = terms.where(terms.members[:, [spin]].toarray()[:, 0] > 0)
    state, holders = np.ones(terms.spins), own.members.T
    for _ in range(4 * terms.spins):
        gains = -sign * (holders @ own.values(state))
        gains[spin] = 0
        if gains.max() <= 0:
            break
        state[gains.argmax()] *= -1
    return state
