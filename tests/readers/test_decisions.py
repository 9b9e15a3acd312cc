"""Inputs as people really have them: what is decided, repaired and cured."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import linalg, sparse

import cirqmix
from cirqmix import Chain, InputError
from tests import reference

MATRIX, PI = reference.random_chain(5, 0, skew=1.5)
NAMES = ["a", "b b", "c,c", "é", "5"]
FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)
YEARS = pd.DataFrame(MATRIX, *[[1990, 1995, 2000, 2005, 2010]] * 2)


def with_title(path):
    path.write_text("Transitions, 2020 to 2024\n\n" + FRAME.to_csv() + "\nSource: table 7\n")


def with_totals(path):
    table = FRAME.assign(Total=1.0)
    pd.concat([table, table.sum().to_frame("Total").T]).to_csv(path)


LAYOUTS = {
    "pandas.csv": (FRAME.to_csv, NAMES),
    "named-index.csv": (FRAME.rename_axis("from").to_csv, NAMES),
    "no-index.csv": (lambda path: FRAME.to_csv(path, index=False), NAMES),
    "no-header.csv": (lambda path: FRAME.to_csv(path, header=False), NAMES),
    "default.csv": (pd.DataFrame(MATRIX).to_csv, list("01234")),
    "years.csv": (YEARS.to_csv, list(map(str, YEARS))),
    "years-header.csv": (lambda path: YEARS.to_csv(path, index=False), list(map(str, YEARS))),
    "r-table.txt": (lambda path: FRAME.to_csv(path, sep=" ", index_label=False, quoting=2), NAMES),
    "german.csv": (lambda path: FRAME.to_csv(path, sep=";", decimal=",", encoding="cp1252"), NAMES),
    "quoted-commas.csv": (lambda path: FRAME.to_csv(path, decimal=","), NAMES),
    "excel.txt": (lambda path: FRAME.to_csv(path, sep="\t", encoding="utf-16"), NAMES),
    "percent.csv": (FRAME.map(lambda value: f"{100 * value:.12f}%").to_csv, NAMES),
    "hundreds.csv": ((100 * FRAME).to_csv, NAMES),
    "shuffled.csv": (FRAME.iloc[:, ::-1].to_csv, NAMES),
    "columns.csv": (FRAME.T.to_csv, NAMES),
    "remarks.csv": (
        lambda path: FRAME.assign(remark="ok", state=NAMES).to_csv(path, index=False),
        NAMES,
    ),
    "title.csv": (with_title, NAMES),
    "totals.csv": (with_totals, NAMES),
    "book.xlsx": (lambda path: FRAME.to_excel(path, startrow=2, startcol=1), NAMES),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_chain(tmp_path, name):
    write, labels = LAYOUTS[name]
    write(tmp_path / name)
    chain = cirqmix.load(tmp_path / name)
    np.testing.assert_allclose(chain.matrix.toarray(), MATRIX, rtol=1e-10)
    assert list(chain.labels) == labels
    assert chain.notes[0].startswith("read as a 5 x 5 table")
    assert bool(chain.notes[1:]) == (
        name.split(".")[0]
        in ("hundreds", "shuffled", "columns", "totals", "german", "remarks", "title")
    )


def test_frames_and_graphs_go_straight_in():
    assert Chain(FRAME.iloc[:, ::-1]).stationary == pytest.approx(PI)
    graph = nx.les_miserables_graph()
    chain, degrees = Chain(graph), np.array([degree for _, degree in graph.degree(weight="weight")])
    assert chain.stationary == pytest.approx(degrees / degrees.sum())
    assert chain.labels[0] == "Napoleon"


@pytest.mark.parametrize("name", ["g.edgelist", "weighted.edgelist", "g.csv", "g.txt"])
def test_edge_lists(tmp_path, name):
    graph, path = nx.karate_club_graph(), tmp_path / name
    if name == "g.csv":
        nx.to_pandas_edgelist(graph).assign(seen="yes").iloc[:, ::-1].to_csv(path)
    else:
        (nx.write_edgelist if name == "g.edgelist" else nx.write_weighted_edgelist)(graph, path)
    chain = cirqmix.load(path, kind="graph" if name == "g.txt" else None)
    assert chain.stationary == pytest.approx(Chain(graph).stationary)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize(
    ("layout", "field"),
    [
        (sparse.coo_array, "real"),
        (sparse.coo_array, "integer"),
        (sparse.coo_array, "pattern"),
        (np.array, "real"),
        (np.array, "integer"),
    ],
)
def test_matrix_market_in_all_its_forms(tmp_path, layout, field, symmetry):
    counts = np.array([[0, 2, 1], [2, 4, 0], [1, 0, 0]])
    scipy.io.mmwrite(tmp_path / "g.mtx", layout(counts), field=field, symmetry=symmetry)
    chain, weights = cirqmix.load(tmp_path / "g.mtx"), counts > 0 if field == "pattern" else counts
    assert chain.stationary == pytest.approx(weights.sum(axis=1) / weights.sum())
    assert "graph" in chain.notes[0]


@pytest.mark.parametrize("form", ["%.2f", "%.3f", "%.4f", "%.6f", "%.3g", "%.5e"])
@pytest.mark.parametrize("seed", range(8))
def test_rounded_chains_are_repaired_within_their_digits(tmp_path, seed, form):
    matrix, pi = reference.random_chain(3 + seed, seed, density=0.6, skew=1)
    np.savetxt(tmp_path / "P.csv", matrix.T if seed % 2 else matrix, form, ",")
    chain, unit = cirqmix.load(tmp_path / "P.csv"), 10.0 ** -int(form[2])
    assert np.abs(chain.matrix.toarray() - matrix).max() <= 2 * unit
    assert np.abs(chain.stationary - pi).max() <= 2 * unit
    assert chain.imbalance < 1e-8


def test_the_size_of_a_repair_is_reported():
    rounded = MATRIX.round(3)
    chain = Chain(rounded)
    moved = np.abs(chain.matrix.toarray() - rounded / rounded.sum(axis=1, keepdims=True)).max()
    assert chain.notes[-1].endswith(f"No entry moves by more than {moved:.2g}.")


def test_the_tolerance_follows_the_digits_in_the_file(tmp_path):
    drift = np.full((3, 3), 0.33) + 0.01 * np.array([[1, 0, 0], [0, 1, 0], [0, 1, 0]])
    for form in "%.2f", "%.6f":
        np.savetxt(tmp_path / f"{form[2]}.csv", drift, form, ",")
    assert "repaired" in cirqmix.load(tmp_path / "2.csv").notes[-1]
    with pytest.raises(InputError, match="not reversible"):
        cirqmix.load(tmp_path / "6.csv")


def test_a_small_true_current_is_refused_and_can_be_cured():
    current = 1e-7 * (np.roll(np.eye(5), 1, axis=1) - np.roll(np.eye(5), -1, axis=1))
    matrix = MATRIX + current / PI[:, None]
    with pytest.raises(InputError, match="--reversibilize"):
        Chain(matrix)
    np.testing.assert_allclose(Chain(matrix, reversibilize=True).matrix.toarray(), MATRIX, 1e-9)


def test_reversibilizing_keeps_pi():
    matrix = np.random.default_rng(0).dirichlet(np.ones(30) / 5, 30)
    pi = np.linalg.matrix_power(matrix, 500)[0]
    np.testing.assert_allclose(Chain(matrix, reversibilize=True).stationary, pi, rtol=1e-9)


def test_round_off_below_zero_is_clipped():
    line = reference.metropolis(np.arange(1.0, 7), reference.line_proposal(6))
    noisy = line + 1e-17 * np.random.default_rng(0).normal(size=(6, 6))
    chain = Chain(noisy)
    assert chain.stationary == pytest.approx(np.arange(1, 7) / 21)
    assert "set to 0" in chain.notes[0]


@pytest.mark.parametrize("transposed", [False, True])
def test_a_rate_matrix_keeps_its_pi(transposed):
    rates = 7 * (MATRIX - np.eye(5))
    chain = Chain(rates.T if transposed else rates, time_step=0.1)
    assert chain.stationary == pytest.approx(linalg.expm(100 * rates)[0])
    with pytest.raises(InputError, match="up to"):
        Chain(rates, time_step=1)


def test_the_largest_component_keeps_its_old_numbers(run_json, tmp_path):
    np.save(tmp_path / "P.npy", linalg.block_diag([[1]], MATRIX))
    job = "sample", tmp_path / "P.npy", "--largest-component --marked 5 --copies 3 --engine fast"
    document = run_json(*job)
    (step,) = document["steps"]
    assert [document["labels"][state] for state in step["samples"]] == ["5"] * 3
    assert "largest component" in step["notes"][0]


@pytest.mark.parametrize("command", ["inspect", "estimate", "sample --engine fast"])
def test_decisions_reach_standard_error_and_the_json(run, tmp_path, command):
    np.save(tmp_path / "P.npy", MATRIX.T)
    _, out, err = run(command, tmp_path / "P.npy", "--json")
    assert ("transposed" in out, err.count("transposed")) == (True, 1)


def test_a_nearly_reducible_chain_is_sampled_within_its_error():
    weights = np.kron(np.diag([1.0, 3.0]), reference.random_chain(3, 0)[1] * np.ones((3, 3)))
    weights = weights + weights.T
    weights[2, 3] = weights[3, 2] = 1e-12
    chain = Chain(weights)
    volumes = weights.sum(axis=1).reshape(2, 3).sum(axis=1)
    assert chain.gap == pytest.approx(1e-12 * (1 / volumes).sum(), rel=1e-7, abs=0)
    assert cirqmix.sample(chain, error=1e-7, seed=0)[0].trace_distance <= 1e-7


def test_huge_ising_weights_are_costed_or_refused_but_never_noise():
    one_well = cirqmix.IsingModel({(0, 1): 1e5}, [3e5, -3e5, 1e5]).chain(1)
    assert one_well.gap == pytest.approx(1 / 3)
    assert cirqmix.sample(one_well, copies=3, engine="fast")[0].samples == [0b101] * 3
    two_wells = cirqmix.IsingModel({(0, 1): -1e5, (1, 2): -1e5}).chain(1)
    with pytest.raises(InputError, match="lost in round-off"):
        cirqmix.estimate(two_wells)


@pytest.mark.parametrize("seed", range(12))
def test_awkward_random_chains_hold_the_error_end_to_end(run_json, tmp_path, seed):
    rng = np.random.default_rng(seed)
    states, error = int(rng.integers(2, 60)), 10.0 ** -rng.integers(1, 8)
    matrix, pi = reference.random_chain(states, seed, density=rng.choice([0.02, 1]), skew=seed * 3)
    if seed % 3 == 0:
        matrix, pi = np.kron([[0, 1], [1, 0]], matrix), np.tile(pi, 2) / 2
    np.savetxt(tmp_path / "P.csv", matrix, delimiter=",")
    job = "sample", tmp_path / "P.csv", tmp_path / "P.csv", "--engine fast --error", str(error)
    assert all(step["trace_distance"] <= error for step in run_json(*job)["steps"])
    np.testing.assert_allclose(cirqmix.load(tmp_path / "P.csv").stationary, pi, rtol=1e-9)


TEXTS = {
    "a.csv": FRAME.round(4).to_csv(),
    "a.edgelist": "a b 2\nb c 1\nc a 0.5\n",
    "a.txt": "3 3\n1 2 -1\n2 3 1\n1 3 2\n",
    "a.qubo": "c x\np qubo 0 2 2 1\n0 0 1\n1 1 -2\n0 1 3\n",
    "a.coo": "# vartype=SPIN\n0 1 1.5\n1 2 -1\n",
    "a.mtx": "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 4\n2 1 3\n",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TEXTS)
def test_mutated_text_gives_only_our_own_errors(run, tmp_path, name):
    rng, codes = np.random.default_rng(0), set()
    pieces = ["", "\n", ",", ";", " ", "-", '"', "%", "e999", "9" * 12, "nan", "\0", "total", "0"]
    for _ in range(250):
        text = TEXTS[name]
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(len(text) + 1)
            text = (
                text[:at] + pieces[rng.integers(len(pieces))] + text[at + rng.choice([0, 1, 9]) :]
            )
        (tmp_path / name).write_text(text)
        codes.add(run("inspect", tmp_path / name, "--json")[0])
    assert codes == {0, 2}


def test_public_inputs_that_need_a_cure(shared_data):
    with pytest.raises(InputError, match="--largest-component keeps the 193"):
        cirqmix.load(shared_data / "hartford_drug.edgelist")
    chain = cirqmix.load(shared_data / "hartford_drug.edgelist", largest_component=True)
    assert (chain.gap, chain.f) == pytest.approx((0.00571666631825, 13.1921709535), rel=1e-9)
    exact = cirqmix.load(shared_data / "msmbuilder_tProb.mtx")
    rounded = Chain(exact.matrix.toarray().round(4))
    assert (rounded.gap, rounded.f) == pytest.approx((exact.gap, exact.f), rel=2e-3)
