import math

import numpy as np
import pytest

import cirqmix
from cirqmix import bloqs, plans
from cirqmix.engines.attempt import Cooling, Preparing, Ramping
from cirqmix.engines.cirq_engine import CirqEngine
from cirqmix.engines.compiling import Compiler, needed_angle_bits
from cirqmix.engines.fast import FastEngine
from cirqmix.engines.sparse_engine import SparseEngine
from tests.engines.test_engines import amplitudes, attempts
from tests.simulation import assert_same_up_to_phase, random_state
from tests.verification.own_walks import BareStep, RowByRow


def assert_agree(outcome, expected, atol=1e-8):
    np.testing.assert_allclose(outcome.survival, expected.survival, atol=atol)
    assert_same_up_to_phase(amplitudes(outcome), amplitudes(expected), atol=atol)


@pytest.mark.parametrize(
    ("kind", "method"),
    [*((kind, "tuned") for kind in attempts("tuned", 3)), ("marked", "textbook")],
)
def test_with_fine_angles_it_is_the_fast_engine(kind, method):
    attempt = attempts(method, 3)[kind]
    state = None if isinstance(attempt, Preparing) else random_state(3)
    assert_agree(SparseEngine(36).run(attempt, state), FastEngine().run(attempt, state))


@pytest.mark.slow
def test_anneals_and_ramps_run_on_both_circuit_engines():
    model = cirqmix.load_model("ring:n=3")
    *hotter, chain = (model.chain(beta) for beta in (0.1, 0.2, 0.3))
    anneal = plans.plan_annealing(gaps=[0.9] * 3, overlaps=[0.6] * 3, error=0.3)
    ramp = plans.plan_ramp(gap=0.9, steps=5, error=0.3)
    for attempt in Cooling(chain, anneal, tuple(hotter)), Ramping(chain, ramp, tuple(hotter)):
        engine = SparseEngine(32)
        calls = engine._walk_calls(Compiler(32).attempt(attempt))
        assert sum(calls.values()) == attempt.plan.walk_calls
        for outcome in engine.run(attempt), CirqEngine().run(attempt):
            assert_agree(outcome, FastEngine().run(attempt), atol=1e-7)


def test_fusing_changes_nothing():
    attempt, fusing, plain = (
        attempts("tuned", 5)["uniform"],
        SparseEngine(4),
        SparseEngine(4, fuse=False),
    )
    assert_agree(fusing.run(attempt), plain.run(attempt), atol=1e-11)
    assert fusing._fused
    assert not plain._fused


@pytest.mark.slow
def test_rounding_shows_in_the_state():
    chain = cirqmix.load("example:double-well")
    attempt = Preparing(chain, plans.plan_preparation(gap=chain.gap, overlap=1 / 8, error=1e-3))
    fine, coarse = (
        math.sqrt(1 - abs(np.sqrt(chain.stationary) @ SparseEngine(bits).run(attempt).state) ** 2)
        for bits in (needed_angle_bits([attempt]), 3)
    )
    assert fine < 1e-3 < 0.03 < coarse


@pytest.mark.parametrize("kind", [SparseEngine, CirqEngine])
def test_an_engine_runs_the_walk_that_its_compiler_gives(kind):
    cases = attempts("tuned", 3)
    attempt, other = cases["uniform"], cases["transfer"].previous

    class Swapped(Compiler):
        def walk(self, chain):
            return bloqs.SzegedyWalk(bloqs.Diffusion(other))

    expected = FastEngine().run(Preparing(other, attempt.plan))
    assert_agree(kind(compiler=Swapped()).run(attempt), expected)


@pytest.mark.parametrize("kind", ["marked", "transfer", "restrict", "duplicate"])
def test_a_users_bare_step_works_in_every_attempt(kind):
    class Own(Compiler):
        def walk(self, chain):
            return BareStep(RowByRow(chain.matrix.toarray(), 18))

    attempt = attempts("tuned", 4)[kind]
    state = None if isinstance(attempt, Preparing) else random_state(4)
    outcome = SparseEngine(compiler=Own()).run(attempt, state)
    assert_agree(outcome, FastEngine().run(attempt, state), atol=2e-3)


def test_what_cannot_run_is_out_of_reach():
    chain = cirqmix.load("ring:n=12", beta=0.1)
    long = plans.plan_preparation(gap=1e-12, overlap=0.5, error=1e-3)
    wide = plans.plan_preparation(gap=0.01, overlap=0.1, error=1e-3, method="textbook")
    for plan in long, wide:
        assert SparseEngine(20).seconds(Preparing(chain, plan)) == math.inf
