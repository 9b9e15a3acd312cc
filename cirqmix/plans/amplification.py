"""The plan of Yoder, Low and Chuang's fixed-point amplitude amplification."""

import attrs
import numpy as np

from cirqmix.plans.numbers import (
    Count,
    Real,
    by_formula,
    checked_count,
    checked_fraction,
    root,
    round_up,
)
from cirqmix.plans.remembering import remembered


def _checked_overlap(value: Real) -> Real:
    return checked_fraction("overlap", value)


def _checked_rounds(value: Count) -> Count:
    return checked_count("rounds", value, 0)


@attrs.frozen(cache_hash=True)
class AmplificationPlan:
    """A sequence of reflection pairs that works for every overlap from `overlap` up.

    Args:
        overlap: A lower bound on the start state's probability of being in the target.
        rounds: The number of reflection pairs. Yoder's L is 2 * rounds + 1.
    """

    overlap: Real = attrs.field(converter=_checked_overlap)
    rounds: Count = attrs.field(converter=_checked_rounds)

    @property
    @remembered
    def amplitude(self) -> Real:
        """A lower bound on the target's amplitude afterwards."""
        return by_formula(lambda m, x: m.tanh(x), (2 * self.rounds + 1) * _turn(self.overlap))

    def angles(self) -> list[tuple[float, float]]:
        """For each round, the phase put on the target and then the phase put on the source."""
        turns = 2 * np.pi * np.arange(1, self.rounds + 1) / (2 * self.rounds + 1)
        source = np.pi + 2 * np.arctan(np.tan(turns) * float(root(self.overlap)))
        return list(zip(source[::-1].tolist(), source.tolist(), strict=True))


@remembered
def plan_amplification(*, overlap: Real, error: Real) -> AmplificationPlan:
    """The shortest amplification that leaves at most `error` in amplitude outside the target.

    >>> plan_amplification(overlap=2**-10, error=0.55).rounds
    19
    """
    overlap = checked_fraction("overlap", overlap)
    error = checked_fraction("error", error, one_allowed=False)
    length = _needed_turn(error) / _turn(overlap)
    return AmplificationPlan(overlap, round_up((length - 1) / 2))


@remembered
def _turn(overlap: Real) -> Real:
    """The hyperbolic angle that each of Yoder's L steps adds."""
    return by_formula(lambda m, x: m.atanh(m.sqrt(x)), overlap)


@remembered
def _needed_turn(error: Real) -> Real:
    return by_formula(lambda m, x: m.acosh(1 / x), error)
