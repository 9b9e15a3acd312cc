import attrs
import numpy as np
import pytest

import cirqmix
from cirqmix import Chain
from cirqmix.engines.fast import FastEngine
from cirqmix.plans.attempts import failure_rate
from cirqmix.protocols.planning import plan_combined
from cirqmix.protocols.run import Run
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import aim_at
from tests import reference
from tests.protocols.statistics import concentrated

NARROW = Chain(reference.metropolis(concentrated(256, 4)))


def count_attempts(monkeypatch):
    starts, attempt = [], Run.attempt

    def recording(run, made, given=None):
        starts.append(made.start)
        return attempt(run, made, given)

    monkeypatch.setattr(Run, "attempt", recording)
    return starts


def test_textbook_loops_make_exactly_the_papers_attempts(monkeypatch):
    starts = count_attempts(monkeypatch)
    result = cirqmix.prepare_from_uniform(NARROW, copies=5, chi=8, method="textbook", seed=0)
    assert (len(result.samples), starts) == (5, [None] * 10)
    starts.clear()
    result = cirqmix.prepare_from_samples(NARROW, [3, 0, 9], chi=2, method="textbook", seed=0)
    assert (len(result.samples), starts) == (3, [3] * 6 + [0] * 6 + [9] * 6)


def test_tuned_loop_stops_early_and_stays_with_the_seed_that_worked(monkeypatch):
    starts = count_attempts(monkeypatch)
    result = cirqmix.prepare_from_samples(NARROW, [200, 2, 1], chi=2, copies=20, seed=0)
    assert len(result.samples) == 20
    assert starts[0] == 200
    assert set(starts[1:]) == {2}
    assert len(starts) < 45


@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_too_low_an_estimate_heralds_failure(method):
    result = cirqmix.prepare_from_uniform(NARROW, copies=30, chi=1, method=method, seed=0)
    assert (result.succeeded, result.samples, result.state) == (False, [], None)
    assert result.walk_calls > 0


@pytest.mark.parametrize("method", ["tuned", "textbook"])
@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("heavy", [2, 200])
def test_combined_algorithm_works_at_both_extremes(method, known, heavy):
    chain = Chain(reference.metropolis(concentrated(256, heavy)))
    result = cirqmix.prepare(chain, [0, 1] * 4, known=known, method=method, seed=1)
    assert len(result.samples) == 8
    assert max(result.samples) < heavy
    assert result.trace_distance <= 1e-3


def test_the_marked_states_are_chosen_as_the_start_only_where_they_are_cheaper(monkeypatch):
    starts = count_attempts(monkeypatch)
    cirqmix.prepare(NARROW, [0], marked=[0, 1, 2], known=True, seed=0)
    assert starts[-1].indices == (0, 1, 2)
    cirqmix.prepare(NARROW, [100], marked=[100, 101], known=True, seed=0)
    assert starts[-1] is None


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_failure_rates_keep_their_bounds_and_fall_exponentially(method):
    """A third of pi is spread so thinly that those samples are bad seeds."""
    weights = np.append(2.0, np.full(1023, 1 / 1023))
    chain = Chain(reference.metropolis(weights))
    target = aim_at(chain, Settings(method=method, known=True))
    # Taking f as its median instead of its mean leaves the thin part out of reach.
    knowledge = type(target.knowledge)(None, 1e-3, seed_overlap=0.6)
    target = attrs.evolve(target, knowledge=knowledge)
    run, trials, rates = Run(FastEngine(), np.random.default_rng(0)), 3000, []
    for carried in 1, 2, 3, 4:
        loop = plan_combined(target, carried=carried, copies=carried, error=1e-3, method=method)
        failures = 0
        for _ in range(trials):
            run.seeds = tuple(np.minimum(run.rng.choice(1024, carried, p=chain.stationary), 1))
            failures += len(list(zip(range(carried), loop.copies(run), strict=False))) < carried
        rates.append(failures / trials)
        bound, terms = failure_rate(1e-3, method)
        assert 0 < rates[-1] <= terms * bound**carried
    slope, _ = np.polyfit([1, 2, 3, 4], np.log(rates), 1)
    assert slope == pytest.approx(np.log(1 / 3), abs=0.2)
