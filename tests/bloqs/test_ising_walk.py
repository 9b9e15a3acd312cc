import itertools
import pickle

import numpy as np
import pytest
import sympy

import cirqmix
from cirqmix import bloqs
from cirqmix.bloqs import IsingWalk
from tests import reference
from tests.simulation import as_integers, flip_bits, random_state, run_dense, run_sparse

PATH = np.diag([1.0, -1, 1, 3, -1, 1], k=1)
MODELS = {
    "triangle": (np.triu([[0, 1.0, -1], [0, 0, 1], [0, 0, 0]]), np.zeros(3)),
    "fields": (np.array([[0, 2.0, 0], [0, 0, -1], [0, 0, 0]]), np.array([1.0, 0, -3])),
    "odd fields": (np.triu(np.ones((4, 4)), 1) * [1, -1, 1, -1], np.zeros(4)),
    "decimal field": (np.array([[0, 1.0], [0, 0]]), np.array([0.3, -0.1])),
    "no couplings": (np.zeros((2, 2)), np.array([1.0, 2.0])),
    "real": (np.triu(np.random.default_rng(0).normal(size=(3, 3)), 1), np.array([0.2, 0, 1 / 3])),
    "sparse": (PATH, np.array([0, 1.0, 0, 0, -2, 0, 0])),
}


def exact_probability(beta, acceptance, holding):
    def probability(change):
        if acceptance == "glauber":
            return (1 - holding) / (1 + np.exp(beta * change))
        return (1 - holding) * min(1, np.exp(-beta * change))

    return probability


def rounded_probability(walk):
    """The flip probability once each coin's angle is rounded. Only the bit groups are read."""
    chain, encoding = walk.chain, walk.block_encoding
    unit, layout = chain.integer_model().unit, encoding._field.sum
    quantum = np.pi / 2 / 2**walk.angle_bits

    def rounded(probability):
        return np.cos(quantum * np.rint(np.arccos(np.sqrt(probability)) / quantum)) ** 2

    def probability(change):
        size = round(abs(change) / 2 / unit)
        result = rounded(
            exact_probability(chain.beta, chain.acceptance, chain.holding)(-abs(change))
        )
        for coin in encoding.coins if change > 0 else []:
            if coin.uphill_only:
                part = size // layout.step & (1 << coin.bits.stop) - (1 << coin.bits.start)
                part = part * layout.step + (layout.remainder if coin.bits.start == 0 else 0)
                result *= rounded(np.exp(-2 * chain.beta * unit * part))
        return result

    return probability


def energies_of(model):
    return reference.ising_energies(np.triu(model.couplings.toarray()), model.fields)


@pytest.mark.parametrize(
    ("name", "acceptance", "holding"),
    [
        *((name, "metropolis", 0) for name in MODELS),
        ("fields", "glauber", 0),
        ("odd fields", "glauber", 0.2),
        ("triangle", "metropolis", 0.3),
    ],
)
def test_counted_circuit_block_encodes_the_rounded_chain(name, acceptance, holding):
    chain = cirqmix.IsingModel(*MODELS[name]).chain(0.4, acceptance=acceptance)
    chain, bias = (chain.lazy(holding) if holding else chain).rounded(1e-3)
    walk = IsingWalk(chain, angle_bits=3)
    assert (bias > 0) == (name == "real")
    assert name != "real" or len(walk.block_encoding.coins) > 1
    assert name != "sparse" or walk.block_encoding._field.layout.colours is not None
    matrix = reference.single_flip_chain(energies_of(chain.model), rounded_probability(walk))
    state = random_state(len(matrix))
    result = run_sparse(walk, system=state)
    np.testing.assert_allclose(result[:, 0], reference.discriminant(matrix) @ state, atol=1e-9)
    assert np.linalg.norm(result) == pytest.approx(1)


@pytest.mark.parametrize("options", [{"compilation": "rotations"}, {"angle_bits": 2}])
def test_is_a_reflection_with_a_working_control(options):
    walk = IsingWalk(cirqmix.IsingModel(*MODELS["fields"]).chain(0.4), **options)
    inputs = {"system": random_state(8, 1), "coin": random_state(8, 2)}
    other = {"system": random_state(8, 3), "coin": random_state(8, 4)}
    encoding = walk.block_encoding
    forward = np.vdot(np.outer(*other.values()), run_sparse(encoding, **inputs))
    backward = np.vdot(run_sparse(encoding, **other), np.outer(*inputs.values()))
    assert forward == pytest.approx(backward, abs=1e-10)
    off, on = run_sparse(walk.controlled(), ctrl=[0.6, 0.8], **inputs)
    np.testing.assert_allclose(off, 0.6 * np.outer(*inputs.values()), atol=1e-10)
    np.testing.assert_allclose(on, 0.8 * run_sparse(walk, **inputs), atol=1e-10)


