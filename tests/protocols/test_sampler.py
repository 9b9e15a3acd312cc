import gc
import json

import numpy as np
import pytest
from scipy import stats

import cirqmix
from cirqmix import Chain, InputError, Sampler
from tests import reference
from tests.protocols.statistics import concentrated, fit_p_value
from tests.simulation import assert_same_up_to_phase, run_dense

RING = cirqmix.load_model("ring:n=8")
RING_ENERGIES = reference.ising_energies(-np.roll(np.eye(8), 1, axis=1), np.zeros(8))
VARIANTS = [
    {"method": method} | options
    for method in ("tuned", "textbook")
    for options in ({}, {"known": True}, {"memory": "quantum"})
]
every_variant = pytest.mark.parametrize("options", VARIANTS, ids=str)


def weighted(*weights):
    return Chain(reference.metropolis(weights))


@pytest.mark.slow
@every_variant
@pytest.mark.parametrize("marked", [None, [0, 1, 3, 7, 15, 128, 192]])
def test_every_step_fits_its_distribution(options, marked):
    betas = np.linspace(0, 1.2, 5)
    steps = cirqmix.sample(map(RING.chain, betas), copies=1500, marked=marked, seed=1, **options)
    for beta, step in zip(betas, steps, strict=True):
        pi = reference.gibbs(RING_ENERGIES, beta) * np.isin(range(256), marked or range(256))
        assert len(step.samples) == 1500
        assert fit_p_value(step.samples, pi / pi.sum()) > 1e-4
        assert step.trace_distance <= 1e-3
        assert not step.failures


@pytest.mark.parametrize("memory", ["classical", "quantum"])
def test_neighbouring_steps_are_independent(memory):
    """Two wells that the chain hardly ever crosses: any memory of a seed would show at once."""
    weights = np.array([1, 1e-4, *[1e-6] * 4, 1e-4, 1])
    chain = Chain(reference.metropolis(weights, reference.line_proposal(8)))
    sampler = Sampler(seed=2, engine="fast", known=True, memory=memory, failure=0.2)
    steps = [sampler.step(chain, 3) for _ in range(250)]
    assert steps[-1].strategy in ("from samples, transfer", "duplication")
    wells = np.array([step.samples for step in steps]) > 3
    for earlier, later in (wells[:-1, 0], wells[1:, 0]), (wells[:, 0], wells[:, 1]):
        assert stats.fisher_exact(stats.contingency.crosstab(earlier, later).count).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "marked"),
    [
        ({}, None),
        ({"known": True}, None),
        ({"known": True}, [0, 2]),
        ({"method": "textbook", "error": 0.05, "failure": 0.5}, None),
        ({"memory": "quantum", "error": 0.05, "failure": 0.05}, None),
    ],
    ids=str,
)
def test_both_engines_give_the_same_run(options, marked):
    chains = [weighted(50, 1, 1, 0.1), weighted(50, 2, 1, 0.1)]
    runs = [
        cirqmix.sample(chains, copies=6, marked=marked, seed=3, engine=engine, **options)
        for engine in ("cirq", "fast")
    ]
    for on_cirq, fast in zip(*runs, strict=True):
        assert (on_cirq.engine, fast.engine) == ("cirq", "fast")
        assert (on_cirq.samples, on_cirq.walk_calls) == (fast.samples, fast.walk_calls)
        assert_same_up_to_phase(on_cirq.state, fast.state, atol=1e-9)


def test_a_four_spin_model_is_sampled_on_cirq():
    couplings, fields = np.triu(np.random.default_rng(0).normal(size=(4, 4)), 1), np.ones(4) / 3
    chain = cirqmix.IsingModel(couplings, fields).chain(0.5)
    (step,) = cirqmix.sample(chain, copies=2000, engine="cirq", seed=0)
    pi = reference.gibbs(reference.ising_energies(couplings, fields), 0.5)
    assert step.trace_distance <= 1e-3
    assert fit_p_value(step.samples, pi) > 1e-3


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_random_chains_hold_the_promised_error(seed, method):
    matrix, pi = reference.random_chain(2 + 5 * seed, seed, density=0.7**seed, skew=seed)
    error = 10.0 ** -(1 + seed % 8)
    options = {"error": error, "method": method, "engine": "fast", "seed": seed}
    assert cirqmix.sample(Chain(matrix), **options)[0].trace_distance <= error
    (step,) = cirqmix.sample(Chain(matrix), known=True, **options)
    assert step.trace_distance == pytest.approx(reference.distance(step.state, pi), 1e-4, 1e-13)
    assert step.trace_distance <= error


