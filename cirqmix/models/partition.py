"""ln Z and what follows from it, exactly where that is quick and else by Monte Carlo."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import Measuring
from cirqmix.models.energies.energy import MAX_ENUMERATED_SPINS, Energy, remembered, weights_digest
from cirqmix.models.energies.exact_partition import (
    exact_energy_moments,
    exact_solver,
)
from cirqmix.models.energies.polynomial import combination
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo.annealing import METHOD, Annealing
from cirqmix.models.monte_carlo.jackknife import estimated

_CLOSED_FORM = "closed form"


class Term(NamedTuple):
    """factor * ln Z(beta)."""

    factor: float
    model: Energy
    beta: float


class EnergyMoments(NamedTuple):
    mean: Figure
    variance: Figure


def log_partition(model: Energy, beta: float, measuring: Measuring | None) -> Figure | None:
    return _sum_of([Term(1, model, beta)], measuring)


def log_f(model: Energy, beta: float, measuring: Measuring | None) -> Figure | None:
    terms = [Term(-0.5, model, beta), Term(1, model, beta / 2)]
    return _sum_of(terms, measuring, 0.0, model.spins * math.log(2) / 2)


def log_overlap(
    model: Energy, first: float, second: float, measuring: Measuring | None
) -> Figure | None:
    """ln |<pi_1|pi_2>|^2, for one model at two values of beta."""
    if first == second:
        return Figure(0.0, method=_CLOSED_FORM)
    middle = Term(2, model, (first + second) / 2)
    return _sum_of([middle, Term(-1, model, first), Term(-1, model, second)], measuring, most=0.0)


def log_overlap_of_models(
    one: Energy, first: float, two: Energy, second: float, measuring: Measuring | None
) -> Figure | None:
    if second == 0 or one is two or weights_digest(one) == weights_digest(two):
        return log_overlap(one, first, second, measuring)
    if first == 0:
        return log_overlap(two, first, second, measuring)
    if not (isinstance(one, TermEnergy) and isinstance(two, TermEnergy)):
        return None
    # sqrt(pi_1 pi_2) is the Gibbs weight of the mean of the two energies, each times its beta.
    name = f"the mean of {one.name} and {two.name}"
    wells = np.concatenate([one.wells, two.wells])
    middle = remembered(
        one,
        ("between", weights_digest(two), two.offset, first, second, wells.tobytes()),
        lambda: combination([(first, one), (second, two)], name)._knowing(wells),
    )
    terms = [Term(-1, one, first), Term(-1, two, second), Term(2, middle, 0.5)]
    return _sum_of(terms, measuring, most=0.0)


def energy_moments(model: Energy, beta: float, measuring: Measuring | None) -> EnergyMoments | None:
    if beta == 0:
        exact, method = (model.offset, model._hot_variance), _CLOSED_FORM
    elif solver := exact_solver(model):
        exact, method = exact_energy_moments(model, solver, beta), solver.method
    elif run := _cooled(model, beta, measuring):
        return EnergyMoments(*(estimated(values, METHOD) for values in run.energy_moments(beta)))
    else:
        return None
    return EnergyMoments(*(Figure(value, method=method) for value in exact))


def _sum_of(
    terms: Sequence[Term],
    measuring: Measuring | None,
    least: float = -math.inf,
    most: float = math.inf,
) -> Figure | None:
    total: np.ndarray | float = 0.0
    method = _CLOSED_FORM
    for factor, model, beta in terms:
        if beta == 0 and model.spins > MAX_ENUMERATED_SPINS:
            total = total + factor * model.spins * math.log(2)
        elif solver := exact_solver(model):
            total, method = total + factor * solver.log_z(beta), solver.method
        elif run := _cooled(model, beta, measuring):
            total = total + factor * run.log_z(beta)
        else:
            return None
    found = (
        estimated(total, METHOD) if isinstance(total, np.ndarray) else Figure(total, method=method)
    )
    return found._replace(value=min(max(found.value, least), most))


def _cooled(model: Energy, beta: float, measuring: Measuring | None) -> Annealing | None:
    if measuring is None:
        return None
    if not isinstance(model, TermEnergy):
        measuring.failures.append("ln Z is measured only for an energy that lists its terms.")
        return None
    settings = (measuring.seed, measuring.seconds)
    run = remembered(model, ("annealing", *settings), lambda: Annealing(model, *settings))
    if fault := run.reach(beta, measuring.progress):
        measuring.failures.append(
            f"ln Z has not converged: {fault}, and a longer --measure-time may reach further."
        )
        return None
    return run