@pytest.mark.parametrize("acceptance", ["metropolis", "glauber"])
@pytest.mark.parametrize("name", ["fields", "odd fields", "real"])
def test_narrow_circuit_block_encodes_the_exact_chain(name, acceptance):
    chain = cirqmix.IsingModel(*MODELS[name]).chain(0.4, acceptance=acceptance).lazy(0.1)
    matrix = reference.single_flip_chain(
        reference.ising_energies(*MODELS[name]), exact_probability(0.4, acceptance, 0.1)
    )
    state = random_state(len(matrix))
    result = run_dense(IsingWalk(chain, compilation="rotations"), system=state)
    np.testing.assert_allclose(result[:, 0], reference.discriminant(matrix) @ state, atol=1e-9)


def test_wide_walk_plugs_into_a_filter():
    walk = IsingWalk(cirqmix.IsingModel(*MODELS["triangle"]).chain(0.4), angle_bits=2)
    matrix = reference.single_flip_chain(energies_of(walk.chain.model), rounded_probability(walk))
    plan, state = cirqmix.plans.ChebyshevPlan(0.2, 3), random_state(8)
    bloq = bloqs.ProjectiveMeasurement(walk, cirqmix.plans.MeasurementPlan(plan))
    expected = reference.filter_matrix(matrix, plan) @ state
    np.testing.assert_allclose(run_sparse(bloq, system=state), expected, atol=1e-9)


def run_classically(bloq, wires):
    unrolled = cirqmix.to_cirq(bloq)
    given = np.vstack([wires[register.name] for register in bloq.signature.lefts()])
    bits = np.pad(given, ((0, len(unrolled.qubits) - len(given)), (0, 0)))
    assert all(flip_bits(bits, operation) for operation in unrolled.circuit.all_operations())
    return wires | {
        name: bits[[q.x for q in qubits]] for name, qubits in unrolled.registers.items()
    }


def random_model(spins, seed, density, weights, field):
    rng = np.random.default_rng(seed)
    couplings = rng.choice(weights, (spins, spins)) * (rng.random((spins, spins)) < density)
    return cirqmix.IsingModel(np.triu(couplings, 1), rng.integers(-field, field + 1, spins))


