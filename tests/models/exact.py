"""Models whose figures are known from closed forms, in a disguise that keeps those figures."""

import math

import numpy as np
from scipy import linalg, sparse, special

import cirqmix
from cirqmix import IsingModel
from cirqmix.models.monte_carlo.relaxation import Refusal, Relaxation


def disguised(model, seed=0):
    """Renumbered, and with the signs of some spins flipped."""
    rng = np.random.default_rng(seed)
    order, signs = rng.permutation(model.spins), rng.choice([-1.0, 1.0], model.spins)
    change = sparse.csr_array((signs, (order, np.arange(model.spins))))
    couplings = sparse.triu(change @ model.couplings @ change.T)
    return IsingModel(couplings, change @ model.fields, offset=model.offset)


def torus(side):
    return disguised(cirqmix.load_model(f"torus:l={side}"))


def ferromagnet(spins, field=0.0):
    return disguised(IsingModel(-np.triu(np.ones((spins, spins)), 1), np.full(spins, field)))


def glass(spins, seed, field=0.0):
    rng = np.random.default_rng(seed)
    couplings = np.triu(rng.normal(size=(spins, spins)), 1) / math.sqrt(spins)
    return IsingModel(couplings, field * rng.normal(size=spins))


def torus_log_z(side, beta):
    """Kaufman's formula."""
    angles = np.pi * np.arange(2 * side) / side
    gammas = np.arccosh(np.cosh(2 * beta) / np.tanh(2 * beta) - np.cos(angles))
    gammas[0] = 2 * beta + np.log(np.tanh(beta))
    factors = [
        2 * function(side * gammas[first::2] / 2)
        for first in (0, 1)
        for function in (np.cosh, np.sinh)
    ]
    total = special.logsumexp(np.log(np.abs(factors)).sum(axis=1), b=np.sign(factors).prod(axis=1))
    return side**2 / 2 * np.log(2 * np.sinh(2 * beta)) - np.log(2) + total


def ferromagnet_levels(spins, field=0.0):
    """For each number of spins that are down, the energy and ln of the number of states."""
    total = spins - 2 * np.arange(spins + 1)
    counts = [math.log(math.comb(spins, down)) for down in range(spins + 1)]
    return (spins - total**2) / 2 + field * total, np.array(counts)


def ferromagnet_log_z(spins, beta, field=0.0):
    energies, counts = ferromagnet_levels(spins, field)
    return special.logsumexp(counts - beta * energies)


def ferromagnet_gap(spins, beta, acceptance):
    """The absolute gap, from the birth-death chain of the magnetisation."""
    rises, down = beta * np.diff(ferromagnet_levels(spins)[0]), np.arange(spins)
    accept = special.expit if acceptance == "glauber" else lambda fall: np.exp(np.minimum(fall, 0))
    births, deaths = (1 - down / spins) * accept(-rises), (down + 1) / spins * accept(rises)
    leaving = np.append(births, 0) + np.append(0, deaths)
    distances = linalg.eigvalsh_tridiagonal(leaving, np.sqrt(births * deaths))
    return min(distances[1], 2 - distances[-1])


def random_glass(seed):
    """12 to 18 spins, dense or sparse, with or without fields; and a beta from hot to frozen."""
    rng = np.random.default_rng([seed, 1])
    spins = int(rng.integers(12, 19))
    share = rng.choice([1.0, 4 / spins])
    couplings = np.triu(rng.normal(size=(spins, spins)) * (rng.random((spins, spins)) < share), 1)
    fields = rng.choice([0.0, 0.3, 1.0]) * rng.normal(size=spins)
    model = IsingModel(couplings / math.sqrt(share * spins), fields)
    beta = math.exp(rng.uniform(math.log(0.1), math.log(10)))
    return model.chain(beta, acceptance=str(rng.choice(["metropolis", "glauber"])))


def sampled_gap(chain, seconds, seed=0):
    """What Monte Carlo finds where an exact method would be used: a Figure or a Refusal."""
    glauber = chain.acceptance == "glauber"
    ends = Relaxation(chain.model, chain.beta, glauber, seed, seconds, lambda _: None).measure()
    return ends if isinstance(ends, Refusal) else min(filter(None, ends))
