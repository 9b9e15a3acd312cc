"""Cultivated T states, distilled once to CCZ states and used side by side.

References:
    Gidney, Shutty and Jones, arXiv:2409.17595, and Gidney, arXiv:2505.15917. docs/hardware.md
    says where each number was read.
"""

import bisect
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from cirqmix.hardware.architecture import DISTANCES, Architecture, Pace
from cirqmix.hardware.machine import Physical
from cirqmix.hardware.routing import Routing

#: For each simulated physical error: a T state's error, and the qubit-cycles it takes with retries.
CULTIVATED = {
    5e-4: ((3.0e-7, 4434), (1.2e-8, 8215), (1.1e-9, 9228), (6.0e-11, 13101), (4.4e-11, 18964)),
    1e-3: ((2.7e-6, 8071), (9.1e-8, 23125), (1.0e-8, 37820), (2.2e-9, 57067), (7.9e-10, 127165)),
    2e-3: (
        (1.1e-4, 11148),
        (2.5e-5, 37285),
        (6.4e-6, 205734),
        (1.71e-6, 456968),
        (4.6e-7, 1166707),
        (1.05e-7, 2657934),
    ),
}
#: A cultivated state leaves in a patch of this distance.
_GROWN_DISTANCE = 15
_DISTANCES = range(_GROWN_DISTANCE, DISTANCES.stop, 2)
_CCZ_PATCHES, _FIFTEEN_TO_ONE_PATCHES, _STEPS_A_LEVEL = 12, 32, 6
_FRONTIER_POINTS = 11


def patch_qubits(distance: int) -> int:
    return 2 * (distance + 1) ** 2


def patch_error(distance: int, physical_error: float) -> float:
    """For one cycle. It is a fit at 1e-3, carried to other errors by the usual power law."""
    return 3.5**-distance / 40 * (physical_error / 1e-3) ** ((distance + 1) / 2)


class _Factory(NamedTuple):
    """Makes one CCZ state from 8 T states, each cultivated or distilled from 15 that are."""

    t_error: float
    t_volume: int
    distils_t: bool

    @property
    def patches(self) -> int:
        return _CCZ_PATCHES + _FIFTEEN_TO_ONE_PATCHES * self.distils_t

    @property
    def error(self) -> float:
        """That of its T states alone. Its patches' faults are counted with all the others."""
        return 28 * (35 * self.t_error**3 if self.distils_t else self.t_error) ** 2

    def cycles(self, distance: int) -> float:
        level, cultivating = _STEPS_A_LEVEL * distance, self.t_volume / patch_qubits(distance)
        if self.distils_t:
            return level + 8 * (level + 15 * cultivating / _FIFTEEN_TO_ONE_PATCHES)
        return level + 8 * cultivating / _CCZ_PATCHES


class _Plan(NamedTuple):
    cycles: float
    factories: int
    space: int


