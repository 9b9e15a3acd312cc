"""Fitted laws, censoring, the crossover, the ensembles and tempering."""

import numpy as np
import pytest

import cirqmix
from cirqmix import InputError
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo.tempering import Ladder, ladder_of, run_tempering
from cirqmix.studies.crossover import Extrapolation
from cirqmix.studies.fitting import Instances, Law, fit_law
from cirqmix.studies.points import cost_point
from cirqmix.studies.scaling import fit_study
from cirqmix.studies.study import read_study
from cirqmix.studies.sweep import _COLUMNS
from tests.estimates.rows import steps
from tests.protocols.statistics import fit_p_value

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


def test_a_censored_gap_pulls_the_median_down_and_is_never_dropped():
    data = ensemble(lambda n: 2 ** (-0.4 * n))
    whole = fit_law(data, "exponential", falls=True)[1]
    for size, hidden in (16, 10), (18, 20):
        data[size].values[np.argsort(data[size].values)[:hidden]] = 0
    fit = fit_law(data, "exponential", falls=True)[1]
    assert fit["medians"][-2] == whole["medians"][-2] | {"censored": 10}
    assert fit["medians"][-1]["median"] is None
    assert "At size 18 half" in fit["warnings"][0]


@pytest.mark.parametrize("model", ["torus:l=3", "sk:n=40,seed=1"])
def test_a_gap_that_cannot_be_found_is_censored_only_in_a_fit(tmp_path, model):
    point = {"model": model, "beta": 4, "gap": "measure", "measure_time": 0.05}
    assert "below" in cost_point(point, tmp_path)["problem"]
    row = cost_point(point, tmp_path, may_censor=True)
    assert row["censored"]
    assert 0 < row["chain_gap_below"] < 0.1


def test_a_machine_that_slows_down_does_not_change_a_rivals_exponent(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[grid]\nsize = [4, 6, 8]\n[fixed]\nmodel = "ring:n={size}"\nbeta = 1\n'
        '[fit]\nx = "size"\nlaw = "exponential"\n'
    )
    rows = [
        dict.fromkeys(_COLUMNS)
        | {"size": n, "chain_gap": 1 / n, "tempering_steps": 2**n, "tempering_seconds": 2**n * n}
        for n in (4, 6, 8)
    ]
    law = fit_study(read_study(tmp_path / "s.toml"), rows)["tempering_seconds"]
    assert (law["exponent"], law["prefactor"]) == pytest.approx((1, 6))


def test_the_crossover_is_where_the_real_job_ties(tmp_path):
    point = {"model": "ring:n={size}", "beta": 1, "copies": 100}

    def line(intercept, slope, is_power=False):
        return Law(is_power, np.tile([intercept, slope], (200, 1)))

    gap, classical = line(-3, -1.0), line(-15, 1.0)
    beyond = Extrapolation(point, tmp_path, gap, line(2, 0, is_power=True), 20)
    rows = beyond.crossovers({"classical_seconds": classical})
    row = rows[0]
    assert (row["architecture"], row["interval"]) == ("ccz-factory", [row["size"]] * 2)
    assert rows[3]["size"] < row["size"]
    real = cirqmix.estimate(
        cirqmix.load(f"ring:n={row['size']}", beta=1),
        gap=2.0 ** (-3 - row["size"]),
        copies=100,
        route="anneal",
    )
    heralds = next(route.heralds for route in real.routes if route.route == "anneal")
    assert row["seconds"] == pytest.approx(real.physical.seconds * 4 / heralds, rel=0.1)
    assert 1 / 1.6 < row["seconds"] / 2.0 ** (row["size"] - 15) <= 1.1


def test_a_study_fits_the_known_gap_of_a_ring(run_json, run, tmp_path, monkeypatch):
    monkeypatch.setattr("cirqmix.studies.crossover._MOST_SPINS", 14)
    (tmp_path / "ring.toml").write_text(
        '[grid]\nsize = [4, 5, 6, 7, 8]\n[fixed]\nmodel = "ring:n={size}"\nbeta = 0.5\n'
        'acceptance = "glauber"\n[fit]\nx = "size"\nlaw = "power"\n'
    )
    fit = run_json("sweep", tmp_path / "ring.toml", "--workers 1")["fit"]
    assert (fit["gap"]["exponent"], fit["gap"]["prefactor"]) == pytest.approx((1, 1 - np.tanh(1)))
    assert fit["gap_per_sweep"]["exponent"] == pytest.approx(0, abs=1e-9)
    assert {row["size"] for row in fit["crossover"]} == {None}
    assert "does not tie up to size" in " ".join(run("sweep", tmp_path / "ring.toml")[1].split())
    assert "Broken lines are extrapolated" in (tmp_path / "ring/report.html").read_text()


@pytest.mark.parametrize(
    ("grid", "fit", "message"),
    [
        ("size = [4, 5, 6]", 'law = "linear"', "exponential"),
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


def test_tempering_gives_independent_samples_at_the_stated_spacing():
    chain = cirqmix.load("sk:n=8,seed=2,couplings=gaussian,fields=0.3", beta=1)
    betas, measuring = ladder_of(chain.model, 1, Measuring()), Measuring(0.3)
    timed = run_tempering(chain.model, 1, measuring)
    spacing = round(np.log(500) * timed.steps_an_arrival / len(betas) / 8)
    cold = Ladder(chain.model, betas, 1).run(4000 * spacing)[1][spacing::spacing]
    assert fit_p_value((cold < 0) @ (1 << np.arange(8)[::-1]), chain.stationary) > 1e-3
    assert abs(np.corrcoef(cold[1:, 0], cold[:-1, 0])[0, 1]) < 0.06
    charged = steps(cirqmix.estimate(chain, copies=100, tempering=True, measure_time=0.3))
    run = 100 * spacing * len(betas) * 8
    assert charged["parallel tempering, measured"] == pytest.approx(run, rel=0.05)
