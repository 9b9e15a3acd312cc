"""Reads the files that list `i j weight` lines: Gset, BiqMac, dimod COO, qbsolv and edge lists."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.chains.ising import IsingModel, check_spin_count
from cirqmix.chains.validation import check_shape
from cirqmix.errors import InputError

_VARTYPE = re.compile(r"vartype\s*[:=]\s*(SPIN|BINARY)", re.IGNORECASE)
_KIND_OF_VARTYPE = {"SPIN": "ising", "BINARY": "qubo"}


class Line(NamedTuple):
    number: int
    words: list[str]


class Triples(NamedTuple):
    size: int
    #: One row for each line.
    pairs: np.ndarray
    weights: np.ndarray

    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.weights, self.pairs.T), (self.size,) * 2)


def data_lines(lines: list[str], comments: tuple[str, ...] = ("#", "%")) -> list[Line]:
    split = (Line(number, line.partition("#")[0].split()) for number, line in enumerate(lines, 1))
    return [line for line in split if line.words and not line.words[0].startswith(comments)]


def model_of(matrix: sparse.csr_array, kind: str, **naming: Any) -> IsingModel:
    """The model in which each entry counts once, and the diagonal holds the linear terms."""
    if kind == "qubo":
        return IsingModel.from_qubo(matrix, **naming)
    fields = matrix.diagonal()
    return IsingModel(matrix - sparse.diags_array(fields), fields, **naming)


def declared_kind(lines: list[str]) -> str | None:
    """What a dimod COO file says that it holds."""
    found = (_VARTYPE.search(line) for line in lines if line.lstrip().startswith("#"))
    return next((_KIND_OF_VARTYPE[match[1].upper()] for match in found if match), None)


def has_size_header(rows: list[Line]) -> bool:
    """Whether the file starts `n m` and goes on in triples, as Gset and BiqMac do."""
    return len(rows) > 1 and _are_whole(rows[0].words, 2) and len(rows[1].words) == 3


def looks_like_triples(rows: list[Line]) -> bool:
    return all(len(row.words) == 3 and _are_whole(row.words[:2], 2) for row in rows)


def _are_whole(words: list[str], count: int) -> bool:
    return len(words) == count and all(re.fullmatch(r"[0-9]{1,18}", word) for word in words)


def _weight(row: Line) -> float:
    try:
        if math.isfinite(weight := float(row.words[2].replace("\N{MINUS SIGN}", "-"))):
            return weight
    except ValueError:
        pass
    raise InputError(
        f"line {row.number} has {row.words[2][:40]!r} where a weight belongs. Write a finite "
        "number with a decimal point."
    )


def _parse(rows: list[Line]) -> tuple[np.ndarray, np.ndarray]:
    for row in rows:
        if not looks_like_triples([row]):
            raise InputError(
                f"line {row.number} is not two whole numbers and a weight: "
                f"{' '.join(row.words)[:60]!r}. Correct it, or make it a comment."
            )
    pairs = np.array([[int(word) for word in row.words[:2]] for row in rows], dtype=np.int64)
    return pairs.reshape(-1, 2), np.array([_weight(row) for row in rows])


def _check_declared(rows: list[Line], pairs: np.ndarray, count: int, low: int, high: int) -> None:
    """Hold the lines to a header that promises `count` distinct pairs in [low, high]."""
    if len(rows) != count:
        raise InputError(
            f"the header declares {count:,} lines of weights, but there are {len(rows):,}. "
            "If the file was cut short, fetch it again; otherwise correct the header."
        )
    outside = np.flatnonzero(((pairs < low) | (pairs > high)).any(axis=1))
    if outside.size:
        raise InputError(
            f"line {rows[outside[0]].number} names a variable outside {low} to {high}, which is "
            "how this format numbers them. Renumber the variables, or correct the header."
        )
    _, firsts = np.unique(np.sort(pairs, axis=1), axis=0, return_index=True)
    repeats = np.setdiff1d(np.arange(len(rows)), firsts)
    if repeats.size:
        raise InputError(
            f"line {rows[repeats[0]].number} repeats an earlier pair, and it is unclear whether "
            "the two add up. List each pair once."
        )


def read_sized(rows: list[Line]) -> Triples:
    """Gset, rudy and BiqMac: `n m`, then m lines numbered from 1."""
    size, count = map(int, rows[0].words)
    check_shape((size, size))
    pairs, weights = _parse(rows[1:])
    _check_declared(rows[1:], pairs, count, 1, size)
    return Triples(size, pairs - 1, weights)


def sized_model(triples: Triples, kind: str, name: str) -> IsingModel:
    check_spin_count(triples.size)
    matrix = triples.matrix()
    if kind == "qubo":
        # BiqMac lists one triangle of a symmetric Q, so each off-diagonal line counts twice.
        matrix = 2 * matrix - sparse.diags_array(matrix.diagonal())
    return model_of(matrix, kind, name=name, variables=range(1, triples.size + 1))


def read_coo(rows: list[Line], kind: str, name: str) -> IsingModel:
    """dimod COO: the variables are the numbers that occur, and repeated lines add up."""
    pairs, weights = _parse(rows)
    variables, pairs = np.unique(pairs, return_inverse=True)
    check_spin_count(len(variables))
    matrix = Triples(len(variables), pairs.reshape(-1, 2), weights).matrix()
    return model_of(matrix, kind, name=name, variables=variables.tolist())


def read_qbsolv(lines: list[str], name: str) -> IsingModel:
    """qbsolv: `p qubo topology size nodes couplers`, then lines numbered from 0."""
    header, *rows = data_lines(lines, ("c", "#")) or [Line(1, [])]
    if header.words[:2] != ["p", "qubo"] or not _are_whole(header.words[3:], 3):
        raise InputError(
            f"line {header.number} should read `p qubo 0 SIZE NODES COUPLERS`, as a .qubo file "
            "starts. Add that line; comments start with c."
        )
    size, nodes, couplers = map(int, header.words[3:])
    check_spin_count(size)
    pairs, weights = _parse(rows)
    _check_declared(rows, pairs, nodes + couplers, 0, size - 1)
    return model_of(Triples(size, pairs, weights).matrix(), "qubo", name=name)


def read_edges(rows: list[Line]) -> tuple[sparse.csr_array, list[str]]:
    """An undirected graph's symmetric weights and node names, from `u v [weight]` lines."""
    weights: dict[tuple[str, str], float] = {}
    for row in rows:
        if len(row.words) not in (2, 3):
            raise InputError(f"line {row.number} is not two nodes and an optional weight.")
        source, target = row.words[:2]
        weight = _weight(row) if len(row.words) == 3 else 1.0
        for pair in (source, target), (target, source):
            if weights.setdefault(pair, weight) != weight:
                raise InputError(
                    f"line {row.number} gives an edge a second, different weight. List it once."
                )
    nodes = list(dict.fromkeys(source for source, _ in weights))
    if all(_are_whole([node], 1) for node in nodes):
        nodes.sort(key=int)
    check_shape((len(nodes),) * 2)
    index = {node: position for position, node in enumerate(nodes)}
    pairs = np.array([[index[node] for node in pair] for pair in weights])
    return Triples(len(nodes), pairs, np.array([*weights.values()])).matrix(), nodes
