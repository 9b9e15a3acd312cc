"""Changing one number of a file changes what is read, unless a note calls that place no data."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import cirqmix
from cirqmix import InputError
from cirqmix.readers.state_values import read_state_values
from tests import polynomials
from tests.readers import sequences, styles

NUMBER = r"(?<![\w.])\d+(?:[{}]\d+)?(?:e[-+]?\d+)?(?![\w.])"
BINARY = (".gz", ".npy", ".npz", ".mat", ".bqm")
# NumPy's warnings would reach the user beside the refusal.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
EXAMPLES = settings(max_examples=10, deadline=None, derandomize=True, database=None)
SEEDS = st.integers(0, 2**32)


def texts(*families):
    return [name for family in families for name in family if not name.endswith(BINARY)]


def chain_in(path, **options):
    chain = cirqmix.load(path, **options)
    return (chain.labels, chain.matrix.toarray().round(11).tolist()), chain.notes


def model_in(path, **options):
    model = cirqmix.load_model(path, **options)
    return (model.variables, model.energies().round(11).tolist()), model.notes


def is_no_data(notes, text, start):
    """Whether a comment holds this place, or a note leaves out its line or its column."""
    before = text[:start].split("\n")
    said = " ".join(note for note in notes if re.search("left out|a run ends", note))
    separator = ";" if ";" in text else r"[,\t]| +"
    column = len(re.split(separator, before[-1].lstrip()))
    header = re.split(separator, text.partition("\n")[0])
    if len(before) == 1 and f"the states are in `{header[column - 1]}`." in notes:
        return True
    # A line that repeats one edge can be made to repeat another.
    if column < 3 and "repeat an edge" in " ".join(notes):
        return True
    names = [f"line {len(before)} ", f"column {column}"]
    names += [f"`{name}`" for name in header[column - 1 : column]]
    names += ["first column", "row names", "first cell"] * (column == 1)
    names += ["row of totals"] * before[-1].startswith("All")
    return before[-1].startswith(("#", "%")) or any(name in said for name in names)


def check_one_change(path, read, rng):
    result, notes = read(path)
    text = path.read_text()
    numbers = re.finditer(NUMBER.format(".," if ";" in text else "."), text)
    places = [at for at in numbers if not is_no_data(notes, text, at.start())]
    for index in rng.permutation(len(places))[:3]:
        at = places[index]
        other = float(at[0].replace(",", ".")) + rng.integers(1, 4)
        other = f"{other:.0f}" if at[0].isdigit() else str(other)
        path.write_text(text[: at.start()] + other + text[at.end() :])
        try:
            changed, notes = read(path)
        except InputError:
            continue
        assert changed != result, (text, at, other, notes)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("numbers")


def ring_with_chords(rng):
    """No node is a leaf, whose one weight could not show in the walk."""
    size = rng.integers(4, 7)
    ring = np.roll(np.eye(size, dtype=int), 1, axis=1)
    return styles.random_weights(rng, size, loops=True) + ring + ring.T


@pytest.mark.parametrize("name", texts(styles.TABLES, styles.STEPS, styles.EDGES))
@EXAMPLES
@given(seed=SEEDS)
def test_chains(folder, name, seed):
    rng = np.random.default_rng(seed)
    weights = ring_with_chords(rng)
    matrix = weights if name in styles.EDGES else weights / weights.sum(axis=1, keepdims=True)
    write = (styles.TABLES | styles.STEPS | styles.EDGES)[name]
    write(folder / name, matrix, styles.names_of(rng, len(matrix)))
    kind = "graph" if name in styles.EDGES else "matrix"
    check_one_change(folder / name, lambda path: chain_in(path, kind=kind), rng)


# dimod's JSON also holds its version and its counts, which dimod does not read.
@pytest.mark.parametrize("name", sorted({*texts(styles.TABLES, styles.TERMS)} - {"model.json"}))
@EXAMPLES
@given(seed=SEEDS, kind=st.sampled_from(["ising", "qubo"]))
def test_models(folder, name, seed, kind):
    rng = np.random.default_rng(seed)
    terms = np.triu(ring_with_chords(rng)).round(5)
    if name in styles.TABLES:
        styles.TABLES[name](folder / name, terms, styles.names_of(rng, len(terms)))
    else:
        styles.TERMS[name](folder / name, terms, kind)
    check_one_change(folder / name, lambda path: model_in(path, kind=kind), rng)


@pytest.mark.parametrize("name", styles.POLYNOMIALS)
@EXAMPLES
@given(seed=SEEDS, kind=st.sampled_from(["ising", "qubo"]))
def test_polynomials(folder, name, seed, kind):
    rng = np.random.default_rng(seed)
    styles.POLYNOMIALS[name](folder / name, styles.random_polynomial(rng), kind)
    check_one_change(folder / name, lambda path: model_in(path, kind=kind), rng)


@pytest.mark.parametrize("name", styles.FORMULAS)
@EXAMPLES
@given(seed=SEEDS)
def test_formulas(folder, name, seed):
    def read(path):
        found, notes = model_in(path, penalty=penalty)
        # The weight of a hard clause says only that it is hard.
        is_marked = [word.isdigit() and int(word) >= 100 for word in path.read_text().split()]
        return (found, np.extract(is_marked, path.read_text().split()).tolist()), notes

    rng = np.random.default_rng(seed)
    clauses = [*polynomials.random_clauses(rng, 6, 8), [1, -6, 3]]
    _, penalty = styles.FORMULAS[name](folder / name, clauses, rng)
    check_one_change(folder / name, read, rng)


ONE_RUN = sequences.ONE_RUN | sequences.ONE_NUMBERED_RUN
RUNS = sequences.RUNS | sequences.NUMBERED_RUNS


@pytest.mark.slow
@pytest.mark.parametrize("name", texts(ONE_RUN, RUNS))
@EXAMPLES
@given(seed=SEEDS)
def test_trajectories(folder, name, seed):
    pytest.importorskip("deeptime")
    rng = np.random.default_rng(seed)
    runs = [sequences.random_run(rng, [0, 1, 2, 3], length) for length in (20, 12)]
    RUNS[name](folder / name, runs) if name in RUNS else ONE_RUN[name](folder / name, runs[0])
    check_one_change(folder / name, lambda path: chain_in(path, kind="trajectory"), rng)


VALUES = sequences.NAMED_VALUES | sequences.ORDERED_VALUES


@pytest.mark.parametrize("name", texts(VALUES))
@EXAMPLES
@given(seed=SEEDS, states=st.integers(2, 6))
def test_observables(folder, name, seed, states):
    def read(path):
        values, notes = read_state_values(str(path), labels, states)
        return list(values), notes

    rng = np.random.default_rng(seed)
    labels = styles.WORDS[:states]
    values = rng.integers(9, size=states) if rng.random() < 0.5 else rng.random(states).round(4)
    VALUES[name](folder / name, pd.Series(values, labels))
    check_one_change(folder / name, read, rng)


SAVERS = {
    "arrays.npz": lambda path, arrays: np.savez(path, **arrays),
    "arrays.mat": scipy.io.savemat,
    "arrays.json": lambda path, arrays: path.write_text(
        json.dumps({key: array.tolist() for key, array in arrays.items()})
    ),
}
SHAPES = {"h": 4, "bias": 4, "b": 4, "g": (4, 1), "K": (4, 4, 4), "offset": (), "scale": ()}
SHAPES |= {"pairs": (6, 3), "seed": (), "solution": 4}


@pytest.mark.parametrize("name", SAVERS)
@settings(EXAMPLES, max_examples=60)
@given(seed=SEEDS, others=st.sets(st.sampled_from(list(SHAPES)), max_size=2))
def test_arrays(folder, name, seed, others):
    def read():
        SAVERS[name](folder / name, arrays)
        try:
            return model_in(folder / name, kind="ising")
        except InputError:
            assert others - {"h", "offset", "seed", "solution"}
            return None

    rng = np.random.default_rng(seed)
    arrays = {key: np.array(rng.random(SHAPES[key])) for key in sorted(others)}
    arrays["J"] = rng.random((4, 4))
    for key, array in arrays.items():
        before = read()
        array.flat[rng.integers(array.size)] += 1
        if key in ("seed", "solution"):
            assert before is None or re.search(f"left out: .*`{key}`", " ".join(before[1]))
        else:
            assert before is None or read()[0] != before[0]
