"""ln Z at every beta, by population annealing.

Independent populations cool down one ladder of betas. The ladder depends on the model, the seed
and the budget, and not on what is asked, so a run is extended when a colder figure is wanted and
every figure is the same in whatever order it is asked for.
"""

import bisect
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo import grafts, wells
from cirqmix.models.monte_carlo.jackknife import estimated, pooled
from cirqmix.models.monte_carlo.phases import lacks_a_phase
from cirqmix.models.monte_carlo.replicas import NOMINAL_CORES, Replicas

METHOD = "population annealing"
DEFAULT_SECONDS = 8.0

_GROUPS = 32
_SWEEPS = 8
_POPULATIONS = (24, 1024)
# A step in beta, times the standard deviation of the energy.
_STRIDE = 0.25
# The largest ln weight that a step may give a replica, above that of the mean energy.
_LARGEST_BOOST = 1.5
# The same for the deepest well. With longer terms it can take over while the variance is small.
_LARGEST_WELL_BOOST = 6.0
# The integral of sqrt(Var E) over all beta is about this many times sqrt(spins).
_USUAL_LENGTH = 1.6
# Past this standard deviation of the groups' ln Z, a few groups carry the mean and its error lies.
_WIDEST_SPREAD = 1.0
_MOST_OVERRUN = 2.5
# Small models are precise long before the default budget is spent.
_AMPLE_SWEEPS_A_SPIN = 50_000
_QUENCHES = (16, 1024)
# Each rung quenches afresh, once for this many sweeps of a replica.
_SWEEPS_A_QUENCH, _QUENCHES_A_RUNG = 2000, (16, 128)


class Rung(NamedTuple):
    beta: float
    #: Each group's own estimate, without the model's offset.
    log_z: np.ndarray
    #: By group and replica.
    energies: np.ndarray
    next_beta: float

    def weights(self, beta: float) -> tuple[np.ndarray, np.ndarray]:
        """Each group's ln Z at a beta up to the next rung's, and its replicas' shares there."""
        lowest = self.energies.min(axis=1)
        weights = np.exp((self.beta - beta) * (self.energies - lowest[:, None]))
        means = weights.mean(axis=1)
        log_z = self.log_z + np.log(means) + (self.beta - beta) * lowest
        return log_z, weights / weights.sum(axis=1, keepdims=True)


