"""A move and an energy that the package has never heard of."""

import dataclasses
import itertools
import pickle

import attrs
import numpy as np
import pytest
from scipy import special, stats

import cirqmix
from cirqmix import InputError, IsingModel
from cirqmix.chains.measuring import Measuring
from cirqmix.models.model import Model
from cirqmix.models.moves.move import Move
from tests import reference

COUPLINGS, FIELDS = np.array([[0, 0.7, 0.2], [0, 0, -0.4], [0, 0, 0]]), np.array([0.1, 0, -0.3])
ENERGIES = reference.ising_energies(COUPLINGS, FIELDS)
MODEL = IsingModel(COUPLINGS, FIELDS)


@attrs.frozen
class TwoFlips(Move):
    """Pairs alone keep the parity of the spins, so it sometimes flips only one."""

    alone: float = 0.25

    def table(self, energy, beta):
        energies, bits = energy.energies(), 1 << np.arange(energy.spins)
        pairs = [a | b for a, b in itertools.combinations(bits, 2)]
        states, table = np.arange(len(energies)), np.zeros((len(energies),) * 2)
        for masks, share in (bits, self.alone), (pairs, 1 - self.alone):
            for mask in masks:
                accepted = np.exp(np.minimum(beta * (energies - energies[states ^ mask]), 0))
                table[states, states ^ mask] = share / len(masks) * accepted
        return table + np.diag(np.maximum(1 - table.sum(axis=1), 0))


@attrs.frozen
class Faulty(Move):
    fault: object

    def table(self, energy, beta):
        return self.fault(TwoFlips().table(energy, beta))


@attrs.frozen
class Unsolved(TwoFlips):
    def can_solve(self, chain):
        return False


class Triples(Model):
    """E = -sum s_j s_(j+1) s_(j+2), around a ring."""

    name, offset = "triples", 0.0

    def __init__(self, spins):
        self._spins = spins

    spins = energy_reach = _hot_variance = property(lambda self: self._spins)

    def _value(self, spins):
        return -float((spins * np.roll(spins, 1) * np.roll(spins, 2)).sum())

    def _list_energies(self):
        states = itertools.product([1, -1], repeat=self.spins)
        return np.array([self._value(np.array(state)) for state in states])

    def _defining_arrays(self):
        return [np.array([self.spins])]


def dense_two_flips(beta, alone=0.25):
    """On three spins there are three single flips and three pairs."""
    matrix = np.zeros((8, 8))
    for x, y in itertools.permutations(range(8), 2):
        proposed = {1: alone / 3, 2: (1 - alone) / 3, 3: 0}[(x ^ y).bit_count()]
        matrix[x, y] = proposed * min(1, np.exp(beta * (ENERGIES[x] - ENERGIES[y])))
    return matrix + np.diag(1 - matrix.sum(axis=1))


def dense_gap(matrix):
    return 1 - np.sort(np.abs(np.linalg.eigvals(matrix)))[-2]


def assert_drawn_from(step, energies, beta):
    counts = np.bincount(step.samples, minlength=len(energies))
    assert stats.chisquare(counts, counts.sum() * special.softmax(-beta * energies)).pvalue > 1e-3


@pytest.mark.parametrize("beta", [0, 0.8, 3])
def test_a_new_move_gets_its_own_gap_from_every_cache(beta):
    # The single flip goes first, so its figures are there to be mistaken for the others'.
    gaps = [MODEL.chain(beta).find_gap(Measuring()).gap.value]
    for alone in 0.25, 0.5:
        chain, matrix = MODEL.chain(1, move=TwoFlips(alone)).at(beta), dense_two_flips(beta, alone)
        found = chain.find_gap(Measuring())
        assert found.gap.value == pytest.approx(dense_gap(matrix))
        assert (found.gap.method, found.step_seconds) == ("eigensolver", None)
        lazy = 0.7 * matrix + 0.3 * np.eye(8)
        np.testing.assert_allclose(chain.lazy(0.3).matrix.toarray(), lazy, atol=1e-14)
        assert chain.lazy(0.3).find_gap(Measuring()).gap.value == pytest.approx(dense_gap(lazy))
        gaps.append(found.gap.value)
    assert len(set(np.round(gaps, 6))) == 3


def test_chains_that_differ_have_different_fingerprints_and_a_pickle_has_the_same():
    chains = [MODEL.chain(0.8, move=move) for move in (None, TwoFlips(), TwoFlips(0.5))]
    chains += [chains[1].lazy(), chains[1].at(0.9), Triples(3).chain(0.8)]
    assert len({chain.fingerprint() for chain in chains}) == len(chains)
    for chain in chains:
        gap, copy = chain.gap, pickle.loads(pickle.dumps(chain))
        assert (copy.fingerprint(), copy.gap) == (chain.fingerprint(), gap)


@pytest.mark.parametrize("route", ["paper", "anneal", "coarse", "best"])
def test_a_new_move_is_sampled(route):
    chain = MODEL.chain(1.5, move=TwoFlips())
    step = cirqmix.Sampler(seed=1, engine="fast", route=route).step(chain, 2000)
    assert_drawn_from(step, ENERGIES, 1.5)


def test_a_new_move_is_sampled_by_its_circuit():
    step = cirqmix.Sampler(seed=1, engine="cirq", known=True).step(
        MODEL.chain(0.8, move=TwoFlips()), 2000
    )
    assert_drawn_from(step, ENERGIES, 0.8)


