"""Plans for the filters that tell |pi> from the rest of the spectrum.

A filter is a circuit whose block on all-zero ancillas is a polynomial p(D) with p(1) = 1. Its
`leakage` bounds |p| on every other eigenvalue of the chain.
"""

from typing import TypeAlias

import attrs
import numpy as np
import sympy

from cirqmix.errors import InputError
from cirqmix.options.algorithm import METHODS
from cirqmix.plans.numbers import (
    Count,
    Real,
    by_formula,
    check_choice,
    checked_count,
    checked_fraction,
    is_symbolic,
    largest,
    log2,
    precise,
    round_up,
    round_up_to_odd,
    smallest,
)
from cirqmix.plans.remembering import remembered


def _gap(value: Real) -> Real:
    return checked_fraction("gap", value)


def _checked_degree(value: Count) -> Count:
    return checked_count("degree", value, 1)


def _checked_bits(value: Count) -> Count:
    return checked_count("bits", value, 1)


def _checked_rounds(value: Count) -> Count:
    return checked_count("rounds", value, 1)


def _checked_repeats(value: Count) -> Count:
    return checked_count("repeats", value, 1)


@attrs.frozen(cache_hash=True)
class ChebyshevPlan:
    """The Dolph-Chebyshev filter p(x) = T_L(x / (1 - gap)) / T_L(1 / (1 - gap)).

    Args:
        gap: A lower bound on the chain's absolute gap.
        degree: L, which is odd.
    """

    gap: Real = attrs.field(converter=_gap)
    degree: Count = attrs.field(converter=_checked_degree)

    def __attrs_post_init__(self) -> None:
        if not is_symbolic(self.degree) and self.degree % 2 == 0:
            raise InputError(f"the filter's degree must be odd, got {self.degree}.")

    @property
    def walk_calls(self) -> Count:
        return self.degree

    @property
    @remembered
    def leakage(self) -> Real:
        return by_formula(lambda m, x: 1 / m.cosh(x), self.degree * _decay_rate(self.gap))

    def angles(self) -> np.ndarray:
        """The L - 1 phases on coin = 0 that go between the walk calls."""
        gap = float(self.gap)
        tangents = np.tan(np.arange(1, self.degree) * np.pi / self.degree)
        return np.pi + 2 * np.arctan(tangents * np.sqrt(gap * (2 - gap)))

    def response(self, distances: np.ndarray) -> np.ndarray:
        """p(1 - distance). Distances from 1 keep the digits that eigenvalues near 1 lose."""
        gap = float(self.gap)
        if gap == 1:
            return (1 - distances) ** self.degree
        folded = np.minimum(distances, 2 - distances)
        # T_L(1 - 2 s^2) = cos(2 L arcsin s), and s is imaginary inside the gap.
        sines = np.sqrt((folded - gap) / (2 * (1 - gap)) + 0j)
        chebyshev = np.cos(2 * float(self.degree) * np.arcsin(sines)).real
        return np.sign(1 - distances) * chebyshev * float(self.leakage)


@attrs.frozen(cache_hash=True)
class PhaseEstimationPlan:
    """Rounds of the paper's Figure 2: p(cos t) is the real part of (mean of e^(ikt))^rounds.

    The mean is over k = 0 .. 2^bits - 1.

    Args:
        gap: A lower bound on 1 - lambda_2. Negative eigenvalues do not trouble this filter.
        bits: The phase qubits of one round.
        rounds: The number of rounds, each with phase qubits of its own.
    """

    gap: Real = attrs.field(converter=_gap)
    bits: Count = attrs.field(converter=_checked_bits)
    rounds: Count = attrs.field(converter=_checked_rounds)

    @property
    def walk_calls(self) -> Count:
        return self.rounds * (2**self.bits - 1)

    @property
    @remembered
    def leakage(self) -> Real:
        size = 2**self.bits
        modulus = precise(_dirichlet_peak(size, self.gap) ** self.rounds)
        if self.rounds != 1:
            return modulus
        # The real part of one round is a Dirichlet kernel of twice the length.
        length = 2 * size - 1
        real_part = (1 + length * _dirichlet_peak(length, self.gap)) / (2 * size)
        return smallest(modulus, precise(real_part))

    def response(self, distances: np.ndarray) -> np.ndarray:
        """p(1 - distance)."""
        size = 2.0**self.bits
        half_phases = np.arcsin(np.sqrt(np.clip(distances / 2, 0, 1)))
        kernel = np.sinc(size * half_phases / np.pi) / np.sinc(half_phases / np.pi)
        return kernel**self.rounds * np.cos(self.rounds * (size - 1) * half_phases)


