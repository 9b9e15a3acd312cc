"""Filter polynomials of one chain's D, applied to complex column vectors."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from cirqmix.chains.chain import Chain
from cirqmix.chains.eigensystem import eigensystem
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.moves.sweep.move import conditionals
from cirqmix.plans.filters import ChebyshevPlan, FilterPlan, PhaseEstimationPlan

Operator = Callable[[np.ndarray], np.ndarray]


class Basis(Protocol):
    """An orthonormal basis in which polynomials of D are cheap to apply."""

    def enter(self, columns: np.ndarray) -> np.ndarray: ...

    def leave(self, columns: np.ndarray) -> np.ndarray: ...

    def every_state(self) -> np.ndarray:
        """The identity, entered."""

    def polynomial(self, plan: FilterPlan) -> Operator: ...


class Eigenbasis:
    """One eigendecomposition makes a filter of any degree a product of entries."""

    def __init__(self, chain: Chain) -> None:
        self._distances, self._vectors, _, _ = eigensystem(chain)

    def enter(self, columns: np.ndarray) -> np.ndarray:
        return _as_complex(self._vectors.T @ _as_real(columns))

    def leave(self, columns: np.ndarray) -> np.ndarray:
        return _as_complex(self._vectors @ _as_real(columns))

    def every_state(self) -> np.ndarray:
        return np.ascontiguousarray(self._vectors.T, dtype=complex)

    def polynomial(self, plan: FilterPlan) -> Operator:
        response = plan.response(self._distances)[:, None]
        return lambda columns: response * columns


class StateBasis:
    """A filter as a Chebyshev series, at one sparse product a walk call."""

    def __init__(self, chain: Chain) -> None:
        self._laplacian, self._states = chain.laplacian, chain.states

    def enter(self, columns: np.ndarray) -> np.ndarray:
        return columns.astype(complex, copy=False)

    leave = enter

    def every_state(self) -> np.ndarray:
        return np.eye(self._states, dtype=complex)

    def _advance(
        self, term: np.ndarray, difference: np.ndarray, identity: float, laplacian: float
    ) -> None:
        if hasattr(self._laplacian, "advance"):
            self._laplacian.advance(term, difference, identity, laplacian)
        else:
            difference += identity * term + laplacian * (self._laplacian @ term)
            term += difference

    def polynomial(self, plan: FilterPlan) -> Operator:
        gap, series = _chebyshev_series(plan)

        def apply_real(term: np.ndarray) -> np.ndarray:
            total, difference = series[0] * term, np.zeros_like(term)
            # Stepping the difference T_k - T_(k-1) keeps the digits of eigenvalues near 1.
            for order, weight in enumerate(series[1:]):
                slope = (2 if order else 1) / (1 - gap)
                self._advance(term, difference, slope * gap, -slope)
                if weight:
                    total += weight * term
            return total

        return _on_each_part(apply_real)


class SweepBasis:
    """A sweep's filter of any degree, from the eigenvectors on the states of one colour."""

    def __init__(self, chain: IsingChain) -> None:
        self._conditionals, self._states = conditionals(chain), chain.states

    def enter(self, columns: np.ndarray) -> np.ndarray:
        return columns.astype(complex, copy=False)

    leave = enter

    def every_state(self) -> np.ndarray:
        return np.eye(self._states, dtype=complex)

    def polynomial(self, plan: FilterPlan) -> Operator:
        return _on_each_part(self._conditionals.function(plan.response))


def _on_each_part(apply_real: Operator) -> Operator:
    def apply(columns: np.ndarray) -> np.ndarray:
        # Until the first reflection the imaginary part is zero, and costs nothing.
        parts = _as_real(columns).copy()
        for part in filter(np.any, parts.T):
            part[:] = apply_real(part.copy())
        return _as_complex(parts)

    return apply


def _chebyshev_series(plan: FilterPlan) -> tuple[float, np.ndarray]:
    """(g, c) such that p(x) = sum_k c_k T_k(x / (1 - g))."""
    if isinstance(plan, ChebyshevPlan):
        # At gap 1 the filter is x^L, which this approaches without dividing by 0.
        gap = min(float(plan.gap), 1 - 1e-9)
        series = np.zeros(plan.degree + 1)
        series[-1] = float(ChebyshevPlan(gap, plan.degree).leakage)
        return gap, series
    assert isinstance(plan, PhaseEstimationPlan)
    series = np.ones(1)
    for _ in range(plan.rounds):
        series = np.convolve(series, np.full(2**plan.bits, 2.0**-plan.bits))
    return 0.0, series


def _as_real(columns: np.ndarray) -> np.ndarray:
    """Each complex column as two real ones, so that real matrices need no complex copy."""
    return np.ascontiguousarray(columns, dtype=complex).view(float)


def _as_complex(columns: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(columns).view(complex)
