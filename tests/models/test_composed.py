"""A hard part must not hide behind an easy one."""

import math

import numpy as np
import pytest
from scipy import linalg, sparse

from cirqmix import IsingModel
from cirqmix.models.monte_carlo.annealing import Annealing
from cirqmix.models.monte_carlo.jackknife import estimated
from tests.models import composed, exact
from tests.models.composed import Blocks


def test_blocks_agree_with_every_state_listed():
    blocks = Blocks([3, 4], [[-0.9, 0.2], [0.2, -0.1]], [0.4, -0.3])
    chain = blocks.model().chain(1.0, acceptance="glauber")
    assert blocks.log_z() == pytest.approx(chain.model.log_partition(1.0))
    assert blocks.rate() == pytest.approx(7 * chain.gap)


def test_a_composed_model_has_the_figures_of_its_parts():
    parts = [Blocks([3], [[-1.5]], [0.5]), Blocks([1, 1], [[0, 0.7], [0.7, 0]], [0.2, 0])]
    model, log_z, gap = composed.beside_a_ring(parts, np.random.default_rng(0), spins=5)
    assert model.log_partition(1.0) == pytest.approx(log_z, abs=composed.FAINT**2 / 2)
    assert model.chain(1.0, acceptance="glauber").gap == pytest.approx(gap, rel=4 * composed.FAINT)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_composed_model_is_right_or_refused(seed):
    _, (model, log_z, gap) = composed.hard_model(seed)
    assert composed.judge_log_z(model, log_z, 0.1, seed) != "wrong"
    assert composed.judge_gap(model, gap, 0.1, seed) != "wrong"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_an_easy_composed_model_is_right(seed):
    model, log_z, gap = composed.easy_model(seed)
    assert composed.judge_log_z(model, log_z, 0.1, seed) == "right"
    assert composed.judge_gap(model, gap, 0.2, seed) == "right"


def without_fields(blocks, anchors=8):
    """A stiffer magnet exerts the fields, so that every state has a mirror image."""
    couplings = np.pad(blocks.couplings, (0, 1))
    couplings[-1, :-1] = couplings[:-1, -1] = blocks.fields / anchors
    couplings[-1, -1] = 3 * blocks.couplings[0, 0] * blocks.sizes[0] / anchors
    return Blocks([*blocks.sizes, anchors], couplings, np.zeros(len(couplings)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "torus_bond", "joint"),
    [
        pytest.param(lambda blocks: blocks, 0.3, 0.001, id="faint bond"),
        pytest.param(lambda blocks: blocks, 0.3, 0.7, id="firm bond"),
        pytest.param(lambda blocks: blocks, 0.44, 0.001, id="critical torus"),
        pytest.param(without_fields, 0.3, 0.001, id="no fields"),
    ],
)
def test_ln_z_is_right_until_a_hidden_well_is_refused(change, torus_bond, joint):
    rng = np.random.default_rng([1, 77])
    hard = change(composed.late_well(rng))
    torus = IsingModel(torus_bond * sparse.triu(exact.torus(12).couplings))
    run = Annealing(composed.joined([hard.model(), torus], rng, 1, joint), 0, 0.2)
    for beta in np.linspace(0.3, 1.3, 51):
        if fault := run.reach(beta, lambda _: None):
            break
        # One bond to a part without fields multiplies Z by its cosh.
        truth = hard.log_z(beta) + exact.torus_log_z(12, beta * torus_bond)
        found = estimated(run.log_z(beta) - math.log(math.cosh(beta * joint)), "")
        assert abs(found.value - truth) <= 4 * found.error
    assert "missed a deep well" in fault
    assert beta > 0.6


def clique(size, hold):
    """Turned against its field, each spin is still held by `hold`."""
    return Blocks([size], [[-8.0]], [hold - 8 * (size - 1)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "parts",
    [
        pytest.param([clique(14, 7.5)], id="seldom reached"),
        pytest.param([clique(20, 3.0)], id="shallow"),
        pytest.param([clique(14, 7.5), *[clique(6, 0.8)] * 8], id="among decoys"),
        pytest.param([Blocks([20, 1], [[-8, 20], [20, 0]], [-164.5, -1000])], id="held by a spin"),
    ],
)
def test_a_small_trap_beside_a_ring_is_found(parts):
    model, _, gap = composed.beside_a_ring(parts, np.random.default_rng(0), spins=120)
    found = exact.sampled_gap(model.chain(1.0, acceptance="glauber"), 0.2)
    assert "remembered" in found.reason
    assert found.below > gap


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.6, 0.8])
def test_a_trap_that_is_only_a_little_slower_than_the_ring_is_found(share):
    trap = clique(14, 2.0)
    bond = math.atanh(1 - trap.rate() / share) / 2
    ring = IsingModel({(spin, (spin + 1) % 80): -bond for spin in range(80)})
    model = composed.joined([trap.model(), ring], np.random.default_rng(0))
    found = exact.sampled_gap(model.chain(1.0, acceptance="glauber"), 0.15)
    assert "remembered" in found.reason
    assert found.below > trap.rate() / model.spins


@pytest.mark.parametrize(("spins", "slope"), [(60, 3.0), (300, 3.0), (300, 0.5)])
def test_a_long_drift_does_not_put_the_ceiling_below_the_gap(spins, slope):
    # Bonds weaken along a path that is pinned at its strong end, so walls slide all the way down.
    bonds = 3 + slope * np.arange(spins, 0, -1)
    couplings = {(spin, spin + 1): -bond for spin, bond in enumerate(bonds[1:])}
    chain = IsingModel(couplings, -bonds[0] * np.eye(spins)[0]).chain(1.0, acceptance="glauber")
    # Under Glauber's rule the mean of a spin is linear in those of its two neighbours.
    following = np.append(bonds[1:], 0)
    both, either = np.tanh(bonds + following), np.tanh(bonds - following)
    hops = np.sqrt((both + either)[1:] * (both - either)[:-1]) / 2
    gap = (1 - linalg.eigvalsh_tridiagonal(np.zeros(spins), hops)[-1]) / spins
    assert exact.sampled_gap(chain, 0.03).below >= gap
