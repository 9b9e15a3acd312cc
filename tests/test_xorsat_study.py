"""Holds each sentence of the study in docs/many-body.md to its stored results."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import cirqmix

ROOT = Path(__file__).parents[1]
REPORTS = ROOT / "resource_estimates" / "reports"
TEXT = " ".join((ROOT / "docs" / "many-body.md").read_text("utf-8").split())
FIT = json.loads((REPORTS / "xorsat.json").read_text("utf-8"))
ROWS = list(csv.DictReader((REPORTS / "xorsat.csv").read_text("utf-8").splitlines()))
FLIPS, TEMPERING = "measured_classical_seconds", "tempering_seconds"
DEFAULT, FASTEST = "ccz-factory, default", "cultivation, fastest"


def median(figure, size):
    return next(row["median"] for row in FIT[figure]["medians"] if row["size"] == size)


def quantum(machine, size):
    return next(row["seconds"] for row in FIT["quantum_seconds"][machine] if row["size"] == size)


def races(rival):
    return [race for race in FIT["crossover"] if race["rival"] == rival]


def leads(rival, size=None):
    found = (lead for race in races(rival) for lead in race["leads"])
    return [lead["factor"] for lead in found if size in (None, lead["size"])]


def column(name, size=None):
    return [float(row[name]) for row in ROWS if row[name] and size in (None, int(row["size"]))]


def test_the_headline_and_the_table():
    sizes = sorted({int(row["size"]) for row in ROWS if row["seconds"]})
    assert (
        f"From {sizes[0]} to {sizes[-1]} spins, single flips deliver 100 samples over "
        f"{min(leads(FLIPS)) // 1000:.0f},000 times sooner"
    ) in TEXT
    assert {len(column("chain_gap", size)) for size in sizes} == {5}
    for size in sizes[::2]:
        seconds = [f"{median(rival, size):.2g} s" for rival in (FLIPS, TEMPERING)]
        hours = [f"{quantum(machine, size) / 3600:.2g} h" for machine in (DEFAULT, FASTEST)]
        assert " | ".join([str(size), f"{median('gap', size):.2g}", *seconds, *hours]) in TEXT


def test_the_laws_and_the_ties():
    (low, high), gap, time = FIT["gap"]["interval"], FIT["gap"], FIT["seconds"]
    assert f"{gap['exponent']:.3f} n), with a 95% interval of {low:.3f} to {high:.3f}" in TEXT
    assert f"grows as 2^({time['exponent']:.3f} n), far faster" in TEXT
    assert time["interval"][0] > high / 2
    assert {race["outcome"] for race in FIT["crossover"]} == {"no tie"}
    (searched,) = {race["searched_to"] for race in races(FLIPS)}
    assert f"none with single flips by {searched} spins" in TEXT
    heralds = column("anneal_heralds")
    assert f"costs {math.floor(min(heralds))} to {math.ceil(max(heralds))} closing" in TEXT
    assert any("own gap could not be measured" in row["assumptions"] for row in ROWS)


def test_tempering():
    largest = max(int(row["size"]) for row in ROWS)
    times = column(TEMPERING, largest)
    assert (
        f"up to {largest} spins, where it finished on {len(times)} of 5 instances and leads by a "
        f"factor of at least {min(leads(TEMPERING, largest)) // 10 * 10:.0f}."
    ) in TEXT
    assert max(times) > 10 * min(times)


def test_what_it_would_take():
    lead, gap = min(leads(FLIPS, 63)), median("gap", 63)
    assert f"At 63 spins the fastest machine is {round(lead, -3):,.0f} times too slow" in TEXT
    years = quantum(FASTEST, 63) * lead / 3.156e7
    assert f"a gap of {gap / lead**2:.0e}, where each takes {years:.0f} years" in TEXT
    spins = 63 + 2 * math.log2(lead) / FIT["gap"]["exponent"]
    assert f"near {round(spins, -2):.0f} spins" in TEXT


def log_odds(spins, beta):
    """Of the planted state alone against the disordered phase."""
    return 4 * spins / 3 * (beta - math.log(math.cosh(beta))) - spins * math.log(2)


def test_the_transition_and_gaussian_elimination():
    assert log_odds(300, 0.825) < 0 < log_odds(300, 0.835)
    assert log_odds(300, 0.9) > math.log(1000)
    model, pivots = cirqmix.load_model("xorsat:n=300,degree=4,seed=1"), {}
    for spins, weight in model.terms.items():
        # Bit 0 is the equation's right side.
        row = sum(2 << spin for spin in spins) | (weight > 0)
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row:
            pivots[row.bit_length()] = row
    bits = 1
    for length, row in sorted(pivots.items()):
        bits |= (row & bits).bit_count() % 2 << length - 1
    state = np.array([1 - 2 * (bits >> spin + 1 & 1) for spin in range(300)])
    assert state == pytest.approx(model.wells[0])
