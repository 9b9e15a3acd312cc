"""The classical kernel on longer terms beside OpenJij's, and the reference values at full size."""

import itertools
import time

import numpy as np

import cirqmix
from cirqmix import IsingModel
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo.replicas import Replicas
from tests import polynomials

#: Each model, its values of beta, and the sweeps of one run.
KERNELS = (
    ("xorsat:n=300,degree=4,seed=1", (0.4, 0.83), 3000),
    ("pspin:n=40,p=3,seed=1,normalized=true", (0.5, 1.5), 300),
    ("labs:n=32", (0.01, 0.05), 400),
)


def quickest(run):
    """In seconds of the processor. The first turn may compile."""
    times = []
    for _ in range(4):
        begun = time.process_time()
        run()
        times.append(time.process_time() - begun)
    return min(times)


def ours(model, beta, sweeps):
    """Metropolis sweeps in order, on one core, as OpenJij's are. Gives the flip rate too."""
    replicas = Replicas(model)
    start, seeds = replicas.random_states(1, np.random.default_rng(0)), np.ones(1, dtype=np.uint64)
    steps = sweeps * model.spins

    def run():
        return replicas._call(start, beta, False, True, steps, 1, seeds)

    return quickest(run) / steps, replicas.attempt_cost(run()[2] / steps)


def openjijs(model, beta, sweeps):
    """The difference of a long and a short run leaves out the time to build its model."""
    try:
        import openjij
    except ImportError:
        return None
    sampler, terms = openjij.SASampler(), model.terms
    held = {"beta_min": beta, "beta_max": beta, "num_reads": 1, "num_threads": 1, "seed": 1}

    def seconds(length):
        return quickest(lambda: sampler.sample_hubo(terms, "SPIN", num_sweeps=length, **held))

    return (seconds(sweeps + 2) - seconds(2)) / (sweeps * model.spins)


def term_kernels():
    for name, betas, sweeps in KERNELS:
        model = cirqmix.load_model(name)
        for beta in betas:
            (own, nominal), peer = ours(model, beta, sweeps), openjijs(model, beta, sweeps)
            beside = f"OpenJij {peer * 1e9:.1f} ns" if peer else "OpenJij is not installed"
            print(
                f"{name}, beta {beta}: {own * 1e9:.1f} ns (nominal {nominal * 1e9:.1f}), {beside}"
            )


def all_triples():
    for spins, beta in (30, 0.004), (40, 0.0027):
        terms = dict.fromkeys(itertools.combinations(range(spins), 3), -1)
        chain, measuring = IsingModel.from_polynomial(terms, "SPIN").chain(beta), Measuring(20)
        found = chain.find_gap(measuring).gap, chain.find_log_z(Measuring(2))
        exact = polynomials.all_triples_by_magnetisation(spins, beta)
        for name, figure, value in zip(("gap", "ln Z"), found, exact, strict=True):
            print(
                f"all triples of {spins}: {name} {figure.value:.6g} +- {figure.error:.2g}", end=""
            )
            print(f", exact {value:.6g}")


def term_verification():
    for name, beta in ("xorsat:n=300,degree=4,seed=1", 0.9), ("labs:n=32", 0.05):
        begun = time.process_time()
        result = cirqmix.verify(cirqmix.load(name, beta=beta), gap=1e-9, seed=1)
        seconds = time.process_time() - begun
        print(f"verify {name}: {result.qubits:,} qubits, passed {result.passed}, {seconds:.0f} s")
