"""Each way in which a file can mislead, with the reading worked out independently."""

import bz2
import gzip
import io
import itertools
import json
import pickle
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import cirqmix
from cirqmix import Chain, InputError
from cirqmix.readers import formats, text
from cirqmix.readers.formats import spreadsheet
from tests import reference
from tests.readers import styles

EDGES = [(1, 2, 6), (2, 3, 2), (3, 1, 1), (3, 4, 9), (4, 2, 3)]
WEIGHTS = nx.to_numpy_array(nx.Graph((u, v, {"weight": w}) for u, v, w in EDGES), [1, 2, 3, 4])
WALK = WEIGHTS / WEIGHTS.sum(axis=1, keepdims=True)
LINE = np.array([[0.8, 0.2, 0], [0.1, 0.5, 0.4], [0, 0.25, 0.75]])
STEPS = [(i, j, LINE[i, j]) for i, j in zip(*LINE.nonzero(), strict=True)]


def lines(form, rows=EDGES):
    return "".join(form.format(*row, n=n) + "\n" for n, row in enumerate(rows, 1))


@pytest.mark.parametrize(
    ("name", "content", "options", "note"),
    [
        ("a.txt", '"from" "to" "w"\n' + lines('"{n}" {} {} {}'), {}, "row names"),
        ("a.csv", "id,source,target,km,type\n" + lines("{n},{},{},{},x"), {"weight": "KM"}, "`km`"),
        ("a.csv", "source,target,count,weight\n" + lines("{},{},{n},{}"), {}, "`count` too"),
        ("a.csv", "strength,type,v,u\n" + lines("{2},x,{1},{0}"), {}, "from `strength`"),
        ("a.csv", lines("{},{},{n},{}"), {"kind": "graph", "weight": "4"}, "from column 4"),
        ("a.txt", "a b calls\n" + lines("{n} {} {} {}"), {"kind": "graph"}, "row names"),
        ("a.csv", ",0,1,2\n" + lines("{n},{},{},{}"), {"kind": "graph"}, "5 undirected"),
        ("a.csv", "id,a,b,w\n" + lines("{n},{},{},{}"), {"kind": "graph"}, "`a`, `b`"),
        (
            "a.edges",
            lines("{} {} {}", [("_ijkl"[u], "_ijkl"[v], w) for u, v, w in EDGES]),
            {},
            "5 un",
        ),
        ("a.edges", "4 4 5\n" + lines("{} {} {}"), {}, "line 1 is read as the size"),
        ("a.edges", "4 5\n" + lines("{} {} {}"), {}, "5 undirected edges on 4 nodes"),
        ("a.edges", "Roads of 1990\n" + lines("{} {} {} # ok"), {}, "line 1 is left out"),
        ("a.edges", lines("{} {} {}") + "#4 1 2\n", {}, "line 6 is left out"),
        ("a.txt", "% sym\n" + lines("{} {} {} 160000000{n}"), {"kind": "graph"}, "timestamps"),
        ("a.txt", "# source target weight\n" + lines("{} {} {}"), {}, "from `weight`"),
        ("a.txt", lines("{} {} {{'weight': np.int64({}), 'a': [1]}}"), {}, "`a` too"),
        ("a.gz", gzip.compress(lines("{} {} {}").encode()), {"kind": "graph"}, "5 undirected"),
    ],
)
def test_graphs(file, name, content, options, note):
    chain = cirqmix.load(file(name, content), **options)
    np.testing.assert_allclose(chain.matrix.toarray(), WALK)
    assert note in " ".join(chain.notes)


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("a.tra", "# Transitions (DTMC)\n3 7\n" + lines("{} {} {} go", STEPS), {}),
        ("a.tra", "dtmc\n" + lines("{} {} {}", STEPS), {}),
        ("a.txt", "3 7\n" + lines("{} {} {}", STEPS), {}),
        ("a.tra", "3 4\n0 1 2\n1 0 1\n1 2 4\n2 1 2.5\n", {"time_step": 0.1}),
        ("a.csv", "from,to,rate\n0,1,2\n1,0,1\n1,2,4\n2,1,2.5\n", {"time_step": 0.1}),
        (
            "a.csv",
            "from,to,n\n" + lines("{},{},{:.0f}", [(i, j, 20 * p) for i, j, p in STEPS]),
            {"kind": "matrix"},
        ),
        ("a.csv", "to,from,prob\n" + lines("{1},{0},{2:.0%}", STEPS), {}),
        ("a.csv", ",a,b,c\na,.8,.2,\N{EN DASH}\nb,.1,.5,.4\nc,-,.25,.75", {}),
        ("a.csv", ",C,A,B\na,0,.8,.2\nb,.4,.1,.5\nc,.75,0,.25", {}),
        ("a.csv", ",to c,to a,to b\nfrom a,0,.8,.2\nfrom b,.4,.1,.5\nfrom c,.75,0,.25", {}),
        ("a.csv", "c,b,a,\n0,.2,.8,a\n.4,.5,.1,b\n.75,.25,0,c", {}),
        ("a.csv", ",a,b,All\na,.8,.2,0\nb,.1,.5,.4\nAll,0,.25,.75", {}),
        ("a.csv", ",a,b,c,check\na,.8,.2,0,1\nb,.1,.5,.4,1\nc,0,.25,.75,1", {}),
        ("a.csv", ",u,v,w\nu,.8,.2,0\nv,.1,.5,.4\nw,0,.25,.75", {}),
        ("a.md", "||c|a|b|\n|---|---|---|---|\n|a|0|.8|.2|\n|b|.4|.1|.5|\n|c|.75|0|.25|", {}),
        ("a.csv", "i,j,k\n.8,.2,0\n.1,.5,.4\n0,.25,.75", {}),
    ],
)
def test_chains(file, name, content, options):
    np.testing.assert_allclose(cirqmix.load(file(name, content), **options).matrix.toarray(), LINE)


