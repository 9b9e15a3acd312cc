"""The sequences of chains that two small learners go through, each driven by its own samples."""

import numpy as np

import cirqmix


def boltzmann_machine(updates: int = 20, copies: int = 200) -> list[cirqmix.Chain]:
    """Eight fully connected spins learn two stripes, by matching correlations."""
    patterns = np.array([[1, 1, 1, 1, -1, -1, -1, -1], [1, 1, -1, -1, 1, 1, -1, -1]])
    wanted = 0.8 * patterns.T @ patterns / len(patterns)
    couplings, sampler, chains = np.zeros((8, 8)), cirqmix.Sampler(seed=1, eta=0.8), []
    for update in range(updates):
        chains.append(cirqmix.IsingModel(couplings, name=f"update {update}").chain(1))
        samples = np.array(sampler.step(chains[-1], copies).samples)
        spins = 1 - 2 * (samples[:, None] >> np.arange(7, -1, -1) & 1)
        couplings = couplings - 0.1 * np.triu(wanted - spins.T @ spins / copies, 1)
    return chains


ACTIONS = [28, 29, 30, 31]


def projective_simulation(rounds: int = 30) -> list[cirqmix.Chain]:
    """An agent with 32 clips, four of them actions, learns that the last one is rewarded."""
    weights = np.ones((32, 32))
    sampler, chains = cirqmix.Sampler(seed=1, engine="fast", eta=0.9), []
    for number in range(rounds):
        chains.append(cirqmix.Chain(weights / weights.sum(axis=1)[:, None], name=f"round {number}"))
        (action,) = sampler.step(chains[-1], marked=ACTIONS).samples
        if action == ACTIONS[-1]:
            weights[action] += 1
            weights[:, action] += 1
    return chains


def digits_machine(updates: int = 4) -> list[cirqmix.IsingModel]:
    """A restricted machine of 64 x 32 units, at successive small updates after 50 passes.

    It learns scikit-learn's digits, with each pixel black or white. That library's persistent
    contrastive divergence makes the updates, since no simulation can supply their samples.
    """
    from sklearn.datasets import load_digits
    from sklearn.neural_network import BernoulliRBM

    pixels = (load_digits().data >= 8).astype(float)
    machine = BernoulliRBM(32, learning_rate=0.1, batch_size=100, n_iter=50, random_state=0)
    machine.fit(pixels).set_params(learning_rate=0.02)
    models = []
    for update in range(updates):
        machine.partial_fit(pixels[100 * update : 100 * (update + 1)])
        models.append(cirqmix.IsingModel.from_rbm(machine, name=f"update {update}"))
    return models
