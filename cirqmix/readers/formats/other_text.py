"""Names the text formats that are not read, before their lines can pass for a table or a list."""

import re
from typing import NamedTuple, NoReturn

from cirqmix.chains.digits import is_whole
from cirqmix.errors import InputError
from cirqmix.readers.source import Request, Source

_AS_LP = "Convert it to an LP file, or to a dimod model."
_AS_GRAPH = "Convert it to GraphML, or to a list with the header source,target,weight."
_OPENING = 20_000


class _Known(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    #: Searched for in the opening of the text.
    mark: str
    cure: str


_KNOWN = (
    _Known("a DIMACS graph", (), r"^\s*p\s+(?:edges?|col|sp|max|min|tw)\s+\d+\s+\d", _AS_GRAPH),
    _Known("a UAI graphical model", (".uai",), r"\A\s*(?:MARKOV|BAYES)\s+\d+\s+\d+\s+\d", _AS_LP),
    _Known(
        "a QPLIB problem",
        (".qplib",),
        r"^\s*[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*(?i:m(?:in|ax)imi[sz]e)\b",
        "Fetch the same problem as an LP file, which is read.",
    ),
    _Known("an MPS problem", (".mps", ".qps"), r"^ROWS\s*\n\s*[NLGE]\s", _AS_LP),
    _Known(
        "a pseudo-Boolean problem (OPB)",
        (".opb", ".wbo"),
        r"^\* *#variable=|^m(?:in|ax):.*;",
        _AS_LP,
    ),
    _Known("a weighted constraint problem (WCSP)", (".wcsp",), "", _AS_LP),
    _Known(
        "a TSPLIB problem", (".tsp", ".atsp"), r"^\s*(?:NODE_COORD|EDGE_WEIGHT)_SECTION", _AS_LP
    ),
    _Known(
        "a Graphviz graph (DOT)",
        (".dot", ".gv"),
        r"^\s*(?:strict\s+)?(?:di)?graph\b[^{\n]*\{\s*$",
        _AS_GRAPH,
    ),
    _Known("a METIS graph", (".metis",), "", _AS_GRAPH),
    _Known("a UCINET graph (DL)", (), r"\A\s*(?i:dl[\s,]+n\s*=)", _AS_GRAPH),
    _Known("a LEDA graph", (), r"^LEDA\.GRAPH", _AS_GRAPH),
    _Known(
        "an XML or HTML document",
        (),
        r"\A\s*<(?:\?xml|!(?i:doctype)|html|table)",
        "Save the numbers as .csv.",
    ),
    _Known("a Git LFS pointer", (), r"\Aversion \S+git-lfs", "Fetch the file with git lfs pull."),
)
_OR_LIBRARY = _Known(
    "an OR-Library set of QUBOs, which are to be maximised",
    (),
    "",
    "Save one problem as a .qpbo file: its line `n m` as `n -m`, which says to maximise, and then "
    "its m terms.",
)


def _recognised(source: Source) -> _Known | None:
    opening = source.opening.content[:_OPENING]
    for known in _KNOWN:
        if source.suffix in known.suffixes or (known.mark and re.search(known.mark, opening, re.M)):
            return known
    rows = [words for line in opening.split("\n")[:-1] if (words := line.split())]
    return _OR_LIBRARY if _is_or_library(rows) else None


def _is_or_library(rows: list[list[str]]) -> bool:
    """The number of problems, and then for each `n m` and m lines `i j q`."""
    if [*map(len, rows[:3])] != [1, 2, 3] or not all(map(is_whole, rows[0] + rows[1])):
        return False
    variables, count = map(int, rows[1])
    return all(
        len(row) == 3 and all(is_whole(end) and 0 < int(end) <= variables for end in row[:2])
        for row in rows[2 : 2 + count]
    )


def claims(source: Source, request: Request) -> bool:
    return _recognised(source) is not None


def read(source: Source, request: Request) -> NoReturn:
    known = _recognised(source)
    assert known
    raise InputError(f"it is {known.name}, and that format is not read. {known.cure}")
