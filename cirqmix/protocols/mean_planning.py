"""Plans the estimation of a mean: the copies, the encoding, and the share of each error."""

from typing import NamedTuple

from cirqmix.chains.measuring import Measuring
from cirqmix.engines.attempt import Estimating
from cirqmix.errors import InputError
from cirqmix.plans.estimation import EstimationPlan, plan_estimation, plan_vote
from cirqmix.plans.numbers import Real, is_symbolic
from cirqmix.plans.option_fields import checked_float
from cirqmix.protocols.observables import Encoded, Observable
from cirqmix.protocols.routes import plan_step
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import Refinement
from cirqmix.protocols.target import Target

# Of the precision: for the rounding of the values, and again for their clipping.
_BIAS_SHARE = 0.02
_FINEST_RELATIVE_PRECISION = 1e-15


class Goal(NamedTuple):
    observable: Observable
    precision: float
    confidence: float

    @classmethod
    def checked(cls, observable: Observable, precision: Real, confidence: Real) -> "Goal":
        if precision is None or is_symbolic(precision):
            raise InputError("a mean needs a precision: a number, in the observable's units.")
        goal = cls(
            observable,
            checked_float("precision", precision, 1e300, least=0),
            checked_float("confidence", confidence, 1),
        )
        plan_vote(goal.confidence)
        if goal.precision < _FINEST_RELATIVE_PRECISION * goal.span:
            raise InputError(
                f"the precision is below {_FINEST_RELATIVE_PRECISION:g} of the observable's range, "
                "where a float holds no more digits. Raise it."
            )
        return goal

    @property
    def span(self) -> float:
        return self.observable.high - self.observable.low

    @property
    def runs(self) -> int:
        return plan_vote(self.confidence).runs

    def encode(self, measuring: Measuring) -> Encoded:
        return self.observable.encode(_BIAS_SHARE * self.precision, measuring)

    @property
    def copy_error(self) -> float:
        """Rounded weights may take a tenth of it, which moves the mean by 1% of the precision."""
        allowed = plan_vote(self.confidence).input_error
        return min(allowed, self.precision / self.span / 10) if self.span else allowed


class MeanPlan(NamedTuple):
    supply: Refinement
    estimation: EstimationPlan
    encoded: Encoded
    #: The share of the precision that each cause of bias takes.
    biases: dict[str, float]

    def read(self, outcomes: list[int]) -> tuple[float, float, float]:
        """The mean in the observable's units, and the ends of its interval."""
        encoded, bias = self.encoded, sum(self.biases.values())
        value, low, high = (encoded.low + encoded.span * x for x in self.estimation.read(outcomes))
        return value, low - bias, high + bias


def plan_mean(goal: Goal, target: Target, settings: Settings) -> MeanPlan:
    """`settings.error` is the goal's `copy_error`, and the observable is not constant."""
    encoded = target.tuning.once(
        ("encoded", goal.observable, goal.precision),
        lambda: goal.encode(target.tuning.measuring),
    )
    biases = {
        "rounding of the values": encoded.rounding,
        "clipping of the tails": encoded.clipping,
        "rounding of the model's weights": target.implemented.bias * goal.span,
    }
    plan = plan_estimation(
        gap=target.implemented.gap,
        precision=min((goal.precision - sum(biases.values())) / encoded.span, 1),
        confidence=goal.confidence,
        method=target.implemented.filter_method(settings.method),
    )
    source = plan_step(target, None, goal.runs, settings)
    supply = Refinement(source, (Estimating(target.chain, plan, encoded.levels),))
    return MeanPlan(supply, plan, encoded, biases)
