"""Numbers as people write them, and how precise their digits say that they are."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

_DECIMAL = re.compile(
    r"[-+]?(?=[.,]?[0-9])([0-9]*)(?:[.,]([0-9]*))?(?:[eEdD]([-+]?[0-9]{1,4}))? ?(%?)"
)
_RATIO = re.compile(r"([0-9]{1,18})/([1-9][0-9]{0,17})")
# One digit says more about a person's taste in numbers than about rounding.
_FEWEST_DIGITS = 2
_MOST_INFERRED_DIGITS = 12
_SINGLE_PRECISION_DIGITS = 6


def read_number(cell: str) -> float | None:
    """A decimal with a point or a comma, a percentage, or a ratio. None for anything else."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if match := _DECIMAL.fullmatch(cell):
        sign = "-" if cell[0] == "-" else ""
        exponent = int(match[3] or 0) - 2 * len(match[4])
        return float(f"{sign}0{match[1]}.{match[2] or 0}e{exponent}")
    if match := _RATIO.fullmatch(cell):
        return int(match[1]) / int(match[2])
    return None


class Precision(NamedTuple):
    """The most decimals, and the most significant digits, that any entry has."""

    decimals: float = 0
    significant: float = 0

    def at_least(self, other: "Precision") -> "Precision":
        return Precision(*map(max, self, other))

    def half_widths(self, values: np.ndarray) -> np.ndarray:
        """How far each value may be from the number that it was rounded from."""
        decimals, significant = (max(digits, _FEWEST_DIGITS) for digits in self)
        with np.errstate(divide="ignore"):
            leading = np.floor(np.log10(np.abs(values)))
        return 0.5 * np.maximum(10.0**-decimals, 10.0 ** (leading + 1 - significant))


EXACT = Precision(np.inf, np.inf)


def written_precision(cells: Iterable[str]) -> Precision:
    """Text shows trailing zeros, which the values alone do not."""
    decimals = significant = 0
    for match in filter(None, map(_DECIMAL.fullmatch, cells)):
        whole, fraction = match[1], match[2] or ""
        decimals = max(decimals, len(fraction) - int(match[3] or 0) + 2 * len(match[4]))
        significant = max(significant, len((whole + fraction).lstrip("0")))
    return Precision(decimals, significant)


def inferred_precision(values: np.ndarray, single: bool) -> Precision:
    """The fewest digits that spell all these nonzero values."""
    sizes = np.abs(values[np.abs(values) > 1e-290])
    if not sizes.size:
        return EXACT
    leading = np.floor(np.log10(sizes))
    mantissas, slack = sizes / 10.0**leading, 2e-7 if single else 2e-15

    def spells(scaled: np.ndarray) -> bool:
        return bool(np.all(np.abs(scaled - np.rint(scaled)) <= slack * scaled))

    most = _SINGLE_PRECISION_DIGITS if single else _MOST_INFERRED_DIGITS
    significant = next((s for s in range(1, most + 1) if spells(mantissas * 10.0 ** (s - 1))), None)
    if significant is None:
        return Precision(np.inf, _SINGLE_PRECISION_DIGITS) if single else EXACT
    finest = int(significant - 1 - leading.min())
    decimals = next((d for d in range(min(finest, 30)) if spells(sizes * 10.0**d)), finest)
    return Precision(decimals, significant)
