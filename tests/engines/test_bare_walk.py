import numpy as np
import pytest
from scipy import sparse

import cirqmix
from cirqmix import Chain, InputError, walk_distribution
from cirqmix.engines.sparse_steps import SparseSteps
from cirqmix.models.moves.single_flip import flip
from tests import reference
from tests.peers import HiperwalkSzegedy, full_state_distribution
from tests.simulation import random_state


@pytest.mark.parametrize("steps", [0, 1, 2, 1000])
@pytest.mark.parametrize("density", [0.02, 1.0])
def test_matches_hiperwalk_and_the_full_state(density, steps):
    matrix, _ = reference.random_chain(40, 0, density=density, skew=3)
    start = random_state(40)
    ours = walk_distribution(Chain(matrix), start, steps)
    np.testing.assert_allclose(ours, HiperwalkSzegedy(matrix).distribution(start, steps), 0, 1e-10)
    np.testing.assert_allclose(ours, full_state_distribution(matrix, start, steps), 0, 1e-10)


@pytest.mark.parametrize("states", [2, 8, 9, 100, 2**16, 2**16 + 1])
def test_the_interleaved_steps_are_the_plain_recurrence(states):
    rng = np.random.default_rng(states)
    places = np.append(rng.integers(states, size=(2, 3 * states)), [[0], [states - 1]], axis=1)
    table = sparse.csr_array((rng.uniform(-0.1, 0.1, places.shape[1]), places), (states, states))
    start = rng.normal(size=states)
    total, swapped = start.copy(), np.zeros(states)
    for _ in range(5):
        total -= 2 * table @ swapped
        swapped += total
    np.testing.assert_allclose(SparseSteps(table)(start, 5), (total, swapped), atol=1e-12)


def test_a_long_walk_keeps_its_norm_or_is_refused():
    periodic, start = cirqmix.load("ring:n=6", beta=0), np.eye(64)[0]
    assert walk_distribution(periodic.lazy(), start, 10**6).sum() == pytest.approx(1, abs=1e-8)
    with pytest.raises(InputError, match="round-off"):
        walk_distribution(periodic, start, 10**6)


@pytest.mark.parametrize("acceptance", ["metropolis", "glauber"])
def test_the_matrix_free_kernel_is_the_sparse_matrix(monkeypatch, acceptance):
    rng = np.random.default_rng(0)
    model = cirqmix.IsingModel(np.triu(rng.normal(size=(12, 12)), 1), rng.normal(size=12))
    stored = model.chain(0.25, acceptance=acceptance).lazy(0.1)
    table, start = stored.laplacian, random_state(4096)
    (expected,) = cirqmix.sample(stored, known=True, seed=0)
    monkeypatch.setattr(flip, "_MATRIX_FREE_SPINS", 11)
    free = model.chain(0.25, acceptance=acceptance).lazy(0.1)

    assert not hasattr(free.laplacian, "nnz")
    np.testing.assert_allclose(free.laplacian @ start.real, table @ start.real, atol=1e-14)
    term, difference = start.real.copy(), start.imag.copy()
    free.laplacian.advance(term, difference, 0.3, -2)
    step = start.imag + 0.3 * start.real - 2 * table @ start.real
    np.testing.assert_allclose((term, difference), (start.real + step, step), atol=1e-14)
    assert free.gap == pytest.approx(stored.gap, rel=1e-9)
    np.testing.assert_allclose(
        walk_distribution(free, start, 20), walk_distribution(stored, start, 20), atol=1e-14
    )
    np.testing.assert_allclose(
        cirqmix.sample(free, known=True, seed=0)[0].state, expected.state, atol=1e-9
    )


@pytest.mark.parametrize(
    ("beta", "acceptance"), [(0.01, "metropolis"), (0.5, "glauber"), (1.2, "metropolis")]
)
def test_lanczos_gaps_are_the_dense_ones(beta, acceptance):
    chain = cirqmix.load("sk:n=11,seed=3", beta=beta, acceptance=acceptance)
    values = np.linalg.eigvalsh(chain.laplacian.toarray())
    assert chain.gap == pytest.approx(min(values[1], 2 - values[-1]), rel=1e-7, abs=1e-13)


@pytest.mark.parametrize(
    ("start", "steps"), [([1, 0], 1), ([1, 1, 0], 1), ("abc", 1), ([1, 0, 0], -1)]
)
def test_bad_arguments_are_refused(start, steps):
    with pytest.raises(InputError):
        walk_distribution(cirqmix.load("example:weather"), start, steps)


def test_a_run_that_cannot_fit_is_refused_with_its_size():
    chain = cirqmix.load("torus:l=4", beta=0.7)
    with pytest.raises(InputError, match=r"GB of memory\. Use `estimate`"):
        cirqmix.sample(chain, memory="quantum")


@pytest.mark.slow
def test_simulating_past_20_spins_leaves_the_estimate_a_formula():
    chain = cirqmix.load("ring:n=21", beta=0.02, acceptance="glauber")
    (step,) = cirqmix.sample(chain, copies=20, route="anneal", error=0.01, seed=0)
    assert len(step.samples) == 20
    assert step.trace_distance < 0.01
    assert not chain.has_known_gap
    assert cirqmix.estimate(chain).total.toffoli.free_symbols
    with pytest.raises(InputError, match="24 spins"):
        cirqmix.sample(cirqmix.load("ring:n=25", beta=0.1))
