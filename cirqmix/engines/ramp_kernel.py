"""Bare steps of the Metropolis coin walk, on every amplitude that they can reach.

An amplitude belongs to a state, a move and the coin. A downhill move never turns its coin, so each
edge of the hypercube holds three: one at either end, and the rejected one at its lower end.
"""

import math
from collections.abc import Sequence

import numpy as np
from numba import uint64

from cirqmix.jit import jit
from cirqmix.models.energies.terms import of_terms
from cirqmix.models.ising_chain import IsingChain


@jit(fastmath=True, nogil=True)
def _step(
    energies: np.ndarray,
    cosines: np.ndarray,
    sines: np.ndarray,
    moving: np.ndarray,
    rejected: np.ndarray,
    sums: np.ndarray,
) -> np.ndarray:
    """One W = B (2 Pi - I). Takes and gives each state's sum over the moves."""
    spins, one = len(moving), uint64(1)
    scale, new_sums = 2 / spins, np.zeros_like(sums)
    for spin in range(spins):
        here, held, mask = moving[spin], rejected[spin], one << uint64(spin)
        for edge in range(uint64(len(held))):
            below = uint64(edge) & (mask - one)
            x = (uint64(edge) - below) << one | below
            rise = energies[x | mask] - energies[x]
            low = x | (mask if rise < 0 else uint64(0))
            high = low ^ mask
            cos, sin = cosines[uint64(abs(rise))], sines[uint64(abs(rise))]
            up, down = scale * sums[low] - here[low], scale * sums[high] - here[high]
            accepted, refused = cos * up + sin * held[edge], sin * up - cos * held[edge]
            here[high], here[low] = accepted, cos * down + sin * refused
            held[edge] = cos * refused - sin * down
            new_sums[high] += accepted
            new_sums[low] += here[low]
    return new_sums


def ramp_state(chains: Sequence[IsingChain], repeats: Sequence[int]) -> np.ndarray:
    """The unnormalised state on coin = 0, from uniform, after so many steps at each chain."""
    model = of_terms(chains[0].model, "the ramp")
    spins, states = model.spins, chains[0].states
    energies = np.rint(model.energies()).astype(np.int32)
    rises = np.arange(2 * model._terms.reaches.max() + 1)
    moving = np.full((spins, states), 1 / math.sqrt(spins * states))
    rejected, sums = np.zeros((spins, states // 2)), moving.sum(axis=0)
    for chain, times in zip(chains, repeats, strict=True):
        cosines, sines = np.exp(-chain.beta * rises / 2), np.sqrt(-np.expm1(-chain.beta * rises))
        for _ in range(times):
            sums = _step(energies, cosines, sines, moving, rejected, sums)
    return sums / math.sqrt(spins)
