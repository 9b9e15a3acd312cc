"""Rotation angles, exact and rounded."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

_DOUBLE_WORD_BITS = 44


def split_angles(zero: np.ndarray, one: np.ndarray) -> np.ndarray:
    """t such that cos t |0> + sin t |1> has these relative probabilities."""
    return np.arctan2(np.sqrt(one), np.sqrt(zero))


def angle_words(zero: np.ndarray, one: np.ndarray, bits: int) -> np.ndarray:
    """`split_angles` in units of 2 pi / 2^bits, as Python ints."""
    if bits <= _DOUBLE_WORD_BITS:
        words = np.rint(np.ldexp(split_angles(zero, one) / (2 * np.pi), bits))
        return words.astype(np.int64).astype(object)
    pairs, inverse = np.unique(np.column_stack([zero, one]), axis=0, return_inverse=True)
    words = precise_words(lambda pair: map(mpmath.mpf, pair), pairs.tolist(), bits)
    return words[inverse.ravel()]


def precise_words(probabilities: Callable[[Any], Any], keys: list, bits: int) -> np.ndarray:
    """`angle_words` of `probabilities(key)`, which is evaluated with as many digits as it takes."""
    with mpmath.workprec(bits + 20):
        scale = mpmath.ldexp(1, bits) / (2 * mpmath.pi)
        roots = (map(mpmath.sqrt, probabilities(key)) for key in keys)
        words = [int(mpmath.nint(scale * mpmath.atan2(one, zero))) for zero, one in roots]
    return np.array(words, dtype=object)
