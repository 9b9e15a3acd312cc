"""JSON that is nested lists, records, rows by name, named arrays or a NetworkX graph."""

import json
from collections import Counter
from typing import Any

import numpy as np

from cirqmix.chains.columns import find_ends
from cirqmix.chains.raw import Raw, check_shape
from cirqmix.errors import InputError
from cirqmix.models.ising import AnyModel
from cirqmix.readers.arrays import Arrays, read_arrays
from cirqmix.readers.cells.rows import Block, Cells
from cirqmix.readers.formats import delimited
from cirqmix.readers.graphs import read_graph
from cirqmix.readers.json_graphs import graph_of, is_graph
from cirqmix.readers.source import Request, Source

HAS_COLUMNS = True

_LABELS = ("states", "labels", "names", "index", "nodes")


def claims(source: Source, request: Request) -> bool:
    return source.is_json


def document_of(source: Source) -> Any:
    """JSON Lines give the list of their lines."""
    try:
        return json.loads(source.text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as problem:
        if problem.msg != "Extra data":
            raise
    lines = filter(str.strip, source.text.split("\n"))
    return [json.loads(line, object_pairs_hook=_without_repeats) for line in lines]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key!r} occurs twice in one object. Keep one.")
    return members


def read(source: Source, request: Request) -> Raw | AnyModel:
    document = document_of(source)
    if isinstance(document, dict) and len(document) == 1:
        (inner,) = document.values()
        document = inner if _all_are(inner, dict | list) else document
    if isinstance(document, dict) and document.keys() == {"schema", "data"}:
        document = document["data"]
    if _all_are(document, list):
        return _from_rows(document, source, request)
    if _all_are(document, dict):
        names = list(dict.fromkeys(key for record in document for key in record))
        rows = [[record.get(name, "") for name in names] for record in document]
        return _from_rows(rows, source, request, names)
    if isinstance(document, dict) and document:
        if is_graph(document):
            return read_graph(graph_of(document), "JSON", source, request)
        if rows := _rows_of_columns(document):
            return _from_rows(rows, source, request, list(document))
        if document.keys() == {"columns", "index", "data"}:
            rows = [[i, *row] for i, row in zip(document["index"], document["data"], strict=True)]
            return _from_rows(rows, source, request, ["", *document["columns"]])
        if request.weight or request.layout in ("list", "terms"):
            raise InputError("it has no columns to choose. Leave out the layout and weight.")
        if _all_are(list(document.values()), dict):
            return _from_named_rows(document, request)
        return _from_members(document, source, request)
    raise InputError(
        "the JSON is no dimod model, bqpjson, matrix, list of records or graph. Write the rows of "
        "a matrix as nested lists, or json.dump(bqm.to_serializable(), file)."
    )


def _all_are(items: Any, kind: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _from_rows(
    rows: list[list[Any]], source: Source, request: Request, header: list[Any] | None = None
) -> Raw | AnyModel:
    """As the lines of a text file would be read. The header is line 0."""
    blocks = [
        Block(number, [cell if isinstance(cell, str) else json.dumps(cell) for cell in row])
        for number, row in enumerate([header or [], *rows])
        if any(cell != "" for cell in row)
    ]
    try:
        return delimited.read_cells(Cells(blocks), source, request)
    except InputError as problem:
        raise InputError(f"with each item of the JSON as a line, {problem}") from None


def _rows_of_columns(document: dict[str, Any]) -> list[list[Any]]:
    """pandas writes a list of pairs column by column. Empty for anything else."""
    columns = list(document.values())
    if not find_ends(list(document)):
        return []
    if _all_are(columns, list) and len({*map(len, columns)}) == 1:
        return [*map(list, zip(*columns, strict=True))]
    if _all_are(columns, dict) and len({*map(tuple, columns)}) == 1:
        # States may be called u and v too, and then they name the rows as well.
        keys = columns[0] if document.keys().isdisjoint(columns[0]) else ()
        return [[column[key] for column in columns] for key in keys]
    return []


def _from_named_rows(document: dict[str, dict[str, Any]], request: Request) -> Raw:
    inner = {key for row in document.values() for key in row}
    values = [value for row in document.values() for value in row.values()]
    if not inner <= document.keys() or not all(map(_is_number, values)):
        raise InputError(
            'expected {"from": {"to": number}}, with a row for each state. Write that, nested '
            "lists or records; pandas writes those with orient='split' or 'records'."
        )
    names = list(document)
    check_shape((len(names),) * 2, dense=True)
    matrix = np.array([[row.get(name, 0) for name in names] for row in document.values()], float)
    if request.kind == "graph" and not np.array_equal(matrix, matrix.T):
        raise InputError(
            "its outer keys could be the rows or, as pandas writes them, the columns. Write "
            "records with the keys from, to and weight."
        )
    note = f"read as a {len(names):,} x {len(names):,} table, with a row for each outer key."
    return Raw(matrix, names, notes=(note,))


def _from_members(document: dict[str, Any], source: Source, request: Request) -> Raw | AnyModel:
    numbers: dict[str, np.ndarray] = {}
    texts, containers = [], []
    for key, value in document.items():
        array = np.array(value, dtype=object)
        if all(map(_is_number, array.flat)):
            numbers[key] = array.astype(float)
        elif all(isinstance(item, str) for item in array.flat):
            texts.append(key)
        else:
            containers.append(key)
    label_key = next((key for key in _LABELS if isinstance(document.get(key), list)), None)
    is_labelled = label_key is not None and not request.wants_model
    if is_labelled:
        texts = [key for key in texts if key != label_key]
    shapes = {
        key: array.shape for key, array in numbers.items() if not (is_labelled and key == label_key)
    }
    arrays = Arrays(shapes, numbers.__getitem__, tuple(texts), tuple(containers))
    if "columns" in document:
        raise InputError("its `columns` could reorder the matrix. Write it with orient='split'.")
    found = read_arrays(arrays, request, source.name)
    if isinstance(found, Raw) and label_key:
        return found._replace(labels=[*map(str, document[label_key])])
    return found
