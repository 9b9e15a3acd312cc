"""An example of every public Bloq, at any size."""

import functools

import attrs
import numpy as np
import sympy

import cirqmix
from cirqmix import bloqs, plans
from cirqmix.protocols.encoding import encode_observable
from tests import reference
from tests.sweeps import sweep_of


@attrs.frozen
class Setting:
    """The sizes of one example: numbers, or symbols."""

    states: object
    chain: object
    gap: object
    overlap: object
    error: object
    angle_bits: object
    marked: object
    method: str

    def walk(self):
        compilation = "rotations" if self.angle_bits is None else "qrom"
        return bloqs.SzegedyWalk(
            bloqs.Diffusion(self.chain, compilation=compilation, angle_bits=self.angle_bits)
        )

    def plan(self, planner, **options):
        return planner(gap=self.gap, method=self.method, **options)

    def filter(self):
        return self.plan(plans.plan_filter, leakage=self.error)

    def preparation(self, **options):
        return self.plan(plans.plan_preparation, overlap=self.overlap, error=self.error, **options)

    def duplication(self):
        f = 1 / sympy.sqrt(2 * self.overlap)
        return self.plan(plans.plan_duplication, f=f, error=self.error, failure=0.9)

    def reflection(self, **options):
        return bloqs.PartialReflection.about_stationary(self.walk(), self.filter(), 0.3, **options)

    def about_start(self):
        return bloqs.PartialReflection.about_state(bloqs.UniformState(self.states), 0.3)


def ising_walk(name, acceptance="metropolis", **options):
    return bloqs.IsingWalk(cirqmix.load(name, beta=0.3, acceptance=acceptance), **options)


def proposal_walk(move, angle_bits):
    chain = cirqmix.load("ring:n=3", beta=0.3, move=move)
    return chain.move.walk(chain, "rotations" if angle_bits is None else "qrom", angle_bits)


EXAMPLES = {
    "Diffusion": lambda s: s.walk().diffusion,
    "Diffusion-adjoint": lambda s: s.walk().diffusion.adjoint(),
    "SzegedyWalk": lambda s: s.walk(),
    "SzegedyWalk-controlled": lambda s: s.walk().adjoint().controlled(),
    "PhaseDetection": lambda s: bloqs.PhaseDetection(s.walk(), s.filter()),
    "ProjectiveMeasurement": lambda s: bloqs.ProjectiveMeasurement(
        s.walk(), s.plan(plans.plan_measurement, leakage=s.error)
    ),
    "UniformState": lambda s: bloqs.UniformState(s.states),
    "BasisState": lambda s: bloqs.BasisState(s.states, 2),
    "PartialReflection": lambda s: s.reflection(),
    "PartialReflection-heralded": lambda s: s.reflection(heralded=True),
    "PartialReflection-start": lambda s: s.about_start(),
    "FixedPointAmplification": lambda s: bloqs.FixedPointAmplification(
        s.about_start(), s.reflection(), plans.plan_amplification(overlap=s.overlap, error=0.5)
    ).adjoint(),
    "HeraldedPreparation": lambda s: bloqs.HeraldedPreparation(
        s.walk(), bloqs.UniformState(s.states), s.preparation()
    ),
    "Transfer": lambda s: bloqs.Transfer(s.walk(), s.walk(), s.preparation(source_gap=s.gap)),
    "MembershipOracle": lambda s: bloqs.MembershipOracle(s.marked),
    "SparseOracle": lambda s: bloqs.SparseOracle(s.marked),
    "MarkedState": lambda s: bloqs.MarkedState(s.marked),
    "Restriction": lambda s: bloqs.Restriction(
        s.walk(), s.marked, s.plan(plans.plan_restriction, weight=s.overlap, error=s.error)
    ),
    "CoherentPreparation": lambda s: bloqs.CoherentPreparation(s.walk(), s.duplication().copy),
    "WalkEncoding": lambda s: bloqs.WalkEncoding(s.walk()),
    "StateDuplication": lambda s: bloqs.StateDuplication(s.walk(), s.duplication()),
}
VARIANTS = [(method, bits) for method in ("tuned", "textbook") for bits in (None, 12)]
SYMBOLS = sympy.symbols("states gap overlap error angle_bits marked", positive=True)


