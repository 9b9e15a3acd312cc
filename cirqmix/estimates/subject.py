"""One chain of a job, with what the user says and what can be found out about it."""

import copy
from functools import cached_property
from typing import Any

import attrs
import sympy

from cirqmix.chains.chain import check_chain
from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import FoundGap, Measuring
from cirqmix.engines.attempt import Attempt
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import GapTooSmall, InputError
from cirqmix.estimates.assumed_pi import assumed_target
from cirqmix.estimates.request import Request
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import Real, checked_fraction, interval, is_symbolic
from cirqmix.protocols.costs.success_odds import Odds
from cirqmix.protocols.implemented import ImplementedChain, implement
from cirqmix.protocols.mean_planning import Goal
from cirqmix.protocols.observables import observable_of
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import Target, aim_at
from cirqmix.protocols.tuning import Tuning

GAP = sympy.Symbol("gap", positive=True)
#: Break-evens are scaled from this gap, so that they do not depend on the one that was given.
REFERENCE_GAP = 1e-16


class Subject:
    def __init__(
        self, chain: AnyChain, request: Request, engine: FastEngine, measuring: Measuring
    ) -> None:
        #: The mean that is wanted, if the job is for one.
        self.goal: Any = None
        if request.observable is not None:
            observable = observable_of(
                chain, request.observable, request.marked, request.marked_count
            )
            self.goal = Goal.checked(observable, request.precision, request.confidence)
            copies: dict[str, Any] = {"error": self.goal.copy_error, "copies": self.goal.runs}
            request = attrs.evolve(
                request, marked=None, marked_count=None, observable=None, precision=None, **copies
            )
        self.chain, self.request, self.engine = chain, request, engine
        self.measuring = attrs.evolve(measuring, failures=[])
        self.measures_gap = isinstance(request.gap, str) and request.gap == "measure"
        if self.measures_gap and chain.is_described:
            raise InputError("a described chain cannot be run to measure its gap. Give a number.")
        self._given_gap = None if self.measures_gap else request.gap
        #: Whether pi and the gap are computed, so that the mean cost can be too.
        self.is_listed = request.f is None and self.own_gap is not None and chain.is_listed
        if self.is_listed:
            request.refuse("is computed for this chain", "marked_weight")
        else:
            request.refuse("needs a chain whose pi can be computed", "start")
        self._targets: dict[tuple, Target] = {}
        #: Shared by the job and its rivals, so that one attempt has one cost.
        self.simulated: dict[Attempt, Odds] = {}
        self.plans: dict[tuple, Any] = {}
        #: For each of the settings that it was planned under, whether anything was carried on.
        self.remembered: dict[tuple, bool] = {}

    @cached_property
    def own_gap(self) -> float | None:
        """None too where it is lost in round-off, and is given or can be bounded instead."""
        try:
            return check_chain(self.chain).gap if self.chain.has_known_gap else None
        except InputError as problem:
            is_bounded = self.measures_gap and has_temperature(self.chain)
            if self._given_gap is None and not (is_bounded and isinstance(problem, GapTooSmall)):
                raise
            return None

    @cached_property
    def found_gap(self) -> FoundGap | None:
        found = self.chain.find_gap(self.measuring) if self.measures_gap else None
        return found if found and (found.gap.value > 0 or self.own_gap is not None) else None

    @cached_property
    def gap_ceiling(self) -> float | None:
        """About the most that the gap can be, if it was to be measured and could not be."""
        is_missing = self.measures_gap and self.own_gap is None and self.found_gap is None
        return self.chain.gap_ceiling(self.measuring) if is_missing else None

    @property
    def step_seconds(self) -> float | None:
        """Of a classical step, if the chain was run. A shared machine is steady to one digit."""
        measured = self.found_gap and self.found_gap.step_seconds
        return float(f"{measured:.1g}") if measured else None

    @cached_property
    def gap(self) -> Figure:
        """The gap that the job and all its rivals are given."""
        given = self._given_gap
        if self.own_gap is None and self.found_gap:
            return self.found_gap.gap
        if self.own_gap is None:
            return Figure(GAP if given is None else checked_fraction("gap", given), "assumed")
        if given is not None and not is_symbolic(given) and self.own_gap > 0:
            return Figure(checked_fraction("gap", given))
        gaps = check_chain(self.chain).gaps
        return Figure(gaps.lazy(gaps.best_holding).absolute)

    @property
    def planned_gap(self) -> Real:
        """Its cautious end."""
        return interval(self.gap)[0] if self.gap.error else self.gap.value

    @cached_property
    def log_f(self) -> Figure | None:
        return self.chain.find_log_f(self.measuring)

    @cached_property
    def tuning(self) -> Tuning:
        gap = self.request.gap if self.own_gap is not None or self.found_gap else self.gap.value
        return Tuning(
            self.chain,
            gap,
            self.can_be_simulated,
            ramp_success=self.request.ramp_success,
            measuring=self.measuring,
            engine=self.engine,
        )

    @property
    def can_be_simulated(self) -> bool:
        return self.is_listed

    def target(self, settings: Settings, *, seeded: bool) -> Target:
        key = settings.method, settings.reads_pi, seeded and not self.is_listed
        if key not in self._targets:
            self._targets[key] = self._aim(settings, seeded)
        return self._targets[key]

    def _aim(self, settings: Settings, seeded: bool) -> Target:
        chain, request = self.chain, self.request
        gap = self.planned_gap if self.own_gap is None else self._given_gap
        if self.is_listed:
            marked, start, overlap = request.marked, request.start, request.overlap
            target = aim_at(chain, settings, marked=marked, gap=gap, start=start, overlap=overlap)
            return attrs.evolve(target, tuning=self.tuning)
        if chain.is_described:
            implemented = ImplementedChain(chain, gap)
        else:
            implemented = implement(chain, error=settings.error, method=settings.method, gap=gap)
        return assumed_target(implemented, self.log_f, request, self.tuning, hands_on=seeded)

    @cached_property
    def sampled(self) -> "Subject":
        """The same, for samples instead of a mean."""
        twin = copy.copy(self)
        twin.goal, twin.plans = None, {}
        return twin

    @cached_property
    def supposed(self) -> "Subject":
        """The same, were its gap `REFERENCE_GAP`."""
        return _Supposed(self)


class _Supposed(Subject):
    def __init__(self, real: Subject) -> None:
        self._is_cautious = real.own_gap is None or not 0 < real.own_gap < REFERENCE_GAP
        request = attrs.evolve(real.request, gap=REFERENCE_GAP if self._is_cautious else None)
        self.own_gap, self.log_f = real.own_gap, real.log_f
        self.gap = Figure(checked_fraction("gap", REFERENCE_GAP), "assumed")
        super().__init__(real.chain, request, real.engine, real.measuring)
        self.tuning = attrs.evolve(real.tuning, gap=self.gap.value)

    @property
    def can_be_simulated(self) -> bool:
        return self.is_listed and self._is_cautious

    def _aim(self, settings: Settings, seeded: bool) -> Target:
        target = super()._aim(settings, seeded)
        if self.own_gap and self._is_cautious:
            return target
        # A periodic chain, or one with a smaller gap still, would keep its own.
        supposed = attrs.evolve(target.implemented, gap=min(target.implemented.gap, self.gap.value))
        if not self._is_cautious:
            supposed = attrs.evolve(supposed, gap=self.gap.value)
        return attrs.evolve(target, implemented=supposed)
