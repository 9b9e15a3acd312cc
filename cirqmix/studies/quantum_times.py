"""The time of a study's quantum job on each machine: at the sizes that were run, and a little past.

Only the gap and the cost of annealing in heralds are taken from medians or laws. The walk step of
the first seed is built and counted at each size.
"""

import functools
import math
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from cirqmix.chains.chain import Chain
from cirqmix.chains.measuring import Measuring
from cirqmix.errors import InputError
from cirqmix.estimates.herald_costs import heralds_cost
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Cost
from cirqmix.estimates.rivals import EXACT_RIVALS
from cirqmix.estimates.rivals.tallies import Rivals
from cirqmix.estimates.rivals.task import plain_samples
from cirqmix.estimates.verdict import LAYOUTS
from cirqmix.hardware.machine import Hardware, Physical
from cirqmix.options import HARDWARE, pick
from cirqmix.studies.fitting import Law
from cirqmix.studies.points import chains_at, values_of
from cirqmix.studies.study import Point

#: The first resamples of a law, which are enough for an interval of sizes.
RESAMPLES = 120
_MOST_SPINS, _SMALLEST_GAP = 1100, 2.0**-200

#: An architecture, and one of `LAYOUTS`.
Machine = tuple[str, str]


class Job(NamedTuple):
    size: int
    gap: float
    heralds: float
    #: Whether the gap is only a ceiling or the annealing is left out, so that it costs more.
    is_least: bool = False


class QuantumTimes:
    """`point` is any point of the study, whose size is then changed."""

    def __init__(self, point: Point, folder: Path) -> None:
        self._point, self._folder = point, folder
        values = values_of(point)
        self._request = Request.of(values | {"gap": None, "seed": None})
        self._hardware = Hardware(**pick(values, HARDWARE))
        self._chain = functools.cache(self._build)
        self._counted = functools.cache(self._count)
        self.layout = functools.cache(self._lay_out)

    def _build(self, size: int) -> Chain | None:
        try:
            *_, chain = chains_at(values_of(self._point | {"size": size}), self._folder)
        except InputError:
            return None
        return chain if chain.states <= 2**_MOST_SPINS else None

    def _count(self, job: Job) -> Cost | None:
        chain = self._chain(job.size)
        if chain is None or job.gap < _SMALLEST_GAP:
            return None
        try:
            return heralds_cost(chain, job.gap, self._request, max(job.heralds, 1))
        except InputError:
            return None

    def is_built(self, job: Job) -> bool:
        return self._counted(job) is not None

    def _lay_out(self, job: Job, machine: Machine) -> Physical | None:
        """None past the sizes that can be built."""
        cost, (architecture, layout) = self._counted(job), machine
        if cost is None:
            return None
        hardware = attrs.evolve(self._hardware, architecture=architecture)
        return LAYOUTS[layout](cost.scaled_to(cost.walk_calls), hardware)

    def seconds(self, job: Job, machine: Machine) -> float | None:
        """Infinite if no modelled machine can run it."""
        layout = self.layout(job, machine)
        return None if layout is None else float(layout.seconds or math.inf)

    def exact_rival_seconds(self, size: int) -> float:
        """Of enumeration or elimination, which need no law."""
        chain, request = self._chain(size), self._request
        assert chain
        rivals = Rivals(request, self._hardware, EXACT_RIVALS)
        rivals.add_task(plain_samples(chain, request.copies, request.error, Measuring()))
        return float(min(rivals.quickest_classical.seconds or 0, 1e300))


class JobLaws(NamedTuple):
    gap: Law
    heralds: Law

    def job(self, size: int) -> Job:
        gap, heralds = (2.0 ** float(law.log2_at([size])[0, 0].clip(-900, 900)) for law in self)
        return Job(size, gap, heralds)

    def log2_scatter(self, size: int) -> np.ndarray:
        """For the fit and some resamples, the walk calls as a multiple of the fit's."""
        gaps, heralds = (law.log2_at([size])[: RESAMPLES + 1, 0] for law in self)
        calls = heralds - gaps / 2
        return calls - calls[0]
