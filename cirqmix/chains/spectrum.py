"""The two ends of a reversible chain's spectrum, with the accuracy they were found to."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from cirqmix.errors import InputError

MAX_DENSE_STATES = 2048
_MAX_FACTORISED_ENTRIES = 2_000_000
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


def find_gaps(operator: sparse.csr_array, root_stationary: np.ndarray, periodic: bool) -> Gaps:
    """The gaps of a chain from its Laplacian, whose null vector is `root_stationary`."""
    states = operator.shape[0]
    norm = 2 * float(operator.diagonal().max())
    round_off = 4 * _EPSILON * norm * np.sqrt(min(states, MAX_DENSE_STATES))
    if states <= MAX_DENSE_STATES:
        values = np.linalg.eigvalsh(operator.toarray())
        upper, lower, uncertainty = values[1], 2 - values[-1], round_off
    else:
        upper, residual = _smallest_eigenvalue(operator, norm, root_stationary)
        # By Gershgorin's theorem the bottom of the spectrum is at least 2 - norm from -1.
        lower, lower_residual = 2 - norm, 0.0
        if lower < upper and not periodic:
            lower, lower_residual = _smallest_eigenvalue(
                2 * sparse.eye_array(states) - operator, 2.0, None, irrelevant_above=upper
            )
        uncertainty = round_off + max(residual, lower_residual)
    if upper < 100 * uncertainty:
        raise InputError(
            f"the chain is so nearly reducible that its gap, below {100 * uncertainty:.1e}, is "
            "lost in round-off. If you know a lower bound on the gap, give it to `estimate`."
        )
    return Gaps(float(upper), 0.0 if periodic else max(float(lower), 0.0), float(uncertainty))


def _smallest_eigenvalue(
    operator: sparse.csr_array,
    norm: float,
    null_vector: np.ndarray | None,
    irrelevant_above: float = np.inf,
) -> tuple[float, float]:
    """The least eigenvalue orthogonal to `null_vector`, and the residual that bounds its error."""
    states = operator.shape[0]
    start = np.random.default_rng(0).standard_normal(states)

    def deflate(vector: np.ndarray) -> np.ndarray:
        return vector if null_vector is None else vector - null_vector * (null_vector @ vector)

    def solve(product: object, tolerance: float, restarts: int) -> tuple[float, float]:
        wrapped = linalg.LinearOperator(operator.shape, matvec=product, dtype=float)
        _, vectors = linalg.eigsh(
            wrapped, k=1, which="LA", v0=deflate(start), ncv=32, tol=tolerance, maxiter=restarts
        )
        vector = deflate(vectors[:, 0])
        vector /= np.linalg.norm(vector)
        image = operator @ vector
        value = float(vector @ image)
        return value, float(np.linalg.norm(image - value * vector))

    def flipped(vector: np.ndarray) -> np.ndarray:
        return deflate(2 * norm * vector - operator @ vector)

    can_factorise = operator.nnz <= _MAX_FACTORISED_ENTRIES
    try:
        if np.isfinite(irrelevant_above):
            value, residual = solve(flipped, 1e-3, 100)
            if value - 10 * residual > irrelevant_above:
                return value - residual, 0.0
        return solve(flipped, 1e-13, 100 if can_factorise else 1000)
    except linalg.ArpackNoConvergence:
        pass
    # Lanczos stalls on slow chains. Those have narrow bottlenecks, so they factorise sparsely.
    if can_factorise:
        shifted = sparse.csc_array(operator + 1e-13 * norm * sparse.eye_array(states))
        factors = linalg.splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        try:
            return solve(lambda vector: deflate(factors.solve(deflate(vector))), 1e-13, 200)
        except linalg.ArpackNoConvergence:
            pass
    raise InputError(
        "the eigenvalue solver did not converge, so the gap is unknown. If you know a lower "
        "bound on it, give that to `estimate`."
    )
