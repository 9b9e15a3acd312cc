import numpy as np
import pytest

import cirqmix
from cirqmix.bloqs import Diffusion
from cirqmix.gates.rotations.multiplexed_rotation import TreeRotation
from tests import reference
from tests.bloqs.cases import diffusion_case
from tests.simulation import random_state, run_dense, run_sparse


def assert_loads_rows(run, diffusion, matrix):
    states = len(matrix)
    amplitudes = random_state(states)
    loaded = run(diffusion, system=amplitudes)
    expected = np.zeros_like(loaded)
    expected[:states, :states] = amplitudes[:, None] * np.sqrt(matrix)
    np.testing.assert_allclose(loaded, expected, atol=1e-10)


@pytest.mark.parametrize("angle_bits", [None, 2])
@pytest.mark.parametrize("density", [1.0, 0.1])
@pytest.mark.parametrize("states", [2, 3, 4, 5, 8, 11])
def test_loads_each_row_on_cirq(states, density, angle_bits):
    run = run_dense if states <= 8 or not angle_bits else run_sparse
    assert_loads_rows(run, *diffusion_case(states, angle_bits, density=density))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("angle_bits", [None, 5])
def test_loads_random_sparse_chains(seed, angle_bits):
    diffusion, matrix = diffusion_case(13 + 5 * seed, angle_bits, seed, density=0.03, skew=3)
    assert angle_bits or any(isinstance(step, TreeRotation) for step in diffusion.bloq_counts())
    assert_loads_rows(run_sparse, diffusion, matrix)


@pytest.mark.parametrize("angle_bits", [None, 2])
@pytest.mark.parametrize(("states", "density"), [(5, 1.0), (13, 0.05)])
def test_is_unitary_and_clean_on_every_input(states, density, angle_bits):
    diffusion, _ = diffusion_case(states, angle_bits, density=density)
    size = 2**diffusion.bitsize
    left = {"system": random_state(size, 1), "coin": random_state(size, 2)}
    right = {"system": random_state(size, 3), "coin": random_state(size, 4)}
    forward = np.vdot(np.outer(*left.values()), run_sparse(diffusion, **right))
    backward = np.vdot(run_sparse(diffusion.adjoint(), **left), np.outer(*right.values()))
    assert forward == pytest.approx(backward, abs=1e-10)
    assert np.linalg.norm(run_sparse(diffusion, **right)) == pytest.approx(1)


@pytest.mark.parametrize("angle_bits", [None, 2])
@pytest.mark.parametrize(("states", "density"), [(5, 1.0), (11, 0.05)])
def test_padding_steps_only_to_real_states(states, density, angle_bits):
    diffusion, _ = diffusion_case(states, angle_bits, density=density)
    loaded = run_sparse(diffusion, system=random_state(2**diffusion.bitsize))
    assert np.linalg.norm(loaded[:, states:]) < 1e-12


def test_rounding_stays_within_the_budgeted_bound():
    exact, _ = reference.random_chain(8, 0)
    loaded = run_sparse(diffusion_case(8, 6)[0], system=np.full(8, 8**-0.5)) * 8**0.5
    worst = np.linalg.norm(loaded - np.sqrt(exact), axis=1).max()
    assert 0.1 * np.pi / 2**8 < worst <= 3 * np.pi / 2**8


@pytest.mark.parametrize("options", [{}, {"compilation": "qrom", "angle_bits": 20}])
def test_sparse_cost_follows_the_nonzeros(options):
    def cost(states):
        weights = np.random.default_rng(0).uniform(1, 2, states)
        chain = cirqmix.Chain(reference.metropolis(weights, 0.9 * reference.line_proposal(states)))
        counts = cirqmix.count(Diffusion(chain, **options))
        return (counts.toffoli + counts.rotations) / chain.transitions

    assert cost(2048) < 1.3 * cost(256) < 12


@pytest.mark.parametrize(
    "options",
    [{"compilation": "qrom"}, {"angle_bits": 5}, {"compilation": "other"}],
)
def test_refuses_inconsistent_options(options):
    with pytest.raises(cirqmix.InputError):
        Diffusion(cirqmix.load("example:weather"), **options)
