"""All the eigenvectors of a small chain, with the slow ones refined past double precision.

An eigensolver's error is about 1e-16 in absolute terms, which leaves a gap of 1e-12 with few
digits. But I - D = G^T G, where G has a row sqrt(P[x, y]) e_x - sqrt(P[y, x]) e_y for each edge,
and the singular values of G on the slow subspace have that same absolute error. Their squares
are the eigenvalues, so these get twice the digits.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

if TYPE_CHECKING:
    from cirqmix.chains.chain import Chain

_EPSILON = float(np.finfo(float).eps)
_SLOW = 1e-6
_EDGES_AT_ONCE = 8192


class Eigensystem(NamedTuple):
    #: The eigenvalues of I - D, rising from 0.
    distances: np.ndarray
    vectors: np.ndarray
    #: 2 - the largest of them, which near a periodic chain has more digits than that difference.
    lower: float
    #: The absolute error in the smaller of `distances[1]` and `lower`.
    uncertainty: float


def eigensystem(chain: "Chain") -> Eigensystem:
    distances, vectors = np.linalg.eigh(chain.laplacian.toarray())
    norm = max(distances[-1], np.finfo(float).tiny)
    round_off = 4 * _EPSILON * norm * np.sqrt(len(distances))
    slow = int(np.count_nonzero(distances < _SLOW * norm))
    lower, uncertainty = 2 - distances[-1], round_off
    if slow > 1:
        distances[:slow], vectors[:, :slow] = _refined(chain.matrix, vectors[:, :slow], -1)
        stray = round_off**2 / distances[slow]
        uncertainty = stray + round_off * np.sqrt(distances[1] / norm)
    if lower < _SLOW:
        alternating = int(np.count_nonzero(distances > 2 - _SLOW))
        lower = _refined(chain.matrix, vectors[:, -alternating:], 1)[0][0]
        uncertainty = max(uncertainty, round_off**2 / _SLOW + round_off * np.sqrt(lower))
    # Every chain has the eigenvalue 1. A steep filter would magnify the round-off in it.
    distances[0] = 0
    return Eigensystem(
        np.clip(distances, 0, 2), vectors, max(float(lower), 0.0), float(uncertainty)
    )


def _refined(
    matrix: sparse.csr_array, vectors: np.ndarray, sign: int
) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues and eigenvectors of I + sign * D within the span of `vectors`."""
    roots = matrix.sqrt()
    first, second = sparse.triu(roots + roots.T, k=int(sign < 0)).nonzero()
    # A self-loop is one edge, not two.
    scale = np.where(first == second, np.sqrt(0.5), 1)
    there, back = scale * roots[first, second], sign * scale * roots[second, first]
    factor = np.zeros((vectors.shape[1],) * 2)
    for start in range(0, len(first), _EDGES_AT_ONCE):
        edges = slice(start, start + _EDGES_AT_ONCE)
        rows = (
            there[edges, None] * vectors[first[edges]] + back[edges, None] * vectors[second[edges]]
        )
        factor = np.asarray(np.linalg.qr(np.vstack([factor, rows]), mode="r"))
    _, singular, rotation = np.linalg.svd(factor)
    return singular[::-1] ** 2, vectors @ rotation[::-1].T
