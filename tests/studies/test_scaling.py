"""Fitted laws, censoring and the ensembles."""

import numpy as np
import pytest

import cirqmix
from cirqmix import InputError
from cirqmix.studies.fitting import LAWS, Instances, fit_law
from cirqmix.studies.points import cost_point
from cirqmix.studies.results import COLUMNS
from cirqmix.studies.scaling import fit_study
from cirqmix.studies.study import read_study

SIZES = range(6, 20, 2)


def ensemble(law, seed=0, instances=30, scatter=1.0):
    rng = np.random.default_rng(seed)
    values = {n: law(n) * 2 ** (scatter * rng.standard_normal(instances)) for n in SIZES}
    return {n: Instances(drawn, 0 * drawn) for n, drawn in values.items()}


def test_intervals_cover_the_exponent_and_the_held_out_sizes():
    fits = [
        fit_law(ensemble(lambda n: 2 ** (-0.4 * n), seed), "exponential", falls=True)[1]
        for seed in range(40)
    ]
    assert np.mean([low < 0.4 < high for low, high in (fit["interval"] for fit in fits)]) >= 0.85
    assert np.mean([row["inside"] for fit in fits for row in fit["holdout"]]) >= 0.85
    assert max(np.ptp(fit["interval"]) for fit in fits) < 0.15


def test_the_wrong_law_is_named_and_the_right_one_is_not():
    data = ensemble(lambda n: 5.0 * n**-4, instances=1, scatter=0)
    right, wrong = (fit_law(data, law, falls=True)[1] for law in ("power", "exponential"))
    assert (right["exponent"], right["prefactor"]) == pytest.approx((4, 5))
    assert not right["warnings"]
    assert ["fits badly" in text or "does not predict" in text for text in wrong["warnings"]] == [
        True
    ] * 2


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("exponential", lambda n: 2 ** (0.9 * n)),
        ("stretched", lambda n: 2 ** (9 * n ** (1 / 3))),
        ("power", lambda n: n**6.0),
    ],
)
def test_without_a_law_the_one_that_predicts_the_largest_sizes_is_taken(name, law):
    fit = fit_law(ensemble(law, scatter=0.05), None, falls=False)[1]
    assert (fit["law"], fit["passed"]) == (name, True)
    assert [other for other in LAWS if fit["laws"][other]["passed"]] == [name]


def test_a_wide_interval_does_not_pass_a_prediction_that_is_far_off():
    data = ensemble(lambda n: 2.0**n / (100 if n > 14 else 1), instances=3, scatter=4)
    fit = fit_law(data, "exponential", falls=False)[1]
    assert all(row["inside"] for row in fit["holdout"])
    assert not fit["passed"]


def test_a_censored_gap_pulls_the_median_down_and_is_never_dropped():
    data = ensemble(lambda n: 2 ** (-0.4 * n))
    whole = fit_law(data, "exponential", falls=True)[1]
    for size, hidden in (16, 10), (18, 20):
        data[size].values[np.argsort(data[size].values)[:hidden]] = 0
    fit = fit_law(data, "exponential", falls=True)[1]
    assert fit["medians"][-2] == whole["medians"][-2] | {"censored": 10}
    assert fit["medians"][-1]["median"] is None
    assert "At size 18 half" in fit["warnings"][0]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["torus:l=3", "sk:n=40,seed=1"])
def test_a_gap_that_cannot_be_found_is_censored_in_a_fit(tmp_path, model):
    point = {"model": model, "beta": 4, "gap": "measure", "measure_time": 0.05}
    alone = cost_point(point, tmp_path)
    assert "below" in alone.get("problem", "") or alone["winner"]
    row = cost_point(point, tmp_path, in_fit=True)
    assert row["censored"]
    assert 0 < row["chain_gap_below"] < 0.1


