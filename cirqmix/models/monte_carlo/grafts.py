"""Checks a sample of pi against wells that differ from it in only a part of the model.

The bound of `wells` loses a little at every warm spin, so a large easy part blinds it. Here a
well's part alone is replaced by independent spins, and the rest is left as the sample has it.

Let q be any distribution of the part, and G(rest) the mean-field bound on the well's weight beside
a given rest. The mean over pi of q(part) G(rest) / weight(state) is the sum of G over Z, which is
at most the well's share of pi. It is measured on the states that the sample does have.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.monte_carlo import wells
from cirqmix.models.monte_carlo.jackknife import estimated, pooled

_PARTS, _WITNESSES = 8, 64
# A spin whose mean moves by less than this stays with the rest.
_SMALLEST_MOVE = 0.05
# Capping each state's term keeps the bound, and makes its error trustworthy.
_LARGEST_TERM = 4.0
# A first look at this many states of each group spares most looks at all of them.
_GLANCE = 8
# A well is passed over if mean-field theory puts its ln share this far below what is tolerated.
_MARGIN = 3.0


class Suspects(NamedTuple):
    """One in each row."""

    hosts: np.ndarray
    #: The hosts, each with a part of its minimum.
    grafted: np.ndarray
    minima: np.ndarray


def find_suspects(
    model: TermEnergy,
    beta: float,
    states: np.ndarray,
    minima: np.ndarray,
    rng: np.random.Generator,
) -> Suspects:
    """The few parts of `minima` that are rare among `states` and lowest in energy."""
    from cirqmix.models.monte_carlo.part_kernel import rare_parts

    hosts, witnesses = (
        states[rng.integers(len(states), size=n)] for n in (len(minima), _WITNESSES)
    )
    terms = None
    if model.order > 2:
        members, weights = model._terms
        terms = (*_arrays(members)[:2], beta * weights), _arrays(sparse.csr_array(members.T))
    parts, costs = rare_parts(
        _arrays(beta * model._bonds),
        terms,
        hosts,
        np.ascontiguousarray(beta * model._local_fields(hosts.T).T),
        np.ascontiguousarray(minima),
        np.ascontiguousarray(witnesses.T),
        rng,
    )
    chosen: list[int] = []
    while len(chosen) < _PARTS and np.isfinite(costs.min()):
        chosen.append(best := int(costs.argmin()))
        shared, either = (parts & parts[best]).sum(axis=1), (parts | parts[best]).sum(axis=1)
        costs[4 * shared >= 3 * either] = np.inf
    return Suspects(hosts[chosen], np.where(parts, minima, hosts)[chosen], minima[chosen])


def _arrays(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data


def misses_a_part(
    model: TermEnergy,
    suspects: Suspects,
    beta: float,
    tolerance: float,
    states: np.ndarray,
    weights: np.ndarray,
) -> bool:
    """Whether the sample lacks more than the share `tolerance` of Z in some suspect's well.

    Args:
        states: The sample, one state a row.
        weights: The states' weights, by independent group.
    """
    if not len(suspects.hosts):
        return False
    by_group = states.reshape(*weights.shape, -1)
    glance = slice(None, None, max(weights.shape[1] // _GLANCE, 1))
    both = np.concatenate([suspects.hosts, suspects.grafted]).T.astype(float)
    pulls = wells.settled_pulls(model, both, beta)
    usual_weights, well_weights = np.split(wells.log_weights(model, np.tanh(pulls), beta), 2)
    matters = well_weights - usual_weights > np.log(tolerance) - _MARGIN
    usual_pulls, well_pulls = np.split(pulls.T, 2)
    for usual, well in zip(usual_pulls[matters], well_pulls[matters], strict=True):
        graft = _Graft(model, beta, usual, well)
        if (
            graft.part.size
            and graft.shortfall(by_group[:, glance], weights[:, glance], 1) > tolerance / 2
            and graft.shortfall(by_group, weights, 4) > tolerance
        ):
            return True
    return False


class _Graft:
    """Two mean-field states, given as the artanh of their means, and the part where they differ."""

    def __init__(self, model: TermEnergy, beta: float, usual: np.ndarray, well: np.ndarray) -> None:
        moves = np.abs(np.tanh(well) - np.tanh(usual))
        # The part takes in the spins that respond to the graft, whose entropy can decide.
        self.part = part = np.flatnonzero(moves > _SMALLEST_MOVE)
        self._usual, self._centre = usual[part], np.tanh(well[part])
        couplings, fields = model._pair_part
        self._rows, self._fields = beta * couplings[part], beta * fields[part]
        self._within = self._rows[:, part]
        longer = model._long_terms
        touching = longer.where(longer.members @ (moves > _SMALLEST_MOVE) > 0)
        self._longer = touching.weighted(beta * touching.weights)
        self._anchors = (moves[part] @ abs(beta * model._bonds[part])) * np.tanh(usual)
        self._anchors[part] = 0

    def shortfall(self, states: np.ndarray, weights: np.ndarray, errors: float) -> float:
        """The share that the well is owed and does not have, less so many standard errors."""
        flat = states.reshape(weights.size, -1)
        pieces = np.array_split(flat, 1 + flat.size // 1_000_000)
        debts, sides = (
            np.concatenate(column).reshape(weights.shape)
            for column in zip(*map(self._debts, pieces), strict=True)
        )
        # The bound holds beside any set of rests. Without fields, a surplus beside one sign of the
        # neighbours would hide the shortfall beside the other.
        found = (
            estimated(
                pooled((weights * debts * side).sum(axis=1)) / pooled(weights.sum(axis=1)), ""
            )
            for side in (sides, ~sides)
        )
        return sum(max(one.value - errors * one.error, 0.0) for one in found)

    def _debts(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each state's term of the bound, less 1 if it is in the well; and its neighbours' side."""
        centre, whole = self._centre, states.T.astype(float)
        spins = whole[self.part]
        inner = self._within @ spins
        outer = self._rows @ whole - inner + self._fields[:, None]
        energies = (spins * (inner / 2 + outer)).sum(axis=0)
        log_bounds = wells.entropy(centre) - centre @ (self._within @ centre) / 2 - centre @ outer
        sides = self._anchors @ whole >= 0
        if len(self._longer.weights):
            from cirqmix.models.energies.term_kernel import totals

            energies += totals(self._longer, whole)
            whole[self.part] = centre[:, None]
            log_bounds -= totals(self._longer, whole)
        log_q = -np.logaddexp(0, -2 * self._usual[:, None] * spins).sum(axis=0)
        round_off = 1e-13 * np.abs(energies)
        owed = np.exp(np.minimum(log_q + log_bounds + energies - round_off, np.log(_LARGEST_TERM)))
        return owed - wells.is_inside(centre, spins.T), sides
