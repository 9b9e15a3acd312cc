"""Remembers what a formula gave. The chains of a sequence ask for much the same plans."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_MOST_REMEMBERED = 1024


def remembered(formula: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a function of numbers and plans alone. One that took a chain would keep it alive."""
    cached: Callable[..., _Result] = functools.lru_cache(_MOST_REMEMBERED, typed=True)(formula)

    @functools.wraps(formula)
    def recall(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        try:
            return cached(*args, **kwargs)
        except TypeError:
            # Bad input may have no hash, and the formula says what is wrong with it.
            return formula(*args, **kwargs)

    return recall
