"""Turns a file name, an example's name or a built-in model's name into a chain or a model."""

import contextlib
import gzip
import os
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from importlib import resources
from typing import Any

from cirqmix.chains.chain import Chain
from cirqmix.chains.raw import Raw, type_name
from cirqmix.errors import InputError
from cirqmix.models.ising import AnyModel
from cirqmix.models.moves.move import Move
from cirqmix.models.named import builtin_model, is_builtin
from cirqmix.options import pick
from cirqmix.options.inputs import KINDS, READING, check_layout
from cirqmix.readers.cells.rows import split
from cirqmix.readers.cells.tables import read_table
from cirqmix.readers.formats import format_of
from cirqmix.readers.models import matrix_model
from cirqmix.readers.source import Request, Source
from cirqmix.readers.wells import read_wells

_EXAMPLE_PREFIX = "example:"
# What NumPy, SciPy, openpyxl, zipfile and json raise on a damaged file.
_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    gzip.BadGzipFile,
    struct.error,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)

PathLike = str | os.PathLike[str]


def load(
    path: PathLike,
    *,
    kind: str | None = None,
    layout: str | None = None,
    weight: str | None = None,
    lag: int | None = None,
    beta: float | None = None,
    acceptance: str = "metropolis",
    reversibilize: bool = False,
    largest_component: bool = False,
    time_step: float | None = None,
    column: str | None = None,
    penalty: float | None = None,
    move: Move | str | None = None,
    wells: Any = None,
) -> Chain:
    """Read a chain. docs/inputs.md lists the formats.

    Args:
        path: A file, `"example:NAME"`, or a built-in model such as `"ring:n=8"`.
        kind: "matrix", "graph", "ising", "qubo" or "trajectory", for a file that could be more
            than one.
        layout: "table", "list" or "terms", for lines that could be more than one. For a trajectory,
            "list" for one state a line, or "rows" or "columns" for a run in each.
        weight: A list's column of weights: its name, its number from 1 as text, or "none".
        lag: How many steps of a trajectory make one of the chain; 1 if None.
        column: A trajectory's column or array of states: its name, or its number from 1 as text.
        penalty: For a model with constraints, the energy of one that is off by 1, or of a
            broken hard clause.
        wells: For a model, a file of states that are known to be low, or the states themselves as
            for `IsingModel.with_wells`.
        beta: The inverse temperature, if the input is an Ising or QUBO model.
        acceptance: For a model, "metropolis" or "glauber".
        move: For a model, as for `IsingModel.chain`.
        reversibilize, largest_component, time_step: As for `Chain`.

    Raises:
        InputError: If the input cannot be read or does not give a reversible chain.

    >>> load("example:double-well").states
    8
    """
    source = read(path, kind, expect_model=beta is not None, **pick(locals(), READING))
    return chain_at(source, beta, acceptance, move)


def chain_at(
    source: Chain | AnyModel, beta: float | None, acceptance: str, move: Move | str | None
) -> Chain:
    if isinstance(source, Chain):
        for option, value in ("beta", beta), ("move", move):
            if value is not None:
                raise InputError(
                    f"{source.name} is a chain already, so it takes no {option}. If it holds a "
                    "model's weights, set the kind to ising or qubo."
                )
        return source
    if beta is None:
        raise InputError(f"{source.name} is a model. Give a beta to make a chain of it.")
    return source.chain(beta, acceptance=acceptance, move=move)


def load_model(
    path: PathLike,
    *,
    kind: str | None = None,
    layout: str | None = None,
    weight: str | None = None,
    penalty: float | None = None,
    wells: Any = None,
) -> AnyModel:
    """Read an Ising or QUBO model, or one with longer terms. The arguments are those of `load`.

    >>> load_model("torus:l=4").spins
    16
    """
    model = read(
        path, kind, expect_model=True, layout=layout, weight=weight, penalty=penalty, wells=wells
    )
    if isinstance(model, Chain):
        raise InputError(f"{model.name} reads as a chain. Set the kind to ising or qubo.")
    return model


def is_named(text: str) -> bool:
    """Whether this is an example or a built-in model, rather than a file."""
    return is_builtin(text) or text.startswith(_EXAMPLE_PREFIX)


