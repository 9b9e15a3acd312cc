"""Random chains, graphs and models, and the ways in which common libraries write them."""

import gzip
import json
import shutil

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
from dimod.serialization import coo
from scipy import sparse

from tests import polynomials

WORDS = ["sun", "rain", "fog", "snow", "hail", "wind"]


def names_of(rng, size):
    return [list(range(size)), list(range(1, size + 1)), WORDS[:size]][rng.integers(3)]


def random_weights(rng, size, *, loops):
    """Symmetric and connected. Small whole numbers look most like indices, so they are common."""
    values = rng.integers(1, 5, (size, size)) if rng.random() < 0.6 else rng.random((size, size))
    present = np.triu(rng.random((size, size)) < 0.5, 0 if loops else 1) | np.eye(
        size, k=1, dtype=bool
    )
    return np.triu(values * present) + np.triu(values * present, 1).T


def frame(matrix, names):
    return pd.DataFrame(matrix, names, names)


def entries(matrix, names, columns):
    rows = [(names[i], names[j], matrix[i, j]) for i, j in zip(*matrix.nonzero(), strict=True)]
    return pd.DataFrame(rows, columns=columns)


def graph(weights, names, attribute="weight"):
    return nx.from_pandas_edgelist(
        entries(np.triu(weights), names, ["source", "target", attribute]), edge_attr=True
    )


def bqm(terms, kind):
    model = dimod.BinaryQuadraticModel("SPIN" if kind == "ising" else "BINARY")
    model.add_linear_from(enumerate(terms.diagonal()))
    model.add_quadratic_from(
        entries(np.triu(terms, 1), range(len(terms)), [*"ijw"]).itertuples(False)
    )
    return model


def _packed(path, matrix, names):
    with gzip.open(path, "wt") as stream:
        frame(matrix, names).to_csv(stream)


def _with_margins(path, weights, names):
    table = frame(weights, names).assign(All=weights.sum(axis=1))
    pd.concat([table, table.sum().to_frame("All").T]).to_csv(path)


def _bqm_file(path, terms, kind):
    with bqm(terms, kind).to_file() as stream, path.open("wb") as target:
        shutil.copyfileobj(stream, target)


def _savetxt(path, matrix, **style):
    np.savetxt(path, matrix, "%d" if matrix.dtype.kind == "i" else "%.18e", **style)


TABLES = {
    "frame.csv": lambda p, m, n: frame(m, n).to_csv(p),
    "header.csv": lambda p, m, n: frame(m, n).to_csv(p, index=False),
    "bare.csv": lambda p, m, n: frame(m, n).to_csv(p, index=False, header=False),
    "index.tsv": lambda p, m, n: frame(m, n).to_csv(p, sep="\t", header=False),
    "r.txt": lambda p, m, n: frame(m, n).to_csv(p, sep=" ", index_label=False),
    "german.csv": lambda p, m, n: frame(m, n).to_csv(p, sep=";", decimal=","),
    "printed.txt": lambda p, m, n: p.write_text(
        frame(m, n).to_string(float_format="%.15g".__mod__)
    ),
    "packed.csv.gz": _packed,
    "savetxt.txt": lambda p, m, n: _savetxt(p, m),
    "savetxt.csv": lambda p, m, n: _savetxt(p, m, delimiter=",", header="my matrix"),
    "array.npy": lambda p, m, n: np.save(p, m),
    "sparse.npz": lambda p, m, n: sparse.save_npz(p, sparse.csr_array(m)),
    "sparse.mtx": lambda p, m, n: scipy.io.mmwrite(p, sparse.coo_array(m)),
    "dense.mat": lambda p, m, n: scipy.io.savemat(p, {"P": m, "steps": 7}),
    "sparse.mat": lambda p, m, n: scipy.io.savemat(p, {"P": sparse.csc_array(m.astype(float))}),
}
STEPS = {
    "steps.csv": lambda p, m, n: entries(m, n, ["from", "to", "probability"]).to_csv(p),
    "steps.tsv": lambda p, m, n: entries(m, n, ["i", "j", "p"]).to_csv(p, sep="\t", index=False),
    "weight.csv": lambda p, m, n: entries(m, n, ["source", "target", "weight"]).to_csv(p),
    "digraph.edgelist": lambda p, m, n: nx.write_edgelist(
        nx.from_pandas_adjacency(frame(m, n), nx.DiGraph), p
    ),
}
EDGES = {
    "margins.csv": _with_margins,
    "data.edgelist": lambda p, m, n: nx.write_edgelist(graph(m, n), p),
    "commas.txt": lambda p, m, n: nx.write_edgelist(graph(m, n, "strength"), p, delimiter=","),
    "weighted.edges": lambda p, m, n: nx.write_weighted_edgelist(graph(m, n), p),
    "weighted.txt": lambda p, m, n: nx.write_weighted_edgelist(graph(m, n), p),
    "weighted.csv": lambda p, m, n: nx.write_weighted_edgelist(graph(m, n), p, delimiter=","),
    "weighted.txt.gz": lambda p, m, n: nx.write_weighted_edgelist(graph(m, n), p),
    "pandas.csv": lambda p, m, n: nx.to_pandas_edgelist(graph(m, n)).to_csv(p),
    "own-names.csv": lambda p, m, n: entries(np.triu(m), n, ["who", "whom", "calls"]).to_csv(
        p, index=False
    ),
    "both-ways.csv": lambda p, m, n: entries(m, n, ["u", "v", "count"]).to_csv(p, index=False),
}
#: These take the upper triangle of terms, and the kind.
TERMS = {
    "typed.coo": lambda p, m, k: p.write_text(coo.dumps(bqm(m, k), vartype_header=True)),
    "untyped.txt": lambda p, m, k: p.write_text(coo.dumps(bqm(m, k))),
    "model.json": lambda p, m, k: p.write_text(json.dumps(bqm(m, k).to_serializable())),
    "model.bqm": _bqm_file,
    "terms.csv": lambda p, m, k: entries(m, range(9), [*"ijJ"]).to_csv(p, index=False),
    "bare-terms.csv": lambda p, m, k: entries(m, range(9), [*"ijJ"]).to_csv(
        p, index=False, header=False
    ),
    "terms.txt": lambda p, m, k: _savetxt(p, entries(m, range(9), [*"ijJ"]).to_numpy()),
    "model.edgelist": lambda p, m, k: nx.write_edgelist(graph(m, range(9)), p),
}


