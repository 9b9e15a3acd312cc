"""Finds the Bloq that `--walk module:name` names."""

import contextlib
import functools
import importlib
import inspect
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from cirqmix.errors import InputError

if TYPE_CHECKING:
    from qualtran import Bloq

    from cirqmix.chains.chain import Chain


def load_walk(address: str) -> "Bloq | Callable[[Chain], Bloq]":
    """Import a module, from the working folder too. Its `name` is a Bloq, or gives one if called
    with nothing or with a chain.

    What the user's code prints goes to standard error, so that it cannot spoil a JSON result.
    """
    module_name, _, name = address.rpartition(":")
    module_name = module_name.removesuffix(".py")
    if not all(part.isidentifier() for part in [*module_name.split("."), *name.split(".")]):
        raise InputError(
            f"--walk takes module:name, such as my_walk:step for `step` in my_walk.py in this "
            f"folder; got {address!r}."
        )
    # It stays on the path, because a Bloq may import more as it is decomposed.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    with contextlib.redirect_stdout(sys.stderr):
        module = _imported(module_name)
        try:
            found = functools.reduce(getattr, name.split("."), module)
        except AttributeError:
            place = getattr(module, "__file__", None) or module_name
            raise InputError(f"--walk: {place} has no `{name}`. Check the name.") from None
        if _needs_a_chain(found):
            return lambda chain: _as_bloq(found, address, chain)
        return _as_bloq(found, address)


def _needs_a_chain(found: Any) -> bool:
    from qualtran import Bloq

    if isinstance(found, Bloq):
        return False
    try:
        parameters = inspect.signature(found).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
    return sum(p.kind in positional and p.default is p.empty for p in parameters) == 1


def _imported(name: str) -> Any:
    importlib.invalidate_caches()
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as problem:
        if isinstance(problem, ModuleNotFoundError) and f"{name}.".startswith(f"{problem.name}."):
            raise InputError(
                f"--walk: there is no module `{name}`. Put it in this folder or on PYTHONPATH."
            ) from None
        raise InputError(
            f"--walk: importing `{name}` raised {_told(problem)}. Correct the module."
        ) from None


def _as_bloq(found: Any, address: str, *chain: "Chain") -> "Bloq":
    from qualtran import Bloq

    if callable(found) and not isinstance(found, Bloq):
        try:
            with contextlib.redirect_stdout(sys.stderr):
                found = found(*chain)
        except Exception as problem:
            raise InputError(
                f"--walk: calling {address} raised {_told(problem)}. It must give a Bloq when it "
                "is called with a chain, or with no arguments."
            ) from None
    if not isinstance(found, Bloq):
        raise InputError(
            f"--walk: {address} is of type {type(found).__name__}. Name a Qualtran Bloq, or a "
            "function that returns one."
        )
    return found


def _told(problem: BaseException) -> str:
    return f"{type(problem).__name__}: {problem}".rstrip(".")
