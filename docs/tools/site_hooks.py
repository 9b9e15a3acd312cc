"""The Sphinx extension that keeps the site offline, and the pages plain Markdown."""

import re
from pathlib import Path
from typing import Any

from docstrings import as_rst
from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_REDIRECT = """<!DOCTYPE html>
<meta charset="utf-8"><meta http-equiv="refresh" content="0; url={0}"><a href="{0}">The manual</a>
"""


def _mathml(node: nodes.Element, display: str) -> str:
    # latex2mathml knows `aligned` only by this name.
    text = node.astext().replace("{aligned}", "{align*}")
    markup = convert(text, display=display)
    # It passes a command that it does not know through as text.
    if unknown := re.findall(r"\\[a-zA-Z]+", markup):
        logging.getLogger(__name__).warning("cannot typeset %s", unknown[0], location=node)
    # Browsers stretch a bare bracket to the height of the whole line, which LaTeX does not.
    return re.sub(r"<mo>(&#x0*(?:27E[89]|230[89AB]|7C);)", r'<mo stretchy="false">\1', markup)


def _inline_maths(translator: HTML5Translator, node: nodes.math) -> None:
    translator.body.append(_mathml(node, "inline"))
    raise nodes.SkipNode


def _block_maths(translator: HTML5Translator, node: nodes.math_block) -> None:
    translator.body.append(f'<div class="formula">{_mathml(node, "block")}</div>')
    raise nodes.SkipNode


def _docstring(app: Sphinx, kind: str, name: str, _: Any, options: Any, lines: list[str]) -> None:
    lines[:] = as_rst("\n".join(lines)).split("\n")


def _leave_reports_out_of_the_contents(app: Sphinx, doctree: nodes.document) -> None:
    if app.env.docname.startswith("resource_estimates/reports/"):
        app.env.metadata[app.env.docname]["orphan"] = True


def _open_reports(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """A link to a report or a picture opens it, where Sphinx would download it."""
    if "body" in context:
        link = r' download=""( href="[^"]*\.(?:html|png|svg)")'
        context["body"] = re.sub(link, r"\1", context["body"])


def _write_front_door(app: Sphinx, problem: Exception | None) -> None:
    if not problem and app.builder.format == "html":
        page = _REDIRECT.format(f"{app.config.root_doc}.html")
        Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_html_math_renderer("mathml", (_inline_maths, None), (_block_maths, None))
    app.add_lexer("csv", TextLexer)
    # Before Napoleon, whose markup must not be escaped.
    app.connect("autodoc-process-docstring", _docstring, priority=400)
    app.connect("doctree-read", _leave_reports_out_of_the_contents)
    app.connect("html-page-context", _open_reports)
    app.connect("build-finished", _write_front_door)
    return {"parallel_read_safe": True}
