"""What the overlap of neighbouring chains does to a sequence's route and cost."""

import numpy as np
import pytest

import cirqmix
from cirqmix import Chain, IsingModel, estimate
from tests import reference
from tests.estimates.rows import ANNEALING, steps


def chains_of(model, *betas):
    return [cirqmix.load(model, beta=beta) for beta in betas]


def assumes_eta(result):
    return any("overlap by eta" in text for text in result.assumptions)


@pytest.mark.parametrize("betas", [(0.35, 0.38), (0, 0.8)], ids=["dearer", "below eta"])
def test_a_known_step_takes_no_detour_that_would_cost_more(betas):
    assert estimate(chains_of("torus:l=3", *betas), known=True).steps[-1].strategy == "from uniform"


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"method": "textbook"}, {"memory": "quantum"}], ids=str)
def test_a_false_eta_gives_way_to_the_true_overlap(options):
    chains, overlap = chains_of("ring:n=60", 2, 5), reference.ring_overlap(60, 2, 5)
    options = {"gap": 1e-4, "copies": 3, **options}
    hopeful, honest = (
        estimate(chains, eta=0.99, **options),
        estimate(chains, eta=overlap, **options),
    )
    assert hopeful.steps[-1].strategy == honest.steps[-1].strategy != "from uniform"
    assert hopeful.total == honest.total
    assert any(f"{overlap:.3g}, below eta" in note for note in hopeful.notes)
    assert not any("below eta" in note for note in honest.notes)
    assert not assumes_eta(hopeful)


@pytest.mark.slow
def test_annealing_pays_for_the_true_overlap():
    """Where it cannot cool, its transfer takes 1 / sqrt(overlap) rounds, times a logarithm."""

    def cost(beta):
        chains = [Chain(chain.matrix) for chain in chains_of("ring:n=9", 0, beta)]
        return steps(estimate(chains, gap=1e-4, copies=10))[ANNEALING]

    ratio = np.sqrt(reference.ring_overlap(9, 0, 0.8) / reference.ring_overlap(9, 0, 1.6))
    assert ratio / 2 < cost(1.6) / cost(0.8) < 3 * ratio


@pytest.mark.slow
def test_eta_is_listed_as_assumed_where_the_overlap_is_out_of_reach():
    chains = chains_of("sk:n=100,seed=1", 0.5, 0.6)
    assert assumes_eta(estimate(chains, gap=1e-4, measure_time=1e-3))


@pytest.mark.slow
def test_a_formula_in_the_gap_takes_the_same_route():
    chains = chains_of("ring:n=100", 0.1, 0.7)
    routes = {estimate(chains, gap=gap).steps[-1].strategy for gap in (None, 1e-3)}
    assert routes == {"previous chain afresh, transfer"}


@pytest.mark.slow
@pytest.mark.parametrize(("spins", "gap"), [(4, None), (40, 1e-5)])
def test_chains_with_nothing_in_common_cost_about_a_fresh_start(spins, gap):
    links = {(i, i + 1): -1.0 for i in range(spins - 1)}
    chains = [IsingModel(links, np.full(spins, field)).chain(1) for field in (1e5, -1e5)]
    result = estimate(chains, gap=gap)
    alone = estimate(chains[1], gap=gap).total.walk_calls
    assert alone <= result.steps[-1].expected.walk_calls < 100 * alone
    assert steps(result)[ANNEALING] <= 2 * steps(estimate(chains[1], gap=gap))[ANNEALING] * 1.01
