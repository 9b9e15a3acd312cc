"""The formats. Each is a module here that offers what `Format` lists, and a line below."""

import importlib
from typing import Protocol, cast

from cirqmix.chains.raw import Raw
from cirqmix.models.ising import AnyModel
from cirqmix.readers.source import Request, Source

#: The first that claims a file reads it.
FORMATS = (
    "trajectory",
    "numpy_files",
    "spreadsheet",
    "matlab",
    "dimod_binary",
    "dimod_constrained",
    "other_binary",
    "lp",
    "graph_files",
    "bqpjson",
    "dimod_json",
    "term_json",
    "plain_json",
    "dimacs",
    "other_text",
    "qpbo",
    "matrix_market",
    "qbsolv",
    "prism",
    "qubist",
    "networkx_edges",
    "delimited",
)


class Format(Protocol):
    """One that can use `--layout list` and `--weight` also sets `HAS_COLUMNS = True`.

    One that can use `--penalty` sets `HAS_CONSTRAINTS = True`.
    """

    def claims(self, source: Source, request: Request) -> bool:
        """Whether the file is of this format, best judged by its opening."""

    def read(self, source: Source, request: Request) -> Raw | AnyModel:
        """A matrix or a model, with a note for each thing that had to be decided."""


def format_of(source: Source, request: Request) -> Format:
    modules = (cast(Format, importlib.import_module(f"{__name__}.{name}")) for name in FORMATS)
    return next(module for module in modules if module.claims(source, request))
