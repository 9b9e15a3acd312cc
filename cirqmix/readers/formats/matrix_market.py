"""Matrix Market, which SciPy reads once every line is known to be sound."""

import io
import re

from cirqmix.chains.digits import check_separators, written_precision
from cirqmix.chains.raw import Raw, check_entry_count, check_shape
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import left_out
from cirqmix.readers.source import Request, Source

_BANNER = "%%matrixmarket"

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_VALUES = {"real": _NUMBER, "double": _NUMBER, "integer": r"[-+]?[0-9]+", "pattern": None}


def claims(source: Source, request: Request) -> bool:
    openings = (line[:100].lower().split()[:1] for line in source.first_lines)
    return source.suffix in (".mtx", ".mm") or [_BANNER] in openings


def read(source: Source, request: Request) -> Raw:
    from scipy.io import mminfo, mmread

    lines = source.text.split("\n")
    tidy = [" ".join(line.lower().split()).replace("\N{MINUS SIGN}", "-") for line in lines]
    start = next((index for index, line in enumerate(tidy) if line.startswith(_BANNER)), None)
    words = [] if start is None else tidy[start].split()
    if start is None or len(words) != 5 or words[3] not in _VALUES:
        raise InputError(
            "expected a line such as `%%MatrixMarket matrix coordinate real general`, with real, "
            "integer or pattern entries."
        )
    body = [
        (number, line)
        for number, line in enumerate(tidy[start:], start + 1)
        if line and not line.startswith(("%", "#"))
    ]
    check_separators(
        [line.rpartition(" ")[2] for _, line in body], lambda at: f"line {body[at][0]}"
    )
    body = [(number, line.replace(",", ".")) for number, line in body]
    # SciPy would read "1x" as 1 and carry on.
    entry = re.compile(
        " ".join(filter(None, ["[0-9]+ [0-9]+" * (words[2] == "coordinate"), _VALUES[words[3]]]))
    )
    for number, line in body[1:]:
        if not entry.fullmatch(line):
            raise InputError(f"line {number} is no {words[3]} Matrix Market entry: {line[:60]!r}.")
    content = "\n".join(["%%MatrixMarket " + " ".join(words[1:]), *(line for _, line in body), ""])
    rows, columns, entries, layout, _, _ = mminfo(io.BytesIO(content.encode()))
    check_shape((rows, columns), dense=layout == "array")
    check_entry_count(entries)
    expected = entries if layout != "array" or words[4] == "general" else rows * (rows + 1) // 2
    if expected != len(body) - 1:
        raise InputError(
            f"the header declares {expected:,} entries, but there are {len(body) - 1:,}. If the "
            "file was cut short, fetch it again; otherwise correct the header."
        )
    written = written_precision(line.rpartition(" ")[2] for _, line in body[1:100_000])
    matrix = mmread(io.BytesIO(content.encode()), spmatrix=False)
    notes = left_out([number for number, line in enumerate(tidy[:start], 1) if line], "a title")
    return Raw(matrix, None, written, tuple(notes), is_graph=words[3] == "pattern")
