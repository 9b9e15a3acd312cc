"""Checks a sample of pi against known wells that independent spins cannot weigh.

The bound of `wells` is tight for a frozen well, and loses a little at every warm spin. If runs from
a warm well stay apart from the whole sample, and below it, then the sample lacks a phase whose
share grows as it cools. Nothing tells how large that share is, so the sample gives no figure.
"""

import numpy as np

from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo import wells
from cirqmix.models.monte_carlo.replicas import Replicas

_WELLS, _RUNS, _DRAWS = 4, 16, 64
# Most wells melt at once. One that is only slow to, as near a critical point, gets longer.
_SWEEPS = (8, 64, 512)
# The bound loses about half the variance of ln(the true weight / that of independent spins).
_TIGHT_VARIANCE = 4.0


def lacks_a_phase(
    model: TermEnergy,
    replicas: Replicas,
    known: np.ndarray,
    beta: float,
    states: np.ndarray,
    energies: np.ndarray,
    rng: np.random.Generator,
) -> bool:
    """`known` are wells and `states` the sample, as rows. Its `energies` lack the offset."""
    for well in known[:_WELLS]:
        runs = np.repeat(well[None], _RUNS, axis=0)
        for sweeps in _SWEEPS:
            trace = replicas.run(runs, beta, True, sweeps * model.spins, 1, rng, in_order=True)
            runs = trace.last
            if trace.energies.mean() >= energies.mean() or not _lie_apart(runs, states):
                break
        else:
            if not _is_bound_tight(model, well, beta, rng):
                return True
    return False


def _lie_apart(runs: np.ndarray, states: np.ndarray) -> bool:
    """Whether no state lies as far towards some of the runs as most of the others do."""
    taught, judged = np.split(runs, 2)
    means, usual = taught.mean(axis=0), states.mean(axis=0)
    # Spins on which the runs agree count for far more than those that differ by chance.
    direction = (means - usual) * means**4
    return bool(np.einsum("ri,i", states, direction).max() < np.median(judged @ direction))


def _is_bound_tight(
    model: TermEnergy, well: np.ndarray, beta: float, rng: np.random.Generator
) -> bool:
    pulls = wells.settled_pulls(model, well[:, None].astype(float), beta)
    draws = np.where(rng.uniform(-1, 1, (model.spins, _DRAWS)) < np.tanh(pulls), 1.0, -1.0)
    log_ratios = -beta * model._mean_energies(draws) - (pulls * draws).sum(axis=0)
    return bool(log_ratios.var() <= _TIGHT_VARIANCE)
