"""Formats are known before their lines can pass for a table, and objects by their type."""

import json

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cirqmix
from cirqmix import Chain, InputError, IsingModel

GRAPH = nx.Graph()
GRAPH.add_weighted_edges_from([("w", "x", 2), ("x", "y", 0.5), ("y", "w", 1), ("y", "z", 3)])
WALK = nx.to_pandas_adjacency(GRAPH).pipe(lambda weights: weights.div(weights.sum(axis=1), axis=0))
STEPS = WALK.stack().rename_axis(["from", "to"]).reset_index(name="probability")


def check(chain, graph, weight="weight"):
    nodes = {str(node): node for node in graph}
    order = [nodes[label] for label in chain.labels or nodes]
    weights = nx.to_numpy_array(graph, order, weight=weight)
    assert chain.states == len(graph)
    np.testing.assert_allclose(chain.matrix.toarray(), weights / weights.sum(axis=1)[:, None])


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


@pytest.mark.parametrize(
    "write",
    [
        nx.write_gml,
        nx.write_graphml,
        nx.write_gexf,
        nx.write_pajek,
        nx.write_multiline_adjlist,
        as_json(nx.node_link_data),
        as_json(nx.adjacency_data),
        as_json(nx.cytoscape_data),
        as_json(nx.to_dict_of_dicts),
    ],
)
def test_networkx_files_are_known_by_their_contents(tmp_path, write):
    write(GRAPH, tmp_path / "a.txt")
    check(cirqmix.load(tmp_path / "a.txt"), GRAPH)


@pytest.mark.parametrize("write", [nx.write_adjlist, nx.write_graph6, nx.write_sparse6])
def test_networkx_files_without_weights(tmp_path, write):
    write(nx.lollipop_graph(4, 2), tmp_path / "a.txt")
    check(cirqmix.load(tmp_path / "a.txt"), nx.lollipop_graph(4, 2))


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("data", [True, False, ["weight"]])
@pytest.mark.parametrize("node", [lambda n: (n, 0), lambda n: ("a b", n, 1), lambda n: ((0, n), 1)])
def test_tuple_nodes(tmp_path, node, data, delimiter):
    graph = nx.relabel_nodes(GRAPH, {name: node(n) for n, name in enumerate(GRAPH)})
    nx.write_edgelist(graph, tmp_path / "a.edgelist", delimiter=delimiter, data=data)
    check(cirqmix.load(tmp_path / "a.edgelist"), graph, "weight" if data else None)
    nx.to_pandas_edgelist(graph).to_csv(tmp_path / "a.csv", sep=delimiter)
    check(cirqmix.load(tmp_path / "a.csv"), graph)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(WALK.to_numpy().tolist()),
        json.dumps({"states": list(WALK), "P": WALK.to_numpy().tolist()}, indent=1),
        json.dumps(WALK.to_dict("index")),
        json.dumps(STEPS.to_numpy().tolist()),
        json.dumps({"transitions": STEPS.to_dict("records")}),
        *(WALK.to_json(orient=o, double_precision=15) for o in ("columns", "split", "records")),
        *(STEPS.to_json(orient=o, double_precision=15) for o in ("columns", "split", "records")),
        json.dumps(STEPS.to_dict("list")),
        STEPS.to_json(orient="table", double_precision=15),
        STEPS.to_json(orient="records", lines=True, double_precision=15),
        STEPS.to_csv(sep=";", decimal=",", index=False),
    ],
    ids=lambda content: content[:25],
)
def test_chains_in_json_and_with_semicolons(file, content):
    check(cirqmix.load(file("a.txt", content)), GRAPH)


@pytest.mark.parametrize("mark", ["#", "%"])
def test_a_node_that_starts_like_a_comment(file, mark):
    graph = nx.relabel_nodes(GRAPH, {"w": f"{mark}w"})
    edges = nx.to_pandas_edgelist(graph)
    with pytest.raises(InputError, match="line 2 could be a comment, or data"):
        cirqmix.load(file("a.csv", edges.to_csv(index=False)))
    check(cirqmix.load(file("a.csv", edges.to_csv(index=False, quoting=2))), graph)
    edges.loc[0, ["source", "target"]] = "x", f"{mark}w"
    check(cirqmix.load(file("a.csv", edges.to_csv(index=False))), graph)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("p edge 3 2\ne 1 2\ne 2 3\n", "DIMACS graph"),
        ("MARKOV\n2\n2 2\n1\n2 0 1\n\n4\n3 1\n1 3\n", "UAI"),
        ("pair\nQBN\nmaximize\n2\n1\n2 1 3\n0\n0\n0\n", "QPLIB"),
        ("1\n3 3\n1 1 4\n1 3 -2\n2 3 5\n", "OR-Library"),
        ("graph G {\n1 -- 2\n2 -- 3\n}\n", "Graphviz"),
    ],
)
def test_other_formats_are_named_whatever_the_options(file, content, name):
    path = file("a.txt", content)
    for kind in None, "ising", "qubo", "graph", "matrix", "trajectory":
        for layout in None, "list":
            with pytest.raises(InputError, match=name):
                cirqmix.load(path, kind=kind, layout=layout)


@pytest.mark.parametrize(
    ("value", "name"),
    [
        (None, "None"),
        ({1, 2}, "a set"),
        (iter([]), "a list_iterator"),
        (dimod.BinaryPolynomial({"abc": 1}, "SPIN"), "a dimod BinaryPolynomial"),
        (dimod.DiscreteQuadraticModel(), "a dimod DiscreteQuadraticModel"),
        (pd.Timestamp(0), "a pandas Timestamp"),
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.parametrize(
    "take",
    [
        Chain,
        IsingModel,
        IsingModel.from_qubo,
        IsingModel.from_bqm,
        IsingModel.from_cqm,
        cirqmix.load,
    ],
)
def test_any_other_object_is_named(take, value, name):
    with pytest.raises(InputError, match=f"{name}|term of 3 spins"):
        take(value)
