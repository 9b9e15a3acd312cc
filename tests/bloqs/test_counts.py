"""What is counted is what is simulated, for every Bloq."""

import functools
from collections import Counter

import cirq
import pytest
import sympy
from qualtran import Bloq, DecomposeTypeError, testing
from qualtran.bloqs.basic_gates import Ry
from qualtran.bloqs.qft import QFTTextBook
from qualtran.drawing import GraphvizCallGraph, PrettyGraphDrawer, get_musical_score_data
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

import cirqmix
from cirqmix import bloqs, plans
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.subroutine import Subroutine, qubit_count
from tests.bloqs.examples import EXAMPLES, ISING, SYMBOLS, VARIANTS, concrete, symbolic


def add_up(counts):
    total = Counter()
    for bloq, times in counts:
        total.update({key: times * value for key, value in decomposed_gates(bloq).items()})
    return total


@functools.cache
def decomposed_gates(bloq):
    """Counted from decompositions alone, down to the library's atoms. Cliffords are left out."""
    try:
        return add_up(Counter(i.bloq for i in bloq.decompose_bloq().bloq_instances).items())
    except (DecomposeTypeError, NotImplementedError):
        assert type(bloq).__module__.startswith("qualtran."), f"{bloq} does not decompose"
        return declared_gates(bloq)


def declared_gates(bloq):
    gates = get_cost_value(bloq, QECGatesCost()).asdict()
    return Counter({key: value for key, value in gates.items() if key != "clifford"})


def check_declared_against_decomposed(bloq):
    assert declared_gates(bloq) == decomposed_gates(bloq)
    block = Unroller().block(bloq)
    assert get_cost_value(bloq, QubitCount()) == block.width
    assert get_cost_value(bloq.decompose_bloq(), QubitCount()) == block.width
    check_width_of_every_part(block)


def check_width_of_every_part(whole):
    """In a small circuit, a wider neighbour would hide a part that counts too few qubits."""
    blocks, seen = [whole], set()
    while blocks:
        block = blocks.pop()
        if isinstance(block.bloq, Subroutine):
            assert get_cost_value(block.bloq, QubitCount()) >= block.width, block.bloq
        parts = {callee for callee, _ in block.calls} - seen
        seen |= parts
        blocks += parts


@pytest.mark.parametrize(("method", "angle_bits"), VARIANTS)
@pytest.mark.parametrize("name", EXAMPLES)
def test_declared_decomposed_and_symbolic_counts_agree(name, method, angle_bits):
    small = concrete(method, angle_bits and 3, 5, 0.6, 0.3, 0.1, (0, 2, 3))
    check_declared_against_decomposed(EXAMPLES[name](small))

    # The formulas are upper bounds: they take N as odd, the table as dense, the marks as spread.
    values = (63, 1e-3, 0.01, 1e-4, angle_bits or 0, 7)
    large = concrete(method, angle_bits, *values[:4], (1, 10, 19, 28, 37, 46, 55))
    counts = cirqmix.count(EXAMPLES[name](large))
    formulas = cirqmix.count(EXAMPLES[name](symbolic(method, angle_bits)))
    for figure in "toffoli", "rotations", "t", "qubits", "reaction_depth":
        number = getattr(counts, figure)
        formula = sympy.sympify(getattr(formulas, figure))
        bound = formula.xreplace(dict(zip(SYMBOLS, map(sympy.S, values), strict=True))).doit()
        assert number <= bound, figure
        # A formula's depth is the sum of its parts, which a traced circuit beats.
        assert bound <= 1.1 * number or figure == "reaction_depth", figure


@pytest.mark.slow
@pytest.mark.parametrize("name", ISING)
def test_ising_walk_counts_match_its_decomposition(name):
    check_declared_against_decomposed(ISING[name]())


