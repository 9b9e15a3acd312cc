"""Classical runs of sweeps, and the gap that is measured from them."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import GAP_SECONDS, Measuring
from cirqmix.errors import GapTooSmall
from cirqmix.models.energies.energy import MAX_SIMULATED_SPINS, remembered
from cirqmix.models.energies.pairs import IsingEnergy
from cirqmix.models.monte_carlo import slow_modes
from cirqmix.models.monte_carlo.relaxation import Refusal, Relaxation, SpectrumEnds
from cirqmix.models.monte_carlo.replicas import Replicas, Trace
from cirqmix.models.moves.sweep.colours import colours_of
from cirqmix.models.moves.sweep.conditionals import Conditionals

#: Nominal, for the exact gap.
_SECONDS_A_STATE = 3e-7
#: A chain that keeps less than this of any mode over a sweep decays too fast for a fit. It is
#: slowed down by a known factor: it then sweeps only with this chance.
_LEAST_MEMORY, _SLOWED = 0.8, 0.25
#: Its modes lie close together, so the faster ones leak into the fit by about this share more.
_SLOWED_BIAS = 0.03
_MOST_BYTES = 50_000_000
#: Resampling the outer colour of a snapshot costs about this many sweeps.
_REFRESHING = 1.5


class SweepKernel:
    """Glauber's rule on the outer colour and then the inner, as a classical computer sweeps."""

    sweep_steps = 1

    def __init__(self, model: IsingEnergy, beta: float) -> None:
        outer, inner = colours_of(model)
        self._order, self._outer, self._beta = [*outer, *inner], len(outer), beta
        couplings = sparse.triu(model.couplings[self._order][:, self._order])
        self._flips = Replicas(IsingEnergy(couplings, model.fields[self._order]))
        self.step_cost = model.spins * self._flips.attempt_cost(0.3)

    def step_seconds(self) -> float:
        return self._flips.spins * self._flips.step_seconds(self._beta, True, in_order=True)

    def random_states(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._flips.random_states(count, rng)

    def run(self, states: np.ndarray, sweeps: int, rng: np.random.Generator) -> Trace:
        return self._in_own_order(self._turns(states[:, self._order], 1, sweeps, rng))

    def run_reversibly(
        self,
        states: np.ndarray,
        spacing: int,
        snapshots: int,
        rng: np.random.Generator,
        progress: Callable[[float], None] = lambda _: None,
    ) -> Trace:
        """The move's own chain, which ends each step on the outer colour again.

        The next step forgets that, so only the snapshots need it.
        """
        trace = self._turns(states[:, self._order], spacing, snapshots, rng, progress)
        each = trace.states.reshape(-1, self._flips.spins)
        fresh = self._flips.run(each, self._beta, True, self._outer, 1, rng, in_order=True)
        energies = fresh.energies.reshape(trace.energies.shape)
        trace = Trace(fresh.states.reshape(trace.states.shape), energies, trace.flip_rate)
        return self._in_own_order(trace)

    def _turns(
        self,
        states: np.ndarray,
        spacing: int,
        snapshots: int,
        rng: np.random.Generator,
        progress: Callable[[float], None] = lambda _: None,
    ) -> Trace:
        attempts = spacing * self._flips.spins
        return self._flips.run(
            states, self._beta, True, attempts, snapshots, rng, in_order=True, progress=progress
        )

    def _in_own_order(self, trace: Trace) -> Trace:
        return trace._replace(states=trace.states.take(np.argsort(self._order), axis=2))


class _Sweeps(Replicas):
    """Replicas whose step is a sweep with probability `moving`, at one beta."""

    def __init__(self, model: IsingEnergy, beta: float, moving: float) -> None:
        super().__init__(model)
        self._kernel, self._flips, self._moving = SweepKernel(model, beta), Replicas(model), moving
        self.sweep_steps = round(1 / moving)
        self.is_remembered = np.isin(np.arange(self.spins), colours_of(model).inner)

    def attempt_cost(self, flip_rate: float) -> float:
        """Of a whole step. A slowed run takes a snapshot of every sweep."""
        sweeps = self._moving * (1 + _REFRESHING) if self._moving < 1 else 1
        return sweeps * self.spins * self._flips.attempt_cost(flip_rate)

    @property
    def start_cost(self) -> float:
        return self._flips.start_cost

    @property
    def quench_cost(self) -> float:
        return self._flips.quench_cost

    def quenched(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._flips.quenched(states, rng)

    def run(
        self,
        initial: np.ndarray,
        beta: float,
        glauber: bool,
        spacing: int,
        snapshots: int,
        rng: np.random.Generator,
        *,
        in_order: bool = True,
        progress: Callable[[float], None] = lambda _: None,
    ) -> Trace:
        if self._moving == 1:
            return self._kernel.run_reversibly(initial, spacing, snapshots, rng, progress)
        # It sweeps without a pause, and reads each run at the times that the lazy chain reaches.
        times = rng.binomial(spacing, self._moving, (len(initial), snapshots)).cumsum(axis=1)
        at_once = max(_MOST_BYTES // (self.spins * int(times.max() + 1)), 1)
        states, energies = [], []
        for first in range(0, len(initial), at_once):
            starts, reached = initial[first : first + at_once], times[first : first + at_once]
            run = self._kernel.run_reversibly(starts, 1, max(int(reached.max()), 1), rng)
            # A run of no attempts gives the energies of the starts.
            _, begun, _ = self._call(
                starts, beta, True, True, 0, 1, np.zeros(len(starts), np.uint64)
            )
            rows = np.arange(len(starts))[:, None]
            states.append(np.concatenate([starts[:, None], run.states], axis=1)[rows, reached])
            energies.append(np.hstack([begun, run.energies])[rows, reached])
        return Trace(np.concatenate(states), np.concatenate(energies), run.flip_rate)


def find_ends(model: IsingEnergy, beta: float, measuring: Measuring) -> SpectrumEnds | Refusal:
    seconds = measuring.seconds or GAP_SECONDS
    if model.spins <= MAX_SIMULATED_SPINS and _SECONDS_A_STATE * 2**model.spins <= seconds:
        try:
            gap = Conditionals(model, beta, 1.0).gaps().upper
        except GapTooSmall as problem:
            return Refusal(problem.below, "it is lost in round-off")
        return SpectrumEnds(Figure(gap, method="eigensolver"), None)
    moving = _SLOWED if _is_quick(model, beta, measuring.seed) else 1.0
    runs = _Sweeps(model, beta, moving)
    ends = Relaxation(
        model, beta, True, measuring.seed, seconds, measuring.progress, runs
    ).measure()
    if isinstance(ends, Refusal):
        return ends._replace(below=min(ends.below / moving, 1.0))
    value, error = min(ends.upper.value / moving, 1.0), ends.upper.error / moving
    if moving < 1:
        error = float(f"{math.hypot(error, _SLOWED_BIAS * value):.2g}")
    return SpectrumEnds(ends.upper._replace(value=value, error=error), None)


def _is_quick(model: IsingEnergy, beta: float, seed: int) -> bool:
    kernel, rng = SweepKernel(model, beta), np.random.default_rng([seed, 1 << 36])
    trace = kernel.run_reversibly(kernel.random_states(16, rng), 1, 100, rng)
    trace = Trace(trace.states[:, 20:], trace.energies[:, 20:], trace.flip_rate)
    directions = remembered(model, "soft", lambda: slow_modes.soft_directions(model))
    mode = slow_modes.slowest_mode(slow_modes.projections(trace, directions), trace.energies, 1)
    return mode is not None and mode.fitted < _LEAST_MEMORY
