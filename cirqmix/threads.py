"""Runs serial `nogil` kernels side by side, in threads that all callers share.

Numba's own `parallel=True` is not used. Under GNU OpenMP it kills a forked child, and under its
work queue it aborts a process that calls it from two threads.
"""

import contextlib
import functools
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import pairwise
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# With fewer entries of a vector each, threads would mostly wait for one another.
_LEAST_SHARE = 1 << 18


def thread_count() -> int:
    """The cores that this process may use, unless NUMBA_NUM_THREADS says otherwise."""
    # Importing Numba takes long, and a small input does without it.
    import numba

    # `numba.get_num_threads` would start Numba's own threads.
    return int(vars(numba.config)["NUMBA_NUM_THREADS"])


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(thread_count() - 1, 1), "cirqmix")


if hasattr(os, "register_at_fork"):
    # A forked child has its parent's pool, but none of the pool's threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)


def side_by_side(task: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """`task` of each item, in order. No task is still running when this returns or raises.

    The caller takes items too, so it never waits for a pool that others keep busy.
    """
    listed = list(items)
    waiting = iter(range(len(listed)))
    results: dict[int, _Result] = {}

    def work() -> None:
        try:
            for index in waiting:
                results[index] = task(listed[index])
        finally:
            # After an error or Ctrl-C, the other threads must find nothing more to take.
            list(waiting)

    helpers: list[Future[None]] = []
    try:
        # The pool refuses work once the main thread has ended, and the caller then does it all.
        with contextlib.suppress(RuntimeError):
            for _ in range(min(thread_count(), len(listed)) - 1):
                helpers.append(_pool().submit(work))
        work()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(listed))]


def shares(pieces: int, entries: int) -> list[tuple[int, int]]:
    """Each thread's first piece and the one past its last, for a vector of this many entries."""
    threads = max(min(thread_count(), pieces, entries // _LEAST_SHARE), 1)
    return list(pairwise(pieces * thread // threads for thread in range(threads + 1)))
