"""Small hard models, solved by enumeration, that are joined faintly to a large easy ring.

Every model is meant for beta = 1 and Glauber's rule. The faint bonds add up to `FAINT`. The ring
has no field, so they move ln Z by at most FAINT^2 / 2, and the gap by a few times FAINT of itself.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from cirqmix import IsingModel
from cirqmix.models.monte_carlo.annealing import Annealing
from cirqmix.models.monte_carlo.jackknife import estimated
from cirqmix.models.monte_carlo.relaxation import Refusal
from tests.models import exact

FAINT = 0.003
# A smaller rate is lost in the eigensolver's round-off, and far below any that can be measured.
_RESOLUTION = 1e-11


class Blocks:
    """Blocks of like spins. States are enumerated by the number that are down in each block."""

    def __init__(self, sizes, couplings, fields):
        self.sizes, self.couplings, self.fields = map(np.array, (sizes, couplings, fields))

    def model(self):
        block = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return IsingModel(np.triu(self.couplings[np.ix_(block, block)], 1), self.fields[block])

    @functools.cached_property
    def _levels(self):
        downs = np.indices(self.sizes + 1).reshape(len(self.sizes), -1).T
        totals = self.sizes - 2 * downs
        pairs = ((totals @ self.couplings) * totals).sum(axis=1)
        energies = (pairs - self.couplings.diagonal() @ self.sizes) / 2 + totals @ self.fields
        return downs, energies, np.log(special.comb(self.sizes, downs)).sum(axis=1)

    def log_z(self, beta=1.0):
        _, energies, log_counts = self._levels
        return special.logsumexp(log_counts - beta * energies)

    def rate(self):
        """The gap times the spins. It is exact for single spins and for one or two magnets."""
        downs, energies, _ = self._levels
        generator = np.zeros((len(downs), len(downs)))
        for block, size in enumerate(self.sizes):
            low = np.flatnonzero(downs[:, block] < size)
            high = low + np.prod(self.sizes[block + 1 :] + 1)
            births = (size - downs[low, block]) * special.expit(energies[low] - energies[high])
            deaths = downs[high, block] * special.expit(energies[high] - energies[low])
            generator[low, low] += births
            generator[high, high] += deaths
            generator[high, low] = -np.sqrt(births * deaths)
        rate = linalg.eigvalsh(generator, subset_by_index=(1, 1))[0]
        return rate if rate > _RESOLUTION else 0.0


def late_well(rng):
    """A stiff magnet freezes along its field. Loose spins order later, and then want it turned."""
    stiff, loose = int(rng.integers(6, 17)), int(rng.integers(20, 41))
    pull, lead = loose * rng.uniform(2, 6), rng.uniform(-2, 6)
    bond, inner = -pull / (stiff * loose), -rng.uniform(0, 1) / loose
    couplings = [[-rng.uniform(15, 30) * pull / stiff**2, bond], [bond, inner]]

    def with_field(field):
        return Blocks([stiff, loose], couplings, [-field / stiff, 1.05 * pull / loose])

    # The field is set so that the turned magnet has e^lead times the weight of the other.
    downs, energies, log_counts = with_field(0.0)._levels
    turned, upright = (
        special.logsumexp((log_counts - energies)[downs[:, 0] == down]) for down in (stiff, 0)
    )
    return with_field((turned - upright - lead) / 2)


def trap(rng):
    """A clique that can hold itself against its field, for a short time or a very long one."""
    size, bond = int(rng.integers(6, 15)), rng.uniform(3, 9)
    return Blocks([size], [[-bond]], [rng.uniform(-1, 7) - bond * (size - 1)])


def glass(rng):
    """Nine spins, from warm to frozen."""
    couplings, scale = np.triu(rng.normal(size=(9, 9)), 1) / 3, math.exp(rng.uniform(-0.5, 2))
    fields = rng.choice([0.0, 0.3, 1.0]) * rng.normal(size=9)
    return Blocks([1] * 9, scale * (couplings + couplings.T), scale * fields)


class Composed(NamedTuple):
    model: IsingModel
    log_z: float
    gap: float


def joined(models, rng, bonds=3, faint=FAINT):
    """Side by side, with faint bonds from each to the last, and in disguise."""
    couplings = sparse.block_diag([sparse.triu(model.couplings) for model in models], "lil")
    edges = np.cumsum([0] + [model.spins for model in models])
    for first, end in itertools.pairwise(edges[:-1]):
        for _ in range(bonds):
            pair = rng.integers(first, end), rng.integers(edges[-2], edges[-1])
            couplings[pair] += rng.choice([-1, 1]) * faint / (bonds * (len(models) - 1))
    fields = np.concatenate([model.fields for model in models])
    return exact.disguised(IsingModel(couplings, fields), int(rng.integers(2**32)))


def beside_a_ring(parts, rng, spins=None):
    spins, bond = spins or int(rng.integers(60, 201)), rng.uniform(0.3, 0.6)
    ring = IsingModel({(spin, (spin + 1) % spins): -bond for spin in range(spins)})
    model = joined([*(part.model() for part in parts), ring], rng, int(rng.integers(1, 6)))
    log_z = spins * math.log(2 * math.cosh(bond)) + math.log1p(math.tanh(bond) ** spins)
    rate = min([1 - math.tanh(2 * bond), *(part.rate() for part in parts)])
    return Composed(model, log_z + sum(part.log_z() for part in parts), rate / model.spins)


KINDS = {
    "late well": (late_well,),
    "trap": (trap,),
    "glass": (glass,),
    "trap and glass": (trap, glass),
    "two late wells": (late_well, late_well),
}


def hard_model(seed):
    """The name of its kind, and the model."""
    rng, kind = np.random.default_rng([seed, 2]), list(KINDS)[seed % len(KINDS)]
    return kind, beside_a_ring([draw(rng) for draw in KINDS[kind]], rng)


def easy_model(seed):
    """A warm glass in fields, beside a ring."""
    rng = np.random.default_rng([seed, 3])
    couplings = np.triu(rng.normal(size=(9, 9)), 1) * rng.uniform(0.1, 0.4)
    part = Blocks([1] * 9, couplings + couplings.T, rng.uniform(0, 2) * rng.normal(size=9))
    return beside_a_ring([part], rng)


def judge_log_z(model, truth, seconds, seed=0, beta=1.0):
    """One of "right", "refused" and "wrong", for annealing even where elimination would do."""
    run = Annealing(model, seed, seconds)
    if run.reach(beta, lambda _: None):
        return "refused"
    return _judge(estimated(run.log_z(beta), ""), truth)


def judge_gap(model, truth, seconds, seed=0):
    """A refusal is wrong too, if it puts the gap below the truth."""
    found = exact.sampled_gap(model.chain(1.0, acceptance="glauber"), seconds, seed)
    if isinstance(found, Refusal):
        return "refused" if found.below >= truth else "wrong"
    return _judge(found, truth)


def _judge(found, truth):
    return "right" if abs(found.value - truth) <= 4 * found.error else "wrong"
