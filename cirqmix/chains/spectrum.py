"""The two ends of a reversible chain's spectrum, with the accuracy they were found to."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from cirqmix.chains.eigensystem import eigensystem
from cirqmix.chains.lanczos import Ends, extreme_eigenvalues
from cirqmix.errors import GapTooSmall, InputError

if TYPE_CHECKING:
    from cirqmix.chains.chain import Chain

MAX_DENSE_STATES = 1024
_MAX_FACTORISED_ENTRIES = 2_000_000
_STEPS_BEFORE_FACTORISING, _MOST_STEPS = 2000, 10_000
_NOT_CONVERGED = (
    "the eigenvalue solver did not converge, so the gap is unknown. If you know a lower bound on "
    "it, give that to `estimate`."
)
_EPSILON = float(np.finfo(float).eps)


class Gaps(NamedTuple):
    #: 1 - lambda_2.
    upper: float
    #: 1 + lambda_min. Where it exceeds `upper` it decides nothing, and may be only a bound.
    lower: float
    #: The solver's absolute error in either.
    uncertainty: float

    @property
    def absolute(self) -> float:
        return min(self.upper, self.lower, 1.0)

    @property
    def best_holding(self) -> float:
        """The holding probability that gives the widest absolute gap."""
        excess = max(self.upper - self.lower, 0.0)
        return excess / (2 + excess)

    def lazy(self, holding: float) -> "Gaps":
        """The gaps of (1 - holding) P + holding I."""
        moving = 1 - holding
        return Gaps(
            moving * self.upper, 2 * holding + moving * self.lower, moving * self.uncertainty
        )


def laplacian(matrix: sparse.csr_array) -> sparse.csr_array:
    """I - D, where D = sqrt(P * P^T) entrywise.

    The diagonal is the sum of each row's other entries, which keeps the digits that 1 - P[x, x]
    would lose in a chain that rarely moves.
    """
    moves = matrix - sparse.diags_array(matrix.diagonal())
    roots = moves.sqrt()
    return sparse.csr_array(sparse.diags_array(moves.sum(axis=1)) - roots * roots.T)


def find_gaps(chain: "Chain", root_stationary: np.ndarray, periodic: bool) -> Gaps:
    """The gaps of a chain whose Laplacian has the null vector `root_stationary`."""
    operator, states = chain.laplacian, chain.states
    norm = 2 * float(operator.diagonal().max()) if sparse.issparse(operator) else operator.norm
    round_off = 4 * _EPSILON * norm * np.sqrt(min(states, MAX_DENSE_STATES))
    if states > MAX_DENSE_STATES:
        least, largest, residual = _sparse_ends(
            operator, root_stationary, norm, round_off, periodic
        )
        lower, uncertainty = 2 - largest, float(round_off + residual)
    else:
        system = eigensystem(chain)
        least, lower = system.distances[1], system.lower
        uncertainty = system.uncertainty
    if least < 100 * uncertainty:
        raise GapTooSmall(
            f"the chain is so nearly reducible that its gap, below {100 * uncertainty:.1e}, is "
            "lost in round-off. If you know a lower bound on the gap, give it to `estimate`.",
            float(100 * uncertainty),
        )
    return Gaps(
        float(least), 0.0 if periodic or lower < 100 * uncertainty else float(lower), uncertainty
    )


def _sparse_ends(
    operator: Any, null_vector: np.ndarray, norm: float, round_off: float, periodic: bool
) -> Ends:
    # No eigenvalue exceeds the norm, so up to a norm of 1 the largest cannot set the gap.
    need_largest = norm > 1 and not periodic
    can_factorise = sparse.issparse(operator) and operator.nnz <= _MAX_FACTORISED_ENTRIES
    steps = _STEPS_BEFORE_FACTORISING if can_factorise else _MOST_STEPS
    ends = extreme_eigenvalues(operator, null_vector, round_off, steps, need_largest)
    if ends is None and can_factorise:
        # Lanczos stalls on slow chains. Those have narrow bottlenecks, so they factorise sparsely.
        least, residual = _least_by_inversion(operator, null_vector, norm)
        ends = Ends(least, norm, residual)
        if need_largest and 2 - norm < least:
            mirrored = 2 * sparse.eye_array(len(null_vector)) - operator
            lower, lower_residual = _least_by_inversion(mirrored, 0 * null_vector, 2.0, least)
            ends = Ends(least, 2 - lower, max(residual, lower_residual))
    if ends is None:
        raise InputError(_NOT_CONVERGED)
    return ends._replace(largest=min(ends.largest, norm))


def _least_by_inversion(
    operator: sparse.sparray, null_vector: np.ndarray, norm: float, irrelevant_above: float = np.inf
) -> tuple[float, float]:
    """The least eigenvalue orthogonal to `null_vector`, and the residual that bounds its error."""
    shifted = sparse.csc_array(operator + 1e-13 * norm * sparse.eye_array(len(null_vector)))
    factors = linalg.splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)

    def deflate(vector: np.ndarray) -> np.ndarray:
        return vector - null_vector * (null_vector @ vector)

    inverse = linalg.LinearOperator(
        operator.shape, matvec=lambda vector: deflate(factors.solve(deflate(vector))), dtype=float
    )
    start = deflate(np.random.default_rng(0).standard_normal(len(null_vector)))
    for tolerance in (1e-3, 1e-13):
        try:
            _, vectors = linalg.eigsh(
                inverse, k=1, which="LA", v0=start, tol=tolerance, maxiter=200
            )
        except linalg.ArpackNoConvergence:
            raise InputError(_NOT_CONVERGED) from None
        image = operator @ vectors[:, 0]
        value = float(vectors[:, 0] @ image)
        residual = float(np.linalg.norm(image - value * vectors[:, 0]))
        if value - 10 * residual > irrelevant_above:
            return value - residual, 0.0
    return value, residual
