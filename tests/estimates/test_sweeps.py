"""What a job of sweeps costs, who its rivals are, and when it is pointed to."""

import pytest
import sympy

import cirqmix
from tests.estimates.rows import CLASSICAL, steps
from tests.estimates.test_proposal_rivals import mixing_steps
from tests.sweeps import random_model, sweep_of

#: On the first sweeps are the quicker, and on the second Metropolis flips.
RING, LOOSE = cirqmix.load_model("ring:n=6"), cirqmix.IsingModel({(0, 1): 0.01}, [0.3] * 6)


@pytest.mark.parametrize("own", ["flip", pytest.param("sweep", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("model", "quicker"), [(RING, "sweep"), (LOOSE, "flip")])
def test_classical_mixing_takes_the_quicker_move(model, quicker, own):
    costs = {
        move: work * mixing_steps(model.chain(1, move=move))
        for move, work in (("flip", 1), ("sweep", model.spins))
    }
    assert min(costs, key=costs.get) == quicker
    found = cirqmix.estimate(model.chain(1, move=own), error=1e-2)
    assert steps(found)[CLASSICAL] == pytest.approx(costs[quicker], abs=1)
    assert found.verdict.shares_gap
    assert found.verdict.break_even_gap < 1e-6


def test_a_given_gap_is_that_of_the_jobs_own_move():
    found = cirqmix.estimate(RING.chain(1, move="sweep"), gap=0.01, error=1e-2)
    chain = RING.chain(1, move="sweep")
    assert steps(found)[CLASSICAL] == pytest.approx(
        6 * mixing_steps(chain) * chain.gap / 0.01, abs=1
    )


@pytest.mark.slow
def test_the_total_is_its_calls_times_its_step():
    found = cirqmix.estimate(sweep_of("torus:l=4", 0.44), gap=1e-5, route="anneal")
    assert found.total.toffoli == pytest.approx(
        found.total.walk_calls * found.walk_step.toffoli, rel=0.02
    )


@pytest.mark.slow
def test_single_flips_point_to_sweeps_where_those_are_cheaper(run):
    flips = cirqmix.estimate(cirqmix.load("ring:n=200", beta=1), gap=3.5e-4, route="anneal")
    sweeps = cirqmix.estimate(sweep_of("ring:n=200", 1), gap=0.07, route="anneal")
    assert flips.sweep_saving == pytest.approx(flips.total.t / sweeps.total.t, rel=0.3)
    assert sweeps.sweep_saving is None
    assert "--move sweep" in run("estimate ring:n=200 --beta 1 --gap 3.5e-4 --route anneal")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [cirqmix.load_model("ring:n=201"), random_model(12, 2, 0), RING], ids=repr
)
def test_nor_do_they_where_there_is_none_or_it_is_no_cheaper(model):
    assert cirqmix.estimate(model.chain(0.1), gap=1e-2).sweep_saving is None


@pytest.mark.slow
def test_an_unknown_gap_gives_formulas():
    found = cirqmix.estimate(sweep_of("ring:n=30", 0.5), gap=sympy.Symbol("gap", positive=True))
    known = cirqmix.estimate(sweep_of("ring:n=30", 0.5), gap=1e-4)
    (gap,) = found.total.walk_calls.free_symbols
    assert float(found.total.walk_calls.subs(gap, 1e-4)) == pytest.approx(
        float(known.total.walk_calls), rel=0.05
    )


@pytest.mark.slow
def test_a_time_average_takes_the_less_noisy_move_whatever_the_job_takes():
    options = {"observable": "energy", "precision": 1e-3, "route": "anneal"}
    flips, sweeps = (
        steps(cirqmix.estimate(RING.chain(1, move=move), **options))["classical time average"]
        for move in ("flip", "sweep")
    )
    assert flips == sweeps


@pytest.mark.slow
def test_a_sequence_survives_one_gap_that_cannot_be_measured():
    chains = [sweep_of("ring:n=30", beta) for beta in (6, 0.5)]
    found = cirqmix.estimate(chains, gap="measure", measure_time=0.5, route="anneal", eta=1e-9)
    assert found.total.t.free_symbols
