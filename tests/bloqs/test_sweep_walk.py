import mpmath
import numpy as np
import pytest
import sympy

import cirqmix
from cirqmix import bloqs, plans
from cirqmix.bloqs.filters import build_filter
from cirqmix.engines.sparse_gates import Translator
from cirqmix.engines.sparse_state import SparseState
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.arithmetic.polynomial import evaluating_steps
from cirqmix.gates.graphs import register_qubits
from cirqmix.gates.stage import Stage
from cirqmix.models.moves.sweep.colours import colours_of
from cirqmix.models.moves.sweep.move import layouts
from cirqmix.plans import sweep_layout, tilts
from tests import reference
from tests.bloqs.test_counts import check_declared_against_decomposed
from tests.simulation import random_state, run_dense, run_terms
from tests.sweeps import random_model, sweep_of, sweep_table

BITS = sympy.Symbol("bits", positive=True, integer=True)


def discriminant(chain):
    return reference.discriminant(sweep_table(chain, colours_of(chain.model)))


def on_zero_coin(bloq, state):
    coins = bloq.signature.get_left("coin").bitsize
    found = run_terms(bloq, {x << coins: amplitude for x, amplitude in enumerate(state)})
    return np.array([found.get(x << coins, 0) for x in range(len(state))])


def check_block(chain, angle_bits):
    walk, state = bloqs.SweepWalk(chain, angle_bits=angle_bits), random_state(chain.states)
    allowed = 2 * chain.move.coin_rotations(chain) * np.pi / 2 ** (angle_bits + 2) + 1e-12
    assert np.linalg.norm(on_zero_coin(walk, state) - discriminant(chain) @ state) <= allowed
    return walk


@pytest.mark.parametrize("seed", range(4))
def test_the_narrow_circuit_encodes_the_chain_on_cirq(seed):
    chain = random_model(3, 2, seed, density=0.7).chain(0.8, move="sweep")
    chain, state = chain.lazy(0.2) if seed % 2 else chain, random_state(32)
    found = run_dense(bloqs.SweepWalk(chain, compilation="rotations"), system=state)
    np.testing.assert_allclose(found[:, 0], discriminant(chain) @ state, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "angle_bits"), [(0, 12), pytest.param(1, 44, marks=pytest.mark.slow)]
)
def test_the_costed_circuit_encodes_a_random_model(seed, angle_bits):
    model = random_model(3, 2, seed, density=0.8, whole=bool(seed))
    check_declared_against_decomposed(check_block(model.chain(0.7, move="sweep"), angle_bits))


@pytest.mark.slow
def test_spins_with_equal_angles_share_their_rotations():
    """On a ring with couplings and fields of either sign."""
    rng = np.random.default_rng(1)
    couplings = {(spin, (spin + 1) % 10): rng.choice([-1, 1]) for spin in range(10)}
    chain = cirqmix.IsingModel(couplings, rng.choice([-2, 2], 10)).chain(0.4, move="sweep")
    assert all(group.is_shared for each in layouts(chain) for group in each.batches[0])
    check_declared_against_decomposed(check_block(chain, 16))


@pytest.mark.slow
def test_wide_fields_and_several_batches(monkeypatch):
    monkeypatch.setattr(sweep_layout, "MAX_KEYS", 4)
    monkeypatch.setattr(sweep_layout, "_LEAST_QUBITS", 0)
    chain = random_model(3, 2, 2).chain(0.7, move="sweep").compiled(1e-3).chain
    outer, inner = layouts(chain)
    assert (len(outer.batches), len(inner.wide)) == (3, 2)
    check_declared_against_decomposed(check_block(chain, 12))


@pytest.mark.parametrize(
    ("bits", "slope", "angle_bits"),
    [
        (5, 0.9, 10),
        (9, 3e-5, 12),
        (14, 0.02, 14),
        pytest.param(20, 1e-4, 46, marks=pytest.mark.slow),
    ],
)
def test_the_polynomial_is_off_by_at_most_one_step(bits, slope, angle_bits):
    polynomial = tilts.tilt_polynomial(bits, slope, angle_bits)
    steps = evaluating_steps(polynomial, "field", bits, "tilt")
    block = Unroller(from_source=True).block(Stage.of("Polynomial", steps, {"field"}, set()).bloq)
    rng = np.random.default_rng(0)
    spread = rng.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), 600) >> rng.integers(5, size=600)
    fields = np.unique([*spread, -(2 ** (bits - 1)), -1, 0, 2 ** (bits - 1) - 1])
    state = SparseState(block.width, rng)
    state.load(range(bits), (fields + 2 ** (bits - 1)).tolist(), np.ones(len(fields)))
    state.run(Translator().operations(block.instructions(range(block.width))))
    result = register_qubits(block.bloq.signature.rights(), block.outputs)["tilt"]
    words = state.indices(result[: angle_bits + 1])
    with mpmath.workprec(100):
        for field, word in zip(fields.tolist(), words.tolist(), strict=True):
            angle = mpmath.atan(mpmath.exp(mpmath.mpf(slope) * field)) + mpmath.pi / 4
            assert abs(angle * 2 ** (angle_bits + 1) / mpmath.pi - word - 0.5) <= 1


