"""The squared overlap |<pi_1|pi_2>|^2 of two chains' coherent states."""

import numpy as np
from scipy import sparse

from cirqmix.chains.chain import Chain
from cirqmix.chains.ising import IsingModel
from cirqmix.chains.ising_chain import IsingChain


def neighbour_overlap(first: Chain, second: Chain) -> float:
    """For chains whose states can be listed."""
    return min(float(np.exp((first.log_stationary + second.log_stationary) / 2).sum() ** 2), 1.0)


def log_neighbour_overlap(first: Chain, second: Chain) -> float | None:
    """Its logarithm at any size, or None where it is out of reach."""
    if first.is_listed and second.is_listed:
        half = np.logaddexp.reduce((first.log_stationary + second.log_stationary) / 2)
        return min(2 * float(half), 0.0)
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
