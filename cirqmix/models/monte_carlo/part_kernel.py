"""Finds the parts in which local minima differ from a sample of pi, compiled.

A graph is the three arrays of a CSR matrix: the couplings, times beta. A host is a state of the
sample, and its pulls are its local fields, times beta.

With terms of more than two spins the graph holds only the strengths of the bonds, and two more
matrices are given: each term's spins with its weight times beta, and each spin's terms.
"""

import numpy as np

from cirqmix.jit import jit

_Graph = tuple[np.ndarray, np.ndarray, np.ndarray]

# A spin belongs to a part if at most this share of the sample has it as the minimum does.
_RARE = 0.25
_FEWEST_WITNESSES = 8
# Twice the energy of a part's own bonds, times beta, bounds the barrier to turning it. Sweeps cross
# a lower one than this unaided, and such parts are so many that they would crowd out the others.
_LEAST_BINDING = 8.0


@jit(nogil=True)
def rare_parts(
    graph: _Graph,
    terms: tuple[_Graph, _Graph] | None,
    hosts: np.ndarray,
    pulls: np.ndarray,
    minima: np.ndarray,
    witnesses: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """For each host, the rare part of its minimum that is cheapest to graft in, and that cost.

    The cost is infinite where no part is rare. Witnesses are more of the sample, one a column.
    """
    count, spins = hosts.shape
    parts, costs = np.zeros((count, spins), dtype=np.bool_), np.full(count, np.inf)
    members, scratch = np.empty(spins, dtype=np.int64), np.zeros(spins)
    for row in range(count):
        host, pull, differs = hosts[row], pulls[row], hosts[row] != minima[row]
        is_free, best = differs.copy(), members[:0].copy()
        for first in range(spins):
            if not is_free[first]:
                continue
            cluster = members[: _grow_cluster(graph, first, is_free, members, rng)]
            if len(cluster) < 2:
                continue
            part = cluster[: _keep_rare(graph, cluster, host, pull, differs, witnesses, scratch)]
            if terms is None:
                rise, binding = _turn_pairs(graph, part, host, pull, scratch)
            else:
                rise, binding = _turn_terms(terms, part, host, scratch)
            cost = _with_response(graph, part, host, pull, scratch, rise)
            if binding >= _LEAST_BINDING and cost < costs[row]:
                costs[row], best = cost, part.copy()
        for spin in best:
            parts[row, spin] = True
    return parts, costs


@jit()
def _grow_cluster(
    graph: _Graph, first: int, is_free: np.ndarray, members: np.ndarray, rng: np.random.Generator
) -> int:
    """As by Swendsen and Wang: a faint bond seldom joins anything, while many weak ones do."""
    starts, neighbours, weights = graph
    members[0], is_free[first], size, done = first, False, 1, 0
    while done < size:
        for entry in range(starts[members[done]], starts[members[done] + 1]):
            other = neighbours[entry]
            if is_free[other] and rng.standard_exponential() < 2 * abs(weights[entry]):
                members[size], is_free[other], size = other, False, size + 1
        done += 1
    return size


@jit()
def _keep_rare(
    graph: _Graph,
    cluster: np.ndarray,
    host: np.ndarray,
    pull: np.ndarray,
    differs: np.ndarray,
    witnesses: np.ndarray,
    holds: np.ndarray,
) -> int:
    """Moves the spins that witnesses seldom have turned to the front, and counts them.

    Without fields every pattern is as common as its mirror image. So only the witnesses count
    that resemble the host in the cluster's settled neighbours. `holds` is zero, and is left so.
    """
    starts, neighbours, weights = graph
    for spin in cluster:
        for entry in range(starts[spin], starts[spin + 1]):
            other = neighbours[entry]
            if not differs[other] and host[other] * pull[other] < 0:
                holds[other] += abs(weights[entry])
    likeness = np.zeros(witnesses.shape[1])
    for spin in cluster:
        for other in neighbours[starts[spin] : starts[spin + 1]]:
            if holds[other]:
                hold, holds[other] = holds[other] * host[other], 0.0
                for witness in range(len(likeness)):
                    likeness[witness] += hold * witnesses[other, witness]
    alike, kept = int((likeness >= 0).sum()), 0
    for spin in cluster:
        turned = 0
        for witness in range(len(likeness)):
            turned += (likeness[witness] >= 0) & (witnesses[spin, witness] != host[spin])
        if alike >= _FEWEST_WITNESSES and turned <= _RARE * alike:
            cluster[kept], kept = spin, kept + 1
    return kept


@jit()
def _turn_pairs(
    graph: _Graph, part: np.ndarray, host: np.ndarray, pull: np.ndarray, shifts: np.ndarray
) -> tuple[float, float]:
    """The rise in energy when the part is turned, and how firmly it is bound.

    `shifts` is zero, and is left with the changes in the pulls on the spins outside the part.
    """
    starts, neighbours, weights = graph
    for spin in part:
        for entry in range(starts[spin], starts[spin + 1]):
            shifts[neighbours[entry]] -= 2 * host[spin] * weights[entry]
    cost = binding = 0.0
    for spin in part:
        cost -= host[spin] * (2 * pull[spin] + shifts[spin])
        binding += host[spin] * shifts[spin] / 2
        shifts[spin] = 0.0
    return cost, binding


@jit()
def _turn_terms(
    terms: tuple[_Graph, _Graph], part: np.ndarray, host: np.ndarray, shifts: np.ndarray
) -> tuple[float, float]:
    """The same for terms of any length."""
    (starts, spins, weights), (held_starts, held, _) = terms
    is_turned = np.zeros(len(host), dtype=np.bool_)
    for spin in part:
        is_turned[spin] = True
    cost = binding = 0.0
    for spin in part:
        for term in held[held_starts[spin] : held_starts[spin + 1]]:
            members = spins[starts[term] : starts[term + 1]]
            value, turned = weights[term], 0
            for member in members:
                value *= host[member]
                turned += is_turned[member]
            # The term is met once for each of its spins that turns.
            change = -2 * value / turned
            if turned > 1:
                binding += abs(change) if turned % 2 else change
            if turned % 2:
                cost += change
                for member in members:
                    shifts[member] += 0.0 if is_turned[member] else change * host[member]
    return cost, binding


@jit()
def _with_response(
    graph: _Graph,
    part: np.ndarray,
    host: np.ndarray,
    pull: np.ndarray,
    shifts: np.ndarray,
    cost: float,
) -> float:
    """The rise in free energy, once each neighbour is free to respond. It clears `shifts`."""
    starts, neighbours, _ = graph
    for spin in part:
        for other in neighbours[starts[spin] : starts[spin + 1]]:
            if shifts[other]:
                before, after = pull[other], pull[other] + shifts[other]
                gain = np.logaddexp(after, -after) - np.logaddexp(before, -before)
                cost -= gain + host[other] * shifts[other]
                shifts[other] = 0.0
    return cost