def read(
    path: PathLike,
    kind: str | None,
    *,
    expect_model: bool,
    layout: str | None = None,
    weight: str | None = None,
    lag: int | None = None,
    column: str | None = None,
    penalty: float | None = None,
    wells: Any = None,
    **cures: Any,
) -> Chain | AnyModel:
    """The keywords are `READING`, of which `cures` are those of `Chain` that mend a matrix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"expected the name of a file, got {type_name(path)}. cirqmix.Chain and "
            "cirqmix.IsingModel take objects."
        )
    name = os.fspath(path)
    if kind not in (None, *KINDS):
        raise InputError(f"kind must be one of {', '.join(KINDS)}; got {kind!r}.")
    for option, value in ("lag", lag), ("column", column):
        if value is not None and kind != "trajectory":
            raise InputError(
                f"a {option} is for --kind trajectory. Set that kind, or leave the {option} out."
            )
    check_layout(layout, weight, kind)
    as_rates, keep_largest = cures.get("time_step") is not None, cures.get("largest_component")
    request = Request(
        kind, layout, weight, lag, expect_model, as_rates, bool(keep_largest), column, penalty
    )
    with naming_problems(name):
        found = _read_named(name, request) if is_named(name) else _read_file(name, request)
        if isinstance(found, Raw) and kind in ("ising", "qubo"):
            found = matrix_model(found, kind, name)
        if isinstance(found, Raw):
            if wells is not None:
                raise InputError("it reads as a chain, and only a model has wells. Leave them out.")
            found = found._replace(is_graph=found.is_graph or kind == "graph")
            return Chain(found, name=name, **cures)
    return found if wells is None else _with_wells(found, wells)


def _with_wells(model: AnyModel, wells: Any) -> AnyModel:
    if not isinstance(wells, str | os.PathLike):
        return model.with_wells(wells)
    with naming_problems(os.fspath(wells)):
        model = model.with_wells(read_wells(os.fspath(wells), model.variables))
    lowest = min(map(model._value, model.wells))
    model.notes += (
        f"the lowest of its {len(model.wells):,} known well(s) has the energy {lowest:g}.",
    )
    return model


@contextlib.contextmanager
def naming_problems(name: str) -> Iterator[None]:
    """Whatever goes wrong in reading a file becomes an `InputError` that starts with its name."""
    try:
        yield
    except InputError as problem:
        message = str(problem)
    except KeyError as problem:
        message = f"the file is damaged or not of its format (it lacks {problem}). Save it again."
    except _DAMAGE as problem:
        message = f"the file is damaged or not of its format ({problem}). Save it again."
    except OSError as problem:
        message = f"cannot be opened: {problem.strerror or problem}. Check the path."
    else:
        return
    raise InputError(f"{name}: {message}") from None


def _read_file(name: str, request: Request) -> Raw | AnyModel:
    source = Source(name)
    reader = format_of(source, request)
    found = reader.read(source, request)
    if (request.weight or request.layout in ("list", "terms")) and not getattr(
        reader, "HAS_COLUMNS", False
    ):
        raise InputError("this format has no columns to choose. Leave out the layout and weight.")
    if not getattr(reader, "HAS_CONSTRAINTS", False):
        _refuse_penalty(request)
    if source.is_legacy and isinstance(found, Raw) and not "".join(found.labels or ()).isascii():
        note = "it is not UTF-8, so its labels are read as Windows-1252 and may be misspelt."
        return found._replace(notes=(*found.notes, note))
    return found


def _refuse_penalty(request: Request) -> None:
    if request.penalty is not None:
        raise InputError("it has no constraints, so it takes no penalty. Leave it out.")


def _read_named(name: str, request: Request) -> Raw | AnyModel:
    _refuse_penalty(request)
    if is_builtin(name):
        request.declared("ising")
        return builtin_model(name)
    if request.kind == "trajectory":
        request.declared("matrix")
    name = name.removeprefix(_EXAMPLE_PREFIX)
    folder = resources.files("cirqmix.readers") / "examples"
    known = sorted(file.name.removesuffix(".csv") for file in folder.iterdir())
    if name not in known:
        raise InputError(f"there is no such example. Choose from {', '.join(known)}.")
    return read_table(split((folder / f"{name}.csv").read_text()), request)._replace(notes=())
