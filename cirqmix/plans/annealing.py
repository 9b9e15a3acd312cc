"""The plan of cooling from the uniform state, after Wocjan and Abeyesinghe."""

from collections.abc import Sequence

import attrs
import sympy

from cirqmix.errors import InputError
from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.filters import FilterPlan, MeasurementPlan, plan_filter, plan_measurement
from cirqmix.plans.numbers import (
    Count,
    Real,
    by_formula,
    checked_fraction,
    is_symbolic,
    precise,
    root,
)
from cirqmix.plans.remembering import remembered

#: From this squared overlap up, one round of amplification can move a state on exactly.
LEAST_OVERLAP = sympy.Rational(1, 4)
# The amplitude that all the reflections may lose. An accepted copy is cheapest near here.
_LOSS = sympy.Rational(7, 100)


@attrs.frozen(cache_hash=True)
class AnnealStage:
    """One temperature.

    Args:
        overlap: The squared overlap of its |pi> with the state before it.
        reflection: The filter inside each reflection about its |pi>.
    """

    overlap: Real
    reflection: FilterPlan

    @property
    def angle(self) -> Real:
        """The phase of both reflections, which is matched to the overlap."""
        angle = by_formula(lambda m, x: 2 * m.asin(1 / (2 * m.sqrt(x))), self.overlap)
        return angle if is_symbolic(angle) else float(angle)


@attrs.frozen(cache_hash=True)
class AnnealPlan:
    """Each stage reflects about its own |pi> and then about the one before; a herald closes.

    Args:
        stages: From the hottest to the wanted one.
        herald: The closing projective measurement.
        budget: The error that the attempt may let through.
        mismatch: The angle that uncertain overlaps may leave between the state and |pi>.
    """

    stages: tuple[AnnealStage, ...]
    herald: MeasurementPlan
    budget: ErrorBudget
    mismatch: Real = 0

    @property
    def filters(self) -> list[FilterPlan]:
        """Those of the reflections, in order. The one about the uniform state needs none."""
        filters = [stage.reflection for stage in self.stages]
        return [
            filters[0],
            *(f for k in range(1, len(filters)) for f in (filters[k], filters[k - 1])),
        ]

    @property
    def walk_calls(self) -> Count:
        """The walk calls of an attempt that runs to its end."""
        return 2 * sum(plan.walk_calls for plan in self.filters) + self.herald.walk_calls

    @property
    @remembered
    def success_bound(self) -> Real:
        """A lower bound on the chance that every herald passes, if the overlaps are as planned."""
        loss = 2 * sum(plan.leakage**2 for plan in self.filters)
        loss += self.budget.rounding + self.budget.synthesis
        return precise(sympy.cos(self.mismatch) - loss) ** 2


def plan_annealing(
    *,
    gaps: Sequence[Real],
    overlaps: Sequence[Real],
    error: Real,
    method: str = "tuned",
    overlap_errors: Sequence[float] = (),
) -> AnnealPlan:
    """Plan an attempt that, repeated until it is accepted, gives the last |pi> within `error`.

    Args:
        gaps: A lower bound on each stage's gap. Only the last decides whether a copy is right.
        overlaps: Each stage's squared overlap with the one before, the first with the uniform
            state. Each is at least 1/4.
        error: The trace distance allowed between the accepted state and |pi>.
        method: "tuned" or "textbook".
        overlap_errors: The fraction by which each overlap may be off.

    >>> plan = plan_annealing(gaps=[1e-2, 1e-4], overlaps=[0.5, 0.25], error=1e-3)
    >>> [stage.reflection.degree for stage in plan.stages], plan.walk_calls
    ([27, 175], 1037)
    """
    error = checked_fraction("error", error, one_allowed=False)
    gaps = [checked_fraction("gap", gap) for gap in gaps]
    overlaps = [checked_fraction("overlap", overlap) for overlap in overlaps]
    if not 0 < len(gaps) == len(overlaps):
        raise InputError("give one gap and one overlap for each stage, and at least one stage.")
    if any(not is_symbolic(overlap) and overlap < LEAST_OVERLAP for overlap in overlaps):
        raise InputError("a stage's overlap is below 1/4. Put another temperature before it.")
    # A filter's share of the loss is best in proportion to its length.
    lengths = [sympy.sqrt(gaps[-1] / gap) for gap in gaps]
    unit = _LOSS / (2 * (2 * sum(lengths) - lengths[-1]))
    stages = tuple(
        AnnealStage(overlap, plan_filter(gap=gap, leakage=root(unit * length), method=method))
        for gap, overlap, length in zip(gaps, overlaps, lengths, strict=True)
    )
    # A round planned for the overlap p, and given p (1 + d), leaves at most d of the amplitude.
    mismatch = sum(sympy.asin(precise(min(off, 1))) for off in overlap_errors)
    if mismatch > 1:
        raise InputError("the overlaps are too uncertain to anneal by. Measure for longer.")
    budget = ErrorBudget(error * precise(sympy.cos(mismatch) - _LOSS) / (1 + error))
    herald = plan_measurement(gap=gaps[-1], leakage=budget.filter, method=method)
    return AnnealPlan(stages, herald, budget, mismatch)
