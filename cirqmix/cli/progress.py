"""Notes and progress, on standard error: a bar on a terminal, and plain lines in a log."""

import contextlib
import logging
import re
import sys
import time
from collections.abc import Iterator
from typing import Any

from cirqmix.reports.formatting import printable

_QUIET_SECONDS = 4
_BAR_DELAY = 1.0
_BAR = "{percentage:3.0f}% |{bar:20}| {remaining} left  {desc}"
_NO_BAR = "{elapsed}  {desc}"
#: How measurements say how far they are: "40% of", "step 4 of at most 10" or "0.4 of 1".
_NUMBER = r"\d[\d.,]*(?:e[-+]\d+)?"
_SHARE = re.compile(rf"(?P<done>{_NUMBER})(?:% of .*| of (?:at most )?(?P<all>{_NUMBER}))$")


class _Display:
    """One line at a time. A count of chains or points outranks the measurements within it."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._is_counting = False
        self._subject = ""
        self._last_line = time.monotonic()

    def _open(self, subject: str, total: float | None, done: float = 0) -> None:
        from tqdm import tqdm

        self.close()
        self._subject = subject
        self._bar = tqdm(
            total=total,
            initial=done,
            bar_format=_BAR if total else _NO_BAR,
            delay=_BAR_DELAY,
            miniters=0,
            smoothing=0,
            leave=False,
            dynamic_ncols=True,
        )

    def _update(self, done: float, text: str) -> None:
        self._bar.set_description_str(printable(text).replace("\n", " "), refresh=False)
        self._bar.update(done - self._bar.n)

    def count(self, done: int, total: int, text: str) -> None:
        if not self._is_counting or done < self._bar.n:
            self._open("", total, done)
            self._is_counting = True
        self._update(done, text)

    def status(self, message: str) -> None:
        if not sys.stderr.isatty():
            if time.monotonic() - self._last_line > _QUIET_SECONDS:
                self._last_line = time.monotonic()
                tell(message)
        elif self._is_counting:
            self._update(self._bar.n, message)
        else:
            share, subject = _share(message), re.sub(_NUMBER, "", message)
            if subject != self._subject or (share or 0) < self._bar.n:
                self._open(subject, None if share is None else 1, share or 0)
            self._update(share or 0, message)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._is_counting, self._subject = None, False, ""
        self._last_line = time.monotonic()


def _share(message: str) -> float | None:
    if not (match := _SHARE.search(message)):
        return None
    whole = float((match["all"] or "100").replace(",", ""))
    return min(float(match["done"].replace(",", "")) / whole, 1) if whole else None


_display = _Display()
#: Takes what a measurement says of itself.
show_status = _display.status


def tell(message: str) -> None:
    _display.clear()
    print(printable(message), file=sys.stderr, flush=True)


def show(text: str) -> None:
    """Print a result, clear of the bar."""
    _display.clear()
    print(text, flush=True)


def show_progress(index: int, count: int, name: str, *, is_done: bool = True) -> None:
    if count == 1:
        return
    if sys.stderr.isatty():
        _display.count(index if is_done else index - 1, count, f"[{index}/{count}] {name}")
    else:
        tell(f"[{index}/{count}] {name}")


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Some long work reports to the package's logger."""
    log, handler = logging.getLogger("cirqmix"), _Handler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    _display.close()
    try:
        yield
    finally:
        _display.close()
        log.removeHandler(handler)
        log.setLevel(level)
