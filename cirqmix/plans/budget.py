"""The one error budget. docs/cost-model.md derives it."""

from functools import cached_property

import attrs
import sympy

from cirqmix.plans.numbers import Count, Real, log2, precise, round_up
from cirqmix.plans.remembering import remembered

T_PER_TOFFOLI = 4

_FILTER_SHARE = sympy.Rational(3, 5)
_ROUNDING_SHARE = sympy.Rational(1, 5)
_SYNTHESIS_SHARE = 1 - _FILTER_SHARE - _ROUNDING_SHARE


def gradient_bits(angle_bits: Count) -> Count:
    """Angles span a quarter turn and a phase gradient a whole one, so it has two bits more."""
    return angle_bits + 2


def rounding_error(angle_bits: Count, angles: Count) -> Real:
    """How far `angles` rotations in a row, each rounded to `angle_bits`, can move a state."""
    return angles * sympy.pi / 2 ** gradient_bits(angle_bits)


@attrs.frozen(cache_hash=True)
class ErrorBudget:
    """The wrong amplitude that one attempt may let through, and how it is shared out.

    Args:
        amplitude: The allowance for the last herald's leakage, the rounding of angles and the
            synthesis of rotations together.
    """

    amplitude: Real = attrs.field(converter=precise)

    @cached_property
    def filter(self) -> Real:
        return _FILTER_SHARE * self.amplitude

    @cached_property
    def rounding(self) -> Real:
        return _ROUNDING_SHARE * self.amplitude

    @cached_property
    def synthesis(self) -> Real:
        return _SYNTHESIS_SHARE * self.amplitude

    @remembered
    def angle_bits(self, angles: Count) -> Count:
        """The bits at which `angles` rounded rotations in a row stay in budget."""
        return round_up(log2(rounding_error(0, angles) / self.rounding))


def single_t(toffoli: int, t: int) -> int:
    """The T gates of a total that are not in its Toffolis."""
    return max(t - T_PER_TOFFOLI * toffoli, 0)


@remembered
def t_per_rotation(precision: Real) -> Count:
    """Qualtran's model of a rotation's T gates: the mean for repeat-until-success synthesis."""
    return round_up(1.149 * log2(1 / precision) + 9.2)
