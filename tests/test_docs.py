"""Runs the examples in the docs, and holds the reference pages to the code."""

import doctest
import re
import shlex
import textwrap
from pathlib import Path

import pytest

import cirqmix
from cirqmix.cli import main
from cirqmix.cli.parser import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "resource_estimates/README.md", *sorted(ROOT.glob("docs/*.md"))]
#: Their examples are those of the docstrings, which are run there.
REFERENCE = sorted(ROOT.glob("docs/reference/**/*.md"))
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def read(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return str(page.relative_to(ROOT))


def check_console(text, capsys):
    for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        line, _, shown = example.partition("\n")
        program, *words = shlex.split(line)
        assert program == "cirqmix"
        code = main(words)
        out, err = capsys.readouterr()
        assert code == (2 if shown.startswith("cirqmix: ") else 0), f"{line}\n{err}"
        if not {"--details", "--symbolic"} & set(words):
            notes = [textwrap.fill(note, 100) for note in re.findall("^note: .*", err, re.M)]
            screen = "\n".join([*notes, out])
            assert screen.count("\n") <= 24, f"{line} does not fit a screen:\n{screen}"
        # Standard error is part of an example only where it starts with a note or an error.
        printed = err + out if shown.startswith(("note: ", "cirqmix: ")) else out
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{line}\n{printed}"


def check_python(text, names, page):
    examples = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
    complaints = []
    # Left to itself, doctest turns verbose whenever pytest is given -v.
    runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
    runner.run(examples, out=complaints.append, clear_globs=False)
    assert examples.examples
    assert not complaints, "".join(complaints)
    return examples.globs


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(console|pycon)", read(page))], ids=name_of
)
def test_examples_give_what_they_show(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for file, language, text in BLOCK.findall(read(page)):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "console":
            check_console(text, capsys)
        elif language == "pycon":
            names = check_python(text, names, page)
        else:
            assert language == "sh", "an example must be console or pycon, so that it is run"


@pytest.mark.parametrize("page", PAGES + REFERENCE, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", read(page)):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(page.parent / target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_public_name_is_documented():
    text = "".join(map(read, ROOT.glob("docs/reference/api/*.md")))
    documented = set(re.findall(r"^\.\. auto\w+:: (\S+)", text, re.MULTILINE))
    for module in cirqmix, cirqmix.plans, cirqmix.bloqs:
        for name in set(module.__all__) - {"plans", "bloqs"}:
            assert f"{module.__name__}.{name}" in documented
            assert getattr(module, name).__doc__, name


def test_every_bloq_is_in_the_index():
    linked = re.findall(r"\[`(\w+)`\]\(reference/bloqs/", read(ROOT / "docs/bloqs.md"))
    assert set(linked) == set(cirqmix.bloqs.__all__)


def test_every_command_and_option_is_documented():
    (commands,) = build_parser()._subparsers._group_actions
    usage = "".join(parser.format_usage() for parser in commands.choices.values())
    rows = re.findall(r"^\| `(--[a-z-]+)", read(ROOT / "docs/reference/options.md"), re.MULTILINE)
    assert set(re.findall(r"--[a-z-]+", usage)) == {*rows, "--help-all"}
    for name in commands.choices:
        assert f"| `{name} " in read(ROOT / "docs/cli.md")


def test_the_papers_map_names_real_files():
    files = re.findall(r"`(\w+/\w+\.py)`", read(ROOT / "docs/paper.md"))
    assert files
    assert [file for file in files if not (ROOT / "cirqmix" / file).exists()] == []


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"python (-m pytest.*)", read(ROOT / "README.md"))
    assert command in read(ROOT / ".ci/run")
