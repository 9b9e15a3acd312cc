"""Models with terms of three or more spins, against brute force and closed forms."""

import itertools
import json
import math
import pickle
import subprocess
import sys
from collections import Counter

import dimod
import numpy as np
import pytest
from scipy import special, stats

import cirqmix
from cirqmix import InputError, IsingModel, PolynomialModel
from cirqmix.chains.measuring import Measuring
from cirqmix.cli import main
from cirqmix.models.energies.elimination import cheapest_elimination, eliminated_log_z
from tests import polynomials, reference


def assert_drawn_from(samples, energies, beta):
    """In up to eight classes of like weight, so that none is rare."""
    shares, order = special.softmax(-beta * energies), np.argsort(energies)
    classes = np.empty(len(shares), dtype=int)
    classes[order] = 8 * (shares[order].cumsum() - shares[order] / 2)
    expected = np.bincount(classes, shares, 8) * len(samples)
    counts = np.bincount(classes[samples], minlength=8)
    assert stats.chisquare(counts[expected > 0], expected[expected > 0]).pvalue > 1e-4


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("order", [3, 4, 5])
def test_random_polynomials_match_brute_force(vartype, order):
    terms = polynomials.random_terms(np.random.default_rng(order), 6, 14, order) | {(): 0.7}
    energies = polynomials.energies(terms, 6, vartype)
    model = IsingModel.from_polynomial(terms, vartype, variables=range(6))
    assert (type(model), model.order) == (PolynomialModel, order)
    np.testing.assert_allclose(model.energies(), energies, atol=1e-12)
    assert model._value(reference.spin_states(6)[37]) == pytest.approx(energies[37])
    assert (model.offset, model._hot_variance) == pytest.approx((energies.mean(), energies.var()))
    assert model.log_partition(0.6) == pytest.approx(special.logsumexp(-0.6 * energies))
    for acceptance in "metropolis", "glauber":
        gap = polynomials.dense_gap(energies, 0.6, acceptance)
        assert model.chain(0.6, acceptance=acceptance).gap == pytest.approx(gap)
    step = cirqmix.Sampler(seed=1, engine="fast", route="anneal").step(model.chain(0.6), 2000)
    assert_drawn_from(step.samples, energies, 0.6)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimods_polynomial_has_dimods_energies(vartype):
    terms = {("a", (1, 2), "c"): 1.5, ("c", 7): -1, ("a",): 0.25, ("a", 7, 7, "c"): 2, (): 3}
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    for model in IsingModel.from_polynomial(polynomial), IsingModel.from_polynomial(terms, vartype):
        spins = reference.spin_states(4)
        states = spins if vartype == "SPIN" else (1 - spins) // 2
        expected = polynomial.energies((states, list(model.variables)))
        np.testing.assert_allclose(model.energies(), expected)


