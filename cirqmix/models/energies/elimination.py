"""Variable elimination: sums over one spin at a time, with a table over its remaining neighbours.

The tables give ln Z, and read backwards they give exact samples.
"""

import heapq
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cirqmix.models.energies.energy import remembered
from cirqmix.models.energies.pairs import IsingEnergy
from cirqmix.models.energies.polynomial import tabulated
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.plans.terms import Terms

#: The entries of all the tables together, which then take 32 GB.
MOST_ENTRIES = 1 << 32


class Elimination(NamedTuple):
    order: list[int]
    #: The entries of each spin's table.
    tables: list[int]


def fewest_neighbours_first(model: TermEnergy) -> Elimination | None:
    """None as soon as the tables grow too large.

    The library's own heuristic cannot give up, and takes a second on a 32 x 32 torus.
    """
    return remembered(model, "elimination", lambda: _eliminate(model._bonds, None))


def cheapest_elimination(model: TermEnergy) -> Elimination | None:
    """A front that moves across the model is often the cheaper on lattices."""

    def along_a_front() -> Elimination | None:
        order = csgraph.reverse_cuthill_mckee(model._bonds, symmetric_mode=True)
        return _eliminate(model._bonds, np.argsort(order).tolist())

    ways = fewest_neighbours_first(model), remembered(model, "front", along_a_front)
    return min(filter(None, ways), key=lambda way: sum(way.tables), default=None)


def _eliminate(couplings: sparse.csr_array, ranks: list[int] | None) -> Elimination | None:
    """In the order of `ranks`, or else of the number of neighbours."""
    if couplings.nnz > 2 * MOST_ENTRIES.bit_length() * couplings.shape[0]:
        return None
    rows = np.split(couplings.indices, couplings.indptr[1:-1])
    graph = {spin: set(row.tolist()) for spin, row in enumerate(rows)}

    def priority(spin: int) -> int:
        return len(graph[spin]) if ranks is None else ranks[spin]

    queue = sorted((priority(spin), spin) for spin in graph)
    order, tables, entries = [], [], 0
    while graph:
        queued, spin = heapq.heappop(queue)
        if spin not in graph or queued != priority(spin):
            continue
        around = graph.pop(spin)
        order.append(spin)
        tables.append(2 << len(around))
        entries += tables[-1]
        if entries > MOST_ENTRIES:
            return None
        for other in around:
            graph[other] |= around
            graph[other] -= {other, spin}
            heapq.heappush(queue, (priority(other), other))
    return Elimination(order, tables)


def eliminated_log_z(model: TermEnergy, order: list[int], beta: float) -> float:
    if isinstance(model, IsingEnergy):
        return _log_z_of_pairs(model, order, beta)
    # Spins go by their place in the order, so a table's first axis is the next to be summed.
    own = remembered(model, ("tables", *order), lambda: _first_tables(model._terms, order))
    waiting = [[_Table(table.places, -beta * table.values)] for table in own]
    logs = [-beta * model.offset]
    for tables in waiting:
        places = sorted({place for table in tables for place in table.places})
        total = np.zeros(1)
        for table in sorted(tables, key=lambda table: table.values.size):
            total = total + table.values.reshape([1 + (place in table.places) for place in places])
        summed = np.logaddexp(total[0], total[1])
        tables.clear()
        if len(places) > 1:
            waiting[places[1]].append(_Table(places[1:], summed))
        else:
            logs.append(float(summed))
    return math.fsum(logs)


class _Table(NamedTuple):
    #: Those of its spins in the order, rising.
    places: list[int]
    values: np.ndarray


def _first_tables(terms: Terms, order: list[int]) -> list[_Table]:
    """For each spin in turn, the sum of the terms in which it is the first."""
    members = sparse.csr_array(terms.members[:, order]).sorted_indices()
    firsts, tables = members.indices[members.indptr[:-1]], []
    for place in range(len(order)):
        own = Terms(members, terms.weights).where(firsts == place)
        places = np.union1d(own.members.indices, [place]).tolist()
        tables.append(_Table(places, tabulated(own._replace(members=own.members[:, places]))))
    return tables


def _log_z_of_pairs(model: IsingEnergy, order: list[int], beta: float) -> float:
    import dimod
    from dwave.samplers import TreeDecompositionSampler

    upper = sparse.triu(model.couplings, format="coo")
    pairs: Any = (upper.row, upper.col, upper.data)
    bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(model.fields, pairs, 0.0, dimod.SPIN)
    # The library leaves out a spin that is in no table, so lone spins are summed here.
    is_lone = np.diff(model.couplings.indptr) == 0
    bqm.remove_variables_from(np.flatnonzero(is_lone).tolist())
    lone_fields = beta * model.fields[is_lone]
    log_z = math.fsum(np.logaddexp(lone_fields, -lone_fields)) - beta * model.offset
    if is_lone.all():
        return log_z
    coupled = [spin for spin in order if not is_lone[spin]]
    found = TreeDecompositionSampler().sample(
        bqm, elimination_order=[*coupled], beta=beta, marginals=False, seed=0
    )
    return log_z + float(found.info["log_partition_function"])
