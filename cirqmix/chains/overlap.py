"""The squared overlap |<pi_1|pi_2>|^2 of two chains' coherent states."""

import math

from scipy import sparse

from cirqmix.chains.balance import log_total
from cirqmix.chains.chain import Chain
from cirqmix.chains.ising import IsingModel
from cirqmix.chains.ising_chain import IsingChain


def neighbour_overlap(first: Chain, second: Chain) -> float:
    """For chains whose states can be listed."""
    return math.exp(_log_listed_overlap(first, second))


def _log_listed_overlap(first: Chain, second: Chain) -> float:
    return min(2 * log_total((first.log_stationary + second.log_stationary) / 2), 0.0)


def log_neighbour_overlap(first: Chain, second: Chain) -> float | None:
    """Its logarithm at any size, or None where it is out of reach."""
    if first.is_listed and second.is_listed:
        return _log_listed_overlap(first, second)
    if not (isinstance(first, IsingChain) and isinstance(second, IsingChain)):
        return None
    low, high = (chain.model.log_partition(chain.beta) for chain in (first, second))
    if low is None or high is None:
        return None
    # sqrt(pi_1 pi_2) is the Gibbs weight of the mean of the two energies, each times its beta.
    one, other = first.model, second.model
    middle = IsingModel(
        sparse.triu(first.beta * one.couplings + second.beta * other.couplings),
        first.beta * one.fields + second.beta * other.fields,
        offset=first.beta * one.offset + second.beta * other.offset,
    ).log_partition(0.5)
    return None if middle is None else min(2 * middle - low - high, 0.0)
