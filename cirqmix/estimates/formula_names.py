"""Gives names to the parts of a symbolic plan, so that the formulas built on it stay short."""

import itertools
from typing import Any

import attrs
import sympy

from cirqmix.engines.attempt import Attempt
from cirqmix.plans.numbers import Real, is_symbolic, largest

_NAMED_FIELDS = {"degree", "bits", "rounds", "repeats", "amplitude", "steps"}
_SILENT_FIELDS = {"filter", "amplification"}


class Names:
    def __init__(self) -> None:
        #: In order: each uses only the inputs and the names before it.
        self.definitions: dict[sympy.Symbol, sympy.Expr] = {}
        self._symbols: dict[sympy.Expr, sympy.Symbol] = {}
        self._expansions: dict[sympy.Basic, sympy.Expr] = {}
        self._short_forms: dict[sympy.Basic, sympy.Basic] = {}
        self._attempts: dict[Attempt, Attempt] = {}

    def name(self, name: str, value: Real) -> Real:
        """A symbol for a formula; a number, or a symbol, as it is."""
        if not is_symbolic(value) or value.is_Symbol:
            return value
        if value not in self._symbols:
            taken = {symbol.name for symbol in self.definitions}
            free = (name + suffix for suffix in ("", *(f"_{k}" for k in range(2, len(taken) + 2))))
            symbol = sympy.Symbol(next(n for n in free if n not in taken), positive=True)
            self.definitions[symbol] = self.shorten(value)
            self._expansions[symbol] = _replace(value, self._expansions)
            self._symbols[value] = symbol
        return self._symbols[value]

    def shorten(self, value: Real) -> Real:
        """A formula in the names given so far."""
        return _replace(value, dict(self._symbols))

    def tidy_width(self, qubits: Real) -> Real:
        """A qubit count as one maximum, without the arguments that can never be the largest."""
        if not is_symbolic(qubits):
            return qubits
        candidates = _alternatives(self.shorten(qubits))
        kept = [a for a in candidates if not any(_exceeds(b, a) for b in candidates - {a})]
        return largest(*kept)

    def expand(self, value: Real) -> Real:
        """A formula in the inputs alone."""
        expanded = _replace(value, self._expansions)
        if isinstance(value, sympy.Basic):
            self._short_forms.setdefault(expanded, value)
        return expanded

    def short_form(self, value: sympy.Basic) -> sympy.Basic:
        """What `expand` was given. Written out in full, a formula can fill many pages."""
        return self._short_forms.get(value, value)

    def attempt(self, attempt: Attempt) -> Attempt:
        """One that has no formula is not kept, since it would keep its chain's tables alive."""
        if attempt not in self._attempts:
            if not _has_formula(attempt.plan):
                return attempt
            prefix = "" if attempt.kind == "prepare" else f"{attempt.kind}_"
            self._attempts[attempt] = attrs.evolve(attempt, plan=self._plan(prefix, attempt.plan))
        return self._attempts[attempt]

    def _plan(self, prefix: str, plan: Any) -> Any:
        changes = {}
        for field in attrs.fields(type(plan)):
            value = getattr(plan, field.name)
            if attrs.has(type(value)):
                inner = prefix if field.name in _SILENT_FIELDS else f"{prefix}{field.name}_"
                changes[field.name] = self._plan(inner, value)
            elif field.name == "stages":
                changes[field.name] = tuple(self._plan(prefix, stage) for stage in value)
            elif field.name in _NAMED_FIELDS:
                changes[field.name] = self.name(prefix + field.name, value)
        return attrs.evolve(plan, **changes)


def _has_formula(plan: Any) -> bool:
    if attrs.has(type(plan)):
        return any(_has_formula(getattr(plan, field.name)) for field in attrs.fields(type(plan)))
    return any(map(_has_formula, plan)) if isinstance(plan, tuple) else is_symbolic(plan)


def _alternatives(value: sympy.Expr) -> set[sympy.Expr]:
    """Sums whose largest is `value`."""
    if isinstance(value, sympy.Max):
        return set().union(*map(_alternatives, value.args))
    if isinstance(value, sympy.Add):
        return {sympy.Add(*terms) for terms in itertools.product(*map(_alternatives, value.args))}
    return {value.doit() if value.is_number else sympy.Mul(*sympy.Mul.make_args(value))}


def _exceeds(first: sympy.Expr, second: sympy.Expr) -> bool:
    """Whether `first` is never less, given that no size is negative and named ones are not 0."""
    terms = (first - second).as_coefficients_dict()
    constant = terms.pop(sympy.S.One, 0)
    least = constant + sum(factor for term, factor in terms.items() if term.is_Symbol)
    return all(factor >= 0 for factor in terms.values()) and bool(least >= 0)


def _replace(value: Real, replacements: dict) -> Real:
    """Like `xreplace`, but without SymPy's slow attempts to simplify each ceiling and maximum.

    What it has worked out is added to `replacements`, so a shared part is visited once.
    """
    if not isinstance(value, sympy.Basic) or value in replacements:
        return replacements.get(value, value) if isinstance(value, sympy.Basic) else value
    arguments = tuple(_replace(argument, replacements) for argument in value.args)
    if arguments == value.args:
        return value
    replacements[value] = value.func(*arguments, evaluate=value.is_Add or value.is_Mul)
    return replacements[value]
