"""No part of an energy is left out: it is used, or the file is refused."""

import itertools
import json

import dimod
import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import cirqmix
from cirqmix import InputError, IsingModel

J = np.array([[0, 1.5, -2], [0, 0, 0.25], [0, 0, 0]])
H = np.array([0.5, -1, 3])
BITS = np.array(list(itertools.product([0, 1], repeat=3)))
SPINS = 1 - 2 * BITS
COUPLED = np.einsum("ni,ij,nj->n", SPINS, J, SPINS)


def save(path, arrays):
    if path.suffix == ".json":
        path.write_text(json.dumps({key: np.array(a).tolist() for key, a in arrays.items()}))
    else:
        np.savez(path, **arrays) if path.suffix == ".npz" else scipy.io.savemat(path, arrays)
    return path


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.json"])
def test_fields_and_an_offset_beside_couplings(tmp_path, name):
    path = tmp_path / name
    for arrays in {"h": H, "J": J}, {"couplings": J, "fields": H[:, None]}:
        model = cirqmix.load_model(save(path, arrays | {"offset": 2}), kind="ising")
        np.testing.assert_allclose(model.energies(), COUPLED + SPINS @ H + 2)
    for other, message in ({"b": H}, "`b` could be part"), ({"h": H[:2]}, "`h` has the shape"):
        with pytest.raises(InputError, match=message):
            cirqmix.load_model(save(path, {"J": J} | other), kind="ising")


@pytest.mark.filterwarnings("error")
def test_a_sparse_matlab_matrix_is_read_without_a_warning(tmp_path, monkeypatch):
    loadmat = scipy.io.matlab.loadmat

    def as_from_scipy_1_18(*arguments, **options):
        assert options.get("spmatrix") is False, "SciPy 1.18 warns unless `spmatrix` is given"
        return loadmat(*arguments, **options)

    monkeypatch.setattr(scipy.io.matlab, "loadmat", as_from_scipy_1_18)
    model = cirqmix.load_model(save(tmp_path / "a.mat", {"J": sparse.csc_array(J), "h": H}))
    np.testing.assert_allclose(model.energies(), COUPLED + SPINS @ H)


def test_fields_as_a_dict():
    for couplings in J, {(0, 1): 1.5, (0, 2): -2, (1, 2): 0.25}:
        model = IsingModel(couplings, {2: 3, 0: 0.5})
        np.testing.assert_allclose(model.energies(), COUPLED + SPINS @ [0.5, 0, 3])


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
def test_a_graphs_nodes_hold_the_fields(tmp_path, write):
    graph = nx.from_numpy_array(J)
    nx.set_node_attributes(graph, dict(enumerate(H.tolist())), "h")
    write(graph, tmp_path / "a")
    model = cirqmix.load_model(tmp_path / "a", kind="ising")
    np.testing.assert_allclose(model.energies(), COUPLED + SPINS @ H)


@pytest.mark.parametrize("header", ["", "u;v;J\n", "first;second;coupling\n"])
def test_semicolons_beside_decimal_commas(file, header):
    path = file("a.csv", header + "x;y;1,5\nx;z;-2\ny;z;0,25\n")
    np.testing.assert_allclose(cirqmix.load_model(path, kind="ising").energies(), COUPLED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5,-1.25\n0.75,2.5\n-0.5,1.5\n", "must be square"),
        ("0.5,-1.25,3.5\n0.75,2.5,1.5\n-0.5,1.5,2\n1.5,0.5,-1\n", "must be square"),
        ("0 1 2 0.5\n1 2 3 -1\n0 2 3 2\n0 1 3 1\n", "term of 3 spins"),
        ("0 1 0.5\n1 2 -1\n0 2 3 2\n2 3 1\n3 4 1\n", "line 3 could be a term of 3 spins"),
        ("i,j,J,h\n0,1,0.5,1.5\n1,2,-1,0.5\n", "`J` and `h` could each be part"),
        ("offset 2.5\n0 1 0.5\n1 2 -1\n2 3 1\n0 3 1\n", "line 1, 'offset 2.5', could be part"),
        ("3 -3\n1 1 2\n1 2 -4\n2 3 1\n", "size line of qpbo"),
    ],
)
@pytest.mark.parametrize("kind", ["ising", "qubo"])
def test_refusals(file, content, message, kind):
    with pytest.raises(InputError, match=message):
        cirqmix.load_model(file("a.csv", content), kind=kind)