def test_nodes_named_like_a_header_are_nodes(file):
    chain = cirqmix.load(file("a.edges", "a b\nb u\nu v\nv a\nA v"))
    assert chain.stationary == pytest.approx([0.2, 0.2, 0.2, 0.3, 0.1])
    words = cirqmix.load(file("a.csv", "from,to,weight\nthe,to,1\nto,from,2\nfrom,the,3"))
    assert words.stationary == pytest.approx(np.array([4, 3, 5]) / 12)
    assert "'a' and 'A' are read as two nodes" in chain.notes[1]


def test_a_label_may_span_lines(file):
    path = file("a.csv", ',"a\nb","c\nd"\n"a\nb",.5,.5\n"c\nd",.2,.8\n')
    assert cirqmix.load(path).labels == ("a b", "c d")


@pytest.mark.parametrize(
    ("name", "content", "kind", "message"),
    [
        ("a.csv", "source,target,km,hours\n" + lines("{},{},{},{n}"), None, "`km` or `hours`"),
        ("a.csv", 'source,target,w\na,b,3\nb,c,"2,000"', None, "'2,000' on line 3"),
        ("a.csv", "from,to\n" + lines("{},{},{}"), None, "line 1 names 2 columns"),
        ("a.csv", "from,to,w\na,a,.5\na,b,.5\nb,c,1\nc,a,1", None, "--kind matrix or --kind graph"),
        ("a.csv", "from,to,p\na,b,1\nb,c,1\nc,a,1", None, "not reversible"),
        ("a.csv", ",a,b,Total\na,3,1,4\nb,1,2,5\nTotal,4,3,9", None, "is 5, but the entries sum"),
        ("a.csv", ",a,b,Z\na,3,1,4\nb,1,2,3\nZ,4,3,7", None, "name them Total"),
        ("a.csv", ",a,b,c\na,x,.5,0\nb,.5,0,.5\nc,0,.5,.5", None, "line 2 has 'x'"),
        ("a.csv", "0,1,1\n1,2,1\n0,2,1", "ising", "--layout table or --layout list"),
        ("a.txt", "5 2 1\n0 3 7\n4 9 2", "qubo", "--layout table or --layout list"),
        ("a.txt", "1 2 x\n" + lines("{} {} {}"), "ising", "line 1 has 'x'"),
        ("a.txt", lines("{} {} {}") + "1 4", "ising", "line 6 does not fit"),
        ("a.txt", lines("{} {} {}") + "l 4 2", "ising", "line 6 has 'l'"),
        ("a.txt", lines("{} {} {} {n}") * 2, "graph", "--weight 3"),
        ("a.txt", "3 2\n1 3\n1 2", "graph", "line 1 could be the size"),
        ("a.txt", "my ring\n1 2 3\n2 3 1\n3 4 2\n4 1 1", "graph", "line 1 could be a title"),
        ("a.txt", "p edge 4 3\ne 1 2\ne 2 3\ne 3 4", "graph", "DIMACS"),
        ("a.csv", "from,to,x\na,a,50\na,b,50\nb,c,100\nc,a,100", None, "--kind matrix or"),
        ("a.dat", "2\n1 3\n4 1 2\n\n.4 .3 .2 .1", None, "a triangle is not read"),
        ("a.tra", "2 3 4\n0 0 1 1\n1 0 0 .5\n1 0 1 .5\n1 1 0 1", None, "choices"),
        ("a.tra", "3 8\n" + lines("{} {} {}", STEPS), None, "declares 8 lines"),
        ("a.tra", "2 2\n0 1 3\n1 0 2", None, "--time-step"),
        ("a.txt", "0\n1\n0.5\n1", "trajectory", "line 3 is no state"),
        ("a.txt", "2\n0\n1\n0", "trajectory", "--largest-component"),
        ("a.csv", b"PAR1\x15\x04" + bytes(50), None, "Parquet"),
        ("a.dat", b"\x89HDF\r\n\x1a\n" + bytes(50), None, "HDF5"),
        ("a.dat", pickle.dumps(LINE), None, "a pickle"),
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(200), None, "-v7"),
        ("a.bz2", bz2.compress(b"1 2"), None, "bzip2"),
        ("a.bin", LINE.tobytes(), None, "a binary file"),
        ("a.gz", gzip.compress(b"1 2\n" * 99)[:-9], "graph", "damaged"),
    ],
)
def test_refusals_name_the_cause_and_no_flag_that_was_given(file, name, content, kind, message):
    with pytest.raises(InputError, match=message) as refusal:
        cirqmix.load(file(name, content), kind=kind)
    assert f"--kind {kind}" not in str(refusal.value)


