"""An observable's values reach their own states, however they are written."""

import numpy as np
import pandas as pd
import pytest

import cirqmix
from cirqmix import InputError
from cirqmix.readers.state_values import read_state_values
from tests.readers import sequences

LABELS = ["calm", "breeze", "gale"]
WEIGHTS = np.array([[2, 1, 0], [1, 1, 3], [0, 3, 4]])


@pytest.mark.parametrize("name", [*sequences.NAMED_VALUES, *sequences.ORDERED_VALUES])
@pytest.mark.parametrize(
    "labels", [["up", "down"], LABELS, ["at home", "at work", "away", "ill"], ["7", "3", "12"]]
)
def test_round_trips(tmp_path, name, labels):
    rng = np.random.default_rng(list(name.encode()))
    for values in rng.normal(size=len(labels)).round(5), 20 + rng.permutation(len(labels)):
        series = pd.Series(values, labels)
        if name in sequences.NAMED_VALUES:
            sequences.NAMED_VALUES[name](tmp_path / name, series[::-1])
        else:
            sequences.ORDERED_VALUES[name](tmp_path / name, series)
        if (name, labels[0]) == ("r-counted.csv", "7"):
            # Beside labels that are numbers, a count from 1 could be other labels.
            with pytest.raises(InputError, match="must name each state once"):
                read_state_values(str(tmp_path / name), labels, len(labels))
        else:
            found = read_state_values(str(tmp_path / name), labels, len(labels)).values
            np.testing.assert_allclose(np.array(found, dtype=float), values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,25\n1,5\n2,125\n", "could be a decimal, or a state and its value"),
        ("gale,calm,storm\n1,2,3\n", "must name each state once"),
        ("calm,1\ncalm,2\ngale,3\n", "must name each state once"),
        ("state,low,high\ncalm,1,2\nbreeze,3,4\ngale,5,6\n", "line 2 has 3 cells"),
        ("calm,breeze,gale\n1,2,3\n4,5,6\n", "line 2 has 3 cells"),
        ("gale,calm,breeze\nm,m,m\n1,2,3\n", "line 1 names the states"),
        ('{"calm": 1, "breeze": null, "gale": 2}', "'breeze' is None"),
        ("1,2,3\n4,5,6\n7,8,9\n", "line 1 has 3 cells"),
        ("calm,1\nbreeze,NA\ngale,3\n", "line 2 has 'NA'"),
    ],
)
def test_refusals(file, content, message):
    with pytest.raises(InputError, match=message):
        read_state_values(str(file("a.csv", content)), LABELS, 3)


@pytest.mark.parametrize(
    "content",
    [
        "cost\n0,25\n0,5\n2\n",
        "calm;0,25\nbreeze;0,5\ngale;2\n",
        "cost,state\n2,gale\n0.25,calm\n0.5,breeze\n",
        "\N{FULLWIDTH DIGIT ZERO}.25\n0.5\n2\n",
    ],
)
def test_other_spellings(file, content):
    assert list(read_state_values(str(file("a.csv", content)), LABELS, 3).values) == [0.25, 0.5, 2]


@pytest.mark.slow
def test_the_mean_follows_the_labels(file):
    chain = cirqmix.Chain(pd.DataFrame(WEIGHTS, LABELS, LABELS))
    values = {"gale": 10, "calm": 1, "breeze": 4}
    for given in values, pd.Series(values), file("a.csv", "gale,calm,breeze\n10,1,4\n"):
        found = cirqmix.mean(chain, given, precision=2, seed=0)
        assert found.exact == pytest.approx((3 * 1 + 5 * 4 + 7 * 10) / 15)
