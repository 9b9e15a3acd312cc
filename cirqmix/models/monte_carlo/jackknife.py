"""Standard errors of any function of means over independent groups.

A quantity is carried as an array: its value from all the groups, then with each left out in turn.
Arithmetic on such arrays keeps the correlations between quantities.
"""

import math

import numpy as np

from cirqmix.chains.figure import Figure


def pooled(by_group: np.ndarray) -> np.ndarray:
    """The mean over the first axis, followed by the means that leave out one group."""
    total, groups = by_group.sum(axis=0), len(by_group)
    return np.concatenate([[total / groups], (total - by_group) / (groups - 1)])


def estimated(values: np.ndarray, method: str) -> Figure:
    error = math.sqrt((len(values) - 2) * values[1:].var())
    return Figure(float(values[0]), "estimated", error, method)