def energies(terms, values, offset=0):
    """By enumeration, over the variables that occur."""
    variables = sorted({variable for term in terms for variable in term[:2]})
    states = itertools.product(values, repeat=len(variables))
    return [
        offset + sum(w * s[i] * (s[j] if i != j else 1) for i, j, w in terms)
        for s in (dict(zip(variables, state, strict=True)) for state in states)
    ]


FIELDS = [(1, 1, 0.5), (4, 4, -2)]
BQP = {
    "variable_ids": [1, 2, 3, 4],
    "scale": 2,
    "offset": 1.5,
    "linear_terms": [{"id": i, "coeff": h / 2} for i, _, h in FIELDS],
    "quadratic_terms": [{"id_tail": i, "id_head": j, "coeff": w / 2} for i, j, w in EDGES],
}


@pytest.mark.parametrize(
    ("name", "content", "kind", "expected"),
    [
        ("a.txt", "1 0.5\n4 -2\n" + lines("{} {} {}"), "ising", energies(EDGES + FIELDS, [1, -1])),
        ("a.txt", "4 5 J\n" + lines("{} {} {}"), "ising", energies(EDGES, [1, -1])),
        (
            "a.qh",
            "128 7\n" + lines("{} {} {}", EDGES + FIELDS),
            None,
            energies(EDGES + FIELDS, [1, -1]),
        ),
        (
            "a.csv",
            "J,i,j\n" + lines("{2},{0},{1}", EDGES[:4]),
            "ising",
            energies(EDGES[:4], [1, -1]),
        ),
        ("a.csv", "Q,i,j\n" + lines("{2},{0},{1}", EDGES[:3]), "qubo", energies(EDGES[:3], [0, 1])),
        ("a.txt", lines("{} {} {}", EDGES[:3]), "qubo", energies(EDGES[:3], [0, 1])),
        ("a.csv", "1,,\n2,3,\n0,4,5", "qubo", [0, 5, 3, 12, 1, 6, 6, 15]),
        ("a.qs", "# ObjectiveOffset -4\n2 2\n1 1 3\n1 2 5\n", "qubo", [-4, -4, -1, 9]),
        (
            "a.json",
            json.dumps(BQP | {"variable_domain": "spin"}),
            None,
            energies(EDGES + FIELDS, [1, -1], 3),
        ),
        (
            "a.json",
            json.dumps(BQP | {"variable_domain": "boolean"}),
            None,
            energies(EDGES + FIELDS, [0, 1], 3),
        ),
    ],
)
def test_models(file, name, content, kind, expected):
    model = cirqmix.load_model(file(name, content), kind=kind)
    np.testing.assert_allclose(model.energies(), expected, atol=1e-12)


