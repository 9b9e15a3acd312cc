"""How noisy a time average is, from runs of the chain itself."""

import math
from collections.abc import Callable

import numpy as np

from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import GAP_SECONDS, Measuring
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.monte_carlo.replicas import NOMINAL_CORES, Trace

_REPLICAS, _BATCHES = 16, 8
_RELAXATIONS_A_BATCH = 8
_MOST_BYTES_AT_ONCE = 2**25


def measure_noise(
    chain: IsingChain, observe: Callable[[Trace], np.ndarray], gap: float, measuring: Measuring
) -> Figure | None:
    """An average's variance times its steps, by batch means. None if that is out of reach."""
    kernel = chain.move.kernel(chain)
    if kernel is None:
        return None
    sweeps = math.ceil(_RELAXATIONS_A_BATCH / gap / kernel.sweep_steps)
    seconds = _REPLICAS * (_BATCHES + 1) * sweeps * kernel.sweep_steps * kernel.step_cost
    if seconds > NOMINAL_CORES * (measuring.seconds or GAP_SECONDS):
        return None
    rng = np.random.default_rng([measuring.seed, 1 << 33])
    states, sums = kernel.random_states(_REPLICAS, rng), np.zeros((_BATCHES + 1, _REPLICAS))
    at_once = max(_MOST_BYTES_AT_ONCE // (_REPLICAS * chain.spins), 1)
    for batch, total in enumerate(sums):
        measuring.progress(f"{chain.name}: a time average, batch {batch} of {_BATCHES}")
        for done in range(0, sweeps, at_once):
            length = min(at_once, sweeps - done)
            trace = kernel.run(states, length, rng)
            states = trace.last
            total += observe(trace).sum(axis=1)
    # The first batch only forgets the start.
    means = sums[1:] / sweeps
    noise = float(means.var(ddof=1)) * sweeps * kernel.sweep_steps / (1 - chain.holding)
    return Figure(noise, "estimated", noise * math.sqrt(2 / (means.size - 1)), "batch means")
