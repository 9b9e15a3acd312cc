"""Numbers as people write them, and how precise their digits say that they are."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirqmix.errors import InputError

_DECIMAL = re.compile(
    r"[-+]?(?=[.,]?[0-9])([0-9]*)(?:[.,]([0-9]*))?(?:[eEdD]([-+]?[0-9]{1,4}))? ?(%?)"
)
_RATIO = re.compile(r"([0-9]{1,18})/([1-9][0-9]{0,17})")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# East Asian keyboards type full-width forms.
_AS_ASCII = {ord(mark) + 0xFEE0: mark for mark in "0123456789.+-"} | {ord("\N{MINUS SIGN}"): "-"}
# One digit says more about a person's taste in numbers than about rounding.
_FEWEST_DIGITS = 2
_MOST_INFERRED_DIGITS = 12
_SINGLE_PRECISION_DIGITS = 6
# Any single-precision number can be told from the others by this many.
_MOST_SINGLE_DIGITS = 9


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) <= 18


def read_number(cell: str) -> float | None:
    """A decimal with a point or a comma, a percentage, or a ratio. None for anything else."""
    if not cell.isascii():
        cell = cell.translate(_AS_ASCII)
    if match := _DECIMAL.fullmatch(cell):
        sign = "-" if cell[0] == "-" else ""
        exponent = int(match[3] or 0) - 2 * len(match[4])
        return float(f"{sign}0{match[1]}.{match[2] or 0}e{exponent}")
    if match := _RATIO.fullmatch(cell):
        return int(match[1]) / int(match[2])
    return None


def check_separators(cells: Sequence[str], place: Callable[[int], str]) -> None:
    """Refuse numbers whose comma, or whose point beside decimal commas, could mark thousands."""
    commas = [index for index, cell in enumerate(cells) if "," in cell]
    points = [index for index, cell in enumerate(cells) if "." in cell] if commas else []
    for mark, found in ("comma", commas), ("point", points):
        if found and all(_GROUPED.fullmatch(cells[index]) for index in found):
            raise InputError(
                f"the {mark} in {cells[found[0]]!r} on {place(found[0])} could mark decimals or "
                "thousands. Save the numbers without thousands separators, and with decimal points."
            )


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


def precision_of(values: np.ndarray, written: Precision) -> Precision:
    """Single precision shows in the values, however they have been stored or printed since."""
    with np.errstate(over="ignore"):
        singles = values.astype(np.float32)
    is_single = bool(np.all(singles == values))
    is_overprinted = is_single and written.significant > _MOST_SINGLE_DIGITS
    found = inferred_precision(values, is_single).at_least(written)
    # pandas prints the shortest text that names the single, which has up to 8 or 9 digits.
    is_shortest = (
        not is_single
        and _MOST_SINGLE_DIGITS - 1 <= found.significant <= _MOST_SINGLE_DIGITS
        and np.array_equal(singles[:1000].astype(str).astype(float), values[:1000])
    )
    if is_overprinted or is_shortest:
        return found._replace(significant=_SINGLE_PRECISION_DIGITS)
    return found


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
