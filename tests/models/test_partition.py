import itertools
import math

import numba
import numpy as np
import pytest
from scipy import sparse, special

import cirqmix
from cirqmix import IsingModel
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo.replicas import Replicas
from cirqmix.models.schedule import choose_schedule
from tests import reference
from tests.models import exact

SPINS = 40


@pytest.fixture(scope="module")
def magnet():
    return exact.ferromagnet(SPINS)


def quick(seed=0):
    return Measuring(0.05, seed)


def agrees(found, truth):
    return found.label == "estimated" and abs(found.value - truth) <= 4 * found.error


def magnet_overlap(first, second):
    low, middle, high = (
        exact.ferromagnet_log_z(SPINS, beta) for beta in (first, (first + second) / 2, second)
    )
    return 2 * middle - low - high


@pytest.mark.parametrize("glauber", [False, True])
@pytest.mark.parametrize("padding", [0, 9], ids=["dense", "sparse"])
def test_the_kernel_steps_as_the_matrix_says(glauber, padding):
    couplings, fields = np.triu(np.full((3, 3), 0.4), 1), np.array([0.3, -0.9, 2.9])
    energies = reference.ising_energies(couplings, fields)
    accept = (lambda x: special.expit(-x)) if glauber else (lambda x: min(1, np.exp(-x)))
    # Free spins make the couplings sparse, and the first three lazy.
    moving = 3 / (3 + padding)
    expected = moving * reference.single_flip_chain(energies, accept) + (1 - moving) * np.eye(8)
    replicas = Replicas(IsingModel(np.pad(couplings, (0, padding)), np.pad(fields, (0, padding))))
    starts = np.ones((8, 100_000, 3 + padding), dtype=np.int8)
    starts[..., :3] = np.array(list(itertools.product([1, -1], repeat=3)))[:, None]
    trace = replicas.run(np.concatenate(starts), 1.0, glauber, 1, 1, np.random.default_rng(0))
    ends = (trace.last[:, :3] < 0) @ [4, 2, 1]
    counts = np.array([np.bincount(row, minlength=8) for row in ends.reshape(8, -1)])
    assert (np.abs(counts - 1e5 * expected) <= 4.5 * np.sqrt(1e5 * expected)).all()
    np.testing.assert_allclose(trace.energies[:, 0], energies[ends], atol=1e-12)


@pytest.mark.parametrize("beta", [0.1, 0.44, 3])
def test_elimination_is_exact_on_a_disguised_torus(beta):
    found = exact.torus(7).log_partition_figure(beta)
    assert (found.label, found.error, found.method) == ("computed", 0, "variable elimination")
    assert found.value == pytest.approx(exact.torus_log_z(7, beta), rel=1e-13)


def test_elimination_keeps_fields_offsets_and_lone_spins():
    small, fields = exact.glass(6, 0, 1.0), np.linspace(-1, 1, 30)
    couplings = np.pad(sparse.triu(small.couplings).toarray(), (0, 30))
    chain = IsingModel(couplings, [*small.fields, *fields], offset=5).chain(0.7)
    energies = small.energies()
    shares = reference.gibbs(energies, 0.7)
    log_z = special.logsumexp(-0.7 * energies) + np.log(2 * np.cosh(0.7 * fields)).sum() - 3.5
    mean = shares @ energies - fields @ np.tanh(0.7 * fields) + 5
    variance = (
        np.cov(energies, aweights=shares, ddof=0) + ((fields / np.cosh(0.7 * fields)) ** 2).sum()
    )
    assert chain.find_log_z().value == pytest.approx(log_z, rel=1e-13)
    assert [part.value for part in chain.find_energy_moments()] == pytest.approx([mean, variance])


@pytest.mark.parametrize("beta", [0.2, 0.44, 1])
def test_annealing_finds_a_torus(beta):
    found = exact.torus(12).log_partition_figure(beta, measure_time=0.3)
    assert agrees(found, exact.torus_log_z(12, beta))
    assert found.error < 0.1


@pytest.mark.slow
def test_two_standard_errors_cover_ln_z_f_and_overlaps(magnet):
    log_z, half = (exact.ferromagnet_log_z(SPINS, beta) for beta in (0.04, 0.02))
    truths, chain = [log_z, half - log_z / 2, magnet_overlap(0.04, 0.035)], magnet.chain(0.04)
    scores = []
    for measuring in map(quick, range(40)):
        found = chain.find_log_z(measuring), chain.find_log_f(measuring)
        found += (chain.find_log_overlap(chain.at(0.035), measuring),)
        scores.append([(one.value - t) / one.error for one, t in zip(found, truths, strict=True)])
    assert ((np.abs(scores) <= 2).mean(axis=0) >= 0.85).all()
    # Errors that ignored the correlations would be far too wide.
    assert (np.std(scores, axis=0) > 0.6).all()


@pytest.mark.parametrize("spins", [10, SPINS])
@pytest.mark.parametrize("beta", [0, 0.03])
def test_energy_moments(spins, beta):
    energies, counts = exact.ferromagnet_levels(spins)
    shares = special.softmax(counts - beta * energies)
    truths = shares @ energies, np.cov(energies, aweights=shares, ddof=0)
    found = exact.ferromagnet(spins).chain(beta).find_energy_moments(quick())
    for figure, truth in zip(found, truths, strict=True):
        assert figure.value == pytest.approx(truth, abs=4 * figure.error + 1e-9)
        assert (figure.error > 0) == (spins == SPINS and beta > 0)


