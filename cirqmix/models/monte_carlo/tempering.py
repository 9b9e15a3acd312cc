"""Parallel tempering, run until independent runs agree, and timed.

States can arrive at the cold end without ever meeting the phase that matters there. So half of the
runs start in the deepest wells that are known, and the time counts only once all of them agree.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cirqmix.chains.measuring import Measuring
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo.agreement import compare
from cirqmix.models.monte_carlo.ladder import Ladder, Rounds, evened, first_ladder
from cirqmix.models.monte_carlo.replicas import NOMINAL_CORES, Replicas, Trace
from cirqmix.models.monte_carlo.wells import deepest
from cirqmix.threads import side_by_side

DEFAULT_SECONDS = 30.0

# And as many that start in wells.
_RANDOM_RUNS = 2
_QUENCHES = (16, 256)
_TUNING_ROUNDS = (128, 512)
# The first batch of every five only forgets the start.
_FEWEST_BATCHES, _BURNT = 10, 5
# A hundred samples at an error of 1e-3 wait for about 600.
_FEWEST_ARRIVALS, _ENOUGH_ARRIVALS = 50, 600
# Ctrl-C is noticed only between calls of the kernel.
_STEPS_A_CALL = 2_000_000
# Nominal, for following one spin of the coldest state.
_SECONDS_A_COLD_SPIN = 2e-8

#: An observable's values along a run, up to a constant.
Observe = Callable[[Trace], np.ndarray]


class Tempered(NamedTuple):
    """Steps are attempts to flip a spin, at all the temperatures together."""

    betas: np.ndarray
    #: Until the runs had forgotten their starts.
    settling_steps: float
    #: For one arrival, or for one autocorrelation time of the cold end if that is longer.
    relaxation_steps: float
    relative_error: float
    step_seconds: float
    #: The variance of the observable's average, times the steps that it is taken over.
    noise: float
    noise_relative_error: float


class Unfinished(NamedTuple):
    #: The processor time of the longest run.
    seconds: float
    reason: str


class _Batch(NamedTuple):
    """Sums over some rounds of one run."""

    arrivals: float
    figures: np.ndarray
    squares: np.ndarray
    observed: float

    def plus(self, other: "_Batch") -> "_Batch":
        return _Batch(*map(operator.add, self, other))


class _Run:
    def __init__(
        self, model: TermEnergy, ladder: Ladder, observe: Observe | None, watched: np.ndarray
    ) -> None:
        """The overlaps with the rows of `watched` are the last of its figures."""
        self._is_even, self.ladder, self._observe = model._is_even, ladder, observe
        self.watched = watched
        self.batches: list[_Batch] = []
        self.seconds, self.flips = 0.0, 0

    def advance(self, rounds: int, starts_batch: bool) -> None:
        done = self.ladder.run(rounds)
        self.seconds += done.seconds
        self.flips = done.flips
        sums = self._summed(done)
        self.batches.append(sums if starts_batch else self.batches.pop().plus(sums))

    def _summed(self, done: Rounds) -> _Batch:
        states, energies = done.states, done.energies
        local_energies = states * done.local_fields.astype(float)
        # Without fields a sampler draws the overall sign, so only products of spins count.
        signs = states * np.roll(states, 1, axis=1) if self._is_even else states
        overlaps = np.einsum("ri,wi->rw", states, self.watched)
        overlaps = np.abs(overlaps) if self._is_even else overlaps
        figures = np.column_stack([signs, local_energies, energies, overlaps])
        observed = 0.0
        if self._observe:
            observed = self._observe(Trace(states[None].astype(np.int8), energies[None], 0)).sum()
        squares = np.einsum("ri,ri->i", figures, figures)
        return _Batch(done.arrivals, figures.sum(axis=0), squares, float(observed))

    def join_batches(self) -> None:
        self.batches = list(map(_Batch.plus, self.batches[::2], self.batches[1::2]))


def run_tempering(
    model: TermEnergy,
    beta: float,
    measuring: Measuring,
    *,
    observe: Observe | None = None,
) -> Tempered | Unfinished:
    """The model's known wells only check the runs."""
    return _Trial(model, measuring, observe).finish(beta)