class Layouts(Architecture):
    """Data, factories and routing space are patches of one distance, and any number may be had."""

    @cached_property
    def _design(self) -> _Factory | None:
        """The cheapest whose states are good enough."""
        simulated = [error for error in CULTIVATED if self.hardware.physical_error <= error]
        rows = CULTIVATED[min(simulated)] if simulated else ()
        designs = (_Factory(*row, distils_t) for distils_t in (False, True) for row in rows)
        return next((design for design in designs if design.error <= self.state_error), None)

    def _supply(self, design: _Factory, distance: int) -> float:
        """The cycles that one factory would take. Catalysing two T states is one step more."""
        return self.states * design.cycles(distance) + (self.single_t + 1) // 2 * distance

    def _routing(self, distance: int) -> Routing:
        job, reaction = self.job, self.hardware.reaction_time / self.hardware.cycle_time
        return Routing(job.toffoli, self.single_t, job.cliffords, job.qubits, distance, reaction)

    def _layout(
        self, design: _Factory, distance: int, factories: int, space: int | None = None
    ) -> Physical | None:
        """Without `space`, the routing gets the least that keeps pace."""
        supply, routing = self._supply(design, distance) / factories, self._routing(distance)
        factory_patches = factories * design.patches
        if space is None:
            space = routing.space_for(max(supply, self.reaction_cycles), factory_patches)
        pace = Pace(supply, self.reaction_cycles, routing.cycles(space, factory_patches))
        patches = self.job.qubits + factory_patches + space
        error = patch_error(distance, self.hardware.physical_error)
        failure = self.states * design.error + patches * max(pace) * error
        if not failure <= self.hardware.failure_budget:
            return None
        return Physical(
            patches * patch_qubits(distance),
            self.seconds(pace),
            distance,
            (_GROWN_DISTANCE, *[distance] * (1 + design.distils_t)),
            failure,
            factories=factories,
            limited_by=pace.limit,
        )

    def _at_least_distance(
        self, layout: Callable[[_Factory, int], Physical | None]
    ) -> Iterator[Physical]:
        design = self._design
        if design is None or not self.reaction_cycles < 1e250:
            return
        index = bisect.bisect_left(_DISTANCES, True, key=lambda d: layout(design, d) is not None)
        if index < len(_DISTANCES) and (found := layout(design, _DISTANCES[index])):
            yield found

    def with_factories(self, factories: int) -> Iterator[Physical]:
        return self._at_least_distance(lambda design, d: self._layout(design, d, factories))

    def _cramped(self, factories: int) -> Iterator[Physical]:
        return self._at_least_distance(
            lambda design, d: self._layout(design, d, factories, self._routing(d).least_space)
        )

    def _fastest(self, design: _Factory, distance: int) -> Physical | None:
        # A job takes at least one logical step, which bounds the factories of one with no depth.
        ratio = self._supply(design, distance) / max(self.reaction_cycles, distance)
        return self._layout(design, distance, math.floor(ratio) + 1)

    def candidates(self) -> Iterator[Physical]:
        # A second factory can make a layout smaller, since a shorter job needs less distance.
        for factories in 1, 2, 3, 4:
            yield from self._cramped(factories)
        for quickest in self._at_least_distance(self._fastest):
            yield quickest
            most = quickest.factories or 1
            spread = (round(most ** (k / _FRONTIER_POINTS)) for k in range(_FRONTIER_POINTS))
            for factories in set(spread):
                yield from self.with_factories(factories)

    def filling(self, qubits: int) -> Iterator[Physical]:
        design, best = self._design, math.inf
        if design is None:
            return
        # Downwards, so that the distances which keep the budget easily cut the others short.
        for distance in reversed(_DISTANCES):
            patches = qubits // patch_qubits(distance)
            while (plan := self._quickest_in(design, distance, patches)) and plan.cycles <= best:
                if layout := self._layout(design, distance, plan.factories, plan.space):
                    best = plan.cycles
                    yield layout
                    break
                # It fails too often. No other is quicker, so any that does not has fewer patches.
                left = self.hardware.failure_budget - self.states * design.error
                each = plan.cycles * patch_error(distance, self.hardware.physical_error)
                used = self.job.qubits + plan.factories * design.patches + plan.space
                patches = min(math.floor(left / each), used - 1 - used // 10**12)

    def _quickest_in(self, design: _Factory, distance: int, patches: int) -> _Plan | None:
        """Whatever its failure, and with no patch that it does not need."""
        routing, supply = self._routing(distance), self._supply(design, distance)
        spare = patches - self.job.qubits
        most = (spare - routing.least_space) // design.patches
        if most < 1:
            return None

        def others(factories: int) -> float:
            taken = factories * design.patches
            return max(self.reaction_cycles, routing.cycles(spare - taken, taken))

        # A factory speeds the supply and slows the routing, so the best lies where they cross.
        few, enough = 1, most
        while enough - few > 1:
            middle = (few + enough) // 2
            few, enough = (few, middle) if supply / middle <= others(middle) else (middle, enough)
        cycles, factories = min((max(supply / n, others(n)), n) for n in (few, enough))
        taken = factories * design.patches
        return _Plan(cycles, factories, min(routing.space_for(cycles, taken), spare - taken))

    @property
    def problem(self) -> str:
        error = self.hardware.physical_error
        if error > max(CULTIVATED):
            return (
                f"The simulations of cultivation that this model uses stop at a physical error of "
                f"{max(CULTIVATED):g}, not {error:g}. Lower it, or use ccz-factory."
            )
        return (
            f"No modelled factory suffices: {self.demand}, beyond cultivation and 2 levels of "
            f"distillation at a code distance of {DISTANCES[-1]} and a physical error of {error:g}."
        )
