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

#: A function's name, where its argument follows without a bracket.
_FUNCTION = r"(<mi>(?:(?:arc)?(?:sin|cos|tan)h?|ln|log|exp)</mi>)(?=<mi>|<msqrt>)"
_REDIRECT = """<!DOCTYPE html>
<meta charset="utf-8"><meta http-equiv="refresh" content="0; url={0}"><a href="{0}">The manual</a>
"""
_TOUCH_UPS = {
    # A link to a report or a picture opens it, where Sphinx would download it.
    r' download=""( href="[^"]*\.(?:html|png|svg)")': r"\1",
    r"(</strong>|</(?:em|a)>\)) -- ": r"\1: ",
    # Punctuation stays on the line of its formula.
    r"<math(?:(?!</math>).)*</math>[.,;:)]": r'<span class="unbroken">\g<0></span>',
}


def _mathml(node: nodes.Element, display: str) -> str:
    # latex2mathml knows `aligned` only by this name.
    text = node.astext().replace("{aligned}", "{align*}")
    markup = convert(text, display=display)
    # It passes a command that it does not know through as text.
    if unknown := re.findall(r"\\[a-zA-Z]+", markup):
        logging.getLogger(__name__).warning("cannot typeset %s", unknown[0], location=node)
    # Browsers stretch a bare bracket to the height of the whole line, which LaTeX does not.
    markup = re.sub(r"<mo>(&#x0*(?:27E[89]|230[89AB]|7C);)", r'<mo stretchy="false">\1', markup)
    # They also space a ket's bar and a slash as if these were relations.
    markup = re.sub(r"(<mo[^>]*)(>&#x0*(?:7C|2F);)", r'\1 lspace="0" rspace="0"\2', markup)
    return re.sub(_FUNCTION, r'\1<mspace width="0.17em"></mspace>', markup)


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


def _signature(app: Sphinx, kind: str, name: str, documented: Any, *_: Any) -> Any:
    """Users read a result, and never build one."""
    is_result = kind == "class" and "Attributes:" in (documented.__doc__ or "")
    return ("", None) if is_result else None


def _touch_up(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if "body" in context:
        for pattern, replacement in _TOUCH_UPS.items():
            context["body"] = re.sub(pattern, replacement, context["body"])


def _write_front_door(app: Sphinx, problem: Exception | None) -> None:
    if not problem and app.builder.format == "html":
        page = _REDIRECT.format(f"{app.config.root_doc}.html")
        Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_html_math_renderer("mathml", (_inline_maths, None), (_block_maths, None))
    app.add_lexer("csv", TextLexer)
    # Before Napoleon, whose markup must not be escaped.
    app.connect("autodoc-process-docstring", _docstring, priority=400)
    app.connect("autodoc-process-signature", _signature)
    app.connect("doctree-read", _leave_reports_out_of_the_contents)
    app.connect("html-page-context", _touch_up)
    app.connect("build-finished", _write_front_door)
    return {"parallel_read_safe": True}
