"""What Qualtran's users expect of any Bloq, held for every public one."""

import functools
import pickle

import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran import CtrlSpec, Side, testing
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.block_encoding import ChebyshevPolynomial
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.phase_estimation import QubitizationQPE, RectangularWindowState
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.resource_counting.generalizers import (
    ignore_alloc_free,
    ignore_split_join,
)

import cirqmix
from cirqmix import bloqs
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.control import controlled
from cirqmix.gates.small_circuits import ControlledGate
from tests.bloqs.cases import walk_case
from tests.bloqs.examples import EXAMPLES, OTHERS, concrete, symbolic
from tests.bloqs.test_counts import declared_gates, decomposed_gates
from tests.simulation import random_state, run_dense, run_terms

CASES = EXAMPLES | OTHERS
MEASURING = {
    "AnnealedPreparation",
    "HeraldedPreparation",
    "MeanEstimation",
    "PartialReflection-heralded",
    "ProjectiveMeasurement",
    "RampedPreparation",
    "Restriction",
    "StateDuplication",
    "Transfer",
}
UNITARY = [name for name in CASES if name not in MEASURING]
TUNED = [(name, "tuned") for name in UNITARY]
FILTERING = [
    "CoherentPreparation",
    "FixedPointAmplification",
    "PartialReflection",
    "PhaseDetection",
]
BITS = sympy.Symbol("bits", positive=True, integer=True)


def setting(method="tuned"):
    return concrete(method, 3, 3, 0.9, 0.3, 0.3, (0, 2))


@functools.cache
def example(name, method="tuned"):
    return CASES[name](setting(method))


def test_every_public_bloq_has_a_case():
    for name in bloqs.__all__:
        cases = [example(case) for case in CASES if case.split("-")[0] == name]
        assert any(isinstance(case, getattr(bloqs, name)) for case in cases), name


@pytest.mark.parametrize("name", CASES)
def test_it_equals_its_pickled_copy(name):
    copy = pickle.loads(pickle.dumps(example(name)))
    assert copy == example(name)
    assert hash(copy) == hash(example(name))


def test_different_chains_give_different_bloqs():
    assert walk_case(3, seed=0)[0] == walk_case(3, seed=0)[0] != walk_case(3, seed=1)[0]


@pytest.mark.parametrize("name", CASES)
def test_its_call_graph_is_its_decomposition(name):
    ignored = [ignore_split_join, ignore_alloc_free]
    testing.assert_equivalent_bloq_counts(example(name), ignored)


@pytest.mark.parametrize("name", CASES)
def test_symbolic_angle_bits_bound_its_counts(name):
    formula = cirqmix.count(CASES[name](attrs.evolve(setting(), angle_bits=BITS)))
    counts = cirqmix.count(CASES[name](attrs.evolve(setting(), angle_bits=20)))
    for figure in "toffoli", "qubits":
        bound = sympy.sympify(getattr(formula, figure)).subs(BITS, 20)
        assert getattr(counts, figure) <= bound <= 1.5 * getattr(counts, figure)


@pytest.mark.parametrize("name", sorted(MEASURING))
def test_only_those_that_measure_have_no_adjoint(name):
    with pytest.raises(TypeError, match="measures"):
        example(name).adjoint()


@pytest.mark.parametrize(("name", "method"), [*TUNED, *((name, "textbook") for name in FILTERING)])
def test_a_control_is_cheap_and_counted_as_built(name, method):
    bloq = example(name, method)
    plain, counts = cirqmix.count(bloq), cirqmix.count(bloq.controlled())
    assert counts.toffoli <= 1.3 * plain.toffoli + 6
    # Half of a Clifford or T turn may be a rotation.
    assert counts.rotations <= 2 * plain.rotations + 6
    assert declared_gates(bloq.controlled()) == decomposed_gates(bloq.controlled())
    assert 0 <= counts.qubits - Unroller().block(bloq.controlled()).width <= 3
    twice = cirqmix.count(bloq.adjoint().controlled(CtrlSpec(cvs=[0, 1])))
    assert twice.toffoli == counts.toffoli + 1


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name in UNITARY])
def test_a_symbolic_one_takes_a_control(name):
    bloq = EXAMPLES[name](symbolic("tuned", 12))
    plain, counts = cirqmix.count(bloq), cirqmix.count(bloq.controlled())
    assert sympy.sympify(counts.t).free_symbols >= sympy.sympify(plain.toffoli).free_symbols
    assert counts.qubits != plain.qubits


