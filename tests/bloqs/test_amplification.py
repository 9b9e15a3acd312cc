import attrs
import numpy as np
import pennylane as qml
import pytest
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import XGate, ZPowGate

import cirqmix
from cirqmix.bloqs import BasisState, FixedPointAmplification, PartialReflection, UniformState
from cirqmix.plans import AmplificationPlan, plan_amplification
from tests import reference
from tests.simulation import assert_same_up_to_phase, random_state, run_dense


def search(states, wanted, plan):
    return FixedPointAmplification(
        PartialReflection.about_state(UniformState(states)),
        PartialReflection.about_state(BasisState(states, wanted)),
        plan,
    )


@pytest.mark.parametrize(("rounds", "least_success"), [(1, 0.7), (2, 0.9), (5, 0.99)])
def test_agrees_with_pennylane(rounds, least_success):
    @qml.qnode(qml.device("default.qubit", wires=4))
    def peer():
        hadamards = qml.prod(*(qml.Hadamard(wire) for wire in range(3)))
        qml.AmplitudeAmplification(
            hadamards,
            qml.FlipSign(5, wires=range(3)),
            iters=2 * rounds + 1,
            fixed_point=True,
            work_wire=3,
            p_min=least_success,
        )
        return qml.state()

    # PennyLane starts from |0> here, so the two are compared on that input.
    overlap = np.tanh(np.arccosh((1 - least_success) ** -0.5) / (2 * rounds + 1)) ** 2
    plan = AmplificationPlan(overlap, rounds)
    assert float(plan.amplitude) ** 2 == pytest.approx(least_success)
    assert_same_up_to_phase(run_dense(search(8, 5, plan)), peer()[::2])


@pytest.mark.parametrize("states", [3, 5, 16])
def test_matches_the_dense_reference_and_reaches_the_target(states):
    plan = plan_amplification(overlap=1 / 16, error=0.05)
    uniform = np.full(states, states**-0.5)
    result = run_dense(search(states, 2, plan), system=uniform)[:states]
    target = np.diag(np.eye(states)[2])
    expected = reference.amplify(uniform, np.outer(uniform, uniform), target, plan)
    np.testing.assert_allclose(result, expected, atol=1e-9)
    assert abs(result[2]) ** 2 >= 1 - 0.05**2


def test_adjoint_is_the_inverse():
    bloq, state = search(5, 2, AmplificationPlan(0.2, 2)), random_state(8)
    there = run_dense(bloq, system=state)
    np.testing.assert_allclose(run_dense(bloq.adjoint(), system=there), state, atol=1e-9)


@attrs.frozen
class TopBitSet(Bloq):
    angle: float = 0.0
    signature = Signature.build(system=3)

    def build_composite_bloq(self, bb, system):
        qubits = bb.split(system)
        qubits[0] = bb.add(ZPowGate(self.angle / np.pi), q=qubits[0])
        return {"system": bb.join(qubits)}


def test_takes_a_users_own_reflection():
    plan = plan_amplification(overlap=0.2, error=0.01)
    source = PartialReflection.about_state(UniformState(5))
    bloq = FixedPointAmplification(source, TopBitSet(), plan)
    assert abs(run_dense(bloq, system=np.full(5, 5**-0.5))[4]) ** 2 > 1 - 1e-4
    assert cirqmix.count(bloq).rotations == 6 * plan.rounds


def test_refuses_what_is_no_partial_reflection():
    plan = AmplificationPlan(0.5, 1)
    with pytest.raises(cirqmix.InputError, match="field `angle`"):
        FixedPointAmplification(XGate(), TopBitSet(), plan)
    with pytest.raises(cirqmix.InputError, match="one size"):
        FixedPointAmplification(PartialReflection.about_state(UniformState(4)), TopBitSet(), plan)