@pytest.mark.slow
@pytest.mark.parametrize("move", ["flip", "uniform", "quantum:steps=2", "sweep"])
def test_a_walk_whose_energy_is_its_widest_part(move):
    name = "ea:l=4,seed=1" if move == "sweep" else "pspin:n=7,p=3,seed=1"
    chain = cirqmix.load(f"{name},couplings=gaussian", beta=0.5, move=move).compiled(1e-3).chain
    check_declared_against_decomposed(chain.move.walk(chain, "qrom", 6))


@pytest.mark.parametrize("options", [{}, {"compilation": "qrom", "angle_bits": 5}])
@pytest.mark.parametrize("name", ["example:double-well", "ring:n=5"])
def test_special_angles_and_sparse_tables_are_counted_as_compiled(name, options):
    chain = cirqmix.load(name, beta=0.5 if "ring" in name else None)
    check_declared_against_decomposed(bloqs.Diffusion(chain, **options))


def test_counts_equal_the_gates_of_the_cirq_circuit():
    bloq = EXAMPLES["HeraldedPreparation"](concrete("tuned", 3, 5, 0.6, 0.3, 0.1, (0,)))
    gates = Counter(op.gate for op in cirqmix.to_cirq(bloq).circuit.all_operations())
    declared = declared_gates(bloq)
    assert gates[cirq.CCX] == 2 * declared["and_bloq"] + declared["toffoli"]
    turns = sum(
        n for g, n in gates.items() if g.num_qubits() == 1 and not cirq.has_stabilizer_effect(g)
    )
    assert turns == declared["rotation"] + declared["t"]


@pytest.mark.parametrize("method", ["tuned", "textbook"])
@pytest.mark.parametrize(
    "name", ["HeraldedPreparation", "Transfer", "Restriction", "StateDuplication"]
)
def test_planned_walk_calls_are_those_of_the_circuit(name, method):
    setting = concrete(method, None, 3, 0.6, 0.3, 0.1, (0, 2))
    bloq, diffusion = EXAMPLES[name](setting), setting.walk().diffusion

    @functools.cache
    def uses(part):
        if part == diffusion or not isinstance(getattr(part, "subbloq", part), Subroutine):
            return int(part == diffusion)
        return sum(uses(instance.bloq) for instance in part.decompose_bloq().bloq_instances)

    assert uses(bloq) == bloq.plan.walk_calls


def test_tiny_gap_is_counted_without_unrolling_or_losing_rotations():
    plan = plans.plan_measurement(gap=1e-20, leakage=1e-3)
    bloq = bloqs.ProjectiveMeasurement(concrete("tuned", 12, 5, 1, 1, 1, (0,)).walk(), plan)
    assert cirqmix.count(bloq).rotations == plan.walk_calls - 1 > 5e10
    with pytest.raises(cirqmix.InputError, match="gates"):
        cirqmix.to_cirq(bloq)


@pytest.mark.parametrize("method", ["tuned", "textbook"])
@pytest.mark.parametrize("name", [*EXAMPLES, "dense", "narrow"])
def test_qualtran_accepts_and_draws_every_bloq(name, method):
    setting = concrete(method, 3, 5, 0.6, 0.3, 0.1, (0, 2, 3))
    bloq = ISING[name]() if name in ISING else EXAMPLES[name](setting)
    assert isinstance(bloq, Bloq)
    graph = testing.assert_valid_bloq_decomposition(bloq)
    assert get_musical_score_data(graph).soqs
    assert PrettyGraphDrawer(graph).get_graph().to_string()
    assert GraphvizCallGraph.from_bloq(bloq, max_depth=2).get_graph().to_string()


@pytest.mark.parametrize("bits", [1, 2, 3, 4, 9])
def test_the_fourier_transform_is_as_wide_as_qualtran_finds(bits):
    for bloq in QFTTextBook(bits), QFTTextBook(bits).adjoint():
        assert qubit_count(bloq) == get_cost_value(bloq, QubitCount())


def test_a_bare_controlled_rotation_is_counted_as_the_two_that_run():
    assert cirqmix.count(Ry(0.3).controlled()).rotations == 2
