"""Numbers and users' text, as people should read them."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

_MOST_ALIKE = 4
TIME_UNITS = (
    ("years", 31_557_600),
    ("days", 86_400),
    ("hours", 3600),
    ("minutes", 60),
    ("s", 1),
    ("ms", Decimal("1e-3")),
    ("µs", Decimal("1e-6")),
    ("ns", Decimal("1e-9")),
)


def printable(text: str) -> str:
    """Text from a file, with anything that could steer a terminal spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def number(value: Any, digits: int = 6) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return "a formula"
    if abs(value) >= (10**9 if digits > 3 else 10**6):
        return f"{Decimal(value):.{min(digits, 4) - 1}e}".replace("e+", "e")
    if isinstance(value, int) or value >= 10 ** min(digits, 4):
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def rounded(value: Any, digits: int = 3) -> str:
    """No more digits than that, even of a count."""
    if value is None or isinstance(value, str):
        return number(value)
    exact = Decimal(f"{Decimal(value):.{digits - 1}e}")
    if exact >= 10**6:
        return number(int(exact), digits)
    return number(float(exact), 3)


def rough(value: float) -> str:
    """Two digits, for a figure that is good to a factor of two."""
    return rounded(value, 2)


def figure(value: Any, label: str, error: Any = None, digits: int = 3) -> str:
    """With the digits that its label warrants."""
    if error:
        return with_error(value, error)
    return number(value, digits) if label in ("computed", "bounded") else rounded(value)


def labelled(value: Any, label: str, error: Any = None, digits: int = 3) -> str:
    return f"{figure(value, label, error, digits)} ({label})"


def with_error(value: Any, error: Any, digits: int = 6) -> str:
    if not error:
        return number(value, digits)
    percent = float(100 * Decimal(error) / Decimal(value))
    return f"{rounded(value)} +- {percent:.2g}%"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    exact = Decimal(str(seconds))
    unit, size = next((u for u in TIME_UNITS if exact >= u[1]), TIME_UNITS[-1])
    shown = rounded(exact / size)
    return f"{shown} {unit.removesuffix('s') if shown == '1' and size > 1 else unit}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(names) if len(names) < 3 else f"{', '.join(names[:-1])} and {names[-1]}"


def condensed(notes: Iterable[str]) -> list[str]:
    """Of many notes that differ only in their chain and their figures, the first and the last."""
    alike: dict[str, list[str]] = {}
    for note in notes:
        alike.setdefault(re.sub(r"[0-9][0-9.,e+ -]*", "", note), []).append(note)
    shown = []
    for group in alike.values():
        if len(group) > _MOST_ALIKE:
            omitted = f"{len(group) - 2:,} more notes like these two are in the JSON."
            group = [group[0], f"{group[-1]} ({omitted})"]
        shown += group
    return shown


def sequence_name(steps: Iterable[dict[str, Any]]) -> str:
    first, *rest = (step["name"] for step in steps)
    return first + (f" and {len(rest):,} more chain{'s' * (len(rest) > 1)}" if rest else "")


def state_name(state: int, labels: Any) -> str:
    return f"{state} ({labels[state]})" if labels and labels[state] != str(state) else str(state)
