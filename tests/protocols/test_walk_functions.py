"""A function from a chain to its Bloq, as the walk of sequences and of annealing."""

import pytest
from qualtran.bloqs.basic_gates import Hadamard, OnEach

import cirqmix
from cirqmix import InputError, ListedModel
from cirqmix.bloqs import MetropolisWalk
from tests.bloqs.test_metropolis_walk import Differ
from tests.protocols.statistics import fit_p_value

MODEL = ListedModel([0, 1, 1, 0])


def step(chain):
    print("a word from the user's code")
    return MetropolisWalk(Differ(), OnEach(2, Hadamard()), chain.beta, angle_bits=18)


def no_bloq(chain):
    return chain.beta


def test_a_sequence_is_sampled_on_each_chains_own_walk():
    chains = [MODEL.chain(beta, move="uniform") for beta in (0.5, 2)]
    steps = cirqmix.sample(chains, copies=300, walk=step, seed=1, error=0.01, known=True)
    for chain, found in zip(chains, steps, strict=True):
        assert (found.engine, found.trace_distance <= 0.01) == ("sparse", True)
        assert fit_p_value(found.samples, chain.stationary) > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("spins", [5, 24])
def test_annealing_walks_on_it_at_every_stage(spins):
    chain, betas = cirqmix.load(f"ring:n={spins}", beta=2, move="uniform"), []

    def wasteful(stage):
        betas.append(stage.beta)
        return stage.move.walk(stage, "qrom", 60)

    options = {"route": "anneal", "gap": 1e-3}
    own, built_in = (
        cirqmix.estimate(chain, walk=wasteful, **options),
        cirqmix.estimate(chain, angle_bits=60, **options),
    )
    assert len(set(betas)) == len(betas) > 1
    assert own.steps[0].strategy == built_in.steps[0].strategy
    assert own.total.toffoli == pytest.approx(built_in.total.toffoli, rel=1e-3)


@pytest.mark.slow
def test_annealing_is_run_on_it():
    chain = cirqmix.load("ring:n=3", beta=2, move="uniform")
    options = {"route": "anneal", "seed": 1, "error": 0.02}
    (found,) = cirqmix.sample(chain, walk=lambda c: c.move.walk(c, "qrom", 16), **options)
    assert (found.engine, found.trace_distance <= 0.02) == ("sparse", True)
    assert "anneal" in found.strategy


@pytest.mark.slow
def test_the_command_line_takes_one(run, run_json):
    command = "ring:n=2 --beta 0.2:0.4:2 --move uniform --error 0.05 --walk"
    assert len(run_json("sample", command, f"{__name__}:step")["steps"]) == 2
    assert len(run_json("estimate", command, f"{__name__}:step")["steps"]) == 2
    code, _, err = run("sample", command, f"{__name__}:no_bloq")
    assert (code, "of type float" in err) == (2, True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cirqmix.sample(MODEL.chain(1), walk=no_bloq), "expected a Qualtran Bloq"),
        (lambda: cirqmix.sample(MODEL.chain(1), walk=step, route="ramp"), "built-in walk"),
        (lambda: cirqmix.estimate(states=4, gap=0.1, walk=step), "described chain"),
    ],
)
def test_what_a_function_cannot_do_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
