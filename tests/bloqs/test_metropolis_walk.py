"""The walk of an energy and a proposal, against dense NumPy."""

import attrs
import numpy as np
import pytest
import sympy
from qualtran import Bloq, QUInt, Register, Side, Signature
from qualtran.bloqs.basic_gates import CNOT, Hadamard, OnEach, Toffoli
from scipy import linalg

import cirqmix
from cirqmix import InputError, IsingModel, ListedModel
from cirqmix.bloqs import MetropolisWalk
from cirqmix.bloqs.metropolis.energy import ParityEnergy
from cirqmix.engines.unrolling import Unroller
from cirqmix.plans import weighted_parities
from cirqmix.plans.weighted_parities import WeightedParities
from tests import polynomials, reference
from tests.bloqs.test_counts import declared_gates, decomposed_gates
from tests.simulation import random_state, run_dense, run_terms


def glass(spins, seed=0):
    rng = np.random.default_rng(seed)
    return np.triu(rng.normal(size=(spins, spins)), 1), rng.normal(size=spins)


def block_on(walk, vector):
    """The flattened step's block on coin = 0."""
    coin = walk.signature.get_left("coin").bitsize
    found = run_terms(walk, {x << coin: amplitude for x, amplitude in enumerate(vector)})
    return np.array([found.get(x << coin, 0) for x in range(len(vector))])


def walk_of(chain, angle_bits, error=1e-9):
    walked = chain.compiled(error).chain
    return walked.move.walk(walked, "rotations" if angle_bits is None else "qrom", angle_bits)


def uniform(spins):
    return linalg.hadamard(2**spins) / 2 ** (spins / 2)


@pytest.mark.parametrize(("spins", "angle_bits"), [(2, None), (4, None), (2, 20), (3, 20), (4, 20)])
def test_the_block_of_the_uniform_move_is_d(spins, angle_bits):
    # Eighths keep the weights exact.
    weights = [np.rint(8 * part) / 8 for part in glass(spins)]
    chain, state = IsingModel(*weights).chain(0.7, move="uniform"), random_state(2**spins)
    matrix = reference.proposal_chain(reference.ising_energies(*weights), 0.7, uniform(spins))
    found = block_on(walk_of(chain, angle_bits), state)
    tolerance = 1e-12 if angle_bits is None else 4e-6
    np.testing.assert_allclose(found, reference.discriminant(matrix) @ state, atol=tolerance)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_block_of_many_body_terms_is_d(vartype):
    terms = polynomials.random_terms(np.random.default_rng(0), 4, 6, 4, [-1, 0.5, 1.25])
    chain = IsingModel.from_polynomial(terms, vartype).chain(0.7, move="uniform")
    matrix = reference.proposal_chain(polynomials.energies(terms, 4, vartype), 0.7, uniform(4))
    state = random_state(16)
    found = block_on(walk_of(chain, 20), state)
    np.testing.assert_allclose(found, reference.discriminant(matrix) @ state, atol=4e-6)


@pytest.mark.parametrize("angle_bits", [None, 16])
@pytest.mark.parametrize(("beta", "holding"), [(0, 0), (0, 0.3), (0.4, 0.3)])
def test_a_flat_or_lazy_chain(beta, holding, angle_bits):
    energies, state = np.array([0.0, 1, 3, 1]), random_state(4)
    chain = ListedModel(energies).chain(beta, move="uniform")
    root = reference.discriminant(reference.proposal_chain(energies, beta, uniform(2)))
    found = block_on(walk_of(chain.lazy(holding) if holding else chain, angle_bits), state)
    np.testing.assert_allclose(found, holding * state + (1 - holding) * root @ state, atol=1e-4)


@pytest.mark.slow
def test_real_energies_of_any_kind_are_rounded_within_the_bias():
    energies, state = np.random.default_rng(1).normal(size=8), random_state(8)
    chain = ListedModel(energies).chain(1.5, move="uniform")
    walked, bias, *_ = chain.compiled(1e-3)
    overlap = np.sqrt(walked.stationary * chain.stationary).sum()
    assert 0 < np.sqrt(1 - overlap**2) <= bias <= 1e-3
    matrix = reference.proposal_chain(walked.model.energies(), 1.5, uniform(3))
    found = block_on(walk_of(chain, 22, 1e-3), state)
    np.testing.assert_allclose(found, reference.discriminant(matrix) @ state, atol=4e-6)