@pytest.mark.slow
@pytest.mark.parametrize(("name", "method"), [*TUNED, ("PhaseDetection", "textbook")])
def test_a_control_switches_it(name, method):
    """With the control in superposition, so that a stray phase on either branch shows."""
    bloq = example(name, method)
    assert all(register.side == Side.THRU for register in bloq.signature)
    bits = sum(
        r.total_bits() for r in bloq.signature if r.name not in ("phase_gradient", "resource")
    )
    values = np.random.default_rng(0).integers(2**bits, size=2).tolist()
    start = dict(zip([0, *values], random_state(3), strict=True))
    expected = start | {2**bits + x: a for x, a in run_terms(bloq, start).items()}
    found = run_terms(bloq.controlled(), start | {2**bits + x: a for x, a in start.items()})
    assert max(abs(found.get(x, 0) - expected.get(x, 0)) for x in found | expected) < 1e-10


@pytest.mark.parametrize(
    "gate",
    [
        *(kind(0.3) for kind in (gates.Rx, gates.Ry, gates.Rz, gates.ZPowGate, gates.YPowGate)),
        gates.XPowGate(0.3, global_shift=0.2),
        *(kind() for kind in (gates.Hadamard, gates.SGate, gates.TGate, gates.CZ, gates.CYGate)),
        *(kind() for kind in (gates.Toffoli, gates.TwoBitCSwap, gates.TwoBitSwap, gates.YGate)),
    ],
    ids=str,
)
def test_small_controlled_circuits_are_the_controlled_gates(gate):
    matrix = cirq.unitary(cirqmix.to_cirq(gate).circuit)
    start = random_state(2 * len(matrix))
    found = run_terms(controlled(gate), dict(enumerate(start)))
    expected = np.append(start[: len(matrix)], matrix @ start[len(matrix) :])
    np.testing.assert_allclose([found[x] for x in range(len(start))], expected, atol=1e-12)


def test_a_controlled_and_needs_all_three():
    for control, first, second in np.ndindex(2, 2, 2):
        *_, result = ControlledGate(And(0, 1)).call_classically(
            ctrl_=control, ctrl=np.array([first, second])
        )
        assert result == (control and not first and second)


@pytest.mark.parametrize(
    ("state", "amplitudes"),
    [(gates.IntState(5, 3), np.eye(8)[5]), (gates.MinusState(), [0.5**0.5, -(0.5**0.5)])],
)
def test_reflection_about_a_library_state(state, amplitudes):
    reflection = bloqs.PartialReflection.about_state(state, 0.7)
    (register,), given = reflection.signature, random_state(len(amplitudes))
    assert register.total_bits() == state.signature.n_qubits()
    assert cirqmix.count(reflection).qubits == len(cirqmix.to_cirq(reflection).qubits)
    expected = given + (np.exp(0.7j) - 1) * np.vdot(amplitudes, given) * np.array(amplitudes)
    np.testing.assert_allclose(run_dense(reflection, **{register.name: given}), expected, atol=1e-9)


def test_a_state_that_cannot_be_undone_is_refused():
    with pytest.raises(cirqmix.InputError, match="THRU"):
        bloqs.PartialReflection.about_state(And())


@pytest.mark.parametrize("angle_bits", [None, 4])
def test_qualtrans_algorithms_take_the_block_encoding(angle_bits):
    walk, matrix = walk_case(4, angle_bits)
    encoding, root = bloqs.WalkEncoding(walk), np.sqrt(matrix * matrix.T)
    operator, state = QubitizationWalkOperator(encoding), random_state(4)
    for bloq, block in [
        (encoding, root),
        (operator, root),
        (ChebyshevPolynomial(encoding, 3), 4 * root @ root @ root - 3 * root),
    ]:
        found = run_terms(bloq, {x << 2: amplitude for x, amplitude in enumerate(state)})
        np.testing.assert_allclose([found[x << 2] for x in range(4)], block @ state, atol=1e-10)
    estimation = QubitizationQPE(operator, RectangularWindowState(3))
    assert cirqmix.count(estimation).toffoli >= 7 * cirqmix.count(encoding).toffoli


def test_phase_estimation_reads_zero_on_the_stationary_state():
    walk, _ = walk_case(4)
    operator = QubitizationWalkOperator(bloqs.WalkEncoding(walk))
    roots = np.sqrt(walk.diffusion.chain.stationary)
    found = run_dense(QubitizationQPE(operator, RectangularWindowState(2)), system=roots)
    assert np.linalg.norm(found[0]) == pytest.approx(1)
