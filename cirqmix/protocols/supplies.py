"""The control loops. Each is a frozen recipe that turns attempts into a stream of copies.

No loop looks at anything but heralds, so each runs unchanged on either engine, and
`protocols.costs` can work out its cost from the same recipe.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import attrs

from cirqmix.engines.attempt import Attempt, Duplicating, Preparing, Transferring
from cirqmix.errors import InputError
from cirqmix.plans.numbers import Count
from cirqmix.plans.restriction import MarkedSet
from cirqmix.protocols.run import Copy, Run

# An attempt that is repeated until it succeeds does so half the time, if its promise holds.
_HOPELESS_RUN = 200


def _first_accepted(results: Iterable[Copy | None]) -> Copy | None:
    """Stops there, so the later attempts are never made."""
    return next((copy for copy in results if copy), None)


def _then_repeat_last(attempts: tuple[Attempt, ...]) -> Iterator[Attempt]:
    yield from attempts
    yield from itertools.repeat(attempts[-1], _HOPELESS_RUN)
    raise InputError(
        f"{attempts[-1].chain.name}: {_HOPELESS_RUN} attempts in a row failed, so an overlap is "
        "below the one that they were planned for. Use the known variant."
    )


class RouteSummary(NamedTuple):
    """What a route other than the paper's does, and what it was told."""

    strategy: str
    told: tuple[str, ...]
    #: Of the figures that its chance of success rests on.
    label: str = "computed"
    #: The standard error that those leave in its walk calls, as a fraction of them.
    relative_error: float = 0.0


@attrs.frozen
class AttemptLadder:
    """For each copy, makes these attempts in order until one succeeds, and repeats the last."""

    attempts: tuple[Attempt, ...]
    summary: RouteSummary | None = None

    @property
    def heuristics(self) -> tuple[Attempt, ...]:
        """The attempts without a bound, which come first."""
        return tuple(attempt for attempt in self.attempts if attempt.is_heuristic)

    def copies(self, run: Run) -> Iterator[Copy]:
        has_heuristics = bool(self.heuristics)
        while True:
            copy = _first_accepted(map(run.attempt, _then_repeat_last(self.attempts)))
            assert copy
            assert copy.attempt
            if has_heuristics and not copy.attempt.is_heuristic:
                run.failures["the heuristic kept failing, and a route with a bound took over"] += 1
            yield copy


class SearchOption(NamedTuple):
    attempt: Preparing
    #: Which carried sample to start from, counted round and round; None for the attempt's own.
    seed: int | None
    #: How many attempts it gets at its first success.
    tries: Count = 1

    def resolved(self, run: Run) -> Preparing:
        if self.seed is None:
            return self.attempt
        return attrs.evolve(self.attempt, start=run.seeds[self.seed % len(run.seeds)])


@attrs.frozen
class Search:
    """The tuned loop: goes through the options, and stays with one for as long as it works."""

    options: tuple[SearchOption, ...]
    #: The failures in a row after which an option that has worked is left.
    patience: Count
    #: Takes over when the options run out. Without it the stream ends there.
    recovery: AttemptLadder | None = None

    def copies(self, run: Run) -> Iterator[Copy]:
        for option in self.options:
            attempt, tries = option.resolved(run), option.tries
            while copy := _first_accepted(run.attempt(attempt) for _ in range(tries)):
                yield copy
                tries = self.patience
        if self.recovery:
            run.failures["no carried sample led back to the previous chain's state"] += 1
            yield from self.recovery.copies(run)


class Call(NamedTuple):
    """One call of the paper's Algorithm 1, or of Algorithm 2 if `seeded`."""

    attempt: Preparing
    seeded: bool


@attrs.frozen
class Batches:
    """The paper's loops: a call makes all its attempts, and gives `size` copies or fails."""

    calls: tuple[Call, ...]
    size: Count
    #: Makes a batch for which every call failed. Without it the stream ends there.
    recovery: AttemptLadder | None = None

    def copies(self, run: Run) -> Iterator[Copy]:
        while True:
            batch = next(filter(None, (self._call(run, call) for call in self.calls)), None)
            if batch:
                yield from batch
            elif self.recovery:
                run.failures["the combined algorithm failed"] += 1
                yield from itertools.islice(self.recovery.copies(run), self.size)
            else:
                return

    def _call(self, run: Run, call: Call) -> list[Copy]:
        starts = run.seeds if call.seeded else [call.attempt.start]
        attempts = [attrs.evolve(call.attempt, start=start) for start in starts]
        results = [run.attempt(attempt) for attempt in attempts for _ in range(2 * self.size)]
        accepted = [copy for copy in results if copy]
        return accepted[: self.size] if len(accepted) >= self.size else []


