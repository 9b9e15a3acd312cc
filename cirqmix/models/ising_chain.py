"""A model's chain: an energy, a move and a beta."""

import copy
import math
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeGuard

import numpy as np
from scipy import sparse

from cirqmix.chains.balance import normalise_logs
from cirqmix.chains.chain import Chain, check_holding
from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain, Compiled
from cirqmix.chains.measuring import FoundGap, Measuring
from cirqmix.chains.reference import Reference
from cirqmix.chains.spectrum import Gaps
from cirqmix.errors import GapTooSmall, InputError
from cirqmix.models import partition
from cirqmix.models.energies.energy import MAX_SIMULATED_SPINS, Energy, remembered
from cirqmix.models.energies.terms import of_terms
from cirqmix.models.energies.units import (
    IntegerModel,
    cheapest_units,
    from_units,
    in_units,
    own_unit,
)
from cirqmix.models.monte_carlo.relaxation import Refusal, SpectrumEnds
from cirqmix.models.moves.move import Move
from cirqmix.models.schedule import check_beta


class Dynamics(NamedTuple):
    """All that tells one chain of an energy from another. Caches and the fingerprint use it."""

    beta: float
    #: The probability of staying put before the move is even tried.
    holding: float
    move: Move


class IsingChain(Chain):
    """Steps by a move, with pi proportional to exp(-beta E).

    Make one with `IsingModel.chain`. Its table, pi and gap are computed on demand, and only up to
    20 spins; the single flip's circuit needs none of them.
    """

    walk_kind, is_model = "ising", True

    def __init__(self, model: Energy, beta: float, move: Move) -> None:
        move.check(model)
        self.model, self._dynamics = model, Dynamics(check_beta(beta), 0.0, move)
        self.name, self.labels = f"{model.name} at beta {self.beta:.6g}{move.mention}", None
        self._integers: IntegerModel | None = None

    def __repr__(self) -> str:
        return f"<IsingChain {self.name!r} on {self.spins} spins>"

    @property
    def beta(self) -> float:
        return self._dynamics.beta

    @property
    def holding(self) -> float:
        return self._dynamics.holding

    @property
    def move(self) -> Move:
        return self._dynamics.move

    @property
    def acceptance(self) -> str:
        """The move's rule, if it has one."""
        return self.move.acceptance  # type: ignore[attr-defined]

    def at(self, beta: float) -> Self:
        """The chain of the same model and move at another beta, without holding."""
        return type(self)(self.model, beta, self.move)

    def _defining_arrays(self) -> list[Any]:
        *numbers, move = self._dynamics
        return [*self.model._defining_arrays(), numbers, move.defining_numbers()]

    @property
    def spins(self) -> int:
        return self.model.spins

    @property
    def states(self) -> int:
        return 1 << self.spins

    @property
    def is_listed(self) -> bool:
        return self.spins <= self.model._listed_spins

    @property
    def imbalance(self) -> float:
        return 0.0

    @cached_property
    def is_flat(self) -> bool:
        """Whether every state is equally likely."""
        return self.beta == 0 or not self.model.energy_reach

    @property
    def _is_periodic(self) -> bool:
        """Not that is known beforehand. The eigensolver finds out."""
        return False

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

    def find_log_overlap(
        self, other: AnyChain, measuring: Measuring | None = None
    ) -> Figure | None:
        if self.states != other.states:
            return None
        if self.is_listed or not has_temperature(other):
            found = super().find_log_overlap(other) if self.is_listed else None
            return found and found._replace(method="enumeration")
        return partition.log_overlap_of_models(
            self.model, self.beta, other.model, other.beta, measuring
        )

    @property
    def matrix(self) -> sparse.csr_array:
        return self.move.matrix(self)

    @cached_property
    def transitions(self) -> int:
        return self.move.transitions(self)

    @cached_property
    def laplacian(self) -> Any:
        return self.move.laplacian(self)

    @cached_property
    def gaps(self) -> Gaps:
        if self.is_listed and not self.has_known_gap:
            raise InputError(f"{self.name}: the gap of {self.move} is out of reach. Give a gap.")
        return (
            self.move.closed_form_gaps(self) or self.move.reduced_gaps(self) or self._solve_gaps()
        )

    @property
    def has_known_gap(self) -> bool:
        return self.move.can_solve(self) or self.move.closed_form_gaps(self) is not None

    def find_gap(self, measuring: Measuring) -> FoundGap | None:
        gap = self._known_gap(measuring) if self.has_known_gap else self._measured_gap(measuring)
        if gap is None:
            return None
        kernel, key = self.move.kernel(self), ("step", self._dynamics._replace(holding=0.0))
        return FoundGap(gap, remembered(self.model, key, kernel.step_seconds) if kernel else None)

    def gap_ceiling(self, measuring: Measuring) -> float | None:
        if not self.has_known_gap:
            ends = self._measured_ends(measuring)
            below = ends.below if isinstance(ends, Refusal) else math.inf
            return (1 - self.holding) * below if below < math.inf else None
        try:
            return self.gap
        except GapTooSmall as problem:
            return problem.below

    def _known_gap(self, measuring: Measuring) -> Figure | None:
        try:
            gap = remembered(self.model, ("known gap", self._dynamics), lambda: self.gap)
        except InputError as problem:
            measuring.failures.append(str(problem).removeprefix(f"{self.name}: "))
            return None
        method = "closed form" if self.move.closed_form_gaps(self) else "eigensolver"
        return Figure(gap, method=method)

    def _measured_ends(self, measuring: Measuring) -> SpectrumEnds | Refusal | None:
        key = "gap", self._dynamics._replace(holding=0.0), measuring.seed, measuring.seconds
        return remembered(self.model, key, lambda: self.move.measure_gaps(self, measuring))

    def _measured_gap(self, measuring: Measuring) -> Figure | None:
        ends, moving = self._measured_ends(measuring), 1 - self.holding
        if ends is None:
            measuring.failures.append(
                f"the gap of the move {self.move} cannot be measured. Give it as a number."
            )
            return None
        if isinstance(ends, Refusal):
            ceiling = f"is below about {moving * ends.below:.2g}, and " * (ends.below < math.inf)
            measuring.failures.append(f"the gap {ceiling}could not be measured: {ends.reason}.")
            return None
        lazy = [
            end._replace(value=shift + moving * end.value, error=moving * end.error)
            for end, shift in zip(ends, (0.0, 2 * self.holding), strict=True)
            if end
        ]
        return min(lazy, key=lambda end: end.value)

    @property
    def lazy_cost_ratio(self) -> float:
        return self.move.lazy_cost_ratio(self)

    def compiled(self, error: float) -> Compiled:
        return self.move.compiled(self, error)

    def _reference(self, holding: float) -> Reference:
        return self.move.reference(self, holding)

    def _changed(self) -> Self:
        """A copy that has forgotten all that was computed."""
        changed = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(changed, name)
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
        moving = (1 - self.holding) * (1 - check_holding(holding))
        lazy._dynamics = self._dynamics._replace(holding=1 - moving)
        if "gaps" in vars(self):
            lazy.gaps = self.gaps.lazy(holding)
        return lazy

    def rounded(self, error: float) -> tuple[Self, float]:
        """The chain of a model with few-bit weights, and a bound on how far that moves |pi>.

        The bound is a trace distance of at most `error`. It is 0, and the chain is this one, if
        the weights are already multiples of a unit that is no finer than `error` needs.
        """
        if self.is_flat:
            return self, 0.0
        model = of_terms(self.model, "rounding")
        # If no energy moves by more than d, |pi> moves by at most tanh(beta d / 2).
        # The second limit keeps the model recognisable, and so its gap, when beta is tiny.
        limit = min(2 * error / self.beta, 1e-3 * model.energy_reach)
        integers, moved = cheapest_units(model, limit)
        if not moved:
            self._integers = integers
            return self, 0.0
        rounded = self._changed()
        rounded._integers = integers
        rounded.model = from_units(model, integers, integers.unit, model.offset)
        rounded.model._known_wells = model._known_wells
        rounded.model._listed_spins = model._listed_spins
        return rounded, self.beta * moved / 2

    def integer_model(self) -> IntegerModel:
        """The weights as the circuit holds them."""
        model = of_terms(self.model, "rounding")
        if self.is_flat:
            return in_units(model, math.inf)._replace(unit=1.0)
        if self._integers is None:
            unit = own_unit(model)
            if unit is None:
                raise InputError(
                    f"{model.name} has real weights. Round them first, with the chain's "
                    "method `rounded`."
                )
            self._integers = in_units(model, unit)
        return self._integers


def has_temperature(chain: object) -> TypeGuard[IsingChain]:
    """Whether its pi is exp(-beta E), for a `model` and a `beta`. That says nothing of its move."""
    return isinstance(chain, IsingChain)