def test_a_sets_variables_have_the_same_order_in_every_process():
    program = (
        "import cirqmix; print(cirqmix.IsingModel.from_polynomial("
        "{frozenset('qwertyuiop'): 1}, 'SPIN').variables)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.strip() == str(tuple(sorted("qwertyuiop")))


def test_a_polynomial_of_pairs_is_todays_model():
    terms = {(0, 1): 1.5, (2, 1): -1, (2,): 0.5, (0, 1, 2): 0.1, (2, 0, 1): 0.2, (1, 0, 2): -0.3}
    model = IsingModel.from_polynomial(terms, "SPIN")
    pairs = IsingModel({(0, 1): 1.5, (1, 2): -1}, {2: 0.5})
    assert type(model) is IsingModel
    assert model.chain(1).fingerprint() == pairs.chain(1).fingerprint()
    assert pairs.terms == {(0, 1): 1.5, (1, 2): -1, (2,): 0.5}
    same = [cirqmix.load(name, beta=1) for name in ("pspin:n=7,p=2,seed=3", "sk:n=7,seed=3")]
    assert same[0].fingerprint() == same[1].fingerprint()


def test_the_fingerprint_follows_the_terms_and_nothing_else():
    def fingerprint(terms, **given):
        return IsingModel.from_polynomial(terms, "SPIN", **given).chain(1).fingerprint()

    terms = {(0, 1, 2): 1, (1, 2, 3): 2}
    assert fingerprint(terms) == fingerprint({(3, 2, 1): 2, (1, 0, 2): 1}, wells=0)
    others = [{(0, 1, 2): 2, (1, 2, 3): 1}, {(0, 1, 3): 1, (1, 2, 3): 2}, terms | {(4,): 0}]
    assert len({*map(fingerprint, [terms, *others])}) == 4
    chain = cirqmix.load("xorsat:n=9,degree=4", beta=1)
    copy = pickle.loads(pickle.dumps(chain))
    assert (copy.fingerprint(), copy.model.wells.tolist()) == (
        chain.fingerprint(),
        chain.model.wells.tolist(),
    )


def test_the_reference_values():
    ring = IsingModel.from_polynomial(polynomials.triple_ring(8), "SPIN")
    assert ring.chain(0.5).gap == pytest.approx(0.0291648779, abs=1e-10)
    assert ring.log_partition(0.5) == pytest.approx(6.5060935001, abs=1e-10)
    labs = cirqmix.load_model("labs:n=13")
    assert labs.energies().min() == 6
    assert labs.log_partition(0.05) == pytest.approx(6.2156201653, abs=1e-10)


@pytest.mark.parametrize("spins", [2, 3, 4, 9, 10])
def test_labs_is_the_sum_of_squared_autocorrelations(spins):
    states = reference.spin_states(spins)
    squares = [(states[:, k:] * states[:, :-k]).sum(axis=1) ** 2 for k in range(1, spins)]
    np.testing.assert_array_equal(cirqmix.load_model(f"labs:n={spins}").energies(), sum(squares))


@pytest.mark.parametrize(("spins", "degree"), [(6, 4), (7, 3), (9, 1), (12, 20), (300, 4), (5, 6)])
def test_xorsat_is_regular_and_planted(spins, degree):
    for seed in range(4):
        model = cirqmix.load_model(f"xorsat:n={spins},degree={degree},seed={seed}")
        terms, (planted,) = model.terms, model.wells
        assert Counter(spin for key in terms for spin in key) == dict.fromkeys(range(spins), degree)
        assert {*map(len, terms)} == {3}
        assert set(terms.values()) <= {-1, 1}
        assert polynomials.energy(terms, planted) == -len(terms) == -spins * degree / 3
    assert spins < 100 or 0.4 < (planted > 0).mean() < 0.6


def test_pspin_has_every_set_and_one_scale_at_every_order():
    assert set(cirqmix.load_model("pspin:n=7,p=4").terms) == {*itertools.combinations(range(7), 4)}
    for order in 2, 3, 4:
        model = cirqmix.load_model(f"pspin:n=30,p={order},normalized=true")
        assert model._hot_variance == pytest.approx(math.perm(30, order) / 30 ** (order - 1) / 2)


def test_elimination_matches_enumeration_and_a_closed_form():
    for seed in range(5):
        terms = polynomials.random_terms(np.random.default_rng(seed), 12, 9) | {(): 1.0}
        model = IsingModel.from_polynomial(terms, "SPIN", variables=range(12))
        for beta in -0.4, 30:
            expected = special.logsumexp(-beta * polynomials.energies(terms, 12))
            order = cheapest_elimination(model).order
            assert eliminated_log_z(model, order, beta) == pytest.approx(expected)
    for spins in 100, 102:
        ring = IsingModel.from_polynomial(polynomials.triple_ring(spins), "SPIN")
        found = ring.log_partition_figure(2.5)
        assert found.method == "variable elimination"
        assert found.value == pytest.approx(polynomials.triple_ring_log_z(spins, 2.5))


def test_the_overlap_of_a_polynomial_and_a_pairwise_model():
    """In the spins t_j = s_j s_(j+1) s_(j+2) of an open row, each of these is a product state."""
    row = {(j, j + 1, j + 2): -1.0 for j in range(28)}
    one = IsingModel.from_polynomial(row, "SPIN").chain(0.7)
    two = IsingModel({}, [0.5] + [0] * 29).chain(1)
    each = [1 / math.cosh(x) * math.cosh(x / 2) ** 2 for x in [0.7] * 28 + [0.5]]
    assert one.find_log_overlap(two, Measuring()).value == pytest.approx(np.log(each).sum())


@pytest.mark.slow
@pytest.mark.parametrize("route", ["paper", "coarse", "ramp", "best"])
def test_every_route_samples_it(route):
    terms = polynomials.random_terms(np.random.default_rng(1), 5, 8)
    chain = IsingModel.from_polynomial(terms, "SPIN").chain(0.7)
    step = cirqmix.Sampler(seed=1, engine="fast", route=route, known=True).step(chain, 2000)
    assert_drawn_from(step.samples, polynomials.energies(terms, 5), 0.7)


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "compilation"), [("cirq", "rotations"), ("auto", "qrom")])
def test_its_circuit_samples_it(engine, compilation):
    terms = {(0, 1, 2): 1, (1,): -1}
    sampler = cirqmix.Sampler(
        seed=1, engine=engine, compilation=compilation, known=True, error=0.02
    )
    step = sampler.step(IsingModel.from_polynomial(terms, "SPIN").chain(0.4), 1000)
    assert_drawn_from(step.samples, polynomials.energies(terms, 3), 0.4)


