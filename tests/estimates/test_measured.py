"""Estimates that rest on measurements of a large model."""

import math

import numpy as np
import pytest
from scipy import special

import cirqmix
from cirqmix import Hardware, IsingModel, estimate
from cirqmix.reports.estimate_tables import tidy_rows
from tests.estimates.rows import CLASSICAL, seconds
from tests.reports.text import estimate_text

SPINS = 60
FERROMAGNET = IsingModel(-np.triu(np.ones((SPINS, SPINS)), 1))
HOT, FROZEN = FERROMAGNET.chain(0.015), FERROMAGNET.chain(0.05)
QUICK = {"measure_time": 0.5, "copies": 100}


def log_z(beta):
    up = np.arange(SPINS + 1)
    ways = special.gammaln(SPINS + 1) - special.gammaln(up + 1) - special.gammaln(SPINS - up + 1)
    return special.logsumexp(ways + beta * ((2 * up - SPINS) ** 2 - SPINS) / 2)


F = math.exp(log_z(0.0075) - log_z(0.015) / 2)


@pytest.mark.slow
def test_f_is_measured_by_default_and_taken_at_its_cautious_end():
    result = estimate(HOT, gap=1e-4, **QUICK)
    (found,) = result.measured
    assert (found.figure, found.label) == ("log10 f", "estimated")
    assert abs(found.value - math.log10(F)) < 4 * found.error < 0.05
    told = estimate(HOT, gap=1e-4, f=10 ** (found.value - 2 * found.error), **QUICK)
    assert result.total.walk_calls == pytest.approx(told.total.walk_calls, rel=1e-6)
    assert result.labels["total.walk_calls"] == "assumed"
    assert not told.notes


@pytest.mark.parametrize("given", [{"f": 1}, {"overlap": 0.99}], ids=str)
def test_a_figure_that_contradicts_the_measurement_is_used_with_a_note(given):
    result = estimate(HOT, gap=1e-4, **QUICK, **given)
    assert any("contradicts ln Z" in note for note in result.notes)
    assert result.total.walk_calls != estimate(HOT, gap=1e-4, **QUICK).total.walk_calls


@pytest.mark.slow
@pytest.mark.parametrize("route", ["paper", "anneal"])
def test_a_measured_gap_gives_estimated_figures_with_errors(route):
    result = estimate(HOT, gap="measure", route=route, **QUICK)
    gap = next(found for found in result.measured if found.figure == "gap")
    assert result.steps[0].gap == pytest.approx(gap.value - 2 * gap.error)
    assert result.labels["total.t"] == result.labels["worst_case.walk_calls"] == "estimated"
    assert 0.99 * gap.error / gap.value / 2 <= result.errors["total.t"] / result.total.t < 0.1
    document = result.to_dict()
    assert "% (estimated)" in estimate_text(document)
    assert ["total", "t_error", result.errors["total.t"], "estimated"] in list(tidy_rows(document))

    measured, bound = (
        next(a for a in result.alternatives if a.name == name)
        for name in ("classical mixing, measured", CLASSICAL)
    )
    assert measured.steps == pytest.approx(100 * math.log(500) / gap.value, abs=1)
    assert measured.steps < bound.steps
    assert 1e-10 < measured.seconds / measured.steps < 1e-6


@pytest.mark.slow
def test_the_seed_fixes_a_measured_report():
    def calls(**seed):
        fresh = IsingModel(FERROMAGNET.couplings / 2).chain(0.015)
        return estimate(fresh, gap="measure", **QUICK, **seed).total.t

    assert calls() == calls() != calls(seed=1)


@pytest.mark.slow
def test_a_gap_that_cannot_be_measured_gives_formulas_and_says_why():
    result = estimate(FROZEN, gap="measure", **QUICK)
    assert result.physical.seconds is None
    assert result.total.t.free_symbols
    assert any("could not be measured" in note for note in result.notes)


@pytest.mark.slow
def test_formulas_in_the_gap_can_be_read():
    result = estimate(cirqmix.load("ring:n=300", beta=1), copies=10)
    text = estimate_text(result.to_dict(), details=True)
    factor = (
        float(
            result.preparation.walk_calls.xreplace(
                dict.fromkeys(result.total.t.free_symbols, 1e-10)
            ).doit()
        )
        * 1e-5
    )
    assert f"walk calls a copy = {factor:.1e} / sqrt(gap)".replace("e+", "e") in text
    assert "--gap measure" in " ".join(text.split())
    assert max(map(len, estimate_text(result.to_dict(), shows_formulas=True).split())) < 70


def test_both_architectures_stand_side_by_side():
    options = {"chains": cirqmix.load("ring:n=64", beta=0.5), "gap": 1e-8, "route": "anneal"}
    result = estimate(**options)
    rows = {(row.architecture, row.layout): row for row in result.architectures}
    assert rows["ccz-factory", "default"].physical == result.physical
    assert (
        result.total.reaction_depth
        >= result.total.walk_calls * result.walk_step.reaction_depth * 0.9
    )
    quick = rows["cultivation", "fastest"]
    assert quick.physical.seconds >= result.total.reaction_depth * 1e-5 * (1 - 1e-9)
    assert quick.break_even_gap > 20 * result.verdict.break_even_gap

    hardware = Hardware(architecture="cultivation", max_qubits=10**12)
    again = estimate(**options | {"gap": quick.break_even_gap}, hardware=hardware)
    assert again.physical == again.frontier[-1]
    assert again.physical.seconds == pytest.approx(seconds(again)[CLASSICAL], rel=0.1)
