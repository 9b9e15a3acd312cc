"""Runs points side by side, in local processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from cirqmix.errors import InputError

Results = Iterator[tuple[str, dict[str, Any]]]
Task = Callable[[Any], dict[str, Any]]

_DIED = {"problem": "its worker process died, perhaps for want of memory."}
_CONNECT_SECONDS = 10


def _serve_parent_only() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


def _one_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _serve_parent_only)


def run_locally(task: Task, points: dict[str, Any], workers: int) -> Results:
    """Each worker is a pool of its own, so one that dies takes only its point with it."""
    waiting = iter(points.items())
    running: dict[Future, tuple[str, ProcessPoolExecutor]] = {}
    others = set(multiprocessing.active_children())

    def start_next(pool: ProcessPoolExecutor) -> None:
        if item := next(waiting, None):
            running[pool.submit(task, item[1])] = item[0], pool
        else:
            pool.shutdown()

    try:
        for _ in range(min(workers, len(points))):
            start_next(_one_process())
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                start_next(_one_process() if died else pool)
                yield key, _DIED if died else future.result()
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()


def run_on_cluster(task: Task, points: dict[str, Any], address: str) -> Results:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install cirqmix with its `dask` extra.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as problem:
        raise InputError(f"no Dask scheduler answers at {address} ({problem}).") from None
    with client:
        futures = {client.submit(task, point, pure=False): key for key, point in points.items()}
        for future in as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as problem:
                result = {"problem": f"the cluster could not run it: {problem}"}
            yield futures[future], result