class Annealing:
    """Its figures are jackknife arrays, and exist only where `reach` found no fault."""

    def __init__(self, model: TermEnergy, seed: int, seconds: float | None) -> None:
        self._model, self._seed, self._replicas = model, seed, Replicas(model)
        self._budget = NOMINAL_CORES * (seconds or DEFAULT_SECONDS)
        sweep_cost = model.spins * self._replicas.attempt_cost(0.2)
        sweeps = self._budget / (sweep_cost + self._replicas.start_cost / _SWEEPS)
        if seconds is None:
            sweeps = min(sweeps, _AMPLE_SWEEPS_A_SPIN * model.spins)
        a_rung = sweeps / (_GROUPS * _USUAL_LENGTH * math.sqrt(model.spins) / _STRIDE)
        self._size = int(np.clip(a_rung / _SWEEPS, *_POPULATIONS))
        self._sweeps = max(int(a_rung / self._size), _SWEEPS)
        each = self._sweeps * sweep_cost + self._replicas.start_cost
        self._most_rungs = int(_MOST_OVERRUN * self._budget / (_GROUPS * self._size * each))
        self._rungs: list[Rung] = []
        self._population = self._wells = np.empty(0)
        self._suspects = np.empty((0, model.spins), dtype=np.int8)
        self._known = wells.known_wells(model)
        self._fault: str | None = None

    def reach(self, beta: float, progress: Callable[[str], None]) -> str | None:
        """Cools as far as `beta`. Gives the reason if that cannot be done."""
        while not self._rungs or self._rungs[-1].next_beta < beta:
            if self._fault is None and len(self._rungs) >= self._most_rungs:
                self._fault = "the time ran out"
            reached = self._rungs[-1].next_beta if self._rungs else 0.0
            if self._fault:
                return f"{self._fault} at beta {reached:.3g}"
            progress(f"{self._model.name}: ln Z, at beta {reached:.3g} of {beta:.3g}")
            self._add_rung()
        return None

    def log_z(self, beta: float) -> np.ndarray:
        return _pooled_logs(self._rung(beta).weights(beta)[0]) - beta * self._model.offset

    def energy_moments(self, beta: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance."""
        rung = self._rung(beta)
        log_z, shares = rung.weights(beta)
        centre, z = rung.energies.mean(), np.exp(log_z - log_z.max())
        first, second = (
            pooled(z * (shares * (rung.energies - centre) ** power).sum(axis=1)) / pooled(z)
            for power in (1, 2)
        )
        return first + centre + self._model.offset, np.maximum(second - first**2, 0)

    def _rung(self, beta: float) -> Rung:
        return self._rungs[bisect.bisect_left(self._rungs, beta, key=lambda rung: rung.next_beta)]

    def _add_rung(self) -> None:
        # The rung is kept only at the end, so an interrupted run continues as it would have.
        index, spins = len(self._rungs), self._model.spins
        rng = np.random.default_rng([self._seed, index])
        if index:
            beta = self._rungs[-1].next_beta
            log_z, shares = self._rungs[-1].weights(beta)
            states, sweeps = self._population[_resampled(shares, rng)], self._sweeps
        else:
            quenches = int(np.clip(0.02 * self._budget / self._replicas.quench_cost, *_QUENCHES))
            found = wells.deepest(self._model, self._replicas.quenched_states(quenches, rng))
            self._wells = np.column_stack([found, self._known.T])
            beta, log_z = 0.0, np.full(_GROUPS, spins * math.log(2))
            states, sweeps = self._replicas.random_states(_GROUPS * self._size, rng), 1
        # Metropolis sweeps are the faster, but on their own they can cycle.
        glauber = index % 2 == 0
        trace = self._replicas.run(states, beta, glauber, sweeps * spins, 1, rng, in_order=True)
        energies = trace.energies.reshape(_GROUPS, -1)
        rung = Rung(beta, log_z, energies, beta + self._step(beta, energies))
        suspects = self._find_suspects(index, rung.next_beta, trace.last)
        self._fault = self._find_fault(rung, trace.last, suspects)
        if self._fault is None:
            rungs = [*self._rungs, rung]
            self._population, self._suspects, self._rungs = trace.last, suspects.minima, rungs

    def _find_suspects(self, index: int, beta: float, states: np.ndarray) -> grafts.Suspects:
        # A stream of its own, so that the search has no effect on a figure.
        rng = np.random.default_rng([self._seed, index, 0, 1])
        count = int(np.clip(len(states) * self._sweeps / _SWEEPS_A_QUENCH, *_QUENCHES_A_RUNG))
        fresh = wells.fresh_minima(self._model, self._replicas, states, count, rng)
        # The last rung's suspects meet several hosts each, so that a rare find is not lost again.
        minima = np.concatenate(
            [*(np.repeat(old, 3, axis=0) for old in (self._suspects, self._known)), fresh]
        )
        return grafts.find_suspects(self._model, beta, states, minima, rng)

    def _step(self, beta: float, energies: np.ndarray) -> float:
        below_mean = energies.mean(axis=1, keepdims=True) - energies
        steepness = max(below_mean.std() / _STRIDE, below_mean.max() / _LARGEST_BOOST)
        if self._model.order > 2:
            depth = energies.mean() - self._model._mean_energies(self._wells).min()
            steepness = max(steepness, depth / _LARGEST_WELL_BOOST)
        # A frozen population shows no variance, which is no licence for a leap.
        return 1 / max(steepness, 2 / beta if beta else 0.0)

    def _find_fault(self, rung: Rung, states: np.ndarray, suspects: grafts.Suspects) -> str | None:
        log_z, shares = rung.weights(rung.next_beta)
        if not log_z.std(ddof=1) <= _WIDEST_SPREAD:
            return "independent runs disagree"
        found = estimated(_pooled_logs(log_z), METHOD)
        weights = shares * np.exp(log_z - log_z.max())[:, None]
        model, beta, tolerance = self._model, rung.next_beta, found.error + 1e-3
        missed = wells.misses_a_well(model, self._wells, beta, found, states, weights)
        if missed or grafts.misses_a_part(model, suspects, beta, tolerance, states, weights):
            return "the runs missed a deep well"
        rng = np.random.default_rng([self._seed, len(self._rungs), 0, 2])
        if lacks_a_phase(model, self._replicas, self._known, rung.beta, states, rung.energies, rng):
            return "runs from a known well stay below all the others"
        return None


def _pooled_logs(log_z: np.ndarray) -> np.ndarray:
    # Z is what each group estimates without bias, so Z is what is averaged.
    return np.log(pooled(np.exp(log_z - log_z.max()))) + log_z.max()


def _resampled(shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling within each group, as indices into the whole population."""
    size = shares.shape[1]
    picks = [
        np.searchsorted(row.cumsum(), (np.arange(size) + rng.random()) / size) for row in shares
    ]
    return (np.minimum(picks, size - 1) + size * np.arange(len(shares))[:, None]).ravel()