@pytest.mark.parametrize(("count", "sign"), [("3", 1), ("-3", -1)])
def test_qpbo(file, count, sign):
    model = cirqmix.load_model(file("a.qpbo", f"3 {count}\n1 1 5\n1 2 -4\n2 3 1\n"))
    x, y, z = BITS.T
    np.testing.assert_allclose(model.energies(), sign * (5 * x - 8 * x * y + 2 * y * z), atol=1e-12)
    assert ("negated" in model.notes[-1]) == (sign < 0)


def lowest_by_choice(model, names):
    """For each setting of the named bits, the least energy over all the others."""
    energies = model.energies().reshape((2,) * model.spins)
    order = [model.variables.index(name) for name in names]
    return np.moveaxis(energies, order, range(len(order))).reshape(2 ** len(order), -1).min(axis=1)


def lp(sense="Minimize", constraints="", rest="Binary\n a b c"):
    objective = "obj: 3 a - b + 2 c + [ 4 a * b - 10 b * c ] / 2 + 7"
    return f"\\ a remark\n{sense}\n {objective}\nSubject To\n{constraints}\n{rest}\nEnd\n"


A, B, C = BITS.T
OBJECTIVE = 3 * A - B + 2 * C + 2 * A * B - 5 * B * C + 7


@pytest.mark.parametrize(("sense", "sign"), [("Minimize", 1), ("Maximize", -1), ("MAX", -1)])
@pytest.mark.parametrize("name", ["a.lp", "a.txt"])
def test_lp(file, name, sense, sign):
    model = cirqmix.load_model(file(name, lp(sense)))
    np.testing.assert_allclose(lowest_by_choice(model, "abc"), sign * OBJECTIVE)
    assert ("negated" in model.notes[-1]) == (sign < 0)


@pytest.mark.parametrize(
    ("constraint", "violation", "slack"),
    [
        ("a + b + c = 1", A + B + C - 1, 0),
        ("2 a + 3 b + c <= 3", np.maximum(2 * A + 3 * B + C - 3, 0), 2),
        ("a - 2 b + c >= 1", np.minimum(A - 2 * B + C - 1, 0), 1),
        ("a + b + c <= 3", 0, 0),
    ],
)
def test_constraints(file, tmp_path, constraint, violation, slack):
    path = file("a.lp", lp("Maximize", f" limit: {constraint}"))
    with pytest.raises(InputError, match="Give a --penalty"):
        cirqmix.load_model(path)
    cqm = dimod.lp.load(str(path))
    for model in (
        cirqmix.load_model(path, penalty=9),
        cirqmix.load_model(file("a.cqm", cqm.to_file().read()), penalty=9),
        IsingModel.from_cqm(cqm, penalty=9),
    ):
        expected = 9 * violation**2 - OBJECTIVE
        np.testing.assert_allclose(lowest_by_choice(model, "abc"), expected, atol=1e-9)
        assert f"with {slack} slack variable(s)" in " ".join(model.chain(1).notes)


def test_an_integer_takes_each_of_its_values(file):
    content = "Minimize\n obj: - 6 n + [ 2 n ^ 2 ] / 2\nBounds\n 0 <= n <= 5\nGeneral\n n\nEnd\n"
    energies = cirqmix.load_model(file("a.lp", content)).energies()
    assert set(energies.round(9)) == {n * n - 6 * n for n in range(6)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lp(rest="Binary\n a b"), "`c` is continuous"),
        (lp(rest="Binary\n a b\nGeneral\n c"), "give it an upper bound"),
        (lp(constraints=" k: 0.5 a + b <= 1"), "has fractions"),
        (lp(constraints=" k: [ a * b ] <= 0"), "is quadratic"),
        (lp(rest="Bounds\n a = 1\nBinary\n a b c"), "fix its value"),
        (lp(rest="Bounds\n a <= 0\nBinary\n a b c"), "fix its value"),
        (lp(rest="Binary\n a b c\nSOS\n s: S1:: a:1 b:2"), "`SOS` is not read"),
        (lp().removesuffix("End\n"), "closes with End"),
    ],
)
def test_lp_refusals(file, content, message):
    with pytest.raises(InputError, match=message):
        cirqmix.load_model(file("a.lp", content), penalty=1)


def test_the_penalty_on_the_command_line(file, run):
    path = file("a.lp", lp(constraints=" k: a + b + c <= 2"))
    code, _, err = run("inspect", path, "--beta 0.5 --penalty 4")
    assert code == 0
    assert "`slack 0`, `slack 1`" in err
    assert "takes no penalty" in run("inspect ring:n=4 --beta 0.5 --penalty 4")[2]
