"""Running the costed circuit, checking it, and bringing a walk of one's own."""

import json

import attrs
import numpy as np
import pytest
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import Ry

import cirqmix
from cirqmix import InputError, bloqs
from cirqmix.engines.sparse_engine import SparseEngine
from cirqmix.plans import levels
from tests.protocols.statistics import fit_p_value

ANGLES = (0.9, 1.7)
CHAIN = cirqmix.Chain(
    np.tile(np.kron(*([np.cos(a / 2) ** 2, np.sin(a / 2) ** 2] for a in ANGLES)), (4, 1))
)


@attrs.frozen
class DrawAfresh(Bloq):
    signature = Signature.build(system=2, coin=2)

    def build_composite_bloq(self, bb, system, coin):
        turned = [bb.add(Ry(angle), q=q) for angle, q in zip(ANGLES, bb.split(coin), strict=True)]
        return {"system": system, "coin": bb.join(turned)}


WALK = bloqs.SzegedyWalk(DrawAfresh())


def test_sample_runs_the_costed_circuit_and_too_few_bits_show(run_json):
    command = "sample example:weather --compilation qrom --copies 200 --seed 1 --known"
    (fine,), (coarse,) = (run_json(command, more)["steps"] for more in ("", "--angle-bits 3"))
    assert fine["engine"] == "sparse"
    assert fine["trace_distance"] <= 1e-3 < 5e-3 < coarse["trace_distance"]
    assert fit_p_value(fine["samples"], cirqmix.load("example:weather").stationary) > 1e-3


@pytest.mark.parametrize("route", ["paper", "anneal", "ramp", "coarse", "best"])
def test_every_route_runs_at_the_precision_that_is_costed(monkeypatch, route):
    chain, used = cirqmix.IsingModel({(0, 1): -1.0}, [1, 1]).chain(0.6), []
    original = SparseEngine.run

    def run(engine, attempt, state=None):
        used.append(engine._compiler.walk(chain).angle_bits)
        return original(engine, attempt, state)

    monkeypatch.setattr(SparseEngine, "run", run)
    options = {"route": route, "known": True, "error": 0.02}
    (step,) = cirqmix.sample(chain, compilation="qrom", seed=1, **options)
    assert step.trace_distance <= 0.02
    assert used[0] == cirqmix.estimate(chain, **options).steps[0].angle_bits


def test_your_own_walk_gets_the_whole_report_with_its_rotations_priced():
    own, built_in = (cirqmix.estimate(CHAIN, copies=10, known=True, walk=w) for w in (WALK, None))
    attempt = cirqmix.heralded_preparation(CHAIN, known=True, walk=WALK)
    assert attempt.walk.signature == WALK.signature
    assert own.walk_step.rotations == 4
    assert own.total.t == pytest.approx(
        10 * cirqmix.count(attempt).t / float(attempt.plan.success_bound), rel=0.05
    )
    assert [row.name for row in own.alternatives] == [row.name for row in built_in.alternatives]
    assert own.verdict.break_even_gap
    assert own.frontier
    assert own.labels["walk_step.t"] == "computed"
    assert own.labels["error_bound"] == "assumed"
    described = cirqmix.estimate(states=4, gap=0.5, overlap=0.5, walk=WALK)
    assert described.walk_step.rotations == 4


def test_sample_runs_your_walk_and_not_the_chain():
    (step,) = cirqmix.sample(CHAIN, copies=500, walk=WALK, seed=1)
    assert step.trace_distance <= 1e-3
    assert fit_p_value(step.samples, CHAIN.stationary) > 1e-3
    (wrong,) = cirqmix.sample(cirqmix.Chain(np.full((4, 4), 0.25)), walk=WALK, seed=1)
    assert wrong.trace_distance > 0.1


@pytest.mark.slow
def test_the_command_line_takes_a_walk(run, run_json, tmp_path):
    np.save(tmp_path / "P.npy", CHAIN.matrix.toarray())
    np.save(tmp_path / "other.npy", np.full((4, 4), 0.25))
    walk = f"--walk {__name__}:WALK"
    assert run_json("sample", tmp_path / "P.npy", walk)["steps"][0]["engine"] == "sparse"
    assert run_json("verify", tmp_path / "P.npy", walk)["passed"]
    report = run_json(
        "estimate", tmp_path / "P.npy", walk, "--verify --out", tmp_path / "report.md"
    )
    assert report["verification"][0]["passed"]
    assert "squares to the identity" in (tmp_path / "report.md").read_text()
    for command in "verify", "estimate --verify":
        code, out, _ = run(command, tmp_path / "other.npy", walk)
        assert (code, "FAILED" in out) == (1, True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cirqmix.sample(CHAIN, walk=WALK, engine="fast"), "runs no gates"),
        (lambda: cirqmix.sample(CHAIN, angle_bits=5), "belongs to the 'qrom'"),
        (lambda: cirqmix.sample([CHAIN, CHAIN], walk=WALK), "one chain's"),
        (lambda: cirqmix.estimate(CHAIN, walk=WALK, angle_bits=5), "its own precision"),
        (lambda: cirqmix.estimate(states=64, gap=0.1, walk=WALK), "needs 6"),
        (
            lambda: cirqmix.estimate(cirqmix.load("ring:n=2", beta=1), walk=WALK, route="anneal"),
            "every temperature",
        ),
    ],
)
def test_what_cannot_be_run_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "observable"),
    [
        ("ring:n=3", "magnetization"),
        ("sk:n=21,seed=1,couplings=gaussian,fields=1", "energy"),
        ("ring:n=70", "abs-magnetization"),
    ],
)
def test_verify_checks_an_observable_at_any_size(model, observable):
    chain, options = cirqmix.load(model, beta=0.1), {"precision": 5, "samples": 1, "seed": 1}
    row = cirqmix.verify(chain, gap=1e-3, error=0.05, observable=observable, **options).rows
    assert [check.passed for check in row if "observable" in check.check] == [True]


@pytest.mark.slow
def test_verify_notices_an_encoding_that_is_off_by_one(monkeypatch):
    def shifted(masks, weights, constant):
        return levels.ParitySum(masks, weights, constant + 1)

    monkeypatch.setattr("cirqmix.protocols.observables.ParitySum", shifted)
    assert not cirqmix.verify(
        cirqmix.load("ring:n=3", beta=0.1), observable="energy", precision=0.1
    ).passed


def test_the_mean_command_gives_a_table_and_a_plot(run, tmp_path):
    command = (
        "mean ring:n=5 --beta 0:0.6:3 --observable energy --precision 0.1 --seed 1 --engine fast"
    )
    code, out, _ = run(command, "--out", tmp_path / "curve.html")
    assert (code, out.count(" to ")) == (0, 3)
    assert "<svg" in (tmp_path / "curve.html").read_text()
    for suffix in "csv", "tex", "md", "json":
        assert run(command, "--out", tmp_path / f"curve.{suffix}")[0] == 0
    means = json.loads((tmp_path / "curve.json").read_text())["means"]
    assert [mean["beta"] for mean in means] == pytest.approx([0, 0.3, 0.6])
    assert run("mean ring:n=5 --beta 1 --precision 0.1")[0] == 2
