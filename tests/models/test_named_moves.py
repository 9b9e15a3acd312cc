"""Choosing a move by its name."""

import attrs
import pytest

import cirqmix
from cirqmix import InputError
from cirqmix.models.moves.move import Move
from cirqmix.models.moves.named import NAMED_MOVES, named_move
from cirqmix.studies.points import chains_at, values_of

RING, UNIFORM_GAP = cirqmix.load_model("ring:n=6"), 0.0399928958


@attrs.frozen
class Dials(Move):
    size: float = 0.5
    turns: int = 2


def test_every_way_in_gives_the_same_chain(run_json, tmp_path):
    point = values_of({"model": "ring:n=6", "beta": 1, "move": "uniform"})
    chains = [
        RING.chain(1, move="uniform"),
        RING.chain(1, move=named_move("uniform")),
        cirqmix.load("ring:n=6", beta=1, move="uniform"),
        *chains_at(point, tmp_path),
    ]
    assert len({chain.fingerprint() for chain in chains}) == 1
    (shown,) = run_json("inspect ring:n=6 --beta 1 --move uniform")["chains"]
    assert shown["gap"] == pytest.approx(chains[0].gap) == pytest.approx(UNIFORM_GAP)


@pytest.mark.parametrize("acceptance", ["metropolis", "glauber"])
def test_the_named_flip_is_the_default_one(acceptance):
    default = RING.chain(1, acceptance=acceptance).move
    assert RING.chain(1, move="flip", acceptance=acceptance).move == default
    assert RING.chain(1, move=f"flip:acceptance={acceptance}").move == default


def test_a_move_takes_its_settings_by_name(monkeypatch):
    monkeypatch.setitem(NAMED_MOVES, "dials", Dials)
    assert named_move("dials") == named_move("dials:") == Dials()
    assert named_move("dials: turns=3, size=1e-2") == Dials(0.01, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hop", "no move 'hop'. Choose from flip, sweep, uniform"),
        ("", "no move ''"),
        ("uniform:size=1", "takes no settings"),
        ("dials:sise=1", "takes size, turns"),
        ("dials:size", "NAME=VALUE"),
        ("dials:size=1,size=2", "each once"),
        ("dials:turns=1.5", "the turns of the move dials: expected a whole number"),
    ],
)
def test_a_wrong_name_or_setting_is_refused(text, message, monkeypatch):
    monkeypatch.setitem(NAMED_MOVES, "dials", Dials)
    with pytest.raises(InputError, match=message):
        RING.chain(1, move=text)


def test_a_matrix_takes_no_move(run):
    code, _, err = run("inspect example:weather --move uniform")
    assert code == 2
    assert "takes no move" in err