def test_a_models_notes_are_said_once_and_reach_the_json(run, file):
    path = file("a.qubo", "c scale : 4\nc offset : 7\np qubo 0 3 1 1\n0 0 1\n0 2 -1\n")
    _, out, err = run("inspect", path, "--beta 0.5:1:3 --json")
    (note,) = [line for line in err.splitlines() if "scale 4" in line]
    assert "offset 7" in note
    assert "1 declared variable(s) are unused" in note
    assert out.count("scale 4") == 3


def test_both_triangles_of_a_model_are_mentioned(tmp_path):
    scipy.io.mmwrite(tmp_path / "J.mtx", WEIGHTS, symmetry="symmetric")
    assert "both triangles" in cirqmix.load(tmp_path / "J.mtx", kind="ising", beta=1).notes[0]


@pytest.mark.parametrize("attribute", ["weight", "edge_weight", "count", "km"])
def test_a_file_a_frame_and_a_graph_agree(tmp_path, attribute):
    graph = styles.graph(WEIGHTS, [1, 2, 3, 4], attribute)
    frame, weight = nx.to_pandas_edgelist(graph), "km" if attribute == "km" else None
    nx.write_edgelist(graph, tmp_path / "a.edgelist")
    frame.to_excel(tmp_path / "a.xlsx")
    chains = [Chain(data, weight=weight) for data in (graph, frame)]
    chains += [cirqmix.load(tmp_path / name, weight=weight) for name in ("a.edgelist", "a.xlsx")]
    for chain in chains:
        np.testing.assert_allclose(chain.matrix.toarray(), WALK)
    assert Chain(graph, weight="none").stationary == pytest.approx([0.2, 0.3, 0.3, 0.2])
    if weight:
        with pytest.raises(InputError, match="could be `km`"):
            Chain(graph)


@pytest.mark.parametrize("names", ["abc", (0, 1, 2)])
@pytest.mark.parametrize("normalize", [False, "index", "all"])
def test_the_margins_of_a_cross_table_are_no_state(tmp_path, names, normalize):
    counts = np.array([[5, 2, 1], [2, 3, 4], [1, 4, 7]])
    steps = np.array([*itertools.product(names, repeat=2)]).repeat(counts.ravel(), axis=0)
    table = pd.crosstab(*steps.T, margins=True, normalize=normalize)
    table.to_csv(tmp_path / "a.csv")
    for chain in Chain(table), cirqmix.load(tmp_path / "a.csv"):
        assert chain.stationary == pytest.approx(counts.sum(axis=1) / counts.sum())


