"""The campaigns behind docs/measuring.md: python -m tests.benchmarks.monte_carlo FUNCTION ..."""

import math
import resource
import sys
import time

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy import sparse

import cirqmix
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo.annealing import Annealing
from cirqmix.models.monte_carlo.jackknife import estimated
from cirqmix.models.monte_carlo.relaxation import Refusal
from cirqmix.models.monte_carlo.replicas import Replicas
from tests.models import exact


def timed(work, *arguments, **options):
    """The result, and the processor seconds of all cores together."""
    begun = time.process_time()
    return work(*arguments, **options), time.process_time() - begun


def partition_functions():
    for name, model, truth, size, betas in [
        ("torus", exact.torus(16), exact.torus_log_z, 16, (0.2, 0.44, 1)),
        ("torus", exact.torus(32), exact.torus_log_z, 32, (0.2, 0.44, 1)),
        ("all pairs", exact.ferromagnet(200), exact.ferromagnet_log_z, 200, (0.005, 0.02, 1)),
    ]:
        for beta in betas:
            found, seconds = timed(model.log_partition_figure, beta)
            shown = found and f"{found.value - truth(size, beta):+.3f} off, error {found.error:.3f}"
            print(f"{name} {size}, beta {beta}: {shown}, {seconds:.1f} s more")


def coverage(seeds=40, seconds=0.25):
    for name, model, beta, truth in [
        ("torus 12", exact.torus(12), 0.44, exact.torus_log_z(12, 0.44)),
        ("all pairs 60", exact.ferromagnet(60), 0.03, exact.ferromagnet_log_z(60, 0.03)),
    ]:
        runs = [
            model.log_partition_figure(beta, seed=s, measure_time=seconds) for s in range(seeds)
        ]
        scores = np.array([abs(run.value - truth) / run.error for run in runs if run])
        print(f"{name}: {(scores <= 2).sum()} of {len(scores)} covered, worst {scores.max():.1f}")


def cold_partition_functions(count=20, seconds=0.1):
    """Glasses on a strip, which elimination solves, annealed with far too little time."""
    scores, refused = [], 0
    for seed in range(count):
        rng, grid = np.random.default_rng(seed), np.arange(6 * 20).reshape(6, 20)
        pairs = [*zip(grid[1:].flat, grid[:-1].flat, strict=True)]
        pairs += zip(grid[:, 1:].flat, grid[:, :-1].flat, strict=True)
        model = cirqmix.IsingModel({pair: rng.normal() for pair in pairs})
        run = Annealing(model, seed, seconds)
        for beta in (0.5, 1, 2, 4, 8):
            if run.reach(beta, lambda _: None):
                refused += 1
            else:
                found = estimated(run.log_z(beta), "")
                scores.append(abs(found.value - model.log_partition(beta)) / found.error)
    covered = sum(score <= 2 for score in scores)
    print(f"{refused} refused; {covered} of {len(scores)} covered, worst {max(scores):.1f}")


def _show_gap(name, chain, seconds, truth):
    measuring = Measuring(seconds)
    found, spent = timed(chain.find_gap, measuring)
    shown = f"{found.gap.value:.4g} +- {found.gap.error:.2g}" if found else measuring.failures[0]
    print(f"{name}, {chain.acceptance}, beta {chain.beta}: {shown} ({truth:.4g}), {spent:.0f} s")


def gaps():
    for acceptance, beta in (("metropolis", 0.0131), ("glauber", 0.0128)):
        chain = exact.ferromagnet(100).chain(beta, acceptance=acceptance)
        _show_gap("all pairs 100", chain, 8, exact.ferromagnet_gap(100, beta, acceptance))
    ring = exact.disguised(cirqmix.load_model("ring:n=200")).chain(1.72, acceptance="glauber")
    _show_gap("ring 200", ring, 8, (1 - math.tanh(3.44)) / 200)
    for beta in (0.0003, 0.02):
        truth = exact.ferromagnet_gap(100, beta, "metropolis")
        _show_gap("all pairs 100", exact.ferromagnet(100).chain(beta), 8, truth)


def critical_torus():
    _show_gap("torus 16", exact.torus(16).chain(0.44), None, 3.5e-6)


def solved_gap():
    truth = exact.ferromagnet_gap(24, 0.05, "metropolis")
    _show_gap("all pairs 24", exact.ferromagnet(24).chain(0.05), None, truth)


def glasses(seeds=range(100), seconds=0.5):
    """Small glasses are forced through Monte Carlo, and compared with the eigensolver."""
    rows, false_ceilings = [], 0
    for seed in seeds:
        chain = exact.random_glass(seed)
        found = exact.sampled_gap(chain, seconds)
        try:
            truth = chain.gap
        except cirqmix.InputError:
            truth = 1e-12
        refused = isinstance(found, Refusal)
        false_ceilings += refused and truth > found.below
        rows.append((truth, math.nan if refused else found.value / truth))
    truths, ratios = np.array(rows).T
    for low, high in ((1e-2, 1), (1e-3, 1e-2), (1e-5, 1e-3), (0, 1e-5)):
        within = ratios[(low < truths) & (truths <= high)]
        print(f"gaps from {low:g} to {high:g}: {np.isnan(within).sum()} of {len(within)} refused")
    print(f"measured over true: {np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f}")
    print(f"refusals whose ceiling is below the true gap: {false_ceilings}")


def kernel(attempts=10_000_000):
    """Metropolis sweeps on one core, at a fixed beta, beside dwave-samplers."""
    for name, beta in (
        ("torus:l=32", 0.44),
        ("torus:l=32", 1),
        ("sk:n=256,seed=1", 0.0625),
        ("sk:n=256,seed=1", 0.25),
    ):
        model, rng = cirqmix.load_model(name), np.random.default_rng(0)
        replicas, sweeps = Replicas(model), attempts // model.spins
        start = replicas.run(replicas.random_states(1, rng), beta, False, 10**6, 1, rng).last
        ours = [
            timed(replicas.run, start, beta, False, attempts, 1, rng, in_order=in_order)[1]
            for in_order in (True, False)
        ]
        bqm = dimod.BQM(model.fields, sparse.triu(model.couplings).toarray(), 0, "SPIN")
        sample = SimulatedAnnealingSampler().sample
        options = {"beta_schedule_type": "custom", "initial_states": (start, range(model.spins))}
        (_, setup), (theirs, whole) = (
            timed(sample, bqm, beta_schedule=[beta] * count, seed=1, **options)
            for count in (1, sweeps + 1)
        )
        # The runs are random, so the peer's last energy is held to the spread of ours.
        energies = replicas.run(start, beta, False, attempts // 1000, 1000, rng).energies
        assert abs(theirs.first.energy - energies.mean()) <= 4 * energies.std(), name
        figures = (1e9 * seconds / attempts for seconds in (*ours, whole - setup))
        print(name, beta, "{:.1f} ns in order, {:.1f} at random, beside {:.1f}".format(*figures))


def memory():
    """Run it alone: the peak is that of the process."""
    side, beta = 100, 0.1
    model, measuring = exact.torus(side), Measuring()
    found, seconds = timed(model.log_partition_figure, beta)
    print(f"ln Z: {found} ({exact.torus_log_z(side, beta):.3f}), {seconds:.0f} s")
    found, seconds = timed(model.chain(beta).find_gap, measuring)
    print(f"gap: {found or measuring.failures}, {seconds:.0f} s")
    print(f"peak: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    for campaign in sys.argv[1:]:
        globals()[campaign]()