@attrs.frozen
class Refinement:
    """Spends copies from `source`, one an attempt, to make copies of another state."""

    source: "Supply"
    attempts: tuple[Attempt, ...]
    #: Makes a copy for which all the attempts failed. Without it the last attempt is repeated.
    recovery: AttemptLadder | None = None

    def copies(self, run: Run) -> Iterator[Copy]:
        inputs = self.source.copies(run)
        while True:
            attempts = self.attempts if self.recovery else _then_repeat_last(self.attempts)
            copy = _first_accepted(run.attempt(attempt, next(inputs)) for attempt in attempts)
            if copy is None:
                assert self.recovery
                run.failures["the transfer to this chain kept failing"] += 1
                copy = next(self.recovery.copies(run))
            yield copy


@attrs.frozen
class StoredCopy:
    """Keeps one copy in `run.stored`, and delivers others by duplicating it or afresh."""

    fresh: AttemptLadder
    #: None where a fresh copy is cheaper, by the paper's rule.
    duplication: Duplicating | None
    #: Brings the stored copy over from the previous chain.
    transfer: Transferring | None

    def copies(self, run: Run) -> Iterator[Copy]:
        fresh = self.fresh.copies(run)

        def or_fresh(copy: Copy | None, what: str) -> Copy:
            if copy is None:
                run.failures[f"the stored copy was lost in a {what}"] += 1
            return copy or next(fresh)

        if self.transfer is None:
            run.stored = next(fresh)
        else:
            run.stored = or_fresh(run.attempt(self.transfer, run.stored), "transfer")
        while self.duplication:
            twin = run.attempt(self.duplication, run.stored)
            run.stored = or_fresh(twin, "duplication")
            yield twin or next(fresh)
        yield from fresh


Supply: TypeAlias = AttemptLadder | Search | Batches | Refinement | StoredCopy


def usual_attempts(supply: Supply) -> list[Attempt]:
    """The attempts that a run can be expected to make: no recovery, and no far rung."""
    match supply:
        case AttemptLadder():
            return list(dict.fromkeys(supply.heuristics or supply.attempts))
        case Search():
            return list(dict.fromkeys(option.attempt for option in supply.options))
        case Batches():
            return [call.attempt for call in supply.calls]
        case Refinement():
            return [*usual_attempts(supply.source), *dict.fromkeys(supply.attempts[:3])]
        case StoredCopy():
            return [
                *usual_attempts(supply.fresh),
                *filter(None, [supply.duplication, supply.transfer]),
            ]


def usual_summary(supply: Supply) -> RouteSummary | None:
    """That of the route which makes the step's copies, unless it is the paper's."""
    if isinstance(supply, Refinement) and not supply.recovery:
        return usual_summary(supply.source)
    if isinstance(supply, StoredCopy) and not supply.transfer:
        return supply.fresh.summary
    return supply.summary if isinstance(supply, AttemptLadder) else None


def told_of(supply: Supply) -> tuple[str, ...]:
    summary = usual_summary(supply)
    return summary.told if summary else ()


def describe(supply: Supply) -> str:
    """A few words on how a step makes its copies."""
    match supply:
        case AttemptLadder(summary=RouteSummary(strategy=strategy)):
            return strategy
        case AttemptLadder():
            start = supply.attempts[0].start
            origin = "uniform" if start is None else f"state {start}"
            origin = "the marked states" if isinstance(start, MarkedSet) else origin
            return f"from {origin}, doubling" if len(supply.attempts) > 1 else f"from {origin}"
        case Search() | Batches():
            seeded = any(isinstance(attempt.start, int) for attempt in usual_attempts(supply))
            return "from samples" if seeded else "previous chain afresh"
        case Refinement():
            return f"{describe(supply.source)}, {supply.attempts[0].kind}"
        case StoredCopy():
            return "duplication" if supply.duplication else describe(supply.fresh)
