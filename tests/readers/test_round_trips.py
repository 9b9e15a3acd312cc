"""Whatever a common library writes is read back as the same thing, or gets a question."""

import itertools
import re

import numpy as np
import pytest

import cirqmix
from cirqmix import InputError
from cirqmix.readers.cells import rows
from tests.readers import styles

TRIALS = 10
ANSWERS = "--layout table or --layout list|--kind graph|--kind matrix or|move it down"


def cases(name, trials=TRIALS):
    rng = np.random.default_rng(list(name.encode()))
    return ((rng, 2 + trial % 5) for trial in range(trials))


def read_or_answer(load, path, answer, **given):
    """A question must be one that its answer settles."""
    try:
        return load(path, **given)
    except InputError as problem:
        question = str(problem)
    assert re.search(ANSWERS, question), question + "\n" + path.read_text(errors="replace")
    return None if "move it down" in question else load(path, **given | answer)


def check_chain(chain, weights, names):
    order = list(range(len(names)))
    if chain.labels and set(chain.labels) == set(map(str, names)):
        order = [chain.labels.index(str(name)) for name in names]
    expected = weights / weights.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(chain.matrix.toarray()[np.ix_(order, order)], expected, atol=1e-12)
    assert chain.states == len(names)


@pytest.mark.parametrize("name", [*styles.TABLES, *styles.STEPS])
def test_chains(tmp_path, name):
    for rng, size in cases(name):
        weights, names = styles.random_weights(rng, size, loops=True), styles.names_of(rng, size)
        weights[0, 0] += 1
        matrix = weights / weights.sum(axis=1, keepdims=True)
        (styles.TABLES | styles.STEPS)[name](tmp_path / name, matrix, names)
        chain = read_or_answer(cirqmix.load, tmp_path / name, {"kind": "matrix"})
        check_chain(chain, weights, names)


@pytest.mark.parametrize("kind", [None, "graph"])
@pytest.mark.parametrize("name", [*styles.TABLES, *styles.EDGES])
def test_graphs(tmp_path, name, kind):
    answer = {
        "kind": "graph",
        "layout": "list" if "margins" not in name and name in styles.EDGES else "table",
    }
    for rng, size in cases(name):
        weights = styles.random_weights(rng, size, loops=rng.random() < 0.3)
        names = styles.names_of(rng, size)
        (styles.TABLES | styles.EDGES)[name](tmp_path / name, weights, names)
        check_chain(
            read_or_answer(cirqmix.load, tmp_path / name, answer, kind=kind), weights, names
        )


@pytest.mark.parametrize("kind", ["ising", "qubo"])
@pytest.mark.parametrize("name", [*styles.TABLES, *styles.TERMS])
def test_models(tmp_path, name, kind):
    for rng, size in cases(name):
        terms = np.triu(styles.random_weights(rng, size, loops=rng.random() < 0.5))
        terms = (terms * rng.choice([1, 1, -1], terms.shape)).round(5)
        if name in styles.TABLES:
            styles.TABLES[name](tmp_path / name, terms, styles.names_of(rng, size))
        else:
            styles.TERMS[name](tmp_path / name, terms, kind)
        answer = {"layout": "table" if name in styles.TABLES else "list"}
        if model := read_or_answer(cirqmix.load_model, tmp_path / name, answer, kind=kind):
            states = list(itertools.product([1, -1] if kind == "ising" else [0, 1], repeat=size))
            expected = styles.bqm(terms, kind).energies((states, range(size)))
            np.testing.assert_allclose(model.energies(), expected, atol=1e-9)


DAMAGES = [
    lambda line: line + "x",
    lambda line: "x" + line,
    lambda line: line[: len(line) // 2],
    lambda line: re.sub("[ ,\t]", "", line, count=1),
    lambda line: re.sub("[0-9]+", "?", line),
    lambda line: "lost",
    lambda line: "#" + line,
]


@pytest.mark.parametrize(
    "name",
    ["data.edgelist", "weighted.edges", "weighted.txt", "pandas.csv", "terms.csv", "untyped.txt"],
)
def test_a_damaged_line_is_used_or_named(tmp_path, name):
    path, is_model = tmp_path / name, name in styles.TERMS
    weights = 1 + np.add.outer(np.arange(4), np.arange(4)) - np.diag(1 + 2 * np.arange(4))
    (styles.TERMS | styles.EDGES)[name](
        path, np.triu(weights) if is_model else weights, "ising" if is_model else range(4)
    )
    lines = path.read_text().splitlines()
    for at, damage in itertools.product(range(len(lines) - 6, len(lines)), DAMAGES):
        path.write_text("\n".join([*lines[:at], damage(lines[at]), *lines[at + 1 :]]))
        try:
            said = " ".join(
                cirqmix.load(
                    path, **{"kind": "ising", "beta": 1} if is_model else {"kind": "graph"}
                ).notes
            )
        except InputError as problem:
            said = str(problem)
        is_used = re.search("6 undirected edges|6 quadratic", said)
        assert is_used or re.search(rf"lines? {at + 1}\b", said), (path.read_text(), said)


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ", ", ";"])
def test_long_text_splits_as_it_does_line_by_line(monkeypatch, delimiter):
    rng = np.random.default_rng(0)
    cells = [
        *["1", "22", "-0.5", "1e-3", "a", "é"] * 20,
        '"q"',
        "b c",
        "",
        "#",
        "'d'",
        '"e,f"',
        " g",
        "1,5",
    ]
    text = "\n".join(
        delimiter.join(rng.choice(cells, rng.choice([3] * 30 + [0, 1, 2, 4]))) for _ in range(1500)
    )
    quick = rows.split(text)
    monkeypatch.setattr(rows, "HEAD_LINES", 10**9)
    slow = rows.split(text)
    assert len(quick.blocks) < 0.7 * len(slow.blocks)
    assert list(rows.rows_of(quick.blocks)) == list(rows.rows_of(slow.blocks))
    assert quick.comments == slow.comments


@pytest.mark.parametrize("delimiter", rows.DELIMITERS)
def test_a_plain_block_is_what_split_finds(delimiter):
    rng, taken = np.random.default_rng(0), 0
    cells = [*["1", "-0.5", "1e-3", "a_b"] * 8, '"q"', "b c", "", "#", "---", "1,5", "%"]
    for _ in range(300):
        text = "".join(delimiter.join(rng.choice(cells, 2)) + "\n" for _ in range(3))
        if block := rows.plain_block(text, delimiter, 7, 2):
            taken += 1
            expected = rows.rows_of(rows.split(text, delimiter, 7).blocks)
            assert list(rows.rows_of([block])) == list(expected)
    assert 50 < taken < 250
