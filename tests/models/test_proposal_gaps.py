"""The gaps of the moves that propose whole states."""

import pickle

import numpy as np
import pytest

import cirqmix
from cirqmix import InputError, IsingModel, ListedModel
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo.relaxation import Refusal
from cirqmix.models.moves.proposals import low_states
from cirqmix.models.moves.proposals.evolving import Evolver
from cirqmix.models.moves.proposals.quantum import QuantumMove
from tests import reference
from tests.bloqs.test_evolution_proposal import dense_evolution, rounded_weights
from tests.bloqs.test_metropolis_walk import glass, uniform

SHORT = "quantum:time=6.4,steps=8"


def normalised_glass(spins, seed=0):
    couplings, fields = glass(spins, seed)
    scale = np.sqrt(spins / ((couplings**2).sum() + fields @ fields))
    return IsingModel(scale * couplings, scale * fields)


@pytest.mark.parametrize(
    ("move", "gap"),
    [
        ("uniform", 0.0399928958),
        ("quantum", 0.0250161007),
        ("quantum:gamma=0.42,time=12,steps=48,bits=0", 0.0250161007),
        (SHORT, 0.0189232749),
    ],
)
def test_the_rings_reference_gaps(move, gap):
    assert cirqmix.load("ring:n=6", beta=1, move=move).gap == pytest.approx(gap, abs=1e-10)


@pytest.mark.parametrize("beta", [0, 0.3, 4])
def test_the_uniform_moves_closed_form_is_its_matrixs_gap(beta):
    chain = IsingModel(*glass(5)).chain(beta, move="uniform")
    matrix = reference.proposal_chain(reference.ising_energies(*glass(5)), beta, uniform(5))
    assert chain.gap == pytest.approx(reference.absolute_gap(matrix))
    fresh = chain.at(beta).lazy(0.3)
    assert fresh.gap == pytest.approx(reference.absolute_gap(0.7 * matrix + 0.3 * np.eye(32)))


@pytest.mark.parametrize("move", ["uniform", "quantum:time=2,steps=2"])
def test_a_laplacian_that_is_not_stored_sparsely_is_the_tables(move):
    chain = normalised_glass(11).chain(3, move=move).lazy(0.25)
    table = 0.75 * chain.move.table(chain.model, 3) + 0.25 * np.eye(2048)
    vector = np.random.default_rng(0).normal(size=2048)
    expected = vector - reference.discriminant(table) @ vector
    np.testing.assert_allclose(chain.laplacian @ vector, expected, atol=1e-12)


@pytest.mark.parametrize("spins", [2, 5, 8])
@pytest.mark.parametrize("count", [1, 4, 21])
def test_the_fast_evolution_is_the_dense_one(spins, count):
    chain = IsingModel(*glass(spins)).chain(1, move=SHORT)
    expected = abs(dense_evolution(*rounded_weights(chain), time=6.4, steps=8)) ** 2
    states = np.random.default_rng(0).integers(2**spins, size=count)
    for precision, tolerance in (np.float64, 1e-13), (np.float32, 1e-5):
        rows = list(Evolver(chain.move.evolution(chain.model), precision).rows(states))
        np.testing.assert_allclose(rows, expected[states], atol=tolerance)


@pytest.mark.parametrize("bits", [1, 2, 3, 8])
def test_the_weights_are_rounded_to_their_bits(bits):
    couplings, fields = glass(12)
    chain = IsingModel(couplings, fields).chain(1, move=QuantumMove(bits=bits))
    given, levels = (np.append(*pair) for pair in ((couplings, fields), rounded_weights(chain)))
    assert set(levels) <= set(range(1 - 2**bits, 2**bits))
    assert 0 < 1 - np.corrcoef(given, levels)[0, 1] < 0.6 / 3**bits


def test_whole_weights_that_fit_are_kept():
    chain = IsingModel({(0, 1): 0.5, (1, 2): -1.5}, [0, 1, 0]).chain(1, move="quantum")
    assert chain.move.evolution(chain.model).terms.weights == (2, 1, -3)


def test_the_gap_does_not_depend_on_how_the_model_is_written():
    (couplings, fields), order = glass(5), [3, 0, 4, 1, 2]
    signs, model = np.array([1, -1, -1, 1, -1]), IsingModel(*glass(5))
    moved = IsingModel(
        (couplings * np.outer(signs, signs))[order][:, order], (fields * signs)[order]
    )
    gaps = [
        same.chain(beta, move=SHORT).gap
        for same, beta in [
            (model, 1),
            (moved, 1),
            (IsingModel(4 * couplings, 4 * fields, offset=9), 0.25),
            (ListedModel(model.energies() + 3), 1),
        ]
    ]
    assert gaps == pytest.approx([gaps[0]] * 4)


