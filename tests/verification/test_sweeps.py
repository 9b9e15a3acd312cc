import numpy as np
import pytest
from qualtran.bloqs.basic_gates import SGate

import cirqmix
from cirqmix.bloqs.sweep import unsample
from cirqmix.plans import sweep_layout, tilts
from tests.sweeps import random_model, sweep_of

ANGLES, PATCHES = "each spin turns to its conditional state", "a step resamples a patch of spins"


def failures(chain, **options):
    found = cirqmix.verify(chain, seed=1, **options)
    return [row.check for row in found.rows if not row.passed]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_a_small_sweep_is_run_whole_and_certified(method):
    chain = cirqmix.IsingModel({(0, 1): -1.0, (1, 2): 0.7}, [2, 1, -1]).chain(0.4, move="sweep")
    found = cirqmix.verify(chain, seed=1, method=method)
    assert found.pi_certified
    assert {ANGLES, PATCHES, "B squares to the identity"} <= {row.check for row in found.rows}


@pytest.mark.slow
def test_a_large_one_passes_and_says_what_was_left_out():
    found = cirqmix.verify(sweep_of("torus:l=6", 0.44), gap=0.009, seed=1)
    assert found.passed
    assert not found.pi_certified
    assert any("not run whole" in note for note in found.notes)


@pytest.mark.slow
@pytest.mark.parametrize(("chunk", "angle", "count"), [(0, 0, 0), (0, 2, 18)])
def test_one_changed_angle_fails(monkeypatch, chunk, angle, count):
    """By 1e-5 radians, where none or all of the spins subtract it."""
    original = tilts.shared_words

    def changed(group, beta, angle_bits):
        words = original(group, beta, angle_bits)
        words[chunk][angle, count] += int(1e-5 * 2 ** (angle_bits + 1) / np.pi)
        return words

    monkeypatch.setattr(tilts, "shared_words", changed)
    assert ANGLES in failures(sweep_of("torus:l=6", 0.44), gap=0.009)


@pytest.mark.slow
def test_a_wrong_change_of_basis_fails(monkeypatch):
    monkeypatch.setattr(unsample, "SGate", lambda is_adjoint=False: SGate(not is_adjoint))
    assert failures(sweep_of("ring:n=12", 0.44)) == [PATCHES]


@pytest.mark.slow
def test_rounded_weights_are_held_to_both_models(monkeypatch):
    monkeypatch.setattr(sweep_layout, "MAX_KEYS", 8)
    found = cirqmix.verify(random_model(6, 1, 0).chain(0.3, move="sweep"), error=0.05, seed=1)
    assert found.passed
    assert "the angles with the rounded weights" in [row.check for row in found.rows]
