"""The gap at which the best quantum method and classical mixing take equally long."""

from collections.abc import Callable

import sympy

from cirqmix.estimates.gate_costs import Pricer
from cirqmix.estimates.result import Cost
from cirqmix.estimates.rivals.classical_mixing import ClassicalMixing
from cirqmix.estimates.rivals.tallies import Rivals
from cirqmix.estimates.subject import REFERENCE_GAP
from cirqmix.plans.numbers import Count, Real, precise

#: From a mix of gates and a number of walk calls to seconds; None if no machine can run it.
Clock = Callable[[Cost, Real], Real | None]

_SMALLEST_GAP = 1e-300
_MOST_PASSES = 12
_BITS_APART = 2


class BreakEven:
    """Classical steps go as 1 / gap and walk calls as its root, from the job at the reference gap.

    A smaller gap also needs more angle bits and a larger code, so each call is counted and timed
    again until the gap stops moving. A classical chain with a move of its own keeps its steps.
    """

    def __init__(self, supposed: Rivals, pricer: Pricer) -> None:
        self.quantum, self.classical = supposed.best_quantum, supposed.tallies[ClassicalMixing.name]
        assert isinstance(self.classical.rival, ClassicalMixing)
        self._ran_the_jobs, self._pricer = self.classical.rival.ran_the_jobs, pricer
        self.shares_gap = False not in self._ran_the_jobs
        #: By angle bits.
        self._counted: dict[Count, Cost] = {}

    def solve(
        self, clock: Clock, gates: Cost, classical_step_time: float
    ) -> tuple[Real, Real] | None:
        """The gap, and the seconds that each side takes there. `gates` is a first guess."""
        bill = self.quantum.dearest.bill
        classical = self.classical.steps_a_core * classical_step_time
        assert bill
        if len(self._ran_the_jobs) > 1:
            # Only some of the classical steps would follow the gap.
            return None
        # The first machine is the job's own. For the others, a count at nearly those bits serves.
        slack, stretch = _BITS_APART * bool(self._counted), self._stretch(clock, gates, classical)
        for _ in range(_MOST_PASSES):
            if stretch is None:
                return None
            bits = self._pricer.angle_bits(bill, stretch) or int(sympy.log(stretch, 2))
            nearest = min(self._counted, key=lambda counted: abs(counted - bits), default=bits)
            if nearest not in self._counted or abs(nearest - bits) > slack:
                nearest, self._counted[bits] = bits, self._pricer.stretched(bill, stretch)
            if self._counted[nearest] is gates:
                break
            gates = self._counted[nearest]
            stretch = self._stretch(clock, gates, classical)
        gap = stretch and REFERENCE_GAP / stretch**2
        if not gap or gap <= _SMALLEST_GAP:
            return None
        return gap, classical * stretch**2 if self.shares_gap else classical

    def _stretch(self, clock: Clock, gates: Cost, classical: Real) -> Real:
        """The factor on the walk calls at the tie. It rises from a gap of 1, to the first tie."""
        if not self.shares_gap:
            return self._stretch_to_last(clock, gates, classical)
        stretch = sympy.sqrt(precise(REFERENCE_GAP))
        for _ in range(_MOST_PASSES):
            seconds = clock(gates, stretch * self.quantum.steps)
            if seconds is None:
                return None
            tie = seconds / stretch / classical
            if tie < stretch * (1 + 1e-3):
                break
            stretch = tie
        return stretch

    def _stretch_to_last(self, clock: Clock, gates: Cost, classical: Real) -> Real:
        """The same for a fixed classical time. None if no gap up to 1 has a tie."""
        stretch = widest = sympy.sqrt(precise(REFERENCE_GAP))
        for _ in range(_MOST_PASSES):
            seconds = clock(gates, stretch * self.quantum.steps)
            if seconds is None or stretch * classical / seconds < widest:
                return None
            stretch *= classical / seconds
            if abs(classical / seconds - 1) < 1e-3:
                break
        return stretch
