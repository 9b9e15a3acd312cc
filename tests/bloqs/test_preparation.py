"""The heralded Bloqs, gate by gate against dense references."""

import numpy as np
import pytest

import cirqmix
from cirqmix import bloqs, plans
from tests import reference
from tests.bloqs.cases import walk_case
from tests.simulation import assert_same_up_to_phase, random_state, run_dense, run_sparse

FILTERS = {
    "tuned": plans.ChebyshevPlan(0.3, 3),
    "textbook": plans.PhaseEstimationPlan(0.3, bits=1, rounds=2),
}
BUDGET = plans.ErrorBudget(1e-3)
each_method = pytest.mark.parametrize("method", FILTERS)


def short_plan(method, rounds=2, source=None):
    herald = plans.MeasurementPlan(FILTERS[method])
    return plans.PreparationPlan(
        plans.AmplificationPlan(0.2, rounds), FILTERS[method], herald, BUDGET, source
    )


@each_method
@pytest.mark.parametrize(("states", "angle_bits"), [(3, None), (5, None), (3, 1), (5, 1)])
def test_preparation_matches_the_reference(method, states, angle_bits):
    walk, matrix = walk_case(states, angle_bits)
    plan, uniform = short_plan(method, 1 if angle_bits else 2), np.full(states, states**-0.5)
    result = run_dense(bloqs.HeraldedPreparation(walk, bloqs.UniformState(states), plan))
    expected = reference.accepted_branch(matrix, uniform, np.outer(uniform, uniform), plan)
    assert_same_up_to_phase(result[:states], expected)


@each_method
@pytest.mark.parametrize("options", [{}, {"known": True}, {"known": True, "start": 1}])
def test_planned_preparation_keeps_its_promises(method, options):
    matrix, pi = reference.random_chain(3, 3, skew=2)
    bloq = cirqmix.heralded_preparation(cirqmix.Chain(matrix), error=1e-2, method=method, **options)
    result = run_dense(bloq)[:3]
    assert reference.distance(result, pi) <= 1e-2
    assert np.linalg.norm(result) ** 2 >= bloq.plan.success_bound > 0.55


def test_planned_qrom_preparation_keeps_its_promises():
    matrix, pi = np.array([[0.7, 0.3], [0.45, 0.55]]), np.array([0.6, 0.4])
    chain = cirqmix.Chain(matrix)
    bloq = cirqmix.heralded_preparation(chain, error=0.1, compilation="qrom", known=True)
    result = run_sparse(bloq)
    assert reference.distance(result, pi) <= 0.1
    assert np.linalg.norm(result) ** 2 >= bloq.plan.success_bound


@each_method
@pytest.mark.parametrize("angle_bits", [None, 1])
def test_transfer_matches_the_reference(method, angle_bits):
    (old_walk, old), (walk, matrix) = walk_case(3, angle_bits, seed=1), walk_case(3, angle_bits)
    plan, state = short_plan(method, 1, source=FILTERS[method]), random_state(3)
    result = run_dense(bloqs.Transfer(old_walk, walk, plan), system=state)
    source = np.linalg.matrix_power(reference.filter_matrix(old, plan.source), 2)
    expected = reference.accepted_branch(matrix, state, source, plan)
    np.testing.assert_allclose(result[:3], expected, atol=1e-9)


MARKED = [(2, [1]), (5, [0, 4]), (5, [1, 2, 3]), (8, range(8)), (13, [0, 3, 4, 5, 12]), (16, [9])]


@pytest.mark.parametrize(("states", "indices"), MARKED)
def test_oracles_and_the_marked_state(states, indices):
    marked = plans.MarkedSet.of(states, indices)
    size = 2 ** (states - 1).bit_length()
    is_marked, state = np.isin(np.arange(size), indices), random_state(size)
    flagged = run_dense(bloqs.MembershipOracle(marked), system=state)
    np.testing.assert_allclose(flagged.T, [state * ~is_marked, state * is_marked], atol=1e-12)
    for rank, index in enumerate(indices):
        assert run_dense(bloqs.SparseOracle(marked), index=rank, system=1)[rank, index ^ 1] == 1

    uniform = is_marked / len(indices) ** 0.5
    assert_same_up_to_phase(run_dense(bloqs.MarkedState(marked))[0], uniform)
    reflection = bloqs.PartialReflection.about_state(bloqs.MarkedState(marked), 0.8)
    expected = reference.phase_on(np.outer(uniform, uniform), 0.8) @ state
    np.testing.assert_allclose(run_dense(reflection, system=state), expected, atol=1e-9)


@each_method
@pytest.mark.parametrize(("states", "angle_bits"), [(5, None), (3, 1)])
def test_restriction_matches_the_reference(method, states, angle_bits):
    walk, matrix = walk_case(states, angle_bits)
    plan = plans.RestrictionPlan(plans.AmplificationPlan(0.2, 2), FILTERS[method], BUDGET)
    state, marked = random_state(states), np.diag(np.isin(np.arange(states), [0, 2]))
    result = run_dense(
        bloqs.Restriction(walk, plans.MarkedSet.of(states, [0, 2]), plan), system=state
    )
    source = np.linalg.matrix_power(reference.filter_matrix(matrix, plan.reflection), 2)
    expected = marked @ reference.amplify(state, source, marked, plan.amplification)
    np.testing.assert_allclose(result[:states], expected, atol=1e-9)


def test_coherent_preparation_gives_pi_from_each_seed():
    matrix, pi = reference.random_chain(3, 0)
    gap, f = reference.absolute_gap(matrix), np.sqrt(pi).sum()
    plan = plans.plan_duplication(gap=gap, f=f, error=1e-2, failure=1e-2).copy
    result = run_dense(bloqs.CoherentPreparation(walk_case(3)[0], plan), seed=np.sqrt(pi))
    np.testing.assert_allclose((np.abs(result) ** 2).sum(axis=(1, 2, 3, 4))[:3], pi, atol=1e-10)
    ok = result[:3, :3, 0, 0]
    assert np.linalg.norm(ok[:, :, 1:]) < 1e-12
    for seed, copy in enumerate(ok[:, :, 0]):
        assert reference.distance(copy, pi) < 1e-3
        assert np.linalg.norm(copy) ** 2 > 0.6 * pi[seed]


def test_duplication_gives_two_copies_gate_by_gate():
    matrix, pi = np.array([[0.85, 0.15], [0.75, 0.25]]), np.array([5, 1]) / 6
    plan = plans.plan_duplication(gap=0.9, f=np.sqrt(pi).sum(), error=1e-2, failure=1e-2)
    walk = bloqs.SzegedyWalk(bloqs.Diffusion(cirqmix.Chain(matrix)))
    result = run_dense(bloqs.StateDuplication(walk, plan), system=np.sqrt(pi)).reshape(2, 4)
    accepted = np.linalg.norm(result) ** 2
    pair = np.sqrt(np.kron(pi, pi))
    difference = result.T @ result.conj() / accepted - np.outer(pair, pair)
    assert accepted >= 1 - 1e-2
    assert np.abs(np.linalg.eigvalsh(difference)).sum() / 2 <= 1e-2


def test_heralded_bloqs_have_no_adjoint():
    with pytest.raises(TypeError, match="no adjoint"):
        cirqmix.heralded_preparation(cirqmix.load("example:weather")).adjoint()
