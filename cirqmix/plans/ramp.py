"""The plan of a ramp: bare walk steps at rising beta, and then the herald."""

import attrs

from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.filters import MeasurementPlan, plan_measurement
from cirqmix.plans.numbers import Count, Real, checked_count, checked_fraction, is_symbolic


@attrs.frozen
class RampPlan:
    """Bare walk steps at rising beta, and then a herald. It has no bound on its chance of success.

    Args:
        steps: T, the walk steps before the herald.
        herald: The closing projective measurement.
        budget: The error that this one attempt may let through.
    """

    steps: Count
    herald: MeasurementPlan
    budget: ErrorBudget

    @property
    def walk_calls(self) -> Count:
        """The walk calls of an attempt that runs to its end."""
        return self.steps + self.herald.walk_calls

    def repeats(self, levels: int) -> list[Count]:
        """The steps at each of this many values of beta."""
        if is_symbolic(self.steps):
            return [self.steps / levels] * levels
        return [self.steps * (k + 1) // levels - self.steps * k // levels for k in range(levels)]


def plan_ramp(*, gap: Real, steps: Count, error: Real, method: str = "tuned") -> RampPlan:
    """Plan one attempt, which lets through at most `error` of a wrong amplitude.

    A copy that takes A such attempts on average is within error * sqrt(A) of |pi>.

    >>> plan_ramp(gap=1e-4, steps=64, error=1e-3).walk_calls
    639
    """
    budget = ErrorBudget(checked_fraction("error", error, one_allowed=False))
    herald = plan_measurement(gap=gap, leakage=budget.filter, method=method)
    return RampPlan(checked_count("steps", steps, 1), herald, budget)
