"""Chooses among an architecture's layouts. docs/hardware.md derives their figures."""

import importlib
import math
from collections.abc import Iterable

from cirqmix.hardware.architecture import REACTION_TIME, Architecture, LogicalJob
from cirqmix.hardware.machine import Hardware, Physical
from cirqmix.options.option import Unchosen

__all__ = ["LogicalJob", "fastest", "frontier", "physical_cost"]

#: Far past every factory, and low enough that products of counts stay within a float.
_LARGEST_COUNT = 1e200


def _architecture(job: LogicalJob, hardware: Hardware) -> Architecture:
    module = importlib.import_module(f"cirqmix.hardware.{hardware.architecture.replace('-', '_')}")
    return module.Layouts(LogicalJob(*map(int, job)), hardware)


def _is_in_range(job: LogicalJob) -> bool:
    return max(job) <= _LARGEST_COUNT and job.qubits <= _LARGEST_COUNT**0.25


def _size_and_time(layout: Physical) -> tuple[int, float]:
    return layout.qubits or 0, layout.seconds or 0


def _unbeaten(layouts: Iterable[Physical]) -> list[Physical]:
    kept: list[Physical] = []
    for layout in sorted(layouts, key=_size_and_time):
        if not kept or _size_and_time(layout)[1] < _size_and_time(kept[-1])[1]:
            kept.append(layout)
    return kept


def _frontier(machine: Architecture) -> list[Physical]:
    if not _is_in_range(machine.job):
        return []
    found = _unbeaten([*machine.candidates(), *machine.with_factories(machine.hardware.factories)])
    if not found or found[-1].limited_by == REACTION_TIME:
        return found
    # Only the reaction time is a floor. Short of it, a smaller layout may beat the last one.
    return _unbeaten([*found, *machine.filling(_size_and_time(found[-1])[0])])


def frontier(job: LogicalJob, hardware: Hardware) -> list[Physical]:
    """From the smallest layout to the fastest, whatever `max_qubits` is. Empty if there is none."""
    return _frontier(_architecture(job, hardware))


def fastest(job: LogicalJob, hardware: Hardware) -> Physical:
    """The fastest layout, within `max_qubits` if that is given."""
    machine, most = _architecture(job, hardware), hardware.max_qubits
    if not (layouts := _frontier(machine)):
        return Physical(problem=machine.problem)
    if most is not None and most < _size_and_time(layouts[-1])[0]:
        between = _unbeaten([*layouts, *machine.filling(most)])
        if fitting := [layout for layout in between if _size_and_time(layout)[0] <= most]:
            return fitting[-1]
        return Physical(
            problem=f"No layout fits in {most:,} physical qubits: the frontier of "
            f"{hardware.architecture} starts at {layouts[0].qubits:,}. Raise max_qubits."
        )
    return layouts[-1]


def physical_cost(job: LogicalJob, hardware: Hardware) -> Physical:
    """The layout to report.

    It starts from the least qubits x time with the hardware's factories. Unless the user chose
    those, it is the fastest layout that is no larger. With `max_qubits`, it is the fastest that
    fits.
    """
    if hardware.max_qubits is not None:
        return fastest(job, hardware)
    machine = _architecture(job, hardware)
    layouts = machine.with_factories(hardware.factories) if _is_in_range(job) else ()
    start = min(layouts, key=lambda layout: math.prod(_size_and_time(layout)), default=None)
    if start is None:
        return Physical(problem=machine.problem)
    if not isinstance(hardware.factories, Unchosen):
        return start
    return _unbeaten([start, *machine.filling(_size_and_time(start)[0])])[-1]