def test_settings_tell_chains_apart_and_survive_a_pickle():
    moves = ["uniform", "quantum", SHORT, "quantum:bits=2", "quantum:gamma=0.5", "flip"]
    chains = [IsingModel(*glass(3)).chain(1, move=move) for move in moves]
    assert len({chain.fingerprint() for chain in chains}) == len({c.name for c in chains}) == 6
    assert [str(chain.move) for chain in chains[:5]] == moves[:5]
    assert pickle.loads(pickle.dumps(chains[2])).gap == chains[2].gap


@pytest.mark.parametrize(
    "setting", ["gamma=0", "gamma=1.5", "gamma=nan", "time=-1", "time=inf", "steps=0", "bits=17"]
)
def test_a_setting_out_of_range_is_refused(setting):
    with pytest.raises(InputError, match=f"the {setting.partition('=')[0]} of the move quantum"):
        cirqmix.load("ring:n=4", beta=1, move=f"quantum:{setting}")


@pytest.mark.parametrize("move", [SHORT, "quantum:time=0.5,steps=2"])
@pytest.mark.parametrize(("seed", "beta"), [(0, 1.5), (1, 4), (2, 4), (3, 2000)])
def test_the_lowest_states_give_the_gap_or_a_true_ceiling(move, seed, beta, monkeypatch):
    monkeypatch.setattr(low_states, "_KEPT_STATES", 400)
    chain = normalised_glass(9, seed).chain(beta, move=move)
    ends = chain.move.measure_gaps(chain, Measuring())
    if isinstance(ends, Refusal):
        assert move != SHORT
        assert ends.below >= chain.gap
    else:
        assert (ends.upper.label, ends.lower) == ("estimated", None)
        assert abs(ends.upper.value - chain.gap) <= 2 * ends.upper.error <= 0.12 * chain.gap


def test_a_trap_above_the_lowest_states_is_not_missed():
    """Weak mixing leaves a local minimum slowly, however high it lies."""
    ones = np.array([state.bit_count() for state in range(256)], dtype=float)
    chain = ListedModel(np.where(ones == 8, 4.5, ones)).chain(4, move="quantum:time=0.4,steps=1")
    ends = chain.move.measure_gaps(chain, Measuring())
    assert isinstance(ends, Refusal)
    assert "have not met" in ends.reason
    assert chain.gap <= ends.below < 3 * chain.gap


def test_past_the_dense_matrix_the_gap_is_measured_or_refused(run, run_json):
    command = "inspect sk:n=13,seed=1,couplings=gaussian,fields=1,normalized=true --move", SHORT
    (cold,), (hot,), (unasked,), (hurried,) = (
        run_json(*command, more)["chains"]
        for more in (
            "--beta 4 --gap measure",
            "--beta 0.2 --gap measure",
            "--beta 4",
            "--beta 4 --gap measure --measure-time 0.001",
        )
    )
    assert (cold["gap_label"], cold["gap_method"]) == ("estimated", "the 32 lowest states")
    assert "the 32 lowest states" in run(*command, "--beta 4 --gap measure")[1]
    for chain, note in (hot, "too hot"), (unasked, "--gap measure"), (hurried, "too few"):
        assert chain["gap"] is None
        assert note in chain["notes"][-1]
    measuring = Measuring()
    assert normalised_glass(13).chain(0.2, move=SHORT).gap_ceiling(measuring) is None
    assert cirqmix.load("ring:n=21", beta=4, move="quantum").find_gap(measuring) is None
    assert "Give it as a number" in measuring.failures[0]


@pytest.mark.parametrize(
    ("energies", "message"),
    [([0, 1, 2], "shape"), ([0, 1], "shape"), ([0, 1, 2, np.inf], "finite"), ([1j] * 4, "real")],
)
def test_a_wrong_list_of_energies_is_refused(energies, message):
    with pytest.raises(InputError, match=message):
        ListedModel(energies)


def test_a_list_keeps_its_small_terms_under_a_large_offset_and_may_not_have_too_many():
    chain = ListedModel(2.0**40 + np.array([0, 1, 1, 0]) / 256).chain(1, move="quantum:bits=0")
    assert chain.move.evolution(chain.model).terms.weights == (-1 / 512,)
    rugged = ListedModel(np.random.default_rng(0).normal(size=2**17)).chain(1, move="uniform")
    with pytest.raises(InputError, match="131,071 products"):
        rugged.compiled(1e-3)
