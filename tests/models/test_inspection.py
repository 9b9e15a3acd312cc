import json
import math

import pytest

import cirqmix
from cirqmix.chains.measuring import Measuring
from cirqmix.reports.documents import inspection
from tests.models import exact
from tests.reports.text import inspection_text


def test_measured_figures_carry_their_labels_and_errors():
    facts = inspection(exact.ferromagnet(40).chain(0.02), Measuring(0.1), measure_gap=True)
    log_z, half = (exact.ferromagnet_log_z(40, beta) for beta in (0.02, 0.01))
    gap = exact.ferromagnet_gap(40, 0.02, "metropolis")
    truths = {"log_z": log_z, "log10_f": (half - log_z / 2) / math.log(10), "gap": gap}
    text = inspection_text(json.loads(json.dumps({"chains": [facts]}, allow_nan=False)))
    for key, truth in truths.items():
        assert facts[key] == pytest.approx(truth, abs=4 * facts[f"{key}_error"])
        assert facts[f"{key}_label"] == "estimated"
        assert f"{facts[f'{key}_error']:.2g}" in text
        assert facts[f"{key}_method"] in text
    assert "All figures are computed" not in text


def test_exact_figures_have_the_error_0():
    facts = inspection(cirqmix.load("ring:n=6", beta=0.5), Measuring(), measure_gap=True)
    assert facts["log_z"] == pytest.approx(
        math.log(64 * (math.cosh(0.5) ** 6 + math.sinh(0.5) ** 6))
    )
    assert facts["log_z_error"] == facts["gap_error"] == facts["log10_f_error"] == 0
    assert inspection_text({"chains": [facts]}).endswith("All figures are computed.")


@pytest.mark.slow
def test_what_is_not_measured_is_null_and_says_why():
    chain = exact.glass(300, 0).chain(8)
    unasked, failed = inspection(chain), inspection(chain, Measuring(0.05), measure_gap=True)
    for facts in (unasked, failed):
        assert facts["log_z"] is facts["log10_f"] is facts["gap"] is facts["gap_error"] is None
    assert "--gap measure" in unasked["notes"][0]
    assert "not converged" in failed["notes"][0]
    assert "could not be measured" in failed["notes"][1]
