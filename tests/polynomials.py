"""Polynomials as plain dictionaries, and what follows from them by brute force."""

import itertools

import numpy as np

from tests import reference


def random_terms(rng, spins, count, most=5, weights=None):
    """Some of each order up to `most`, with Gaussian weights or ones drawn from `weights`."""
    terms = {}
    for index in range(count):
        key = rng.choice(spins, min(most - index % most, spins), replace=False)
        terms[tuple(sorted(key.tolist()))] = float(
            rng.normal() if weights is None else rng.choice(weights)
        )
    return terms


def energies(terms, spins, vartype="SPIN"):
    states = reference.spin_states(spins)
    values = states if vartype == "SPIN" else (1 - states) // 2
    total = np.zeros(len(values))
    for key, weight in terms.items():
        total += weight * values[:, list(key)].prod(axis=1)
    return total


def energy(terms, state):
    return sum(weight * np.prod(state[list(key)]) for key, weight in terms.items())


def random_clauses(rng, variables, count, longest=4):
    lengths = rng.integers(1, longest + 1, size=count)
    return [
        ((rng.choice(variables, k, replace=False) + 1) * rng.choice([-1, 1], k)).tolist()
        for k in lengths
    ]


def broken_weight(clauses, weights, variables):
    """Variable 1 is the top bit of the index."""
    return np.array(
        [
            sum(
                weight
                for clause, weight in zip(clauses, weights, strict=True)
                if not any(bits[abs(literal) - 1] == (literal > 0) for literal in clause)
            )
            for bits in itertools.product([0, 1], repeat=variables)
        ],
        dtype=float,
    )


def dense_gap(energies, beta, acceptance="metropolis"):
    def chance(rise):
        if acceptance == "glauber":
            return 1 / (1 + np.exp(beta * rise))
        return min(1, np.exp(-beta * rise))

    matrix = reference.discriminant(reference.single_flip_chain(energies, chance))
    return 1 - np.sort(np.abs(np.linalg.eigvalsh(matrix)))[-2]


def triple_ring(spins, first=0):
    return {tuple(first + (j + k) % spins for k in range(3)): -1.0 for j in range(spins)}


def triple_ring_log_z(spins, beta):
    """The products of the terms that are 1 in every state leave out every third one."""
    cycles = 1 + 3 * np.tanh(beta) ** (2 * spins // 3) * (spins % 3 == 0)
    return spins * np.log(2 * np.cosh(beta)) + np.log(cycles)


def all_triples_by_magnetisation(spins, beta):
    """The gap of Metropolis flips and ln Z, for w = -1 on every triple."""
    from scipy import special

    down = np.arange(spins + 1)
    total = spins - 2.0 * down
    levels = -(total**3 - (3 * spins - 2) * total) / 6
    rises = beta * np.diff(levels)
    more = (spins - down[:-1]) / spins * np.exp(-np.maximum(rises, 0))
    fewer = down[1:] / spins * np.exp(-np.maximum(-rises, 0))
    laplacian = np.diag(np.append(more, 0) + np.append(0, fewer)) - np.diag(
        np.sqrt(more * fewer), -1
    )
    log_z = special.logsumexp(-beta * levels, b=special.comb(spins, down))
    return np.linalg.eigvalsh(laplacian)[1], log_z
