"""A reversible Markov chain and the quantities that set the cost of sampling it."""

import copy
import functools
import hashlib
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from cirqmix.chains.balance import log_total, solve_balance
from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import FoundGap, Measuring
from cirqmix.chains.objects import as_raw
from cirqmix.chains.reference import Reference, TableReference
from cirqmix.chains.repair import repair_rounding, reversibilized
from cirqmix.chains.spectrum import Gaps, find_gaps, laplacian
from cirqmix.chains.stationary import first_release_weights, stationary_weights
from cirqmix.chains.validation import interpret
from cirqmix.errors import InputError


def check_holding(holding: float) -> float:
    if not 0 < holding < 1:
        raise InputError(f"the holding probability must lie between 0 and 1, got {holding}.")
    return holding


class Chain(AnyChain):
    """An irreducible, reversible Markov chain on at least two states.

    Args:
        matrix: A NumPy array, SciPy sparse matrix, nested list or pandas frame, in which
            `matrix[x, y]` is the probability of a step from x to y; or a frame that lists edges or
            steps, a NetworkX graph or a deeptime Markov state model. It is copied. Columns that
            sum to 1, percentages, symmetric weights, totals and rounded entries are recognised,
            and `notes` says so.
        labels: A name for each state, used in messages, tables and marked sets.
        name: A name for the chain.
        layout: "table" or "list", for a frame that could be either.
        weight: The frame's column or the edges' attribute that holds the weights, or "none".
        reversibilize: Replace a chain that is not reversible by the mean of it and its time
            reversal, which has the same pi.
        largest_component: Keep only the largest set of states that can all reach one another.
        time_step: For a rate matrix Q, take the chain I + time_step * Q.

    Raises:
        InputError: If the matrix gives no irreducible, reversible chain.

    >>> chain = Chain([[0.9, 0.1], [0.3, 0.7]])
    >>> chain.stationary.round(3).tolist(), round(chain.gap, 3)
    ([0.75, 0.25], 0.4)
    """

    walk_kind = "table"
    #: The matrix as it was before it was reversibilized, and each laziness added since.
    _irreversible: sparse.csr_array | None = None
    _holdings: tuple[float, ...] = ()

    def __init__(
        self,
        matrix: Any,
        *,
        labels: Sequence[str] | None = None,
        name: str = "chain",
        layout: str | None = None,
        weight: str | None = None,
        reversibilize: bool = False,
        largest_component: bool = False,
        time_step: float | None = None,
    ) -> None:
        raw = as_raw(matrix, layout, weight, as_rates=time_step is not None)
        self.name = name
        self._matrix, self.labels, notes, precision = interpret(
            raw if labels is None else raw._replace(labels=labels),
            largest_component=largest_component,
            time_step=time_step,
        )
        try:
            self._balance = solve_balance(self._matrix, self.labels)
        except InputError:
            changed = repair_rounding(self._matrix, precision) if precision else None
            if changed is None and not reversibilize:
                raise
            how = "replaced by the mean of it and its time reversal, which keeps pi"
            if changed is None:
                changed = reversibilized(self._matrix, stationary_weights(self._matrix))
                self._irreversible = self._matrix
            else:
                how = "it is reversible only to within its digits, and is repaired"
            notes.append(
                f"{how}. No entry moves by more than {abs(changed - self._matrix).max():.2g}."
            )
            self._matrix, self._balance = changed, solve_balance(changed, self.labels)
        self.notes = tuple(notes)

    def __repr__(self) -> str:
        return f"<Chain {self.name!r} on {self.states} states>"

    def _repr_html_(self) -> str:
        # Reports are built on chains, so the import has to wait until here.
        from cirqmix.reports.inspection_report import summary_html

        return summary_html(self)

    @property
    def states(self) -> int:
        """N, the number of states."""
        return int(self._matrix.shape[0])

    @property
    def matrix(self) -> sparse.csr_array:
        """A copy of the transition matrix P."""
        return self._matrix.copy()

    @property
    def log_stationary(self) -> np.ndarray:
        """The natural logarithm of pi, which stays accurate where pi underflows."""
        return self._balance.log_stationary.copy()

    @property
    def stationary(self) -> np.ndarray:
        """The stationary distribution pi."""
        return np.exp(self.log_stationary)

    @property
    def pi_min(self) -> float:
        """The smallest entry of pi."""
        return math.exp(self.log_stationary.min())

    @property
    def f(self) -> float:
        """f(pi), the sum of the square roots of pi: between 1 and sqrt(N)."""
        return float(np.clip(np.exp(self.log_stationary / 2).sum(), 1, math.sqrt(self.states)))

    @property
    def cost_factor(self) -> float:
        """The paper's C(pi) = min(sqrt(N) / f, f): at most N^(1/4)."""
        return min(math.sqrt(self.states) / self.f, self.f)

    @property
    def gap(self) -> float:
        """1 minus the second largest eigenvalue modulus; 0 for a periodic chain."""
        return self.gaps.absolute

    @property
    def transitions(self) -> int:
        """The number of nonzero entries of P."""
        return int(self._matrix.nnz)

    @property
    def imbalance(self) -> float:
        return float(self._balance.imbalance)

    @cached_property
    def laplacian(self) -> Any:
        """I - D, where D = sqrt(P * P^T) entrywise is symmetric and has P's spectrum.

        It multiplies a real vector with `@`; for a large model it is no stored matrix.
        """
        return laplacian(self._matrix)

    @cached_property
    def gaps(self) -> Gaps:
        """The distances of the spectrum from +1 (`upper`) and -1 (`lower`)."""
        return self._solve_gaps()

    @property
    def is_listed(self) -> bool:
        return True

    @property
    def has_known_gap(self) -> bool:
        return True

    def _for_simulation(self) -> Self:
        """This chain, with its states listed if a simulation can afford that."""
        return self

    def find_log_f(self, measuring: Measuring | None = None) -> Figure | None:
        return Figure(math.log(self.f))

    def find_log_overlap(
        self, other: AnyChain, measuring: Measuring | None = None
    ) -> Figure | None:
        if not (isinstance(other, Chain) and other.is_listed):
            return None
        return Figure(min(2 * log_total((self.log_stationary + other.log_stationary) / 2), 0.0))

    def find_gap(self, measuring: Measuring) -> FoundGap | None:
        return FoundGap(Figure(self.gap)) if self.has_known_gap else None

    @property
    def lazy_cost_ratio(self) -> float:
        """Roughly how much dearer a walk call gets if the chain may stay put."""
        return staying_cost_ratio(self._matrix)

    def _reference(self, holding: float) -> Reference:
        """For the chain that stays put with probability `holding`, and else steps as this does."""
        return TableReference(self._matrix, holding)

    @property
    def _is_periodic(self) -> bool:
        return self._balance.periodic

    def _solve_gaps(self) -> Gaps:
        root_stationary = np.exp(self.log_stationary / 2)
        try:
            return find_gaps(self, root_stationary, self._is_periodic)
        except InputError as problem:
            problem.args = (f"{self.name}: {problem}",)
            raise

    def fingerprint(self) -> str:
        """A digest that differs between chains. Checkpoints use it to recognise theirs."""
        digest = hashlib.sha256()
        for part in self._defining_arrays():
            digest.update(np.asarray(part, dtype="<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def _identity(self) -> str:
        """What Bloqs compare, so that each equals its own copy. Chains compare by `is`."""
        return self.fingerprint()

    def _has_fingerprint(self, saved: str, options: dict[str, Any]) -> bool:
        """Whether a checkpoint with these options means this chain."""
        if saved == self.fingerprint():
            return True
        # Only cirqmix 0.1 saved no route. It reversibilized large chains with other round-off.
        if self._irreversible is None or "route" in options:
            return False
        earlier = copy.copy(self)
        matrix = reversibilized(self._irreversible, first_release_weights(self._irreversible))
        earlier._matrix = functools.reduce(with_holding, self._holdings, matrix)
        return saved == earlier.fingerprint()

    def _defining_arrays(self) -> list[Any]:
        return [self._matrix.indptr, self._matrix.indices, self._matrix.data]

    def lazy(self, holding: float = 0.5) -> "Chain":
        """The chain that stays put with probability `holding`, else steps. It has the same pi."""
        check_holding(holding)
        lazy = Chain.__new__(Chain)
        lazy.name, lazy.labels, lazy.notes = self.name, self.labels, self.notes
        lazy._matrix = with_holding(self._matrix, holding)
        lazy._irreversible, lazy._holdings = self._irreversible, (*self._holdings, holding)
        lazy._balance = self._balance._replace(periodic=False)
        lazy.gaps = self.gaps.lazy(holding)
        return lazy


def with_holding(matrix: sparse.csr_array, holding: float) -> sparse.csr_array:
    held = sparse.csr_array((1 - holding) * matrix + holding * sparse.eye_array(matrix.shape[0]))
    held.sort_indices()
    return held


def staying_cost_ratio(matrix: sparse.csr_array) -> float:
    """A table's walk costs in proportion to its entries, and holding fills the diagonal."""
    return 1 + np.count_nonzero(matrix.diagonal() == 0) / matrix.nnz


def neighbour_overlap(first: AnyChain, second: AnyChain) -> float:
    """|<pi_1|pi_2>|^2, for chains whose states can be listed."""
    logarithm = first.find_log_overlap(second)
    assert logarithm
    return math.exp(logarithm.value)


def check_chain(chain: object) -> Chain:
    if not isinstance(chain, Chain):
        raise InputError(
            f"expected a Chain, got {type(chain).__name__}. Make one with cirqmix.Chain(matrix), "
            "cirqmix.load(path) or model.chain(beta)."
        )
    return chain
