"""Holds the walk's own stationary state and eigenphases to the chain's.

Amplitudes alone cannot do that. An error in the block moves pi by error / gap, while a walk call
may be wrong by about sqrt(gap).

An eigenvalue x of the block belongs to the eigenphase arccos x of the walk. That phase's chord,
sqrt(2 - 2x), is a singular value of B - I on coin = 0. So whole columns of B still show a gap that
round-off hides in the block.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirqmix.engines.sparse_state import CircuitError
from cirqmix.verification.probe import Probe
from cirqmix.verification.result import Row
from cirqmix.verification.step_checks import ROUND_OFF

STATIONARY, PHASES = "its stationary state is |pi>", "its eigenphases are as planned"
#: Of a dense matrix.
MAX_STATES, _MAX_ENTRIES = 2048, 2**23
#: Over a herald's calls, eigenphases that drift this far change its leakage by about a hundredth.
_DRIFT = 0.01


class Promise(NamedTuple):
    """What the filters are planned for."""

    #: The amplitudes of |pi>.
    state: np.ndarray
    gap: float
    #: Whether the filters need the gap at the eigenvalue -1 too.
    is_two_sided: bool
    calls: int
    #: How far the rounding of angles, and that of weights, may move a state.
    rounding: float
    bias: float

    @property
    def state_allowance(self) -> float:
        return self.rounding + self.bias

    @property
    def chord_allowance(self) -> float:
        return max(_DRIFT, self.rounding) / self.calls


class _Spectrum(NamedTuple):
    stationary: np.ndarray
    #: The chord from 1 of the stationary state's eigenphase, and the least that the gap rests on.
    own_chord: float
    gap_chord: float
    #: How far round-off can move a chord, and the stationary state.
    chord_blur: float
    state_blur: float

    def is_sharp(self, promise: Promise) -> bool:
        is_state_sharp = self.state_blur <= promise.state_allowance / 10
        return is_state_sharp and self.chord_blur <= promise.chord_allowance


class SpectrumChecks(NamedTuple):
    rows: list[Row]
    #: Why these rows leave pi open even if they pass, if they do.
    doubt: str | None = None


def check_spectrum(
    probe: Probe, columns: Sequence[dict[int, complex]], promise: Promise
) -> SpectrumChecks:
    """`columns` are those of the probe's block, for every state."""
    spectrum = _from_block(columns, promise)
    if not spectrum.is_sharp(promise):
        try:
            spectrum = _from_whole_columns(probe, promise) or spectrum
        except CircuitError as problem:
            return SpectrumChecks([Row(STATIONARY, None, 0, "all", str(problem))])
    found = spectrum.stationary
    distance = float(np.linalg.norm(promise.state - np.vdot(found, promise.state) * found))
    drift = max(spectrum.own_chord, math.sqrt(2 * promise.gap) - spectrum.gap_chord)
    # Below its blur a chord's digits would differ from one machine to the next.
    drift = drift if drift > spectrum.chord_blur else 0.0
    gaps = f"a gap of {spectrum.gap_chord**2 / 2:.4g} computed, at least {promise.gap:.4g} planned"
    rows = [Row(PHASES, drift, promise.chord_allowance + spectrum.chord_blur, "all", gaps)]
    # No distance is above 1, so such an allowance would be no check.
    if (allowance := promise.state_allowance + spectrum.state_blur) < 1:
        detail = f"trace distance of the top eigenvector on {len(found)} states"
        rows.insert(0, Row(STATIONARY, distance, allowance, "all", detail))
    return SpectrumChecks(rows, _doubt(spectrum, columns, promise))


def _doubt(
    spectrum: _Spectrum, columns: Sequence[dict[int, complex]], promise: Promise
) -> str | None:
    if not spectrum.is_sharp(promise):
        return f"at a gap of {promise.gap:.2g}, round-off could hide more than the error allows"
    stray = np.linalg.norm(_dense(columns)[len(columns) :])
    # A filter's slope is at most the square of its degree.
    if stray > ROUND_OFF + promise.state_allowance / promise.calls**2:
        return "the walk reaches values of its system register that are no states of the chain"
    return None


def _dense(columns: Sequence[dict[int, complex]]) -> np.ndarray:
    """The first rows are the chain's states, and the rest whatever else the columns reach."""
    reached = dict.fromkeys([*range(len(columns)), *(key for column in columns for key in column)])
    place = {key: row for row, key in enumerate(reached)}
    matrix = np.zeros((len(place), len(columns)), dtype=complex)
    for state, column in enumerate(columns):
        matrix[[place[key] for key in column], state] = list(column.values())
    return matrix


def _from_block(columns: Sequence[dict[int, complex]], promise: Promise) -> _Spectrum:
    block = _dense(columns)[: len(columns)]
    values, vectors = np.linalg.eigh((block + block.conj().T) / 2)
    others = np.abs(values[:-1]) if promise.is_two_sided else values[:-1]
    gap = max(1 - float(others.max(initial=-1)), 0.0)
    own_chord = math.sqrt(2 * max(1 - values[-1], 0))
    blurs = math.sqrt(2 * ROUND_OFF), ROUND_OFF / max(gap, promise.gap)
    return _Spectrum(vectors[:, -1], own_chord, math.sqrt(2 * gap), *blurs)


def _from_whole_columns(probe: Probe, promise: Promise) -> _Spectrum | None:
    """None if they are too many amplitudes."""
    states = len(promise.state)
    columns: list[dict[int, complex]] = []
    reached: set[int] = set()
    for state in range(states):
        columns.append(probe.whole_column(state))
        reached.update(columns[-1])
        if len(reached) * states > _MAX_ENTRIES:
            return None
    matrix = _dense(columns)
    identity = np.eye(*matrix.shape)
    _, chords, vectors = np.linalg.svd(matrix - identity, full_matrices=False)
    gap_chord = float(chords[:-1].min(initial=2))
    blurs = ROUND_OFF, ROUND_OFF / max(gap_chord, math.sqrt(2 * promise.gap))
    if promise.is_two_sided:
        gap_chord = min(gap_chord, float(np.linalg.svdvals(matrix + identity)[-1]))
    return _Spectrum(vectors[-1].conj(), float(chords[-1]), gap_chord, *blurs)