def random_polynomial(rng):
    """Every one of its seven spins is used."""
    terms = polynomials.random_terms(rng, 7, 12, 4) | {(0, 1, 2): 0.5, (3, 4, 5, 6): -1.5}
    return {key: round(weight, 5) for key, weight in terms.items()}


def as_chook(path, terms, kind):
    path.write_text(
        "".join("\t".join([*map(str, k), f"{w:.7e}"]) + "\r\n" for k, w in terms.items())
    )


def as_chooks_json(path, terms, kind):
    listed = [{"w": weight, "ids": key} for key, weight in terms.items()]
    problem = {"type": "hobo" if kind == "qubo" else kind, "terms": listed}
    path.write_text(json.dumps({"problem": problem}))


def as_frame(terms):
    """Its empty cells make pandas write the spins as 1.0."""
    return pd.DataFrame(
        [dict(zip("ijkl", key, strict=False)) | {"weight": w} for key, w in terms.items()]
    )


POLYNOMIALS = {
    "chook.txt": as_chook,
    "chook.json": as_chooks_json,
    "frame.csv": lambda path, terms, _: as_frame(terms).to_csv(path, index=False),
    "indexed.csv": lambda path, terms, _: as_frame(terms).to_csv(path),
    "ragged.csv": lambda path, terms, _: path.write_text(
        "".join(",".join(map(str, [*key, weight])) + "\n" for key, weight in terms.items())
    ),
    "ragged.json": lambda path, terms, _: path.write_text(
        json.dumps([[*key, weight] for key, weight in terms.items()])
    ),
}


def dimacs(path, header, clauses, starts):
    lines = (
        f"{start}{' '.join(map(str, c))} 0\n" for start, c in zip(starts, clauses, strict=True)
    )
    path.write_text(header + "".join(lines))


def as_cnf(path, clauses, rng):
    dimacs(path, f"c a formula\np cnf 6 {len(clauses)}\n", clauses, [""] * len(clauses))
    return [1] * len(clauses), None


def as_wcnf(header, hard):
    """Its writer gives the weights that are meant, and the penalty."""

    def write(path, clauses, rng):
        weights = rng.integers(1, 6, len(clauses)).tolist()
        starts = [f"{weight} " for weight in weights]
        if hard:
            starts[:2], weights[:2] = [f"{hard} "] * 2, [7.5] * 2
        dimacs(path, header.format(len(clauses)), clauses, starts)
        return weights, 7.5 if hard else None

    return write


FORMULAS = {
    "plain.cnf": as_cnf,
    "soft.wcnf": as_wcnf("p wcnf 6 {}\n", None),
    "top.wcnf": as_wcnf("p wcnf 6 {} 100\n", "100"),
    "new.wcnf": as_wcnf("c no problem line\n", "h"),
}
