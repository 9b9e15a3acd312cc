"""The Ising walk on terms of three or more spins."""

import itertools
import math

import numpy as np
import pytest
import sympy

import cirqmix
from cirqmix import InputError, IsingModel
from cirqmix.bloqs import IsingWalk
from cirqmix.plans.term_field import plan_term_field
from tests import polynomials, reference
from tests.bloqs.test_ising_walk import exact_probability, rounded_probability
from tests.simulation import random_state, run_dense, run_sparse


def all_sets(spins, order, weights):
    return dict(zip(itertools.combinations(range(spins), order), itertools.cycle(weights)))


#: Each with whether its layout copies the spins, fetches terms and has rows.
MODELS = {
    "ring": (polynomials.triple_ring(5), (False, True, False)),
    "mixed": ({(0, 1, 2): 3, (1, 2, 3, 4): -2, (0, 4): 1, (2,): 4}, (False, True, False)),
    "fields": ({(0, 1, 2): 1, (2, 3, 4): -1} | all_sets(5, 1, [1, -2, 3]), (True, True, False)),
    "pairs in rows": ({(0, 1, 2, 3): 2} | all_sets(5, 2, [1, -1, 1]), (True, True, True)),
    "all triples": (all_sets(6, 3, [1, -1, -1, 1, 1]), (True, False, True)),
    "real": ({(0, 1, 2): 0.371, (1, 2): -(2**0.5), (0,): 1 / 3}, (True, True, False)),
}


def model_of(terms):
    return IsingModel.from_polynomial(terms, "SPIN")


@pytest.mark.parametrize(
    ("name", "acceptance", "holding"),
    [*((name, "metropolis", 0) for name in MODELS), ("ring", "glauber", 0.2)],
)
def test_counted_circuit_block_encodes_the_rounded_chain(name, acceptance, holding):
    terms, kind = MODELS[name]
    chain = model_of(terms).chain(0.3, acceptance=acceptance)
    chain, bias = (chain.lazy(holding) if holding else chain).rounded(1e-3)
    walk = IsingWalk(chain, angle_bits=3)
    layout = walk.block_encoding._field.layout
    assert (layout.copies_spins, layout.fetched.nnz > 0, layout.row_bits.nnz > 0) == kind
    assert (bias > 0) == (name == "real")
    energies = polynomials.energies(chain.model.terms, chain.spins)
    moved = np.abs(energies - polynomials.energies(terms, chain.spins)).max()
    assert 0.3 * moved / 2 <= bias + 1e-15 <= 1e-3
    matrix = reference.single_flip_chain(energies, rounded_probability(walk))
    state = random_state(len(matrix))
    result = run_sparse(walk, system=state)
    np.testing.assert_allclose(result[:, 0], reference.discriminant(matrix) @ state, atol=1e-9)
    assert np.linalg.norm(result) == pytest.approx(1)


def test_narrow_circuit_block_encodes_the_exact_chain():
    terms = MODELS["real"][0]
    matrix = reference.single_flip_chain(
        polynomials.energies(terms, 3), exact_probability(0.4, "metropolis", 0)
    )
    state = random_state(8)
    result = run_dense(IsingWalk(model_of(terms).chain(0.4), compilation="rotations"), system=state)
    np.testing.assert_allclose(result[:, 0], reference.discriminant(matrix) @ state, atol=1e-9)


def field_by_layout(layout, bits, move):
    """What the layout's gates add up, with its sign put right."""
    others = np.where(np.arange(len(bits)) == move, 0, bits)
    parities = (
        layout.fetched @ others if layout.copies_spins else layout.fetched @ bits + bits.sum()
    )
    fetched = parities * layout.fetched[:, [move]].toarray()[:, 0]
    digits = layout.fetched_bits.T @ fetched + layout.row_bits.T @ others
    digits = (digits + layout.loads[[move]].toarray()[0] + layout.is_negated) % 2
    total = layout.sum
    held = sum(int(d) << int(c) for d, c in zip(digits, layout.columns, strict=True))
    value = (held + int(total.offsets[move])) % 2**total.width - 2 ** (total.width - 1)
    sign = 1 if layout.copies_spins else (-1) ** int(others.sum())
    return sign * (total.step * value + total.remainder)


