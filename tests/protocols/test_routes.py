"""The routes to a copy: that each gives pi, and what it spends."""

import itertools

import numpy as np
import pytest

import cirqmix
from cirqmix import Chain, InputError, IsingModel, Sampler
from cirqmix.engines.fast import FastEngine
from cirqmix.engines.ramp_kernel import ramp_state
from cirqmix.protocols.routes import plan_step
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import aim_at
from tests import reference
from tests.protocols.statistics import fit_p_value

ROUTES = ["anneal", "ramp", "coarse", "best"]
TORUS = cirqmix.load("torus:l=3", beta=0.5)


def ladder(chain, route, **options):
    settings = Settings(route=route, **options)
    return plan_step(aim_at(chain, settings), None, 1, settings)


def herald(chain, error=1e-3):
    return np.arccosh(1 / (0.47 * error)) / np.arccosh(1 / (1 - chain.gap))


def random_model(seed, spins, whole=True):
    rng = np.random.default_rng(seed)
    draw = (
        (lambda size: rng.integers(-2, 3, size)) if whole else (lambda size: rng.normal(size=size))
    )
    return IsingModel(np.triu(draw((spins, spins)), 1), draw(spins))


def dense_step(energies, beta):
    """W on (state, move, coin), from the definition of Lemieux et al."""
    states, spins = len(energies), len(energies).bit_length() - 1
    index = np.arange(2 * states * spins).reshape(states, spins, 2)
    toss, flip = np.zeros((2, index.size, index.size))
    for x, i in itertools.product(range(states), range(spins)):
        accepted = min(1, np.exp(-beta * (energies[x ^ 1 << i] - energies[x])))
        cos, sin = np.sqrt([accepted, 1 - accepted])
        toss[np.ix_(index[x, i], index[x, i])] = [[cos, -sin], [sin, cos]]
        flip[index[x ^ 1 << i, i, 0], index[x, i, 0]] = flip[index[x, i, 1], index[x, i, 1]] = 1
    zero = np.kron(np.eye(states), np.tile([spins**-0.5, 0], spins)[:, None])
    return toss.T @ flip @ toss @ (2 * zero @ zero.T - np.eye(index.size)), zero


@pytest.mark.parametrize("seed", range(4))
def test_the_ramp_kernel_is_the_dense_walk(seed):
    model, betas, repeats = random_model(seed, 3 + seed % 2), [0.2, 0.5, 0.9], [2, 0, 3]
    steps = [dense_step(model.energies(), beta) for beta in betas]
    state = steps[0][1] @ np.full(2**model.spins, 2 ** (-model.spins / 2))
    for (step, _), times in zip(steps, repeats, strict=True):
        state = np.linalg.matrix_power(step, times) @ state
    ours = ramp_state(list(map(model.chain, betas)), repeats)
    assert np.abs(ours - steps[0][1].T @ state).max() < 1e-12


@pytest.mark.parametrize("method", ["tuned", "textbook"])
@pytest.mark.parametrize("seed", range(4))
def test_annealing_keeps_its_bound_and_its_error(seed, method):
    rule = ["metropolis", "glauber"][seed % 2]
    chain = random_model(seed, 7, whole=seed < 2).chain(0.6, acceptance=rule)
    (attempt,) = ladder(chain, "anneal", method=method).attempts
    path = [np.full(128, 1 / 128), *(c.stationary for c in (*attempt.hotter, chain))]
    overlaps = [np.sqrt(a * b).sum() ** 2 for a, b in itertools.pairwise(path)]
    assert len(overlaps) > 1
    assert [float(s.overlap) for s in attempt.plan.stages] == pytest.approx(overlaps, rel=1e-2)
    assert overlaps[1:] == pytest.approx([0.25] * (len(overlaps) - 1), abs=0.01)
    outcome = FastEngine().run(attempt)
    assert 0.85 < attempt.plan.success_bound <= outcome.success
    assert 1 - abs(np.sqrt(chain.stationary) @ outcome.state) ** 2 < 1e-6


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("options", [{}, {"known": True, "method": "textbook"}], ids=str)
def test_every_route_samples_pi(route, options):
    chain = random_model(5, 6, whole=False).chain(0.5, acceptance="glauber")
    (step,) = cirqmix.sample(chain, copies=3000, route=route, seed=1, **options)
    assert step.trace_distance <= 1e-3
    assert fit_p_value(step.samples, chain.stationary) > 1e-3


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_feeds_a_restriction(route):
    (step,) = cirqmix.sample(TORUS, copies=2000, marked=[0, 1, 3], route=route, seed=1)
    wanted = np.where(np.isin(np.arange(512), [0, 1, 3]), TORUS.stationary, 0)
    assert step.trace_distance <= 1e-3
    assert fit_p_value(step.samples, wanted / wanted.sum()) > 1e-3


