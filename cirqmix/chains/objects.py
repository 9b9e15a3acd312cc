"""Takes in the objects of other libraries, by the same rules as their files."""

import sys
from typing import Any

import numpy as np

from cirqmix.chains.columns import SURE_ENDS, choose_weight, find_ends, is_weight_name
from cirqmix.chains.direction import listed_chain
from cirqmix.chains.labels import labelled
from cirqmix.chains.listing import named_listing
from cirqmix.chains.raw import Raw, check_shape
from cirqmix.errors import InputError
from cirqmix.options.inputs import check_layout


def is_instance(value: Any, module: str, name: str) -> bool:
    """Whoever holds such an object has imported its library, so we need not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def as_raw(value: Any, layout: str | None, weight: str | None, *, as_rates: bool) -> Raw:
    """From an array, a sparse matrix, a pandas frame, a NetworkX graph or a deeptime model."""
    check_layout(layout, weight)
    if is_instance(value, "networkx", "Graph"):
        return from_graph(value, weight)
    if is_instance(value, "pandas", "DataFrame"):
        if layout == "list" or weight or (layout is None and _is_list(value)):
            return _from_list(value, weight, as_rates)
        return _from_table(value, all_are_states=layout == "table")
    if layout == "list" or weight:
        raise InputError("only a frame or a graph can be a list. Leave out layout and weight.")
    if is_instance(value, "deeptime.markov.msm", "MarkovStateModel"):
        counts = value.count_model
        return Raw(value.transition_matrix, counts and [*map(str, counts.state_symbols)])
    return value if isinstance(value, Raw) else Raw(value)


def from_graph(graph: Any, asked: str | None) -> Raw:
    check_shape((len(graph),) * 2)
    attributes: dict[Any, list[Any]] = {}
    for *_, data in graph.edges(data=True):
        for key, value in data.items():
            attributes.setdefault(key, []).append(value)
    keys = {str(key): key for key in attributes}
    chosen, notes = choose_weight(
        {name: attributes[key] for name, key in keys.items()}, asked, trust_a_lone_column=False
    )
    key = None if chosen is None else keys[chosen]
    try:
        matrix = sys.modules["networkx"].to_scipy_sparse_array(graph, dtype=float, weight=key)
    except (TypeError, ValueError) as problem:
        raise InputError(f"the graph's edge weights must be numbers ({problem}).") from None
    edges = graph.number_of_edges()
    if chosen and (lacking := edges - len(attributes[key])):
        notes.append(f"{lacking:,} edge(s) have no `{chosen}`, and count 1.")
    if graph.is_multigraph():
        notes.append("its parallel edges add up.")
    reading = (
        f"read as {edges:,} {'' if graph.is_directed() else 'un'}directed edges on "
        f"{len(graph):,} nodes, {f'weight from `{chosen}`' if chosen else 'each of weight 1'}."
    )
    return Raw(matrix, [*map(str, graph)], notes=(reading, *notes), is_graph=True)


def _is_list(frame: Any) -> bool:
    names = [*map(str, frame.columns)]
    if not (ends := find_ends(names)) or set(names) == set(map(str, frame.index)):
        return False
    nodes = frame.iloc[:, ends].select_dtypes("floating").to_numpy()
    if len(frame) != len(names):
        return True
    has_weight = any(is_weight_name(name) for i, name in enumerate(names) if i not in ends)
    return bool(find_ends(names, SURE_ENDS) or has_weight) and not np.any(nodes % 1 > 0)


def _from_list(frame: Any, weight: str | None, as_rates: bool) -> Raw:
    columns = [
        [
            "" if is_absent else str(cell)
            for cell, is_absent in zip(column.to_numpy(), column.isna(), strict=True)
        ]
        for _, column in frame.items()
    ]
    listing = named_listing([*map(str, frame.columns)], columns, np.arange(len(frame)), weight)
    listing = listing._replace(unit="row")
    return listed_chain(listing, listing.pairs(), listing.values(), None, as_rates=as_rates)


def _from_table(frame: Any, all_are_states: bool) -> Raw:
    # `read_csv` leaves the labels in the first column unless it is told otherwise.
    if frame.shape[1] == len(frame) + 1 and set(map(str, frame.iloc[:, 0])) == set(
        map(str, frame.columns[1:])
    ):
        frame = frame.set_index(frame.columns[0])
    matrix = frame.to_numpy()
    if matrix.dtype == object:
        try:
            matrix = matrix.astype(float)
        except (TypeError, ValueError) as problem:
            raise InputError(
                f"expected a frame of numbers ({problem}). If its rows list edges, set "
                'layout="list".'
            ) from None
    if matrix.dtype.kind not in "biuf":
        return Raw(matrix)
    rows, columns = ([*map(str, axis)] for axis in frame.axes)
    return labelled(matrix, rows, columns, all_are_states=all_are_states)
