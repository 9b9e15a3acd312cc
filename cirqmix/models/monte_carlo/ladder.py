"""One run of parallel tempering, and the choice of its temperatures.

Neighbouring temperatures swap in alternating even and odd rounds, which moves states along the
ladder without diffusing. Single flips forget a state at the hot end, so one that *arrives* from
there at the cold end is new.
"""

import time
from typing import NamedTuple

import numpy as np

from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo.replicas import Replicas, Trace

# A step in beta, times the standard deviation of the energy. At 1, half of the swaps are refused.
_STRIDE = 1.0
# The share of a pair's swaps that the tuned ladder refuses.
_REFUSED = 0.5
# At the hot end no spin has a larger covariance with itself, two sweeps later.
_FORGOTTEN = 0.35
_COOLED_REPLICAS, _COOLED_SNAPSHOTS = 16, 32
# Up to this beta times a local field, single precision moves no acceptance by a thousandth.
_SINGLE_PRECISION_REACH = 300


class Rounds(NamedTuple):
    arrivals: int
    flips: int
    #: At the cold end, by round and spin.
    states: np.ndarray
    local_fields: np.ndarray
    #: By round, without the model's offset.
    energies: np.ndarray
    #: For each pair of neighbours.
    refused_swaps: np.ndarray
    #: Of one core.
    seconds: float


class Ladder:
    """One replica at each beta. Each starts in its row of `states`."""

    def __init__(
        self, replicas: Replicas, betas: np.ndarray, states: np.ndarray, rng: np.random.Generator
    ) -> None:
        weights, self._betas, self._rng = replicas.weights, betas, rng
        self._longer = replicas.longer
        if replicas.is_dense and self._longer is None:
            largest_field = (np.abs(weights.dense).sum(axis=1) + np.abs(weights.fields)).max()
            if betas[-1] * largest_field <= _SINGLE_PRECISION_REACH:
                weights = weights._replace(dense=weights.dense.astype(np.float32))
        self._weights, self._states = weights, states.astype(weights.dense.dtype)
        self._order, self._is_fresh = np.arange(len(betas)), np.zeros(len(betas), dtype=bool)

    @property
    def states(self) -> np.ndarray:
        """From the hottest to the coldest."""
        return self._states[self._order]

    def run(self, rounds: int) -> Rounds:
        """An even number of rounds, each a sweep at every beta and then a set of swaps."""
        from cirqmix.models.monte_carlo.spin_kernel import run_ladder, threshold_table

        states, fields = np.empty((2, rounds, self._states.shape[1]), dtype=self._states.dtype)
        rule = (threshold_table(True), threshold_table(False)), self._betas
        seed, refused = self._rng.integers(2**64, dtype=np.uint64), np.zeros(len(self._betas) - 1)
        walkers = self._states, self._order, self._is_fresh
        model, energies = (self._weights, self._longer), np.empty(rounds)
        begun = time.thread_time()
        arrivals, flips = run_ladder(
            *model, *rule, seed, *walkers, states, fields, energies, refused
        )
        seconds = time.thread_time() - begun
        if self._longer is None:
            # The kernel's running sum drifts in single precision, and pairs have a closed form.
            twice = (states * fields.astype(float)).sum(axis=1)
            energies = (twice + np.einsum("ri,i", states, self._weights.fields)) / 2
        return Rounds(arrivals, flips, states, fields, energies, refused, seconds)


class Cooling(NamedTuple):
    betas: np.ndarray
    #: Where the replicas ended.
    states: np.ndarray
    #: Nominal, of one core.
    seconds: float


def first_ladder(
    model: TermEnergy,
    replicas: Replicas,
    beta: float,
    wells: np.ndarray,
    seconds: float,
    rng: np.random.Generator,
) -> Cooling | None:
    """From the coldest beta at which every spin soon forgets itself, even in one of `wells`.

    None if the time runs out.
    """
    states, spent = replicas.random_states(_COOLED_REPLICAS, rng), 0.0
    betas, spread = [0.0], np.sqrt(model._hot_variance)

    def sweep(starts: np.ndarray) -> Trace:
        spacing = 2 * model.spins
        return replicas.run(starts, betas[-1], True, spacing, _COOLED_SNAPSHOTS, rng, in_order=True)

    while betas[-1] < beta:
        # A frozen replica shows no variance, which is no licence for a leap.
        steepness = max(spread / _STRIDE, 1 / (betas[-1] or beta))
        betas.append(min(betas[-1] + 1 / steepness, beta))
        trace = sweep(states)
        spent += 2 * trace.states.size * replicas.attempt_cost(trace.flip_rate)
        if spent > seconds:
            return None
        burnt = _COOLED_SNAPSHOTS // 4
        states, spread = trace.last, np.sqrt(trace.energies[:, burnt:].var(axis=1).mean())
        if len(betas) == 2:
            starts = np.repeat(wells, _COOLED_REPLICAS // 2, axis=0)
            melting = sweep(starts)
            spent += 2 * melting.states.size * replicas.attempt_cost(melting.flip_rate)
            if _largest_memory(np.vstack([trace.states, melting.states])[:, burnt:]) <= _FORGOTTEN:
                del betas[0]
    return Cooling(np.array(betas), states, spent)


def _largest_memory(states: np.ndarray) -> float:
    """The covariance of a spin with itself one snapshot on. A field that pins it gives none."""
    products = (states[:, 1:] * states[:, :-1]).mean(axis=(0, 1))
    return float((products - states.mean(axis=(0, 1)) ** 2).max())


def evened(betas: np.ndarray, refused_shares: np.ndarray) -> np.ndarray:
    """The ladder with the same ends in which every pair refuses as many swaps.

    That gives the most arrivals (Syed et al., arXiv:1905.02939).
    """
    barrier = np.append(0, np.cumsum(refused_shares + 0.02))
    rungs = int(np.ceil(barrier[-1] / _REFUSED)) + 1
    return np.interp(np.linspace(0, barrier[-1], rungs), barrier, betas)
