"""Relations that hold for every job, tried on seeded random ones."""

import random
from fractions import Fraction

import attrs
import pytest

import cirqmix
from cirqmix import Chain, Hardware, estimate
from tests import reference
from tests.estimates.rows import CLASSICAL, seconds

# A bound is for a whole number of rounds, so a slightly longer attempt can be a little cheaper.
ROUNDING = 0.97


def described_job(rng):
    bits = rng.randint(8, 80)
    job = {
        "states": 2**bits,
        "gap": 10 ** -rng.uniform(2, 12),
        "walk_toffoli": rng.randint(50, 5000),
        "copies": rng.choice([1, 30, 1000]),
        "error": rng.choice([1e-2, 1e-3, 1e-6]),
        "failure": rng.choice([0.1, 1e-3, 1e-6]),
        "eta": rng.uniform(0.1, 0.9),
        "memory": rng.choice(["classical", "quantum"]),
        "method": rng.choice(["tuned", "tuned", "textbook"]),
        "mid_sequence": rng.random() < 0.6,
        "overlap": Fraction(1, 2 ** rng.randint(1, bits - 1)),
    }
    if rng.random() < 0.3:
        job |= {"marked_count": rng.randint(1, 100), "marked_weight": rng.uniform(0.01, 0.9)}
    return job


def given_job(rng):
    kind, length = rng.choice(["matrix", "small model", "large model"]), rng.randint(1, 2)
    job = {
        key: value
        for key, value in described_job(rng).items()
        if key in ("copies", "failure", "eta", "memory", "method")
    }
    job["known"] = rng.random() < 0.5
    if kind == "matrix":
        matrices = (reference.random_chain(12, rng.randrange(99), skew=3)[0] for _ in range(length))
        return job | {"chains": list(map(Chain, matrices))}
    model = cirqmix.load_model(f"ring:n={6 if kind == 'small model' else 30}")
    betas = sorted(rng.uniform(0.2, 1.8) for _ in range(length))
    return job | {"chains": list(map(model.chain, betas)), "gap": rng.choice([1e-4, 1e-7])}


def random_job(seed):
    rng = random.Random(seed)
    return (given_job if seed % 2 else described_job)(rng)


def bounds(result):
    return result.total.walk_calls, result.worst_case.walk_calls, result.worst_case.t


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_the_worst_case_is_at_least_the_mean(seed):
    result = estimate(**random_job(seed))
    for step in result.steps:
        pairs = zip(attrs.astuple(step.worst_case), attrs.astuple(step.expected), strict=True)
        assert all(worst >= mean > 0 for worst, mean in pairs)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("promise", ["gap", "overlap", "eta", "f"])
def test_a_weaker_promise_never_lowers_a_bound(promise, seed):
    rng = random.Random(f"{promise} {seed}")
    strong = described_job(rng)
    if promise == "f":
        strong |= {"f": strong["states"] ** rng.uniform(0, 0.5), "overlap": None}
        weak = strong | {"f": None}
    else:
        weak = strong | {promise: strong[promise] / rng.choice([2, 30, 2**20])}
    for weaker, stronger in zip(bounds(estimate(**weak)), bounds(estimate(**strong)), strict=True):
        assert weaker >= ROUNDING * stronger


@pytest.mark.parametrize("seed", range(8))
def test_a_vacuous_promise_changes_nothing(seed):
    job = random_job(seed) | {"overlap": None, "mid_sequence": True}
    states = job.get("states") or job["chains"][0].states
    vacuous = Fraction(1, states * random.Random(seed).choice([1, 1000]))
    assert estimate(**job | {"overlap": vacuous}).to_dict() == estimate(**job).to_dict()


@pytest.mark.parametrize("gap", [1e-5, 1e-14, 1e-24])
def test_no_verdict_flips_for_want_of_a_rival(gap):
    listed = cirqmix.load("ring:n=20", beta=0)
    larger = cirqmix.load("ring:n=21", beta=0.01)
    described = {"states": listed.states, "f": listed.f, "walk_toffoli": 200}
    results = [estimate(**job, gap=gap, copies=100) for job in ({"chains": larger}, described)]
    results.append(
        estimate(listed.model.chain(0, acceptance="glauber"), gap=gap, copies=100, f=listed.f)
    )
    assert all(result.verdict.classical_wins for result in results)
    for result in results:
        assert {"classical mixing", "classical enumeration"} <= set(result.verdict.covers)
    # A described chain has no graph to eliminate.
    assert "variable elimination" in results[0].verdict.covers


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(14))
def test_both_sides_tie_at_the_break_even_gap(seed):
    rng = random.Random(seed)
    hardware = Hardware(
        factories=rng.choice([1, 4, 16]),
        physical_error=rng.choice([1e-3, 1e-4]),
        classical_step_time=rng.choice([1e-9, 1e-8, 1e-6]),
    )
    job = random_job(seed) | {"hardware": hardware}
    verdict = estimate(**job).verdict
    times = seconds(estimate(**job | {"gap": verdict.break_even_gap}))
    assert times[verdict.break_even_quantum] == pytest.approx(times[CLASSICAL], rel=0.2)
    assert times[CLASSICAL] == pytest.approx(verdict.break_even_seconds, rel=0.01)