@functools.cache
def concrete(method, angle_bits, states, gap, overlap, error, marked):
    chain = cirqmix.Chain(reference.random_chain(states, 0)[0])
    marked = plans.MarkedSet.of(states, marked)
    return Setting(states, chain, gap, overlap, error, angle_bits, marked, method)


def symbolic(method, angle_bits):
    states, gap, overlap, error, bits, marked = SYMBOLS
    marked = plans.MarkedSet(states, marked)
    return Setting(states, states, gap, overlap, error, angle_bits and bits, marked, method)


ISING = {
    "dense": lambda: ising_walk("sk:n=6", angle_bits=4),
    "sparse": lambda: ising_walk("ring:n=21", "glauber", angle_bits=4).controlled(),
    "narrow": lambda: ising_walk("ring:n=3", compilation="rotations").controlled(),
    "large": lambda: ising_walk("sk:n=128,seed=1", angle_bits=7),
    "headline": lambda: bloqs.IsingWalk(cirqmix.load("sk:n=256,seed=1", beta=1), angle_bits=7),
}


def observable(name):
    return encode_observable(cirqmix.load("ring:n=3", beta=0.3), name, precision=0.3)[0]


def sparse_chain():
    """Few enough entries for the rotations to be a tree."""
    links = np.diag(np.random.default_rng(0).uniform(1, 2, 4), 1)
    return cirqmix.Chain(links + links.T + np.diag([1, 0, 0, 0, 0]))


#: Those that the formulas for a table of any size do not cover.
OTHERS = {
    "IsingWalk": lambda s: ising_walk("ring:n=3", angle_bits=s.angle_bits),
    "IsingWalk-narrow": lambda s: ising_walk("ring:n=3", compilation="rotations"),
    "MetropolisWalk": lambda s: proposal_walk("uniform", s.angle_bits),
    "MetropolisWalk-quantum": lambda s: proposal_walk("quantum:steps=3,time=2", s.angle_bits),
    "MetropolisWalk-narrow": lambda s: proposal_walk("quantum:steps=3,time=2", None),
    "SweepWalk": lambda s: bloqs.SweepWalk(sweep_of("ring:n=4", 0.4), angle_bits=s.angle_bits),
    "SweepWalk-narrow": lambda s: bloqs.SweepWalk(
        sweep_of("ring:n=4", 0.4).lazy(0.3), compilation="rotations"
    ),
    "PhaseDetection-alternating": lambda s: bloqs.PhaseDetection(
        OTHERS["SweepWalk"](s), plans.AlternatingPlan(s.gap, 2)
    ),
    "Diffusion-rotations": lambda s: bloqs.Diffusion(s.chain),
    "Diffusion-tree": lambda s: bloqs.Diffusion(sparse_chain()),
    "UniformState-3": lambda s: bloqs.UniformState(3),
    "FixedPointAmplification-forward": lambda s: EXAMPLES["FixedPointAmplification"](s).adjoint(),
    "AnnealedPreparation": lambda s: bloqs.AnnealedPreparation(
        [s.walk()] * 2,
        plans.plan_annealing(gaps=[s.gap] * 2, overlaps=[0.5] * 2, error=s.error, method=s.method),
    ),
    "RampedPreparation": lambda s: bloqs.RampedPreparation(
        [s.walk()] * 2, s.walk(), s.plan(plans.plan_ramp, steps=3, error=s.error)
    ),
    "ObservableEncoding": lambda s: observable("energy"),
    "MeanEstimation": lambda s: bloqs.MeanEstimation(
        OTHERS["IsingWalk"](s), observable("energy"), s.plan(plans.plan_estimation, precision=0.3)
    ),
}