def test_the_overlap_of_two_large_models(magnet):
    tilted = exact.ferromagnet(SPINS, 3.0)
    logs = [exact.ferromagnet_log_z(SPINS, 0.02, field) for field in (0, 1.5, 3)]
    found = magnet.chain(0.02).find_log_overlap(tilted.chain(0.02), quick())
    assert agrees(found, np.dot(logs, [-1, 2, -1]))
    uniform = magnet.chain(0.02).find_log_overlap(tilted.chain(0), quick())
    assert agrees(uniform, magnet_overlap(0, 0.02))


def test_figures_depend_on_neither_order_nor_cores_nor_interruptions(monkeypatch):
    def interrupt(_):
        if next(calls) == 5:
            raise KeyboardInterrupt

    calls, betas = itertools.count(), [0.3, 0.6, 0.9]
    one, two = exact.glass(30, 0), exact.glass(30, 0)
    rising = [one.chain(beta).find_log_z(quick()) for beta in betas]
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    with pytest.raises(KeyboardInterrupt):
        two.chain(0.9).find_log_z(Measuring(0.05, progress=interrupt))
    assert [two.chain(beta).find_log_z(quick()) for beta in betas[::-1]] == rising[::-1]
    assert two.chain(0.9).find_log_z(quick(seed=1)) != rising[-1]


def test_one_run_serves_every_smaller_beta():
    model, told = exact.glass(30, 1), []
    measuring = Measuring(0.05, progress=told.append)
    model.chain(1).find_log_z(measuring)
    rungs = len(told)
    choose_schedule(model, 0, 1, 0.5, measuring)
    assert sum("ln Z" in line for line in told) == rungs > 0


def test_a_cold_glass_is_refused_and_its_schedule_is_cautious():
    model, measuring = exact.glass(300, 0), quick()
    assert model.chain(8).find_log_f(measuring) is None
    assert model.log_partition(8, measure_time=0.05) is None
    steps = np.diff(choose_schedule(model, 7.9, 8, 0.5, measuring))
    assert steps.max() == pytest.approx(2 * math.sqrt(math.log(2)) / model.energy_reach)
    assert ["not converged" in sentence for sentence in measuring.failures] == [True, True]


def test_runs_that_disagree_are_refused(monkeypatch):
    def without_sweeps(self, states, beta, glauber, spacing, *rest, **options):
        return run(self, states, beta, glauber, 1, *rest, **options)

    run, measuring = Replicas.run, Measuring(0.1)
    monkeypatch.setattr(Replicas, "run", without_sweeps)
    assert exact.glass(60, 0).chain(3).find_log_z(measuring) is None
    assert "disagree" in measuring.failures[0]


@pytest.mark.slow
def test_a_first_order_transition_that_every_run_misses_is_refused():
    # One magnet orders along its field, and then cannot turn when a weaker one, which opposes it
    # and has the stronger field, orders too.
    sizes, weights = [60, 60], [[-4.0, 0.3], [0.3, -1.0]]
    couplings = np.triu(np.repeat(np.repeat(weights, sizes, 0), sizes, 1), 1)
    model = IsingModel(couplings, np.repeat([-14.0, -16.0], sizes))
    totals, counts = 60 - 2 * np.arange(61), exact.ferromagnet_levels(60)[1]
    a, b = totals[:, None], totals[None, :]
    energies = -2 * (a**2 - 60) - (b**2 - 60) / 2 + 0.3 * a * b - 14 * a - 16 * b
    for beta in np.geomspace(0.002, 0.2, 40):
        measuring = Measuring(0.2)
        found = model.chain(beta).find_log_z(measuring)
        truth = special.logsumexp(counts[:, None] + counts - beta * energies)
        assert found is None or agrees(found, truth)
    assert "missed a deep well" in measuring.failures[0]


@pytest.mark.parametrize(("start", "stop", "eta"), [(0, 0.08, 0.7), (0.08, 0, 0.25)])
def test_a_measured_schedule_keeps_eta_with_long_steps(magnet, start, stop, eta):
    betas = magnet.schedule(start, stop, eta=eta, measure_time=0.05)
    pairs = list(itertools.pairwise(betas))
    found = [magnet.chain(a).find_log_overlap(magnet.chain(b), quick()) for a, b in pairs]
    assert (betas[0], betas[-1]) == (start, stop)
    assert min(one.value - 2 * one.error for one in found) >= math.log(eta)
    overlaps = np.exp([magnet_overlap(*pair) for pair in pairs])
    assert 0.98 * eta < overlaps.min() <= overlaps[:-1].max() < 1.1 * eta


@pytest.mark.parametrize(("start", "stop"), [(0.01, 1), (1, 0.01)])
def test_an_eliminated_schedule_keeps_eta_with_long_steps(start, stop):
    betas = cirqmix.load_model("torus:l=5").schedule(start, stop, eta=0.8)
    losses = [
        exact.torus_log_z(5, a) + exact.torus_log_z(5, b) - 2 * exact.torus_log_z(5, (a + b) / 2)
        for a, b in itertools.pairwise(betas)
    ]
    assert 0.99 * -math.log(0.8) < min(losses[:-1]) <= max(losses) <= -math.log(0.8)
