"""The classical cost of the same samples."""

import contextlib
import math

import sympy

from cirqmix.chains.chain import Chain
from cirqmix.chains.ising_chain import IsingChain
from cirqmix.errors import InputError
from cirqmix.plans.numbers import Count, Real, precise, round_up
from cirqmix.protocols.target import Target, log_weight


def mixing_steps(target: Target, error: Real) -> Count:
    """Steps of the chain that are sure to give one sample within `error`, from any start.

    After t steps the distance is at most (1 - gap)^t / (2 sqrt(pi_min)). A marked sample is drawn
    by rejection.
    """
    chain, gap, weight = target.chain, target.implemented.gap, target.knowledge.weight or 1
    if isinstance(chain, Chain) and chain.is_listed:
        log_rarest = precise(-chain.log_stationary.min())
        weight = sympy.exp(precise(log_weight(chain, target.marked)[0]))
    elif isinstance(chain, IsingChain):
        log_rarest = chain.model.spins * math.log(2) + 2 * chain.beta * chain.model.energy_reach
    else:
        # Nothing is known of pi, so take what favours the classical side.
        log_rarest = sympy.log(chain.states)
    if isinstance(chain, Chain) and chain.has_known_gap:
        with contextlib.suppress(InputError):
            gap = chain.gaps.lazy(chain.gaps.best_holding).absolute
    per_draw = (
        log_rarest / 2 + sympy.log(1 / (error * weight * (1 if target.marked else 2)))
    ) / gap
    return round_up(per_draw / weight)