@pytest.mark.parametrize("seed", range(6))
def test_single_precision_and_a_solvers_residue_pass_with_a_note(tmp_path, seed):
    matrix, pi = reference.random_chain(3 + seed, seed, skew=1)
    np.savetxt(tmp_path / "long.txt", matrix.astype(np.float32))
    pd.DataFrame(matrix.astype(np.float32)).to_csv(tmp_path / "short.csv")
    noise = np.random.default_rng(seed).uniform(-1e-7, 1e-7, matrix.shape)
    np.savetxt(tmp_path / "solved.txt", matrix + noise)
    for name in "long.txt", "short.csv", "solved.txt":
        chain = cirqmix.load(tmp_path / name)
        assert chain.stationary == pytest.approx(pi, rel=1e-4)
    assert "rescaled" in chain.notes[1]
    with pytest.raises(InputError, match="must sum to 1"):
        Chain(matrix + 1e3 * noise)


def test_a_small_negative_entry_is_noise_only_among_probabilities():
    noise = np.array([[1e-8, 0, -1e-8], [0, 0, 0], [0, 0, 0]])
    assert "set to 0" in Chain(LINE + noise).notes[0]
    with pytest.raises(InputError, match="is -9e-07"):
        Chain([[2, 1, -9e-7], [1, 1, 1], [-9e-7, 1, 1]])


@pytest.mark.parametrize("name", ["a.txt", "a.npy"])
def test_a_trajectory_gives_the_likeliest_reversible_chain(tmp_path, name):
    from deeptime.markov.msm import MaximumLikelihoodMSM

    visits = np.random.default_rng(0).choice([0, 2, 5], 400, p=[0.5, 0.3, 0.2]).repeat(3)
    np.savetxt(tmp_path / "a.txt", visits, "%d", header="state", comments="")
    np.save(tmp_path / "a.npy", visits)
    chain = cirqmix.load(tmp_path / name, kind="trajectory", lag=2)
    counts = pd.crosstab(visits[:-2], visits[2:]).to_numpy()
    # The likelihood is stationary where the flows satisfy this.
    flows, rates = (
        chain.stationary[:, None] * chain.matrix.toarray(),
        counts.sum(1) / chain.stationary,
    )
    np.testing.assert_allclose(flows * np.add.outer(rates, rates), counts + counts.T, rtol=1e-7)
    model = Chain(MaximumLikelihoodMSM(lagtime=2).fit_fetch(visits))
    assert chain.labels == model.labels == ("0", "2", "5")
    assert chain.gap == pytest.approx(model.gap, rel=1e-6)


@pytest.mark.parametrize("name", ["model.bqm", "dense.mat", "packed.csv.gz"])
def test_damaged_binary_files_give_only_our_own_error(tmp_path, name):
    path, rng, refused = tmp_path / name, np.random.default_rng(0), 0
    (styles.TERMS | styles.TABLES)[name](path, WEIGHTS, "ising" if "bqm" in name else range(4))
    original = path.read_bytes()
    for _ in range(80):
        at = rng.integers(len(original))
        path.write_bytes(original[:at] + rng.bytes(1) + original[at + rng.choice([1, 10**4]) :])
        try:
            cirqmix.load_model(path, kind="ising")
        except InputError:
            refused += 1
    assert refused > 30


def test_a_long_list_names_its_one_damaged_line(file):
    ring = [f"{node} {(node + 1) % 9000} {1 + node % 3}" for node in range(9000)]
    weights = 1 + np.arange(9000) % 3
    chain = cirqmix.load(file("a.edges", "\n".join(ring)))
    assert chain.stationary == pytest.approx((weights + np.roll(weights, 1)) / 2 / weights.sum())
    for damaged in "7000 7001", "7000 7001 1x", "7000 7001 nan", "7000 7001 1_0", "7000 7001 1 1":
        path = file("a.edges", "\n".join(["# ring", "", *ring[:7000], damaged, *ring[7001:]]))
        with pytest.raises(InputError, match="line 7003 "):
            cirqmix.load(path)


