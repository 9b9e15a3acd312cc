"""Finds the parts in which local minima differ from a sample of pi, compiled."""

import numpy as np

from cirqmix.jit import jit

# A spin belongs to a part if at most this share of the sample has it as the minimum does.
_RARE = 0.25
_FEWEST_WITNESSES = 8


@jit(nogil=True)
def rare_parts(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    hosts: np.ndarray,
    pulls: np.ndarray,
    minima: np.ndarray,
    witnesses: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """For each host, the rare part of its minimum that is cheapest to graft in, and that cost.

    The spins in which the two differ are joined as by Swendsen and Wang, so a faint bond seldom
    joins anything, while many weak ones do. The cost is infinite where no part is rare.

    Args:
        weights: The couplings, times beta.
        hosts: States of the sample, one a row.
        pulls: The hosts' local fields, times beta.
        witnesses: More states of the sample, one a column.
    """
    count, spins = hosts.shape
    parts, costs = np.zeros((count, spins), dtype=np.bool_), np.full(count, np.inf)
    cluster, likeness = np.empty(spins, dtype=np.int64), np.empty(witnesses.shape[1])
    is_rare, holds = np.zeros(spins, dtype=np.bool_), np.zeros(spins)
    anchors = np.empty(spins, dtype=np.int64)
    for row in range(count):
        host, minimum, is_seen = hosts[row], minima[row], np.zeros(spins, dtype=np.bool_)
        for first in range(spins):
            if is_seen[first] or host[first] == minimum[first]:
                continue
            cluster[0], is_seen[first], size, done, anchored = first, True, 1, 0, 0
            while done < size:
                for entry in range(starts[cluster[done]], starts[cluster[done] + 1]):
                    other, strength = neighbours[entry], abs(weights[entry])
                    if host[other] != minimum[other]:
                        if not is_seen[other] and rng.standard_exponential() < 2 * strength:
                            cluster[size], is_seen[other], size = other, True, size + 1
                    elif host[other] * pulls[row, other] < 0 < strength:
                        if holds[other] == 0:
                            anchors[anchored], anchored = other, anchored + 1
                        holds[other] += strength
                done += 1

            # Without fields every pattern is common, and is rare only beside given neighbours.
            likeness[:] = 0
            for index in range(anchored):
                anchor = anchors[index]
                for witness in range(len(likeness)):
                    likeness[witness] += holds[anchor] * host[anchor] * witnesses[anchor, witness]
                holds[anchor] = 0
            alike = 0
            for witness in range(len(likeness)):
                alike += likeness[witness] >= 0
            if size < 2 or alike < _FEWEST_WITNESSES:
                continue
            kept = 0
            for index in range(size):
                spin, agreeing = cluster[index], 0
                for witness in range(len(likeness)):
                    agreeing += (likeness[witness] >= 0) & (witnesses[spin, witness] != host[spin])
                if agreeing <= _RARE * alike:
                    cluster[kept], is_rare[spin], kept = spin, True, kept + 1

            cost = 0.0
            for index in range(kept):
                spin = cluster[index]
                cost -= 2 * host[spin] * pulls[row, spin]
                for entry in range(starts[spin], starts[spin + 1]):
                    if is_rare[neighbours[entry]]:
                        cost += 2 * host[spin] * weights[entry] * host[neighbours[entry]]
            if kept >= 2 and cost < costs[row]:
                costs[row] = cost
                for spin in range(spins):
                    parts[row, spin] = is_rare[spin]
            for index in range(kept):
                is_rare[cluster[index]] = False
    return parts, costs
