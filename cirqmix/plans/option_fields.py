"""Gives the fields of an attrs class the defaults and checks of the options of their names."""

import functools
from typing import Any

import attrs

from cirqmix.errors import InputError
from cirqmix.options import OPTIONS
from cirqmix.options.option import Unchosen
from cirqmix.plans.numbers import check_choice, checked_count, checked_fraction

#: Stands for the default that `from_options` fills in.
AS_OPTION: Any = None


def checked_option(name: str, value: Any) -> Any:
    spec = OPTIONS[name]
    if (value is None and spec.default is None) or isinstance(value, Unchosen):
        return value
    if spec.choices:
        check_choice(name, value, spec.choices)
    if spec.range is None:
        return bool(value) if spec.default is False else value
    kind, limit = spec.range
    if kind == "count":
        return checked_count(name, value, int(limit or 0))
    if kind == "fraction":
        return checked_fraction(name, value, one_allowed=limit is None)
    return checked_float(name, value, limit or 1e300)


def checked_float(name: str, value: Any, limit: float, least: float = 1e-300) -> float:
    try:
        if least < value < limit:
            return float(value)
        if 0 < value <= least:
            raise InputError(f"{name} is too small to compute with. Raise it above {least:g}.")
    except TypeError:
        pass
    raise InputError(f"{name} must be a number above 0 and below {limit:g}, got {value}.")


def from_options(_: type, fields: list[attrs.Attribute]) -> list[attrs.Attribute]:
    return [
        field.evolve(
            default=OPTIONS[field.name].default,
            converter=functools.partial(checked_option, field.name),
        )
        for field in fields
    ]
