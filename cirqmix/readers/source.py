"""What a format is given: a file, unpacked if need be, and what the user has said about it."""

import gzip
import io
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import IO, NamedTuple, cast

from cirqmix.errors import InputError
from cirqmix.readers.text import Text, check_size, decode, decode_pieces

# Enough for three rows of the widest table, with 18 digits an entry.
_OPENING_BYTES = 2**21
_GZIP = b"\x1f\x8b"
_JSON = re.compile(r'\s*(?:(?:\[\s*)?\{\s*"|\[\s*\[[^][]*\]\s*,\s*\[)')


class Request(NamedTuple):
    kind: str | None = None
    layout: str | None = None
    weight: str | None = None
    lag: int | None = None
    expect_model: bool = False
    #: Whether a time step was given.
    as_rates: bool = False
    largest_component: bool = False
    column: str | None = None
    penalty: float | None = None

    @property
    def wants_model(self) -> bool:
        return self.kind in ("ising", "qubo")

    def declared(self, kind: str) -> "Request":
        """For an input that says what it holds."""
        if self.kind not in (None, kind):
            raise InputError(
                f"the input says that its kind is {kind}, not {self.kind}. Leave it out."
            )
        return self._replace(kind=kind)


class Source:
    def __init__(self, name: str) -> None:
        self.name, self._path = name, Path(name)
        self.suffix = Path(self._path.name.lower().removesuffix(".gz")).suffix
        # A pipe can be read only once.
        self._piped = None
        if not self._path.is_file():
            with self._path.open("rb") as pipe:
                self._piped = _read_bounded(pipe)
        self._is_packed = False
        with self.open() as stream:
            self._is_packed = stream.read(2) == _GZIP
        with self.open() as stream:
            self.head = stream.read(_OPENING_BYTES)
        #: Whether `head` is only a part of it.
        self.is_long = len(self.head) == _OPENING_BYTES
        #: Whether its text has been read, and needed a code page.
        self.is_legacy = False

    def open(self) -> IO[bytes]:
        piped = None if self._piped is None else io.BytesIO(self._piped)
        if self._is_packed:
            return cast(IO[bytes], gzip.open(piped or self._path))
        return piped or self._path.open("rb")

    @cached_property
    def opening(self) -> Text:
        """The start of the text. Its last line may be cut short."""
        return decode(self.head, is_whole=not self.is_long)

    @cached_property
    def first_lines(self) -> list[str]:
        return self.opening.content.split("\n", 1000)[:1000]

    @property
    def is_json(self) -> bool:
        return self.suffix == ".json" or bool(_JSON.match(self.opening.content))

    def content(self) -> bytes:
        with self.open() as stream:
            if not self._is_packed:
                check_size(stream.seek(0, io.SEEK_END))
            else:
                # Measured before any of it is kept, since a small file can unpack to any size.
                while stream.read(_OPENING_BYTES):
                    check_size(stream.tell())
            stream.seek(0)
            return stream.read()

    @cached_property
    def text(self) -> str:
        text = decode(self.content()) if self.is_long else self.opening
        self.is_legacy = text.is_legacy
        return text.content

    def pieces(self, separators: str = "") -> Iterator[str]:
        """The text, a little at a time. Each piece ends a line, or else in one of `separators`."""
        with self.open() as stream:
            for piece in decode_pieces(stream, self.head, separators):
                check_size(stream.tell())
                self.is_legacy |= piece.is_legacy
                yield piece.content


def _read_bounded(stream: IO[bytes]) -> bytes:
    content = bytearray()
    while piece := stream.read(_OPENING_BYTES):
        content += piece
        check_size(len(content))
    return bytes(content)
