"""What a mean is said to cost, and its rivals."""

import numpy as np
import pytest

import cirqmix
from cirqmix import InputError, estimate
from cirqmix.chains.measuring import Measuring
from cirqmix.models.time_average import measure_noise
from tests.estimates.rows import ENUMERATION, seconds, steps
from tests.protocols.test_mean import RING, WEATHER, job
from tests.reports.text import estimate_text, full_text

AVERAGE, OURS = "classical time average", "amplitude estimation"
Z_SQUARED = 1.959964**2


def noise_by_powers(chain, values):
    """The variance of a long average, times its length, from the autocovariances."""
    pi, matrix = chain.stationary, chain.matrix
    centred = moved = values - pi @ values
    total = pi @ centred**2
    while abs(term := pi @ (centred * (moved := matrix @ moved))) > 1e-9:
        total += 2 * term
    return total


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chain", "observable", "options"),
    [
        (RING, "energy", {"known": False}),
        (RING, "abs-magnetization", {"route": "best", "confidence": 0.999}),
        (WEATHER, [0, 0.3, 1], {"method": "textbook"}),
    ],
    ids=["energy", "median of runs", "textbook"],
)
def test_the_mean_cost_is_that_of_simulated_runs(chain, observable, options):
    planned = job(chain, observable, 0.1, **options)
    calls = np.array([planned.run(seed).walk_calls for seed in range(400)])
    result = estimate(chain, observable=observable, precision=0.1, **{"known": True} | options)
    assert result.total.walk_calls == pytest.approx(calls.mean(), rel=0.02)
    assert calls.max() <= result.worst_case.walk_calls
    assert sum(result.error_split.values()) == pytest.approx(0.1)


@pytest.mark.slow
@pytest.mark.parametrize("spins", [6, 11])
def test_the_rivals_have_the_observables_own_variance_and_autocorrelation(spins):
    chain = cirqmix.load(f"ring:n={spins}", beta=0.5)
    energies, pi = chain.model.energies(), chain.stationary
    rivals = steps(estimate(chain, observable="energy", precision=1e-3, known=True))
    noises = [noise_by_powers(chain, energies)]
    if spins % 2 == 0:
        noises.append(spins * noise_by_powers(chain.model.chain(0.5, move="sweep"), energies))
    assert rivals[AVERAGE] == pytest.approx(Z_SQUARED * min(noises) * 1e6, rel=1e-3)
    samples = Z_SQUARED * (pi @ energies**2 - (pi @ energies) ** 2) * 1e6
    a_copy = estimate(chain, known=True, error=1e-3 / 20 / spins).preparation.walk_calls
    assert rivals["averaging quantum samples"] == pytest.approx(samples * a_copy, rel=0.02)
    assert rivals[ENUMERATION] == 2**spins * (spins + 1) + 1


def test_batch_means_find_the_noise_of_an_average():
    chain = cirqmix.load("torus:l=3", beta=0.3)
    found = measure_noise(chain, lambda trace: trace.energies, chain.gap, Measuring())
    assert abs(found.value - noise_by_powers(chain, chain.model.energies())) < 3 * found.error


@pytest.mark.slow
def test_both_sides_tie_at_the_break_even_precision():
    chain, options = (
        cirqmix.load("ring:n=64", beta=0.5),
        {"observable": "energy", "gap": 1e-3, "route": "anneal"},
    )
    verdict = estimate(chain, precision=0.1, **options).verdict
    assert (verdict.break_even_quantum, verdict.break_even_classical) == (OURS, AVERAGE)
    times = seconds(estimate(chain, precision=verdict.break_even_precision, **options))
    assert times[OURS] == pytest.approx(times[AVERAGE], rel=0.05)
    assert times[OURS] == pytest.approx(verdict.break_even_seconds, rel=0.05)


@pytest.mark.slow
def test_clipping_the_energy_saves_turns_and_qubits_stay_near_the_walks():
    chain = cirqmix.load("ring:n=400", beta=0.3)
    result = estimate(chain, observable="energy", precision=0.1, gap=1e-3, route="anneal")
    assert result.total.reflections < 0.3 * 1.8 * 800 / 0.1
    assert result.total.qubits < 1.2 * result.walk_step.qubits
    assert any("clip" in line for line in result.assumptions)


@pytest.mark.slow
def test_a_described_chain_has_a_marked_probability():
    options = {
        "states": 2**60,
        "gap": 1e-6,
        "overlap": 0.1,
        "walk_toffoli": 500,
        "marked_count": 10,
    }
    coarse, fine = (estimate(observable="marked", precision=p, **options) for p in (2**-10, 2**-20))
    assert fine.total.reflections / coarse.total.reflections == pytest.approx(2**10, rel=0.01)
    assert "break even at a precision of" in full_text(fine.to_dict())


def test_a_constant_costs_nothing():
    result = estimate(WEATHER, observable=[1, 1, 1], precision=0.1)
    assert (result.total.walk_calls, result.total.t, result.verdict) == (0, 0, None)
    assert "costs nothing" in estimate_text(result.to_dict())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": 0.1}, "needs an observable"),
        ({"observable": "energy"}, "needs a precision"),
        ({"observable": "energy", "precision": 0.1, "memory": "quantum"}, "takes no memory"),
    ],
)
def test_inconsistent_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        estimate(RING, **options)
