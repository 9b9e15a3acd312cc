"""Lists of terms of any length, DIMACS formulas, and files of known wells."""

import gzip
import json

import dimod
import numpy as np
import pytest
from scipy import special

import cirqmix
from cirqmix import InputError, IsingModel
from cirqmix.cli import main
from tests import polynomials
from tests.models.test_polynomial import assert_drawn_from
from tests.readers import styles


def load(tmp_path, text, name="terms.txt", **options):
    (tmp_path / name).write_text(text)
    return cirqmix.load_model(tmp_path / name, **options)


@pytest.mark.parametrize("name", styles.POLYNOMIALS)
@pytest.mark.parametrize("kind", ["ising", "qubo"])
def test_terms_are_read_as_they_were_written(tmp_path, name, kind):
    for seed in range(3):
        terms = styles.random_polynomial(np.random.default_rng(seed))
        styles.POLYNOMIALS[name](tmp_path / name, terms, kind)
        model = cirqmix.load_model(tmp_path / name, kind=kind)
        expected = polynomials.energies(terms, 7, "SPIN" if kind == "ising" else "BINARY")
        np.testing.assert_allclose(model.energies(), expected, atol=1e-9)
        assert model.notes[0].startswith("read as terms on 7 variables")


CUBIC = {(0, 1, 2): 0.5, (1, 2, 3): -1, (0, 2, 3): 2}


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("i,j,k,J\n0,1,2,0.5\n1,2,3,-1\n0,2,3,2\n", CUBIC),
        ("spin1;spin2;spin3;weight\n0;1;2;0,5\n1;2;3;-1\n0;2;3;2\n", CUBIC),
        ("weight,i,j,k,id\n0.5,0,1,2,1\n-1,1,2,3,2\n2,0,2,3,3\n", CUBIC),
        ("0 1 2 0.5\n1 2 3 -1\n0 2 3 2\n", CUBIC),
        ("a,b,c,d,weight\n0,1,2,3,0.5\n1,2,3,,-1\n", {(0, 1, 2, 3): 0.5, (1, 2, 3): -1}),
        ("My three-spin model\n0 1 2 0.5\n1 2 3 -1 # odd one\n0 2 3 2\n", CUBIC),
        ("4 3\n0 1 2 0.5\n1 2 3 -1\n0 2 3 2\n", CUBIC),
        ("Report,,,\n,,,\n0,1,2,0.5\n1,2,3,-1\n0,2,3,2\n", CUBIC),
        ("i, j, k, J\n0, 1, 2, 0.5\n1, 2, 3, -1\n0, 2, 3, 2\n1, 3, , 4\n", CUBIC | {(1, 3): 4}),
        ("0,1,2,0.5\n1,2,3,-1\n0,2,3,2\n1,3,,2\n", CUBIC | {(1, 3): 2}),
        ("0,1,2,0.5\n1,2,3,-1\n0,2,3,2\n1,3,2,\n0,1,-1,\n", CUBIC | {(1, 3): 2, (0, 1): -1}),
        ("# vartype=SPIN\n0 1 2 0.5\n1 2 3 -1\n0 2 3 2\n", CUBIC),
        ("i,j,k,J\n0,1,2,0.5\n1,2,3,-1\n0,2,3,2\n1,3,-4\n2,0.5\n", CUBIC | {(1, 3): -4, (2,): 0.5}),
        (
            "0 1 2 0.5\n1 2 3 -1\n0 2 3 2\n1 1 4\n-7\n2 1 0 0.5\n",
            CUBIC | {(1,): 4, (): -7, (0, 1, 2): 1},
        ),
        ("0 1 0.5\n1 2 -1\n0 2 3 -2\n2 3 1\n", {(0, 1): 0.5, (1, 2): -1, (0, 2, 3): -2, (2, 3): 1}),
        ("a b c 0.5\nb c d -1\na c d 2\n", CUBIC),
    ],
)
def test_the_header_or_the_numbers_show_terms(tmp_path, text, terms):
    model = load(tmp_path, text, kind="ising")
    np.testing.assert_allclose(model.energies(), polynomials.energies(terms, 4))


