"""Phase detection, and the projective measurement onto |pi>."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, BloqBuilder, QBit, Register, Signature, SoquetT
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.bloqs.filters import Filter, build_filter, flag_zero_ancillas
from cirqmix.errors import InputError
from cirqmix.gates.herald import Herald
from cirqmix.gates.pipeline import Loop, Pipeline, WiredStep
from cirqmix.gates.subroutine import (
    Calls,
    Soquets,
    Subroutine,
    add_by_name,
    allocate,
    qubit_count,
)
from cirqmix.plans.filters import FilterPlan, MeasurementPlan
from cirqmix.plans.numbers import Count


@attrs.frozen(cache_hash=True)
class PhaseDetection(Pipeline):
    """Flips a flag on |pi> and, up to the plan's leakage, on nothing orthogonal to it.

    It runs a filter V, flips the flag where V's ancillas are all zero, and runs V^dag. On zero
    ancillas the flipped part is p(D)^2, with p the plan's `response`.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.
        plan: From `plan_filter`, whose `method` chooses between the Chebyshev filter ("tuned")
            and the paper's Figure 2 ("textbook").

    Registers:
        flag: The qubit to flip.
        phase: For "textbook", the phase qubits, which start at 0.
        system: The state to test.
        coin: Starts at 0.
        phase_gradient: The walk's, if it has one.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Appendix C and Figure 2.
    """

    walk: Bloq
    plan: FilterPlan
    _label = "detect π"

    def __attrs_post_init__(self) -> None:
        build_filter(self.walk, self.plan)

    @property
    def _steps(self) -> list[Bloq]:
        detector = build_filter(self.walk, self.plan)
        return [detector, flag_zero_ancillas(detector), detector.adjoint()]

    @cached_property
    def signature(self) -> Signature:
        return Signature([Register("flag", QBit()), *self._steps[0].signature])

    def adjoint(self) -> Self:
        return self


@attrs.frozen(cache_hash=True)
class ProjectiveMeasurement(Subroutine):
    """Projects the system onto |pi>, or heralds failure.

    It is the first half of `PhaseDetection` with the ancillas measured, so it costs half as much.
    If they are all zero, p(D) has been applied. Otherwise the system holds nothing of use.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.
        plan: From `plan_measurement`.

    Registers:
        system: The state to measure.
        phase_gradient: The walk's, if it has one.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Appendix C.
    """

    walk: Bloq
    plan: MeasurementPlan
    _label = "measure π"
    _measures = True

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.plan, MeasurementPlan):
            raise InputError(f"expected a plan from plan_measurement, got {self.plan!r}.")
        build_filter(self.walk, self.plan.filter)

    @cached_property
    def _filter(self) -> Filter:
        return build_filter(self.walk, self.plan.filter)

    @cached_property
    def signature(self) -> Signature:
        return Signature([reg for reg in self.walk.signature if reg not in self._filter.ancillas])

    @property
    def _peak_qubits(self) -> Count:
        return qubit_count(self._filter)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(self.plan.repeats)
        for _ in range(self.plan.repeats):
            allocate(bb, soqs, self._filter.ancillas)
            add_by_name(bb, soqs, self._filter, Herald(self._filter.ancillas))
        return soqs

    def _outline(self) -> list[Loop]:
        return [
            Loop(
                [WiredStep(self._filter), WiredStep(Herald(self._filter.ancillas))],
                self.plan.repeats,
            )
        ]

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return dict.fromkeys((self._filter, Herald(self._filter.ancillas)), self.plan.repeats)
