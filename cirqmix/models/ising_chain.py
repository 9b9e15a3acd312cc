"""The single-flip chain of an Ising model."""

import copy
import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from cirqmix.chains.balance import normalise_logs
from cirqmix.chains.chain import Chain, check_holding
from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import Compiled
from cirqmix.chains.measuring import FoundGap, Measuring
from cirqmix.chains.spectrum import Gaps
from cirqmix.errors import GapTooSmall, InputError
from cirqmix.models import partition
from cirqmix.models.energies.pairs import MAX_SIMULATED_SPINS, IsingEnergy, remembered
from cirqmix.models.energies.units import IntegerModel, cheapest_units, exact_unit, in_units
from cirqmix.models.monte_carlo.replicas import Replicas
from cirqmix.models.moves.single_flip.large_gap import find_large_gap, large_gap_ceiling
from cirqmix.models.schedule import check_beta
from cirqmix.options.inputs import ACCEPTANCES

#: Up to this local field, in units, the Glauber factor has a table entry for every value.
EXACT_GLAUBER_FIELD = 1023
#: Past it the factor is rounded down by at most 3%, and so is the gap.
COARSE_GLAUBER_GAP = 0.97

# Below this the sparse matrix is small, and not worth starting Numba to avoid.
_MATRIX_FREE_SPINS = 15


