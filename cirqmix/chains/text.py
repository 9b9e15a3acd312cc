"""Decoding of text files, in the one place that every text reader uses."""

import codecs
from pathlib import Path

from cirqmix.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_lines(path: Path) -> list[str]:
    """The lines of a text file, whatever its encoding and line ends."""
    content = path.read_bytes()
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so only a label can come out differently.
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("the file is not text in an encoding that it marks. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").split("\n")
