import itertools
import json
from fractions import Fraction

import numpy as np
import pytest
import sympy

import cirqmix
from cirqmix import Chain, InputError, estimate
from cirqmix.engines.fast import FastEngine
from cirqmix.engines.overlaps import log_weight
from cirqmix.protocols.routes import plan_step
from cirqmix.protocols.run import Copy, Run
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import aim_at
from tests import reference
from tests.protocols.statistics import concentrated

SKEWED = [Chain(reference.metropolis(np.arange(1, 65.0) ** -power)) for power in (3.0, 2.6)]


def simulated_calls(chains, copies, marked, runs, **options):
    """The last step's walk calls in many runs. They share one plan, to be quick."""
    settings = Settings(**options)
    *before, now = (aim_at(chain, settings, marked=marked) for chain in chains)
    supply = plan_step(now, before[0] if before else None, copies, settings)
    run, calls = Run(FastEngine(), np.random.default_rng(0)), []
    if before:
        seeds = np.exp(log_weight(chains[0], before[0].marked)[1])
        stored = Copy(np.sqrt(chains[0].stationary))
    for _ in range(runs):
        if before:
            run.seeds = tuple(run.rng.choice(len(seeds), settings.carried, p=seeds).tolist())
            run.stored = stored
        run.walk_calls = 0
        assert len(list(itertools.islice(supply.copies(run), copies))) == copies
        calls.append(run.walk_calls)
    return np.array(calls)


@pytest.mark.slow
@pytest.mark.parametrize("marked", [None, [1, 2, 5]])
@pytest.mark.parametrize("chains", [SKEWED[:1], SKEWED], ids=["first", "later"])
@pytest.mark.parametrize("variant", [{}, {"known": True}, {"memory": "quantum"}], ids=str)
@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_expected_calls_are_the_mean_of_simulated_runs(method, variant, chains, marked):
    options = {"method": method, "failure": 1e-3, **variant}
    result = estimate(chains, copies=9, marked=marked, **options)
    calls = simulated_calls(chains, 9, marked, 1500 if method == "tuned" else 150, **options)
    step = result.steps[-1]
    assert result.labels["total.walk_calls"] == "computed"
    # The estimate is rounded up, and a run too rare to be seen here may add a little.
    slack = 4 * calls.std() / len(calls) ** 0.5 + 1 + 2e-3 * calls.mean()
    assert abs(calls.mean() - step.expected.walk_calls) <= slack
    # Each of the nine duplications, and the transfer, has its own chance of failure.
    assert np.mean(calls > step.worst_case.walk_calls) <= (1e-2 if "memory" in variant else 0)


@pytest.mark.slow
def test_a_known_step_goes_by_way_of_the_previous_chain_where_that_is_cheaper():
    chains = [cirqmix.load("torus:l=3", beta=beta) for beta in (0.4, 0.6)]
    step = estimate(chains, copies=30, known=True).steps[-1]
    assert step.strategy == "previous chain afresh, transfer"
    direct = estimate(chains[1], copies=30, known=True).total.walk_calls
    assert step.expected.walk_calls < 0.8 * direct
    calls = simulated_calls(chains, 30, None, 500, known=True)
    assert abs(calls.mean() - step.expected.walk_calls) <= 4 * calls.std() / len(calls) ** 0.5
    sampled = cirqmix.sample(chains, copies=30, known=True, seed=0)[-1]
    assert sampled.strategy == step.strategy
    assert sampled.trace_distance <= 1e-3


def test_expected_calls_match_the_public_sampler():
    expected = estimate(SKEWED, copies=30).total.walk_calls
    calls = [
        sum(step.walk_calls for step in cirqmix.sample(SKEWED, copies=30, seed=seed))
        for seed in range(40)
    ]
    assert abs(np.mean(calls) - expected) <= 4 * np.std(calls) / 40**0.5


@pytest.mark.slow
def test_expected_calls_include_the_recovery_from_a_broken_promise():
    chains = [Chain(reference.metropolis(concentrated(32, 2, shift))) for shift in (0, 8)]
    result, calls = estimate(chains, copies=5), simulated_calls(chains, 5, None, 400)
    assert abs(calls.mean() - result.steps[1].expected.walk_calls) <= 4 * calls.std() / 20
    assert result.labels["worst_case.walk_calls"] == "assumed"


@pytest.mark.slow
@pytest.mark.parametrize("chains", [SKEWED[:1], SKEWED])
def test_bounds_stand_in_where_the_engine_would_be_slow(monkeypatch, chains):
    exact = estimate(chains, copies=30).total.walk_calls
    monkeypatch.setattr("cirqmix.estimates.estimate.JOB_SECONDS", -1)
    rough = estimate(chains, copies=30)
    assert exact <= rough.total.walk_calls <= 2.5 * exact
    assert rough.labels["total.walk_calls"] == ("bounded" if len(chains) == 1 else "assumed")


@pytest.mark.parametrize("compilation", ["qrom", "rotations"])
@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_totals_are_the_counts_of_the_bloq_over_its_success(compilation, method):
    options = {"known": True, "method": method, "compilation": compilation}
    bloq = cirqmix.heralded_preparation(SKEWED[0], **options)
    plan, uniform = bloq.plan, np.full(64, 1 / 8)
    branch = reference.accepted_branch(
        SKEWED[0].matrix.toarray(), uniform, np.outer(uniform, uniform), plan
    )
    attempts, counts = 1000 / np.linalg.norm(branch) ** 2, cirqmix.count(bloq)
    total = estimate(SKEWED[0], copies=1000, **options).total
    assert (total.toffoli, total.t) == pytest.approx(
        (attempts * counts.toffoli, attempts * counts.t), abs=1
    )
    assert total.qubits == counts.qubits


