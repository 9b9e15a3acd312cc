import csv
import functools
import json
import re

import pytest

import cirqmix
from cirqmix.reports.blocks import Table
from cirqmix.reports.files import save_estimate
from cirqmix.reports.formatting import duration, rounded
from cirqmix.reports.markup import as_tex
from cirqmix.reports.route_report import cheaper_route
from cirqmix.reports.typesetting import formula, typesetter
from tests.reports.text import estimate_text, full_text, short_text

WELL = cirqmix.load("example:double-well")
GLASS = "sk:n=60,seed=2,normalized=true"


@functools.cache
def well():
    return cirqmix.estimate(WELL, copies=100).to_dict()


def test_the_answer_comes_first_and_every_figure_has_its_label():
    document = well()
    answer, table, *_ = estimate_text(document).split("\n\n")
    quickest = min(row["seconds"] for row in document["alternatives"])
    minutes = document["physical"]["seconds"] / 60
    assert " ".join(answer.split()) == (
        f"Sampling example:double-well (100 copies) takes {minutes:.3g}"
        f" minutes on {round(document['physical']['qubits'], -3):,} physical qubits. Classical "
        f"sampling wins: enumeration takes {quickest * 1e6:.3g} µs on one core."
    )
    rows = [re.split(r"  +", line) for line in table.splitlines()[1:]]
    assert [row[0] for row in rows] == [
        *("logical qubits", "Toffolis", "T gates", "quantum walk calls", "physical qubits", "time")
    ]
    for row, key in zip(rows, ("qubits", "toffoli", "t", "walk_calls"), strict=False):
        value, label = row[1].split()
        assert float(value.replace(",", "")) == pytest.approx(document["total"][key], rel=5e-3)
        assert label == f"({document['labels'][f'total.{key}']})"


def test_no_house_word_goes_without_its_meaning():
    assert not re.search(r"\bH\b|told|C\(pi\)|f\(pi\)|herald|quantum annealing", short_text(well()))
    details = full_text(well())
    assert "quantum annealing" not in details
    for meaning in "f(pi) is the sum", "C(pi) is the smaller", "is told, it gets for free":
        assert meaning in details


@pytest.mark.parametrize("chain", [WELL, cirqmix.load("ring:n=6", beta=1)], ids=["table", "model"])
def test_the_cheaper_routes_figures_are_close_to_that_route_costed_itself(chain):
    cheaper = cheaper_route(cirqmix.estimate(chain, copies=100).to_dict())
    best = cirqmix.estimate(chain, copies=100, route="best")
    assert cheaper.counts["walk_calls"][0] == best.total.walk_calls
    for key in "qubits", "toffoli", "t":
        assert cheaper.counts[key] == (pytest.approx(getattr(best.total, key), rel=0.2), "assumed")
    physical = best.physical.qubits, best.physical.seconds
    assert (cheaper.qubits, cheaper.seconds) == pytest.approx(physical, rel=0.25)
    assert cheaper_route(best.to_dict()) is None


def test_a_gap_that_was_given_is_not_called_computed():
    assert f"gap is {WELL.gap:.3g} (computed)" in short_text(well())
    assert "gap is 0.001 (assumed)" in short_text(cirqmix.estimate(WELL, gap=1e-3).to_dict())
    assert "gap is 0.001 (assumed)" in short_text(cirqmix.estimate(states=64, gap=1e-3).to_dict())


def test_what_qualifies_the_verdict_is_in_the_default_output():
    document = well()
    tried = {"name": "parallel tempering", "seconds": 5.1, "sentence": "It stuck."}
    verdict = document["verdict"] | {"unfinished": [tried], "told_by": "population annealing"}
    hardware = document["hardware"] | {"classical_cores": 1000}
    document = document | {"verdict": verdict, "hardware": hardware}
    for wanted in "tried for 5.1 s and did not finish", "population annealing", "on 1,000 cores":
        assert wanted in short_text(document)
    assert estimate_text(document).count("\n") < 23
    assert "It stuck." in full_text(document)