class _Trial:
    def __init__(self, model: TermEnergy, measuring: Measuring, observe: Observe | None) -> None:
        self._model, self._observe, self._progress = model, observe, measuring.progress
        self._replicas = Replicas(model)
        self._rng = np.random.default_rng([measuring.seed, 1 << 34])
        #: Nominal seconds of one core.
        self._left = NOMINAL_CORES * (measuring.seconds or DEFAULT_SECONDS)

    def finish(self, beta: float) -> Tempered | Unfinished:
        minima = self._quenched(self._replicas.random_states(self._quenches(), self._rng))
        to_melt = self._starting_wells(minima)
        cooling = first_ladder(
            self._model, self._replicas, beta, to_melt, self._left / 2, self._rng
        )
        if cooling is None:
            return Unfinished(0.0, "the time was too short to choose its temperatures")
        self._left -= cooling.seconds
        betas, tuned_states = self._tuned(cooling.betas)
        minima = np.vstack([self._quenched(np.vstack([cooling.states, tuned_states])), minima])
        starts = [self._replicas.random_states(len(betas), self._rng) for _ in range(_RANDOM_RUNS)]
        wells = self._starting_wells(minima)
        starts += [np.tile(well, (len(betas), 1)) for well in wells]
        # At a first-order transition the slowest figure is whether the state is in the well.
        has_phases = self._model.order > 2 or len(self._model.wells) > 0
        watched = wells[: 1 if has_phases else 0]
        runs = [
            _Run(self._model, self._ladder(betas, states), self._observe, watched)
            for states in starts
        ]
        return self._until_agreed(runs, betas)

    def _ladder(self, betas: np.ndarray, states: np.ndarray) -> Ladder:
        return Ladder(self._replicas, betas, states, self._rng.spawn(1)[0])

    def _tuned(self, betas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ladder, and the states that its last short run ended in."""
        states = self._replicas.random_states(len(betas), self._rng)
        for rounds in _TUNING_ROUNDS:
            steps = 2 * rounds * states.size
            if len(betas) == 1 or steps * self._replicas.attempt_cost(0.3) > self._left / 5:
                break
            ladder = self._ladder(betas, states)
            ladder.run(rounds)
            done = ladder.run(rounds)
            self._left -= steps * self._replicas.attempt_cost(2 * done.flips / steps)
            better = evened(betas, done.refused_swaps / (rounds / 2))
            states = ladder.states[np.searchsorted(betas, better).clip(max=len(betas) - 1)]
            betas = better
        return betas, states.astype(np.int8)

    def _quenches(self) -> int:
        return int(np.clip(0.02 * self._left / self._replicas.quench_cost, *_QUENCHES))

    def _quenched(self, states: np.ndarray) -> np.ndarray:
        self._left -= len(states) * self._replicas.quench_cost
        return self._replicas.quenched(states, self._rng)

    def _starting_wells(self, minima: np.ndarray) -> np.ndarray:
        """The deepest known well or minimum, and the least like it of the deepest minima."""
        found, known = deepest(self._model, minima).T, self._model.wells
        first = deepest(self._model, known)[:, 0] if len(known) else found[0]
        likeness = np.abs(found @ first) if self._model._is_even else found @ first
        return np.array([first, found[np.argmin(likeness)]], dtype=np.int8)

    def _until_agreed(self, runs: list[_Run], betas: np.ndarray) -> Tempered | Unfinished:
        """Batches double in length, and the runs are compared whenever they have five more."""
        a_round = len(betas) * self._model.spins
        rounds, reason = 2, "too few states reached the cold end"
        found: Tempered | None = None
        while self._add_batch(runs, rounds, a_round):
            batches = len(runs[0].batches)
            if batches >= _FEWEST_BATCHES and batches % _BURNT == 0:
                kept = [run.batches[batches // _BURNT :] for run in runs]
                arrivals = sum(batch.arrivals for run in kept for batch in run)
                self._progress(f"{self._model.name}: tempering, arrivals: {arrivals:,}")
                if arrivals >= _FEWEST_ARRIVALS:
                    latest = _judged(kept, betas, rounds, a_round, len(runs[0].watched))
                    if isinstance(latest, str):
                        found, reason = None, latest
                    else:
                        # Each temperature's first state must have been replaced, too.
                        burnt = max(
                            batches // _BURNT * rounds * a_round,
                            len(betas) * latest.relaxation_steps,
                        )
                        settling = found.settling_steps if found else burnt
                        found = latest._replace(settling_steps=settling)
                if found and arrivals >= _ENOUGH_ARRIVALS:
                    break
            if batches == 2 * _FEWEST_BATCHES:
                rounds *= 2
                for run in runs:
                    run.join_batches()
        if found is None:
            return Unfinished(max(run.seconds for run in runs), reason)
        return found._replace(step_seconds=_step_seconds(runs[0].ladder, a_round))

    def _add_batch(self, runs: list[_Run], rounds: int, a_round: int) -> bool:
        """False if the time runs out first."""
        piece = min(rounds, _rounds_a_call(a_round))
        for done in range(0, rounds, piece):
            if self._left <= 0:
                return False
            side_by_side(partial(_Run.advance, rounds=piece, starts_batch=done == 0), runs)
            steps = piece * a_round
            for run in runs:
                self._left -= steps * self._replicas.attempt_cost(run.flips / steps)
                self._left -= piece * self._model.spins * _SECONDS_A_COLD_SPIN
        return True


def _rounds_a_call(a_round: int) -> int:
    return 2 ** max(int(math.log2(_STEPS_A_CALL / a_round)), 1)


def _judged(
    kept: list[list[_Batch]], betas: np.ndarray, rounds: int, a_round: int, watched: int
) -> Tempered | str:
    """The figures of these batches, or why they give none."""
    arrivals, figures, squares, observed = (
        np.array([[getattr(batch, name) for batch in run] for run in kept])
        for name in _Batch._fields
    )
    fault, relaxation = compare(figures / rounds, squares / rounds)
    if watched and not fault:
        # Among all the spins' figures its time would be diluted several times over.
        fault, own = compare(figures[..., -watched:] / rounds, squares[..., -watched:] / rounds)
        relaxation = max(relaxation, own)
    if fault:
        return fault
    steps, variance_error = rounds * a_round, math.sqrt(2 / (arrivals.size - 1))
    error = variance_error
    if 1 / arrivals.mean() >= relaxation:
        relaxation = 1 / arrivals.mean()
        error = arrivals.std(ddof=1) / arrivals.mean() / math.sqrt(arrivals.size)
    noise = float((observed / rounds).var(ddof=1)) * steps
    return Tempered(betas, 0.0, relaxation * steps, float(error), 0.0, noise, variance_error)


def _step_seconds(ladder: Ladder, a_round: int) -> float:
    """The quickest of a few calls, since other work on the machine can only slow one."""
    rounds, times = _rounds_a_call(a_round), []
    for _ in range(3):
        # Some systems tick too coarsely for one call.
        spent, calls = 0.0, 0
        while spent < 0.005:
            spent, calls = spent + ladder.run(rounds).seconds, calls + 1
        times.append(spent / (calls * rounds * a_round))
    return min(times)
