"""Walks whose amplitudes are all within the allowance, and whose pi or gap is another."""

import numpy as np
import pytest

import cirqmix
from cirqmix import bloqs
from tests import reference
from tests.reports.text import verification_text

STATIONARY, PHASES = "its stationary state is |pi>", "its eigenphases are as planned"
EVEN, SKEWED = [0.25] * 4, [0.05, 0.05, 0.45, 0.45]


def pairs(pi, rate):
    """Two pairs of states, joined at this rate."""
    matrix = np.kron(np.eye(2), [[0, 0.25], [0.25, 0]])
    matrix[1, 2], matrix[2, 1] = rate * min(1, pi[2] / pi[1]), rate * min(1, pi[1] / pi[2])
    return cirqmix.Chain(matrix + np.diag(1 - matrix.sum(axis=1)))


def walk_of(chain):
    return bloqs.SzegedyWalk(bloqs.Diffusion(chain, compilation="qrom", angle_bits=40))


def rows_of(result):
    return {row.check: row for row in result.rows}


@pytest.mark.parametrize(
    ("rate", "method"), [(1e-10, "tuned"), (1e-13, "tuned"), (1e-11, "textbook")]
)
def test_the_walk_of_another_pi_fails_by_the_distance_between_them(rate, method):
    result = cirqmix.verify(pairs(EVEN, rate), walk=walk_of(pairs(SKEWED, rate)), method=method)
    assert not result.passed
    assert not result.pi_certified
    assert result.rows[0].passed
    distance = np.sqrt(1 - np.sqrt(np.multiply(EVEN, SKEWED)).sum() ** 2)
    assert rows_of(result)[STATIONARY].deviation == pytest.approx(distance, rel=1e-4)


def test_a_walk_with_the_right_pi_and_a_narrower_gap_fails():
    result = cirqmix.verify(pairs(EVEN, 1e-10), walk=walk_of(pairs(EVEN, 0.25e-10)))
    assert [row.check for row in result.rows if not row.passed] == [PHASES]
    assert rows_of(result)[PHASES].deviation == pytest.approx(np.sqrt(2e-10) / 2, rel=1e-3)


def test_a_narrower_gap_at_minus_one_fails():
    def seesaw(staying):
        return cirqmix.Chain([[staying, 1 - staying], [1 - staying, staying]])

    result = cirqmix.verify(seesaw(1e-10), walk=walk_of(seesaw(1e-11)))
    assert [row.check for row in result.rows if not row.passed] == [PHASES]


@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_the_right_walk_is_certified_at_a_tiny_gap(method):
    result = cirqmix.verify(pairs(SKEWED, 1e-10), method=method)
    assert result.pi_certified
    assert "not certified" not in verification_text(result.to_dict())


@pytest.mark.parametrize(
    ("chain", "options", "reason"),
    [
        (pairs(EVEN, 1e-3), {"gap": 1e-24}, "round-off"),
        (cirqmix.load("ring:n=9", beta=0.1), {"gap": 1e-9}, "raise samples to 512"),
        (cirqmix.load("ring:n=21", beta=0.1), {"gap": 1e-3}, "at most 2,048"),
    ],
)
def test_a_pass_that_leaves_pi_open_says_so(chain, options, reason):
    result = cirqmix.verify(chain, samples=1, seed=0, **options)
    assert (result.passed, result.pi_certified) == (True, False)
    assert any(note.startswith("Pi is not certified") and reason in note for note in result.notes)
    assert "passed, but pi is not certified" in verification_text(result.to_dict())


def test_a_walk_that_strays_from_the_chains_states_is_not_certified():
    def line(stray):
        matrix = np.diag([0.25, 1e-7, stray], 1) + np.diag([0.25, 1e-7, stray], -1)
        return matrix + np.diag(1 - matrix.sum(axis=1))

    chain = cirqmix.Chain(line(0)[:3, :3])
    result = cirqmix.verify(chain, walk=walk_of(cirqmix.Chain(line(1e-9))), error=0.1)
    assert not result.pi_certified
    assert any("no states of the chain" in note for note in result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_spectrum_is_that_of_the_dense_matrix(seed):
    matrix, _ = reference.random_chain(2 + seed, seed)
    lazy = (matrix + np.eye(len(matrix))) / 2
    # The block shows the chain's own gap, and a plan for 1e-12 takes whole columns.
    options = {"gap": 1e-12, "error": 0.1**seed} if seed % 2 else {"error": 0.01}
    result = cirqmix.verify(cirqmix.Chain(lazy), seed=0, **options)
    assert result.pi_certified
    gap = 1 - np.sort(np.linalg.eigvals(lazy).real)[-2]
    assert float(rows_of(result)[PHASES].detail.split()[3]) == pytest.approx(gap, rel=1e-3)
