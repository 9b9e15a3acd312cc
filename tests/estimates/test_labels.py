"""A figure that moves with an assumed input is labelled assumed."""

import operator

import numpy as np
import pytest

import cirqmix
from cirqmix import estimate

RING = cirqmix.load("ring:n=24", beta=0.7)
DESCRIBED = {"states": 2**12, "gap": 1e-4}
CASES = {
    "gap": ({"chains": RING}, "gap", (1e-4, 1e-23)),
    "gap, annealing": ({"chains": RING, "route": "anneal"}, "gap", (1e-4, 1e-23)),
    "gap, rotations": (
        DESCRIBED | {"overlap": 0.1, "compilation": "rotations"},
        "gap",
        (1e-4, 1e-23),
    ),
    "gap, fixed bits": (
        {"chains": RING, "angle_bits": 40, "method": "textbook"},
        "gap",
        (1e-4, 1e-9),
    ),
    "gap, a mean": (
        {"chains": RING, "observable": "energy", "precision": 0.5},
        "gap",
        (1e-4, 1e-14),
    ),
    "f": ({"chains": cirqmix.load("ring:n=6", beta=0.5)}, "f", (1, 8)),
    "overlap": (DESCRIBED, "overlap", (0.5, 2**-12)),
    "eta": (DESCRIBED, "eta", (0.9, 1e-3)),
    "marked weight": (
        DESCRIBED | {"overlap": 0.1, "marked_count": 40},
        "marked_weight",
        (0.5, 1e-9),
    ),
    "walk": (DESCRIBED | {"overlap": 0.1}, "walk_toffoli", (10, 10_000)),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_figure_that_moves_with_an_assumed_input_is_assumed(case):
    job, name, values = CASES[case]
    first, second = (estimate(**job | {name: value}) for value in values)
    figures = {key: operator.attrgetter(key) for key in first.labels if "." in key}
    moved = [key for key, figure in figures.items() if figure(first) != figure(second)]
    assert moved
    for result in first, second:
        assert [key for key in moved if result.labels[key] != "assumed"] == []


def test_a_step_of_fixed_precision_stays_computed():
    labels = estimate(RING, gap=1e-4, angle_bits=40).labels
    assert (labels["walk_step.toffoli"], labels["total.qubits"]) == ("computed", "assumed")


@pytest.mark.slow
def test_the_qubits_move_far_less_with_a_measured_gap_than_the_gates_do():
    chain = cirqmix.IsingModel(-np.triu(np.ones((60, 60)), 1)).chain(0.015)
    result = estimate(chain, gap="measure", measure_time=0.5)
    assert result.labels["total.qubits"] == result.labels["walk_step.t"] == "estimated"
    of_qubits = result.errors["total.qubits"] / result.total.qubits
    assert 0 < of_qubits < result.errors["total.t"] / result.total.t / 5
