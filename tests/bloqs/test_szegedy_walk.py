import numpy as np
import pytest

import cirqmix
from tests import reference
from tests.bloqs.cases import walk_case
from tests.simulation import random_state, run_dense, run_sparse


def unitary(bloq):
    size = 2 ** bloq.signature.get_left("system").bitsize
    columns = [run_dense(bloq, system=x, coin=y).ravel() for x in range(size) for y in range(size)]
    return np.array(columns).T


@pytest.mark.slow
@pytest.mark.parametrize("states", [2, 3, 5])
def test_is_the_papers_walk_with_eigenphases_of_arccos(states):
    walk, matrix = walk_case(states)
    diffusion, step = unitary(walk.diffusion), unitary(walk)
    size = round(len(step) ** 0.5)
    rows = np.zeros((size, size, states))
    rows[range(states), :states, range(states)] = np.sqrt(matrix)
    rows = rows.reshape(-1, states)
    swap = np.eye(size**2).reshape(size, size, -1).transpose(1, 0, 2).reshape(size**2, -1)
    planes = np.linalg.svd(np.hstack([rows, swap @ rows]))[0][:, : 2 * states - 1]

    ours = diffusion @ step @ diffusion.conj().T @ planes
    np.testing.assert_allclose(
        ours, swap @ (2 * rows @ rows.T - np.eye(size**2)) @ planes, atol=1e-9
    )
    phases = np.sort(np.angle(np.linalg.eigvals(planes.T @ ours)))
    angles = np.arccos(np.sort(np.linalg.eigvals(matrix).real)[:-1])
    np.testing.assert_allclose(phases, np.sort([0, *angles, *-angles]), atol=1e-9)


@pytest.mark.parametrize("angle_bits", [None, 2])
@pytest.mark.parametrize("states", [3, 5])
def test_block_encodes_the_discriminant(states, angle_bits):
    walk, matrix = walk_case(states, angle_bits)
    state = random_state(states)
    for bloq in walk, walk.adjoint(), walk.block_encoding:
        block = run_dense(bloq, system=state)[:states, 0]
        np.testing.assert_allclose(block, reference.discriminant(matrix) @ state, atol=1e-10)


@pytest.mark.parametrize("angle_bits", [None, 2])
@pytest.mark.parametrize("states", [2, 3, 5])
@pytest.mark.parametrize("inverse", [False, True])
def test_control_selects_the_step_with_its_phase(states, angle_bits, inverse):
    walk, _ = walk_case(states, angle_bits)
    walk = walk.adjoint() if inverse else walk
    size = 2**walk.diffusion.bitsize
    inputs = {"system": random_state(size, 1), "coin": random_state(size, 2)}
    off, on = run_sparse(walk.controlled(), ctrl=[0.6, 0.8], **inputs)
    np.testing.assert_allclose(off, 0.6 * np.outer(*inputs.values()), atol=1e-10)
    np.testing.assert_allclose(on, 0.8 * run_sparse(walk, **inputs), atol=1e-10)


def test_adjoint_is_the_inverse():
    walk, _ = walk_case(3)
    np.testing.assert_allclose(unitary(walk.adjoint()), unitary(walk).conj().T, atol=1e-10)


def test_control_costs_only_the_swaps():
    walk, _ = walk_case(16, angle_bits=10)
    assert cirqmix.count(walk.controlled()).toffoli == cirqmix.count(walk).toffoli + 4