@pytest.mark.slow
def test_the_mean_energy_is_encoded_as_parities_at_any_size():
    terms = polynomials.random_terms(np.random.default_rng(2), 5, 8)
    energies, model = polynomials.energies(terms, 5), IsingModel.from_polynomial(terms, "SPIN")
    found = cirqmix.mean(model.chain(0.5), "energy", precision=0.1, seed=1, engine="fast")
    assert found.value == pytest.approx(special.softmax(-0.5 * energies) @ energies, abs=0.1)
    chain = cirqmix.load("xorsat:n=30,degree=4", beta=0.3)
    checked = cirqmix.verify(chain, gap=1e-3, observable="energy", precision=0.5, seed=1, samples=2)
    assert checked.passed
    assert any("encod" in row.check or "observable" in row.check for row in checked.rows)


@pytest.mark.slow
def test_an_estimate_has_every_rival_and_formulas_in_its_terms(capsys, tmp_path):
    command = "estimate xorsat:n=30,degree=4 --beta 0.5 --gap measure --measure-time 1 --tempering"
    assert main([*command.split(), "--route", "anneal", "--json"]) == 0
    rivals = {row["name"] for row in json.loads(capsys.readouterr().out)["alternatives"]}
    assert {"variable elimination", "parallel tempering, measured"} < rivals
    assert main(["estimate", "labs:n=6", "--beta", "0.1", "--symbolic", "--json"]) == 0
    assert "terms" in str(json.loads(capsys.readouterr().out)["formulas"]["walk_toffoli"])


def test_inspect_counts_its_terms(capsys):
    assert main(["inspect", "xorsat:n=12,degree=4", "--beta", "0.5", "--json"]) == 0
    (facts,) = json.loads(capsys.readouterr().out)["chains"]
    assert [facts[key] for key in ("couplings", "degree", "order", "minimum")] == [16, 4, 3, -16]


@pytest.mark.parametrize(
    ("terms", "vartype", "message"),
    [
        ({(0, 1, 2): 1}, None, "vartype must be"),
        ({(0, 1, 2): 1}, "INTEGER", "vartype must be"),
        (dimod.BinaryPolynomial({(0, 1, 2): 1}, "SPIN"), "BINARY", "another vartype"),
        ([(0, 1, 2)], "SPIN", "got a list"),
        ({"abc": 1}, "SPIN", r"as \('abc',\)"),
        ({(0, 1, 2): "1"}, "SPIN", "real number"),
        ({(0, 1, 2): 1j}, "SPIN", "real number"),
        ({(0, 1, 2): math.nan}, "BINARY", "finite"),
        ({(0, 1, 2): 1e308, (2, 1, 0): 1e308}, "SPIN", "finite"),
        ({(0,): 1}, "SPIN", "between 2 and"),
        ({tuple(range(65)): 1}, "SPIN", "may hold 64"),
        ({tuple(range(17)): 1}, "BINARY", "may hold 16"),
        ({tuple(range(k, k + 16)): 1 for k in range(200)}, "BINARY", "past the limit"),
    ],
)
def test_a_polynomial_that_is_given_wrongly(terms, vartype, message):
    with pytest.raises(InputError, match=message):
        IsingModel.from_polynomial(terms, vartype)


def test_the_pairwise_constructors_point_to_it():
    polynomial = dimod.BinaryPolynomial({(0, 1, 2): 1}, "SPIN")
    for make in IsingModel, IsingModel.from_qubo, IsingModel.from_bqm, cirqmix.Chain:
        with pytest.raises(InputError, match="from_polynomial"):
            make(polynomial)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pspin:n=200,p=3", "250,000 terms"),
        ("pspin:n=10000,p=5000", "may hold 64"),
        ("pspin:n=4,p=5", "between 2 and n"),
        ("labs:n=10000", "250,000 terms"),
        ("xorsat:n=10,degree=4", "multiple of 3"),
        ("xorsat:n=9999,degree=1000", "250,000 terms"),
        ("xorsat:n=6,degree=11", "Lower the degree"),
        ("labs:n=8,seed=1", "as in labs:n=13"),
    ],
)
def test_a_family_past_its_limits(name, message):
    with pytest.raises(InputError, match=message):
        cirqmix.load_model(name)


def test_labs_at_64_spins_is_within_the_limits():
    model, state = cirqmix.load_model("labs:n=64"), np.random.default_rng(0).choice([-1, 1], 64)
    assert model._value(state) == (np.correlate(state, state, "full")[:63] ** 2).sum()
