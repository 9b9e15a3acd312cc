"""Marked sets, and the plan that turns |pi> into its restriction to one."""

from collections.abc import Iterable
from typing import Self

import attrs

from cirqmix.errors import InputError
from cirqmix.plans.amplification import AmplificationPlan, plan_amplification
from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.filters import FilterPlan, plan_filter
from cirqmix.plans.numbers import (
    Count,
    Real,
    checked_count,
    checked_fraction,
    checked_states,
    is_symbolic,
    precise,
)
from cirqmix.plans.preparation import RELIABLE, attempt_budget, heralded_leakage


def _checked_size(value: Count) -> Count:
    return checked_count("the marked count", value, 1)


@attrs.frozen(cache_hash=True)
class MarkedSet:
    """Some of a chain's states.

    Args:
        states: N.
        size: How many are marked.
        indices: Which, in increasing order. Without them the set has counts but no circuit.
    """

    states: Count = attrs.field(converter=checked_states)
    size: Count = attrs.field(converter=_checked_size)
    indices: tuple[int, ...] | None = attrs.field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        if not is_symbolic(self.states, self.size) and self.size > self.states:
            raise InputError(f"{self.size} marked states do not fit among {self.states}.")

    @classmethod
    def of(cls, states: int, indices: Iterable[int]) -> Self:
        """The set of these indices."""
        ordered = tuple(sorted({checked_count("a marked state", index, 0) for index in indices}))
        if not ordered:
            raise InputError("no state is marked. Mark at least one, or leave the marked set out.")
        if not is_symbolic(states) and ordered[-1] >= states:
            raise InputError(
                f"state {ordered[-1]} is marked, but the states run from 0 to {states - 1}."
            )
        return cls(states, len(ordered), ordered)


@attrs.frozen
class RestrictionPlan:
    """Amplification of the marked part of |pi>.

    No herald afterwards can tell a wrong state on the marked set from the right one, so here the
    input and the reflections must be precise. Each gets an error of `budget.amplitude`.

    Args:
        amplification: The reflection angles.
        reflection: The filter inside each reflection about |pi>.
        budget: The error that the attempt may add.
    """

    amplification: AmplificationPlan
    reflection: FilterPlan
    budget: ErrorBudget

    @property
    def walk_calls(self) -> Count:
        return 2 * self.amplification.rounds * self.reflection.walk_calls

    @property
    def input_error(self) -> Real:
        """The error that the copy of |pi> going in may have."""
        return self.budget.amplitude

    @property
    def amplitude_loss(self) -> Real:
        return self.input_error + self.budget.amplitude

    @property
    def success_bound(self) -> Real:
        """A lower bound on the chance that every herald passes, if the weight is as planned."""
        return precise(self.amplification.amplitude - self.amplitude_loss) ** 2


def plan_restriction(
    *, gap: Real, weight: Real, error: Real, method: str = "tuned", wasted_attempts: Count = 0
) -> RestrictionPlan:
    """Plan the step from |pi> to the marked distribution's state, within `error`.

    Args:
        gap: A lower bound on the chain's gap.
        weight: A lower bound on mu, the probability of the marked set under pi.
        error: The trace distance allowed in the accepted state.
        method: "tuned" or "textbook".
        wasted_attempts: As for `plan_preparation`.
    """
    error = checked_fraction("error", error, one_allowed=False)
    weight = checked_fraction("the marked weight", weight)
    amplification = plan_amplification(overlap=weight, error=RELIABLE)
    budget = ErrorBudget(attempt_budget(error, RELIABLE, wasted_attempts).amplitude / 2)
    leakage = heralded_leakage(budget.filter, amplification.rounds)
    return RestrictionPlan(
        amplification, plan_filter(gap=gap, leakage=leakage, method=method), budget
    )
