"""Slow, dense NumPy versions of the mathematics. Nothing here imports cirqmix."""

import functools
import itertools

import numpy as np
from numpy.polynomial import chebyshev


def random_chain(states, seed, density=1.0, skew=0.0):
    """A reversible matrix and its stationary distribution, from symmetric weights."""
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.2, 1, (states, states)) * (rng.random((states, states)) < density)
    order = rng.permutation(states)
    weights[order[:-1], order[1:]] = rng.uniform(0.2, 1, states - 1)
    weights[order[0], order[0]] = 1
    scale = np.exp(-skew * rng.random(states))
    weights = (weights + weights.T) * np.outer(scale, scale)
    return weights / weights.sum(axis=1, keepdims=True), weights.sum(axis=1) / weights.sum()


def metropolis(weights, proposal=None):
    """The Metropolis chain of these weights, by default with a uniform proposal."""
    weights = np.asarray(weights, float)
    proposal = np.full((len(weights),) * 2, 1 / len(weights)) if proposal is None else proposal
    matrix = proposal * np.minimum(1, weights[None, :] / weights[:, None])
    return matrix + np.diag(1 - matrix.sum(axis=1))


def line_proposal(states):
    return (np.eye(states, k=1) + np.eye(states, k=-1)) / 2


def absolute_gap(matrix):
    return 1 - np.sort(np.abs(np.linalg.eigvals(matrix)))[-2]


def discriminant(matrix):
    return np.sqrt(matrix * matrix.T)


def function_of(symmetric, function):
    values, vectors = np.linalg.eigh(symmetric)
    return (vectors * function(np.clip(values, -1, 1))) @ vectors.T


def chebyshev_filter(gap, degree):
    series = [0] * degree + [1]
    top = chebyshev.chebval(1 / (1 - gap), series)
    return lambda x: chebyshev.chebval(x / (1 - gap), series) / top


def phase_filter(bits, rounds):
    def response(x):
        phases = np.exp(1j * np.outer(np.arccos(x), np.arange(2**bits)))
        return (phases.mean(axis=1) ** rounds).real

    return response


def filter_of(plan):
    """The response of either kind of filter plan, from its defining numbers alone."""
    if hasattr(plan, "degree"):
        return chebyshev_filter(float(plan.gap), plan.degree)
    return phase_filter(plan.bits, plan.rounds)


def yoder_angles(rounds, overlap):
    """(target, source) phases, from equation 11 of Yoder, Low and Chuang."""
    length = 2 * rounds + 1
    alphas = [
        2 * np.arctan2(1, np.tan(2 * np.pi * j / length) * np.sqrt(overlap))
        for j in range(1, rounds + 1)
    ]
    return [(-alphas[rounds - 1 - j], -alphas[j]) for j in range(rounds)]


def phase_on(projector, angle):
    return np.eye(len(projector)) + (np.exp(1j * angle) - 1) * projector


def amplify(state, source, target, plan):
    """`source` and `target` are projectors, or the squared filters that stand in for them."""
    for target_angle, source_angle in yoder_angles(plan.rounds, float(plan.overlap)):
        state = phase_on(source, source_angle) @ phase_on(target, target_angle) @ state
    return state


def filter_matrix(matrix, plan):
    return function_of(discriminant(matrix), filter_of(plan))


def accepted_branch(matrix, state, source, plan):
    """The unnormalised state of a preparation or a transfer whose heralds were all zero."""
    loose = filter_matrix(matrix, plan.reflection)
    tight = np.linalg.matrix_power(filter_matrix(matrix, plan.herald.filter), plan.herald.repeats)
    return tight @ amplify(state, source, loose @ loose, plan.amplification)


def distance(state, distribution):
    """The trace distance between a pure state and a distribution's coherent state."""
    state, target = state / np.linalg.norm(state), np.sqrt(distribution)
    return np.linalg.norm(state - target * (target @ state))


def spin_states(spins):
    return np.array(list(itertools.product([1, -1], repeat=spins)))


def ising_energies(couplings, fields):
    """`couplings` holds each pair once."""
    states = spin_states(len(fields))
    return np.einsum("si,ij,sj->s", states, couplings, states) + states @ fields


def single_flip_chain(energies, flip_probability):
    spins = len(energies).bit_length() - 1
    matrix = np.zeros((len(energies),) * 2)
    for state, spin in itertools.product(range(len(energies)), range(spins)):
        other = state ^ (1 << spin)
        matrix[state, other] = flip_probability(energies[other] - energies[state]) / spins
    return matrix + np.diag(np.maximum(1 - matrix.sum(axis=1), 0))


def gibbs(energies, beta):
    weights = np.exp(-beta * (energies - energies.min()))
    return weights / weights.sum()


def ring_overlap(spins, first, second):
    """|<pi_1|pi_2>|^2 for the ferromagnetic ring at two values of beta."""
    betas = np.array([first, (first + second) / 2, second])
    low, middle, high = np.cosh(betas) ** spins + np.sinh(betas) ** spins
    return middle**2 / (low * high)


def proposal_chain(energies, beta, unitary):
    """Metropolis with the proposal |U_yx|^2."""
    return metropolis(np.exp(-beta * (energies - energies.min())), abs(unitary) ** 2)


def evolution(energies, norm, gamma, time, steps):
    """(M Z)^(steps - 1) M, for energies whose weights have squares that add up to norm^2."""
    spins, dt = len(energies).bit_length() - 1, time / steps
    one = np.cos(gamma * dt) * np.eye(2) - 1j * np.sin(gamma * dt) * np.eye(2)[::-1]
    mixer = functools.reduce(np.kron, [one] * spins)
    phases = np.exp(-1j * (1 - gamma) * dt * np.sqrt(spins) / norm * energies)
    return np.linalg.matrix_power(mixer * phases, steps - 1) @ mixer