def test_the_narrow_step_runs_on_cirq():
    chain = cirqmix.load("ring:n=3", beta=0.5, move="uniform")
    roots = np.sqrt(chain.stationary)
    np.testing.assert_allclose(
        run_dense(walk_of(chain, None), system=roots)[:, 0], roots, atol=1e-9
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_energy_is_half_the_value_plus_a_constant(seed, monkeypatch):
    monkeypatch.setattr(weighted_parities, "_MOST_DIGITS_AT_ONCE", 7)
    members = ((0,), (1, 3), (0, 1, 2), (0, 1, 2, 3), (2, 3))
    weights = np.random.default_rng(seed).integers(-99, 100, size=5)
    energy = ParityEnergy(WeightedParities(4, members, tuple(weights.tolist())))
    assert len(energy.terms.digits) > 1
    width = energy.signature.get_left("energy").bitsize
    found = sorted(run_terms(energy, {x << width: 1 for x in range(16)}))
    spins = 1 - 2 * (np.arange(16)[:, None] >> np.arange(4)[::-1] & 1)
    values = sum(w * spins[:, term].prod(axis=1) for w, term in zip(weights, members, strict=True))
    assert np.ptp(2 * (np.array(found) % 2**width) - values) == 0
    np.testing.assert_array_equal(energy.terms.values(), values)


@attrs.frozen
class Differ(Bloq):
    """1 where the two bits differ, in a register that it makes."""

    signature = Signature(
        [Register("system", QUInt(2)), Register("energy", QUInt(1), side=Side.RIGHT)]
    )

    def build_composite_bloq(self, bb, system):
        bits, energy = bb.split(system), bb.allocate(1)
        for k in range(2):
            bits[k], energy = bb.add(CNOT(), ctrl=bits[k], target=energy)
        return {"system": bb.join(bits), "energy": energy}


def test_an_energy_and_a_proposal_of_the_users_own():
    walk, state = (
        MetropolisWalk(Differ(), OnEach(2, Hadamard()), 0.9, angle_bits=20),
        random_state(4),
    )
    matrix = reference.proposal_chain(np.array([0.0, 1, 1, 0]), 0.9, uniform(2))
    np.testing.assert_allclose(
        block_on(walk, state), reference.discriminant(matrix) @ state, atol=4e-6
    )
    for bloq in walk, walk.controlled():
        assert declared_gates(bloq) == decomposed_gates(bloq)
        assert cirqmix.count(bloq).qubits == Unroller().block(bloq).width


@attrs.frozen
class Counted(Bloq):
    """A Bloq that has only a count."""

    registers: tuple
    toffolis: object

    @property
    def signature(self):
        return Signature.build(**dict(self.registers))

    def build_call_graph(self, ssa):
        return {Toffoli(): self.toffolis}


def counted_walk(spins, width, of_energy, of_proposal, angle_bits, beta):
    energy = Counted((("system", spins), ("energy", width)), of_energy)
    return MetropolisWalk(
        energy, Counted((("x", spins),), of_proposal), beta, angle_bits=angle_bits
    )


@pytest.mark.parametrize(("width", "beta"), [(3, 0.5), (12, 1e-3), (22, 1e-6), (22, 0.1)])
def test_symbolic_counts_bound_the_concrete_ones(width, beta):
    symbols = sympy.symbols("spins width of_energy of_proposal angle_bits beta", positive=True)
    values = 30, width, 1000, 5000, 20, beta
    formula, counts = (cirqmix.count(counted_walk(*given)) for given in (symbols, values))
    assert (formula.toffoli.diff(symbols[2]), formula.toffoli.diff(symbols[3])) == (4, 2)
    for figure in "toffoli", "qubits":
        assert getattr(counts, figure) <= getattr(formula, figure).subs(
            zip(symbols, values, strict=True)
        )
    assert formula.toffoli.subs(zip(symbols, values, strict=True)) <= 1.1 * counts.toffoli


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"energy": Hadamard()}, "needs the THRU register `system`"),
        ({"energy": len}, "Bloq as the energy"),
        ({"energy": [0, 1, 1, 0]}, "takes the energy as a Bloq"),
        ({"energy": Counted((("system", 2), ("energy", 62)), 1)}, "at most 61"),
        ({"proposal": CNOT()}, "one THRU register"),
        ({"proposal": np.eye(4)}, "Bloq as the proposal"),
        ({"proposal": OnEach(3, Hadamard())}, "has 2 qubits, and the proposal 3"),
        ({"beta": -1}, "beta must be"),
        ({"beta": float("nan")}, "beta must be"),
        ({"holding": 1}, "holding must be"),
        ({"angle_bits": None}, "angle_bits must be"),
        ({"energy": [0, 1], "compilation": "rotations", "angle_bits": None}, "2 energies"),
    ],
)
def test_a_wrong_part_is_refused(changes, message):
    given = {"energy": Differ(), "proposal": OnEach(2, Hadamard()), "beta": 1, "angle_bits": 8}
    with pytest.raises(InputError, match=message):
        MetropolisWalk(**given | changes)
