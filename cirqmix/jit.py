"""Compiles kernels with Numba."""

import contextlib
import hashlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def _source_digest(module: str) -> str:
    """Of a module's source, and of all that it imports from its own package by any path.

    Numba looks only at a kernel's own file, but compiles in the code and constants of others.
    """
    package = module.partition(".")[0]
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if not file or name in sources or name.partition(".")[0] != package:
            continue
        sources[name] = Path(file).read_bytes()
        for origin, names, whole in _IMPORT.findall(sources[name].decode(errors="replace")):
            waiting += [whole or origin, *(f"{origin}.{n}" for n in re.findall(r"\w+", names))]
    return hashlib.sha256(b"\0".join(sources.values())).hexdigest()


class _CheckedFiles(IndexDataCacheFile):
    """A damaged index counts as empty, so the next save replaces it.

    Each entry says what it was compiled from. Numba writes the index first and reuses the entries'
    names, so a kill or a rival process can leave a new index that points to old code.
    """

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}

    def save(self, key: Any, data: Any) -> None:
        super().save(key, ((self._source_stamp, key), data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[1] if entry and entry[0] == (self._source_stamp, key) else None


class _OptionalCache(FunctionCache):
    """A damaged entry or a full disk costs a compilation, and never the run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), _source_digest(function.__module__)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


def jit(**options: Any) -> Any:
    """`numba.njit`, with the result kept on disk where that is possible.

    For several cores, give `nogil=True` and call the kernel through `threads.side_by_side`.
    """

    def compiled(function: Callable[..., Any]) -> Any:
        kernel = numba.njit(**options)(function)
        # Numba raises RuntimeError where it finds no folder that it may write to.
        with contextlib.suppress(RuntimeError, OSError):
            kernel._cache = _OptionalCache(function)
        return kernel

    return compiled
