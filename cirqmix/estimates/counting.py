"""Gate counts of Bloqs, with T per rotation taken from the error budget."""

from typing import Any, NamedTuple

import attrs
from qualtran import Bloq
from qualtran.resource_counting import GateCounts, QECGatesCost, QubitCount, get_cost_value

from cirqmix.estimates.formula_names import Names
from cirqmix.gates.counting.cost_keys import CliffordCount, ReactionDepth
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.counting.tracing import Tracer
from cirqmix.plans.budget import T_PER_TOFFOLI, t_per_rotation
from cirqmix.plans.numbers import Count, Real, checked_fraction, is_symbolic, largest


@attrs.frozen
class Counts:
    """Logical counts, as ints or SymPy expressions.

    Attributes:
        toffoli: Toffoli, And and CSwap gates.
        rotations: Rotations that have to be synthesised.
        t: Everything in T gates: 4 for each Toffoli, plain T gates, and the rotations.
        qubits: The most logical qubits in use at once.
        reaction_depth: An upper bound on the longest chain of gates that each wait for a
            measurement, the rotations' T gates included.
        cliffords: One- and two-qubit Clifford gates. A formula for them is an estimate.

    The last two are None unless given, and take no part in `==` or `repr`.
    """

    toffoli: Count
    rotations: Count
    t: Count
    qubits: Count
    reaction_depth: Count = attrs.field(default=None, eq=False, repr=False)
    cliffords: Count = attrs.field(default=None, eq=False, repr=False)


class TCount(NamedTuple):
    """The T gates outside rotations, and the rotations, whose cost depends on the job."""

    t: Count
    rotations: Count


def _toffolis(gates: GateCounts) -> Count:
    return gates.toffoli + gates.and_bloq + gates.cswap


class Counter:
    """Counts Bloqs, and remembers the parts that they share."""

    def __init__(self, names: Names | None = None) -> None:
        self._names = names
        self._gates: dict[Bloq, Any] = {}
        self._qubits: dict[Bloq, Any] = {}
        self._cliffords: dict[Bloq, Any] = {}
        #: For each cost of a rotation.
        self._depths: dict[Count, dict[Bloq, Any]] = {}
        self._tracer = Tracer()

    def abbreviate(self, bloq: Bloq, name: str) -> None:
        """From here on, count this Bloq's Toffolis by a name, if they are a formula."""
        gates = get_cost_value(bloq, QECGatesCost(), self._gates)
        if self._names and is_symbolic(toffoli := _toffolis(gates)):
            named = attrs.evolve(
                gates, toffoli=self._names.name(name, toffoli), and_bloq=0, cswap=0
            )
            self._gates |= {bloq: named, bloq.adjoint(): named}

    def rotation_cost(self, bloq: Bloq, synthesis_error: Real) -> Count:
        """The T gates of one rotation, if all of the Bloq's share `synthesis_error`."""
        rotations = get_cost_value(bloq, QECGatesCost(), self._gates).rotation
        if self._names is None:
            return t_per_rotation(synthesis_error / largest(rotations, 1))
        precision = synthesis_error / largest(self._names.name("rotations", rotations), 1)
        return self._names.name("t_per_rotation", t_per_rotation(precision))

    def callees(self, bloq: Bloq) -> list[tuple[Bloq, Count]] | None:
        return self._tracer.callees(bloq)

    def t_count(self, bloq: Bloq) -> TCount:
        gates = get_cost_value(bloq, QECGatesCost(), self._gates)
        return TCount(gates.t + T_PER_TOFFOLI * _toffolis(gates), gates.rotation)

    def count(self, bloq: Bloq, rotation_cost: Count) -> Counts:
        gates = get_cost_value(bloq, QECGatesCost(), self._gates)
        toffoli = _toffolis(gates)
        t = gates.t + T_PER_TOFFOLI * toffoli + gates.rotation * rotation_cost
        qubits = get_cost_value(bloq, QubitCount(), self._qubits)
        depth = ReactionDepth(rotation_cost, tracer=self._tracer)
        return Counts(
            toffoli,
            gates.rotation,
            t,
            (self._names or Names()).tidy_width(qubits),
            get_cost_value(bloq, depth, self._depths.setdefault(rotation_cost, {})),
            get_cost_value(bloq, CliffordCount(tracer=self._tracer), self._cliffords),
        )


def default_synthesis_error(bloq: Bloq) -> Real:
    budget = getattr(getattr(bloq, "plan", None), "budget", None)
    return budget.synthesis if budget else 1e-4


def count(bloq: Bloq, *, synthesis_error: Real | None = None) -> Counts:
    """Count one run of any Bloq, without unrolling it.

    Args:
        bloq: The Bloq, concrete or symbolic.
        synthesis_error: The error that all its rotations may have together. A heralded Bloq has
            this in its plan; for others the default is 1e-4.

    >>> import cirqmix
    >>> from cirqmix.bloqs import Diffusion
    >>> count(Diffusion(cirqmix.load("example:weather"), compilation="qrom", angle_bits=10))
    Counts(toffoli=31, rotations=0, t=124, qubits=38)
    """
    if synthesis_error is None:
        synthesis_error = default_synthesis_error(bloq)
    counter, bloq = Counter(), lowered(bloq)
    cost = counter.rotation_cost(bloq, checked_fraction("synthesis_error", synthesis_error))
    return counter.count(bloq, cost)