@attrs.frozen
class AlternatingPlan:
    """For a sweep: p(x) = s T_M(s / c) / T_M(1 / c), with s^2 = x, c^2 = 1 - gap and M = 2 L - 1.

    A sweep has no negative eigenvalue, so this needs 1.4 times fewer calls than `ChebyshevPlan`.

    Args:
        gap: A lower bound on the chain's gap.
        degree: L.
    """

    gap: Real = attrs.field(converter=_gap)
    degree: Count = attrs.field(converter=_checked_degree)

    @property
    def _of_roots(self) -> ChebyshevPlan:
        return ChebyshevPlan(_gap_of_roots(self.gap), 2 * self.degree - 1)

    @property
    def walk_calls(self) -> Count:
        return self.degree

    @property
    def leakage(self) -> Real:
        return self._of_roots.leakage

    def angles(self) -> np.ndarray:
        """The 2 L - 2 phases, about the inner and the outer colour in turn."""
        return self._of_roots.angles()

    def response(self, distances: np.ndarray) -> np.ndarray:
        """p(1 - distance)."""
        roots = np.sqrt(np.clip(1 - distances, 0, 1))
        return roots * self._of_roots.response(distances / (1 + roots))


FilterPlan: TypeAlias = ChebyshevPlan | PhaseEstimationPlan | AlternatingPlan

#: What "tuned" becomes for a sweep.
ALTERNATING = "alternating"
_FILTER_METHODS = (*METHODS, ALTERNATING)


@attrs.frozen(cache_hash=True)
class MeasurementPlan:
    """A filter whose ancillas are measured, `repeats` times in a row."""

    filter: FilterPlan
    repeats: Count = attrs.field(default=1, converter=_checked_repeats)

    @property
    def walk_calls(self) -> Count:
        return self.repeats * self.filter.walk_calls

    @property
    @remembered
    def leakage(self) -> Real:
        return self.filter.leakage**self.repeats


@remembered
def plan_filter(*, gap: Real, leakage: Real, method: str = "tuned") -> FilterPlan:
    """Plan a filter that passes at most `leakage` of any other eigenvector's amplitude.

    The `method` is "tuned", "textbook", or for a `SweepWalk` "alternating".

    >>> plan_filter(gap=1e-4, leakage=1e-3).degree
    539
    >>> plan_filter(gap=1e-4, leakage=1e-3, method="alternating").degree
    381
    """
    check_choice("method", method, _FILTER_METHODS)
    gap, leakage = _gap(gap), checked_fraction("leakage", leakage, one_allowed=False)
    if method == "tuned":
        return ChebyshevPlan(gap, round_up_to_odd(_decay(leakage) / _decay_rate(gap)))
    if method == ALTERNATING:
        rate = _decay_rate(_gap_of_roots(gap))
        return AlternatingPlan(gap, round_up((_decay(leakage) / rate + 1) / 2))
    # Calls per factor of suppression are least when 2^bits * sin(phase gap / 2) is in [2, 4).
    bits = round_up(log2(2 / sympy.sqrt(gap / 2)))
    rounds = round_up(sympy.log(leakage) / sympy.log(_dirichlet_peak(2**bits, gap)))
    return PhaseEstimationPlan(gap, bits, rounds)


@remembered
def plan_measurement(*, gap: Real, leakage: Real, method: str = "tuned") -> MeasurementPlan:
    """Plan a projective measurement that passes at most `leakage` of a wrong amplitude."""
    check_choice("method", method, _FILTER_METHODS)
    if method != "textbook":
        return MeasurementPlan(plan_filter(gap=gap, leakage=leakage, method=method))
    gap, leakage = _gap(gap), checked_fraction("leakage", leakage, one_allowed=False)
    # Measured rounds share their phase qubits, and each needs one bit fewer than a coherent one.
    bits = round_up(log2(1 / sympy.sqrt(gap / 2) + sympy.S.Half))
    one_round = PhaseEstimationPlan(gap, bits, rounds=1)
    return MeasurementPlan(one_round, round_up(sympy.log(leakage) / sympy.log(one_round.leakage)))


def _decay(leakage: Real) -> Real:
    return by_formula(lambda m, x: m.acosh(1 / x), leakage)


@remembered
def _decay_rate(gap: Real) -> Real:
    """arccosh(1 / (1 - gap)), without forming 1 - gap."""
    if not _below_one(gap):
        return sympy.oo
    return by_formula(lambda m, x: m.asinh(m.sqrt(x * (2 - x)) / (1 - x)), gap)


def _gap_of_roots(gap: Real) -> Real:
    """1 - sqrt(1 - gap)."""
    return precise(gap / (1 + sympy.sqrt(1 - gap)))


def _below_one(gap: Real) -> bool:
    return is_symbolic(gap) or bool(gap < 1)


@remembered
def _dirichlet_peak(length: Count, gap: Real) -> Real:
    """Bounds |sin(length t / 2) / (length sin(t / 2))| for every phase t past the phase gap."""
    sine = sympy.sqrt(gap / 2)
    at_edge = abs(sympy.sin(length * sympy.asin(sine))) / (length * sine)
    side_lobe = sympy.Rational(2173, 10000) + sympy.Rational(11, 10) / length**2
    return largest(precise(at_edge), precise(side_lobe))
