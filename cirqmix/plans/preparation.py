"""The plan of one heralded preparation: amplify loosely, then herald tightly."""

import attrs
import sympy

from cirqmix.plans.amplification import AmplificationPlan, plan_amplification
from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.filters import FilterPlan, MeasurementPlan, plan_filter, plan_measurement
from cirqmix.plans.numbers import Count, Real, checked_fraction, largest, precise
from cirqmix.plans.remembering import remembered

#: Near this amplification error, the expected cost of an accepted copy is least, and flat.
LOOSE = sympy.Rational(11, 20)
#: The amplification error where a failure is dear: it succeeds about 19 times in 20.
RELIABLE = sympy.Rational(1, 5)


@attrs.frozen(cache_hash=True)
class PreparationPlan:
    """Everything that fixes one attempt at |pi>, apart from the walk and the start state.

    Args:
        amplification: The reflection angles.
        reflection: The filter inside each reflection about |pi>.
        herald: The closing projective measurement.
        budget: The error that the attempt may let through.
        source: If the start is another chain's |pi>, the filter in each reflection about that.
    """

    amplification: AmplificationPlan
    reflection: FilterPlan
    herald: MeasurementPlan
    budget: ErrorBudget
    source: FilterPlan | None = None

    @property
    def filters(self) -> list[FilterPlan]:
        """The filters of one round's reflections, in order."""
        return [self.reflection] if self.source is None else [self.reflection, self.source]

    @property
    def walk_calls(self) -> Count:
        """The walk calls of an attempt that runs to its end."""
        per_round = 2 * sum(plan.walk_calls for plan in self.filters)
        return self.amplification.rounds * per_round + self.herald.walk_calls

    @property
    def amplitude_loss(self) -> Real:
        """A bound on how far leaky reflections and inexact gates move the accepted branch."""
        per_round = 2 * sum(plan.leakage**2 for plan in self.filters)
        return self.amplification.rounds * per_round + self.budget.rounding + self.budget.synthesis

    @property
    @remembered
    def success_bound(self) -> Real:
        """A lower bound on the chance that every herald passes, if the overlap is as planned."""
        return precise(self.amplification.amplitude - self.amplitude_loss) ** 2


@remembered
def reflection_loss(amplification_error: Real) -> Real:
    """The amplitude that all the reflections of one amplification may lose together."""
    return amplification_error**2 / 6


@remembered
def least_success(amplification_error: Real, error: Real) -> Real:
    """A lower bound on `success_bound` for every plan with these two errors."""
    amplitude = sympy.sqrt(1 - amplification_error**2) - reflection_loss(amplification_error)
    return (precise(amplitude) / (1 + error)) ** 2


@remembered
def attempt_budget(error: Real, amplification_error: Real, wasted_attempts: Count) -> ErrorBudget:
    """Share `error` among the attempts that one copy takes on average, in quadrature."""
    attempts = wasted_attempts + 1 / least_success(amplification_error, error)
    return ErrorBudget(error / sympy.sqrt(attempts))


@remembered
def heralded_leakage(loss: Real, reflections: Count) -> Real:
    """A reflection with leakage e is wrong by at most 2 e^2 once its ancillas are heralded."""
    return sympy.sqrt(precise(loss) / (2 * largest(reflections, 1)))


@remembered
def plan_preparation(
    *,
    gap: Real,
    overlap: Real,
    error: Real,
    method: str = "tuned",
    source_gap: Real | None = None,
    amplification_error: Real = LOOSE,
    wasted_attempts: Count = 0,
) -> PreparationPlan:
    """Plan an attempt that, repeated until it is accepted, gives |pi> within `error`.

    Any of the numbers may be a SymPy symbol.

    Args:
        gap: A lower bound on the gap of the chain that the walk implements.
        overlap: A lower bound on |<start|pi>|^2.
        error: The trace distance allowed between the accepted state and |pi>.
        method: "tuned" for the Chebyshev filter, "textbook" for the paper's Figure 2.
        source_gap: For a `Transfer`, the gap of the chain that it starts from.
        amplification_error: The amplitude that may miss |pi>, at most 0.75. It sets the chance of
            a restart, not the accuracy. The default is the cheapest per accepted copy.
        wasted_attempts: The attempts made per copy with a guess of the overlap that may be too
            high. Each could accept a wrong state, so each takes a share of the error.

    >>> plan = plan_preparation(gap=1e-4, overlap=2**-10, error=1e-3)
    >>> plan.amplification.rounds, plan.reflection.degree, plan.herald.filter.degree
    (19, 285, 591)
    """
    error = checked_fraction("error", error, one_allowed=False)
    checked_fraction("amplification_error / 0.75", amplification_error / sympy.Rational(3, 4))
    amplification = plan_amplification(overlap=overlap, error=amplification_error)
    reflections = amplification.rounds * (1 if source_gap is None else 2)
    leakage = heralded_leakage(reflection_loss(amplification_error), reflections)
    budget = attempt_budget(error, amplification_error, wasted_attempts)
    source = None
    if source_gap is not None:
        source = plan_filter(gap=source_gap, leakage=leakage, method=method)
    return PreparationPlan(
        amplification=amplification,
        reflection=plan_filter(gap=gap, leakage=leakage, method=method),
        herald=plan_measurement(gap=gap, leakage=budget.filter, method=method),
        budget=budget,
        source=source,
    )
