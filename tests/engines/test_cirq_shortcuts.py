"""The Cirq engine's shortcuts, each beside the plain way."""

from collections import Counter

import attrs
import cirq
import numpy as np
import pytest
from qualtran import Signature
from qualtran.bloqs.basic_gates import TGate

import cirqmix
from cirqmix.engines.cirq_gates import GateRun
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.subroutine import Subroutine, qubit_count
from tests.bloqs.test_citizenship import CASES, example
from tests.simulation import random_state


@pytest.mark.parametrize("seed", range(3))
def test_a_run_of_gates_is_those_gates(seed):
    rng, qubits = np.random.default_rng(seed), cirq.LineQubit.range(9)
    kinds = [cirq.ry(0.3), cirq.ry(-2), cirq.H, cirq.X, cirq.T, cirq.CNOT, cirq.CCX, cirq.CSWAP]
    gates = [(g, tuple(rng.permutation(9)[: g.num_qubits()])) for g in rng.choice(kinds, 200)]
    plain = cirq.Circuit(gate.on(*(qubits[i] for i in on)) for gate, on in gates)
    order = [qubits[i] for i in rng.permutation(9)]
    states = [
        circuit.final_state_vector(initial_state=random_state(512), qubit_order=order)
        for circuit in (plain, cirq.Circuit(GateRun(gates, 9).on(*qubits)))
    ]
    np.testing.assert_allclose(*states, atol=1e-12)


@pytest.mark.parametrize("name", CASES)
def test_direct_unrolling_gives_the_gates_of_qualtrans_graph(name):
    bloq = example(name)
    direct, plain = Unroller(from_source=True).block(bloq), Unroller().block(bloq)
    gates = [Counter(g for g, _ in b.instructions(range(b.width))) for b in (direct, plain)]
    assert gates[0] == gates[1]
    assert direct.width <= qubit_count(bloq)


@attrs.frozen
class ReadsItsSoquet(Subroutine):
    """Qualtran's builder would take it, so falling back to that would hide the fault."""

    signature = Signature.build(q=1)
    _peak_qubits = 1

    def build_composite_bloq(self, bb, q):
        return {q.reg.name: bb.add(TGate(), q=q)}


@pytest.mark.parametrize(
    "read",
    [Unroller(from_source=True).block, cirqmix.count, lambda bloq: cirqmix.count(bloq.adjoint())],
    ids=["unrolled", "counted", "inverse counted"],
)
def test_a_fault_in_one_of_our_bloqs_is_not_hidden(read):
    assert len(Unroller().block(ReadsItsSoquet()).calls) == 1
    with pytest.raises(AttributeError, match="reg"):
        read(ReadsItsSoquet())
