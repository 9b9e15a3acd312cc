"""Wocjan and Abeyesinghe: cool each copy, or take it from the first chain through the others."""

import contextlib
import functools

import attrs
import sympy

from cirqmix.chains.figure import weakest
from cirqmix.engines.attempt import Transferring
from cirqmix.errors import InputError
from cirqmix.estimates.job_steps import Planned, Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.rivals.rival import Share
from cirqmix.estimates.rivals.variants import ClassicalMemory, FromUniform
from cirqmix.plans.numbers import Real, is_symbolic, precise
from cirqmix.plans.preparation import plan_preparation
from cirqmix.protocols.costs import success_odds
from cirqmix.protocols.costs.attempt_counts import Bill
from cirqmix.protocols.costs.success_odds import OddsMaker, promised_odds
from cirqmix.protocols.supplies import usual_summary
from cirqmix.protocols.target import Target, known_overlap

# A run is lost at any failed transfer, so longer runs do better with smaller misses.
_MISSES = (0.3, 0.1, 0.03, 0.003)
# Annealing has long since lost at this fraction of 1 / N, and its counts still fit in memory.
_LEAST_OVERLAP = precise(1e-290)


class Annealing(FromUniform):
    name = "quantum annealing, restarted for every copy"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._cooling = attrs.evolve(self.settings, route="anneal")
        self._cooling_wins = False
        #: For each miss, the mean cost of one copy of the latest chain, and its label.
        self._annealed: dict[float, Real] = {}
        self._label = "computed"
        #: For each transfer, what a copy costs with carried samples, and the length that ties.
        self._ties: list[tuple[Real, Real]] = []

    def cost(self, stage: Stage) -> Share:
        alone, cools = self.plan(stage), False
        with contextlib.suppress(InputError):
            cooled = stage.alone.plan(self._cooling, success_odds.RIVAL_SECONDS)
            alone, cools = min(cooled, alone, key=lambda way: way.expected.walk_calls), True
        afresh = self.share(stage, alone)
        afresh = afresh._replace(assumptions=afresh.assumptions + _assumed_gaps(alone))
        restricting = {a: n for a, n in alone.expected.attempts.items() if a.kind == "restrict"}
        inputs = sum(restricting.values()) or self.request.copies
        extra = sum(times * attempt.plan.walk_calls for attempt, times in restricting.items())
        if stage.before is None:
            self._annealed = dict.fromkeys(_MISSES, (afresh.steps - extra) / inputs)
            self._label = afresh.label
            return afresh

        before = stage.before.target(self.settings, seeded=True)
        odds = stage.odds_maker(before, success_odds.RIVAL_SECONDS) if stage.now.is_listed else None
        error = alone.now.implemented.working_error(self.settings.error)
        overlap, assumptions = known_overlap(before, alone.now) or self.settings.eta, []
        if not is_symbolic(overlap) and overlap < (least := _LEAST_OVERLAP / before.chain.states):
            overlap, self._label = least, "assumed"
        transfer = functools.partial(_transfer, alone.now, before, overlap, odds)
        cooling = (afresh.steps - extra) / inputs if cools else sympy.oo
        is_first, deliveries = not self._annealed, []
        if is_first:
            self._label = "assumed"
            assumptions.append(
                f"Restarted annealing has {self.request.position:,} chains like this one to pass "
                f"through (--position), each overlapping the next by {float(overlap):.3g}, and "
                "gets the first of them for free."
            )
        carrying = ClassicalMemory(self.request).plan(stage).expected.walk_calls
        carried, lengths = (carrying - extra) / inputs, []
        for miss in _MISSES:
            _, calls, success = transfer(miss, max(miss**2, error))
            if is_first:
                passes = _geometric_sum(1 / success, self.request.position - 1)
                self._annealed[miss] = calls * passes
            last, last_calls, last_success = transfer(miss, error)
            deliveries.append(((self._annealed[miss] + last_calls) / last_success, last))
            if not is_symbolic(carried, calls, success, last_calls, last_success):
                spare = max(carried * last_success - last_calls, 0)
                lengths.append(1 + _terms_to_reach(spare / calls, 1 / success))
            self._annealed[miss] = min((self._annealed[miss] + calls) / success, cooling)
        per_copy, last = min(deliveries, key=lambda delivery: delivery[0])
        self._ties += [(carried, max(lengths))] if lengths else []
        self._cooling_wins |= cools and bool(afresh.steps < carrying)
        self._label = weakest(
            self._label, afresh.label, "computed" if odds and odds.exact else "bounded"
        )
        if cooling <= per_copy:
            return afresh
        bill = Bill()
        bill.add(last, 1)
        return Share(
            inputs * per_copy + extra, self._label, tuple(assumptions), bill, afresh.relative_error
        )

    @property
    def break_even_length(self) -> Real | None:
        """How far into a sequence of steps like the dearest, carried samples beat annealing."""
        return None if self._cooling_wins or not self._ties else max(self._ties)[1]


def _assumed_gaps(planned: Planned) -> tuple[str, ...]:
    summary = usual_summary(planned.supply)
    if not summary or summary.label != "assumed":
        return ()
    return ("Where a hotter chain's gap is not known, annealing takes the last chain's for it.",)


def _transfer(
    now: Target, before: Target, overlap: Real, odds: OddsMaker | None, miss: float, error: Real
) -> tuple[Transferring, Real, Real]:
    """One transfer, its mean walk calls, and its chance of success."""
    plan = plan_preparation(
        gap=now.implemented.gap,
        source_gap=before.implemented.gap,
        overlap=overlap,
        error=error,
        amplification_error=miss,
    )
    attempt = Transferring(now.chain, plan, before.chain)
    found = odds.of(attempt) if odds else promised_odds(attempt)
    success = found.success if odds and odds.exact else plan.success_bound
    return attempt, precise(found.walk_calls), precise(success)


def _geometric_sum(ratio: Real, terms: int) -> Real:
    """ratio + ratio^2 + ... + ratio^terms."""
    return sympy.Integer(terms) if ratio <= 1 else ratio * (ratio**terms - 1) / (ratio - 1)


def _terms_to_reach(total: Real, ratio: Real) -> Real:
    """The inverse of `_geometric_sum`."""
    return total if ratio <= 1 else sympy.log(1 + total * (ratio - 1) / ratio) / sympy.log(ratio)
