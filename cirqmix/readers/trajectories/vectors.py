"""Trajectories in arrays and in JSON's lists."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from cirqmix.errors import InputError
from cirqmix.readers.arrays import Arrays
from cirqmix.readers.source import Request
from cirqmix.readers.trajectories.layout import are_rows, rows_or_columns
from cirqmix.readers.trajectories.visits import END, Visits, on_lines

_BATCH = 2**18


def is_bracketed(opening: str) -> bool:
    return bool(re.match(r'\s*\[\s*(?:\[|(?:-?\d+|"[^"]*")\s*,)', opening))


def read_arrays(arrays: Arrays, request: Request) -> tuple[Visits, list[str]]:
    shapes = {name: shape for name, shape in arrays.shapes.items() if math.prod(shape) > 1}
    # A square array beside a sequence is its transition matrix.
    names = [name for name, shape in shapes.items() if len(shape) != 2 or shape[0] != shape[1]]
    names = [*names, *arrays.containers] or list(arrays.texts) or list(shapes)
    column = request.column
    if column in (*shapes, *arrays.texts, *arrays.containers):
        names, column = [column or ""], None
    # np.savez calls its arrays arr_0, arr_1, ...
    if len({re.sub(r"\d+$", "", name) for name in names}) != 1:
        raise InputError(
            f"expected sequences of states, but found {arrays.listing()}. Name one with --column, "
            "or save several runs as run1, run2 and so on, and nothing else."
        )
    visits = Visits()
    for name in names:
        for array in _contents(np.asarray(arrays.load(name))):
            _add_runs(visits, _runs(array, request.layout, column))
    present = (*arrays.shapes, *arrays.texts, *arrays.containers)
    others = [name for name in present if name not in names]
    note = f"the states are in `{'`, `'.join(names[:6])}`; left out: `{'`, `'.join(others)}`."
    return visits, [note] if others else []


def _contents(array: np.ndarray) -> list[np.ndarray]:
    """MATLAB's cell arrays hold a run in each cell, or a state's name in each."""
    if array.dtype != object:
        return [array]
    cells = [np.asarray(cell) for cell in array.flat]
    if all(cell.size <= 1 for cell in cells):
        names = [str(cell.item()) if cell.size else "NA" for cell in cells]
        return [np.array(names).reshape(array.shape)]
    return cells


def _runs(array: np.ndarray, layout: str | None, column: str | None) -> np.ndarray:
    """One in each row."""
    array = np.atleast_2d(array.squeeze())
    if array.ndim > 2 or array.dtype.kind not in "biufUS":
        raise InputError(
            f"expected sequences of states, but found {array.dtype} of the shape {array.shape}. "
            "Save whole numbers, with a run in each row."
        )
    height, width = array.shape
    if column is not None:
        if height == 1 or not column.isdecimal() or not 0 < int(column) <= width:
            raise InputError(f"`{column}` is none of its arrays or columns. Correct --column.")
        return array.T[[int(column) - 1]]
    if height == 1 or layout == "rows" or (layout is None and are_rows(height, width)):
        return array
    if layout != "columns":
        raise rows_or_columns(width)
    return array.T


def _add_runs(visits: Visits, runs: Iterable[np.ndarray]) -> None:
    for run in runs:
        for start in range(0, len(run), _BATCH):
            batch = run[start : start + _BATCH]
            values, at = np.unique(batch + 0 if batch.dtype == bool else batch, return_inverse=True)
            cells = values.astype(str).astype(object)[at].tolist()
            visits.add(cells, on_lines(range(start, start + len(cells)), "entry"))
        visits.end_run()


def read_lists(document: Any, request: Request) -> tuple[Visits, list[str]]:
    """A list of states, or a list of such lists."""
    is_nested = isinstance(document, list) and all(isinstance(run, list) for run in document)
    runs = document if is_nested else [document]
    if not all(isinstance(run, list) for run in runs) or any(
        isinstance(state, list | dict) for run in runs for state in run
    ):
        raise InputError("a trajectory in JSON is a list of states, or a list of runs. Write one.")
    rows = [[_spelt(state) for state in run] for run in runs]
    visits = Visits()
    if len({*map(len, rows)}) == 1:
        rows = _runs(np.array(rows), request.layout, request.column).tolist()
    elif request.column or request.layout == "columns":
        raise InputError("its lists differ in length, so it has no columns. Set --layout rows.")
    for row in rows:
        visits.add([*row, END], on_lines(range(len(row) + 1), "entry"))
    return visits, []


def _spelt(state: Any) -> str:
    if state is None:
        return "NA"
    return state if isinstance(state, str) else json.dumps(state)
