"""Finds the slowest function of the state that snapshots of a chain show, and how fast it decays.

Every function decays at least as fast as the gap, so a poor one overstates the gap. It is fitted
on half of the replicas and judged on the others, so that fitted noise cannot pass for slowness.
"""

import itertools
import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.sparse import linalg

from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo.jackknife import pooled
from cirqmix.models.monte_carlo.replicas import Trace
from cirqmix.models.monte_carlo.wells import known_wells

_ALL_SPINS_UP_TO = 48
_SOFT_MODES, _COMPONENTS, _SINGLE_SPINS, _LINEAR_MODES = 8, 16, 6, 8


class SlowMode(NamedTuple):
    #: By replica and snapshot, with mean 0.
    signal: np.ndarray
    #: The highest autocorrelation that any fit showed on the data that it was fitted to.
    fitted: float


def soft_directions(model: TermEnergy) -> np.ndarray:
    """Patterns of spins, as columns, that are likely to be slow before anything has been run."""
    if model.spins <= _ALL_SPINS_UP_TO:
        return np.eye(model.spins)
    known = known_wells(model).T / math.sqrt(model.spins)
    return np.column_stack([_lowest_patterns(model), known])


def _lowest_patterns(model: TermEnergy) -> np.ndarray:
    block = np.random.default_rng(0).standard_normal((model.spins, _SOFT_MODES))
    couplings = model._pair_part[0]
    if not couplings.nnz:
        return block
    # The patterns of the lowest coupling energy are the first to order. Rough ones will do, and
    # unlike ARPACK this solver draws no random numbers of its own where they are degenerate.
    scaled = couplings / np.abs(couplings.data).max()
    steps = int(np.clip(2e8 / couplings.nnz, 10, 200))
    with warnings.catch_warnings(action="ignore"):
        return linalg.lobpcg(scaled, block, largest=False, tol=1e-3, maxiter=steps)[1]


