"""The circuits of the routes and of a mean, run gate by gate beside the fast engine."""

import attrs
import cirq
import numpy as np
import pytest
import sympy

import cirqmix
from cirqmix import Chain, IsingModel, bloqs, plans
from cirqmix.chains.measuring import Measuring
from cirqmix.engines.attempt import Estimating
from cirqmix.engines.cirq_engine import CirqEngine
from cirqmix.engines.fast import FastEngine
from cirqmix.engines.sparse_engine import SparseEngine
from cirqmix.gates.states import SineWindow
from cirqmix.gates.subroutine import qubit_count
from cirqmix.protocols.mean_planning import Goal
from cirqmix.protocols.observables import observable_of
from tests.bloqs.test_counts import declared_gates, decomposed_gates
from tests.protocols.test_routes import ladder, random_model

COLD = IsingModel({(0, 1): -1.0, (1, 2): 1.0}, [2, 1, -1]).chain(1.1)


def same_outcome(ours, theirs, tolerance=1e-9):
    assert np.abs(ours.survival - theirs.survival).max() < tolerance
    phase = np.vdot(ours.state, theirs.state)
    assert np.abs(ours.state * phase / abs(phase) - theirs.state).max() < tolerance


def first_attempt(route):
    return ladder(COLD, route, error=0.05, ramp_steps=5).attempts[0]


@pytest.mark.parametrize("route", ["anneal", "ramp", "coarse"])
def test_cirq_agrees_with_the_fast_engine(route):
    attempt = first_attempt(route)
    assert route != "anneal" or len(attempt.plan.stages) == 2
    same_outcome(CirqEngine().run(attempt), FastEngine().run(attempt))


@pytest.mark.parametrize("route", ["anneal", "ramp"])
def test_the_costed_circuit_agrees_with_the_fast_engine(route):
    attempt = first_attempt(route)
    same_outcome(SparseEngine(36).run(attempt), FastEngine().run(attempt), 1e-8)


@pytest.mark.slow
def test_a_ramp_of_real_weights_has_one_coin_in_both_compilations():
    chain = random_model(1, 3, whole=False).chain(0.3, acceptance="glauber")
    attempt = ladder(chain, "ramp", error=0.1, ramp_steps=2).attempts[0]
    attempt = attrs.evolve(attempt, chain=attempt.hotter[-1])
    assert attempt.hotter[0].integer_model().largest_field > 200
    same_outcome(SparseEngine(36).run(attempt), FastEngine().run(attempt), 1e-8)


@pytest.mark.parametrize("name", ["annealed-preparation", "ramped-preparation"])
def test_an_export_prepares_pi_on_plain_cirq(run, tmp_path, name):
    (tmp_path / "pair.txt").write_text("# vartype=SPIN\n0 1 -1\n0 0 1\n1 1 1\n")
    options = "--beta 0.9 --error 0.02 --ramp-steps 4 --out", tmp_path / "circuit.json"
    assert run("export", name, tmp_path / "pair.txt", *options)[0] == 0
    circuit = cirq.read_json(tmp_path / "circuit.json")
    circuit = cirq.Circuit(
        op for op in circuit.all_operations() if "sample" not in cirq.measurement_key_names(op)
    )
    wanted = np.sqrt(cirqmix.load(tmp_path / "pair.txt", beta=0.9).stationary)
    for seed in range(12):
        result = cirq.Simulator(seed=seed, dtype=np.complex128).simulate(circuit)
        if not any(bits.any() for bits in result.measurements.values()):
            break
    state = result.final_state_vector.reshape(4, -1)[:, 0]
    assert abs(np.vdot(wanted, state)) ** 2 > 1 - 0.02**2


def estimating(chain, observable, method="tuned", **options):
    goal = Goal.checked(observable_of(chain, observable, options.get("marked")), 1, 0.95)
    plan = plans.plan_estimation(gap=chain.gap, precision=0.5, method=method)
    # A leaky filter, so that the engines have to agree on what it lets through as well.
    leaky = plans.plan_filter(gap=chain.gap, leakage=0.4, method=method)
    levels = goal.observable.encode(0.1, Measuring()).levels
    return Estimating(chain, attrs.evolve(plan, reflection=leaky), levels)


