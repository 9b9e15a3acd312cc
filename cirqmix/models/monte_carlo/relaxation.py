"""Both ends of a chain's spectrum, from runs of the chain itself."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cirqmix.chains.figure import Figure
from cirqmix.models.energies.energy import remembered
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo import slow_modes, traps
from cirqmix.models.monte_carlo.jackknife import estimated, pooled
from cirqmix.models.monte_carlo.replicas import NOMINAL_CORES, Replicas, Trace
from cirqmix.models.monte_carlo.slow_modes import SlowMode, decay_rate
from cirqmix.models.monte_carlo.strays import Strays
from cirqmix.models.monte_carlo.wells import known_wells

_REPLICAS = 16
_PILOT_SNAPSHOTS, _MOST_SNAPSHOTS, _MOST_BYTES = 160, 8192, 150_000_000
_SNAPSHOTS_A_RELAXATION = 4
# Each replica must run for this many relaxation times.
_FEWEST_RELAXATIONS = 50
_LARGEST_RELATIVE_ERROR = 0.1
_MAIN_SHARE = 0.65
# Faster modes leak into the fit by about this share, which no spread among the replicas shows.
_BIAS = 0.02
# Costs are bounded by a refusal's ceiling, and an error from 16 replicas is itself rough.
_CEILING_ERRORS = 6


class SpectrumEnds(NamedTuple):
    #: 1 - lambda_2.
    upper: Figure
    #: 1 + lambda_min, or None where it is too large to matter.
    lower: Figure | None


class Refusal(NamedTuple):
    #: The gap is at most about this, which is infinite if nothing is known.
    below: float
    reason: str


class Relaxation:
    """One measurement. Rates are per snapshot unless they are called gaps."""

    def __init__(
        self,
        model: TermEnergy,
        beta: float,
        glauber: bool,
        seed: int,
        seconds: float,
        progress: Callable[[str], None],
        replicas: Replicas | None = None,
    ) -> None:
        """`replicas` may run another chain than that of single flips."""
        self._model, self._beta, self._glauber, self._progress = model, beta, glauber, progress
        self._replicas = replicas or Replicas(model)
        self._rng = np.random.default_rng([seed, 1 << 32])
        self._budget = self._left = NOMINAL_CORES * seconds
        self._seed, self._flip_rate = seed, 0.5
        self._wells = known_wells(model)
        soft = remembered(model, "soft", lambda: slow_modes.soft_directions(model))
        self._soft = soft * self._replicas.is_remembered[:, None]
        # No single-flip chain has a wider gap.
        self._ceiling = 2 / self._replicas.sweep_steps

    def measure(self) -> SpectrumEnds | Refusal:
        settled = self._pilot()
        if isinstance(settled, Refusal):
            return settled
        found = self._main_run(*settled)
        if isinstance(found, Refusal):
            return found
        trace, upper = found
        self._ceiling = min(self._ceiling, upper.value + _CEILING_ERRORS * upper.error)
        if refusal := self._look_for_traps(trace, upper):
            return refusal
        # Glauber's chain is a mean of projectors, so it has no negative eigenvalue.
        lower = None if self._glauber else self._parity_gap(trace, upper.value)
        if lower and not lower.error <= _LARGEST_RELATIVE_ERROR * lower.value:
            return self._refusal("the runs are too short")
        return SpectrumEnds(upper, lower)

    def _pilot(self) -> tuple[Trace, float] | Refusal:
        """Ever longer runs from distant starts, until they meet. Gives the relaxation time too."""
        starts = (self._replicas.random_states, self._replicas.quenched_states)
        states = np.concatenate([draw(_REPLICAS // 2, self._rng) for draw in starts])
        # Each half of the replicas is judged by a fit to the other, so both get the known wells.
        if len(self._wells):
            states[::4] = np.resize(self._wells[:2], states[::4].shape)
        spacing, directions = max(self._replicas.sweep_steps // 4, 1), self._soft
        reason = "the time is too short for a model of this size"
        while _REPLICAS * _PILOT_SNAPSHOTS * spacing <= 0.3 * self._steps_left:
            trace = self._run(states, spacing, _PILOT_SNAPSHOTS)
            burnt = _PILOT_SNAPSHOTS // 5
            trace = Trace(trace.states[:, burnt:], trace.energies[:, burnt:], trace.flip_rate)
            mode = slow_modes.slowest_mode(
                slow_modes.projections(trace, directions), trace.energies, 1
            )
            if mode is None:
                return self._refusal("the chain hardly leaves one state")
            self._lower_ceiling(mode, trace, spacing)
            rate = _cautious_rate(mode, 1)
            if rate >= 1 / 8:
                return trace, spacing / min(rate, 2.0)
            reason = "runs from different starts did not meet"
            states, directions = trace.last, slow_modes.learnt_directions(self._soft, trace.states)
            spacing = math.ceil(spacing * (2 if rate > 1 / 16 else 3))
        return self._refusal(reason)

    def _main_run(self, trace: Trace, relaxation: float) -> tuple[Trace, Figure] | Refusal:
        most = min(_MOST_SNAPSHOTS, _MOST_BYTES // (_REPLICAS * self._model.spins))
        reason = "the runs are too short"
        # A long run can show a slower mode than the pilot saw, and is then repeated to suit it.
        for _ in range(3):
            spacing = max(round(relaxation / _SNAPSHOTS_A_RELAXATION), 1)
            snapshots = min(int(_MAIN_SHARE * self._steps_left / (_REPLICAS * spacing)), most)
            if snapshots * spacing < _FEWEST_RELAXATIONS * relaxation:
                break
            directions = slow_modes.learnt_directions(self._soft, trace.states)
            trace = self._run(trace.last, spacing, snapshots)
            fit = _fit_at_its_own_lag(trace, directions)
            if fit is None:
                return self._refusal("the chain hardly leaves one state")
            mode, lag = fit
            self._lower_ceiling(mode, trace, spacing)
            rate = estimated(decay_rate(mode.signal, lag, 4 * lag), "")
            slowest = max(min(rate.value, _cautious_rate(mode, lag)), 1 / snapshots)
            fault = _find_fault(mode, lag, rate)
            if fault is None:
                return trace, _as_gap(rate, spacing, "autocorrelation of the slowest mode")
            reason = fault
            if spacing / slowest < 1.5 * relaxation:
                break
            relaxation = spacing / slowest
        return self._refusal(reason)

    def _look_for_traps(self, trace: Trace, gap: Figure) -> Refusal | None:
        span = round(traps.SPAN / gap.value)
        spans = int(self._left / (span * self._step_cost + self._replicas.start_cost))
        if spans < traps.FEWEST_RUNS:
            return self._refusal("the runs are too short")

        def advance(states: np.ndarray, looks: int) -> np.ndarray:
            return self._run(states, span, looks).states

        strays = Strays(
            self._model, self._replicas, self._beta, self._glauber, trace.states, span, self._seed
        )
        spin_means, least_gap = trace.states.mean(axis=1), gap.value - 2 * gap.error
        if traps.has_trap(
            self._replicas, advance, strays, spin_means, spans, least_gap, self._wells, self._rng
        ):
            return self._refusal("some starts are remembered for longer than any mode seen")
        return None

    def _parity_gap(self, trace: Trace, upper: float) -> Figure | None:
        """1 + lambda_min, for Metropolis.

        Changing the sign of the odd states turns I + P into (I - P) + V, where V(x) is twice the
        chance of staying at x. Its least eigenvalue is at most the mean of V, and within
        Var V / (upper - mean) of it, by Temple's inequality.
        """
        model, potential = self._model, []
        entries = model._pair_part[0].nnz + model._long_terms.members.nnz + model.spins
        kept = int(np.clip(2e7 / entries, 8, 512))
        for states in trace.states[:, :: max(trace.states.shape[1] // kept, 1)]:
            rises = -2 * self._beta * states * model._local_fields(states.T).T
            potential.append(-2 * np.expm1(-np.maximum(rises, 0)).mean(axis=1))
        mean = estimated(pooled(np.mean(potential, axis=1)), "rate of rejections")
        if mean.value > min(10 * upper, 0.6):
            return None
        if mean.value < upper:
            slack = float(np.var(potential)) / (upper - mean.value)
            if slack <= 0.02 * mean.value:
                error = math.hypot(mean.error, slack / 2)
                return mean._replace(value=mean.value - slack / 2, error=error)
        spacing = max(round(1 / (3 * mean.value)), 1)
        affordable = int(0.3 * self._budget / (_REPLICAS * spacing * self._step_cost))
        snapshots = max(min(trace.states.shape[1], affordable), 16)
        parity = self._run(trace.last, spacing, snapshots).states.prod(axis=2, dtype=np.int8)
        signal = parity * (-1.0) ** (spacing * np.arange(snapshots))
        rate = estimated(decay_rate(signal, 1, 4), "")
        return _as_gap(rate, spacing, "autocorrelation of the parity")

    @property
    def _step_cost(self) -> float:
        return self._replicas.attempt_cost(self._flip_rate)

    @property
    def _steps_left(self) -> float:
        return self._left / self._step_cost

    def _run(self, states: np.ndarray, spacing: int, snapshots: int) -> Trace:
        steps = len(states) * spacing * snapshots

        def tell(done: float) -> None:
            spent = min(1 - (self._left - done * steps * self._step_cost) / self._budget, 1)
            self._progress(f"{self._model.name}: the gap, {spent:.0%} of the time spent")

        trace = self._replicas.run(
            states, self._beta, self._glauber, spacing, snapshots, self._rng, progress=tell
        )
        self._flip_rate = trace.flip_rate
        self._left -= steps * self._step_cost + len(states) * self._replicas.start_cost
        return trace

    def _lower_ceiling(self, mode: SlowMode, trace: Trace, spacing: int) -> None:
        rate = slow_modes.rate_ceiling(mode, trace, self._beta)
        self._ceiling = min(self._ceiling, rate / spacing)

    def _refusal(self, reason: str) -> Refusal:
        return Refusal(self._ceiling, reason)


def _cautious_rate(mode: SlowMode, lag: int) -> float:
    """One stuck replica shows only in the half that it is in, as a fit that is nearly perfect."""
    rate = float(decay_rate(mode.signal, 0, lag)[0])
    return min(rate, -math.log(mode.fitted) / lag) if mode.fitted > 0.95 else rate


def _fit_at_its_own_lag(trace: Trace, directions: np.ndarray) -> tuple[SlowMode, int] | None:
    linear, lag = slow_modes.projections(trace, directions), 1
    longest = trace.states.shape[1] // 40
    while mode := slow_modes.slowest_mode(linear, trace.energies, lag):
        rate = float(decay_rate(mode.signal, lag, 2 * lag)[0])
        suited = min(round(1 / max(_SNAPSHOTS_A_RELAXATION * rate, 1e-9)), 4 * lag, longest)
        if suited < 1.4 * lag:
            return mode, lag
        lag = suited
    return None


def _find_fault(mode: SlowMode, lag: int, rate: Figure) -> str | None:
    signal = mode.signal
    if rate.value * signal.shape[1] < _FEWEST_RELAXATIONS:
        return "the runs are too short"
    if not rate.error <= _LARGEST_RELATIVE_ERROR * rate.value:
        return "the runs are too short, or disagree"
    if mode.fitted > math.exp(-0.6 * rate.value * lag):
        return "some runs met a slower mode than others"
    early = decay_rate(signal, 0, lag)[0]
    late = estimated(decay_rate(signal, 4 * lag, 8 * lag), "")
    if early > 1.5 * rate.value or late.value + 2.5 * late.error < 0.85 * rate.value:
        return "the decay keeps slowing as the lag grows"
    return None


def _as_gap(rate: Figure, spacing: int, method: str) -> Figure:
    gap, error = (
        -math.expm1(-rate.value / spacing),
        math.hypot(rate.error, _BIAS * rate.value) / spacing,
    )
    # Later digits are noise, and could differ between linear algebra libraries.
    return Figure(float(f"{gap:.4g}"), "estimated", float(f"{error:.2g}"), method)
