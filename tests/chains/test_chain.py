import numpy as np
import pytest
from scipy import sparse

import cirqmix
from cirqmix import Chain, InputError
from tests import reference


@pytest.mark.parametrize("seed", range(12))
def test_random_chains_match_the_reference(seed):
    matrix, pi = reference.random_chain(2 + 3 * seed, seed, density=1 / (1 + seed), skew=seed % 5)
    chain = Chain(sparse.coo_matrix(matrix) if seed % 2 else matrix)
    f = np.sqrt(pi).sum()
    np.testing.assert_allclose(chain.stationary, pi, rtol=1e-12)
    assert chain.gap == pytest.approx(reference.absolute_gap(matrix), rel=1e-8)
    assert chain.f == pytest.approx(f)
    assert chain.cost_factor == pytest.approx(min(f, len(pi) ** 0.5 / f))
    lazy = (matrix + np.eye(len(pi))) / 2
    assert chain.lazy().gap == pytest.approx(reference.absolute_gap(lazy), rel=1e-8)
    np.testing.assert_allclose(chain.lazy().matrix.toarray(), lazy, atol=1e-15)


def test_tiny_entries_of_pi_keep_their_digits():
    weights = 1e-10 ** np.arange(26.0)
    chain = Chain(reference.metropolis(weights, reference.line_proposal(26)))
    np.testing.assert_allclose(chain.stationary, weights / weights.sum(), rtol=1e-11)


def test_a_sticky_chain_keeps_the_digits_of_its_gap():
    assert Chain([[1 - 1e-20, 1e-20], [3e-20, 1 - 3e-20]]).gap == pytest.approx(
        4e-20, rel=1e-9, abs=0
    )


def two_clusters(bridge):
    weights = np.kron(np.eye(2), np.ones((2, 2)))
    weights[1, 2] = weights[2, 1] = bridge
    return Chain(weights / weights.sum(axis=1, keepdims=True))


def test_a_gap_is_given_only_while_it_stands_above_round_off():
    assert two_clusters(2e-12).gap == pytest.approx(1e-12, rel=1e-8, abs=0)
    assert two_clusters(2e-20).gap == pytest.approx(1e-20, rel=1e-4, abs=0)
    with pytest.raises(InputError, match="lost in round-off"):
        two_clusters(1e-40).gap  # noqa: B018


def cycle(states, holding):
    shift = sparse.eye_array(states, k=1) + sparse.eye_array(states, k=1 - states)
    return Chain(holding * sparse.eye_array(states) + (1 - holding) * (shift + shift.T) / 2)


def test_large_sparse_gaps_match_closed_forms():
    assert cycle(6000, 0.5).gap == pytest.approx(np.sin(np.pi / 6000) ** 2, rel=1e-6)
    assert cycle(3001, 0).gap == pytest.approx(2 * np.sin(np.pi / 6002) ** 2, rel=1e-6)
    assert cycle(3000, 0).gap == 0
    assert Chain(cirqmix.load("ring:n=12", beta=0).lazy(0.2).matrix).gap == pytest.approx(0.8 / 6)


def test_the_input_is_copied():
    matrix = sparse.csr_array([[0.5, 0.5], [0.25, 0.75]])
    chain = Chain(matrix)
    matrix.data[:] = 0
    chain.matrix.data[:] = 0
    assert chain.gap == pytest.approx(0.75)


def test_single_precision_is_accepted():
    matrix, pi = reference.random_chain(6, 0)
    np.testing.assert_allclose(Chain(matrix.astype(np.float32)).stationary, pi, rtol=1e-5)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1.0]], "at least 2 states"),
        ([[0.5, 0.5]], "square"),
        ([[0.5, 0.5], [1.0]], "square array"),
        ("P.csv", "cirqmix.load"),
        ([[0.5j, 0.5], [0.5, 0.5]], "real numbers"),
        ([[np.nan, 0.5], [0.5, 0.5]], "from state 0 to state 0 is nan"),
        ([[0.5, 0.5], [-0.5, 1.5]], "from state 1 to state 0 is -0.5"),
        ([[0.5, 0.5], [0.3, 0.4]], "not so for state 1"),
        ([[-1, 1], [3, -3]], "--time-step above 0 and up to 0.333"),
        ([[3, 1], [2, 5]], "--kind graph"),
        ([[0.5, 0.5], [0, 1]], "absorbing state 1. No two"),
        (np.kron(np.eye(2), np.full((2, 2), 0.5)), "from states 0, 1 it cannot reach states 2, 3"),
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], "from state 0 to state 1 but never back"),
        ([[0, 0.6, 0.4], [0.4, 0, 0.6], [0.6, 0.4, 0]], "cycle through states 0, [12], [12]"),
        (
            [[1 - 3e-9, 2e-9, 1e-9], [1e-9, 1 - 3e-9, 2e-9], [2e-9, 1e-9, 1 - 3e-9]],
            "not reversible",
        ),
        # The flows around this cycle are tiny, but their ratio is not.
        ([[1, 2e-20, 1e-20], [1e-20, 1, 2e-20], [2e-20, 1e-20, 1]], "not reversible"),
    ],
)
def test_bad_matrices_are_refused_by_name(matrix, message):
    with pytest.raises(InputError, match=message):
        Chain(matrix)