def test_too_wide_a_table_is_refused_from_its_first_rows(file):
    # Were the rest read, the NUL bytes in it would be the cause.
    path = file("a.csv", ("0.5," * 16384 + "0\n") * 40 + "\0")
    with pytest.raises(InputError, match="16,385 numbers, past the limit of 16,384"):
        cirqmix.load(path)


def test_a_sheet_may_have_as_many_states_as_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_STATES", 4)
    for states in 4, 5:
        styles.frame(np.ones((states, states)), range(states)).to_excel(tmp_path / f"{states}.xlsx")
    assert cirqmix.load(tmp_path / "4.xlsx").states == 4
    with pytest.raises(InputError, match="past the limit of 4 states"):
        cirqmix.load(tmp_path / "5.xlsx")


def test_a_packed_file_is_held_to_the_limit_as_it_unpacks(file, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 3 * 10**6)
    # Its end is cut off, which unpacking all of it would find.
    with pytest.raises(InputError, match="once unpacked"):
        cirqmix.load(file("a.edges.gz", gzip.compress(b"1 2\n" * 3 * 10**6)[:-20]))


def test_a_format_is_a_module_and_a_line(file, tmp_path, monkeypatch):
    file(
        "coin.py",
        "from cirqmix.chains.raw import Raw\n"
        "def claims(source, request): return source.suffix == '.coin'\n"
        "def read(source, request): return Raw([[float(source.text), 1 - float(source.text)]] * 2)",
    )
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(formats, "FORMATS", ("coin", *formats.FORMATS))
    path = file("a.coin.gz", gzip.compress(b"0.25"))
    assert cirqmix.load(path).stationary == pytest.approx([0.25, 0.75])


def test_a_zip_archive_is_named(file):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("P.csv", "1")
    with pytest.raises(InputError, match="a zip archive"):
        cirqmix.load(file("a.zip", buffer.getvalue()))


@pytest.mark.parametrize(
    ("command", "figure", "value"),
    [
        ("r-write-table.txt", "gap", 0.666667),
        ("weight-dropped.csv", "gap", 0.205610),
        ("size-line.edges", "gap", 0.205610),
        ("from-to-probability.csv --reversibilize", "gap", 0.719722),
        ("qubo-3x3.txt --kind qubo", "spins", 3),
        ("three-couplings.csv --kind ising", "minimum", -1),
        ("fields-first.txt --kind ising", "minimum", -4),
        ("objective-offset.qs --kind qubo", "minimum", 6),
        ("grand-total.csv", "gap", 0.366175),
        ("case-and-order.csv", "pi_min", 0.25),
        ("float32-savetxt.txt", "gap", 0.438364),
        *((name, "gap", 0.2) for name in ("prism.tra", "from-to-prob.csv", "matlab.mat")),
        *((name, "gap", 0.2) for name in ("dash-for-zero.csv", "small-negative.csv")),
        ("nx-numpy-weights.edgelist", "gap", 0.205610),
        ("header-u-v.csv --kind graph", "gap", 0.205610),
        ("edges.txt.gz --kind graph", "gap", 0.333333),
        ("four-columns.txt --kind graph", "gap", 0.195281),
        ("maxcut.edgelist --kind ising", "minimum", -12),
        ("gset-header-tag.txt --kind ising", "minimum", -12),
        ("zero-based.qh --kind ising", "minimum", -2.5),
    ],
)
def test_shared_inputs(run_json, shared_data, monkeypatch, command, figure, value):
    if not (folder := shared_data.parent / "inputs").is_dir():
        pytest.skip("the inputs in ../shared/inputs are not here")
    monkeypatch.chdir(folder)
    assert run_json("inspect", command)["chains"][0][figure] == pytest.approx(value, abs=1e-6)
