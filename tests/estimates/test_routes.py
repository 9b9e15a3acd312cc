"""What each route is said to cost."""

import numpy as np
import pytest
import sympy

import cirqmix
from cirqmix import InputError, estimate
from tests.estimates.rows import ANNEALING, UNIFORM, steps
from tests.estimates.test_estimate import simulated_calls
from tests.protocols.test_routes import ROUTES, TORUS, concentrated_sequence, herald, narrow_well
from tests.reports.text import estimate_text

RING = cirqmix.load("ring:n=200", beta=1)


def by_route(result):
    return {row.route: row for row in result.routes}


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("options", [{}, {"known": True}, {"method": "textbook"}], ids=str)
def test_the_mean_is_that_of_simulated_runs(route, options):
    result = estimate(TORUS, copies=20, route=route, **options)
    calls = simulated_calls([TORUS], 20, None, 300, route=route, **options)
    assert result.labels["total.walk_calls"] == "computed"
    assert (
        abs(calls.mean() - result.total.walk_calls)
        <= 4 * calls.std() / 300**0.5 + 2e-3 * calls.mean()
    )
    assert calls.max() <= result.worst_case.walk_calls


@pytest.mark.slow
def test_the_costs_of_a_failing_ramp_include_its_fallback():
    chain, options = narrow_well().chain(0.9), {"route": "ramp", "ramp_steps": 1}
    result = estimate(chain, copies=20, **options)
    calls = simulated_calls([chain], 20, None, 200, **options)
    assert abs(calls.mean() - result.total.walk_calls) <= 4 * calls.std() / 200**0.5
    assert result.worst_case.walk_calls > estimate(chain, copies=20).worst_case.walk_calls


@pytest.mark.slow
def test_a_best_sequence_is_costed_as_it_runs():
    chains = concentrated_sequence()
    result = estimate(chains, copies=100, route="best")
    runs = [cirqmix.sample(chains, copies=100, route="best", seed=seed) for seed in range(3)]
    assert [step.strategy for step in runs[0]] == [step.strategy for step in result.steps]
    calls = [sum(step.walk_calls for step in run) for run in runs]
    assert np.mean(calls) == pytest.approx(result.total.walk_calls, rel=0.1)
    assert all(result.total.walk_calls <= (row.walk_calls or np.inf) for row in result.routes)


@pytest.mark.slow
def test_the_routes_stand_side_by_side_and_the_first_line_names_the_flag():
    result = estimate(TORUS, copies=100)
    rows = by_route(result)
    for route, row in rows.items():
        alone = estimate(TORUS, copies=100, route=route, known=route != "paper")
        assert row.walk_calls == alone.total.walk_calls
        assert row.heralds == pytest.approx(row.walk_calls / 100 / herald(TORUS), rel=0.02)
    assert steps(result)[ANNEALING] == rows["anneal"].walk_calls < steps(result)[UNIFORM]
    ratio = rows["paper"].walk_calls / rows["best"].walk_calls
    assert f"--route best takes {ratio:.2g} times fewer" in estimate_text(result.to_dict())
    assert "--route" not in estimate_text(estimate(TORUS, route="best").to_dict())


@pytest.mark.slow
def test_a_large_model_is_cooled():
    result = estimate(RING, gap=1e-4, copies=100)
    rows = by_route(result)
    assert steps(result)[ANNEALING] == rows["anneal"].walk_calls == rows["best"].walk_calls < 1e6
    assert rows["ramp"].walk_calls is rows["coarse"].walk_calls is None
    cooled = estimate(RING, gap=1e-4, copies=100, route="anneal")
    assert any("assumed to hold at every stage" in line for line in cooled.assumptions)
    assert cooled.labels["total.walk_calls"] == "assumed"


@pytest.mark.slow
def test_a_ramp_too_large_to_simulate_needs_an_assumed_success():
    with pytest.raises(InputError, match="ramp success to assume"):
        estimate(RING, gap=1e-4, route="ramp")
    chain = cirqmix.load("ring:n=40", beta=1)
    result = estimate(chain, gap=1e-4, route="ramp", ramp_steps=10, ramp_success=0.5, known=True)
    assert 2 * 600 < result.total.walk_calls < 2.3 * 600
    assert result.labels["total.walk_calls"] == "assumed"
    assert any("assumed to succeed with the chance 0.5" in line for line in result.assumptions)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"route": "anneal"}, {"route": "best"}, {"route": "ramp", "ramp_success": 0.9}],
    ids=str,
)
def test_a_formula_in_the_gap_gives_the_numbers(options):
    chain = cirqmix.load("ring:n=24", beta=1)
    formula, number = (estimate(chain, gap=g, angle_bits=30, **options) for g in (None, 1e-6))
    gap = sympy.Symbol("gap", positive=True)
    assert float(formula.total.t.subs(gap, 1e-6)) == pytest.approx(number.total.t, rel=0.01)
    (row,) = (row for row in formula.by_gap if row["gap"] == 1e-6)
    assert row["walk_calls"] == pytest.approx(number.total.walk_calls, rel=0.01)


def test_a_described_chain_has_only_the_papers_ways():
    options = {"states": 2**40, "gap": 1e-4, "walk_toffoli": 1000, "copies": 100}
    assert estimate(**options, route="best").total.walk_calls == pytest.approx(86_260_454, rel=0.01)
    with pytest.raises(InputError, match="no temperature"):
        estimate(**options, route="anneal")
