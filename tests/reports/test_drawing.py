import itertools
import re
import shutil
from xml.etree import ElementTree

import pytest
from qualtran.drawing import GraphvizCallGraph, PrettyGraphDrawer

import cirqmix
from cirqmix.cli.parser import BLOQ_NAMES
from cirqmix.estimates.request import Request
from cirqmix.reports.drawing import diagram_svg
from cirqmix.reports.gallery import Gallery

SVG = "{http://www.w3.org/2000/svg}"
RING = cirqmix.load("ring:n=3", beta=0.5)
OWN_MOVES = {
    "metropolis-walk": cirqmix.load("ring:n=3", beta=0.5, move="uniform"),
    "sweep-walk": cirqmix.load("ring:n=4", beta=0.5, move="sweep"),
}


def texts(picture):
    return [element.text or "" for element in ElementTree.fromstring(picture).iter(f"{SVG}text")]


def test_the_names_are_those_of_the_public_bloqs():
    gallery = Gallery(RING.at(1.5), Request())
    galleries = {name: Gallery(chain, Request()) for name, chain in OWN_MOVES.items()}
    classes = {name: type(galleries.get(name, gallery).build(name)).__name__ for name in BLOQ_NAMES}
    assert set(classes.values()) == set(cirqmix.bloqs.__all__)
    assert all(re.sub(r"\B([A-Z])", r"-\1", c).lower() == name for name, c in classes.items())


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tuned", "textbook"])
@pytest.mark.parametrize("name", BLOQ_NAMES)
def test_every_view_stays_small_when_loops_run_millions_of_times(name, method):
    bloq = Gallery(OWN_MOVES.get(name, RING), Request(method=method, gap=1e-12)).build(name)
    for view in "graph", "calls":
        assert 1 < len(texts(diagram_svg(bloq, view, 2))) < 400

    root = ElementTree.fromstring(diagram_svg(bloq, "circuit", 3))
    width, height = float(root.get("width")), float(root.get("height"))
    boxes = [
        [float(box.get(key)) for key in ("x", "y", "width", "height")]
        for box in root.iter(f"{SVG}rect")
        if box.get("x")
    ]
    assert width < 1100
    assert all(x + w <= width and y + h <= height for x, y, w, h in boxes)
    for (x, y, w, h), (u, v, s, t) in itertools.combinations(boxes, 2):
        assert x + w <= u or u + s <= x or y + h <= v or v + t <= y


def test_a_drawn_loop_has_the_count_of_the_plan():
    bloq = Gallery(RING, Request(gap=1e-8)).build("projective-measurement")
    assert f"× {bloq.plan.walk_calls - 1:,}" in texts(diagram_svg(bloq, "circuit", 2))  # noqa: RUF001


@pytest.mark.parametrize("view", ["circuit", "graph", "calls"])
def test_the_command_needs_no_system_program(run, tmp_path, monkeypatch, view):
    monkeypatch.setenv("PATH", "")
    assert run("draw szegedy-walk --depth 2 --view", view, "--out", tmp_path / "w.png")[0] == 0
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("view", ["circuit", "graph", "calls"])
def test_a_users_names_stay_text(view):
    class Named(cirqmix.bloqs.UniformState):
        def __str__(self):
            return '<script>"a\\b&lt;'

    assert any('<script>"a\\b&lt;' in text for text in texts(diagram_svg(Named(4), view, 0)))


@pytest.mark.parametrize("rendered", [False, True])
def test_qualtrans_notebook_drawings_name_the_parts(rendered):
    if rendered and not shutil.which("dot"):
        pytest.skip("Qualtran renders its drawings with a system Graphviz")
    bloq = cirqmix.heralded_preparation(cirqmix.load("example:weather"), compilation="qrom")
    for drawer, part in (
        (PrettyGraphDrawer(bloq.decompose_bloq()), "FixedPointAmplification"),
        (GraphvizCallGraph.from_bloq(bloq), "Diffusion"),
    ):
        source = drawer.get_svg_bytes().decode() if rendered else drawer.get_graph().to_string()
        assert f">{part}</{'text' if rendered else 'font'}>" in source


def test_a_gate_is_one_box_and_scratch_is_one_wire():
    walk = Gallery(RING, Request()).build("ising-walk")
    shown = texts(cirqmix.draw(walk, depth=2).svg)
    assert shown.count("LocalField") == shown.count("BoltzmannCoin") == shown.count("flip") == 1
    rows = ElementTree.fromstring(diagram_svg(walk, "circuit", 2)).iter(f"{SVG}text")
    names = {row.text.split()[0] for row in rows if row.get("text-anchor") == "end"}
    assert names == {"system", "coin", "phase_gradient", "scratch"}


@pytest.mark.parametrize("view", ["circuit", "graph"])
def test_each_stage_of_an_annealing_names_its_temperature(view):
    bloq = Gallery(cirqmix.load("ring:n=6", beta=1.5), Request()).build("annealed-preparation")
    betas = [f"{walk.chain.beta:.3g}" for walk in bloq.walks]
    assert len(betas) > 1
    named = re.findall(r"β=([\d.]+)", " ".join(texts(diagram_svg(bloq, view, 1))))
    reflections = [betas[0], *(b for k in range(1, len(betas)) for b in (betas[k], betas[k - 1]))]
    assert named == [*reflections, betas[-1]]
