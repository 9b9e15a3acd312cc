"""Formulas as a person can read them. The JSON keeps them exact."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from cirqmix.reports.blocks import Table
from cirqmix.reports.formatting import rounded

Document = dict[str, Any]

_FIGURES = {
    "walk_calls_a_copy": "walk calls a copy",
    "walk_calls": "walk calls",
    "toffoli": "Toffoli",
    "t": "T",
}
_LONG_NUMBER = re.compile(r"(?<![\w.])(\d+\.\d{4,}(?:e[-+]?\d+)?|\d{7,}(?:\.\d*)?)")


def _scientific(value: Any, digits: int) -> str:
    return f"{Decimal(value):.{digits - 1}e}".replace("e+", "e")


def _leading(factor: Decimal) -> str:
    return f"{float(factor):.2g}" if factor < 99 else _scientific(factor, 2)


def _short(match: re.Match[str]) -> str:
    value = Decimal(match[0])
    if match[0].isdigit() and int(value).bit_count() == 1:
        return f"(2**{int(value).bit_length() - 1})"
    return f"{float(value):.4g}" if Decimal("1e-3") < value < 10**4 else _scientific(value, 4)


def definitions(estimate: Document) -> Iterator[str]:
    for name, value in estimate["formulas"].items():
        yield f"{name} = {_LONG_NUMBER.sub(_short, str(value))}"


def leading_term(estimate: Document, key: str) -> str:
    """The figure at a small gap, where rounding a filter's length no longer shows."""
    row = estimate["by_gap"][-1]
    return f"{_leading(Decimal(row[key]) * Decimal(row['gap']).sqrt())} / sqrt(gap)"


def leading_terms(estimate: Document) -> Iterator[str]:
    return (f"{name} = {leading_term(estimate, key)}" for key, name in _FIGURES.items())


def gap_table(estimate: Document) -> Table:
    rows = [
        [f"{row['gap']:.0e}", *(rounded(row[key]) for key in _FIGURES)]
        for row in estimate["by_gap"]
    ]
    return Table(["gap (assumed)", *_FIGURES.values()], rows)
