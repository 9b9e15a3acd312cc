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

SYMMETRY, ENERGY = "the proposal equals its transpose", "the energy is the model's"
COIN = "the coin accepts as Metropolis does"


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
