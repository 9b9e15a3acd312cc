import csv
import json
import shutil
from html.parser import HTMLParser

import pytest

import cirqmix
from cirqmix.reports.formatting import condensed

LABELS = ["<script>alert(1)</script>", "=1+1", "a_b%", r"$\bad{$ & |x|"]
FILE_NAME = "=1+1<img src=x>a_b%$^$.csv"


@pytest.fixture
def awkward(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / FILE_NAME).write_text(",".join(LABELS) + "\n" + "0.4,0.3,0.2,0.1\n" * 4)
    return type(tmp_path)(FILE_NAME)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
@pytest.mark.parametrize("command", ["estimate", "sample --engine fast --copies 200"])
def test_users_text_stays_text_in_every_format(run, awkward, tmp_path, command):
    reports = {}
    for suffix in "html", "md", "json", "csv", "tex":
        assert run(command, awkward, "--out", f"report.{suffix}")[0] == 0
        reports[suffix] = (tmp_path / f"report.{suffix}").read_text(encoding="utf-8")

    page = Page(reports["html"])
    assert not page.tags & {"script", "img"}
    assert FILE_NAME in page.text
    assert r"=1+1\<img src=x\>a\_b%\$^\$.csv" in reports["md"]
    assert json.loads(reports["json"])["steps"][0]["name"] == FILE_NAME
    cells = [cell for row in csv.reader(reports["csv"].splitlines()) for cell in row]
    assert "'" + FILE_NAME in cells
    assert not any(cell.startswith("=") for cell in cells)
    assert (
        r"=1+1\textless{}img src=x\textgreater{}a\_b\%\$\textasciicircum{}\$.csv" in reports["tex"]
    )
    if command != "estimate":
        assert all(label in page.text for label in LABELS[1:])
        assert {LABELS[0], "'=1+1"} <= set(cells)


@pytest.mark.slow
def test_report_figures_are_the_json_figures(run, run_json, tmp_path):
    job = "estimate --states 2^20 --gap 1e-4 --overlap 1e-3 --walk-toffoli 500 --factories 2"
    document = run_json(job)
    assert document["hardware"]["factories"] == 2
    assert document["physical"].keys() >= {"qubits", "seconds", "code_distance"}
    for name in "r.csv", "r.html":
        run(job, "--out", tmp_path / name)
    rows = {
        tuple(row[:2]): row[2] for row in csv.reader((tmp_path / "r.csv").read_text().splitlines())
    }
    assert int(rows["total", "t"]) == document["total"]["t"]
    text = Page((tmp_path / "r.html").read_text(encoding="utf-8")).text
    for wanted in (
        f"{float(format(document['total']['walk_calls'], '.3g')):,.0f}",
        "wins",
        "rounds = ",
        job.split(" --gap")[1],
    ):
        assert wanted in text


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        "sk:n=32 --beta 1",
        "torus:l=45 --beta 1 --gap 1e-9 --measure-time 0.001",
        "--states 9 --gap 1e-300",
        "--symbolic",
    ],
)
def test_reports_cope_with_formulas_and_hopeless_jobs(run, tmp_path, job):
    for suffix in "html", "csv", "tex":
        assert run("estimate", job, "--out", tmp_path / f"r.{suffix}")[0] == 0
    text = Page((tmp_path / "r.html").read_text(encoding="utf-8")).text
    assert "No modelled factory suffices" in text or "The counts are formulas" in text


def test_a_report_never_replaces_its_input(run, awkward):
    before = awkward.read_bytes()
    assert run("estimate", awkward, "--out", awkward.resolve())[0] == 2
    assert awkward.read_bytes() == before


@pytest.mark.slow
def test_an_estimate_and_a_step_display_and_save(tmp_path):
    chain = cirqmix.load("example:weather")
    result = cirqmix.estimate(chain)
    assert "physical qubits" in Page(result._repr_html_()).text
    assert "trace distance" in Page(cirqmix.sample(chain, engine="fast")[0]._repr_html_()).text
    result.save(tmp_path / "r.md")
    assert "## Assumptions" in (tmp_path / "r.md").read_text(encoding="utf-8")


def check_the_answer_leads(page, is_desktop):
    assert "Classical sampling wins" in page.locator("p").first.inner_text()
    leading = page.locator(".cirqmix > .tiles > div, .cirqmix > .plots > figure").all()
    assert len(leading) == 6 + 2
    if is_desktop:
        assert max(box["y"] + box["height"] for box in (x.bounding_box() for x in leading)) <= 720
    shown = "[...document.querySelectorAll('table')].map(table => table.checkVisibility())"
    assert set(page.evaluate(shown)) == {False}
    page.emulate_media(media="print")
    assert set(page.evaluate(shown)) == {True}
    page.emulate_media(media="screen")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["estimate", "sample --engine fast"])
def test_a_browser_opens_the_report_offline_and_nothing_overflows(run, awkward, tmp_path, command):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    run(command, awkward, awkward, "--out", "r.html")
    address, events = (tmp_path / "r.html").as_uri(), []
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        for width in 1200, 360:
            page = browser.new_page(viewport={"width": width, "height": 720})
            page.on("console", lambda message: events.append(message.text))
            page.on("pageerror", lambda error: events.append(str(error)))
            page.on("request", lambda request: events.append(request.url))
            page.goto(address)
            if command == "estimate":
                check_the_answer_leads(page, is_desktop=width > 1000)
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.locator("figure svg").count() >= 3
        browser.close()
    assert events == [address, address]


def test_a_long_run_of_like_notes_is_condensed_and_no_other_note_is_lost():
    notes = [f"round {k}: stays put with probability {k / 77:.3g}." for k in range(1, 30)]
    shown = condensed([*notes[:9], "round 9: it is transposed.", *notes[9:]])
    assert shown[::2] == [notes[0], "round 9: it is transposed."]
    assert shown[1] == f"{notes[-1]} (27 more notes like these two are in the JSON.)"
    assert condensed(notes[:4]) == notes[:4]
