"""Requests that could never finish are refused before the work starts."""

import pytest

import cirqmix
from cirqmix.models import schedule


@pytest.mark.parametrize("model", ["ring:n=8", "sk:n=12,seed=1", "torus:l=8", "sk:n=64,seed=1"])
def test_a_schedule_of_too_many_steps(run, monkeypatch, model):
    overlaps, log_overlap = [], schedule.log_overlap

    def counted(*arguments):
        overlaps.append(arguments)
        assert len(overlaps) < 100
        return log_overlap(*arguments)

    monkeypatch.setattr(schedule, "log_overlap", counted)
    code, _, err = run("inspect", model, "--beta 0:5:auto --eta 0.9999999999")
    assert code == 2
    assert "over 100,000 steps. Lower eta" in err


def test_too_many_samples(run):
    code, _, err = run("verify ring:n=12 --beta 1 --samples 1000000000")
    assert code == 2
    assert "at most 1,000,000" in err
    with pytest.raises(cirqmix.InputError, match="at most 1,000,000"):
        cirqmix.verify(cirqmix.load("example:weather"), samples=10**9)


@pytest.mark.parametrize("command", ["mean", "estimate", "verify"])
def test_a_precision_that_no_float_holds(run, command):
    code, _, err = run(command, "ring:n=4 --beta 1 --observable energy --precision 1e-300")
    assert code == 2
    assert "of the observable's range, where a float holds no more digits" in err
