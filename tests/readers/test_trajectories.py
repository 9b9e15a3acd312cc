"""Trajectories, against a likelihood that is maximised without deeptime."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.io

import cirqmix
from cirqmix import InputError
from cirqmix.readers import text
from cirqmix.readers.trajectories import visits
from tests.readers import sequences
from tests.readers.sequences import likeliest_chain, random_run

pytest.importorskip("deeptime")

NUMBERS = [[0, 1, 2], [3, 10, 11, 25]]
WORDS = [["coil", "helix", "sheet"], ["at home", "at work", "away", "on the bus"]]
RUN = [*"abbacbcaabccab"]
OTHER = [*"ccbabacbbcaaca"]


def check(path, runs, **options):
    chain = cirqmix.load(path, kind="trajectory", **options)
    labels, matrix = likeliest_chain(runs, options.get("lag", 1))
    assert tuple(chain.labels) == labels
    np.testing.assert_allclose(chain.matrix.toarray(), matrix, atol=1e-8)
    return " ".join(chain.notes)


def column(states):
    return "".join(f"{state}\n" for state in states)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*sequences.ONE_RUN, *sequences.ONE_NUMBERED_RUN])
def test_one_run(tmp_path, name):
    rng = np.random.default_rng(list(name.encode()))
    for names in NUMBERS + WORDS * (name in sequences.ONE_RUN):
        for length in 12, 150:
            run = random_run(rng, names, length)
            (sequences.ONE_RUN | sequences.ONE_NUMBERED_RUN)[name](tmp_path / name, run)
            check(tmp_path / name, [run])


@pytest.mark.parametrize("name", [*sequences.RUNS, *sequences.NUMBERED_RUNS])
def test_no_step_is_counted_between_runs(tmp_path, name):
    rng = np.random.default_rng(list(name.encode()))
    for names in NUMBERS + WORDS * (name in sequences.RUNS):
        for lag in 1, 2:
            runs = [random_run(rng, names, length) for length in (30, 14, 45)]
            (sequences.RUNS | sequences.NUMBERED_RUNS)[name](tmp_path / name, runs)
            assert "3 separate runs" in check(tmp_path / name, runs, lag=lag)


def test_pandas_name_for_a_column_of_words(tmp_path):
    pd.Series(RUN).to_csv(tmp_path / "a.csv", index=False)
    assert "line 1 is left out as a header" in check(tmp_path / "a.csv", [RUN])


def test_matlabs_cell_array_of_names(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"seq": np.array(RUN, dtype=object)})
    check(tmp_path / "a.mat", [RUN])


def test_runs_of_words_in_rows(file):
    check(file("a.txt", f"{' '.join(RUN)}\n{' '.join(OTHER[:-3])}\n"), [RUN, OTHER[:-3]])


PAIRS = column(f"{first},{second}" for first, second in zip(RUN, OTHER, strict=True))


@pytest.mark.parametrize(
    ("content", "question", "answer", "runs"),
    [
        (PAIRS, "--layout columns", {"layout": "columns"}, [RUN, OTHER]),
        (PAIRS, "--column", {"column": "2"}, [OTHER]),
        ("left,right\n" + PAIRS, "`left` or `right`", {"column": "left"}, [RUN]),
        (column([*RUN, "", *OTHER]), "line 15 holds no state", {"layout": "list"}, [RUN + OTHER]),
        (column([*RUN, "# run 2", *OTHER]), "line 15", {"layout": "list"}, [RUN + OTHER]),
    ],
)
def test_a_question_is_settled_by_its_answer(file, content, question, answer, runs):
    with pytest.raises(InputError, match=question):
        cirqmix.load(file("a.csv", content), kind="trajectory")
    check(file("a.csv", content), runs, **answer)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (column([*RUN, "null", *OTHER]), "a state or a missing one"),
        (column([0, 1, 0, 0.5, 1, 0]), "line 4 is no state"),
        (column([0, 1, 0, -2, 1, 0]), "line 4 is no state"),
        (column([0, 1, 0, "1 0", 1, 0, 1, 1]), "line 4 has several cells"),
        ("0,1,1x,0,1,0,0,1\n1,0,0,1,1,0\n", "a cell on line 1 is no state"),
        ("t,state\n0,a\n1,b\n2,a\nNA,b\n1,b\n2,a\n3,b\n4,a\n", "line 5 has no number in `t`"),
        ("#VALUE!,1,1,0,1\n1,0,0,1,1,0\n", "line 1 could be a comment, or a run"),
        ("id,state\n" + column(f"{n // 3 % 2},{s}" for n, s in enumerate(RUN)), "earlier run"),
        ("time,state\n" + column(f"{99 - n},{s}" for n, s in enumerate(RUN)), "does not grow"),
        ("state,dwell\n" + column(f"{s},{n % 3}" for n, s in enumerate(RUN)), "`state` or `dwell`"),
    ],
)
def test_refusals(file, content, message):
    with pytest.raises(InputError, match=message):
        cirqmix.load(file("a.csv", content), kind="trajectory")


@pytest.mark.parametrize("name", ["r-missing.txt", "rows.csv", "long.csv", "restarts.csv"])
def test_the_ends_of_pieces_change_nothing(tmp_path, monkeypatch, name):
    monkeypatch.setattr(text, "_PIECE_BYTES", 37)
    monkeypatch.setattr(visits, "_BATCH", 11)
    rng = np.random.default_rng(0)
    runs = [random_run(rng, ["early", "late", "on time"], length) for length in (90, 40, 70)]
    sequences.RUNS[name](tmp_path / name, runs)
    check(tmp_path / name, runs, lag=3)


@pytest.mark.slow
@pytest.mark.parametrize("separator", ["\n", ","])
def test_text_is_streamed(file, separator):
    def peak(repeats):
        path = file("a.txt", separator.join(["10", "11", "12", "11", "10", "12"] * repeats))
        tracemalloc.start()
        cirqmix.load(path, kind="trajectory")
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([used, path.stat().st_size])

    peak(10)
    more_memory, more_text = peak(400_000) - peak(150_000)
    assert more_memory < 2 * more_text
