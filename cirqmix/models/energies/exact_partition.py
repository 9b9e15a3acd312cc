"""ln Z without sampling: by listing the states, by transfer matrices or by variable elimination."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cirqmix.chains.balance import log_total
from cirqmix.models.energies.elimination import eliminated_log_z, fewest_neighbours_first
from cirqmix.models.energies.energy import Energy, remembered
from cirqmix.models.energies.pairs import IsingEnergy
from cirqmix.models.energies.terms import TermEnergy

ENUMERATION, ELIMINATION = "enumeration", "variable elimination"

# The entries of all the tables together, which take about 45 ns each.
_MOST_ENTRIES = 1 << 22


class Solver(NamedTuple):
    method: str
    #: ln Z at a beta of either sign.
    log_z: Callable[[float], float]


def exact_solver(model: Energy) -> Solver | None:
    """None if no exact method is quick."""
    return remembered(model, "solver", lambda: _choose_solver(model))


def _choose_solver(model: Energy) -> Solver | None:
    if model.spins <= model._listed_spins:
        return Solver(ENUMERATION, partial(_by_listing, model))
    if not isinstance(model, TermEnergy):
        return None
    if isinstance(model, IsingEnergy):
        spins = np.arange(model.spins)
        links = model.couplings[spins, np.roll(spins, -1)]
        if 2 * np.count_nonzero(links) == model.couplings.nnz:
            return Solver("transfer matrices", partial(_around_ring, model, links))
    found = fewest_neighbours_first(model)
    if found is None or sum(found.tables) > _MOST_ENTRIES:
        return None
    return Solver(ELIMINATION, partial(_by_elimination, model, found.order))


def _by_listing(model: Energy, beta: float) -> float:
    return log_total(-beta * model.energies())


def _around_ring(model: IsingEnergy, links: np.ndarray, beta: float) -> float:
    signs = np.array([1.0, -1.0])
    energies = links[:, None, None] * np.outer(signs, signs)
    transfers = -beta * (energies + model.fields[:, None, None] * signs[:, None])
    while len(transfers) > 1:
        # Multiply neighbouring transfer matrices, in logarithms.
        paired = len(transfers) // 2 * 2
        terms = transfers[:paired:2, :, :, None] + transfers[1:paired:2, None, :, :]
        transfers = np.concatenate([np.logaddexp.reduce(terms, axis=2), transfers[paired:]])
    return float(np.logaddexp.reduce(transfers[0].diagonal())) - beta * model.offset


def _by_elimination(model: TermEnergy, order: list[int], beta: float) -> float:
    return remembered(model, ("ln Z", beta), lambda: eliminated_log_z(model, order, beta))


def exact_energy_moments(model: Energy, solver: Solver, beta: float) -> tuple[float, float]:
    """The mean and the variance."""
    if solver.method == ENUMERATION:
        energies = model.energies()
        shares = np.exp(-beta * energies - solver.log_z(beta))
        mean = float(np.average(energies, weights=shares))
        return mean, float(np.average((energies - mean) ** 2, weights=shares))
    # They are the first two derivatives of ln Z, here from five points.
    step = 0.01 / (math.sqrt(model._hot_variance) or 1.0)
    logs = np.array([solver.log_z(beta + k * step) for k in range(-2, 3)])
    logs -= logs[2]
    slope, curvature = logs @ [1, -8, 0, 8, -1], logs @ [-1, 16, -30, 16, -1]
    return float(-slope / (12 * step)), max(float(curvature / (12 * step**2)), 0.0)
