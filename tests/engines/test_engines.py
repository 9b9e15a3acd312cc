import cirq
import numpy as np
import pytest
from qualtran._infra.gate_with_registers import get_named_qubits

import cirqmix
from cirqmix import bloqs, plans
from cirqmix.engines.attempt import (
    Duplicating,
    Preparing,
    Restricting,
    Transferring,
)
from cirqmix.engines.cirq_engine import CirqEngine
from cirqmix.engines.fast import FastEngine
from tests import reference
from tests.bloqs.cases import walk_case
from tests.simulation import assert_same_up_to_phase, random_state, run_dense

FILTERS = {"tuned": plans.ChebyshevPlan(0.3, 5), "textbook": plans.PhaseEstimationPlan(0.3, 1, 2)}
BUDGET = plans.ErrorBudget(1e-3)


def attempts(method, states):
    chain, other = (cirqmix.Chain(reference.random_chain(states, s, skew=2)[0]) for s in (0, 1))
    short, rounds = FILTERS[method], plans.AmplificationPlan(0.2, 2)
    herald, marked = plans.MeasurementPlan(short, 2), plans.MarkedSet.of(states, [0, 2])
    prepare = plans.PreparationPlan(rounds, short, herald, BUDGET)
    copy = plans.CoherentPlan(rounds, short, short)
    return {
        "uniform": Preparing(chain, prepare),
        "sample": Preparing(chain, prepare, 1),
        "marked": Preparing(chain, prepare, marked),
        "transfer": Transferring(
            chain, plans.PreparationPlan(rounds, short, herald, BUDGET, short), other
        ),
        "restrict": Restricting(chain, plans.RestrictionPlan(rounds, short, BUDGET), marked),
        "duplicate": Duplicating(chain, plans.DuplicationPlan(copy, rounds, short, BUDGET, 0.5)),
    }


def amplitudes(outcome):
    if outcome.copies is None:
        return outcome.state
    return np.einsum("x,yx,zx->xyz", outcome.state, outcome.copies, outcome.copies)


@pytest.mark.parametrize("method", FILTERS)
@pytest.mark.parametrize("kind", attempts("tuned", 3))
def test_engines_agree_on_every_kind_of_attempt(kind, method):
    """The filters are short and leaky on purpose, so that the leaked parts have to agree too."""
    states = 3 if kind == "duplicate" else 5
    attempt = attempts(method, states)[kind]
    if (kind, method) == ("duplicate", "textbook"):
        short = plans.PhaseEstimationPlan(0.3, 1, 1)
        copy = plans.CoherentPlan(plans.AmplificationPlan(0.2, 1), short, short)
        plan = plans.DuplicationPlan(copy, attempt.plan.amplification, short, BUDGET, 0.5)
        attempt = Duplicating(attempt.chain, plan)
    state = None if isinstance(attempt, Preparing) else random_state(states)
    expected = CirqEngine().run(attempt, state)
    assert attempt.work_until_heralds().shape == (len(expected.survival) - 1, 2)
    assert attempt.work_until_heralds()[-1, 0] == attempt.plan.walk_calls
    for engine in FastEngine(), FastEngine(max_diagonalised=0):
        outcome = engine.run(attempt, state)
        np.testing.assert_allclose(outcome.survival, expected.survival, atol=1e-9)
        assert_same_up_to_phase(amplitudes(outcome), amplitudes(expected), atol=1e-9)


@pytest.mark.parametrize("method", FILTERS)
def test_fusing_the_walk_step_changes_nothing(method):
    attempt, fusing = attempts(method, 5)["uniform"], CirqEngine()
    fused, plain = fusing.run(attempt), CirqEngine(fuse=False).run(attempt)
    assert fusing._fused
    np.testing.assert_allclose(fused.state, plain.state, atol=1e-11)
    np.testing.assert_allclose(fused.survival, plain.survival, atol=1e-11)


def test_all_seeds_at_once_are_each_seed_alone():
    attempt, engine = attempts("tuned", 5)["sample"], FastEngine()
    together = engine.survival_of_every_seed(attempt)
    np.testing.assert_allclose(together[:, 1], engine.run(attempt).survival, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("angle_bits", [None, 1])
def test_unrolling_agrees_with_qualtrans_own_flattening(angle_bits):
    bloq = bloqs.PhaseDetection(walk_case(3, angle_bits)[0], plans.ChebyshevPlan(0.3, 3))
    registers = get_named_qubits(bloq.signature)
    manager = cirq.GreedyQubitManager("ancilla", maximize_reuse=True)
    flat = bloq.as_composite_bloq().flatten()
    circuit, outputs = flat.to_cirq_circuit_and_quregs(manager, **registers)
    kept = [qubit for register in outputs.values() for qubit in register.ravel()]
    order = kept + sorted(circuit.all_qubits() - set(kept))

    state = random_state(3)
    start = np.kron(np.kron([1, 0], np.append(state, 0)), np.eye(4)[0])
    gradient = np.exp(-2j * np.pi * np.arange(8) / 8) / 8**0.5 if angle_bits else np.ones(1)
    ancillas = np.eye(1, 2 ** (len(order) - len(kept)))[0]
    simulator = cirq.Simulator(dtype=np.complex128, seed=0, split_untangled_states=False)
    result = simulator.simulate(
        circuit, qubit_order=order, initial_state=np.kron(np.kron(start, gradient), ancillas)
    )
    ours = np.kron(np.kron(run_dense(bloq, system=state).ravel(), gradient), ancillas)
    np.testing.assert_allclose(result.final_state_vector, ours, atol=1e-9)


def test_a_symbolic_bloq_has_no_circuit():
    with pytest.raises(cirqmix.InputError, match="no circuit"):
        cirqmix.to_cirq(bloqs.Diffusion(8))
