"""Arithmetic that serves numbers and symbols alike.

Every size in a plan is written once, as a SymPy formula. Numbers go through it as 50-digit floats
with an unbounded exponent, so a gap of 1e-20 or an overlap of 2^-2048 loses nothing.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import mpmath
import sympy

from cirqmix.chains.figure import Figure
from cirqmix.errors import InputError
from cirqmix.plans.remembering import remembered

#: A float, a Fraction or a SymPy expression.
Real: TypeAlias = Any
#: An int or a SymPy expression.
Count: TypeAlias = Any

_DIGITS = 50
_BITS = sympy.Float(1, _DIGITS)._prec
_MPMATH = mpmath.MPContext()
_MPMATH.prec = _BITS


def is_symbolic(*values: Real) -> bool:
    # `is_number` stops at the first symbol, where `free_symbols` would walk the whole formula.
    for value in values:  # noqa: SIM110 - A generator would triple the time of this busy check.
        if isinstance(value, sympy.Expr) and not value.is_number:
            return True
    return False


def precise(value: Real) -> sympy.Expr:
    """A number as a 50-digit float; an expression with symbols unchanged."""
    if isinstance(value, sympy.Float) and value._prec == _BITS and value:
        return value
    return value if is_symbolic(value) else _evaluated(value)


@remembered
def _evaluated(value: Real) -> sympy.Expr:
    return sympy.sympify(value, strict=True).evalf(_DIGITS)


def by_formula(formula: Callable[..., Real], *values: Real) -> Real:
    """`formula(library, *values)`, where the library is SymPy, or for numbers mpmath.

    SymPy gets its digits from mpmath too, but first spends far longer on each number's properties.
    """
    if is_symbolic(*values):
        return formula(sympy, *values)
    numbers = (_MPMATH.make_mpf(precise(value)._as_mpf_val(_BITS)) for value in values)
    return sympy.Expr._from_mpmath(formula(_MPMATH, *numbers), _BITS)


def round_up(value: Real) -> Count:
    """The ceiling: an int where the value is a number."""
    if is_symbolic(value):
        return sympy.ceiling(value, evaluate=False)
    if isinstance(value, int):
        return int(value)
    exact = value if isinstance(value, sympy.Rational) else sympy.Rational(precise(value))
    return int(-(-exact.p // exact.q))


def round_up_to_odd(value: Real) -> Count:
    return 2 * round_up((value - 1) / 2) + 1


@remembered
def root(value: Real) -> Real:
    return by_formula(lambda m, x: m.sqrt(x), value)


def log2(value: Real) -> sympy.Expr:
    return sympy.log(value) / sympy.log(2)


def index_bits(states: Count) -> Count:
    """The qubits that hold a state's index."""
    return round_up(log2(states)) if is_symbolic(states) else (int(states) - 1).bit_length()


def largest(*values: Count) -> Count:
    # Unevaluated, because SymPy spends seconds trying to order nested ceilings.
    return sympy.Max(*set(values), evaluate=False) if is_symbolic(*values) else max(values)


def smallest(*values: Count) -> Count:
    return sympy.Min(*values, evaluate=False) if is_symbolic(*values) else min(values)


@remembered
def checked_fraction(name: str, value: Real, *, one_allowed: bool = True) -> sympy.Expr:
    """`value` as a precise number in (0, 1], or a symbol."""
    try:
        number = precise(value)
        if is_symbolic(number) or 0 < number < 1 or (one_allowed and (number - 1).is_zero):
            return number
    except (TypeError, AttributeError, sympy.SympifyError):
        pass
    limit = "at most" if one_allowed else "below"
    shown = sympy.N(value, 6) if isinstance(value, sympy.Basic) else value
    raise InputError(f"{name} must be a number above 0 and {limit} 1, got {shown}.")


def checked_count(name: str, value: Count, minimum: int) -> Count:
    """`value` as an int of at least `minimum`, or a symbol."""
    if is_symbolic(value):
        return value
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, got {value!r}.")
    return int(value)


def checked_states(value: Count) -> Count:
    return checked_count("states", value, 2)


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}.")


def typical(value: Real) -> Real:
    """A number to choose by, where a cost is a formula in the gap alone."""
    if not is_symbolic(value):
        return precise(value)
    return precise(value.xreplace(dict.fromkeys(value.free_symbols, precise(1e-8))).doit())


def interval(figure: Figure) -> tuple[Real, Real]:
    """Two standard errors either way. A cost takes the end that makes it dearer."""
    return figure.value - 2 * figure.error, figure.value + 2 * figure.error


def as_number(value: Real) -> Real:
    """A float where one can hold the value, else an int; a formula as it is."""
    if is_symbolic(value):
        return value
    return float(value) if abs(value) < 1e300 else int(value)
