"""Decoding of text files, in the one place that every text reader uses."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from cirqmix.errors import InputError

MAX_BYTES = 2 * 10**9
_PIECE_BYTES = 2**18
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Text(NamedTuple):
    content: str
    #: Whether a code page had to be assumed. Digits are the same in all, but labels are not.
    is_legacy: bool

    @property
    def lines(self) -> list[str]:
        return self.content.split("\n")


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            "a text file may have up to 2 GB, once unpacked. Save the matrix as .npy or .npz."
        )


def read_text(path: Path) -> Text:
    check_size(path.stat().st_size)
    return decode(path.read_bytes())


def is_binary(opening: bytes) -> bool:
    sample = opening[:4096].decode(_encoding_of(opening), errors="replace")
    return 20 * len(_CONTROL.findall(sample)) > len(sample)


def normalised(text: str) -> str:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def decode(content: bytes, *, is_whole: bool = True, first_line: int = 1) -> Text:
    """Text, whatever its encoding and line ends."""
    decoder = codecs.getincrementaldecoder(_encoding_of(content))()
    try:
        text, is_legacy = decoder.decode(content, final=is_whole), False
    except UnicodeError:
        text, is_legacy = "".join(map(_decode_line, content.splitlines(keepends=True))), True
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + first_line
        raise InputError(
            f"line {line} holds a NUL byte, so the file is damaged or binary. Export it again."
        )
    return Text(normalised(text.strip("\x1a\N{BYTE ORDER MARK}")), is_legacy)


def decode_pieces(stream: IO[bytes], opening: bytes, separators: str) -> Iterator[Text]:
    """As `decode`, in pieces that end with a line or, within a long one, with a separator."""
    decoder = codecs.getincrementaldecoder(_encoding_of(opening))("surrogateescape")
    rest, line = "", 1
    while True:
        content = stream.read(_PIECE_BYTES)
        text = rest + decoder.decode(content, final=not content)
        end = len(text)
        if content:
            # A carriage return at the end may be half of a line's end.
            ends = text.rfind("\n"), text.rstrip("\r").rfind("\r")
            end = 1 + (max(ends) if max(ends) >= 0 else max(map(text.rfind, separators or "\n")))
        piece = decode(text[:end].encode(errors="surrogateescape"), first_line=line)
        rest, line = text[end:], line + piece.content.count("\n")
        if piece.content:
            yield piece
        if not content:
            return


def _encoding_of(content: bytes) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark))
    return next(marked, None) or _unmarked_encoding(content[:200])


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _unmarked_encoding(opening: bytes) -> str:
    """In UTF-16, every other byte of a number is zero."""
    for name, high_bytes in ("utf-16-le", opening[1::2]), ("utf-16-be", opening[::2]):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    return "utf-8"