@pytest.mark.parametrize(("spins", "beta"), [(10, 0.8), (11, 0.7), (12, 0.6), (13, 0.7)])
def test_the_best_route_is_near_the_floor_on_glasses(spins, beta):
    chain = cirqmix.load(f"sk:n={spins},seed={spins}", beta=beta)
    (step,) = cirqmix.sample(chain, copies=3000, route="best", seed=0)
    assert herald(chain) * 0.98 <= step.walk_calls / 3000 <= 1.5 * herald(chain)
    assert fit_p_value(step.samples, chain.stationary) > 1e-3


def narrow_well(spins=10, core=4):
    """Fields lead to a broad well. A deeper one opens only once the whole core is against them."""
    couplings = np.zeros((spins, spins))
    couplings[:core, :core], couplings[:core, core:] = -3 * np.triu(np.ones(core), 1), -0.25
    return IsingModel(couplings, [-1.0] * core + [1.0] * (spins - core))


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 3, None])
def test_a_ramp_that_fails_costs_time_and_never_a_sample(steps):
    chain = narrow_well().chain(0.9)
    (step,) = cirqmix.sample(chain, copies=3000, route="ramp", ramp_steps=steps, seed=2)
    assert step.trace_distance <= 1e-3
    assert fit_p_value(step.samples, chain.stationary) > 1e-3
    if steps:
        assert any("a route with a bound took over" in note for note in step.notes)


@pytest.mark.parametrize("route", ["ramp", "coarse"])
@pytest.mark.parametrize("known", [False, True])
def test_the_error_is_shared_over_every_attempt(route, known):
    """Whatever a heuristic's chance of success, its attempts and the fallback's stay in budget."""
    supply = ladder(TORUS, route, known=known)
    *once, repeated = (float(attempt.plan.budget.amplitude) ** 2 for attempt in supply.attempts)
    assert sum(once) + repeated / supply.attempts[-1].plan.success_bound <= 1e-6 * (1 + 1e-9)
    for attempt in supply.attempts:
        assert attempt.plan.herald.leakage <= attempt.plan.budget.filter
        assert attempt.plan.herald.filter.gap == pytest.approx(TORUS.gap)


def test_a_ramp_that_is_told_nothing_reads_nothing_of_pi(monkeypatch):
    chain = cirqmix.load("torus:l=3", beta=0.7)
    target = aim_at(chain, Settings())
    monkeypatch.setattr(type(chain), "log_stationary", None)
    monkeypatch.setattr(type(chain.model), "energies", None)
    attempt = plan_step(target, None, 1, Settings(route="ramp")).attempts[0]
    assert attempt.plan.steps == pytest.approx(herald(chain) / 8, rel=0.1)


@pytest.mark.parametrize(
    ("route", "known", "told"),
    [
        ("anneal", False, "a schedule from ln Z"),
        ("ramp", False, "told only the gap"),
        ("ramp", True, "tuned by simulation"),
        ("coarse", False, "tuned by simulation"),
    ],
)
def test_a_route_says_what_it_was_told(route, known, told):
    (step,) = cirqmix.sample(TORUS, route=route, known=known, seed=0)
    assert any(told in note for note in step.notes)


@pytest.mark.parametrize("route", ["anneal", "ramp"])
def test_a_matrix_has_no_temperature(route):
    with pytest.raises(InputError, match="Use the coarse or the best"):
        cirqmix.sample(cirqmix.load("example:weather"), route=route)


def concentrated_sequence():
    """Few heavy states among many, and no temperature: where carrying something pays."""
    return [Chain(reference.metropolis(np.arange(1, 513.0) ** -p)) for p in (6, 5.8, 5.6)]


@pytest.mark.slow
def test_the_best_route_carries_samples_only_where_they_pay():
    many = cirqmix.sample(concentrated_sequence(), copies=100, route="best", seed=0)
    assert [step.strategy for step in many[1:]] == ["from samples, transfer"] * 2
    chains = [cirqmix.load("torus:l=3", beta=beta) for beta in (0.5, 0.6)]
    few = cirqmix.sample(chains, route="best", seed=0)
    assert all(step.strategy.startswith("ramp") for step in few)
    assert few[0].walk_calls < 3 * herald(chains[0])


@pytest.mark.parametrize("memory", ["classical", "quantum"])
@pytest.mark.parametrize("route", ROUTES)
def test_a_checkpoint_keeps_its_route(route, memory):
    first, second = (cirqmix.load("ring:n=6", beta=beta) for beta in (1.6, 1.8))
    sampler = Sampler(route=route, memory=memory, seed=3)
    sampler.step(first, 30)
    resumed = Sampler.resume(sampler.checkpoint(), first)
    assert resumed.step(second, 30).to_dict() == sampler.step(second, 30).to_dict()


def test_the_best_route_duplicates_only_where_that_is_cheaper():
    chains = [cirqmix.load("ring:n=8", beta=beta) for beta in (1.6, 1.8)]
    by_rule, cheapest = (
        cirqmix.sample(chains, copies=5, memory="quantum", route=route, seed=0)[-1]
        for route in ("paper", "best")
    )
    assert by_rule.strategy == "duplication" != cheapest.strategy
    assert cheapest.walk_calls < by_rule.walk_calls / 10
