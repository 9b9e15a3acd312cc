"""Scores a run against pi. Nothing here feeds back into the run."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from cirqmix.engines.attempt import Attempt
from cirqmix.protocols.run import Copy, Run
from cirqmix.protocols.supplies import AttemptLadder, Refinement, Supply

# Rungs reached less often than this are not run just to be scored.
_NEGLIGIBLE_REACH = 1e-3

Mixture = list[tuple[float, np.ndarray]]


def delivered_distance(
    supply: Supply | None, run: Run, copies: Sequence[Copy], distribution: np.ndarray
) -> float:
    """The trace distance between a delivered copy and a distribution's coherent state.

    The copy is the mixture over the attempts that could have been the one accepted.
    """
    weights: dict[int, float] = defaultdict(float)
    states = {}
    for copy, count in Counter(copies).items():
        mixture = _mixture(supply, run, copy)
        total = sum(weight for weight, _ in mixture)
        for weight, state in mixture:
            weights[id(state)] += count * weight / total
            states[id(state)] = state
    return trace_distance(list(weights.values()), list(states.values()), distribution)


def _mixture(supply: Supply | None, run: Run, copy: Copy) -> Mixture:
    if isinstance(supply, AttemptLadder):
        return _climb(run, supply.attempts, None, None)
    if isinstance(supply, Refinement):
        if copy.attempt in supply.attempts:
            return _climb(run, supply.attempts, copy.given, supply.recovery)
        return _mixture(supply.recovery, run, copy)
    return [(1.0, copy.state)]


def _climb(
    run: Run, attempts: Sequence[Attempt], given: Copy | None, recovery: AttemptLadder | None
) -> Mixture:
    mixture, reach = [], 1.0
    for attempt in attempts:
        outcome = run.outcome(attempt, given)
        mixture.append((reach * outcome.success, outcome.state))
        reach *= 1 - outcome.success
        if reach < _NEGLIGIBLE_REACH:
            return mixture
    rest = _climb(run, recovery.attempts, None, None) if recovery else [(1.0, mixture[-1][1])]
    return mixture + [(reach * weight, state) for weight, state in rest]


def trace_distance(
    weights: Sequence[float], states: Sequence[np.ndarray], distribution: np.ndarray
) -> float:
    """The trace distance between a mixture of pure states and a distribution's coherent state."""
    vectors = np.column_stack([*states, np.sqrt(distribution)])
    coordinates = np.asarray(np.linalg.qr(vectors, mode="r"))
    signed_weights = np.append(np.divide(weights, np.sum(weights)), -1)
    difference = (coordinates * signed_weights) @ coordinates.conj().T
    return float(np.abs(np.linalg.eigvalsh(difference)).sum() / 2)