class IsingChain(Chain):
    """Picks a spin uniformly, and flips it with the acceptance probability.

    Make one with `IsingModel.chain`. Its table, pi and gap are computed on demand, and only up to
    20 spins; its circuit needs none of them.
    """

    walk_kind, is_model = "ising", True

    def __init__(self, model: IsingEnergy, beta: float, *, acceptance: str = "metropolis") -> None:
        if acceptance not in ACCEPTANCES:
            raise InputError(f"acceptance must be metropolis or glauber, got {acceptance!r}.")
        self.model, self.beta, self.acceptance = model, check_beta(beta), acceptance
        #: The probability of staying put before a spin is even picked.
        self.holding = 0.0
        self.name, self.labels = f"{model.name} at beta {self.beta:.6g}", None
        self._integers: IntegerModel | None = None

    def __repr__(self) -> str:
        return f"<IsingChain {self.name!r} on {self.model.spins} spins>"

    def at(self, beta: float) -> Self:
        """The chain of the same model and acceptance rule at another beta, without holding."""
        return type(self)(self.model, beta, acceptance=self.acceptance)

    @property
    def states(self) -> int:
        return 1 << self.model.spins

    @property
    def is_listed(self) -> bool:
        return self.model.spins <= self.model._listed_spins

    @property
    def transitions(self) -> int:
        return self.states * (self.model.spins + 1)

    @property
    def imbalance(self) -> float:
        return 0.0

    @property
    def _is_flat(self) -> bool:
        """Whether every state is equally likely."""
        return self.beta == 0 or not (self.model.couplings.nnz or self.model.fields.any())

    @property
    def _is_periodic(self) -> bool:
        return self._is_flat and self.acceptance == "metropolis" and not self.holding

    @property
    def log_stationary(self) -> np.ndarray:
        return self._log_stationary.copy()

    @cached_property
    def _log_stationary(self) -> np.ndarray:
        return normalise_logs(-self.beta * self.model.energies())

    @property
    def log_f(self) -> float | None:
        """ln f(pi), where the partition function is known exactly."""
        found = self.find_log_f()
        return found.value if found else None

    def find_log_z(self, measuring: Measuring | None = None) -> Figure | None:
        return partition.log_partition(self.model, self.beta, measuring)

    def find_energy_moments(
        self, measuring: Measuring | None = None
    ) -> partition.EnergyMoments | None:
        """The `mean` and the `variance` of the energy under pi."""
        return partition.energy_moments(self.model, self.beta, measuring)

    def find_log_f(self, measuring: Measuring | None = None) -> Figure | None:
        return partition.log_f(self.model, self.beta, measuring)

    def find_log_overlap(self, other: Any, measuring: Measuring | None = None) -> Figure | None:
        if self.states != other.states:
            return None
        if self.is_listed or not isinstance(other, IsingChain):
            found = super().find_log_overlap(other) if self.is_listed else None
            return found and found._replace(method="enumeration")
        return partition.log_overlap_of_models(
            self.model, self.beta, other.model, other.beta, measuring
        )

    def find_gap(self, measuring: Measuring) -> FoundGap | None:
        model, beta, rule = self.model, self.beta, self.acceptance
        if self.has_known_gap:
            gap = self._known_gap(measuring)
        else:
            gap = find_large_gap(model, beta, rule, self.holding, measuring)
        if gap is None:
            return None
        step_seconds = remembered(
            model,
            ("step", beta, rule),
            lambda: Replicas(model).step_seconds(beta, rule == "glauber"),
        )
        return FoundGap(gap, step_seconds)

    def gap_ceiling(self, measuring: Measuring) -> float | None:
        if not self.has_known_gap:
            ceiling = large_gap_ceiling(self.model, self.beta, self.acceptance, measuring)
            return ceiling and (1 - self.holding) * ceiling
        try:
            return self.gap
        except GapTooSmall as problem:
            return problem.below

    def _known_gap(self, measuring: Measuring) -> Figure | None:
        key = ("known gap", self.beta, self.acceptance, self.holding)
        try:
            gap = remembered(self.model, key, lambda: self.gap)
        except InputError as problem:
            measuring.failures.append(str(problem).removeprefix(f"{self.name}: "))
            return None
        return Figure(gap, method="closed form" if self._is_flat else "eigensolver")

    @property
    def lazy_cost_ratio(self) -> float:
        return 1.25

    def compiled(self, error: float) -> Compiled:
        walked, bias = self.rounded(error)
        integers, notes, gap_kept = walked.integer_model(), [], 1.0
        if bias:
            notes.append(
                f"the weights are rounded to multiples of {integers.unit:.3g}, which moves |pi> "
                f"by at most {bias:.2g}. That is part of the error."
            )
        if self.acceptance == "glauber" and integers.largest_field > EXACT_GLAUBER_FIELD:
            gap_kept = COARSE_GLAUBER_GAP
            notes.append(
                "the Glauber factor is tabulated coarsely: it keeps pi and 97% of the gap."
            )
        return Compiled(walked, bias, gap_kept, tuple(notes))

    def flip_probability(self, energy_change: np.ndarray) -> np.ndarray:
        """The chance that a picked spin flips, the holding probability included."""
        rise = self.beta * energy_change
        cost = np.maximum(rise, 0) if self.acceptance == "metropolis" else np.logaddexp(0, rise)
        return (1 - self.holding) * np.exp(-cost)

    def energy_changes(self) -> np.ndarray:
        """Entry (x, i) is the change in energy when spin i of the state x flips."""
        energies = self.model.energies()
        return energies[self._neighbours()[:, 1:]] - energies[:, None]

    def _neighbours(self) -> np.ndarray:
        """Row x holds x, and then x with each spin flipped."""
        masks = np.append(0, 1 << np.arange(self.model.spins)[::-1]).astype(np.int32)
        return np.arange(self.states, dtype=np.int32)[:, None] ^ masks

    def _table(self, diagonal: np.ndarray, flips: np.ndarray) -> sparse.csr_array:
        values = np.column_stack([diagonal, flips]).ravel()
        starts = np.arange(0, len(values) + 1, self.model.spins + 1, dtype=np.int32)
        return sparse.csr_array((values, self._neighbours().ravel(), starts))

    @property
    def matrix(self) -> sparse.csr_array:
        flips = self.flip_probability(self.energy_changes())
        table = self._table((1 - flips).mean(axis=1), flips / self.model.spins)
        table.eliminate_zeros()
        table.sort_indices()
        return table

    @cached_property
    def laplacian(self) -> Any:
        if self.model.spins >= _MATRIX_FREE_SPINS:
            from cirqmix.models.moves.single_flip.flip_kernel import MAX_LOG_RANGE, FlipLaplacian

            logs = self.log_stationary
            if np.ptp(logs) <= MAX_LOG_RANGE:
                return FlipLaplacian(logs, 1 - self.holding, self.acceptance == "glauber")
        changes = self.energy_changes()
        there, back = (self.flip_probability(sign * changes) for sign in (1, -1))
        return self._table(there.mean(axis=1), -np.sqrt(there) * np.sqrt(back) / self.model.spins)

    @cached_property
    def gaps(self) -> Gaps:
        if not self._is_flat:
            return self._solve_gaps()
        # The walk on the hypercube has the eigenvalues 1 - 2 k / n.
        moving = float(self.flip_probability(np.zeros(1))[0])
        return Gaps(2 * moving / self.model.spins, 2 - 2 * moving, 0.0)

    @property
    def has_known_gap(self) -> bool:
        return self.is_listed or self._is_flat

    def _defining_arrays(self) -> list[Any]:
        couplings = self.model.couplings.sorted_indices()
        settings = [self.beta, self.holding, ACCEPTANCES.index(self.acceptance)]
        return [couplings.indptr, couplings.indices, couplings.data, self.model.fields, settings]

    def _changed(self) -> Self:
        changed = copy.copy(self)
        for cached in ("laplacian", "gaps", "_log_stationary"):
            vars(changed).pop(cached, None)
        return changed

    def _for_simulation(self) -> Self:
        if self.is_listed:
            return self
        # A twin, so that what `estimate` says of the user's own model does not change.
        twin = self._changed()
        twin.model = copy.copy(self.model)
        twin.model._listed_spins, twin.model._findings = MAX_SIMULATED_SPINS, {}
        return twin

    def lazy(self, holding: float = 0.5) -> Self:
        lazy = self._changed()
        lazy.holding = 1 - (1 - self.holding) * (1 - check_holding(holding))
        if "gaps" in vars(self):
            lazy.gaps = self.gaps.lazy(holding)
        return lazy

    def rounded(self, error: float) -> tuple[Self, float]:
        """The chain of a model with few-bit weights, and a bound on how far that moves |pi>.

        The bound is a trace distance of at most `error`. It is 0, and the chain is this one, if
        the weights are already multiples of a unit that is no finer than `error` needs.
        """
        if self._is_flat:
            return self, 0.0
        # If no energy moves by more than d, |pi> moves by at most tanh(beta d / 2).
        # The second limit keeps the model recognisable, and so its gap, when beta is tiny.
        limit = min(2 * error / self.beta, 1e-3 * self.model.energy_reach)
        integers, moved = cheapest_units(self.model, limit)
        if not moved:
            self._integers = integers
            return self, 0.0
        rounded = self._changed()
        rounded._integers = integers
        rounded.model = type(self.model)(
            sparse.triu(integers.couplings) * integers.unit,
            integers.fields * integers.unit,
            offset=self.model.offset,
            name=self.model.name,
        )
        rounded.model._listed_spins = self.model._listed_spins
        return rounded, self.beta * moved / 2

    def integer_model(self) -> IntegerModel:
        """The weights as the circuit holds them."""
        if self._is_flat:
            return in_units(self.model, math.inf)._replace(unit=1.0)
        if self._integers is None:
            unit = exact_unit(np.concatenate([self.model.couplings.data, self.model.fields]))
            if unit is None:
                raise InputError(
                    f"{self.model.name} has real weights. Round them first, with the chain's "
                    "method `rounded`."
                )
            self._integers = in_units(self.model, unit)
        return self._integers
