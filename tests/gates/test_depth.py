"""Reaction depth and Clifford counts, against Qualtran's own decompositions."""

import functools
from collections import Counter

import attrs
import numpy as np
import pytest
import sympy
from qualtran import (
    Bloq,
    BloqBuilder,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    LeftDangle,
    QUInt,
    RightDangle,
    Signature,
    Soquet,
)
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.basic_gates import CZ, Rz, TGate, Toffoli, TwoBitCSwap
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.rotations import AddIntoPhaseGrad
from qualtran.resource_counting import GateCounts, QECGatesCost, get_cost_value

import cirqmix
from cirqmix import bloqs, plans
from cirqmix.bloqs.assumed_walk import AssumedWalk
from cirqmix.bloqs.filters import Repeat
from cirqmix.estimates import counting
from cirqmix.gates.arithmetic.bit_logic import ColumnSum
from cirqmix.gates.counting import tracing
from cirqmix.gates.counting.cost_keys import CliffordCount, ReactionDepth
from tests.bloqs.cases import walk_case

T_PER_ROTATION = 17


@functools.cache
def parts_of(bloq):
    if isinstance(bloq, And | Toffoli | CZ | TwoBitCSwap):
        return None
    try:
        graph = bloq.decompose_bloq()
    except (DecomposeTypeError, DecomposeNotImplementedError):
        return None
    order = [instance for instance, _, _ in graph.iter_bloqnections()]
    return order, {link.right: link.left for link in graph.connections}


def soquets(owner, registers):
    return [Soquet(owner, reg, index) for reg in registers for index in reg.all_idxs()]


def flatten(bloq, qubits, gates):
    """Append (gate, controls, targets) for each library gate, and give the output qubits."""
    signature = bloq.signature
    if "bookkeeping" in type(bloq).__module__:
        made = sum(register.total_bits() for register in signature.rights())
        return qubits[:made] or [object() for _ in range(made)]
    if parts_of(bloq) is None:
        given = iter(qubits)
        on = {r.name: [next(given) for _ in range(r.total_bits())] for r in signature.lefts()}
        on = {r.name: [object()] for r in signature.rights()} | on
        controls = qubits if isinstance(bloq, CZ) else on.get("ctrl", [])
        gates.append((bloq, controls, [q for qs in on.values() for q in qs if q not in controls]))
        return [qubit for register in signature.rights() for qubit in on[register.name]]
    (order, source_of), held = parts_of(bloq), {}

    def give(ends, qubits):
        given = iter(qubits)
        held.update({end: [next(given) for _ in range(end.reg.bitsize)] for end in ends})

    def take(ends):
        return [qubit for end in ends for qubit in held.pop(source_of[end])]

    give(soquets(LeftDangle, signature.lefts()), qubits)
    for part in order:
        outputs = flatten(part.bloq, take(soquets(part, part.bloq.signature.lefts())), gates)
        give(soquets(part, part.bloq.signature.rights()), outputs)
    return take(soquets(RightDangle, signature.rights()))


@functools.cache
def price(gate):
    """Reactions and Cliffords."""
    if isinstance(gate, And):
        return 1, 0
    cost = get_cost_value(gate, QECGatesCost())
    return cost.toffoli + cost.cswap + cost.t + T_PER_ROTATION * cost.rotation, cost.clifford


def flattened(bloq):
    gates, changed, used = [], Counter(), Counter()
    flatten(bloq, [object() for r in bloq.signature.lefts() for _ in range(r.total_bits())], gates)
    for gate, controls, targets in gates:
        end = (
            max([0, *(changed[q] for q in controls), *(used[q] for q in targets)]) + price(gate)[0]
        )
        for qubit in (*controls, *targets):
            used[qubit] = max(used[qubit], end)
        for qubit in targets:
            changed[qubit] = end
    return max(used.values()), sum(price(gate)[1] for gate, _, _ in gates)


def counted(bloq):
    keys = ReactionDepth(T_PER_ROTATION), CliffordCount()
    return tuple(get_cost_value(bloq, key) for key in keys)


def ising(name, acceptance="metropolis", beta=0.3, **options):
    return bloqs.IsingWalk(cirqmix.load(name, beta=beta, acceptance=acceptance), **options)


STEPS = {
    "dense": lambda: ising("sk:n=32,seed=1", angle_bits=9),
    "odd": lambda: ising("sk:n=7", angle_bits=4).adjoint(),
    "sparse": lambda: ising("ring:n=21", "glauber", angle_bits=4).controlled(),
    "narrow": lambda: ising("ring:n=3", compilation="rotations"),
    "table": lambda: walk_case(5, 4)[0],
    "controlled table": lambda: walk_case(3, 3)[0].controlled(),
    "rotations": lambda: walk_case(4)[0],
    "library": lambda: Add(QUInt(6)),
}


@pytest.mark.parametrize("name", STEPS)
def test_a_step_has_exactly_the_depth_and_cliffords_of_its_gates(name):
    assert counted(STEPS[name]()) == flattened(STEPS[name]())


