"""Turns the terminal's 8.4e8, +- and pi into what a page should show.

The results are Unicode, not markup, so they survive being pasted.
"""

import re
from collections.abc import Callable, Iterable

Typeset = Callable[[str], str]

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_TIMES = "\N{NO-BREAK SPACE}\N{MULTIPLICATION SIGN}\N{NO-BREAK SPACE}"
_SYMBOLS = {
    "+-": "±",
    "|pi>": "|π⟩",
    "pi": "π",
    "eps": "ε",
    "eta": "η",
    "beta": "β",
    "sqrt(gap)": "√gap",
    "sqrt": "√",
    "log2": "log₂",
    "log10": "log₁₀",
}
#: A whole word: not a piece of a name, a path, a flag or a setting.
_START, _END = r"(?<![\w.=:\\-])", r"(?![\w=]|[.-]\w)"
SCIENTIFIC = re.compile(rf"{_START}(-?\d+(?:\.\d+)?)e([-+]?\d+){_END}")
_SYMBOL = re.compile(f"{_START}({'|'.join(map(re.escape, _SYMBOLS))}){_END}")
_POWER = re.compile(rf"(?<=[\w)\]⌉])(?:\^|\*\*)(\d+|\(-\d+\)){_END}")
# A flag must still work when it is copied, and quotation marks hold users' text.
_AS_TYPED = r"--[a-z-]+(?: [\d.e^-]+)?|(?<!\w)'[^']*'(?!\w)"


def typesetter(names: Iterable[str] = ()) -> Typeset:
    """`names` are the user's own, and stay as they are."""
    longest_first = sorted(set(filter(None, names)), key=len, reverse=True)
    kept = [rf"(?<!\w){re.escape(name)}(?!\w)" for name in longest_first]
    as_typed = re.compile(f"({'|'.join([*kept, _AS_TYPED])})")

    def typeset(text: str) -> str:
        pieces = as_typed.split(text)
        pieces[::2] = map(mathematics, pieces[::2])
        return "".join(pieces)

    return typeset


def mathematics(text: str) -> str:
    text = SCIENTIFIC.sub(_power_of_ten, text)
    text = _POWER.sub(lambda match: match[1].strip("()").translate(_RAISED), text)
    text = re.sub(r"\bat beta (?=\d)", "at beta = ", text).replace(" +- ", " ±\N{NO-BREAK SPACE}")
    return _SYMBOL.sub(lambda match: _SYMBOLS[match[0]], text)


def _power_of_ten(match: re.Match[str]) -> str:
    power = "10" + str(int(match[2])).translate(_RAISED)
    return power if match[1] in ("1", "1.00") else match[1] + _TIMES + power


def formula(text: str) -> str:
    """From SymPy's notation."""
    pairs = {"ceiling(": "⌈⌉", "floor(": "⌊⌋", "(": "()"}
    closers: list[str] = []

    def bracket(match: re.Match[str]) -> str:
        if match[0] == ")":
            return closers.pop()
        opener, closer = tuple(pairs[match[0]])
        closers.append(closer)
        return opener

    text = re.sub(r"\b(log|Max|Min)\(", lambda m: m[0].lower().replace("log", "ln"), text)
    text = mathematics(re.sub(r"\bceiling\(|\bfloor\(|[()]", bracket, text))
    return text.replace("**", "^").replace("*", " · ").replace(" - ", " \N{MINUS SIGN} ")
