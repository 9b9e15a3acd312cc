"""One chain of a job: its facts, and what is asked of it."""

import attrs

from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.engines.fast import FastEngine
from cirqmix.estimates.assumed_pi import assumed_target
from cirqmix.estimates.facts import Facts
from cirqmix.estimates.request import Request
from cirqmix.plans.numbers import Real, checked_fraction, interval
from cirqmix.protocols.implemented import ImplementedChain, implement
from cirqmix.protocols.mean_planning import Goal
from cirqmix.protocols.observables import observable_of
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import Target, aim_at
from cirqmix.protocols.tuning import Tuning

#: Break-evens are scaled from this gap, so that they do not depend on the one that was given.
REFERENCE_GAP = 1e-16


@attrs.frozen(eq=False)
class Subject:
    facts: Facts
    #: For a mean, it asks for the copies that the mean takes.
    request: Request
    #: The mean that is wanted, if the job is for one.
    goal: Goal | None
    #: Whether pi and the gap are computed, so that the mean cost can be too.
    is_listed: bool
    tuning: Tuning
    #: Whether it is costed at `REFERENCE_GAP`, whatever its own gap is.
    is_at_reference_gap: bool = False
    _targets: dict[tuple, Target] = attrs.field(init=False, factory=dict)

    @property
    def chain(self) -> AnyChain:
        return self.facts.chain

    @property
    def gap(self) -> Figure:
        if self.is_at_reference_gap:
            return Figure(checked_fraction("gap", REFERENCE_GAP), "assumed")
        return self.facts.gap

    @property
    def planned_gap(self) -> Real:
        """Its cautious end."""
        return interval(self.gap)[0] if self.gap.error else self.gap.value

    @property
    def _overstates_gap(self) -> bool:
        return self.is_at_reference_gap and 0 < (self.facts.own_gap or 0) < REFERENCE_GAP

    @property
    def can_be_simulated(self) -> bool:
        return self.is_listed and not self._overstates_gap

    def at_reference_gap(self) -> "Subject":
        tuning = attrs.evolve(self.tuning, gap=checked_fraction("gap", REFERENCE_GAP))
        return attrs.evolve(self, tuning=tuning, is_at_reference_gap=True)

    def target(self, settings: Settings, *, seeded: bool) -> Target:
        key = settings.method, settings.reads_pi, seeded and not self.is_listed
        if key not in self._targets:
            self._targets[key] = self._with_its_gap(self._aim(settings, seeded))
        return self._targets[key]

    def _aim(self, settings: Settings, seeded: bool) -> Target:
        chain, request, gap = self.chain, self.request, self.facts.given_gap
        if self.facts.own_gap is None:
            gap = self.planned_gap
        elif self.is_at_reference_gap:
            gap = None if self._overstates_gap else REFERENCE_GAP
        if self.is_listed:
            marked, start, overlap = request.marked, request.start, request.overlap
            target = aim_at(chain, settings, marked=marked, gap=gap, start=start, overlap=overlap)
            return attrs.evolve(target, tuning=self.tuning)
        if chain.is_described:
            implemented = ImplementedChain(chain, gap)
        else:
            implemented = implement(chain, error=settings.error, method=settings.method, gap=gap)
        return assumed_target(implemented, self.facts.log_f, request, self.tuning, hands_on=seeded)

    def _with_its_gap(self, target: Target) -> Target:
        """A periodic chain, or one below the reference gap, would otherwise keep its own."""
        if self._overstates_gap:
            gap = self.gap.value
        elif self.is_at_reference_gap and not self.facts.own_gap:
            gap = min(target.implemented.gap, self.gap.value)
        else:
            return target
        return attrs.evolve(target, implemented=attrs.evolve(target.implemented, gap=gap))


def subject_of(facts: Facts, request: Request, engine: FastEngine) -> Subject:
    chain, goal = facts.chain, None
    if request.observable is not None:
        observable = observable_of(chain, request.observable, request.marked, request.marked_count)
        goal = Goal.checked(observable, request.precision, request.confidence)
        request = attrs.evolve(
            request,
            error=goal.copy_error,
            copies=goal.runs,
            marked=None,
            marked_count=None,
            observable=None,
            precision=None,
        )
    is_listed = request.f is None and facts.own_gap is not None and chain.is_listed
    if is_listed:
        request.refuse("is computed for this chain", "marked_weight")
    else:
        request.refuse("needs a chain whose pi can be computed", "start")
    gap = request.gap if facts.own_gap is not None or facts.found_gap else facts.gap.value
    tuning = Tuning(
        chain,
        gap,
        is_listed,
        ramp_success=request.ramp_success,
        measuring=facts.measuring,
        engine=engine,
    )
    return Subject(facts, request, goal, is_listed, tuning)
