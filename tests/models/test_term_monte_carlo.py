"""Monte Carlo on terms of three or more spins, and what known wells do for it."""

import itertools

import numpy as np
import pytest
from scipy import sparse, special, stats

import cirqmix
from cirqmix import IsingModel
from cirqmix.chains.measuring import Measuring
from cirqmix.models.energies.exact_partition import exact_solver
from cirqmix.models.monte_carlo.annealing import Annealing
from cirqmix.models.monte_carlo.jackknife import estimated
from cirqmix.models.monte_carlo.ladder import Ladder
from cirqmix.models.monte_carlo.relaxation import Refusal, Relaxation
from cirqmix.models.monte_carlo.replicas import Replicas
from cirqmix.models.monte_carlo.tempering import Tempered, Unfinished, run_tempering
from tests import polynomials, reference
from tests.models import composed, exact
from tests.models.test_polynomial import assert_drawn_from

TERMS = polynomials.random_terms(np.random.default_rng(0), 6, 15)
ENERGIES = polynomials.energies(TERMS, 6)


def model_of(terms, **given):
    return IsingModel.from_polynomial(terms, "SPIN", **given)


def indices(states):
    return (states < 0) @ (1 << np.arange(states.shape[-1])[::-1])


def quiet(_):
    pass


def test_local_fields_are_the_slopes_of_the_mean_energy():
    means = np.random.default_rng(1).uniform(-1, 1, (6, 70))
    means[2, :5] = 0
    chances = ((1 + reference.spin_states(6)[:, :, None] * means) / 2).prod(axis=1)
    model = model_of(TERMS)
    np.testing.assert_allclose(model._mean_energies(means), ENERGIES @ chances, atol=1e-12)
    for spin, step in enumerate(np.eye(6)[:, :, None]):
        slope = model._mean_energies(means + step) - model._mean_energies(means)
        np.testing.assert_allclose(model._local_fields(means)[spin], slope, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("glauber", [False, True])
def test_the_kernel_takes_the_chains_own_steps(glauber):
    def chance(rise):
        return special.expit(-0.4 * rise) if glauber else min(1, np.exp(-0.4 * rise))

    starts = np.repeat(reference.spin_states(6)[[23]], 20_000, axis=0).astype(np.int8)
    trace = Replicas(model_of(TERMS)).run(starts, 0.4, glauber, 9, 1, np.random.default_rng(0))
    np.testing.assert_allclose(trace.energies, ENERGIES[indices(trace.states)], atol=1e-12)
    expected = np.linalg.matrix_power(reference.single_flip_chain(ENERGIES, chance), 9)[23]
    counts, is_common = np.bincount(indices(trace.last), minlength=64), expected > 5e-4
    pooled = [[*each[is_common], each[~is_common].sum()] for each in (counts, 20_000 * expected)]
    assert stats.chisquare(*pooled).pvalue > 1e-3


@pytest.mark.slow
def test_tempering_samples_pi_and_knows_its_energies():
    replicas, rng = Replicas(model_of(TERMS)), np.random.default_rng(0)
    ladder = Ladder(replicas, np.linspace(0.1, 0.7, 4), replicas.random_states(4, rng), rng)
    done = ladder.run(60_000)
    np.testing.assert_allclose(done.energies, ENERGIES[indices(done.states)], atol=1e-8)
    assert_drawn_from(indices(done.states[::30]), ENERGIES, 0.7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "beta", "gap", "log_z"),
    [(30, 0.004, 5.00642105e-3, 20.8850552685), (40, 0.0027, 5.09304631e-4, 28.3972519064)],
)
def test_all_triples_in_a_random_gauge(spins, beta, gap, log_z):
    """The gap of 40 spins takes half a minute, and is among the benchmarks."""
    assert polynomials.all_triples_by_magnetisation(spins, beta) == pytest.approx((gap, log_z))
    signs = np.random.default_rng(spins).choice([-1, 1], spins)
    terms = {key: -signs[[*key]].prod() for key in itertools.combinations(range(spins), 3)}
    chain = model_of(terms).chain(beta)
    found = chain.find_log_z(Measuring(1))
    assert abs(found.value - log_z) < 4 * found.error < 0.5
    if spins == 30:
        found = chain.find_gap(Measuring(3)).gap
        assert abs(found.value - gap) < 4 * found.error < 0.25 * gap


@pytest.mark.slow
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_measurements_match_the_exact_methods(vartype):
    terms = polynomials.random_terms(np.random.default_rng(3), 12, 30)
    model = IsingModel.from_polynomial(terms, vartype, variables=range(12))
    run = Annealing(model, 0, 0.1)
    assert run.reach(0.5, quiet) is None
    log_z = estimated(run.log_z(0.5), "")
    expected = special.logsumexp(-0.5 * polynomials.energies(terms, 12, vartype))
    assert abs(log_z.value - expected) < 4 * log_z.error < 0.1
    gap = Relaxation(model, 0.5, False, 0, 0.5, quiet).measure().upper
    assert abs(gap.value - model.chain(0.5).gap) < 4 * gap.error < 0.3 * gap.value


