"""A sweep's D on all the states, kept as the conditional states of its two colours.

Resampling a colour is the projector on its conditional states, and D = Outer Inner Outer. The
range of Outer has one dimension for each state of the inner colour, and D is zero off it. So a
matrix on those few states, the overlaps of the two ranges, has all the rest of the spectrum.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import linalg
from scipy.special import expit

from cirqmix.chains.lanczos import extreme_eigenvalues
from cirqmix.chains.spectrum import Gaps
from cirqmix.errors import GapTooSmall
from cirqmix.models.energies.pairs import IsingEnergy
from cirqmix.models.moves.sweep.colours import colours_of

_MAX_DIAGONALISED, _MOST_STEPS = 256, 500
_EPSILON = float(np.finfo(float).eps)


class Conditionals:
    """I - D, for the chain that sweeps with probability `moving` and else stays put."""

    #: D has no negative eigenvalue.
    norm = 1.0

    def __init__(self, model: IsingEnergy, beta: float, moving: float) -> None:
        self._model, self._beta, self._moving = model, beta, moving
        self._colours = colours_of(model)

    def _roots(self, turned: tuple[int, ...], given: tuple[int, ...]) -> np.ndarray:
        """Entry (x, y) is the root of the chance that `turned` spells x where `given` spells y."""
        fields = self._model.fields[list(turned), None]
        for weights in self._model.couplings[list(given)][:, list(turned)].toarray():
            fields = (fields[..., None] + weights[:, None, None] * [1, -1]).reshape(len(turned), -1)
        roots = np.ones((1, 2 ** len(given)))
        for rise in 2 * self._beta * fields:
            roots = (roots[:, None] * np.sqrt(expit([-rise, rise]))).reshape(-1, len(rise))
        return roots

    @cached_property
    def _outer(self) -> np.ndarray:
        """By the outer and then the inner colour's state, like all the arrays here."""
        return self._roots(*self._colours)

    def _inner(self) -> np.ndarray:
        return self._roots(*self._colours[::-1]).T

    @cached_property
    def _places(self) -> np.ndarray:
        """The index of each state."""
        spins, order = self._model.spins, sum(self._colours, ())
        indices = np.arange(2**spins, dtype=np.int32).reshape((2,) * spins)
        return indices.transpose(order).reshape(self._outer.shape)

    @cached_property
    def _overlaps(self) -> np.ndarray:
        return self._outer * self._inner()

    @cached_property
    def _eigensystem(self) -> tuple[np.ndarray, np.ndarray]:
        """Of a whole sweep's I - D on the range of Outer, rising from 0."""
        values, vectors = np.linalg.eigh(self._overlaps.T @ self._overlaps)
        distances = np.clip(1 - values[::-1], 0, 1)
        # A steep filter would magnify the round-off in the eigenvalue 1.
        distances[0] = 0
        return distances, np.ascontiguousarray(vectors[:, ::-1])

    def _apply(
        self, vector: np.ndarray, on_range: Callable[[np.ndarray], np.ndarray], off_range: float
    ) -> np.ndarray:
        reduced = np.einsum("xy,xy->y", self._outer, vector[self._places])
        result = np.empty_like(vector)
        result[self._places] = self._outer * (on_range(reduced) - off_range * reduced)
        return result + off_range * vector

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return self._moving * self._apply(vector, self._reduced_laplacian, 1.0)

    def _reduced_laplacian(self, reduced: np.ndarray) -> np.ndarray:
        return reduced - self._overlaps.T @ (self._overlaps @ reduced)

    def function(
        self, response: Callable[[np.ndarray], np.ndarray]
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Applies `response` of I - D to a real vector."""
        distances, vectors = self._eigensystem
        *scales, off_range = response(self._moving * np.append(distances, 1))
        return lambda vector: self._apply(
            vector, lambda reduced: vectors @ (scales * (reduced @ vectors)), off_range
        )

    def gaps(self) -> Gaps:
        states = self._outer.shape[1]
        uncertainty = 4 * _EPSILON * (np.sqrt(states) + self._model.spins)
        ends = None
        if states > _MAX_DIAGONALISED:
            operator = linalg.LinearOperator((states,) * 2, self._reduced_laplacian, dtype=float)
            ends = extreme_eigenvalues(
                operator, self._marginal_roots(), uncertainty, _MOST_STEPS, need_largest=False
            )
        gap = ends.least if ends else self._eigensystem[0][1]
        uncertainty += ends.residual if ends else 0.0
        if gap < 100 * uncertainty:
            raise GapTooSmall(
                f"the chain is so nearly reducible that its gap, below {100 * uncertainty:.1e}, "
                "is lost in round-off. If you know a lower bound on the gap, give it to "
                "`estimate`.",
                float(100 * uncertainty),
            )
        return Gaps(min(float(gap), 1.0), 1.0, float(uncertainty)).lazy(1 - self._moving)

    def _marginal_roots(self) -> np.ndarray:
        exponents = -self._beta * self._model._list_energies()[self._places]
        weights = np.exp(exponents - exponents.max()).sum(axis=0)
        return np.sqrt(weights / weights.sum())

    def table(self) -> np.ndarray:
        """P, without the holding."""
        outer, order = self._outer**2, np.argsort(self._places.ravel())
        between_inner = outer.T @ self._inner() ** 2
        inner_states = order % outer.shape[1]
        return between_inner[np.ix_(inner_states, inner_states)] * outer.ravel()[order]
