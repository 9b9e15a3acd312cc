"""The true weights of start states and marked sets under pi. No simulation reads them."""

import numpy as np
import sympy

from cirqmix.chains.balance import normalise_logs
from cirqmix.chains.chain import check_chain
from cirqmix.chains.interface import AnyChain
from cirqmix.plans.numbers import Real, precise
from cirqmix.plans.restriction import MarkedSet


def log_weight(chain: AnyChain, marked: MarkedSet | None) -> tuple[float, np.ndarray]:
    """log mu, and the logarithm of the wanted distribution, which is -inf off the marked set."""
    logs = check_chain(chain).log_stationary
    if marked is None:
        return 0.0, logs
    indices = list(marked.indices or ())
    restricted = np.full(chain.states, -np.inf)
    restricted[indices] = normalise_logs(logs[indices])
    return min(float(logs[indices[0]] - restricted[indices[0]]), 0.0), restricted


def true_overlap(chain: AnyChain, start: int | MarkedSet | None) -> Real:
    """|<start|pi>|^2."""
    if start is None:
        return precise(min(check_chain(chain).f ** 2 / chain.states, 1.0))
    marked = start if isinstance(start, MarkedSet) else MarkedSet.of(chain.states, [start])
    log_mu, logs = log_weight(chain, marked)
    return sympy.exp(precise(log_mu)) * min(np.exp(logs / 2).sum() ** 2 / marked.size, 1.0)
