"""Splits a model's spins into two colours, so that no coupling joins two of one colour."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy, remembered
from cirqmix.models.energies.pairs import IsingEnergy, pairwise

_LONGEST_SHOWN = 15


class Colours(NamedTuple):
    """The spins of each colour, in order. Neither is empty, and the inner is never the larger."""

    #: A step resamples these first and last.
    outer: tuple[int, ...]
    inner: tuple[int, ...]


def colours_of(energy: Energy) -> Colours:
    """Raises `InputError`, which names an odd cycle, if two colours are not enough."""
    model = pairwise(energy, "a sweep")
    found = _colours_or_cycle(model)
    if isinstance(found, Colours):
        return found
    names = [str(model.variables[spin]) for spin in found]
    if len(names) > _LONGEST_SHOWN:
        names[_LONGEST_SHOWN - 5 : -4] = ["..."]
    raise InputError(
        f"{model.name}: a sweep needs a graph of two colours, and the spins {', '.join(names)} "
        f"form an odd cycle, of length {len(found)}. Take single flips, or a lattice of even sides."
    )


def has_two_colours(energy: Energy) -> bool:
    return isinstance(energy, IsingEnergy) and isinstance(_colours_or_cycle(energy), Colours)


def _colours_or_cycle(model: IsingEnergy) -> Colours | list[int]:
    return remembered(model, "colours", lambda: _search(sparse.csr_array(model.couplings != 0)))


def _search(graph: sparse.csr_array) -> Colours | list[int]:
    _, parts = csgraph.connected_components(graph, directed=False)
    _, roots = np.unique(parts, return_index=True)
    depths, parents, _ = csgraph.dijkstra(
        graph, indices=roots, unweighted=True, min_only=True, return_predecessors=True
    )
    first, second = graph.nonzero()
    (clashes,) = np.nonzero(depths[first] == depths[second])
    if clashes.size:
        nearest = clashes[depths[first[clashes]].argmin()]
        return _cycle(parents, int(first[nearest]), int(second[nearest]))
    is_odd = depths % 2 == 1
    is_mostly_odd = 2 * np.bincount(parts, is_odd) > np.bincount(parts)
    is_inner = is_odd ^ is_mostly_odd[parts]
    # Without couplings any split will do.
    is_inner[-1] |= not is_inner.any()
    return Colours(*(tuple(np.flatnonzero(side).tolist()) for side in (~is_inner, is_inner)))


def _cycle(parents: np.ndarray, first: int, second: int) -> list[int]:
    """Two coupled spins at one depth of a tree, and their paths up to where those meet."""
    left, right = [first], [second]
    while left[-1] != right[-1]:
        left.append(int(parents[left[-1]]))
        right.append(int(parents[right[-1]]))
    return left[::-1] + right[:-1]
