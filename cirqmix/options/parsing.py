"""Reads the values of options from text."""

import csv
import re
from fractions import Fraction

from cirqmix.errors import InputError

_MAX_EXPONENT = 10_000
_MAX_STEPS = 100_000
_MAX_SAMPLES = 1_000_000

Betas = tuple[float, float, int | None]


def parse_real(text: str) -> Fraction:
    """A decimal, a ratio, or a power such as 2^-2048, held exactly since floats underflow."""
    base, caret, exponent = text.replace("**", "^").partition("^")
    try:
        scale = re.search(r"[eE]([-+]?\d+)$", base)
        if (
            abs(int(exponent or 1)) * max(len(base), abs(int(scale[1])) if scale else 0)
            <= _MAX_EXPONENT
        ):
            value = Fraction(base) ** (int(exponent) if caret else 1)
            if max(value.numerator, value.denominator).bit_length() <= _MAX_EXPONENT + 1:
                return value
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(
        f"expected a number such as 0.001, 1e-3 or 2^-10, within 2^+-{_MAX_EXPONENT}; got {text!r}"
    )


def parse_float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"expected a number such as 0.001 or 1e-3, got {text!r}") from None


def parse_gap(text: str) -> Fraction | str:
    try:
        return text if text == "measure" else parse_real(text)
    except InputError as problem:
        raise InputError(f"{problem}. A gap can also be `measure`.") from None


def parse_whole(text: str) -> int:
    value = parse_real(text)
    if value.denominator != 1:
        raise InputError(f"expected a whole number, got {text!r}")
    return value.numerator


def parse_samples(text: str) -> int:
    return checked_samples(parse_whole(text))


def checked_samples(samples: int) -> int:
    if samples > _MAX_SAMPLES:
        raise InputError(
            f"samples may be at most {_MAX_SAMPLES:,}, since the circuit is run gate by gate for "
            "each. Give fewer; a small chain has all its states run anyway."
        )
    return samples


def parse_betas(text: str) -> Betas:
    """B, or START:STOP:COUNT, where a COUNT of `auto` leaves it to eta."""
    parts = text.split(":")
    try:
        if len(parts) == 1:
            return float(text), float(text), 1
        start, stop, count = parts
        if count == "auto":
            return float(start), float(stop), None
        if 2 <= int(count) <= _MAX_STEPS:
            return float(start), float(stop), int(count)
    except ValueError:
        pass
    raise InputError(
        f"expected 0.5, 0:1:6 (2 to {_MAX_STEPS:,} values, ends included) or 0:1:auto; got {text!r}"
    )


def parse_states(text: str) -> list[str]:
    """Indices, ranges such as 4-7, and labels, with commas between. Quotes protect a comma."""
    cells = next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]
