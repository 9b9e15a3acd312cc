"""A checkpoint file: one line of JSON for the job, then one for each piece as it ends."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cirqmix.errors import InputError

JOURNAL_VERSION = 1


class Journal:
    """Lines are only ever added, so a kill can cost at most the piece that was being written."""

    def __init__(self, path: Path, kind: str, fields: tuple[str, ...]) -> None:
        self._path, self._kind, self._fields = path, kind, fields

    def records(self) -> Iterator[dict[str, Any]]:
        """The job and then the finished pieces; nothing if the file is absent or empty."""
        if not self._path.exists():
            return
        with self._path.open("rb") as stream:
            for number, line in enumerate(stream, 1):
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
        if self._path.exists():
            with self._path.open("rb+") as stream:
                stream.truncate(sum(len(line) for line in stream if line.endswith(b"\n")))

    def _append(self, record: dict[str, Any]) -> None:
        with self._path.open("ab") as stream:
            stream.write(json.dumps(record).encode() + b"\n")
            stream.flush()
            os.fsync(stream.fileno())


def _could_start(kind: str, line: bytes) -> bool:
    opening = json.dumps({"kind": kind}).encode()[:-1]
    return line[: len(opening)] == opening[: len(line)]