def test_the_unknown_variant_does_not_read_pi(monkeypatch):
    chains = [weighted(50, 1, 1, 0.1), weighted(50, 2, 1, 0.1)]
    honest = cirqmix.sample(chains, copies=30, seed=1, engine="fast")
    monkeypatch.setattr(Chain, "log_stationary", property(lambda _: np.log([0.1, 0.2, 0.3, 0.4])))
    misled = cirqmix.sample(chains, copies=30, seed=1, engine="fast")
    assert [(s.samples, s.walk_calls) for s in honest] == [
        (s.samples, s.walk_calls) for s in misled
    ]
    assert misled[0].trace_distance > 0.5


def test_a_periodic_chain_is_made_lazy():
    (step,) = cirqmix.sample(Chain([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]), engine="fast")
    assert step.trace_distance <= 1e-3
    assert "stays put" in step.notes[0]


@every_variant
def test_a_broken_promise_is_reported_and_recovered_from(options):
    weights = [concentrated(32, 2), concentrated(32, 2, shift=8)]
    chains = [weighted(*w) for w in weights]
    _, step = cirqmix.sample(chains, copies=60, seed=4, engine="fast", **options)
    assert step.failures
    assert step.neighbour_overlap < 1e-5
    assert any("below the promised eta" in note for note in step.notes)
    assert step.trace_distance <= 1e-3
    assert set(step.samples) == {8, 9}


@pytest.mark.parametrize("options", [v for v in VARIANTS if "memory" not in v], ids=str)
def test_useless_samples_are_reported_and_recovered_from(options):
    chain = weighted(*concentrated(256, 1))
    sampler = Sampler(seed=5, failure=0.5, **options)
    sampler.step(chain)
    checkpoint = sampler.checkpoint()
    checkpoint["memory"]["samples"] = [100] * sampler.carried
    step = Sampler.resume(checkpoint, chain).step(chain, 5)
    assert step.samples == [0] * 5
    assert step.failures or not options.get("known")


@every_variant
def test_resuming_from_json_gives_the_same_results(options):
    chains = [RING.chain(beta) for beta in (1.0, 1.2, 1.4, 1.6)]
    whole = Sampler(seed=6, **options)
    expected = [whole.step(chain, 20, marked=[0, 1, 255]).to_dict() for chain in chains]
    sampler = Sampler(seed=6, **options)
    for chain, step in zip(chains, expected, strict=True):
        assert sampler.step(chain, 20, marked=[0, 1, 255]).to_dict() == step
        sampler = Sampler.resume(json.loads(json.dumps(sampler.checkpoint())), chain)
    with pytest.raises(InputError, match="not the chain"):
        Sampler.resume(sampler.checkpoint(), chains[0])


@pytest.mark.slow
@pytest.mark.parametrize("memory", ["classical", "quantum"])
def test_an_endless_sequence_keeps_only_its_last_chain(memory):
    sampler = Sampler(seed=7, engine="fast", memory=memory)
    for _ in range(12):
        sampler.step(Chain(reference.metropolis([50, 1, 1, 0.1]), name="short-lived"))
    gc.collect()
    assert sum(type(o) is Chain and o.name == "short-lived" for o in gc.get_objects()) == 1


def test_a_step_gives_the_circuit_of_its_state():
    sampler = Sampler(seed=8, engine="fast", known=True, error=0.05)
    sampler.step(weighted(90, 1, 1, 0.1))
    step = sampler.step(weighted(90, 2, 1, 0.1), marked=[0, 1])
    assert step.strategy == "from samples, transfer, restrict"
    state = run_dense(step.bloq())
    assert_same_up_to_phase(state / np.linalg.norm(state), step.state)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copies": 0}, "copies"),
        ({"marked": []}, "no state is marked"),
        ({"marked": [3]}, "no state 3"),
        ({"marked": ["snow"]}, "its labels are sun"),
        ({"gap": 0.9}, "above the chain's own"),
        ({"overlap": 0.99}, "above the true one"),
        ({"start": 0}, "lower bound"),
    ],
)
def test_bad_step_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Sampler(engine="fast").step(cirqmix.load("example:weather"), **options)


def test_runs_that_cannot_work_are_refused():
    with pytest.raises(InputError, match="share their states"):
        cirqmix.sample([weighted(1, 2), weighted(1, 2, 3)], engine="fast")
    with pytest.raises(InputError, match="Use the fast engine"):
        cirqmix.sample(weighted(*np.arange(1, 200)), engine="cirq")
    with pytest.raises(InputError, match="24 spins"):
        cirqmix.sample(cirqmix.load("sk:n=40", beta=1))
