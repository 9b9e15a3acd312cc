"""The quantum proposal's circuit, against dense NumPy."""

import numpy as np
import pytest

import cirqmix
from cirqmix import IsingModel
from cirqmix.bloqs.metropolis.proposals import EvolutionProposal
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.rotations.parity_phases import SharedPhases, TermPhases
from cirqmix.plans import weighted_parities
from cirqmix.plans.weighted_parities import WeightedParities
from cirqmix.verification.symmetry import evolve
from tests import reference
from tests.bloqs.test_counts import declared_gates, decomposed_gates
from tests.bloqs.test_metropolis_walk import block_on, glass, walk_of
from tests.simulation import assert_same_up_to_phase, random_state


def dense_evolution(couplings, fields, gamma=0.42, time=12, steps=48):
    norm = np.sqrt((couplings**2).sum() + fields @ fields)
    return reference.evolution(
        reference.ising_energies(couplings, fields), norm, gamma, time, steps
    )


def rounded_weights(chain):
    """Those of its proposal, as couplings and fields."""
    terms, both = chain.move.evolution(chain.model).terms, np.zeros((chain.spins,) * 2)
    for term, weight in zip(terms.members, terms.weights, strict=True):
        both[term[0], term[-1]] = weight
    return np.triu(both, 1), both.diagonal()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "angle_bits", "bits"),
    [
        (2, None, 0),
        (4, None, 2),
        (2, 20, 3),
        (3, 20, 0),
        pytest.param(3, 20, 2, marks=pytest.mark.slow),
        pytest.param(4, 20, 2, marks=pytest.mark.slow),
    ],
)
def test_the_block_of_the_quantum_move_is_d(spins, angle_bits, bits):
    weights, state = [np.rint(8 * part) / 8 for part in glass(spins)], random_state(2**spins)
    chain = IsingModel(*weights).chain(0.7, move=f"quantum:time=3,steps=4,bits={bits}")
    unitary = dense_evolution(*(rounded_weights(chain) if bits else weights), time=3, steps=4)
    matrix = reference.proposal_chain(reference.ising_energies(*weights), 0.7, unitary)
    np.testing.assert_allclose(chain.matrix.toarray(), matrix, atol=1e-13)
    found = block_on(walk_of(chain, angle_bits), state)
    tolerance = 1e-12 if angle_bits is None else 4e-6
    np.testing.assert_allclose(found, reference.discriminant(matrix) @ state, atol=tolerance)


def test_shared_rotations_give_the_same_unitary_and_are_counted_as_built():
    chain = IsingModel(*glass(7)).chain(1, move="quantum:time=2,steps=3,bits=3")
    proposal, state = EvolutionProposal(chain.move.evolution(chain.model)), random_state(2**7)
    narrow = EvolutionProposal(proposal.plan, is_narrow=True)
    # Both the mixer and the energy share theirs.
    assert cirqmix.count(proposal).rotations < 3 * 7 + 2 * 7 < cirqmix.count(narrow).rotations
    unitary = dense_evolution(*rounded_weights(chain), time=2, steps=3)
    for bloq, matrix in (
        (proposal, unitary),
        (narrow, unitary),
        (proposal.adjoint(), unitary.conj()),
    ):
        block = Unroller().block(bloq)
        assert_same_up_to_phase(evolve(block, state), matrix @ state)
        assert declared_gates(bloq) == decomposed_gates(bloq)
        assert cirqmix.count(bloq).qubits == block.width


@pytest.mark.parametrize("kind", [TermPhases, SharedPhases])
def test_phases_of_long_terms_in_several_groups_and_their_inverse(kind, monkeypatch):
    monkeypatch.setattr(weighted_parities, "_MOST_DIGITS_AT_ONCE", 3)
    terms = WeightedParities(4, ((0,), (1, 2, 3), (0, 1, 2, 3), (0, 2)), (7, -12, 3, -43))
    bloq, state = kind(terms, 0.123), random_state(16)
    there = evolve(Unroller().block(bloq), state)
    assert_same_up_to_phase(there, np.exp(-0.123j * terms.values()) * state)
    # The walk needs the global phase undone too.
    np.testing.assert_allclose(evolve(Unroller().block(bloq.adjoint()), there), state, atol=1e-12)


def test_rounding_the_coins_weights_leaves_the_proposal_as_it_was():
    chain = IsingModel(*glass(4)).chain(1, move="quantum:bits=0")
    walked, bias, *_ = chain.compiled(1e-2)
    assert bias > 0
    assert walked.move.proposal(walked.model, "qrom") == chain.move.proposal(chain.model, "qrom")
    assert walked.fingerprint() != walked.model.chain(1, move="quantum:bits=0").fingerprint()
