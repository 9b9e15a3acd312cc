"""Block Gibbs sampling, written out densely from pi alone, and models of two colours to try."""

import numpy as np

import cirqmix
from tests import reference


def resampling(pi, spins):
    """The table of drawing these spins afresh from pi, given all the others."""
    bits = len(pi).bit_length() - 1
    others = np.arange(len(pi)) & ~sum(1 << bits - 1 - spin for spin in spins)
    table = (others[:, None] == others) * pi
    return table / table.sum(axis=1, keepdims=True)


def colour_tables(chain, colours):
    model = chain.model
    energies = reference.ising_energies(np.triu(model.couplings.toarray()), model.fields)
    pi = reference.gibbs(energies, chain.beta)
    return [resampling(pi, spins) for spins in colours]


def sweep_table(chain, colours):
    outer, inner = colour_tables(chain, colours)
    return chain.holding * np.eye(chain.states) + (1 - chain.holding) * outer @ inner @ outer


def random_model(first, second, seed, density=1.0, whole=False):
    """With fields, and with the two colours shuffled together."""
    rng = np.random.default_rng(seed)
    spins = first + second

    def draw(*shape):
        return rng.integers(-2, 3, shape) if whole else rng.standard_normal(shape)

    couplings = np.zeros((spins, spins))
    couplings[:first, first:] = draw(first, second) * (rng.random((first, second)) < density)
    order = rng.permutation(spins)
    return cirqmix.IsingModel(couplings[np.ix_(order, order)], draw(spins))


def sweep_of(name, beta):
    return cirqmix.load(name, beta=beta, move="sweep")
