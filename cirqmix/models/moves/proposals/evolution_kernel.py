"""The steps of a quantum proposal, on many states side by side.

The entries are in the order: the basis state, real or imaginary, and which of the states.
"""

import numpy as np

from cirqmix.jit import jit


@jit(fastmath=True, inline="always")
def _turn_two(parts: np.ndarray, stride: int, cosine: float, sine: float) -> None:
    """The spins whose bits are worth `stride` and twice that, in one pass over the memory."""
    for start in range(0, len(parts), 4 * stride):
        first, second = parts[start:], parts[start + stride :]
        third, fourth = parts[start + 2 * stride :], parts[start + 3 * stride :]
        for i in range(stride):
            a, b, c, d = first[i], second[i], third[i], fourth[i]
            a, b = cosine * a - sine * b, sine * a + cosine * b
            c, d = cosine * c - sine * d, sine * c + cosine * d
            first[i], third[i] = cosine * a - sine * c, sine * a + cosine * c
            second[i], fourth[i] = cosine * b - sine * d, sine * b + cosine * d


@jit(fastmath=True)
def _mix(parts: np.ndarray, stride: int, cosine: float, sine: float) -> None:
    while 4 * stride <= len(parts):
        # A short loop is quick only if the compiler knows its length.
        if stride == 2:
            _turn_two(parts, 2, cosine, sine)
        elif stride == 8:
            _turn_two(parts, 8, cosine, sine)
        elif stride == 32:
            _turn_two(parts, 32, cosine, sine)
        else:
            _turn_two(parts, stride, cosine, sine)
        stride *= 4
    if stride < len(parts):
        _rotate(parts[:stride], parts[stride:], cosine, sine)


@jit(fastmath=True, inline="always")
def _rotate(first: np.ndarray, second: np.ndarray, cosine: float, sine: float) -> None:
    for i in range(len(first)):
        a, b = first[i], second[i]
        first[i], second[i] = cosine * a - sine * b, sine * a + cosine * b


@jit(fastmath=True)
def _shift_phases(parts: np.ndarray, cosines: np.ndarray, sines: np.ndarray) -> None:
    width = len(parts) // len(cosines) // 2
    if width == 1:
        for x in range(len(cosines)):
            a, b = parts[2 * x], parts[2 * x + 1]
            parts[2 * x] = cosines[x] * a - sines[x] * b
            parts[2 * x + 1] = sines[x] * a + cosines[x] * b
        return
    for x in range(len(cosines)):
        real = 2 * x * width
        _rotate(parts[real : real + width], parts[real + width :], cosines[x], sines[x])


@jit(nogil=True)
def evolve(
    parts: np.ndarray, cosines: np.ndarray, sines: np.ndarray, mixer: np.ndarray, steps: int
) -> None:
    """`mixer` holds a cosine and a sine, as the other two do for each basis state's phase."""
    for step in range(steps):
        if step:
            _shift_phases(parts, cosines, sines)
        _mix(parts, len(parts) // len(cosines), mixer[0], mixer[1])
