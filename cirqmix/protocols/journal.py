"""A checkpoint file: one line of JSON for the job, then one for each piece as it ends."""

import contextlib
import errno
import io
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from cirqmix.errors import InputError

JOURNAL_VERSION = 1


class Journal:
    """Lines are only ever added, so a kill can cost at most the piece that was being written."""

    def __init__(self, path: Path, kind: str, fields: tuple[str, ...]) -> None:
        self._path, self._kind, self._fields = path, kind, fields
        self._held: io.FileIO | None = None

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The system lifts the lock when its holder ends, even by a kill."""
        with self._path.open("ab+", buffering=0) as file:
            if not _try_lock(file.fileno()):
                raise self._in_use()
            self._held = file
            try:
                yield
            finally:
                self._held = None

    def _in_use(self) -> InputError:
        return InputError(
            f"{self._path} is in use by another run. It is untouched; wait for that run "
            "to end, or name another place."
        )

    def _file(self, mode: Literal["rb", "ab+"]) -> contextlib.AbstractContextManager[io.FileIO]:
        """On SMB a lock bars every other descriptor, even those of the process that holds it."""
        if self._held:
            return contextlib.nullcontext(self._held)
        return self._path.open(mode, buffering=0)

    def _lines(self) -> Iterator[bytes]:
        with self._file("rb") as file, open(file.fileno(), "rb", closefd=False) as stream:
            stream.seek(0)
            try:
                yield from stream
            except PermissionError:
                # The file could be opened, so what bars reading it is another run's lock.
                raise self._in_use() from None

    def records(self) -> Iterator[dict[str, Any]]:
        """The job and then the finished pieces; nothing if the file is absent or empty."""
        if not self._path.exists():
            return
        for number, line in enumerate(self._lines(), 1):
            if not line.endswith(b"\n") and (number > 1 or _could_start(self._kind, line)):
                return
            yield self._parse(line, number)

    def _parse(self, line: bytes, number: int) -> dict[str, Any]:
        try:
            record = json.loads(line)
            if number > 1:
                return {field: record[field] for field in self._fields}
            if record["kind"] == self._kind and record["format_version"] <= JOURNAL_VERSION:
                return dict(record["job"])
        except (ValueError, KeyError, TypeError):
            pass
        raise InputError(
            f"{self._path}: line {number} is not from a checkpoint that this cirqmix can read. "
            "The file is untouched; name another one."
        )

    def start(self, job: dict[str, Any]) -> None:
        self._append({"kind": self._kind, "format_version": JOURNAL_VERSION, "job": job})

    def add(self, **fields: Any) -> None:
        self._append(fields)

    def drop_torn_line(self) -> None:
        """Cut off a last line that a kill left unfinished."""
        whole = sum(len(line) for line in self._lines() if line.endswith(b"\n"))
        with self._file("ab+") as file:
            file.truncate(whole)

    def _append(self, record: dict[str, Any]) -> None:
        unwritten = json.dumps(record).encode() + b"\n"
        try:
            with self._file("ab+") as file:
                while unwritten:
                    unwritten = unwritten[file.write(unwritten) :]
                os.fsync(file.fileno())
        except OSError as problem:
            raise OSError(problem.errno, problem.strerror, str(self._path)) from None


def _try_lock(descriptor: int) -> bool:
    """Locks the journal itself: a lock file beside it would miss a link to it, and be left over."""
    try:
        if sys.platform == "win32":
            import msvcrt

            # Windows bars reading what is locked, so the byte lies far past the end.
            os.lseek(descriptor, 2**31 - 2, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as problem:
        # Some cluster file systems have no locks, which is no reason to refuse the run.
        return problem.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _could_start(kind: str, line: bytes) -> bool:
    opening = json.dumps({"kind": kind}).encode()[:-1]
    return line[: len(opening)] == opening[: len(line)]