def test_gates_that_share_only_controls_commute():
    bb = BloqBuilder()
    a, b, c, d = (bb.add_register(name, 1) for name in "abcd")
    (a, b), c = bb.add(Toffoli(), ctrl=[a, b], target=c)
    (a, b), d = bb.add(Toffoli(), ctrl=[a, b], target=d)
    assert counted(bb.finalize(a=a, b=b, c=c, d=d)) == (1, 0)
    bb = BloqBuilder()
    a, b, c = (bb.add_register(name, 1) for name in "abc")
    (a, b), c = bb.add(Toffoli(), ctrl=[a, b], target=bb.add(TGate(), q=c))
    (a, c), b = bb.add(Toffoli(), ctrl=[a, c], target=b)
    assert counted(bb.finalize(a=a, b=bb.add(Rz(0.3), q=b), c=c)) == (3 + T_PER_ROTATION, 0)


@pytest.mark.parametrize("method", ["tuned", "textbook"])
def test_a_whole_attempt_is_bounded_closely(method):
    plan = plans.plan_preparation(gap=0.9, overlap=0.6, error=0.3, method=method)
    bloq = bloqs.HeraldedPreparation(walk_case(2, 3)[0], bloqs.UniformState(2), plan)
    (depth, cliffords), (true_depth, true_cliffords) = counted(bloq), flattened(bloq)
    assert true_depth <= depth <= 1.5 * true_depth
    assert cliffords == true_cliffords


@pytest.mark.parametrize("sizes", [(1, 1), (1, 2), (2, 5), (4, 4)])
def test_library_adders_of_every_shape(sizes):
    adder = Add(*map(QUInt, sizes))
    assert counted(Repeat(adder, 1)) == flattened(adder)


def test_a_table_too_large_to_follow_is_bounded_closely(monkeypatch):
    walk = walk_case(7, 4)[0]
    monkeypatch.setattr(tracing, "MAX_TRACED_GATES", 30)
    (depth, cliffords), (true_depth, true_cliffords) = counted(walk), flattened(walk)
    assert true_depth <= depth <= 1.2 * true_depth
    assert cliffords == true_cliffords


@pytest.mark.parametrize("times", [3, 10**30, sympy.Symbol("k", positive=True)])
def test_a_loop_is_multiplied_out(times):
    walk = STEPS["table"]()
    assert counted(Repeat(walk, times)) == tuple(times * figure for figure in counted(walk))


def test_a_symbolic_rotation_cost_gives_a_bound():
    walk, cost = STEPS["odd"](), sympy.Symbol("c", positive=True)
    formula = get_cost_value(walk, ReactionDepth(cost))
    assert counted(walk)[0] <= formula.subs(cost, T_PER_ROTATION) <= 1.1 * counted(walk)[0]


@attrs.frozen
class Declared(Bloq):
    signature = Signature.build(q=40)

    def my_static_costs(self, cost_key):
        return GateCounts(toffoli=100) if isinstance(cost_key, QECGatesCost) else NotImplemented


@pytest.mark.parametrize("walk", [AssumedWalk(8, 100, 40), Declared()])
def test_bare_toffolis_get_the_cautious_figures(walk):
    assert counted(walk) == (200, 4000)


def test_a_library_adder_with_no_circuit_pays_for_its_uncomputation():
    adder = AddIntoPhaseGrad(10, 10)
    assert counted(adder)[0] == 2 * get_cost_value(adder, QECGatesCost()).toffoli > 0


@pytest.mark.slow
def test_what_is_remembered_from_one_beta_is_right_for_the_next():
    model, counter = cirqmix.load_model("sk:n=64,seed=1"), counting.Counter()
    settings = (0.1, 5), (0.11, 5), (3, 9), (0, 5), (0.1, 5)
    walks = [bloqs.IsingWalk(model.chain(beta), angle_bits=bits) for beta, bits in settings]
    depths = [counter.count(walk, T_PER_ROTATION).reaction_depth for walk in walks]
    assert depths == [counted(walk)[0] for walk in walks]
    assert depths[2] == flattened(walks[2])[0] != depths[0]


def test_a_size_alone_bounds_a_dense_chain():
    sized = bloqs.SzegedyWalk(bloqs.Diffusion(7, compilation="qrom", angle_bits=4))
    assert np.all(np.array(counted(sized)) >= counted(walk_case(7, 4)[0]))


@pytest.mark.parametrize("seed", range(8))
def test_a_sum_declares_its_cliffords(seed):
    columns = tuple(np.random.default_rng(seed).integers(0, 1 + seed, 11 + seed).tolist())
    bloq = ColumnSum(tuple(Signature.build(bits=len(columns))), columns, 5)
    assert get_cost_value(bloq, QECGatesCost()).clifford == flattened(bloq)[1]


def test_counts_keep_their_four_figure_form():
    walk = STEPS["dense"]()
    counts = cirqmix.count(walk)
    assert (counts.reaction_depth, counts.cliffords) == counted(walk)
    assert counts == cirqmix.Counts(counts.toffoli, counts.rotations, counts.t, counts.qubits)