@pytest.mark.parametrize(
    "text",
    [
        # A weight and then the line's number, an error bar, or the decimals after a comma.
        "0 1 2 1\n1 2 3 2\n0 2 3 3\n1 3 4 4\n0 3 4 5\n2 3 4 6\n",
        "0 1 2 0.1\n1 2 3 0.1\n2 3 1 0.2\n3 4 1 0.1\n4 0 2 0.3\n1 3 2 0.1\n",
        "0,1,1\n1,2,-1\n0,2,3,5\n2,3,1\n3,4,1\n",
        # The line's number, and then a pair.
        "0 1 2 0.5\n1 3 4 -1\n2 3 5 2\n3 6 7 1\n4 5 6 1\n5 7 8 1\n",
        # A matrix.
        "0 1 2 0.5\n1 2 3 -1\n0 2 3 2\n0 1 3 1\n",
        "u,v,layer,J\n0,1,2,0.5\n1,2,0,-1\n0,2,1,2\n",
    ],
)
def test_lines_that_could_be_pairs_are_asked_about(tmp_path, text):
    with pytest.raises(InputError, match="--layout terms"):
        load(tmp_path, text, kind="ising")
    assert load(tmp_path, text, kind="ising", layout="terms").order == 3


def test_a_ring_is_no_column_of_line_numbers(tmp_path):
    terms = polynomials.triple_ring(8)
    model = load(tmp_path, "".join(f"{i} {j} {k} -1\n" for i, j, k in terms), kind="ising")
    np.testing.assert_array_equal(model.energies(), polynomials.energies(terms, 8))


def test_pairs_with_further_columns_stay_pairs(tmp_path):
    rows = "0,1,2,0.5\n1,2,3,-1\n0,2,3,2\n"
    pairs = {(0, 1): 2, (1, 2): 3, (0, 2): 3}
    assert load(tmp_path, rows, kind="ising", weight="3").terms == pairs
    assert load(tmp_path, f"i,j,J,id\n{rows}", kind="ising").terms == pairs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 2 0.5\n1 2 3 x\n", "line 2.*no finite weight"),
        ("0 1 2 0.5\n1 2 3 1e999\n", "line 2.*no finite weight"),
        ("0 1 2 0.5\n1 2 -1 1\n", "line 2 has '-1' among its spins"),
        ("0 1 2 0.5\n1 2 2 1\n", "line 2 repeats a spin"),
        ("0 1 2 0.5\n-1\n2\n", "lines 2 and 3 each hold only a number"),
        ("4 3\n0 1 2 0.5\n1 2 3 -1\n", "cut short"),
        ("0,1,2,3\n0,1,2,0.5\n1,2,3,-1\n", "pandas' numbers"),
        ("i,j,k,J\n0,1,2,0.5\n1,2,3\n", "line 3 has 3 cell"),
        ("i,j,k,J,h\n0,1,2,0.5,0.1\n1,2,3,1,0.2\n", "each be part of the energy"),
        ("i,j,k\n0,1,2\n1,2,3\n", "--weight none"),
        ("offset 3\n0 1 2 0.5\n1 2 3 -1\n", "line 1"),
        ("0;1;2;1,000\n1;2;3;2,500\n", "thousand"),
        ("i,j,k,J\n", "no rows|no finite"),
        (" ".join(map(str, range(70))) + " 1\n", "may hold 64"),
    ],
)
def test_a_faulty_list(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text, kind="ising", layout="terms")


@pytest.mark.parametrize("layout", [None, "terms"])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0,1,3,", "line 7 ends in an empty cell"),
        ("0,1,3,#DIV/0!", "line 7 has '#DIV/0!'"),
        ("0,1,#N/A,0.5", "line 7 has '#N/A'"),
        ("#REF!,0.5", "line 7 has '#REF!'"),
    ],
)
def test_a_damaged_cell_makes_no_shorter_term(tmp_path, line, message, layout):
    text = f"0,1,2,0.5\n1,2,3,-1\n0,2,3,2\n0,2,4,1\n1,3,4,1\n0,3,4,-2\n{line}\n"
    with pytest.raises(InputError, match=message if layout else f"{message}|--layout terms"):
        load(tmp_path, text, kind="ising", layout=layout)


def test_a_failed_formula_makes_no_size_of_a_pair(tmp_path):
    with pytest.raises(InputError, match=r"line 1.*#DIV/0!"):
        load(tmp_path, "5,4,#DIV/0!\n1,2,0.5\n2,3,-1\n1,3,2\n3,4,1\n", kind="ising")


def test_terms_need_their_kind(tmp_path):
    with pytest.raises(InputError, match="--kind ising or --kind qubo"):
        load(tmp_path, "0 1 2 0.5\n1 2 3 -1\n0 2 3 2\n")


