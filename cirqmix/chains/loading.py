"""Turns a file name, an example's name or a built-in model's name into a chain or a model."""

import json
import os
import tokenize
import zipfile
import zlib
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from cirqmix.chains import triples
from cirqmix.chains.chain import Chain
from cirqmix.chains.delimited import read_delimited
from cirqmix.chains.ising import IsingModel
from cirqmix.chains.ising_builtins import builtin_model, is_builtin
from cirqmix.chains.matrix_files import MATRIX_READERS
from cirqmix.chains.text import read_lines
from cirqmix.chains.validation import as_sparse, name_states
from cirqmix.errors import InputError

KINDS = ("matrix", "graph", "ising", "qubo")

_EXAMPLE_PREFIX = "example:"
# What NumPy, SciPy, zipfile and json raise on a damaged file.
_DAMAGE = (
    ArithmeticError,
    EOFError,
    LookupError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)

PathLike = str | os.PathLike[str]


def load(
    path: PathLike,
    *,
    kind: str | None = None,
    beta: float | None = None,
    acceptance: str = "metropolis",
) -> Chain:
    """Read a chain. docs/inputs.md lists the formats.

    Args:
        path: A file, `"example:NAME"`, or a built-in model such as `"ring:n=8"`.
        kind: "matrix", "graph", "ising" or "qubo", for a file that could be more than one.
        beta: The inverse temperature, if the input is an Ising or QUBO model.
        acceptance: For a model, "metropolis" or "glauber".

    Raises:
        InputError: If the input cannot be read or does not give a reversible chain.

    >>> load("example:double-well").states
    8
    """
    return chain_at(read(path, kind, expect_model=beta is not None), beta, acceptance)


def chain_at(source: Chain | IsingModel, beta: float | None, acceptance: str) -> Chain:
    if isinstance(source, Chain):
        if beta is not None:
            raise InputError(
                f"{source.name} is a chain already, so it takes no beta. If it holds a model's "
                "weights, set the kind to ising or qubo."
            )
        return source
    if beta is None:
        raise InputError(f"{source.name} is a model. Give a beta to make a chain of it.")
    return source.chain(beta, acceptance=acceptance)


def load_model(path: PathLike, *, kind: str | None = None) -> IsingModel:
    """Read an Ising or QUBO model. The arguments are those of `load`.

    >>> load_model("torus:l=4").spins
    16
    """
    model = read(path, kind, expect_model=True)
    if isinstance(model, Chain):
        raise InputError(f"{model.name} reads as a chain. Set the kind to ising or qubo.")
    return model


def is_named(text: str) -> bool:
    """Whether this is an example or a built-in model, rather than a file."""
    return is_builtin(text) or text.startswith(_EXAMPLE_PREFIX)


def read(path: PathLike, kind: str | None, *, expect_model: bool) -> Chain | IsingModel:
    name = os.fspath(path)
    if kind not in (None, *KINDS):
        raise InputError(f"kind must be one of {', '.join(KINDS)}; got {kind!r}.")
    try:
        if is_builtin(name):
            _check_kind(kind, "ising")
            return builtin_model(name)
        if name.startswith(_EXAMPLE_PREFIX):
            return _from_matrix(*_read_example(name.removeprefix(_EXAMPLE_PREFIX)), kind, name)
        return _read_file(Path(name), kind, expect_model, name)
    except InputError as problem:
        message = str(problem)
    except OSError as problem:
        message = f"cannot be opened: {problem.strerror or problem}. Check the path."
    except _DAMAGE as problem:
        message = f"the file is damaged or not of its format ({problem}). Save it again."
    raise InputError(f"{name}: {message}")


def _check_kind(asked: str | None, declared: str) -> None:
    if asked not in (None, declared):
        raise InputError(f"the input says that its kind is {declared}, not {asked}. Leave it out.")


def _read_example(name: str) -> tuple[Any, list[str] | None]:
    folder = resources.files("cirqmix.chains") / "examples"
    known = sorted(file.name.removesuffix(".csv") for file in folder.iterdir())
    if name not in known:
        raise InputError(f"there is no such example. Choose from {', '.join(known)}.")
    with resources.as_file(folder / f"{name}.csv") as file:
        return read_delimited(file)


