"""Decoding of text files, in the one place that every text reader uses."""

import codecs
from pathlib import Path

from cirqmix.errors import InputError

_MAX_BYTES = 2 * 10**9
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_lines(path: Path) -> list[str]:
    """The lines of a text file, whatever its encoding and line ends."""
    if path.stat().st_size > _MAX_BYTES:
        raise InputError("a text file may have up to 2 GB. Save the matrix as .npy or .npz.")
    content = path.read_bytes()
    marked = (name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark))
    encoding = next(marked, None) or _unmarked_encoding(content[:200])
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so only a label can come out differently.
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("the file is not text in an encoding that it marks. Save it as UTF-8.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.strip("\x1a\N{BYTE ORDER MARK}").split("\n")


def _unmarked_encoding(opening: bytes) -> str:
    """In UTF-16, every other byte of a number is zero."""
    for name, high_bytes in ("utf-16-le", opening[1::2]), ("utf-16-be", opening[::2]):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    return "utf-8"
