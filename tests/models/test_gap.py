import math
import re

import numba
import numpy as np
import pytest

import cirqmix
from cirqmix import IsingModel
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo import traps
from cirqmix.models.monte_carlo.relaxation import Refusal
from tests import reference
from tests.models import exact


def is_close(found, truth):
    assert found.label == "estimated"
    return abs(found.value - truth) <= min(4 * found.error, 0.15 * truth)


@pytest.mark.slow
@pytest.mark.parametrize("acceptance", ["metropolis", "glauber"])
def test_the_gap_of_a_ferromagnet(acceptance):
    found = exact.ferromagnet(60).chain(0.019, acceptance=acceptance).find_gap(Measuring(0.4))
    assert is_close(found.gap, exact.ferromagnet_gap(60, 0.019, acceptance))
    assert 0 < found.step_seconds < math.inf


@pytest.mark.slow
def test_the_gap_of_a_ring_with_and_without_holding():
    chain = exact.disguised(cirqmix.load_model("ring:n=64")).chain(0.6, acceptance="glauber")
    told, truth = [], (1 - math.tanh(1.2)) / 64
    measuring = Measuring(0.3, progress=told.append)
    assert is_close(chain.find_gap(measuring).gap, truth)
    reports = len(told)
    assert is_close(chain.lazy(0.75).find_gap(measuring).gap, truth / 4)
    assert chain.lazy().at(0.6).find_gap(measuring) == chain.find_gap(measuring)
    assert len(told) == reports > 0


@pytest.mark.parametrize("beta", [1e-9, 1e-3])
def test_hot_metropolis_is_limited_by_parity_unless_it_holds(beta):
    chain, measuring = exact.ferromagnet(30).chain(beta), Measuring(0.3)
    truth = exact.ferromagnet_gap(30, beta, "metropolis")
    assert truth < 0.01
    assert is_close(chain.find_gap(measuring).gap, truth)
    assert chain.lazy().find_gap(measuring).gap.value == pytest.approx(1 / 30, rel=0.15)


def test_an_ordered_ferromagnet_is_refused_with_a_true_ceiling():
    measuring = Measuring(0.3)
    assert exact.ferromagnet(100).chain(0.02).find_gap(measuring) is None
    (sentence,) = measuring.failures
    ceiling = re.match(r"the gap is below about (\S+), and could not be measured: .*meet", sentence)
    assert exact.ferromagnet_gap(100, 0.02, "metropolis") < float(ceiling[1]) < 1e-4


def test_a_well_that_equilibrium_never_visits_is_not_overlooked(monkeypatch):
    # Five spins hold one another against their field for a while, beside five free ones.
    couplings = np.pad(-np.triu(np.ones((5, 5)), 1), (0, 5))
    chain = IsingModel(couplings, [2.6] * 5 + [0.0] * 5).chain(1.0, acceptance="glauber")
    found = exact.sampled_gap(chain, 0.1)
    assert "remembered" in found.reason
    assert found.below > chain.gap
    monkeypatch.setattr(traps, "has_trap", lambda *_: False)
    assert exact.sampled_gap(chain, 0.1).value > 2 * chain.gap


@pytest.mark.slow
def test_no_glass_gets_a_gap_that_is_too_wide():
    chains = [chain for chain in map(exact.random_glass, range(25)) if chain.model.spins <= 13]
    ratios = []
    for chain in chains:
        found = exact.sampled_gap(chain, 0.1)
        try:
            truth = chain.gap
        except cirqmix.InputError:
            truth = 1e-12
        if isinstance(found, Refusal):
            assert found.below >= truth
        else:
            ratios.append(found.value / truth)
    assert len(chains) / 2 <= len(ratios) < len(chains)
    assert 0.75 < min(ratios) <= max(ratios) < 1.25


@pytest.mark.slow
def test_the_gap_depends_on_the_seed_and_not_on_the_cores(monkeypatch):
    def measured(seed):
        return exact.glass(30, 0).chain(0.5).find_gap(Measuring(0.05, seed)).gap

    first = measured(0)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    assert measured(0) == first != measured(1)


@pytest.mark.slow
def test_21_spins_are_solved_exactly_and_stay_unlisted():
    chain = exact.ferromagnet(21).chain(0.05)
    found = chain.find_gap(Measuring())
    assert (found.gap.label, found.gap.error) == ("computed", 0)
    assert found.gap.value == pytest.approx(exact.ferromagnet_gap(21, 0.05, "metropolis"))
    assert not chain.is_listed
    assert not chain.has_known_gap


def test_a_listed_chain_has_its_exact_gap_and_a_timed_step():
    chain = exact.glass(6, 0, 0.5).chain(0.7).lazy(0.25)
    found = chain.find_gap(Measuring())
    assert found.gap.value == pytest.approx(reference.absolute_gap(chain.matrix.toarray()))
    assert found.gap.label == "computed"
    assert 0 < found.step_seconds < math.inf
