import cirq
import numpy as np
import pytest
import sympy
from qualtran import BloqBuilder
from qualtran.bloqs.basic_gates import CNOT, Hadamard, PlusEffect, PlusState
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.rotations import AddIntoPhaseGrad, PhaseGradientState

import cirqmix
from cirqmix import InputError, SparseSimulator
from cirqmix.gates.rotations.gradient_adder import GradientAdder
from tests.bloqs.cases import diffusion_case
from tests.simulation import gradient_state, random_state, run_dense, run_terms

GATES = {
    **{cirq.X: 1, cirq.Y: 1, cirq.H: 1, cirq.T: 1, cirq.ry(0.3): 1, cirq.CNOT: 2, cirq.SWAP: 2},
    **{cirq.CZ**0.3: 2, cirq.ISWAP**0.5: 2, cirq.CCX: 3, cirq.CSWAP: 3},
    cirq.H.controlled(2, [0, 1]): 3,
}


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_agree_with_cirq(seed):
    circuit = cirq.testing.random_circuit(3 + seed % 8, 25, 0.8, GATES, seed)
    circuit.append(cirq.global_phase_operation(1j))
    order = sorted(circuit.all_qubits(), reverse=True)
    start = random_state(2 ** len(order), seed) if seed % 2 else seed % 8
    ours, theirs = (
        simulator.simulate(circuit, qubit_order=order, initial_state=start).final_state_vector
        for simulator in (SparseSimulator(), cirq.Simulator(dtype=np.complex128))
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


def test_wide_states_and_wide_gates():
    qubits = cirq.LineQubit.range(200)
    spread = [cirq.ry(1.0)(qubits[0]), *map(cirq.CNOT, qubits, qubits[1:-1])]
    circuit = cirq.Circuit(spread, cirq.X(qubits[-1]).controlled_by(*qubits[:9]), cirq.H(qubits[0]))
    found = SparseSimulator().compute_amplitudes(circuit, [0, 2**200 - 1, 1])
    np.testing.assert_allclose(found, np.array([np.cos(0.5), -np.sin(0.5), 0]) / 2**0.5, atol=1e-12)


def test_measurements_collapse_and_follow_the_born_rule():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(
        cirq.ry(sympy.Symbol("t"))(a),
        cirq.measure(a, key="first"),
        cirq.CNOT(a, b),
        cirq.H(a),
        cirq.measure(a, b, key="last", invert_mask=(False, True)),
    )
    found = SparseSimulator(seed=1).run(circuit, {"t": 1.0}, repetitions=4000).measurements
    assert (found["first"][:, 0] != found["last"][:, 1]).all()
    for half in np.split(found["first"], 2):
        assert half.mean() == pytest.approx(np.sin(0.5) ** 2, abs=0.04)
    assert found["last"][:, 0].mean() == pytest.approx(0.5, abs=0.04)


def test_a_costed_attempt_samples_pi():
    chain = cirqmix.load("example:weather")
    flat = cirqmix.to_cirq(cirqmix.heralded_preparation(chain, compilation="qrom", error=0.01))
    circuit = flat.circuit + cirq.Circuit(cirq.measure(*flat.registers["system"], key="state"))
    data = SparseSimulator(seed=0).run(circuit, repetitions=3000).data
    accepted = data["state"][data.drop(columns="state").sum(axis=1) == 0]
    assert len(flat.qubits) > 50
    assert 1500 < len(accepted) < 3000
    np.testing.assert_allclose(np.bincount(accepted) / len(accepted), chain.stationary, atol=0.035)


def test_a_folded_gradient_is_the_explicit_one():
    diffusion, _ = diffusion_case(3, angle_bits=1)
    state = random_state(4)
    folded = run_terms(diffusion, {x << 2: amplitude for x, amplitude in enumerate(state)})
    explicit = run_dense(diffusion, system=state).ravel()
    np.testing.assert_allclose([folded.get(x, 0) for x in range(16)], explicit, atol=1e-12)


def test_a_gradient_that_is_left_over_is_expanded():
    circuit = cirqmix.to_cirq(PhaseGradientState(4)).circuit
    found = SparseSimulator().simulate(circuit).final_state_vector
    np.testing.assert_allclose(found, gradient_state(4), atol=1e-12)
    with pytest.raises(InputError, match="changed or moved"):
        SparseSimulator().simulate(circuit[:1])


@pytest.mark.parametrize(
    "options", [{}, {"sign": -1}, {"right_shift": 2}, {"controlled_by": 0}, {"controlled_by": 1}]
)
@pytest.mark.parametrize("bits", [2, 4, 5])
def test_the_gradient_adder_kicks_back_the_librarys_sum(bits, options):
    addition = AddIntoPhaseGrad(bits, 4, **options)
    control = {"ctrl": 1} if "controlled_by" in options else {}
    sums = [addition.call_classically(x=x, phase_grad=0, **control)[-1] for x in range(2**bits)]
    state = random_state(2**bits)
    found = run_dense(addition, x=state, phase_grad=gradient_state(4), **control)
    expected = np.outer(state * np.exp(2j * np.pi * np.array(sums) / 16), gradient_state(4))
    np.testing.assert_allclose(found[1] if control else found, expected, atol=1e-12)
    if not control:
        assert cirqmix.count(GradientAdder(addition)).toffoli == cirqmix.count(addition).toffoli


def faulty(fault):
    bb = BloqBuilder()
    first, second = (bb.add(Hadamard(), q=bb.add_register(name, 1)) for name in "ab")
    if fault == "free":
        first, spare = bb.add(CNOT(), ctrl=first, target=bb.allocate(1))
        bb.free(spare)
    elif fault == "and":
        pair, both = bb.add(And(), ctrl=[first, second])
        first, second = bb.add(And(1, 0, uncompute=True), ctrl=pair, target=both)
    elif fault == "effect":
        bb.add(PlusEffect(), q=bb.add(Hadamard(), q=bb.add(PlusState())))
    else:
        bits = bb.split(bb.add(PhaseGradientState(30)))
        bits[7], first = bb.add(CNOT(), ctrl=bits[7], target=first)
        bb.add(PhaseGradientState(30).adjoint(), phase_grad=bb.join(bits))
        first = bb.add(Hadamard(), q=first)
    return cirqmix.to_cirq(bb.finalize(a=first, b=second))


@pytest.mark.parametrize("fault", ["free", "and", "effect"])
def test_a_dirty_ancilla_is_loud(fault):
    with pytest.raises(InputError, match="freed dirty"):
        SparseSimulator().simulate(faulty(fault).circuit)


def test_a_disturbed_gradient_is_loud():
    flat = faulty("gradient")
    with pytest.raises(InputError, match="disturbs"):
        SparseSimulator().simulate(flat.circuit, None, flat.qubits, 1 << len(flat.qubits) - 1)


def test_limits_and_bad_input():
    qubits = cirq.LineQubit.range(7)
    with pytest.raises(InputError, match="limit is 100"):
        SparseSimulator(max_terms=100).simulate(cirq.Circuit(cirq.H.on_each(qubits)))
    with pytest.raises(InputError, match="unitary gates"):
        SparseSimulator().simulate(cirq.Circuit(cirq.depolarize(0.1)(qubits[0])))
    switched = cirq.measure(qubits[0], key="m"), cirq.X(qubits[1]).with_classical_controls("m")
    with pytest.raises(InputError, match=r"Use cirq\.Simulator"):
        SparseSimulator().simulate(cirq.Circuit(switched))
    for state in 2, [1, 1], "zero":
        with pytest.raises(InputError, match="initial state"):
            SparseSimulator().simulate(cirq.Circuit(cirq.X(qubits[0])), initial_state=state)


@pytest.mark.parametrize("make", [np.random.RandomState, np.random.default_rng, np.int64])
def test_every_kind_of_seed_repeats(make):
    qubit = cirq.LineQubit(0)
    circuit = cirq.Circuit(cirq.H(qubit), cirq.measure(qubit))
    first, again, other = (
        SparseSimulator(seed=make(seed)).run(circuit, repetitions=64) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_shared_random_state_moves_on():
    qubit, shared = cirq.LineQubit(0), np.random.RandomState(0)
    circuit = cirq.Circuit(cirq.H(qubit), cirq.measure(qubit))
    for seed in shared, np.random:
        first, second = (SparseSimulator(seed=seed).run(circuit, repetitions=64) for _ in range(2))
        assert first != second


A, B, C = cirq.LineQubit.range(3)
PRODUCT = cirq.KET_PLUS(A) * cirq.KET_ONE(B) * cirq.KET_MINUS_IMAG(C)


@pytest.mark.parametrize(
    "start",
    [
        PRODUCT,
        [1, 1, 0],
        random_state(8).reshape(2, 2, 2),
        cirq.quantum_state(random_state(8), (2, 2, 2), dtype=complex),
    ],
)
def test_cirqs_initial_states(start):
    circuit = cirq.testing.random_circuit([A, B, C], 8, 0.9, GATES, 0)
    ours, theirs = (
        simulator.simulate(circuit, initial_state=start).final_state_vector
        for simulator in (SparseSimulator(), cirq.Simulator(dtype=np.complex128))
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-7)


def test_a_product_state_goes_by_its_qubits_and_stays_sparse():
    found = SparseSimulator().simulate(cirq.Circuit(), None, [C, A, B], PRODUCT)
    np.testing.assert_allclose(found.final_state_vector, PRODUCT.state_vector([C, A, B]))
    qubits = cirq.LineQubit.range(200)
    ones, wide = (
        cirq.ProductState(dict.fromkeys(qubits, k)) for k in (cirq.KET_ONE, cirq.KET_PLUS)
    )
    assert SparseSimulator().simulate(cirq.Circuit(), None, qubits, ones).amplitudes == {
        2**200 - 1: 1
    }
    for state, complaint in (wide, "the limit is"), (PRODUCT, "the same qubits"):
        with pytest.raises(InputError, match=complaint):
            SparseSimulator().simulate(cirq.Circuit(), None, qubits, state)


def test_results_are_equal_when_cirqs_are():
    bell, turn = cirq.Circuit(cirq.H(A), cirq.CNOT(A, B)), cirq.Circuit(cirq.X(A), cirq.I(B))
    runs = [
        (bell,),
        (bell.copy(),),
        (bell + cirq.Z(A),),
        (bell, {"t": 1}),
        (bell, None, [B, A]),
        (turn,),
        (turn + cirq.measure(A, key="m"),),
        (turn + cirq.measure(A, key="m"),),
        (turn + cirq.measure(A, key="m", invert_mask=(True,)),),
    ]
    ours, theirs = (
        [simulator.simulate(*run) for run in runs]
        for simulator in (SparseSimulator(), cirq.Simulator())
    )
    assert [[a == b for a in ours] for b in ours] == [[a == b for a in theirs] for b in theirs]


@pytest.mark.parametrize("seed", range(6))
def test_the_state_containing_a_qubit_is_cirqs(seed):
    qubits = cirq.LineQubit.range(6)
    gates = {cirq.H: 1, cirq.T: 1, cirq.ry(0.3): 1, cirq.CNOT: 2, cirq.ISWAP**0.5: 2}
    circuit = cirq.testing.random_circuit(qubits[:5], 4, 0.7, gates, seed)
    circuit.append([cirq.X(qubits[5]), cirq.CZ(qubits[5], qubits[0]), cirq.measure(qubits[5])])
    ours, theirs = (
        simulator.simulate(circuit, qubit_order=qubits, initial_state=2 * seed)
        for simulator in (SparseSimulator(), cirq.Simulator(dtype=np.complex128))
    )
    for qubit in qubits:
        found, wanted = (result.get_state_containing_qubit(qubit) for result in (ours, theirs))
        assert sorted(wanted.qubits) == list(found.qubits)
        ordered = wanted.transpose_to_qubit_order(found.qubits).target_tensor
        assert abs(np.vdot(ordered, found.target_tensor)) == pytest.approx(1)


def test_the_state_containing_a_qubit_after_an_entangled_start():
    result = SparseSimulator().simulate(cirq.Circuit(), None, [A, B], [0.6, 0, 0, 0.8])
    found = result.get_state_containing_qubit(B).target_tensor
    np.testing.assert_allclose(found, [[0.6, 0], [0, 0.8]])
    with pytest.raises(InputError, match="was not simulated"):
        result.get_state_containing_qubit(C)


@pytest.mark.parametrize("index", [4, 2**70, -5, 0.5, "01"])
def test_an_amplitude_out_of_range_is_refused_as_by_cirq(index):
    for simulator in cirq.Simulator(), SparseSimulator():
        with pytest.raises(IndexError):
            simulator.compute_amplitudes(cirq.Circuit(cirq.H(A), cirq.H(B)), [index])


def test_a_qutrit_is_refused_even_if_no_gate_turns_it():
    qutrit = cirq.LineQid(5, 3)
    with pytest.raises(InputError, match="dimension 3"):
        SparseSimulator().run(cirq.Circuit(cirq.measure(qutrit)))
    with pytest.raises(InputError, match="dimension 3"):
        SparseSimulator().simulate(cirq.Circuit(cirq.X(A)), qubit_order=[A, qutrit])


def test_a_simulator_notices_that_its_circuit_or_its_qubit_order_has_changed():
    (a, b), simulator = cirq.LineQubit.range(2), cirqmix.SparseSimulator()
    circuit = cirq.Circuit(cirq.X(a), cirq.CNOT(b, a))

    def result(order, start=0):
        return list(simulator.simulate(circuit, None, order, start).amplitudes)

    assert [result([a, b]), result([a, b], 1), result([b, a])] == [[2], [1], [1]]
    circuit[1] = cirq.Moment(cirq.CNOT(a, b))
    assert result([b, a]) == [3]
