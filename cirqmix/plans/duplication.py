"""The plans of the coherent PrepareFromSamples and of state duplication."""

import attrs
import sympy

from cirqmix.plans.amplification import AmplificationPlan, plan_amplification
from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.filters import FilterPlan, plan_filter
from cirqmix.plans.numbers import Count, Real, checked_fraction, largest
from cirqmix.plans.preparation import (
    LOOSE,
    attempt_budget,
    heralded_leakage,
    least_success,
    reflection_loss,
)


@attrs.frozen
class CoherentPlan:
    """A preparation that measures nothing, and raises flags instead.

    Args:
        amplification: The reflection angles.
        reflection: The filter inside each reflection about |pi>.
        check: The closing filter.
    """

    amplification: AmplificationPlan
    reflection: FilterPlan
    check: FilterPlan

    @property
    def walk_calls(self) -> Count:
        return 2 * self.amplification.rounds * self.reflection.walk_calls + self.check.walk_calls


@attrs.frozen
class DuplicationPlan:
    """Two coherent preparations, and the amplification of their joint success.

    Args:
        copy: Each of the two preparations.
        amplification: The outer reflection angles.
        reflection: The filter inside each outer reflection about the input |pi>.
        budget: The error that the two copies may have.
        failure: A bound on the chance that a herald fails and the input is lost.
    """

    copy: CoherentPlan
    amplification: AmplificationPlan
    reflection: FilterPlan
    budget: ErrorBudget
    failure: Real

    @property
    def walk_calls(self) -> Count:
        rounds = self.amplification.rounds
        return (2 * rounds + 1) * 2 * self.copy.walk_calls + 2 * rounds * self.reflection.walk_calls

    @property
    def success_bound(self) -> Real:
        return 1 - self.failure


def safe_amplitude(failure: Real) -> Real:
    """The size to hold each source of error to, so that together they fail less than `failure`."""
    return sympy.sqrt(checked_fraction("the failure probability", failure, one_allowed=False)) / 4


def plan_duplication(
    *, gap: Real, f: Real, error: Real, failure: Real, method: str = "tuned"
) -> DuplicationPlan:
    """Plan the step from |pi> to |pi>|pi>.

    Args:
        gap: A lower bound on the chain's gap.
        f: An upper bound on f(pi).
        error: The trace distance allowed between the accepted pair and |pi>|pi>. It holds for any
            input, so errors do not build up from one duplication to the next.
        failure: The chance of a failed herald, if `error` and the input's error are at most
            sqrt(failure) / 4.
        method: "tuned" or "textbook".
    """
    error = checked_fraction("error", error, one_allowed=False)
    # By Markov's inequality, half of pi lies on states with at least this probability.
    inner = plan_amplification(overlap=checked_fraction("1 / f", 1 / f) ** 2 / 4, error=LOOSE)
    miss = safe_amplitude(failure)
    outer = plan_amplification(overlap=least_success(LOOSE, 0) ** 2 / 2, error=miss)
    # One attempt's share is kept for the fresh preparation that follows a failure.
    budget = attempt_budget(error, LOOSE, wasted_attempts=1)

    def filter_with(leakage: Real) -> FilterPlan:
        return plan_filter(gap=gap, leakage=leakage, method=method)

    copy = CoherentPlan(
        amplification=inner,
        # Unheralded, a reflection is wrong by twice its leakage rather than twice its square.
        reflection=filter_with(reflection_loss(LOOSE) / (2 * largest(inner.rounds, 1))),
        # The outer rounds amplify what leaks through the two checks along with the rest.
        check=filter_with(budget.filter / (sympy.sqrt(2) * (2 * outer.rounds + 1))),
    )
    reflection = filter_with(heralded_leakage(reflection_loss(miss), outer.rounds))
    return DuplicationPlan(copy, outer, reflection, budget, failure)
