import numpy as np
from scipy import stats


def fit_p_value(samples, distribution):
    """Pearson's test, with the rarest states pooled until every cell expects five samples."""
    assert distribution[samples].min() > 0, "a state of probability zero was sampled"
    order = np.argsort(distribution)
    expected = len(samples) * distribution[order]
    observed = np.bincount(samples, minlength=len(distribution))[order]
    starts, gathered = [0], 0.0
    for position, count in enumerate(expected[:-1]):
        gathered += count
        if gathered >= 5:
            starts.append(position + 1)
            gathered = 0.0
    return stats.chisquare(*(np.add.reduceat(c, starts) for c in (observed, expected))).pvalue


def concentrated(states, heavy, shift=0):
    """Weights that put nearly all of pi, evenly, on `heavy` states."""
    return np.roll(np.where(np.arange(states) < heavy, 1.0, 1e-7), shift)