def test_a_machine_that_slows_down_does_not_change_a_rivals_exponent(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[grid]\nsize = [4, 6, 8]\n[fixed]\nmodel = "ring:n={size}"\nbeta = 1\n'
        '[fit]\nx = "size"\nlaw = "exponential"\n'
    )
    rows = [
        dict.fromkeys(COLUMNS)
        | {"size": n, "chain_gap": 1 / n, "tempering_steps": 2**n, "tempering_seconds": 2**n * n}
        for n in (4, 6, 8)
    ]
    law = fit_study(read_study(tmp_path / "s.toml"), rows, None)["tempering_seconds"]
    assert (law["exponent"], law["prefactor"]) == pytest.approx((1, 6))


@pytest.mark.slow
def test_a_study_fits_the_known_gap_of_a_ring(run_json, run, tmp_path, monkeypatch):
    monkeypatch.setattr("cirqmix.studies.quantum_times._MOST_SPINS", 14)
    (tmp_path / "ring.toml").write_text(
        '[grid]\nsize = [4, 5, 6, 7, 8]\n[fixed]\nmodel = "ring:n={size}"\nbeta = 0.5\n'
        'acceptance = "glauber"\n[fit]\nx = "size"\nlaw = "power"\n'
    )
    fit = run_json("sweep", tmp_path / "ring.toml", "--workers 1")["fit"]
    assert (fit["gap"]["exponent"], fit["gap"]["prefactor"]) == pytest.approx((1, 1 - np.tanh(1)))
    assert fit["gap_per_sweep"]["exponent"] == pytest.approx(0, abs=1e-9)
    assert {row["size"] for row in fit["crossover"]} == {None}
    assert "no tie up to size" in " ".join(run("sweep", tmp_path / "ring.toml")[1].split())
    assert "Broken lines are extrapolated" in (tmp_path / "ring/report.html").read_text()


@pytest.mark.parametrize(
    ("grid", "fit", "message"),
    [
        ("size = [4, 5, 6]", 'law = "linear"', "exponential"),
        ("size = [4, 5, 6]", "rival_sizes = [6, 9]", "not in"),
        ("size = [4, 5, 6]", 'rival_time = "long"', "seconds above 0"),
        ("size = [4, 5]", 'law = "power"', "three whole sizes"),
        ("size = [4, 5, 6]\nbeta = [1, 2]", 'law = "power"', "beta varies too"),
    ],
)
def test_a_fit_that_makes_no_sense_is_refused(tmp_path, grid, fit, message):
    (tmp_path / "s.toml").write_text(
        f'[grid]\n{grid}\n[fixed]\nmodel = "ring:n={{size}}"\n[fit]\n{fit}\n'
    )
    with pytest.raises(InputError, match=message):
        read_study(tmp_path / "s.toml")


def test_the_ensembles_are_those_of_the_literature():
    plain, scaled = (
        cirqmix.load_model(f"sk:n=400,seed=3{more}") for more in ("", ",normalized=true")
    )
    assert np.array_equal(plain.couplings.data, 20 * scaled.couplings.data)
    assert not plain.fields.any()
    first = 2.0 * np.random.RandomState(3).randint(2, size=399) - 1
    assert np.array_equal(plain.couplings.toarray()[0, 1:], first)
    gaussian = cirqmix.load_model("sk:n=400,seed=3,couplings=gaussian,fields=0.5")
    assert (gaussian.couplings.data.std(), gaussian.fields.std()) == pytest.approx(
        (1, 0.5), rel=0.1
    )
    assert np.mean(gaussian.couplings.data**4) == pytest.approx(3, rel=0.05)
    for dimensions in 2, 3:
        lattice = cirqmix.load_model(f"ea:l=5,d={dimensions},seed=1")
        assert (lattice.spins, lattice.couplings.nnz) == (
            5**dimensions,
            2 * dimensions * 5**dimensions,
        )
        assert set(lattice.couplings.data) == {-1, 1}
    with pytest.raises(InputError, match="pm1 or gaussian"):
        cirqmix.load_model("ea:l=4,couplings=cauchy")
