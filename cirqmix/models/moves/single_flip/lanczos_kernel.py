"""`chains.lanczos.orthonormalise`, compiled: three passes over memory where NumPy makes ten."""

import math

import numpy as np

from cirqmix.jit import jit
from cirqmix.threads import shares, side_by_side

# Sums are taken piece by piece, so that they do not depend on the number of threads.
_PIECE = 1 << 11


def orthonormalise(
    image: np.ndarray, vector: np.ndarray, previous: np.ndarray, null: np.ndarray, coupling: float
) -> tuple[float, float]:
    pieces = len(image) // _PIECE
    sums, parts = np.zeros((3, pieces)), shares(pieces, len(image))
    side_by_side(lambda part: _project(*part, sums, image, vector), parts)
    diagonal = _total(sums[0])
    known = vector, diagonal, previous, float(coupling)
    side_by_side(lambda part: _remove_known(*part, sums, image, null, *known), parts)
    along = _total(sums[1])
    # Only round-off lies along the null vector, so this difference loses no digits that matter.
    norm = math.sqrt(max(_total(sums[2]) - along**2, 0.0))
    side_by_side(lambda part: _normalise(*part, image, null, along, 1 / (norm or 1)), parts)
    return diagonal, norm


@jit(nogil=True)
def _project(
    start: int, stop: int, sums: np.ndarray, image: np.ndarray, vector: np.ndarray
) -> None:
    for piece in range(start, stop):
        part = slice(piece * _PIECE, (piece + 1) * _PIECE)
        sums[0, piece] = _dot(image[part], vector[part])


@jit(nogil=True, fastmath={"reassoc", "contract"})
def _remove_known(
    start: int,
    stop: int,
    sums: np.ndarray,
    image: np.ndarray,
    null: np.ndarray,
    vector: np.ndarray,
    diagonal: float,
    previous: np.ndarray,
    coupling: float,
) -> None:
    for piece in range(start, stop):
        part = slice(piece * _PIECE, (piece + 1) * _PIECE)
        _subtract(image[part], coupling, previous[part])
        _subtract(image[part], diagonal, vector[part])
        sums[1, piece] = _dot(image[part], null[part])
        sums[2, piece] = _dot(image[part], image[part])


@jit(nogil=True, fastmath={"reassoc", "contract"})
def _normalise(
    start: int, stop: int, image: np.ndarray, null: np.ndarray, along: float, factor: float
) -> None:
    for piece in range(start, stop):
        part = slice(piece * _PIECE, (piece + 1) * _PIECE)
        _subtract(image[part], along, null[part])
        _scale(image[part], factor)


@jit(fastmath={"reassoc", "contract"})
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@jit(fastmath={"reassoc", "contract"})
def _total(sums: np.ndarray) -> float:
    return sums.sum()


@jit(fastmath={"reassoc", "contract"})
def _subtract(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] -= factor * source[i]


@jit()
def _scale(target: np.ndarray, factor: float) -> None:
    for i in range(len(target)):
        target[i] *= factor
