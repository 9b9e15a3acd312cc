"""Graphs in JSON: NetworkX's node-link, adjacency and nested forms, D3's and Cytoscape's."""

from typing import Any

from cirqmix.errors import InputError


def is_graph(document: dict[str, Any]) -> bool:
    return _has_nodes(document) or _has_nodes(document.get("elements")) or _is_nested(document)


def _has_nodes(document: Any) -> bool:
    nodes = document.get("nodes") if isinstance(document, dict) else None
    return isinstance(nodes, list) and bool(nodes) and all(isinstance(n, dict) for n in nodes)


def _is_nested(document: dict[str, Any]) -> bool:
    """As in {"a": {"b": {"weight": 2}}, "b": {}}."""
    return any(document.values()) and all(
        isinstance(row, dict)
        and all(node in document and isinstance(edge, dict) for node, edge in row.items())
        for row in document.values()
    )


def graph_of(document: dict[str, Any]) -> Any:
    import networkx

    if _is_nested(document):
        edges = [(u, v, data) for u, row in document.items() for v, data in row.items()]
        if any(isinstance(value, dict) for *_, data in edges for value in data.values()):
            raise InputError("its edges are nested, as a multigraph's are. Save node_link_data.")
        is_symmetric = all(document[v].get(u) == data for u, v, data in edges)
        kind = networkx.Graph if is_symmetric else networkx.DiGraph
        return networkx.from_dict_of_dicts(document, create_using=kind)
    if not _has_nodes(document):
        document = _from_cytoscape(document)
    lists = [key for key in ("links", "edges", "adjacency") if key in document]
    if len(lists) != 1:
        raise InputError("a graph in JSON has one list `links`, `edges` or `adjacency`. Give one.")
    if lists == ["adjacency"]:
        return networkx.adjacency_graph(document)
    # D3 leaves these out, and NetworkX would keep only the last of two parallel edges.
    graph = networkx.node_link_graph(document | {"multigraph": True}, edges=lists[0])
    if len(graph) > len(document["nodes"]):
        raise InputError(
            f"its `{lists[0]}` name nodes that `nodes` lacks. Give each node its `id`."
        )
    if "directed" not in document and graph.number_of_edges() > networkx.Graph(graph).size():
        raise InputError('some pair is linked twice. Add "directed": true or "directed": false.')
    return graph


def _from_cytoscape(document: dict[str, Any]) -> dict[str, Any]:
    """As node-link data. NetworkX repeats each node's id as its `value` and `name`."""
    nodes, edges = (
        [item["data"] for item in document["elements"][side]] for side in ("nodes", "edges")
    )
    for node in nodes:
        node["id"] = node.pop("value") if _spelt(node.get("value")) == node["id"] else node["id"]
        node.pop("name", None)
    return document | {"graph": dict(document.get("data", ())), "nodes": nodes, "edges": edges}


def _spelt(node: Any) -> str:
    return str(tuple(node) if isinstance(node, list) else node)
