import itertools

import numpy as np
import pytest

import cirqmix
from cirqmix import estimate, plans
from tests import reference
from tests.estimates.rows import ANNEALING, UNIFORM, steps

CHAINS = [cirqmix.Chain(reference.metropolis(np.arange(1, 65.0) ** -p)) for p in (1, 2, 3, 3.2)]


@pytest.mark.slow
def test_each_rival_costs_what_running_it_alone_would():
    rivals = steps(estimate(CHAINS, copies=40, known=True))
    alone = sum(estimate(chain, copies=40, known=True).total.walk_calls for chain in CHAINS)
    assert rivals[UNIFORM] == pytest.approx(alone, abs=4)
    for name, options in {
        "this paper, classical memory": {},
        "this paper, quantum memory": {"memory": "quantum"},
        "this paper, textbook construction": {"method": "textbook"},
    }.items():
        direct = estimate(CHAINS, copies=40, known=True, **options).total.walk_calls
        assert rivals[name] == pytest.approx(direct, abs=1)


@pytest.mark.slow
def test_annealing_is_no_dearer_than_a_plain_version_of_it():
    per_copy = [estimate(CHAINS[0], known=True).preparation.walk_calls]
    for before, now in itertools.pairwise(CHAINS):
        overlap = (np.sqrt(before.stationary) @ np.sqrt(now.stationary)) ** 2
        plan = plans.plan_preparation(
            gap=now.gap, source_gap=before.gap, overlap=overlap, error=1e-3, amplification_error=0.1
        )
        per_copy.append((per_copy[-1] + plan.walk_calls) / float(plan.success_bound))
    assert 0.4 * sum(per_copy) < steps(estimate(CHAINS))[ANNEALING] <= sum(per_copy)


@pytest.mark.slow
@pytest.mark.parametrize("f", [8, 32, 1024])
def test_break_even_length_is_where_annealing_stops_winning(f):
    def job(position):
        return estimate(states=2**40, gap=1e-6, copies=100, f=f, position=position)

    length = job(3).verdict.break_even_length
    early, late = job(length - 1), job(length)
    assert early.verdict.break_even_length == late.verdict.break_even_length == length
    assert steps(early)[ANNEALING] < steps(early)["this paper, classical memory"]
    assert steps(late)[ANNEALING] >= steps(late)["this paper, classical memory"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"chains": CHAINS, "marked": [1, 5]},
        {"chains": CHAINS[0], "compilation": "rotations", "method": "textbook"},
        {"chains": cirqmix.load("sk:n=30", beta=1), "gap": 1e-3},
        {"states": 1000, "gap": 1e-3, "memory": "quantum"},
    ],
)
def test_breakdowns_add_up(options):
    result = estimate(**options)
    assert sum(result.t_by_bloq.values()) == pytest.approx(result.total.t, rel=1e-12, abs=10)
    assert sum(result.error_split.values()) == pytest.approx(1e-3)
    assert result.physical.seconds > 0


def test_a_rival_that_is_the_job_costs_the_same_when_only_the_job_is_simulated(monkeypatch):
    monkeypatch.setattr("cirqmix.protocols.costs.success_odds.RIVAL_SECONDS", 0)
    result = estimate(CHAINS[2], copies=40, known=True)
    assert steps(result)[UNIFORM] == result.total.walk_calls
    labels = {alternative.name: alternative.label for alternative in result.alternatives}
    assert (labels[UNIFORM], labels["this paper, textbook construction"]) == ("computed", "bounded")


@pytest.mark.slow
def test_the_rivals_are_the_same_whether_or_not_the_job_doubles():
    chains = [cirqmix.load("torus:l=3", beta=beta) for beta in (0.2, 0.4, 0.6)]
    assert steps(estimate(chains, copies=100)) == steps(estimate(chains, copies=100, known=True))
