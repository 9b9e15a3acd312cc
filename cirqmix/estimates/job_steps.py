"""The steps of a job, in a form that can be planned under any settings."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import attrs

from cirqmix.chains.chain import Chain
from cirqmix.chains.measuring import Measuring
from cirqmix.engines.attempt import Attempt
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import InputError
from cirqmix.estimates.assumed_pi import sized_chain
from cirqmix.estimates.facts import Facts
from cirqmix.estimates.request import Request
from cirqmix.estimates.subject import Subject, subject_of
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import Count, is_symbolic
from cirqmix.protocols.costs.attempt_counts import Bill, OddsSource
from cirqmix.protocols.costs.from_pi import expected_bill
from cirqmix.protocols.costs.from_promises import promised_bill
from cirqmix.protocols.costs.success_odds import Odds, OddsMaker
from cirqmix.protocols.mean_planning import plan_mean
from cirqmix.protocols.own_walk import each_walked_by
from cirqmix.protocols.routes import copies_to_make, plan_step
from cirqmix.protocols.sampler import with_last_flag
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import AttemptLadder, RouteSummary, Supply
from cirqmix.protocols.target import Target, check_same_states, overlap_below_eta

_LOOKING_SECONDS = 0.8


class Planned(NamedTuple):
    now: Target
    before: Target | None
    supply: Supply
    #: The copies made, carried samples included.
    copies: Count
    expected: Bill
    basis: OddsSource
    #: Whether the next step gets samples or a copy.
    leaves_something: bool = False


@attrs.frozen(eq=False, slots=False)
class Stage:
    """One step of a job. The job and its rivals plan it, each under its own settings."""

    now: Subject
    before: Subject | None
    #: Whether a further step needs carried samples.
    hands_on: bool
    #: By the key of the settings, whether the step before left anything to this one.
    received: Mapping[tuple, bool] = attrs.Factory(dict)
    #: So that an attempt has one cost, whoever makes it.
    _odds: dict[Attempt, Odds] = attrs.Factory(dict)
    _plans: dict[tuple, Planned] = attrs.field(init=False, factory=dict)

    @property
    def handed_on(self) -> dict[tuple, bool]:
        """The next step's `received`."""
        return {key: planned.leaves_something for (key, _), planned in self._plans.items()}

    @property
    def alone(self) -> "Stage":
        """Its chain, as if there were no sequence."""
        return self._taken_out if self.before or self.hands_on else self

    @cached_property
    def _taken_out(self) -> "Stage":
        return attrs.evolve(self, before=None, hands_on=False)

    def for_samples(self) -> "Stage":
        """The same, for samples instead of a mean."""
        return attrs.evolve(self, now=attrs.evolve(self.now, goal=None))

    def at_reference_gap(self, previous: "Stage | None") -> "Stage":
        """`previous` is what this gave for the step before."""
        now = self.now.at_reference_gap()
        if previous and self.before:
            return Stage(now, previous.now, self.hands_on, previous.handed_on)
        return Stage(now, now if self.before else None, self.hands_on)

    def plan(self, settings: Settings, seconds: float) -> Planned:
        """`seconds` is the most engine time to spend on one attempt's odds."""
        key = settings.key, seconds
        if key not in self._plans:
            self._plans[key] = self._plan(settings, seconds)
        return self._plans[key]

    def _plan(self, settings: Settings, seconds: float) -> Planned:
        subject, copies = self.now, self.now.request.copies
        now = self._with_tuning(subject, settings, seeded=self.before is not None)
        before = self._with_tuning(self.before, settings, seeded=True) if self.before else None
        made = copies_to_make(now, copies, settings) if self.hands_on else copies
        has_samples = settings.memory == "classical" and (
            is_symbolic(made, settings.carried) or made >= settings.carried
        )
        if self.before and before:
            # A chain that stands in for the one before it has carried what it will carry.
            stood_in = has_samples or settings.memory == "quantum"
            remembered = self.received.get(settings.key, stood_in)
            before = attrs.evolve(before, remembered=remembered)
        if subject.goal and not subject.goal.span:
            nothing = AttemptLadder((), RouteSummary("constant", ()))
            return Planned(now, None, nothing, 0, Bill(), OddsSource.COMPUTED)
        if subject.goal:
            supply: Supply = plan_mean(subject.goal, now, settings).supply
        elif subject.is_listed:
            supply = plan_step(now, before, made, settings)
        else:
            supply = _plan_for_true_overlap(now, before, made, settings)
        if subject.is_listed:
            if is_symbolic(copies, settings.eta):
                raise InputError("a given chain is costed with numbers. Describe it for a formula.")
            odds = self.odds_maker(before, seconds)
            bill = expected_bill(supply, made, odds)
            basis = OddsSource.COMPUTED if odds.exact else OddsSource.FROM_PI
        else:
            bill, basis = promised_bill(supply, made), OddsSource.FROM_PROMISES
        return Planned(now, before, supply, made, bill, basis, has_samples or bill.stores_copy)

    def _with_tuning(self, subject: Subject, settings: Settings, *, seeded: bool) -> Target:
        """A route that the user has not chosen is only worth a short look."""
        target = subject.target(settings, seeded=seeded)
        if subject.request.route in (settings.route, "best"):
            return target
        seconds = (
            _LOOKING_SECONDS if self.before is None and not self.hands_on else _LOOKING_SECONDS / 5
        )
        return attrs.evolve(target, tuning=attrs.evolve(target.tuning, seconds=seconds))

    def odds_maker(self, before: Target | None, seconds: float) -> OddsMaker:
        is_real = all(subject.can_be_simulated for subject in (self.now, self.before) if subject)
        return OddsMaker(self.now.tuning.engine, before, seconds if is_real else -1, self._odds)


