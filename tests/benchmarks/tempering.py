"""The tempering rival beside a plain kernel, which shares no code with it."""

import math
import time

import numba
import numpy as np

import cirqmix
from cirqmix.chains.measuring import Measuring
from cirqmix.models.monte_carlo.tempering import run_tempering

BETA, SAMPLES, ARRIVALS_A_SAMPLE = 3, 100, math.log(1 / 2e-3)


@numba.njit
def plain_tempering(couplings, betas, wanted_arrivals):
    """Runs until that many states have come from the hot end to the cold one."""
    np.random.seed(0)
    rungs, spins = len(betas), len(couplings)
    states = np.sign(np.random.randn(rungs, spins)).astype(np.float32)
    fields = states @ couplings
    order, is_fresh, arrivals, rounds = np.arange(rungs), np.zeros(rungs, np.bool_), 0, 0
    while arrivals < wanted_arrivals:
        for rung in range(rungs):
            state, field = states[order[rung]], fields[order[rung]]
            for spin in range(spins):
                rise = -2 * state[spin] * field[spin]
                if rise <= 0 or np.random.random() < math.exp(-betas[rung] * rise):
                    state[spin] = -state[spin]
                    change = np.float32(2) * state[spin]
                    for other in range(spins):
                        field[other] += change * couplings[spin, other]
        energies = (states * fields).sum(axis=1) / 2
        for rung in range(rounds % 2, rungs - 1, 2):
            hot, cold = order[rung], order[rung + 1]
            gain = (betas[rung + 1] - betas[rung]) * (energies[cold] - energies[hot])
            if gain >= 0 or np.random.random() < math.exp(gain):
                order[rung], order[rung + 1] = cold, hot
        arrivals += is_fresh[order[-1]]
        is_fresh[order[0]], is_fresh[order[-1]] = True, False
        rounds += 1


def tempering():
    """100 samples of the normalized glass at an error of 1e-3, on one core."""
    plain_tempering(np.zeros((2, 2), np.float32), np.array([0.0, 1.0]), 1.0)
    for spins, rungs in (50, 8), (100, 10), (200, 14), (400, 18):
        model = cirqmix.load_model(f"sk:n={spins},seed=1,normalized=true")
        run = run_tempering(model, BETA, Measuring())
        steps = run.settling_steps + SAMPLES * ARRIVALS_A_SAMPLE * run.relaxation_steps
        couplings, begun = model.couplings.toarray(order="C").astype("f4"), time.process_time()
        # Evenly spaced temperatures, from 1.5 times the critical one.
        betas = 1 / np.linspace(1.5, 1 / BETA, rungs)
        plain_tempering(couplings, betas, SAMPLES * ARRIVALS_A_SAMPLE)
        plain = time.process_time() - begun
        print(f"{spins} spins: {steps * run.step_seconds:.2g} s, beside {plain:.2g} s")