def learnt_directions(soft: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Adds the principal components of an earlier run, and its slowest single spins."""
    spins = len(soft)
    if spins <= _ALL_SPINS_UP_TO:
        return soft
    centred = states[:, -256:].astype(np.float32)
    centred -= centred.mean(axis=(0, 1))
    # Summing neighbouring snapshots damps what is fast.
    smooth = (centred[:, 2:] + centred[:, 1:-1] + centred[:, :-2]).reshape(-1, spins)
    block = np.random.default_rng(0).standard_normal((spins, _COMPONENTS), dtype=np.float32)
    for _ in range(4):
        block = np.linalg.qr(smooth.T @ (smooth @ block))[0]
    memory = np.einsum("si,si->i", smooth, smooth) / (np.einsum("rti,rti->i", centred, centred) + 1)
    singles = np.zeros((spins, _SINGLE_SPINS))
    singles[np.argsort(memory, kind="stable")[-_SINGLE_SPINS:], range(_SINGLE_SPINS)] = 1
    return np.column_stack([soft, block, singles])


def projections(trace: Trace, directions: np.ndarray) -> np.ndarray:
    """By replica, snapshot and direction. One replica at a time keeps the memory small."""
    linear = np.stack([states @ directions for states in trace.states])
    return linear - linear.mean(axis=(0, 1))


def slowest_mode(linear: np.ndarray, energies: np.ndarray, lag: int) -> SlowMode | None:
    """None if the replicas of either half hardly left one state."""
    # Only a fit to all the replicas sees that the two halves are in different wells.
    signal, fitted = np.empty(energies.shape), _time_lagged_modes(linear, lag)[0].max(initial=0)
    halves = (slice(len(linear) // 2), slice(len(linear) // 2, None))
    for taught, judged in (halves, halves[::-1]):
        modes = _time_lagged_modes(linear[taught], lag)[1][:, :_LINEAR_MODES]
        if not modes.size:
            return None
        features = _with_nonlinear(linear @ modes, energies)
        values, vectors = _time_lagged_modes(features[taught], lag)
        signal[judged], fitted = features[judged] @ vectors[:, 0], max(fitted, values[0])
        signal[judged] -= signal[judged].mean()
    return SlowMode(signal, float(fitted)) if signal.var() > 1e-12 else None


def _with_nonlinear(modes: np.ndarray, energies: np.ndarray) -> np.ndarray:
    leading = list(np.moveaxis(modes[..., :3], -1, 0))
    # Between two wells the slowest function is a step, and among several it may be even.
    steps = [np.tanh(2 * mode) for mode in leading] + [np.tanh(k * leading[0]) for k in (0.7, 5)]
    products = [a * b for a, b in itertools.combinations_with_replacement(leading, 2)]
    scaled = (energies - energies.mean()) / (
        max(energies.std(), 1e-9 * np.abs(energies).max()) or 1.0
    )
    return np.concatenate([modes, np.stack([*steps, *products, scaled], axis=-1)], axis=-1)


def _time_lagged_modes(features: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """Solves C(lag) v = lambda C(0) v, slowest first, where C(0) may be singular."""
    pairs = [(series[:-lag], series[lag:]) for series in features - features.mean(axis=(0, 1))]
    samples = 2 * len(pairs) * len(pairs[0][0])
    same = sum(early.T @ early + late.T @ late for early, late in pairs) / samples
    lagged = np.sum([early.T @ late for early, late in pairs], axis=0) / samples
    variances, axes = np.linalg.eigh(same)
    kept = variances > max(1e-10 * variances[-1], 1e-12)
    whitening = axes[:, kept] / np.sqrt(variances[kept])
    values, vectors = np.linalg.eigh(whitening.T @ (lagged + lagged.T) @ whitening)
    return values[::-1], whitening @ vectors[:, ::-1]


def decay_rate(signal: np.ndarray, early: int, late: int) -> np.ndarray:
    """-d ln C / d lag between two lags, as a jackknife array over the replicas."""
    first, second = (_autocovariance(signal, lag) for lag in (early, late))
    return np.log(first / second) / (late - early)


def rate_ceiling(mode: SlowMode, trace: Trace, beta: float) -> float:
    """A rate that the gap is unlikely to exceed, even where the runs are too short to measure it.

    It counts how often the mode, or any one spin, changes sides in the later half of the runs.
    That alone would take a long drift from the starts for a slow mode. But a drift gives off heat,
    at least four times as fast as the mode that carries it decays, and so that rate is added.
    """
    snapshots = trace.energies.shape[1]
    signal, states = mode.signal[:, snapshots // 2 :], trace.states[:, snapshots // 2 :]
    sides = [(half > half.mean())[..., None] for half in np.array_split(signal, 2)]
    loss = 1.0
    for side in (*sides, states[:, -256:] > 0):
        changes, share = (side[:, 1:] != side[:, :-1]).sum(axis=(0, 1)), side.mean(axis=(0, 1))
        if_independent = 2 * side[..., 0].size * share * (1 - share)
        generous = changes + 4 * np.sqrt(changes) + 6
        loss = min(loss, float((generous / np.maximum(if_independent, 1)).min()))
    early, _, late = (third.mean(axis=1) for third in np.array_split(trace.energies, 3, axis=1))
    heat_rate = float(np.abs(beta * (early - late)).max()) / (2 * snapshots / 3)
    # A drift that reaches the later half shows here at half of its rate, or more.
    return -math.log1p(-loss) + heat_rate / 2 if loss < 0.7 else math.inf


def _autocovariance(signal: np.ndarray, lag: int) -> np.ndarray:
    early, late = signal[:, : signal.shape[1] - lag], signal[:, lag:]
    # What has sunk into the noise reads as a very fast decay, with a large error.
    return np.maximum(pooled((early * late).mean(axis=1)), 1e-6 * (signal**2).mean() / (1 + lag))