PAIR = IsingModel({(0, 1): -1.0}, [1, 0]).chain(0.3)
THREE = Chain([[0.5, 0.3, 0.2], [0.3, 0.4, 0.3], [0.1, 0.15, 0.75]])


@pytest.mark.parametrize(
    ("engine", "chain", "observable", "options"),
    [
        (CirqEngine, THREE, [0.2, -1, 3], {}),
        (CirqEngine, PAIR, "marked", {"marked": [1], "method": "textbook"}),
        (lambda: SparseEngine(36), THREE, [0, 1, 3], {}),
        (lambda: SparseEngine(36), PAIR, "energy", {}),
        (lambda: SparseEngine(36), PAIR, "abs-magnetization", {}),
    ],
    ids=["vector", "textbook", "looked up", "energy", "size"],
)
def test_a_mean_runs_gate_by_gate_as_on_the_fast_engine(engine, chain, observable, options):
    attempt = estimating(chain, observable, **options)
    state = np.sqrt(chain.stationary) * np.exp(0.1j * np.arange(chain.states))
    assert attempt.plan.turns == 3
    same_outcome(engine().run(attempt, state), FastEngine().run(attempt, state), 1e-8)


def test_the_command_runs_a_small_mean_on_cirq():
    options = {"precision": 0.3, "seed": 1, "known": True, "marked": [2]}
    slow, fast = (
        cirqmix.mean(THREE, "marked", engine=name, **options) for name in ("cirq", "fast")
    )
    assert (slow.engine, slow.value, slow.walk_calls) == ("cirq", fast.value, fast.walk_calls)


@pytest.mark.parametrize("model", ["sk:n=33,seed=1", "torus:l=6"])
def test_an_encodings_formula_bounds_its_circuit(model):
    chain = cirqmix.load(model, beta=0.1)
    encoding = cirqmix.encode_observable(chain, "energy", precision=1)[0]
    assert declared_gates(encoding) == decomposed_gates(encoding)
    terms, symbols = chain.model.couplings.nnz // 2, sympy.symbols("n terms bits", positive=True)
    values = dict(
        zip(symbols, (chain.model.spins, terms, (2 * terms).bit_length() + 2), strict=True)
    )
    sized = bloqs.ObservableEncoding.symbolic(
        **dict(zip(("spins", "term_bits", "sum_bits"), symbols, strict=True))
    )
    real, bound = cirqmix.count(encoding), cirqmix.count(sized)
    for name in "toffoli", "qubits":
        assert (
            getattr(real, name)
            <= getattr(bound, name).subs(values).doit()
            <= 2.5 * getattr(real, name)
        )


def test_symbolic_counts_of_the_routes_and_of_a_mean_are_the_concrete_ones():
    gap, steps, precision = symbols = sympy.symbols("gap steps precision", positive=True)
    walk = bloqs.IsingWalk(COLD, angle_bits=12, one_coin=True)
    encoding = cirqmix.encode_observable(COLD, "energy", precision=1)[0]

    def built(gap, steps, precision):
        return [
            bloqs.AnnealedPreparation(
                [walk] * 2, plans.plan_annealing(gaps=[gap] * 2, overlaps=[0.4] * 2, error=0.01)
            ),
            bloqs.RampedPreparation(
                [walk] * 2, walk, plans.plan_ramp(gap=gap, steps=steps, error=0.01)
            ),
            bloqs.MeanEstimation(
                walk, encoding, plans.plan_estimation(gap=gap, precision=precision)
            ),
        ]

    values = 1e-4, 40, 1e-3
    for formula, number in zip(built(gap, steps, precision), built(*values), strict=True):
        formulas, numbers = map(cirqmix.count, (formula, number))
        for name in "toffoli", "qubits":
            found = sympy.S(getattr(formulas, name)).xreplace(
                dict(zip(symbols, map(sympy.S, values), strict=True))
            )
            assert float(found.doit()) == pytest.approx(getattr(numbers, name), rel=1e-4)
    window = qubit_count(SineWindow(steps))
    assert [window.subs(steps, bits) for bits in (3, 9)] == [
        qubit_count(SineWindow(bits)) for bits in (3, 9)
    ]