LARGE = [
    cirqmix.load_model("sk:n=256,seed=1"),
    cirqmix.load_model("torus:l=16"),
    random_model(256, 0, 0.012, [-3, -1, 1, 3], 2),
    *(
        random_model(9 + 7 * seed, seed, density, weights, field)
        for seed, (density, weights, field) in enumerate(
            itertools.product([0.05, 1], [[-1, 1], [-6, 12, 18], [-7, 2, 4]], [0, 5])
        )
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize("model", LARGE, ids=lambda model: f"{model.name}-{model.spins}")
def test_arithmetic_gives_the_energy_change_on_random_states(model):
    chain, rng = model.chain(0.01), np.random.default_rng(1)
    encoding = IsingWalk(chain, angle_bits=7).block_encoding
    field = encoding._field
    stage = next(step.bloq for step in encoding._steps if str(step.bloq) == "LocalField")
    moves = np.tile(np.arange(model.spins), 3)
    system = rng.random((model.spins, len(moves))) < 0.5
    # States that line up with the couplings reach the ends of the field's range.
    couplings = model.couplings.toarray()
    system[:, : 2 * model.spins] = np.hstack([couplings > 0, couplings < 0])
    wires = {"system": system, "move_flags": np.arange(model.spins)[:, None] == moves}
    wires = run_classically(stage, wires)

    def energy(spins):
        return np.einsum("is,is->s", spins, couplings @ spins) / 2 + model.fields @ spins

    spins = 1.0 - 2 * system
    change = energy(spins * (1 - 2 * wires["move_flags"])) - energy(spins)
    size = field.sum.step * as_integers(wires["magnitude"]) + field.sum.remainder
    np.testing.assert_allclose(2 * size * chain.integer_model().unit, np.abs(change))

    for step in field.uphill_steps:
        zeros = {r.name: np.zeros((r.bitsize, len(moves)), bool) for r in step.bloq.signature}
        inputs = {r.name: wires.get(step.wire(r), zeros[r.name]) for r in step.bloq.signature}
        outputs = run_classically(step.bloq, inputs)
        wires |= {step.wire(register): outputs[register.name] for register in step.bloq.signature}
    assert np.array_equal(wires["uphill"][0][change != 0], change[change != 0] > 0)


@pytest.mark.parametrize("beta", [1, 0.05])
@pytest.mark.parametrize("spins", [256, 512])
def test_sherrington_kirkpatrick_step_is_within_4n_plus_150(spins, beta):
    chain = cirqmix.load_model(f"sk:n={spins},seed=1").chain(beta)
    counts = cirqmix.count(IsingWalk(chain, angle_bits=7))
    assert counts.toffoli <= 4 * spins + 150
    assert counts.t == 4 * counts.toffoli


@pytest.mark.parametrize(
    ("name", "degree", "beta"),
    [("sk:n=257", None, 1), ("sk:n=511", None, 0.05), ("torus:l=45", 4, 1), ("ring:n=999", 2, 0.3)],
)
def test_symbolic_counts_bound_the_concrete_ones_within_ten_percent(name, degree, beta):
    model = cirqmix.load_model(name)
    values = {"spins": model.spins, "weight_bits": 1, "angle_bits": 7, "beta": beta}
    values |= {"degree": degree} if degree else {}
    symbols = {key: sympy.Symbol(key, positive=True) for key in values}
    formulas = cirqmix.count(IsingWalk.symbolic(**({"degree": None} | symbols)))
    concrete = cirqmix.count(IsingWalk(model.chain(beta), angle_bits=7))
    for figure in "toffoli", "t", "qubits":
        bound = getattr(formulas, figure).subs({symbols[key]: v for key, v in values.items()})
        assert getattr(concrete, figure) <= bound <= 1.1 * getattr(concrete, figure)
    for figure in "reaction_depth", "cliffords":
        bound = getattr(formulas, figure).subs({symbols[key]: v for key, v in values.items()})
        assert getattr(concrete, figure) <= bound <= 2.5 * getattr(concrete, figure)


def test_256_spin_step_is_shallow_at_34_angle_bits():
    chain = cirqmix.load("sk:n=256,seed=1", beta=0.0625)
    assert cirqmix.count(IsingWalk(chain, angle_bits=34)).reaction_depth <= 250


@pytest.mark.parametrize("acceptance", ["metropolis", "glauber"])
@pytest.mark.parametrize("name", ["fields", "real", "sparse"])
def test_symbolic_angle_bits_bound_every_precision(name, acceptance):
    chain, _ = cirqmix.IsingModel(*MODELS[name]).chain(0.4, acceptance=acceptance).rounded(1e-3)
    symbol = sympy.Symbol("b", positive=True, integer=True)
    walk = IsingWalk(chain, angle_bits=symbol)
    formulas = cirqmix.count(walk)
    for bits in 3, 34:
        counts = cirqmix.count(IsingWalk(chain, angle_bits=bits))
        for figure in "toffoli", "qubits", "reaction_depth", "cliffords":
            assert getattr(counts, figure) <= getattr(formulas, figure).subs(symbol, bits).doit()
    with pytest.raises(cirqmix.InputError, match="symbol"):
        cirqmix.to_cirq(walk)


def test_walks_are_equal_where_their_circuits_are():
    model = cirqmix.IsingModel(*MODELS["fields"])
    walk = IsingWalk(model.chain(0.4), angle_bits=5)
    counts, copy = cirqmix.count(walk), pickle.loads(pickle.dumps(walk))
    assert len({walk, copy}) == len({walk.block_encoding, copy.block_encoding}) == 1
    assert cirqmix.count(copy) == counts
    others = [
        model.chain(0.5),
        model.chain(0.4, acceptance="glauber"),
        model.chain(0.4).lazy(),
        cirqmix.IsingModel(-MODELS["fields"][0], MODELS["fields"][1]).chain(0.4),
    ]
    assert all(IsingWalk(chain, angle_bits=5) != walk for chain in others)


def test_betas_share_the_local_field_except_at_zero():
    model = cirqmix.IsingModel(*MODELS["fields"])
    hot, warm, cold = (IsingWalk(model.chain(b), angle_bits=5).block_encoding for b in (0, 1, 2))
    assert hot._field is not warm._field is cold._field


def test_coarse_glauber_factor_is_rounded_down_by_under_three_percent():
    from cirqmix.models.moves.single_flip.on_pairs import COARSE_GLAUBER_GAP
    from cirqmix.plans.boltzmann_coins import symmetric_coin

    for slope in 1e-6, 3e-4, 0.02, 1.0:
        table = symmetric_coin(22, slope, 0, 40, holding=0, shape="coarse").table
        sizes = np.unique(np.geomspace(1, 2**22, 3000).astype(int)) - 1
        entries = np.searchsorted(table.keys, sizes, side="right") - 1
        factors = np.cos(table.values[entries].astype(float) * np.pi / 2**41) ** 2
        ratios = factors * (1 + np.exp(-2 * slope * sizes))
        assert ratios.min() >= COARSE_GLAUBER_GAP
        assert ratios.max() <= 1 + 1e-9


def test_real_weights_must_be_rounded_first():
    with pytest.raises(cirqmix.InputError, match="rounded"):
        cirqmix.count(IsingWalk(cirqmix.IsingModel(*MODELS["real"]).chain(1), angle_bits=7))
