"""Turns dimod's constrained models into binary quadratic ones, by penalties."""

import math
import warnings
from numbers import Real
from typing import Any

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count

# What dimod gives an integer that has no upper bound is far above this.
_LARGEST_INTEGER = 2**31
_NAMED = 6


def penalised(cqm: Any, penalty: float | None) -> tuple[Any, list[str]]:
    """The dimod `BinaryQuadraticModel`, and notes on the bits that were added to it."""
    import dimod

    check_spin_count(max(len(cqm.variables), 2))
    for variable in cqm.variables:
        _check_variable(cqm, variable)
    for label, constraint in cqm.constraints.items():
        _check_constraint(label, constraint)
    _check_penalty(penalty, len(cqm.constraints))
    with warnings.catch_warnings():
        # dimod warns of a constraint that always holds, and rightly adds nothing for it.
        warnings.simplefilter("ignore")
        try:
            bqm, _ = dimod.cqm_to_bqm(cqm, penalty)
        except ValueError as problem:
            raise InputError(f"dimod cannot make a QUBO of it ({problem}). Correct it.") from None

    integers = [name for name in cqm.variables if cqm.vartype(name) is dimod.INTEGER]
    own = [name for name in bqm.variables if _is_own(name, cqm)]
    # dimod names the slack bits at random.
    slack = {
        name: f"slack {number}"
        for number, name in enumerate(name for name in bqm.variables if not _is_own(name, cqm))
    }
    bqm.relabel_variables(slack)
    notes = [f"read as a QUBO on {len(own):,} bit(s) for {len(cqm.variables):,} variable(s)."]
    if integers:
        notes.append(f"each integer is a sum of bits, named (variable, value): {_some(integers)}.")
    if any(cqm.vartype(name) is dimod.SPIN for name in cqm.variables):
        notes.append("as in dimod, a spin variable's bit 1 is the value +1.")
    if cqm.constraints:
        added = f": {_some(list(slack.values()))}" if slack else ""
        notes.append(
            f"each of its {len(cqm.constraints):,} constraint(s) adds {penalty:g} times the square "
            f"of its violation, with {len(slack):,} slack variable(s) after the others{added}."
        )
    return bqm, notes


def _is_own(name: Any, cqm: Any) -> bool:
    return name in cqm.variables or (isinstance(name, tuple) and name[0] in cqm.variables)


def _some(names: list[Any]) -> str:
    rest = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(f"`{name}`" for name in names[:_NAMED]) + rest


def _check_penalty(penalty: float | None, constraints: int) -> None:
    if penalty is None:
        if constraints:
            raise InputError(
                f"it has {constraints:,} constraint(s), and an energy has none. Give a --penalty: "
                "each then adds that much times the square of its violation."
            )
    else:
        checked_penalty(penalty)


def checked_penalty(penalty: float) -> float:
    if not isinstance(penalty, Real) or not 0 < penalty < math.inf:
        raise InputError(f"the penalty must be a finite number above 0, got {penalty!r}.")
    return float(penalty)


def _check_variable(cqm: Any, name: Any) -> None:
    kind, low, high = cqm.vartype(name).name, cqm.lower_bound(name), cqm.upper_bound(name)
    if kind == "REAL":
        raise InputError(
            f"the variable `{name}` is continuous. Declare it binary, or an integer with bounds."
        )
    if kind == "INTEGER" and not (low == 0 and 2 <= high <= _LARGEST_INTEGER):
        raise InputError(
            f"the integer `{name}` runs from {low:g} to {high:g}. Shift it to start at 0 and give "
            "it an upper bound; if that is 1, declare it binary."
        )
    if kind == "BINARY" and (low, high) != (0, 1):
        raise InputError(f"the bounds of `{name}` fix its value. Write that as a constraint.")


def _check_constraint(label: Any, constraint: Any) -> None:
    """dimod would make a soft constraint hard, and round an inequality's numbers."""
    side = constraint.lhs
    if side.is_soft():
        raise InputError(f"the constraint `{label}` is soft. Move it into the objective.")
    if not side.is_linear():
        raise InputError(
            f"the constraint `{label}` is quadratic, so its square has terms of four spins. Make "
            "it linear."
        )
    numbers = [*side.linear.values(), side.offset, constraint.rhs]
    if constraint.sense.name != "Eq" and any(number % 1 for number in numbers):
        raise InputError(
            f"the inequality `{label}` has fractions, which slack bits cannot make up. Multiply "
            "it until its numbers are whole."
        )
