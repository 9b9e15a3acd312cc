"""Distilled CCZ states, used one at a time, from Qualtran's surface-code models."""

import bisect
import math
from collections.abc import Callable, Iterator
from functools import cached_property

import attrs
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import CCZ2TFactory, LogicalErrorModel, QECScheme, SimpleDataBlock

from cirqmix.hardware.architecture import DISTANCES, MAGIC_STATES, Architecture, Pace
from cirqmix.hardware.machine import Physical

_SCHEME = QECScheme.make_gidney_fowler()
_MOST_T_LEVELS = 3


@attrs.frozen
class _Factory(CCZ2TFactory):
    """Qualtran's CCZ factory, fed by as many earlier 15-to-1 levels as there are distances.

    Without them it cannot go past about 3e11 states at a physical error of 1e-3.
    """

    distillation_l1_d: int = 15
    distillation_l2_d: int = 31
    earlier: tuple[int, ...] = ()

    def l0_error(self, error_model: LogicalErrorModel) -> float:
        if not self.earlier:
            return float(super().l0_error(error_model))
        return float(_Factory(self.earlier[-1], earlier=self.earlier[:-1]).l1_error(error_model))

    def n_physical_qubits(self) -> int:
        qubits, blocks, above = int(super().n_physical_qubits()), 6, self.distillation_l1_d
        for distance in reversed(self.earlier):
            # Each block above takes 15 states a run, and a run's time goes as the distance.
            blocks, above = math.ceil(15 * blocks * distance / above), distance
            qubits += blocks * 4 * 8 * 2 * distance**2
        return qubits


def _least(good_enough: Callable[[int], bool]) -> int | None:
    """For a test that, once passed, holds at every larger distance."""
    index = bisect.bisect_left(DISTANCES, True, key=good_enough)
    return DISTANCES[index] if index < len(DISTANCES) else None


def _t_levels(levels: int, error: float, noise: LogicalErrorModel) -> tuple[int, ...] | None:
    """The distances of 15-to-1 levels whose T states have at most this error."""
    earlier = _t_levels(levels - 1, (error / 70) ** (1 / 3), noise) if levels > 1 else ()
    if earlier is None:
        return None
    last = _least(lambda distance: _Factory(distance, earlier=earlier).l1_error(noise) <= error)
    return None if last is None else (*earlier, last)


def _factory(levels: int, state_error: float, noise: LogicalErrorModel) -> _Factory | None:
    feeding = _t_levels(levels, math.sqrt(state_error / 56), noise)
    if feeding is None:
        return None
    last = _least(lambda d: _Factory(feeding[-1], d, feeding[:-1]).l2_error(noise) <= state_error)
    return None if last is None else _Factory(feeding[-1], last, feeding[:-1])


class Layouts(Architecture):
    """The data take one magic state a logical step, as a Pauli product that absorbs Cliffords."""

    @cached_property
    def _noise(self) -> LogicalErrorModel:
        return LogicalErrorModel(physical_error=self.hardware.physical_error, qec_scheme=_SCHEME)

    @cached_property
    def _designs(self) -> list[_Factory]:
        levels = range(1, _MOST_T_LEVELS + 1)
        return list(filter(None, (_factory(n, self.state_error, self._noise) for n in levels)))

    @cached_property
    def _patch_errors(self) -> list[tuple[int, float]]:
        return [(distance, self._noise(distance)) for distance in DISTANCES]

    def _layout(self, design: _Factory, factories: int) -> Physical | None:
        gates = GateCounts(toffoli=self.job.toffoli, t=self.single_t)
        supply = math.ceil(design.n_cycles(gates, self._noise) / factories)
        state_failure = design.factory_error(gates, self._noise)
        patches = SimpleDataBlock(DISTANCES[0]).n_tiles(self.job.qubits)
        for distance, error in self._patch_errors:
            pace = Pace(supply, self.reaction_cycles, distance * (self.job.toffoli + self.single_t))
            failure = state_failure + patches * float(max(pace)) * error
            if failure <= self.hardware.failure_budget:
                return Physical(
                    factories * design.n_physical_qubits() + patches * 2 * distance**2,
                    self.seconds(pace),
                    distance,
                    (*design.earlier, design.distillation_l1_d, design.distillation_l2_d),
                    failure,
                    factories=factories,
                    limited_by=pace.limit,
                )
        return None

    def with_factories(self, factories: int) -> Iterator[Physical]:
        return filter(None, (self._layout(design, factories) for design in self._designs))

    def candidates(self) -> list[Physical]:
        return self._candidates

    def filling(self, qubits: int) -> list[Physical]:
        return [layout for layout in self._candidates if (layout.qubits or 0) <= qubits]

    @cached_property
    def _candidates(self) -> list[Physical]:
        found = []
        for design in self._designs:
            # A factory's run is 6.5 (2 d + 1) cycles at most, so this many outpace any data.
            for factories in range(
                1, 3 * max(2 * design.distillation_l1_d + 1, design.distillation_l2_d)
            ):
                if (layout := self._layout(design, factories)) is not None:
                    found.append(layout)
                    if layout.limited_by != MAGIC_STATES:
                        break
        return found

    @property
    def problem(self) -> str:
        return (
            f"No modelled factory suffices: {self.demand}, beyond {_MOST_T_LEVELS + 1} levels of "
            f"distillation at a code distance of {DISTANCES[-1]} and a physical error of "
            f"{self.hardware.physical_error:g}."
        )
