"""The filter that alternates phases about a sweep's two colours."""

from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, Register, Signature, SoquetT
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.bloqs.sweep.walk import ColourPhase, ColourTest, SweepWalk, split_coin
from cirqmix.errors import InputError
from cirqmix.gates.pipeline import Loop, Pipeline, WiredStep, on
from cirqmix.gates.subroutine import (
    ANY_ANGLE,
    Calls,
    Soquets,
    Subroutine,
    add_by_name,
    qubit_count,
    tally,
)
from cirqmix.plans.filters import AlternatingPlan
from cirqmix.plans.numbers import Count, Real, largest


@attrs.frozen(cache_hash=True)
class SweepStep(Pipeline):
    """One walk call: a phase about the inner colour, and one about the outer."""

    walk: SweepWalk
    angles: tuple[Real, Real] = (ANY_ANGLE, ANY_ANGLE)

    #: Each has its own angles, so an engine gains nothing by making one gate of it.
    is_fusable = False
    _label = "sweep"

    @cached_property
    def signature(self) -> Signature:
        return self.walk.signature

    @property
    def _steps(self) -> list[Bloq]:
        return list(map(ColourPhase, self.walk.colours[::-1], self.angles))

    def __str__(self) -> str:
        return "SweepStep"


@attrs.frozen(cache_hash=True)
class _Tests(Pipeline):
    """Tests of colours, each into its own qubit of the coin."""

    walk: SweepWalk
    tests: tuple[tuple[int, str], ...]
    _label = "test"

    @cached_property
    def signature(self) -> Signature:
        return self.walk.signature

    @property
    def _steps(self) -> list[WiredStep]:
        split = split_coin(self.signature.get_left("coin").bitsize)
        tests = (on(ColourTest(self.walk.colours[k]), flag=flag) for k, flag in self.tests)
        return [split, *tests, split.adjoint()]

    def __str__(self) -> str:
        return "ColourTests"


@attrs.frozen(cache_hash=True)
class AlternatingFilter(Subroutine):
    """Filters the singular values of Inner Outer, whose squares are the eigenvalues of D.

    It tests the outer colour, alternates the Chebyshev filter's phases about the two, and tests
    the inner and the outer. So a filter of L calls turns a colour there and back 2 L + 1 times.
    """

    walk: SweepWalk
    plan: AlternatingPlan

    narrow = False
    _label = "filter"

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.walk, SweepWalk) or self.walk.holding or self.walk.is_controlled:
            raise InputError(
                "the alternating filter takes the SweepWalk of a chain that is not lazy. For "
                f"{self.walk}, plan the filter with method='tuned'."
            )

    @cached_property
    def signature(self) -> Signature:
        return self.walk.signature

    @property
    def ancillas(self) -> tuple[Register, ...]:
        return (self.signature.get_left("coin"),)

    @cached_property
    def step(self) -> SweepStep:
        """One walk call."""
        return SweepStep(self.walk)

    @cached_property
    def _ends(self) -> tuple[Bloq, Bloq]:
        return _Tests(self.walk, ((0, "first"),)), _Tests(self.walk, ((1, "second"), (0, "third")))

    @property
    def _peak_qubits(self) -> Count:
        return largest(*map(qubit_count, self._ends))

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(self.plan.degree, self.plan.gap)
        opening, closing = self._ends
        pairs = self.plan.angles().reshape(-1, 2).tolist()
        steps = (SweepStep(self.walk, (inner, outer)) for inner, outer in pairs)
        return add_by_name(bb, soqs, opening, *steps, closing)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return tally(*((end, 1) for end in self._ends), (self.step, self.plan.degree - 1))

    def _outline(self) -> list[WiredStep | Loop]:
        opening, closing = map(WiredStep, self._ends)
        return [opening, Loop([WiredStep(self.step)], self.plan.degree - 1), closing]
