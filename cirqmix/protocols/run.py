"""One step's classical controller: it makes attempts, draws their heralds, and keeps the bill."""

from collections import Counter
from typing import NamedTuple

import attrs
import numpy as np

from cirqmix.engines.attempt import Attempt, Engine, Outcome
from cirqmix.engines.choice import check_feasible


@attrs.frozen(eq=False)
class Copy:
    """An accepted state, and how it was made."""

    state: np.ndarray
    attempt: Attempt | None = None
    #: The copy that the attempt started from.
    given: "Copy | None" = None
    #: For a copy made by duplication, what the leftover register was measured to be.
    leftover: int | None = None


class _Result(NamedTuple):
    outcome: Outcome
    work: np.ndarray
    copy: Copy


class Run:
    def __init__(
        self, engine: Engine, rng: np.random.Generator, seeds: tuple[int, ...] = ()
    ) -> None:
        self.engine, self.rng, self.seeds = engine, rng, seeds
        #: The copy in quantum memory.
        self.stored: Copy | None = None
        self.walk_calls = self.reflections = 0
        #: What went wrong and was recovered from, and how often.
        self.failures: Counter[str] = Counter()
        self._results: dict[tuple[Attempt, Copy | None], _Result] = {}
        self._duplicates: dict[tuple[Attempt, int], Copy] = {}

    def _result(self, attempt: Attempt, given: Copy | None) -> _Result:
        if (attempt, given) not in self._results:
            check_feasible(self.engine, attempt)
            outcome = self.engine.run(attempt, None if given is None else given.state)
            copy = Copy(outcome.state, attempt, given)
            self._results[attempt, given] = _Result(outcome, attempt.work_until_heralds(), copy)
        return self._results[attempt, given]

    def outcome(self, attempt: Attempt, given: Copy | None = None) -> Outcome:
        """An attempt's accepted branch, for scoring. It draws nothing and costs nothing."""
        return self._result(attempt, given).outcome

    def attempt(self, attempt: Attempt, given: Copy | None = None) -> Copy | None:
        """Make one attempt, stopping at the first herald that fails."""
        outcome, work, copy = self._result(attempt, given)
        passed = int(np.count_nonzero(outcome.survival[1:] > self.rng.random()))
        walk_calls, reflections = work[min(passed, len(work) - 1)].tolist()
        self.walk_calls += walk_calls
        self.reflections += reflections
        if passed < len(work):
            return None
        if outcome.copies is None:
            return copy
        (leftover,) = measure(outcome.state, self.rng, 1)
        return self.duplicate(attempt, given, leftover)

    def duplicate(self, attempt: Attempt, given: Copy | None, leftover: int) -> Copy:
        """Either copy of a duplication. It depends on the leftover alone, not on the input."""
        if (attempt, leftover) not in self._duplicates:
            copies = self.outcome(attempt, given).copies
            assert copies is not None
            self._duplicates[attempt, leftover] = Copy(
                copies[:, leftover].copy(), attempt, leftover=leftover
            )
        return self._duplicates[attempt, leftover]


def measure(state: np.ndarray, rng: np.random.Generator, shots: int) -> list[int]:
    """Measure `shots` copies of a state in the computational basis."""
    cumulative = np.cumsum(np.abs(state) ** 2)
    return np.searchsorted(cumulative, rng.random(shots) * cumulative[-1], side="right").tolist()