def golf_course(spins, beside=(), degree=4):
    """Planted xorsat that does not know its well, and the well."""
    planted = cirqmix.load_model(f"xorsat:n={spins},degree={degree},seed=1")
    model = model_of(planted.terms | dict(beside))
    return model, np.append(planted.wells[0], np.ones(model.spins - spins))


@pytest.mark.slow
def test_a_known_well_stops_a_ln_z_that_would_be_wrong():
    model, well = golf_course(210)
    # The planted state alone outweighs all that the runs see.
    assert model.log_partition(1.0, measure_time=0.5) < 280 - 5
    assert model.with_wells(well).log_partition(1.0, measure_time=0.5) is None
    hot = [known.log_partition(0.7, measure_time=0.5) for known in (model, model.with_wells(well))]
    assert hot[0] == hot[1] == pytest.approx(210 * np.log(2) + 280 * np.log(np.cosh(0.7)), abs=0.2)


@pytest.mark.slow
def test_a_known_well_counts_beside_a_large_warm_part():
    """Independent spins lose far more on the ring than the well gains."""
    ring = {(210 + j, 210 + (j + 1) % 300): -1.0 for j in range(300)}
    model, well = golf_course(210, ring)
    least = 280 * 0.95 + 300 * np.log(2 * np.cosh(0.95))
    assert model.log_partition(0.95, measure_time=1.5) < least - 5
    assert model.with_wells(well).log_partition(0.95, measure_time=1.5) is None


@pytest.mark.slow
def test_a_known_well_is_a_trap_once_it_no_longer_melts():
    model, well = golf_course(300, degree=9)
    aware, measuring = model.with_wells(well), Measuring(0.3)
    # When hot, a spin forgets itself at twice the chance that its flip is accepted.
    aligned = np.arange(10)
    chances = stats.binom.pmf(aligned, 9, special.expit(0.2))
    accepted = chances @ np.exp(-0.2 * np.maximum(2 * aligned - 9, 0))
    assert aware.chain(0.1).find_gap(measuring).gap.value == pytest.approx(accepted / 150, rel=0.15)
    assert aware.chain(0.26).find_gap(measuring) is None
    assert aware.chain(0.26).gap_ceiling(measuring) < 1e-4
    assert model.chain(0.26).gap_ceiling(measuring) > 1e-3


@pytest.mark.slow
def test_a_known_well_stops_tempering_that_never_meets_it():
    model, well = golf_course(210)
    assert isinstance(run_tempering(model, 0.9, Measuring(1)), Tempered)
    assert isinstance(run_tempering(model.with_wells(well), 0.9, Measuring(1)), Unfinished)


@pytest.mark.slow
def test_tempering_waits_until_the_phase_is_forgotten():
    model, rng = cirqmix.load_model("xorsat:n=45,degree=4,seed=1"), np.random.default_rng(0)
    run, replicas = run_tempering(model, 0.9, Measuring(4)), Replicas(model)
    ladder = Ladder(replicas, run.betas, replicas.random_states(len(run.betas), rng), rng)
    is_planted = ladder.run(200_000).states @ model.wells[0] > 0.7 * 45
    lag = round(6.2 * run.relaxation_steps / (45 * len(run.betas)))
    assert 0.2 < is_planted.mean() < 0.9
    assert abs(np.corrcoef(is_planted[lag:], is_planted[:-lag])[0, 1]) < 0.12


@pytest.mark.slow
def test_at_the_transition_both_phases_are_measured():
    model = cirqmix.load_model("xorsat:n=30,degree=4,seed=1")
    run = Annealing(model, 0, 0.5)
    assert run.reach(1.0, quiet) is None
    log_z = estimated(run.log_z(1.0), "")
    assert abs(log_z.value - exact_solver(model).log_z(1.0)) < 4 * log_z.error < 0.2
    small = cirqmix.load_model("xorsat:n=18,degree=4,seed=1")
    ends = Relaxation(small, 0.85, False, 0, 1, quiet).measure()
    assert not isinstance(ends, Refusal)
    assert abs(ends.upper.value - small.chain(0.85).gap) < 4 * ends.upper.error


@pytest.mark.slow
def test_a_part_that_hides_is_found_among_longer_terms_too():
    """Each coupling also holds a further spin, which a strong field keeps up."""
    rng = np.random.default_rng([1, 77])
    hard = composed.late_well(rng)
    torus = IsingModel(0.3 * sparse.triu(exact.torus(8).couplings))
    pairs = composed.joined([hard.model(), torus], rng, 1, 0.001)
    field = 2 * pairs.energy_reach
    terms = {(*key, pairs.spins) if len(key) == 2 else key: w for key, w in pairs.terms.items()}
    run = Annealing(model_of(terms | {(pairs.spins,): -field}), 0, 0.6)
    for beta in np.linspace(0.3, 1.3, 51):
        if fault := run.reach(beta, quiet):
            break
        found = estimated(run.log_z(beta) - beta * field, "")
        truth = hard.log_z(beta) + exact.torus_log_z(8, 0.3 * beta)
        assert abs(found.value - truth) <= 4 * found.error
    assert "missed a deep well" in fault
    assert beta > 0.6
