import json

import attrs
import numpy as np
import pytest
from qualtran import Bloq, BloqBuilder
from qualtran.bloqs.basic_gates import CNOT, Toffoli
from scipy import sparse

import cirqmix
from cirqmix import InputError, bloqs, plans
from cirqmix.cli.own_walk import load_walk
from cirqmix.cli.parser import build_parser
from cirqmix.cli.verify import verify as verify_command
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.graphs import rebuild
from cirqmix.reports.blocks import Table
from cirqmix.reports.verification_report import blocks as verification_blocks
from tests import reference
from tests.bloqs.cases import walk_case
from tests.reports.text import verification_text
from tests.simulation import run_terms
from tests.verification import three_body
from tests.verification.own_walks import BareStep, RowByRow

AMPLITUDES = "amplitudes match sqrt(P * P^T)"
GLASS = cirqmix.load("sk:n=24,seed=1", beta=0.2)


def failures(result):
    return {row.check for row in result.rows if not row.passed}


def check(chain, **options):
    gap = None if chain.has_known_gap else 1e-4
    return cirqmix.verify(chain, gap=gap, seed=0, samples=2, **options)


@pytest.mark.parametrize("acceptance", ["metropolis", "glauber"])
def test_the_reference_is_the_root_of_the_matrix(acceptance):
    model = cirqmix.IsingModel({(0, 1): 0.7, (1, 2): -0.4}, [0.1, 0, 0.3])
    chain = model.chain(0.8, acceptance=acceptance)
    matrix = 0.75 * chain.matrix.toarray() + 0.25 * np.eye(8)
    for source in chain, cirqmix.Chain(chain.matrix):
        columns = map(source._reference(0.25).column, range(8))
        found = [[column.get(y, 0) for y in range(8)] for column in columns]
        np.testing.assert_allclose(found, np.sqrt(matrix * matrix.T), atol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chain", "method"),
    [
        (cirqmix.load("example:weather"), "textbook"),
        (cirqmix.Chain([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]), "tuned"),
    ],
)
def test_a_small_chain_is_checked_in_full(chain, method):
    result = check(chain, method=method, error=0.01)
    assert result.passed
    assert {row.coverage for row in result.rows} == {"all"}
    assert "a whole attempt gives |pi>" in [row.check for row in result.rows]
    costed = cirqmix.estimate(chain, method=method, error=0.01)
    assert result.angle_bits == costed.steps[0].angle_bits


def test_a_large_model_is_sampled_and_says_so():
    result = check(GLASS, angle_bits=30)
    assert result.passed
    assert result.rows[0].coverage == "sampled"
    assert "no proof" in verification_text(result.to_dict())


@pytest.mark.slow
def test_real_weights_are_held_to_both_models():
    rng = np.random.default_rng(0)
    model = cirqmix.IsingModel({(i, (i + 1) % 21): rng.normal() for i in range(21)})
    result = check(model.chain(0.5, acceptance="glauber"), angle_bits=26)
    assert result.passed
    assert result.rows[1].check == "the same with the rounded weights"
    assert next(row for row in result.rows if "keeps" in row.check).allowance < 1e-6


def test_too_few_angle_bits_fail():
    result = check(cirqmix.load("example:weather"), angle_bits=3)
    assert {AMPLITUDES, "a whole attempt gives |pi>"} <= failures(result)


@pytest.mark.slow
def test_a_wrong_sign_or_beta_fails():
    couplings = sparse.triu(GLASS.model.couplings).toarray()
    couplings[3, 17] *= -1
    for wrong in cirqmix.IsingModel(couplings).chain(0.2), GLASS.model.chain(0.202):
        assert AMPLITUDES in failures(check(GLASS, walk=bloqs.IsingWalk(wrong, angle_bits=26)))


@attrs.frozen
class Without(Bloq):
    """A Bloq less one gate, which a path of positions in the decompositions leads to."""

    whole: Bloq
    path: tuple

    @property
    def signature(self):
        return self.whole.signature

    def build_composite_bloq(self, bb: BloqBuilder, **soqs):
        def add(part, inputs):
            if part.i != self.path[0]:
                return bb.add_t(part.bloq, **inputs)
            if len(self.path) > 1:
                return bb.add_t(Without(part.bloq, self.path[1:]), **inputs)
            return [inputs[register.name] for register in part.bloq.signature]

        return rebuild(self.whole.decompose_bloq(), soqs, add)


def random_gate(bloq, rng, unroller):
    """The path to a gate that keeps its qubits."""
    parts = sorted(bloq.decompose_bloq().bloq_instances, key=lambda part: part.i)
    for part in rng.permutation(np.array(parts, object)):
        block = unroller.block(part.bloq)
        if block.gates and 0 < block.inputs == len(block.outputs):
            return (part.i,)
        if block.calls and (rest := random_gate(part.bloq, rng, unroller)):
            return (part.i, *rest)
    return None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_missing_gate_fails(seed):
    chain = GLASS if seed % 2 else cirqmix.Chain(reference.random_chain(4, 0)[0])
    walk = bloqs.IsingWalk(chain, angle_bits=24) if seed % 2 else walk_case(4, 18)[0]
    if seed < 2:
        assert check(chain, walk=walk, error=0.01).passed
    path = random_gate(walk, np.random.default_rng(seed), Unroller())
    result = check(chain, walk=Without(walk, path), error=0.01)
    assert not result.passed
    json.dumps(result.to_dict(), allow_nan=False)


