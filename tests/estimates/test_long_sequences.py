"""What the steps of a sequence share changes no figure, and keeps few chains alive."""

import gc
import weakref

import pytest
import sympy

import cirqmix
from cirqmix import InputError
from cirqmix.estimates import gate_costs
from cirqmix.estimates.breakdown import Splitter
from cirqmix.estimates.counting import Counter
from cirqmix.plans import plan_filter
from cirqmix.plans.numbers import by_formula, precise

RING = cirqmix.load_model("ring:n=4")


@pytest.mark.slow
def test_counts_that_are_kept_equal_those_made_afresh(monkeypatch):
    def document():
        chains = [RING.chain(beta) for beta in (0.3, 0.35, 0.9)]
        return cirqmix.estimate(chains, copies=5).to_dict()

    kept = document()
    monkeypatch.setattr(gate_costs, "_MOST_STATES_HELD", 0)
    assert document() == kept


@pytest.mark.slow
def test_a_long_sequence_lets_its_chains_go(monkeypatch):
    monkeypatch.setattr(gate_costs, "_MOST_STATES_HELD", 3 * gate_costs._LEAST_SIZE)
    compiled = []

    def chains():
        for step in range(12):
            chain = RING.chain(0.2 + step / 50)
            compiled.append(weakref.ref(chain))
            yield chain
        gc.collect()
        alive.extend(ref for ref in compiled if ref())

    alive = []
    cirqmix.estimate(chains(), copies=5)
    assert 0 < len(alive) <= 6


def test_the_parts_add_up_at_any_cost_of_a_rotation():
    bloq, counter = cirqmix.heralded_preparation(cirqmix.load("example:weather")), Counter()
    splitter = Splitter(counter)
    for cost in 20, 45:
        assert sum(splitter.t_by_part(bloq, cost).values()) == Counter().count(bloq, cost).t


@pytest.mark.parametrize("value", [0.3, sympy.Rational(1, 7), sympy.Rational(1, 2**4000)])
def test_a_formula_gives_numbers_the_digits_that_sympy_would(value):
    def formula(m, x):
        return m.acosh(1 / x) / m.atanh(m.sqrt(x))

    x = sympy.Symbol("x", positive=True)
    expected = by_formula(formula, x).subs(x, precise(value))
    assert abs(by_formula(formula, value) / expected - 1) < 1e-45


def test_a_remembered_plan_still_refuses_what_has_no_hash():
    with pytest.raises(InputError, match="gap must be a number"):
        plan_filter(gap=[0.1], leakage=0.1)
