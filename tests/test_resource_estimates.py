import runpy
from pathlib import Path

import pytest

from cirqmix.studies.study import read_study

FOLDER = Path(__file__).parents[1] / "resource_estimates"


@pytest.mark.slow
def test_the_papers_scaling_shows_in_small_runs(tmp_path):
    headline = runpy.run_path(str(FOLDER / "headline.py"))
    results = headline["measure"](profile_spins=10, most_spins=14, most_uniform_spins=12)
    for curve in ("K, f known", "K, f unknown"):
        reflections = dict(results["curves"][curve])
        assert max(reflections, key=reflections.get) == 32
        for heavy, used in reflections.items():
            assert 0.8 < used / min(heavy, 1024 / heavy) ** 0.5 < 1.7
    wanted = {"N, combined": 0.25, "N, uniform alone": 0.5, "gap": -0.5}
    assert results["exponents"] == pytest.approx(wanted, abs=0.04)
    headline["plot"](results, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("study", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_each_study_has_a_row_for_every_point(study):
    rows = (FOLDER / "reports" / f"{study.stem}.csv").read_text("utf-8").splitlines()
    read = read_study(study)
    assert len(rows) - 1 == len(read.points()) + len(read.rival_points())