def test_without_a_gap_there_is_a_formula_and_a_flag():
    text = estimate_text(cirqmix.estimate(cirqmix.load("ring:n=300", beta=1)).to_dict())
    assert re.search(r"Toffolis +\S+ / sqrt\(gap\) \(assumed\)", text)
    assert "--gap measure" in text
    assert "formula)" not in text


@pytest.mark.slow
@pytest.mark.parametrize("job", [{"copies": 100}, {"observable": "energy", "precision": 0.5}])
def test_a_bounded_gap_has_its_verdict_in_every_format(job, tmp_path):
    chain = cirqmix.load(GLASS, beta=3)
    document = cirqmix.estimate(chain, gap="measure", measure_time=1, **job).to_dict()
    assert (document["architectures"], bool(document["gap_below"])) == ([], True)
    least = duration(document["alternatives"][-1]["seconds"])
    assert f"takes at least {least} by any quantum route" in short_text(document)
    assert "wins by a factor of at least" in short_text(document)
    assert "no verdict" in short_text(document | {"verdict": None})
    reports = {}
    for suffix in "html", "md", "tex", "csv", "json":
        save_estimate(document, tmp_path / f"r.{suffix}")
        reports[suffix] = (tmp_path / f"r.{suffix}").read_text(encoding="utf-8")
    for suffix in "html", "md", "tex":
        assert least in reports[suffix]
        assert "parallel tempering" in reports[suffix]
    assert ["total", "gap_below", str(document["gap_below"]), "bounded"] in list(
        csv.reader(reports["csv"].splitlines())
    )
    assert json.loads(reports["json"])["verdict"]["winner_display_name"] == "parallel tempering"


def test_the_json_keeps_the_names_and_adds_display_names(run_json):
    document = run_json("estimate example:double-well --copies 100")
    names = {row["name"]: row["display_name"] for row in document["alternatives"]}
    assert list(names) == [row["name"] for row in well()["alternatives"]]
    assert names["quantum annealing, restarted for every copy"] == "quantum simulated annealing"
    assert document["verdict"]["winner_display_name"] == names[document["verdict"]["winner"]]


def test_the_methods_paragraph_has_the_command_as_typed_and_the_version(tmp_path):
    command = "cirqmix estimate pi --error 1e-3"
    save_estimate(well(), tmp_path / "r.md", command)
    text = (tmp_path / "r.md").read_text(encoding="utf-8")
    paragraph = text.partition("## For a paper's methods\n\n")[2].partition("\n")[0]
    for wanted in command, f"cirqmix {cirqmix.__version__}", "10⁶ Toffolis (bounded)":
        assert wanted in paragraph


@pytest.mark.parametrize(
    ("plain", "typeset"),
    [
        ("8.4e8 +- 2% of f(pi).", "8.4 × 10⁸ ± 2% of f(π)."),  # noqa: RUF001
        ("below 1e-06, as C(pi)/c^2", "below 10⁻⁶, as C(π)/c²"),
        ("run1e5.csv, 1e5.csv, pi.csv, x=1e5, --gap 1e-6, 'pi', spin, my pi chain", None),
    ],
)
def test_numbers_are_typeset_and_users_words_are_not(plain, typeset):
    assert typesetter(["my pi chain"])(plain).replace("\xa0", " ") == (typeset or plain)


def test_formulas_and_tables_are_typeset():
    assert formula("ceiling(pi*sqrt(x + 1)/log(2))**2") == "⌈π · √(x + 1)/ln(2)⌉²"
    assert r"1e5 & $8.4 \times 10^{8}$ $\pm$ 2\%" in as_tex(
        Table(["a", "b"], [["1e5", "8.4e8 +- 2%"]])
    )


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (588_630, "589,000"),
        (999_999, "1.00e6"),
        (82, "82"),
        (0.012345, "0.0123"),
        (10**400, "1.00e400"),
    ],
    ids=lambda value: str(value)[:9],
)
def test_a_rough_figure_has_three_digits(value, shown):
    assert rounded(value) == shown
