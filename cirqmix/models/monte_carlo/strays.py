"""Follows up the starts that stay unlike equilibrium somewhere, however few they are.

A trap in a small part of a large model hardly shows in a whole state, and a rare one is lost in a
mean over starts. But in it some spin has a sign that equilibrium seldom gives it, or is held with
an unusual strength. That only picks the starts: they are judged by how long they are remembered.
"""

import numpy as np

from cirqmix.models.energies.terms import TermEnergy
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
_CLONES, _FEWEST_CULLS, _MOST_CULLS = 512, 2, 32


class Strays:
    """It draws from a stream of its own, so a measurement that passes is not changed by it."""

    def __init__(
        self,
        model: TermEnergy,
        replicas: Replicas,
        beta: float,
        glauber: bool,
        sample: np.ndarray,
        span: int,
        seed: int,
    ) -> None:
        """`sample` is of equilibrium, by replica, snapshot and spin. `span` is in steps."""
        self._span = span
        self._model, self._beta, self._glauber = model, beta, glauber
        self._replicas, self._rng = replicas, np.random.default_rng([seed, 1 << 35])
        stride = max(len(sample) * sample.shape[1] // _SNAPSHOTS, 1)
        self._sample = sample[:, ::stride].reshape(-1, model.spins)
        features = self._features(self._sample)
        # The floor is for what never moved.
        self._means, self._spreads = features.mean(axis=0), features.std(axis=0) + 0.05

    def finalists(self, minima: np.ndarray) -> np.ndarray:
        """The few of `minima`, and of some new ones, that stay unusual for about a span."""
        spins, sweep, span = self._model.spins, self._replicas.sweep_steps, self._span
        # Where a span is long few minima were drawn, and more cost little beside it.
        wanted = min(4 * span // sweep, _AMPLE_MINIMA, _MOST_MINIMA_BYTES // spins)
        more = max(wanted - len(minima), _FEWEST_NEW_MINIMA)
        fresh = wells.fresh_minima(self._model, self._replicas, self._sample, more, self._rng)
        starts, shortest = np.concatenate([minima, fresh]), _FIRST_SWEEPS * sweep
        states = self._advance(starts, min(shortest, span // 4), 1)[:, 0]
        pieces = np.array_split(states, 1 + states.size // _MOST_ENTRIES)
        unusual = np.concatenate([self._unusual(piece) for piece in pieces])
        for kept, share in _ROUNDS:
            rows = _fair_choice(unusual, kept)
            if not rows.size:
                return states[rows]
            # Clones fill the places left, or a trap that few starts found would die out by chance.
            rows = np.resize(rows, kept)
            steps = max(int(share * span), min(shortest, span // 4))
            states = self._advance(states[rows], steps, 1)[:, 0]
            unusual = unusual[rows] & self._unusual(states)
        return states[_fair_choice(unusual, _FINALISTS)]

    def follow(self, start: np.ndarray, looks: int) -> tuple[np.ndarray, np.ndarray]:
        """Copies of one start, and their snapshots after each span."""
        initial = np.repeat(start[None], _COPIES, axis=0)
        return initial, self._advance(initial, self._span, looks)

    def lingers(self, start: np.ndarray, gap: float, spans: int) -> bool:
        """Whether runs stay unusual, in the way that `start` is, for longer than `gap` allows.

        Runs that leave are replaced by clones of those that stay. For a set of weight p, the share
        that stays then settles at no more than p + (1 - p) (1 - gap)^steps. That has no unknown
        amplitude in it, so it tells rates apart far more finely than the memory of a start does.
        """
        steps = max(self._span // 2, 1)
        states = self._advance(np.repeat(start[None], _COPIES, axis=0), steps, 1)[:, 0]
        usual_shares, unusual = self._unusual(self._sample).mean(axis=0), self._unusual(states)
        columns = np.flatnonzero(self._unusual(start[None]))
        column = columns[(unusual.mean(axis=0) - usual_shares)[columns].argmax()]
        seen = usual_shares[column] * len(self._sample)
        weight = (seen + 3 * np.sqrt(seen) + 2) / len(self._sample)
        allowed = weight + (1 - weight) * (1 - gap) ** steps
        stays, stayed = unusual[:, column], 0
        for culls in range(int(np.clip(spans // _CLONES, _FEWEST_CULLS, _MOST_CULLS)) + 1):
            if not stays.any():
                return False
            states = self._advance(self._rng.choice(states[stays], _CLONES), steps, 1)[:, 0]
            pieces = np.array_split(states, 1 + states.size // _MOST_ENTRIES)
            stays = np.concatenate([self._unusual(piece)[:, column] for piece in pieces])
            # The first round only lets the clones settle.
            if culls:
                stayed, runs = stayed + stays.sum(), culls * _CLONES
                score = (stayed - runs * allowed) / np.sqrt(runs * allowed * (1 - allowed))
                if not -2 < score < 3.5:
                    return bool(score > 0)
        return False

    def _advance(self, states: np.ndarray, steps: int, looks: int) -> np.ndarray:
        run = self._replicas.run
        return run(states, self._beta, self._glauber, max(steps, 1), looks, self._rng).states

    def _features(self, states: np.ndarray) -> np.ndarray:
        holds = self._beta * states * self._model._local_fields(states.T).T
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
