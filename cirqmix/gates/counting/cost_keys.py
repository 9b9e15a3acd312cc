"""Qualtran cost keys for what Toffoli counts leave out. docs/hardware.md defines both."""

from collections.abc import Callable

import attrs
from qualtran import Bloq
from qualtran.resource_counting import CostKey, QECGatesCost, get_cost_value

from cirqmix.gates.counting.timed_blocks import CLIFFORD, REACTION, ROTATION, kind_of
from cirqmix.gates.counting.tracing import Tracer
from cirqmix.gates.subroutine import qubit_count
from cirqmix.plans.numbers import Count, checked_count

CalleeCost = Callable[[Bloq], Count]


def _checked_cost(value: Count) -> Count:
    return checked_count("t_per_rotation", value, 0)


@attrs.frozen
class ReactionDepth(CostKey[Count]):
    """The longest chain of gates that each wait for a measurement. It is never an underestimate.

    Toffoli, And, its uncomputation, CSwap and T take one reaction each, and gates that share only
    controls commute. A concrete Bloq without loops or large tables is followed gate by gate, which
    is exact. Any other is the sum of its parts. A Toffoli of a Bloq that has only counts takes two
    reactions, since it may stand for an And and its uncomputation.

    Args:
        t_per_rotation: The T gates in a row that one synthesised rotation takes.

    >>> from qualtran.bloqs.basic_gates import CSwap
    >>> get_cost_value(CSwap(5), ReactionDepth(t_per_rotation=30))
    1
    """

    t_per_rotation: Count = attrs.field(converter=_checked_cost)
    _tracer: Tracer = attrs.field(factory=Tracer, eq=False, repr=False, kw_only=True)

    def compute(self, bloq: Bloq, get_callee_cost: CalleeCost) -> Count:
        if kind := kind_of(bloq):
            return {REACTION: 1, ROTATION: self.t_per_rotation}.get(kind, 0)
        if self._tracer.can_trace(bloq):
            return self._tracer.depth(bloq, self.t_per_rotation)
        if (callees := self._tracer.callees(bloq)) is None:
            gates = get_cost_value(bloq, QECGatesCost())
            toffolis = gates.toffoli + gates.and_bloq + gates.cswap
            return 2 * toffolis + gates.t + gates.rotation * self.t_per_rotation
        parts = sum(times * get_callee_cost(callee) for callee, times in callees)
        return parts + self._tracer.bare_toffolis(bloq)

    def zero(self) -> Count:
        return 0

    def __str__(self) -> str:
        return "reaction depth"


@attrs.frozen
class CliffordCount(CostKey[Count]):
    """The one- and two-qubit Clifford gates, Paulis included.

    Those inside a Toffoli, an And, its uncomputation or a rotation belong to that gate. A Toffoli
    of a Bloq that has only counts is taken to bring one Clifford for each of the Bloq's qubits.

    >>> from qualtran.bloqs.basic_gates import Swap
    >>> get_cost_value(Swap(5), CliffordCount())
    5
    """

    _tracer: Tracer = attrs.field(factory=Tracer, eq=False, repr=False, kw_only=True)

    def compute(self, bloq: Bloq, get_callee_cost: CalleeCost) -> Count:
        if kind := kind_of(bloq):
            return int(kind == CLIFFORD)
        if self._tracer.can_trace(bloq):
            return self._tracer.tally(bloq)[0]
        if (callees := self._tracer.callees(bloq)) is None:
            gates = get_cost_value(bloq, QECGatesCost())
            declared, bare = gates.clifford, gates.toffoli + gates.and_bloq + gates.cswap
        else:
            declared = sum(times * get_callee_cost(callee) for callee, times in callees)
            bare = self._tracer.bare_toffolis(bloq)
        return declared if bare == 0 else declared + bare * qubit_count(bloq)

    def zero(self) -> Count:
        return 0

    def __str__(self) -> str:
        return "Clifford count"
