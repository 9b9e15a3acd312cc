"""A tally of attempts, and how sure it is."""

import enum

import attrs
import sympy

from cirqmix.engines.attempt import Attempt
from cirqmix.plans.numbers import Real
from cirqmix.protocols.costs.success_odds import Odds, promised_odds


class OddsSource(enum.Enum):
    """Where a step's chances of success came from."""

    COMPUTED = enum.auto()
    FROM_PI = enum.auto()
    FROM_PROMISES = enum.auto()


@attrs.define
class Bill:
    attempts: dict[Attempt, Real] = attrs.Factory(dict)
    walk_calls: Real = 0
    reflections: Real = 0
    #: Whether a copy waits in quantum memory meanwhile.
    stores_copy: bool = False

    def add(self, attempt: Attempt, times: Real, odds: Odds | None = None) -> None:
        """Charge attempts at their mean cost, or without `odds` as if each ran to its end."""
        if times == 0:
            return
        odds = odds or promised_odds(attempt)
        self.attempts[attempt] = self.attempts.get(attempt, 0) + times
        self.walk_calls += _product(times, odds.walk_calls)
        self.reflections += _product(times, odds.reflections)


def _product(times: Real, each: Real) -> Real:
    """Counts may be past the range of a float, so they go through SymPy."""
    if isinstance(times, float) and isinstance(each, float) and 1e-300 < times * each < 1e300:
        return sympy.Float(times * each)
    return sympy.sympify(times) * each