def test_counts_that_understate_fail():
    @attrs.frozen
    class Understated(Bloq):
        whole: Bloq
        signature = property(lambda self: self.whole.signature)

        def decompose_bloq(self):
            return self.whole.decompose_bloq()

        def build_call_graph(self, ssa):
            return {Toffoli(): 1, CNOT(): 5}

    walk, matrix = walk_case(4)
    result = check(cirqmix.Chain(matrix), walk=Understated(walk))
    assert failures(result) == {"T gates and rotations run as counted"}


@pytest.mark.slow
@pytest.mark.parametrize(("owns_gradient", "method"), [(False, "textbook"), (True, "tuned")])
def test_a_diffusion_from_state_preparation_via_rotations(owns_gradient, method):
    matrix = [[0.7, 0.3], [0.6, 0.4]]
    walk = bloqs.SzegedyWalk(RowByRow(matrix, 13, owns_gradient))
    result = check(cirqmix.Chain(matrix), walk=walk, method=method, error=0.1)
    assert result.passed, result.rows
    assert len(cirqmix.to_cirq(walk).qubits) == cirqmix.count(walk).qubits


def test_a_bare_step_gives_a_block_encoding():
    matrix = np.array([[0.7, 0.3], [0.6, 0.4]])
    found = run_terms(bloqs.WalkEncoding(BareStep(RowByRow(matrix, 13))), {0: 0.6, 2: 0.8})
    wanted = np.sqrt(matrix * matrix.T) @ [0.6, 0.8]
    np.testing.assert_allclose([found[0], found[2]], wanted, atol=2e-3)


@pytest.mark.slow
def test_a_walk_of_controlled_rotations_passes_and_is_counted_as_it_runs():
    chain, walk = three_body.chain(), three_body.ThreeBodyWalk()
    result = cirqmix.verify(chain, walk=walk)
    assert result.passed
    assert "64 in the circuit, 64 counted" in [row.detail for row in result.rows]
    assert cirqmix.estimate(chain, walk=walk).walk_step.rotations == 64
    assert cirqmix.count(walk).rotations == 64


def test_a_walk_of_library_gates_takes_a_control_and_has_its_rotations_priced():
    walk = three_body.ThreeBodyWalk()
    plan = plans.plan_measurement(gap=0.5, leakage=0.3, method="textbook")
    counts = cirqmix.count(bloqs.ProjectiveMeasurement(walk, plan))
    # Sixteen controlled turns each way, at two rotations each. The control leaves them alone.
    assert counts.rotations == 64 * plan.walk_calls


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"chain": "example:weather"}, "expected a Chain"),
        ({"chain": GLASS}, "Give a gap"),
        ({"walk": CNOT()}, "needs `system`"),
        ({"walk": walk_case(8)[0]}, "system of 3 qubits"),
        ({"walk": walk_case(3)[0], "angle_bits": 5}, "own precision"),
        ({"walk": walk_case(3)[0], "gap": 0.99}, "above the chain's own"),
        ({"samples": 0}, "samples"),
    ],
)
def test_bad_input(options, complaint):
    with pytest.raises(InputError, match=complaint):
        cirqmix.verify(**{"chain": cirqmix.load("example:weather")} | options)


@pytest.mark.parametrize(("angle_bits", "code"), [(20, 0), (3, 1)])
def test_the_command(angle_bits, code, capsys):
    words = ["verify", "example:weather", "--json", "--angle-bits", str(angle_bits)]
    assert verify_command(build_parser().parse_args(words)) == code
    document = json.loads(capsys.readouterr().out)
    assert document["passed"] == (not code)
    (table,) = (block for block in verification_blocks(document) if isinstance(block, Table))
    assert [row[1] == "ok" for row in table.rows] == [row["passed"] for row in document["rows"]]


def test_the_loader(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")
    source = "from qualtran.bloqs.basic_gates import CNOT\nprint('hello')\ngate, n = CNOT(), 3\n"
    (tmp_path / "some_walks.py").write_text(source + "def sized(n, m): pass")
    (tmp_path / "broken_walks.py").write_text("import no_such_dependency")
    assert load_walk("some_walks:gate") == load_walk("some_walks.py:CNOT") == CNOT()
    assert capsys.readouterr().out == ""
    for address, complaint in {
        "some_walks": "module:name",
        "absent_walks:step": "no module",
        "broken_walks:step": "no_such_dependency",
        "some_walks:step": "has no `step`",
        "some_walks:n": "of type int",
        "some_walks:sized": "no arguments",
    }.items():
        with pytest.raises(InputError, match=complaint):
            load_walk(address)