def _plan_for_true_overlap(
    now: Target, before: Target | None, copies: Count, settings: Settings
) -> Supply:
    """A cost from promises holds only if they do, so a false eta gives way to the overlap."""
    overlap = before and overlap_below_eta(before, now, settings.eta)
    if not overlap or settings.route != "paper":
        return plan_step(now, before, copies, settings)
    if overlap * now.chain.states < 1:
        # The uniform state is nearer than the previous chain's.
        return plan_step(now, None, copies, settings)
    return plan_step(now, before, copies, attrs.evolve(settings, eta=overlap))


def stages_of(
    chains: Chain | Iterable[Chain] | None, request: Request, measuring: Measuring
) -> Iterator[Stage]:
    mid_sequence, engine = request.mid_sequence, FastEngine()
    if chains is None:
        if request.tempering:
            raise InputError("a described chain has no temperature to temper. Leave tempering out.")
        now = subject_of(Facts(sized_chain(request), request.gap, measuring), request, engine)
        in_sequence = (request.overlap is None or mid_sequence) and not now.goal
        yield Stage(now, now if in_sequence else None, in_sequence)
        return
    describing = ("states", "marked_count", "walk_toffoli", "walk_qubits")
    request.refuse("describes a chain, so it cannot go with a given one", *describing)
    previous: Stage | None = None
    for chain, last in with_last_flag(each_walked_by(chains, request.walk)):
        if request.tempering and not has_temperature(chain):
            raise InputError(f"{chain.name} has no temperature to temper. Leave tempering out.")
        if previous:
            check_same_states(previous.now.chain, chain)
        now = subject_of(Facts(chain, request.gap, measuring), request, engine)
        hands_on = mid_sequence or not last
        if now.goal:
            yield Stage(now, None, False)
            continue
        if previous is None:
            previous = Stage(now, now if mid_sequence else None, hands_on)
        elif previous.now.is_listed == now.is_listed:
            previous = Stage(now, previous.now, hands_on, previous.handed_on)
        else:
            raise InputError(
                f"only one of {previous.now.chain.name} and {chain.name} has a gap that can be "
                "computed. Give f(pi) as well, so that both are costed from your figures."
            )
        yield previous