def _read_file(path: Path, kind: str | None, expect_model: bool, name: str) -> Chain | IsingModel:
    suffix = path.suffix.lower()
    if suffix in MATRIX_READERS:
        return _from_matrix(*MATRIX_READERS[suffix](path), kind, name)
    lines = read_lines(path)
    if suffix == ".json":
        return _read_bqm("\n".join(lines), kind, name)
    if suffix == ".qubo" or any(line.split()[:2] == ["p", "qubo"] for line in lines[:1000]):
        _check_kind(kind, "qubo")
        return triples.read_qbsolv(lines, name)

    rows = triples.data_lines(lines)
    if declared := triples.declared_kind(lines):
        _check_kind(kind, declared)
        return triples.read_coo(rows, declared, name)
    if kind != "matrix" and triples.has_size_header(rows):
        return _from_sized(triples.read_sized(rows), kind, expect_model, name)
    if kind == "graph":
        return _from_matrix(*triples.read_edges(rows), kind, name)
    if kind in ("ising", "qubo"):
        return triples.read_coo(rows, kind, name)
    is_pair_list = len(rows) > 3 and all(len(row.words) == 2 for row in rows)
    if kind is None and rows and (is_pair_list or triples.looks_like_triples(rows)):
        raise InputError(
            "these lines could be a graph's edges, Ising couplings or QUBO terms. Say which with "
            "--kind graph, ising or qubo."
        )
    return _from_matrix(*read_delimited(path), kind, name)


def _from_sized(
    listed: triples.Triples, kind: str | None, expect_model: bool, name: str
) -> Chain | IsingModel:
    if kind is None and np.any(listed.pairs[:, 0] == listed.pairs[:, 1]):
        raise InputError(
            "the diagonal lines could be the linear terms of a BiqMac QUBO or the fields of an "
            "Ising model. Say which with --kind qubo or --kind ising."
        )
    if kind is None and not expect_model and np.all(listed.weights >= 0):
        raise InputError(
            "these edges could be a graph to walk on or a MaxCut Ising model. Say which with "
            "--kind graph or --kind ising."
        )
    if kind != "graph":
        return triples.sized_model(listed, kind or "ising", name)
    matrix = listed.matrix()
    symmetric = matrix + matrix.T - sparse.diags_array(matrix.diagonal())
    return _from_matrix(symmetric, None, kind, name)


def _from_matrix(
    matrix: Any, labels: list[str] | None, kind: str | None, name: str
) -> Chain | IsingModel:
    if kind in (None, "matrix"):
        return Chain(matrix, labels=labels, name=name)
    weights, _ = as_sparse(matrix)
    if kind != "graph":
        return triples.model_of(weights, kind or "", name=name, variables=labels)
    if (weights.data < 0).any():
        raise InputError("a graph to walk on has no negative weights. Is it an Ising model?")
    totals = weights.sum(axis=1)
    if not totals.all():
        isolated = name_states(np.flatnonzero(totals == 0), labels)
        raise InputError(f"the graph has no edge at {isolated}. Keep one connected part.")
    return Chain(sparse.diags_array(1 / totals) @ weights, labels=labels, name=name)


def _read_bqm(text: str, kind: str | None, name: str) -> IsingModel:
    import dimod

    document = json.loads(text)
    if not isinstance(document, dict) or document.get("type") != "BinaryQuadraticModel":
        raise InputError(
            "the JSON is no dimod model. Write json.dump(bqm.to_serializable(), file)."
        )
    try:
        # dimod's compiled code trusts these indices.
        heads, tails = document["quadratic_head"], document["quadratic_tail"]
        count = len(document["variable_labels"])
        if count != len(document["linear_biases"]) or not all(
            0 <= i < count for i in heads + tails
        ):
            raise ValueError("its lists disagree")
        bqm = dimod.BinaryQuadraticModel.from_serializable(document)
    except AttributeError as problem:
        raise ValueError(problem) from None
    _check_kind(kind, "qubo" if bqm.vartype is dimod.BINARY else "ising")
    return IsingModel.from_bqm(bqm, name=name)
