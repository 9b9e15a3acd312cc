"""Makes a chain or a model of a NetworkX graph that a file held."""

from typing import Any

from scipy import sparse

from cirqmix.chains.columns import is_bookkeeping, is_numeric, plain
from cirqmix.chains.objects import from_graph
from cirqmix.chains.raw import Raw
from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.models import FIELD, OFFSET, PART_OF_ENERGY, model_of
from cirqmix.readers.source import Request, Source

_POSITION = ("x", "y", "z")


def read_graph(graph: Any, format_name: str, source: Source, request: Request) -> Raw | IsingModel:
    raw = from_graph(graph, request.weight)
    reading, *notes = raw.notes
    notes.insert(0, f"{reading.removesuffix('.')}, from {format_name}.")
    matrix = raw.matrix
    if not request.wants_model:
        if request.as_rates and matrix.diagonal().min() >= 0:
            matrix = matrix - sparse.diags_array(matrix.sum(axis=1))
        return raw._replace(matrix=matrix, notes=tuple(notes))
    # An undirected edge is one term, though the adjacency matrix holds it twice.
    matrix = matrix if graph.is_directed() else sparse.triu(matrix)
    if field := _field_attribute(graph):
        fields = [float(value) for _, value in graph.nodes(data=field, default=0)]
        matrix = matrix + sparse.diags_array(fields)
        notes.append(f"its nodes' `{field}` holds the linear terms.")
    offset = 0.0
    for key, value in graph.graph.items():
        if OFFSET.fullmatch(plain(key)):
            offset += float(value)
            notes.append(f"its `{key}` of {float(value):g} is added to the energy.")
        elif PART_OF_ENERGY.fullmatch(plain(key)):
            raise InputError(f"the graph's `{key}` could bear on the energy. Apply and delete it.")
    given = {"name": source.name, "variables": raw.labels, "offset": offset}
    return model_of(sparse.csr_array(matrix), request.kind or "", notes, **given)


def _field_attribute(graph: Any) -> str | None:
    attributes: dict[str, list[Any]] = {}
    for _, data in graph.nodes(data=True):
        for key, value in data.items():
            attributes.setdefault(key, []).append(value)
    numeric = [
        key
        for key, values in attributes.items()
        if is_numeric(values) and not is_bookkeeping(key) and key not in _POSITION
    ]
    if len(numeric) > 1 or (numeric and not FIELD.fullmatch(plain(numeric[0]))):
        raise InputError(
            f"its nodes' {' and '.join(f'`{key}`' for key in numeric)} could be linear terms. Call "
            "those `h`, and delete the nodes' other numbers."
        )
    return next(iter(numeric), None)