@pytest.mark.slow
def test_every_layout_adds_up_the_local_field():
    kinds = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        spins = int(rng.integers(5, 10))
        weights = [[-1, 1], [-3, 1, 5], [-4, 2, 6, 8], [1, -2, 37, 2**40 + 1]][seed % 4]
        terms = polynomials.random_terms(rng, spins, int(rng.integers(1, 40)), weights=weights)
        for order in rng.choice([1, 2, 3, 4], seed % 3):
            terms |= all_sets(spins, order, rng.choice(weights, 7).tolist())
        given = IsingModel.from_polynomial(terms, "SPIN", variables=range(spins))._terms
        layout = plan_term_field(given.weighted(given.weights.astype(np.int64)))
        kinds.add((layout.copies_spins, layout.row_bits.nnz > 0, layout.sum.step))
        for move in range(spins):
            bits = rng.integers(2, size=spins)
            state = np.where(np.arange(spins) == move, 1, 1 - 2 * bits)
            own = {key: weight for key, weight in terms.items() if move in key}
            assert field_by_layout(layout, bits, move) == polynomials.energy(own, state)
    assert len(kinds) >= 4


def test_a_step_of_xorsat_takes_one_toffoli_a_term_and_two_a_spin():
    chain = cirqmix.load("xorsat:n=300,degree=4,seed=1", beta=0.9)
    assert len(chain.model.terms) == 400
    assert cirqmix.count(IsingWalk(chain, angle_bits=40)).toffoli <= 400 + 2 * 300 + 250


def test_a_dense_model_takes_a_toffoli_for_each_set_of_other_spins():
    step = cirqmix.count(IsingWalk(cirqmix.load("pspin:n=20,p=3,seed=1", beta=0.05), angle_bits=7))
    assert step.toffoli < math.comb(20, 2) + 4 * 20 + 150 < math.comb(20, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("xorsat:n=30,degree=4,seed=1", {"degree": 4, "order": 3}),
        ("xorsat:n=96,degree=7,seed=2", {"degree": 7, "order": 3, "terms": 224}),
        ("pspin:n=12,p=3,seed=1", {"degree": None, "order": 3}),
        ("pspin:n=12,p=3,seed=1", {"degree": 55, "order": 3}),
        ("pspin:n=11,p=4,seed=1", {"degree": None, "order": 4}),
    ],
)
@pytest.mark.parametrize(("beta", "angle_bits"), [(0.05, 7), (1, 20)])
def test_the_formula_bounds_every_count(name, shape, beta, angle_bits):
    chain = cirqmix.load(name, beta=beta)
    sized = {"spins": chain.spins, "weight_bits": 1, "angle_bits": angle_bits, "beta": beta}
    bound = cirqmix.count(IsingWalk.symbolic(**sized, **shape))
    found = cirqmix.count(IsingWalk(chain, angle_bits=angle_bits, one_coin=True))
    for count in "toffoli", "qubits", "reaction_depth", "cliffords":
        assert getattr(found, count) <= getattr(bound, count), count
    assert shape["degree"] == 55 or bound.toffoli < 1.6 * found.toffoli


def test_the_formula_takes_symbols():
    n, m, d = sympy.symbols("n m d", positive=True, integer=True)
    fixed = {"weight_bits": 1, "angle_bits": 7, "beta": 1}
    toffoli = cirqmix.count(
        IsingWalk.symbolic(spins=n, degree=d, order=3, terms=m, **fixed)
    ).toffoli
    assert toffoli.diff(m) == 1
    assert 1000 < toffoli.subs({n: 300, m: 400, d: 4}) < 1150
    with pytest.raises(InputError, match="without a degree"):
        IsingWalk.symbolic(spins=n, degree=None, order=d, **fixed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["xorsat:n=30,degree=4,seed=1", "labs:n=12", "pspin:n=10,p=3,seed=1"]
)
def test_verify_passes_and_fails_on_another_models_walk(name):
    chain = cirqmix.load(name, beta=0.05)
    assert cirqmix.verify(chain, gap=1e-3, seed=1, samples=2).passed
    terms = chain.model.terms
    terms[max(terms, key=len)] *= -1
    other = IsingWalk(model_of(terms).chain(0.05), angle_bits=24)
    assert not cirqmix.verify(chain, walk=other, gap=1e-3, seed=1, samples=2).passed