@pytest.mark.parametrize("name", styles.FORMULAS)
def test_a_formulas_energy_is_the_weight_of_its_broken_clauses(tmp_path, name):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        clauses = [*polynomials.random_clauses(rng, 6, 12, 5), [1, -6, 3]]
        weights, penalty = styles.FORMULAS[name](tmp_path / name, clauses, rng)
        model = cirqmix.load_model(tmp_path / name, penalty=penalty)
        energies = polynomials.broken_weight(clauses, weights, 6)
        np.testing.assert_allclose(model.energies(), energies, atol=1e-12)
        assert model.variables == (1, 2, 3, 4, 5, 6)
    chain = model.chain(0.3)
    assert chain.gap == pytest.approx(polynomials.dense_gap(energies, 0.3))
    assert model.log_partition(0.3) == pytest.approx(special.logsumexp(-0.3 * energies))
    assert chain.rounded(1e-9)[1] == 0
    assert_drawn_from(
        cirqmix.Sampler(seed=1, engine="fast").step(chain, 500).samples, energies, 0.3
    )


def test_odd_clauses(tmp_path):
    text = "p cnf 4 5\n1 -1 2 0 2 2\n3 0\nc between\n0\nx1 -2 3 0\nx 1 0\n"
    model = load(tmp_path, text, "odd.txt")
    bits = np.arange(16)[:, None] >> np.array([3, 2, 1]) & 1
    a, b, c = bits.T
    np.testing.assert_array_equal(model.energies(), (1 - b) * (1 - c) + 1 + (a ^ b ^ c) + (1 - a))
    assert "1 clause(s) always hold" in " ".join(model.notes)
    assert "1 variable(s) are in no clause" in " ".join(model.notes)
    assert type(load(tmp_path, "p cnf 2 1\n1 -2 0\n", "pairs.cnf")) is IsingModel


def test_a_formula_of_satlibs_largest_size_is_read_packed(tmp_path):
    rng = np.random.default_rng(0)
    clauses = [
        (rng.choice(250, 3, replace=False) + 1) * rng.choice([-1, 1], 3) for _ in range(1065)
    ]
    lines = "".join(f" {a} {b} {c} 0\n" for a, b, c in clauses)
    (tmp_path / "uf250.cnf.gz").write_bytes(
        gzip.compress(f"p cnf 250  1065 \n{lines}%\n0\n\n".encode())
    )
    state = rng.choice([-1, 1], 250)
    broken = sum(all(state[abs(k) - 1] * k > 0 for k in clause) for clause in clauses)
    assert cirqmix.load_model(tmp_path / "uf250.cnf.gz")._value(state) == broken


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("p cnf 3 2\n1 2 3 0\n", {}, "declares 2 clauses, but there are 1"),
        ("p cnf 3 2\n1 2 3 0\n1 -2", {}, "line 3 does not end in 0"),
        ("p cnf 3 1\n1 2 4 0\n", {}, "line 2 has the variable 4"),
        ("p cnf 3 1\n1 2.5 3 0\n", {}, "line 2 has '2.5' where a literal"),
        ("p cnf 3\n1 2 3 0\n", {}, "expected one line"),
        ("p cnf 3 1\np cnf 3 1\n1 2 3 0\n", {}, "expected one line"),
        ("p cnf 3 1\n1 2 3 0\n%\n0\n1 2 0\n", {}, "line 5 follows"),
        ("p cnf 3 0\n", {}, "no clauses"),
        ("p cnf 3 1\n1 2 3 0\n", {"penalty": 2}, "no hard clauses"),
        ("p cnf 3 1\n1 2 3 0\n", {"kind": "graph"}, "kind is qubo"),
        ("p wcnf 3 2 9\n9 1 2 3 0\n1 -1 0\n", {}, "1 hard clause.*--penalty"),
        ("h 1 2 3 0\n1 -1 0\n", {}, "1 hard clause.*--penalty"),
        ("h 1 2 3 0\n1 -1 0\n", {"penalty": -1}, "above 0"),
        ("p wcnf 3 1\n-1 2 3 0\n", {}, "line 2 starts a clause with '-1'"),
        ("p cnf 1000000 4000000\n", {}, "10,000 spins"),
        ("p cnf 1000 4000000\n", {}, "250,000 clauses"),
        (f"p cnf 40 1\n{' '.join(map(str, range(1, 41)))} 0\n", {}, r"2\^40 terms"),
    ],
)
def test_a_faulty_formula(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text, "formula.txt", **options)


