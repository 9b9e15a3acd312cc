"""How much an observable varies, in one sample and along the chain."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import linalg

from cirqmix.chains.chain import Chain, check_chain
from cirqmix.chains.eigensystem import eigensystem
from cirqmix.chains.figure import Figure, weakest
from cirqmix.chains.spectrum import MAX_DENSE_STATES
from cirqmix.estimates.run_chain import RunChain, own_chain
from cirqmix.estimates.subject import Subject
from cirqmix.models.ising_chain import has_temperature
from cirqmix.models.time_average import measure_noise
from cirqmix.protocols.observables import Observable

_MOST_PRODUCTS = 3000


class Noise(NamedTuple):
    variance: Figure
    #: The variance of an average over T steps, times T.
    of_average: Figure


def noise_of(subject: Subject, run: RunChain | None = None) -> Noise:
    """Along the job's own chain, unless another is run."""
    goal, along = subject.goal, run or own_chain(subject)
    assert goal
    key = "noise", along.is_the_jobs
    return subject.tuning.once(key, lambda: _find_noise(subject, along, goal.observable))


def _find_noise(subject: Subject, run: RunChain, observable: Observable) -> Noise:
    if subject.is_listed or (run.chain.is_listed and not run.is_the_jobs):
        return _exact(check_chain(run.chain), observable.values())
    variance, gap = observable.variance(subject.facts.measuring), run.gap
    if subject.facts.found_gap and observable.along and has_temperature(run.chain):
        found = measure_noise(
            run.chain, observable.along, float(gap.value), subject.facts.measuring
        )
        if found:
            return Noise(variance, found)
    # No observable relaxes more slowly than the chain does.
    bound = 2 * variance.value / run.planned_gap
    return Noise(
        variance, Figure(bound, weakest("bounded", variance.label, gap.label), method="gap")
    )


def _exact(chain: Chain, values: np.ndarray) -> Noise:
    """With b = sqrt(pi) (values - mean), it is 2 b (I - D)^-1 b - b b."""
    roots = np.exp(chain.log_stationary / 2)
    centred = roots * (values - roots**2 @ values)
    variance = float(centred @ centred)
    if chain.states <= MAX_DENSE_STATES:
        system = eigensystem(chain)
        summed = np.sum((system.vectors[:, 1:].T @ centred) ** 2 / system.distances[1:])
    else:
        # The added term makes it invertible. Stopped early, it errs in the classical side's favour.
        operator = linalg.LinearOperator(
            (chain.states,) * 2,
            lambda v: chain.laplacian @ v + roots * (roots * v).sum(),
            dtype=float,
        )
        summed = centred @ linalg.cg(operator, centred, rtol=1e-6, maxiter=_MOST_PRODUCTS)[0]
    return Noise(Figure(variance), Figure(max(2 * float(summed) - variance, 0.0)))
