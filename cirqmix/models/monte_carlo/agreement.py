"""Whether independent runs have sampled the same distribution, and how slowly it decorrelates."""

from typing import NamedTuple

import numpy as np

# The chance that runs in equilibrium are taken to disagree at one look. They then go on for longer.
_FALSE_ALARM = 0.01
# Batches are long enough if their means vary by no more than this share of a single state.
_SETTLED = 0.25


class Agreement(NamedTuple):
    #: None if the runs agree.
    fault: str | None
    #: The integrated autocorrelation time, in batches.
    relaxation: float


def compare(means: np.ndarray, squares: np.ndarray) -> Agreement:
    """Takes the mean and the mean square of some figures, by run, batch and figure.

    Each figure has its own analysis of variance, so a few frozen spins show among any others.
    """
    # Importing this takes longer than inspecting a small model.
    from scipy.special import fdtri

    runs, batches, figures = means.shape
    mean_square = squares.mean(axis=(0, 1))
    variance = mean_square - means.mean(axis=(0, 1)) ** 2
    round_off = 1e-7 * mean_square
    within = means.var(axis=1, ddof=1).mean(axis=0)
    between = batches * means.mean(axis=1).var(axis=0, ddof=1)
    limit = fdtri(runs - 1, runs * (batches - 1), 1 - _FALSE_ALARM / figures)
    varies = variance > round_off
    # A figure that seldom leaves one value says little about the time, so it weighs little.
    weights = 1 / np.maximum(mean_square[varies], 1e-300)
    share = float(within[varies] @ weights / (variance[varies] @ weights)) if varies.any() else 0.0
    fault = None
    if (between > limit * within + batches * round_off).any():
        fault = "runs from different starts disagree"
    elif share > _SETTLED:
        fault = "the coldest states change too seldom"
    return Agreement(fault, share / 2)
