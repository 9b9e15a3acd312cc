"""Checks a sample of pi against the deepest wells that are known.

At a first-order transition every run can stay in one phase, and agree with all the others. But
independent spins around a local minimum give a lower bound on that well's part of Z, and so on the
share of a fair sample that must lie in it.
"""

import numpy as np

from cirqmix.chains.figure import Figure
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo.jackknife import estimated, pooled
from cirqmix.models.monte_carlo.replicas import Replicas

_WELLS = 16
_QUENCH_SWEEPS = 8


def deepest(model: TermEnergy, minima: np.ndarray) -> np.ndarray:
    """The lowest few of the rows of `minima`, as columns."""
    states = np.unique(minima, axis=0).T.astype(float)
    return states[:, np.argsort(model._mean_energies(states), kind="stable")[:_WELLS]]


def known_wells(model: TermEnergy) -> np.ndarray:
    """The deepest of those that came with the model, as rows."""
    given = model.wells
    return deepest(model, given).T.astype(np.int8) if len(given) else given


def fresh_minima(
    model: TermEnergy, replicas: Replicas, states: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Local minima, half of them below random states and half below mirror images of `states`.

    A random state seldom starts a whole cluster against its field, and a mirror image always does.
    Most images spare the spins that are held most firmly, which may be what exerts that field.
    """
    starts, originals = replicas.random_states(count, rng), rng.choice(states, count // 2)
    holds = np.abs(model._local_fields(originals.T))
    limits = holds.max(axis=0) * 2 ** rng.uniform(-4, 2, len(originals))
    starts[: len(originals)] = np.where((holds <= limits).T, -originals, originals)
    return replicas.run(starts, 1e100, True, _QUENCH_SWEEPS * replicas.spins, 1, rng).last


def misses_a_well(
    model: TermEnergy,
    wells: np.ndarray,
    beta: float,
    log_z: Figure,
    states: np.ndarray,
    weights: np.ndarray,
) -> bool:
    """Whether the sample lacks enough of some well to move ln Z by two standard errors.

    Args:
        log_z: The sample's own estimate, without the model's offset.
        states: The sample, one state a row.
        weights: The states' weights, by independent group.
    """
    means = np.tanh(settled_pulls(model, wells, beta))
    log_shares = log_weights(model, means, beta) - log_z.value
    owed = np.exp(np.minimum(log_shares - 1e-13 * abs(log_z.value), 10))
    tolerance = 2 * log_z.error + 1e-3
    for centre, share in zip(means.T[owed > tolerance], owed[owed > tolerance], strict=True):
        in_well = (weights * is_inside(centre, states).reshape(weights.shape)).sum(axis=1)
        # Weights are parts of Z, so this error is that of the well's own part.
        found = estimated(pooled(in_well) / weights.sum(axis=1).mean(), "")
        if share > found.value + 5 * found.error + tolerance:
            return True
    return False


def settled_pulls(model: TermEnergy, states: np.ndarray, beta: float) -> np.ndarray:
    """The artanh of the means of independent spins that have settled around each column."""
    means = states
    for _ in range(4):
        # Damped, since spins that all move at once can swing for ever.
        means = 0.3 * means + 0.7 * np.tanh(-beta * model._local_fields(means))
    return -beta * model._local_fields(means)


def log_weights(model: TermEnergy, means: np.ndarray, beta: float) -> np.ndarray:
    """The mean-field bound on ln of the part of Z around each column of means."""
    return entropy(means) - beta * model._mean_energies(means)


def entropy(means: np.ndarray) -> np.ndarray:
    """Of independent spins, for each column of their means."""
    # Importing this takes longer than inspecting a small model.
    from scipy.special import entr

    return (entr((1 + means) / 2) + entr((1 - means) / 2)).sum(axis=0)


def is_inside(centre: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Which rows lie where independent spins with the means `centre` nearly always do."""
    width = np.sqrt(centre**2 @ (1 - centre**2))
    return np.einsum("ri,i", states, centre) >= centre @ centre - 4 * width - 0.5
