"""`verify` on a walk that is made of an energy and a proposal."""

import attrs
import numpy as np
import pytest
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import CNOT, Hadamard, Ry, TGate

import cirqmix
from cirqmix.engines.unrolling import Unroller
from cirqmix.verification.symmetry import symmetry_row
from tests.bloqs.test_metropolis_walk import walk_of
from tests.protocols.statistics import fit_p_value

SYMMETRY, ENERGY = "the proposal equals its transpose", "the energy is the model's"
COIN, CHANCES = "the coin accepts as Metropolis does", "the proposal has the move's chances"


@attrs.frozen
class Layers(Bloq):
    """Each gate on every qubit in turn. CNOTs go up the register, and "down" brings them back."""

    bits: int
    gates: tuple

    @property
    def signature(self):
        return Signature.build(q=self.bits)

    def build_composite_bloq(self, bb, q):
        q = bb.split(q)
        for gate in self.gates:
            if gate in ("up", "down"):
                for k in range(self.bits - 1)[:: 1 if gate == "up" else -1]:
                    q[k], q[k + 1] = bb.add(CNOT(), ctrl=q[k], target=q[k + 1])
            else:
                q = [bb.add(gate, q=qubit) for qubit in q]
        return {"q": bb.join(q)}


def failed(result):
    return {row.check for row in result.rows if not row.passed}


@pytest.mark.parametrize("bits", [3, 20])
@pytest.mark.parametrize(
    ("gates", "is_symmetric"),
    [
        ((Hadamard(), TGate(), Hadamard()), True),
        ((Ry(0.3), "up", TGate(), "down", Ry(-0.3)), True),
        ((Hadamard(), TGate()), False),
        ((Ry(0.3),), False),
        ((Ry(0.3), "up", TGate(), "down", Ry(0.3)), False),
        (("up", Hadamard(), "up"), False),
    ],
)
def test_symmetry_by_running_and_by_reading(gates, is_symmetric, bits):
    row = symmetry_row(Unroller().block(Layers(bits, gates)), np.random.default_rng(0))
    assert (row.passed, row.coverage) == (is_symmetric, "all" if bits == 3 else "sampled")


@pytest.mark.slow
def test_a_small_walk_is_certified_and_a_lopsided_proposal_fails():
    chain = cirqmix.load("ring:n=3", beta=0.4, move="uniform")
    result = cirqmix.verify(chain, seed=1)
    assert result.pi_certified
    assert SYMMETRY in {row.check for row in result.rows}
    # It has the uniform move's chances, so only its phases are wrong.
    lopsided = attrs.evolve(walk_of(chain, 26), proposal=Layers(3, (Hadamard(), TGate())))
    assert {SYMMETRY, "amplitudes match sqrt(P * P^T)"} <= failed(
        cirqmix.verify(chain, walk=lopsided, seed=1)
    )


@pytest.mark.slow
def test_a_large_walk_is_checked_by_its_parts_and_each_fault_is_found():
    chain = cirqmix.load("ring:n=24", beta=0.4, move="uniform")
    options, walk = {"gap": 1e-3, "seed": 1, "samples": 2}, walk_of(chain, 30)
    result = cirqmix.verify(chain, **options)
    assert (result.passed, result.pi_certified) == (True, False)
    assert {SYMMETRY, ENERGY, COIN} <= {row.check for row in result.rows}
    assert any("Left out: their wiring, and the proposal's chances" in n for n in result.notes)

    other = walk_of(
        cirqmix.IsingModel({(k, k + 1): -1 for k in range(23)}).chain(0.4, move="uniform"), 30
    )
    for changes, faults in [
        ({"proposal": Layers(24, (Hadamard(), TGate()))}, {SYMMETRY}),
        ({"energy": other.energy}, {ENERGY, COIN}),
        ({"angle_bits": 8}, {COIN}),
        ({"holding": 0.01}, {COIN}),
    ]:
        assert (
            failed(cirqmix.verify(chain, walk=attrs.evolve(walk, **changes), **options)) == faults
        )


@pytest.mark.slow
def test_a_quantum_proposal_is_verified_whole_by_parts_and_past_evolving():
    glass = "sk:n={},seed=1,couplings=gaussian,fields=1,normalized=true"
    found = {
        spins: cirqmix.verify(
            cirqmix.load(glass.format(spins), beta=1, move="quantum:time=2,steps=3"),
            gap=1e-4,
            error=0.05,
            seed=1,
            samples=1,
        )
        for spins in (2, 9, 14)
    }
    assert [result.passed for result in found.values()] == [True] * 3
    assert [result.pi_certified for result in found.values()] == [True, False, False]
    checks = {spins: {row.check: row.coverage for row in found[spins].rows} for spins in found}
    assert [rows[SYMMETRY] for rows in checks.values()] == ["all", "all", "sampled"]
    assert [CHANCES in rows for rows in checks.values()] == [False, True, False]
    assert [COIN in rows for rows in checks.values()] == [False, True, True]


def test_a_symmetric_proposal_of_another_move_is_found():
    chain = cirqmix.load("ring:n=9", beta=0.4, move="quantum:time=2,steps=3")
    walk = walk_of(cirqmix.load("ring:n=9", beta=0.4, move="uniform"), 30)
    assert failed(cirqmix.verify(chain, walk=walk, seed=1, samples=1)) == {CHANCES}


@pytest.mark.slow
def test_the_costed_circuit_of_a_two_bit_proposal_samples_pi(run_json):
    model, move = "sk:n=3,seed=1,couplings=gaussian,fields=1", "quantum:bits=2,steps=4,time=3"
    options = "--beta 0.4 --compilation qrom --copies 2000 --seed 1 --error 0.01 --known"
    (step,) = run_json("sample", model, "--move", move, options)["steps"]
    assert (step["engine"], step["trace_distance"] <= 0.01) == ("sparse", True)
    assert fit_p_value(step["samples"], cirqmix.load(model, beta=0.4).stationary) > 1e-3