@pytest.mark.slow
def test_a_new_move_is_verified_and_the_single_flips_walk_is_not_taken_for_it():
    chain, matrix = MODEL.chain(0.8, move=TwoFlips()), dense_two_flips(0.8)
    columns = map(chain._reference(0.0).column, range(8))
    found = [[column.get(y, 0) for y in range(8)] for column in columns]
    np.testing.assert_allclose(found, np.sqrt(matrix * matrix.T), atol=1e-14)
    result = cirqmix.verify(chain, seed=1, error=0.05)
    assert result.passed
    assert result.pi_certified
    flips = cirqmix.bloqs.IsingWalk(MODEL.chain(0.8), compilation="rotations")
    assert not cirqmix.verify(chain, walk=flips, seed=1, error=0.05).passed
    with pytest.raises(InputError, match="single flips"):
        cirqmix.bloqs.IsingWalk(chain, angle_bits=8)


@pytest.mark.slow
def test_a_new_move_costs_what_its_matrix_does_and_keeps_the_energys_rivals():
    moved, flipped = (cirqmix.estimate(MODEL.chain(0.8, move=m)) for m in (TwoFlips(), None))
    plain = cirqmix.estimate(cirqmix.Chain(dense_two_flips(0.8)))
    assert moved.walk_step.toffoli == plain.walk_step.toffoli != flipped.walk_step.toffoli
    assert moved.total.walk_calls == pytest.approx(plain.total.walk_calls)
    rows, own = ({row.name: row for row in found.alternatives} for found in (moved, flipped))
    assert rows["classical enumeration"] == own["classical enumeration"]
    assert (rows["classical mixing"].label, own["classical mixing"].label) == ("assumed", "bounded")
    assert any("TwoFlips" in sentence for sentence in moved.assumptions)


def test_what_a_move_lacks_is_refused():
    ring, measuring = cirqmix.load_model("ring:n=40"), Measuring(0.1)
    assert ring.chain(0).has_known_gap
    for beta in 0, 0.3:
        chain = ring.chain(beta, move=TwoFlips())
        assert not chain.has_known_gap
        assert (chain.find_gap(measuring), chain.gap_ceiling(measuring)) == (None, None)
        assert "TwoFlips cannot be measured" in measuring.failures.pop()
    assert chain.find_log_z() == ring.chain(0.3).find_log_z()
    for job in cirqmix.estimate, cirqmix.verify:
        with pytest.raises(InputError, match="TwoFlips has only a table"):
            job(chain, gap=1e-3)
    with pytest.raises(InputError, match="out of reach"):
        cirqmix.Sampler().step(MODEL.chain(1, move=Unsolved()), 1)
    with pytest.raises(InputError, match="the ramp is made of single flips"):
        cirqmix.Sampler(route="ramp").step(MODEL.chain(1, move=TwoFlips()), 1)


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (TwoFlips(alone=0), "cannot reach every state"),
        (Faulty(lambda table: table[1:]), "shape"),
        (Faulty(lambda table: table * 0.99), "not a distribution"),
        (Faulty(lambda table: table * np.nan), "not a distribution"),
        (Faulty(lambda table: table[::-1, ::-1]), "detailed balance"),
        (Faulty(lambda table: (table + np.roll(np.eye(8), 1, 0)) / 2), "detailed balance"),
        (Move(), "no table"),
    ],
)
def test_a_wrong_table_is_refused_even_with_a_given_gap(move, message):
    with pytest.raises(InputError, match=message):
        cirqmix.Sampler(engine="fast").step(MODEL.chain(0.8, move=move), 1, gap=1e-3)


@dataclasses.dataclass(frozen=True)
class Undeclared(Move):
    setting: int = 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"move": TwoFlips}, "an instance of Move"),
        ({"move": TwoFlips([0.5])}, "hashable fields"),
        ({"move": Undeclared()}, "attrs.frozen"),
        ({"move": TwoFlips(), "acceptance": "glauber"}, "belongs to the single flip"),
    ],
)
def test_a_move_that_is_given_wrongly(options, message):
    with pytest.raises(InputError, match=message):
        MODEL.chain(1, **options)


def test_a_new_energy_gets_its_gap_partition_function_samples_and_mean():
    model = Triples(8)
    chain, energies = model.chain(0.5), model.energies()
    matrix = reference.single_flip_chain(energies, lambda rise: min(1, np.exp(-0.5 * rise)))
    assert chain.gap == pytest.approx(dense_gap(matrix)) == pytest.approx(0.0291648779)
    assert model.log_partition(0.5) == pytest.approx(6.5060935001)
    found = cirqmix.mean(chain, "energy", precision=0.5, seed=1, engine="fast")
    assert found.value == pytest.approx(special.softmax(-0.5 * energies) @ energies, abs=0.5)
    step = cirqmix.Sampler(seed=1, engine="fast", route="anneal").step(Triples(4).chain(0.5), 2000)
    assert_drawn_from(step, Triples(4).energies(), 0.5)


@pytest.mark.slow
def test_a_new_energy_is_costed_and_verified_and_never_run_as_pairs():
    chain = Triples(4).chain(0.5)
    assert cirqmix.verify(chain, seed=1, error=0.05).pi_certified
    plain = cirqmix.estimate(cirqmix.Chain(chain.matrix))
    assert cirqmix.estimate(chain).walk_step.toffoli == plain.walk_step.toffoli
    with pytest.raises(InputError, match="parallel tempering needs"):
        cirqmix.estimate(chain, tempering=True)
    assert Triples(30).log_partition(0.5) is None
