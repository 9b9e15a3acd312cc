"""Sweeps through every route and engine."""

import numpy as np
import pytest

import cirqmix
from cirqmix import plans
from cirqmix.engines.cirq_engine import CirqEngine
from cirqmix.engines.fast import FastEngine
from cirqmix.engines.sparse_engine import SparseEngine
from tests.engines.test_routes_and_means import same_outcome
from tests.protocols.test_routes import ladder
from tests.sweeps import random_model, sweep_of

COLD = cirqmix.IsingModel({(0, 1): -1.0, (1, 2): 0.7}, [2, 1, -1]).chain(1.1, move="sweep")


@pytest.mark.parametrize(
    "engine", [CirqEngine, pytest.param(lambda: SparseEngine(36), marks=pytest.mark.slow)]
)
def test_the_circuit_anneals_as_the_fast_engine_does(engine):
    attempt = ladder(COLD, "anneal", error=0.05).attempts[0]
    assert [type(stage.reflection) for stage in attempt.plan.stages] == [plans.AlternatingPlan] * 2
    same_outcome(engine().run(attempt), FastEngine().run(attempt), 1e-8)


@pytest.mark.parametrize(("method", "holding"), [("tuned", 0), ("tuned", 0.3), ("textbook", 0)])
def test_one_colours_eigenvectors_give_what_all_do(method, holding):
    chain = random_model(4, 3, 1).chain(0.8, move="sweep")
    chain = chain.lazy(holding) if holding else chain
    attempt = ladder(chain, "paper", method=method).attempts[-1]
    same_outcome(FastEngine(max_diagonalised=0).run(attempt), FastEngine().run(attempt))


@pytest.mark.parametrize("route", ["paper", "anneal", "coarse", "best"])
def test_each_route_gives_pi(route):
    chain = sweep_of("ea:l=4,seed=2,couplings=gaussian,fields=0.5", 0.5)
    step = cirqmix.Sampler(seed=1, route=route, known=True).step(chain, last=True)
    assert step.trace_distance <= 1e-3


@pytest.mark.parametrize("memory", ["classical", "quantum"])
def test_a_sequence_may_change_its_move(memory):
    model = random_model(3, 3, 4)
    moves = zip([2.0, 2.1, 2.2, 2.3], ["sweep", "sweep", "flip", "sweep"], strict=True)
    chains = [model.chain(beta, move=move) for beta, move in moves]
    sampler = cirqmix.Sampler(seed=1, memory=memory, engine="fast")
    assert all(sampler.step(chain, 2).trace_distance <= 1e-3 for chain in chains)


def test_a_mean_is_within_its_precision():
    chain = sweep_of("ring:n=6", 0.5)
    found = cirqmix.mean(chain, "energy", precision=0.1, seed=1)
    assert found.value == pytest.approx(chain.stationary @ chain.model.energies(), abs=0.1)


@pytest.mark.slow
def test_the_fast_engine_goes_past_twenty_spins():
    step = cirqmix.Sampler(seed=1, route="anneal").step(sweep_of("ring:n=22", 0.25), 200)
    assert step.trace_distance <= 1e-3
    spins = 1 - 2 * (np.array(step.samples)[:, None] >> np.arange(22) & 1)
    assert (spins * np.roll(spins, 1, axis=1)).mean() == pytest.approx(np.tanh(0.25), abs=0.05)
