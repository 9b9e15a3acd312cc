"""Follows up the starts that stay unlike equilibrium somewhere, however few they are.

A trap in a small part of a large model hardly shows in a whole state, and a rare one is lost in a
mean over starts. But in it some spin has a sign that equilibrium seldom gives it, or is held with
an unusual strength. That only picks the starts: they are judged by how long they are remembered.
"""

import numpy as np

from cirqmix.models.energies.pairs import IsingEnergy
from cirqmix.models.monte_carlo import wells
from cirqmix.models.monte_carlo.replicas import Replicas

# In standard deviations of equilibrium.
_UNUSUAL = 3.0
_SNAPSHOTS, _MOST_ENTRIES = 512, 500_000
_FEWEST_NEW_MINIMA, _AMPLE_MINIMA, _MOST_MINIMA_BYTES = 64, 4096, 10_000_000
_FIRST_SWEEPS = 2
# Each round of the sieve keeps so many starts, and runs them for this share of a span.
_ROUNDS = ((256, 1 / 64), (64, 1 / 16), (32, 1 / 4), (16, 1 / 2))
_FINALISTS, _COPIES = 3, 64


class Strays:
    """It draws from a stream of its own, so a measurement that passes is not changed by it."""

    def __init__(
        self,
        model: IsingEnergy,
        beta: float,
        glauber: bool,
        sample: np.ndarray,
        span: int,
        seed: int,
    ) -> None:
        """`sample` is of equilibrium, by replica, snapshot and spin. `span` is in steps."""
        self._span = span
        self._model, self._beta, self._glauber = model, beta, glauber
        self._replicas, self._rng = Replicas(model), np.random.default_rng([seed, 1 << 35])
        stride = max(len(sample) * sample.shape[1] // _SNAPSHOTS, 1)
        self._sample = sample[:, ::stride].reshape(-1, model.spins)
        features = self._features(self._sample)
        # The floor is for what never moved.
        self._means, self._spreads = features.mean(axis=0), features.std(axis=0) + 0.05

    def finalists(self, minima: np.ndarray) -> np.ndarray:
        """The few of `minima`, and of some new ones, that stay unusual for about a span."""
        spins, span = self._model.spins, self._span
        # Where a span is long few minima were drawn, and more cost little beside it.
        wanted = min(4 * span // spins, _AMPLE_MINIMA, _MOST_MINIMA_BYTES // spins)
        more = max(wanted - len(minima), _FEWEST_NEW_MINIMA)
        fresh = wells.fresh_minima(self._model, self._replicas, self._sample, more, self._rng)
        starts, shortest = np.concatenate([minima, fresh]), _FIRST_SWEEPS * spins
        states = self._advance(starts, min(shortest, span // 4), 1)[:, 0]
        pieces = np.array_split(states, 1 + states.size // _MOST_ENTRIES)
        unusual = np.concatenate([self._unusual(piece) for piece in pieces])
        for kept, share in _ROUNDS:
            rows = _fair_choice(unusual, kept)
            if not rows.size:
                return states[rows]
            steps = max(int(share * span), min(shortest, span // 4))
            states = self._advance(states[rows], steps, 1)[:, 0]
            unusual = unusual[rows] & self._unusual(states)
        return states[_fair_choice(unusual, _FINALISTS)]

    def follow(self, start: np.ndarray, looks: int) -> tuple[np.ndarray, np.ndarray]:
        """Copies of one start, and their snapshots after each span."""
        initial = np.repeat(start[None], _COPIES, axis=0)
        return initial, self._advance(initial, self._span, looks)

    def _advance(self, states: np.ndarray, steps: int, looks: int) -> np.ndarray:
        run = self._replicas.run
        return run(states, self._beta, self._glauber, max(steps, 1), looks, self._rng).states

    def _features(self, states: np.ndarray) -> np.ndarray:
        holds = self._beta * states * wells.local_fields(self._model, states.T).T
        return np.concatenate([states, holds], axis=1)

    def _unusual(self, states: np.ndarray) -> np.ndarray:
        return np.abs(self._features(states) - self._means) > _UNUSUAL * self._spreads


def _fair_choice(unusual: np.ndarray, count: int) -> np.ndarray:
    """Rows that are unusual in some column. Columns take turns, so none crowds out another."""
    ranked = np.argsort(-unusual.sum(axis=1), kind="stable")
    rows, columns = np.nonzero(unusual[ranked])
    by_column = np.argsort(columns, kind="stable")
    rows, columns = rows[by_column], columns[by_column]
    turns = np.arange(len(columns)) - np.searchsorted(columns, columns)
    queue = rows[np.lexsort((rows, turns))]
    firsts = np.sort(np.unique(queue, return_index=True)[1])
    return ranked[queue[firsts[:count]]]
