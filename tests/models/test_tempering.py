"""Parallel tempering samples pi, and is not believed where it misses a phase."""

import numpy as np
import pytest

import cirqmix
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo.ladder import Ladder
from cirqmix.models.monte_carlo.replicas import Replicas
from cirqmix.models.monte_carlo.tempering import Tempered, Unfinished, run_tempering
from tests.protocols.statistics import fit_p_value

LOCKED, FREE = 20, 100


def with_planted_well(depth):
    """A locked clique. With it down the other spins are free, and with it up they are pinned.

    Up is the less likely where the clique melts. At beta = 1 it has nearly all the weight if
    `depth` is 0.3, and none if that is negative.
    """
    couplings = np.zeros((LOCKED + FREE,) * 2)
    couplings[:LOCKED, :LOCKED] = -np.triu(np.ones((LOCKED, LOCKED)), 1)
    couplings[:LOCKED, LOCKED:] = -4 / LOCKED
    fields = np.append(np.full(LOCKED, (1 - depth) * 4 * FREE / LOCKED), np.full(FREE, -4.0))
    return cirqmix.IsingModel(couplings, fields)


def run_from_random(model, betas, rounds, seed=0):
    replicas, rng = Replicas(model), np.random.default_rng(seed)
    return Ladder(replicas, betas, replicas.random_states(len(betas), rng), rng).run(rounds)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sk:n=8,seed=2,couplings=gaussian,fields=0.3", "ring:n=14"])
def test_samples_at_the_stated_spacing_are_independent_and_follow_pi(name):
    chain = cirqmix.load(name, beta=1)
    spins = chain.model.spins
    run = run_tempering(chain.model, 1, Measuring(2))
    spacing = 2 * round(np.log(500) * run.relaxation_steps / len(run.betas) / spins / 2)
    cold = run_from_random(chain.model, run.betas, 3000 * spacing).states[spacing::spacing]
    indices = (cold < 0) @ (1 << np.arange(spins)[::-1])
    assert fit_p_value(indices, chain.stationary) > 1e-3
    assert abs(np.corrcoef(cold[1:, 0], cold[:-1, 0])[0, 1]) < 0.07


@pytest.mark.slow
def test_arrivals_alone_would_pass_a_well_that_is_missed():
    model, well = with_planted_well(0.3), np.ones((1, LOCKED + FREE), dtype=np.int8)
    # The well against the whole of the other phase, whose spins are free.
    assert 0.3 * 8 * FREE - FREE * np.log(2) > 150
    replicas, betas = Replicas(model), np.geomspace(0.005, 1, 60)
    done = Ladder(replicas, betas, np.tile(-well, (60, 1)), np.random.default_rng(0)).run(6000)
    assert done.arrivals > 50
    assert (done.states[:, :LOCKED].sum(axis=1) < 0).all()

    for checked in model, model.with_wells(0):
        run = run_tempering(checked, 1, Measuring(1))
        assert isinstance(run, Unfinished)
        assert "agree" in run.reason


def test_a_well_that_holds_no_weight_does_not_stop_it():
    run = run_tempering(with_planted_well(-0.3).with_wells(0), 1, Measuring(4))
    assert isinstance(run, Tempered)
