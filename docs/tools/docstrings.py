"""Turns docstrings, which are plain text for `help()`, into markup."""

import inspect
import re
from collections.abc import Callable
from typing import NamedTuple

#: Code, examples, and the names that open the entries of a section.
_VERBATIM = re.compile(r"(`[^`]+`|^ *>>> .*(?:\n.+)*|^    [\w, ]+(?: \[right\])?:(?= ))", re.M)
_SYMBOLS = {
    r"\bpi\b": "π",
    r"\bPi\b": "Π",
    r"\bpsi\b": "ψ",
    r"\bpi_": "π_",
    r"\^dag\b": "†",
    r"\+-": "±",
    r"\bsum_": "Σ_",
    r"\bsqrt\(": "√(",
    r"(?<=[\w)])>": "⟩",
    r"<(?=\w)": "⟨",
    r"\^2\b(?!\^)": "²",
}
#: The defining formulas, as they stand once the symbols above are in, and as LaTeX.
_FORMULAS = {
    "U_P |x⟩|0⟩ = |x⟩ Σ_y √(P[x, y]) |y⟩": r"U_P |x,0\rangle = \sum_y \sqrt{P_{xy}} |x,y\rangle",
    "W = U_P† SWAP U_P (2 Π - I)": r"W = U_P^\dagger \, \mathrm{SWAP} \, U_P (2\Pi - I)",
    "I + (e^(i angle) - 1)": r"I + (e^{i \, \mathrm{angle}} - 1)",
    "D = √(P * P^T)": r"D_{xy} = \sqrt{P_{xy} P_{yx}}",
    "sin²(π z / 2^bits)": r"\sin^2(\pi z / 2^{\mathrm{bits}})",
}


class Docstring(NamedTuple):
    #: The paragraphs before the first section.
    prose: list[str]
    #: The entries under each heading, such as "Args", each on one line.
    sections: dict[str, list[str]]
    examples: list[str]


def parse(documented: object) -> Docstring:
    found = Docstring([], {}, [])
    for paragraph in (inspect.getdoc(documented) or "").split("\n\n"):
        if paragraph.startswith(">>> "):
            found.examples.append(paragraph)
        elif section := re.fullmatch(r"(\w+):\n    (.*)", paragraph, re.S):
            # A sentence that has no name before it may go on without an indent.
            entries = re.split(r"(?<=\.)\n    (?! )", section[2])
            found.sections[section[1]] = [" ".join(entry.split()) for entry in entries]
        else:
            found.prose.append(" ".join(paragraph.split()))
    return found


def _converted(text: str, escape: Callable[[str], str]) -> str:
    parts = _VERBATIM.split(text)
    for pattern, symbol in _SYMBOLS.items():
        parts[::2] = [re.sub(pattern, symbol, part) for part in parts[::2]]
    parts[::2] = map(escape, parts[::2])
    return "".join(parts)


def as_rst(text: str) -> str:
    text = _converted(text, lambda part: re.sub(r"([|*]|_(?!\w))", r"\\\1", part))
    # An entry that opens with "N." is no list.
    text = re.sub(r"(?<=: )[A-Z]\.(?=\s)", r"\\\g<0>", text)
    # reStructuredText ends code only before a space or punctuation.
    return re.sub(r"(`[^`]+`)(\w?)", lambda m: m[1] + (m[2] and rf"\ {m[2]}"), text)


def as_markdown(text: str) -> str:
    def escape(part: str) -> str:
        for plain, typeset in _FORMULAS.items():
            if plain in part:
                return f"${typeset}$".join(map(escape, part.split(plain)))
        part = re.sub(r"([|*<])", r"\\\1", part)
        return re.sub(r"\b([A-Za-zΣ])_(\w+)\b", r"$\1_{\2}$", part)

    return _converted(text, escape)
