"""Holds the generated reference to the code, and the site's sources to its rules."""

import importlib
import os
import re
from pathlib import Path

import nbformat
import pytest
import sympy

import cirqmix
from cirqmix import bloqs, options, plans

DOCS = Path(__file__).parents[1] / "docs"
NOTEBOOKS = sorted(DOCS.glob("notebooks/*.ipynb"))
SIZES = {"N": 63, "n": 6, "m": 7, "B": 100, "w": 9, "L": 5, "H": 7, "K": 3, "r": 3, "J": 2, "S": 11}
SIZES |= {"U": 13, "b": 12, "d": 3, "beta": 1, "E": 17, "e": 9, "Q": 19, "M": 7, "T": 6, "O": 23}
SIZES |= {"k": 6, "h": 48, "s": 9}


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(DOCS / "tools")
    return importlib.import_module


def evaluated(formula, sizes):
    return formula.xreplace({s: sympy.S(sizes[s.name]) for s in formula.free_symbols}).doit()


@pytest.mark.slow
def test_the_reference_is_current(tool):
    stored = {page: page.read_text("utf-8") for page in DOCS.resolve().glob("reference/**/*.md")}
    fresh = tool("generate").pages()
    stale = [page.name for page in {*stored, *fresh} if stored.get(page) != fresh.get(page)]
    assert not stale, "run python docs/tools/generate.py"


def test_the_generator_speaks_only_of_what_exists(tool):
    generate = tool("generate")
    assert sorted([*generate.PAPER, *generate.OTHER_PAGES]) == sorted(bloqs.__all__)
    annotated = {*generate.OPTION_NOTES, *generate.OPTION_SENTENCES}
    assert annotated - options.OPTIONS.keys() == {"checkpoint", "samples", "view"}


@pytest.mark.parametrize("name", bloqs.__all__)
def test_a_pages_formulas_bound_the_counts_of_numbers(tool, name):
    counting = tool("bloq_counts")
    for case in counting.CASES[name]:
        assert type(case.build(counting.Sizes(SIZES))).__name__ == name
        counts, formulas = counting.counts(case, SIZES), counting.formulas(case)
        for figure in "Toffolis", "rotations", "qubits":
            number = getattr(counts, figure.lower().replace("toffolis", "toffoli"))
            assert isinstance(number, int)
            assert number <= evaluated(formulas[figure], SIZES), figure


@pytest.mark.parametrize("k", [4, 5, 9])
def test_the_formula_of_mean_estimation_holds_for_an_odd_register_too(tool, k):
    counting, sizes = tool("bloq_counts"), SIZES | {"k": k}
    (case,) = counting.CASES["MeanEstimation"]
    formula = evaluated(counting.formulas(case)["Toffolis"], sizes)
    assert counting.counts(case, sizes).toffoli == formula


def test_the_formulas_for_any_walk_give_the_counts_of_a_real_one(tool):
    counting, chain = tool("bloq_counts"), cirqmix.load("example:double-well")
    walk = bloqs.SzegedyWalk(bloqs.Diffusion(chain, compilation="qrom", angle_bits=20))
    plan = plans.plan_preparation(gap=chain.gap, overlap=1 / 8, error=1e-3)
    sizes = {"n": 3, "m": 3, "S": 0, "B": cirqmix.count(walk.block_encoding).toffoli}
    sizes |= {"L": plan.reflection.degree, "H": plan.herald.filter.degree}
    sizes |= {"r": plan.amplification.rounds}
    formulas = counting.formulas(*counting.CASES["HeraldedPreparation"])
    attempt = bloqs.HeraldedPreparation(walk, bloqs.UniformState(8), plan)
    assert evaluated(formulas["walk calls"], sizes) == plan.walk_calls
    assert evaluated(formulas["Toffolis"], sizes) == cirqmix.count(attempt).toffoli


def test_docstrings_keep_their_code_and_lose_no_symbol_to_markup(tool):
    docstrings = tool("docstrings")
    text = "|<start|pi>|^2 for `pi_min` and U^dag, 2 * 3.\n\n>>> pi > 2 * a\nTrue"
    shown = "\\|⟨start\\|π⟩\\|² for `pi_min` and U†, 2 \\* 3.\n\n>>> pi > 2 * a\nTrue"
    assert docstrings.as_rst(text) == docstrings.as_markdown(text) == shown


def test_every_page_is_in_a_toctree():
    def reached(page):
        yield page
        trees = re.findall(r"^```\{toctree\}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
        for entry in re.findall(r"^(?!:)(?:.*<)?([^>\n]+)", "".join(trees), re.M):
            folder, name = os.path.split(entry)
            found = [f for s in ("md", "ipynb") for f in (page.parent / folder).glob(f"{name}.{s}")]
            assert found, entry
            for other in found:
                yield from reached(other)

    assert {*DOCS.rglob("*.md"), *NOTEBOOKS} - set(reached(DOCS / "index.md")) == set()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_is_stored_without_output(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert code
    assert not any(cell.outputs or cell.execution_count for cell in code)