def test_too_many_terms_are_refused(tmp_path):
    clauses = "".join(f"{' '.join(map(str, range(k, k + 16)))} 0\n" for k in range(1, 80, 16))
    with pytest.raises(InputError, match="250,000 terms, and this one has 327,675"):
        load(tmp_path, f"p cnf 80 5\n{clauses}", "long.cnf")


MODEL = IsingModel.from_polynomial({("a", "b", "c"): 1, ("c", "d"): -1}, "SPIN")
WELLS = [[-1, 1, 1, 1], [1, -1, -1, 1]]


@pytest.mark.parametrize(
    "wells",
    [
        WELLS,
        np.array([[1, 0, 0, 0], [0, 1, 1, 0]], dtype=bool),
        [8, 6],
        ["1000", "+--+"],
        [dict(zip("dcba", well[::-1], strict=True)) for well in WELLS],
        dimod.SampleSet.from_samples((np.array(WELLS)[:, ::-1], "dcba"), "SPIN", [0, 0]),
        dimod.SampleSet.from_samples(([[1, 0, 0, 0], [0, 1, 1, 0]], "abcd"), "BINARY", [0, 0]),
    ],
)
def test_wells_in_any_form(wells):
    assert MODEL.with_wells(wells).wells.tolist() == WELLS
    assert not len(MODEL.wells)


def test_ones_alone_are_taken_both_ways():
    assert MODEL.with_wells([1, 1, 1, 1]).wells.tolist() == [[-1] * 4, [1] * 4]
    for wells in 15, "1111", [[1, 1, 1, 1], [1, 1, 1, 0]]:
        assert (MODEL.with_wells(wells).wells[:, :3] == -1).all()


@pytest.mark.parametrize(
    "text",
    [
        "-1 1 1 1\n# a remark\n1 -1 -1 1\n",
        "1,0,0,0\n0,1,1,0\n",
        "[-1, 1, 1, 1]\n[1, -1, -1, 1]",
        "(-1, 1, 1, 1)\n(1, -1, -1, 1)",
        "1000\n0110\n",
        "8\n6\n",
        "d,c,b,a\n1,1,1,-1\n1,-1,-1,1\n",
        "c solved\ns SATISFIABLE\nv 1 -2\nv -3 -4 0\nv -1 2 3 -4 0\n",
        "o 1\nv 1000\nv 0110\n",
    ],
)
def test_wells_in_a_file(tmp_path, text):
    (tmp_path / "wells.txt").write_text(text)
    model = load(
        tmp_path, "a b c 1\nc d -1\n", kind="ising", layout="terms", wells=tmp_path / "wells.txt"
    )
    assert model.wells.tolist() == WELLS
    assert "has the energy -2" in model.notes[-1]


def test_wells_join_a_planted_one_and_reach_the_command_line(tmp_path, capsys):
    np.save(tmp_path / "wells.npy", [1, 0, 0, 0, 0, 0])
    np.savetxt(tmp_path / "wells.txt", [-1, 1, 1, 1, 1, 1])
    for name in "wells.npy", "wells.txt":
        wells = cirqmix.load("xorsat:n=6", beta=1, wells=tmp_path / name).model.wells.tolist()
        assert sorted(wells) == sorted(
            [[-1, 1, 1, 1, 1, 1], *cirqmix.load_model("xorsat:n=6").wells.tolist()]
        )
    assert main(["inspect", "ring:n=6", "--wells", str(tmp_path / "wells.txt"), "--json"]) == 0
    assert "the energy -2" in json.loads(capsys.readouterr().out)["chains"][0]["notes"][0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("ring:n=4", "1 -1 1\n", "wells.txt: line 1 is no state of 4 spins"),
        ("ring:n=4", "1 -1 0 1\n", "neither all"),
        ("ring:n=4", "1,(1),(1),1\n", "line 1 is no state"),
        ("ring:n=4", "1,1,1,-1\n#DIV/0!,1,-1,1\n", "line 2 is no state"),
        ("ring:n=4", "16\n", "no index"),
        ("ring:n=4", "011\n", "line 1 is no state"),
        ("ring:n=4", "v 1 2 2 4 0\n", "each variable from 1 to 4 once"),
        ("ring:n=4", "", "between 1 and"),
        ("example:weather", "1\n", "only a model has wells"),
    ],
)
def test_faulty_wells(tmp_path, name, text, message):
    (tmp_path / "wells.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        cirqmix.load(name, beta=1, wells=tmp_path / "wells.txt")