@pytest.mark.parametrize("degree", [1, 2, 5])
def test_the_alternating_filter_is_its_polynomial(degree):
    chain, state = random_model(2, 2, 3).chain(0.9, move="sweep"), random_state(16)
    plan = plans.AlternatingPlan(chain.gap, degree)
    detector = build_filter(bloqs.SweepWalk(chain, compilation="rotations"), plan)
    values, vectors = np.linalg.eigh(discriminant(chain))
    roots, chebyshev = np.sqrt(values.clip(0)), np.polynomial.Chebyshev.basis(2 * degree - 1)
    wanted = roots * chebyshev(roots / roots[-2]) / chebyshev(1 / roots[-2])
    np.testing.assert_allclose(plan.response(1 - values), wanted, atol=1e-9)
    assert np.abs(wanted[:-1]).max() <= plan.leakage
    for bloq in detector, detector.adjoint():
        found = run_dense(bloq, system=state)[:, 0]
        np.testing.assert_allclose(found, vectors @ (wanted * (state @ vectors)), atol=1e-9)
    check_declared_against_decomposed(detector)


@pytest.mark.parametrize("gap", [1, 0.5, 1e-3, 1e-14])
def test_the_alternating_filter_is_no_longer_than_it_must_be(gap):
    plan = plans.plan_filter(gap=gap, leakage=1e-4, method="alternating")
    assert plan.leakage <= 1e-4
    assert plan.degree == 1 or plans.AlternatingPlan(gap, plan.degree - 1).leakage > 1e-4


def test_what_does_not_fit_is_refused():
    flips, plan = cirqmix.load("ring:n=4", beta=1), plans.AlternatingPlan(0.1, 3)
    with pytest.raises(cirqmix.InputError, match="move='sweep'"):
        bloqs.SweepWalk(flips, angle_bits=8)
    lazy = bloqs.SweepWalk(sweep_of("ring:n=4", 1).lazy(), angle_bits=8)
    for walk in bloqs.IsingWalk(flips, angle_bits=8), lazy:
        with pytest.raises(cirqmix.InputError, match="method='tuned'"):
            bloqs.PhaseDetection(walk, plan)
    with pytest.raises(cirqmix.InputError, match="Use 'qrom'"):
        bloqs.SweepWalk(random_model(13, 2, 0).chain(1, move="sweep"), compilation="rotations")


def check_bound(formula, values, walk, slack):
    bounds, counts = cirqmix.count(formula), cirqmix.count(walk)
    for figure in "toffoli", "qubits", "reaction_depth":
        bound = sympy.sympify(getattr(bounds, figure)).subs(values)
        assert getattr(counts, figure) <= bound <= slack * getattr(counts, figure), figure


@pytest.mark.parametrize(
    ("name", "degree"),
    [("torus:l=12", 4), pytest.param("ea:l=6,d=3,seed=1", 6, marks=pytest.mark.slow)],
)
def test_the_formula_bounds_a_lattice(name, degree):
    spins, neighbours = sympy.symbols("spins degree", positive=True, integer=True)
    formula = bloqs.SweepWalk.symbolic(spins=spins, degree=neighbours, angle_bits=BITS)
    walk = bloqs.SweepWalk(sweep_of(name, 0.4), angle_bits=24)
    check_bound(formula, {spins: walk.chain.spins, neighbours: degree, BITS: 24}, walk, 2.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        lambda: sweep_of("torus:l=8", 1).model,
        lambda: sweep_of("ea:l=8,seed=1,couplings=gaussian,fields=1", 1).model,
        lambda: random_model(14, 3, 0),
    ],
)
def test_an_open_precision_bounds_any_model(model):
    chain = model().chain(0.5, move="sweep").compiled(1e-4).chain
    formula, walk = (bloqs.SweepWalk(chain, angle_bits=bits) for bits in (BITS, 24))
    check_bound(formula, {BITS: 24}, walk, 4)