@pytest.mark.slow
def test_the_headline_cost_and_its_scaling():
    def calls(**options):
        figures = {"states": 1024, "gap": 1e-4, "overlap": 2**-10} | options
        return estimate(**figures).preparation.walk_calls

    assert calls() <= 20_000
    assert calls(gap=1e-20) / calls() == pytest.approx(1e8, rel=0.01)
    assert calls(error=1e-6) < 1.06 * calls()
    assert 2 * calls() < calls(method="textbook") < 2.7e6


@pytest.mark.slow
def test_a_described_chain_without_an_overlap_is_the_worst_sequence_step():
    def step(states, **options):
        return estimate(states=states, gap=1e-3, **options).steps[0]

    small, large = step(2**40), step(2**80)
    assert small.strategy == "from samples, transfer"
    assert large.expected.reflections / small.expected.reflections == pytest.approx(2**10, rel=0.02)
    assert small.lower_bound == pytest.approx(2**10 / 24**2)
    for f in 1, 2**9, 2**11, 2**20:
        assert step(2**40, f=f).expected.walk_calls < small.expected.walk_calls


@pytest.mark.slow
def test_sizes_past_the_range_of_floats():
    result = estimate(states=2**2048, gap=1e-6, overlap=Fraction(1, 2**2048), walk_toffoli=1000)
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert 2**1024 < document["preparation"]["walk_calls"] < 2**1050
    assert 3000 < document["total"]["toffoli"] // document["total"]["walk_calls"] < 3100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "options"),
    [
        ({"overlap": 1e-3}, {}),
        ({"overlap": 1e-3}, {"method": "textbook"}),
        ({"overlap": 1e-3, "walk_toffoli": 500, "walk_qubits": 70}, {}),
        ({}, {}),
        ({}, {"method": "textbook"}),
        ({}, {"memory": "quantum"}),
        ({"marked_count": 37, "marked_weight": 0.3}, {}),
    ],
    ids=str,
)
def test_formulas_give_the_numbers(values, options):
    values = {"states": 100_001, "gap": 1e-5, "error": 1e-4} | values
    numbers = estimate(**values, **options).to_dict()
    symbols = {name: sympy.Symbol(name, positive=True) for name in values}
    formulas = estimate(**symbols, **options).to_dict()["formulas"]
    known = {name: sympy.Float(value, 30) for name, value in values.items()}
    for name, formula in formulas.items():
        known[name] = sympy.N(sympy.sympify(formula, locals=known), 30)
    for name in filter(lambda name: "." in name, formulas):
        section, figure = name.split(".")
        assert float(known[name]) == pytest.approx(numbers[section][figure], rel=0.01, abs=1)


@pytest.mark.slow
def test_a_large_model_without_a_gap_gives_a_formula_in_it():
    chain = cirqmix.load("sk:n=32,seed=1", beta=1)
    formula, number = (estimate(chain, angle_bits=30, gap=gap) for gap in (None, 1e-6))
    (gap,) = formula.total.t.free_symbols
    assert float(formula.total.t.subs(gap, 1e-6)) == pytest.approx(number.total.t, rel=1e-6)
    assert any("--gap" in line for line in formula.assumptions)
    assert number.labels["total.t"] == "assumed"
    assert number.labels["walk_step.toffoli"] == "computed"
    assert estimate(chain).walk_step.toffoli > number.walk_step.toffoli


@pytest.mark.slow
def test_too_few_angle_bits_are_reported_as_a_larger_error():
    needed = estimate(SKEWED[0]).steps[0].angle_bits
    bounds = [estimate(SKEWED[0], angle_bits=b).error_bound for b in (needed, needed - 5, 3)]
    assert bounds[0] == 1e-3 < bounds[1] < bounds[2] == 1


def test_the_classical_bound_suffices():
    matrix, pi = reference.random_chain(12, 0, density=0.1, skew=3)
    lazy = (matrix + np.eye(12)) / 2
    mixed = np.linalg.matrix_power(lazy, estimate(Chain(lazy)).alternatives[0].steps)
    assert 1e-7 < np.abs(mixed - pi).sum(axis=1).mean() / 2 <= 1e-3


@pytest.mark.slow
def test_public_models_are_costed(shared_data):
    for name, spins in ("G11.txt", 800), ("ac3_00.txt", 2048):
        chain = cirqmix.load(shared_data / name, beta=1)
        result = estimate(chain, gap=1e-6, angle_bits=7, measure_time=1e-3)
        assert 3 * spins < result.walk_step.toffoli < 3 * spins + 300
        assert result.total.t > 2 ** (spins // 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states": 8}, "its states and its gap"),
        ({"states": 1, "gap": 0.1}, "at least 2"),
        ({"states": 8, "gap": 0.1, "f": 3}, "between 1 and sqrt"),
        ({"states": 8, "gap": 0.1, "walk_qubits": 9}, "Toffoli count too"),
        ({"states": 8, "gap": 0.1, "marked_count": 2}, "marked weight"),
        ({"chains": SKEWED[0], "states": 8}, "Leave it out"),
        ({"chains": SKEWED[0], "angle_bits": 5, "compilation": "rotations"}, "qrom"),
    ],
)
def test_inconsistent_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        estimate(**options)
