"""The mean cost of a control loop on a chain whose pi is at hand.

A carried sample that a loop meets a second time is treated as a fresh one. Otherwise this is
exact, failures and their recovery included.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # Its parts load on first use, and most jobs need neither fft nor stats.

from cirqmix.engines.attempt import Attempt, Preparing
from cirqmix.errors import InputError
from cirqmix.protocols.costs.attempt_counts import Bill
from cirqmix.protocols.costs.success_odds import Odds, OddsMaker, bounded_odds
from cirqmix.protocols.supplies import (
    AttemptLadder,
    Batches,
    Refinement,
    Search,
    StoredCopy,
    Supply,
)

_NEGLIGIBLE = 1e-9
# Far rungs are the slowest to simulate. Bounding those that add this little moves the mean by 0.1%.
_FAR_RUNG_SHARE = 2e-4
# A search's cost is linear in the copies well before this many, so more are scaled from it.
_MAX_TABULATED_COPIES = 4000


class _Demand(NamedTuple):
    """A random number of copies: its mean, and its generating function."""

    mean: float
    generating: Callable[[np.ndarray], np.ndarray]

    def exceeds(self) -> np.ndarray:
        """Entry k is the chance that more than k copies are asked for."""
        size = int(2 * self.mean) + 512
        chances = np.fft.fft(self.generating(np.exp(2j * np.pi * np.arange(size) / size))).real
        tail = np.cumsum(chances[:0:-1])[::-1] / size
        return tail[: np.count_nonzero(tail > _NEGLIGIBLE)]


def expected_bill(supply: Supply, copies: int, odds: OddsMaker) -> Bill:
    tabulated = min(copies, _MAX_TABULATED_COPIES)
    accountant = _Accountant(odds, copies / tabulated)
    accountant.charge(supply, _Demand(tabulated, lambda z: z**tabulated))
    return accountant.bill


class _Accountant:
    def __init__(self, odds: OddsMaker, scale: float) -> None:
        self._odds, self._scale = odds, scale
        self.bill = Bill()

    def _add(self, attempt: Attempt, times: float, odds: Odds | None = None) -> None:
        self.bill.add(attempt, float(times) * self._scale, odds or self._odds.of(attempt))

    def charge(self, supply: Supply, demand: _Demand) -> None:
        match supply:
            case AttemptLadder():
                self._recover(supply, demand.mean)
            case Refinement():
                self._refine(supply, demand)
            case Search():
                self._search(supply, demand.exceeds())
            case Batches():
                self._batches(supply, demand.exceeds())
            case StoredCopy():
                self._remember(supply, demand.mean)

    def _recover(self, ladder: AttemptLadder | None, copies: float) -> None:
        if ladder and copies > _NEGLIGIBLE:
            self._climb(ladder.attempts, copies, repeat_last=True)

    def _climb(self, attempts: Sequence[Attempt], copies: float, repeat_last: bool) -> list[float]:
        """Charge the rungs; give the chance of needing each, and then of getting past them."""
        reach, spent = [1.0], 0.0
        for rung, attempt in enumerate(attempts, 1):
            is_far = reach[-1] * attempt.plan.walk_calls < _FAR_RUNG_SHARE * spent
            is_far &= not attempt.is_heuristic
            odds = bounded_odds(attempt) if is_far else self._odds.of(attempt)
            success = float(odds.success)
            spent += reach[-1] * float(odds.walk_calls)
            if repeat_last and rung == len(attempts):
                if success < 0.1:
                    raise InputError(
                        f"{attempt.chain.name}: the marked states have a probability below "
                        "1e-12, where doubling stops. Use the known variant."
                    )
                self._add(attempt, copies * reach[-1] / success, odds)
                reach += [reach[-1] * (1 - success) ** k for k in range(1, 200)]
                return [*(chance for chance in reach if chance > _NEGLIGIBLE**2), 0.0]
            self._add(attempt, copies * reach[-1], odds)
            reach.append(reach[-1] * (1 - success))
            if reach[-1] < _NEGLIGIBLE:
                break
        return reach

    def _refine(self, supply: Refinement, demand: _Demand) -> None:
        *reach, failure = self._climb(supply.attempts, demand.mean, supply.recovery is None)
        self._recover(supply.recovery, demand.mean * failure)
        # Coefficient k is the chance that one copy uses up k inputs.
        inputs = np.polynomial.Polynomial([0, *-np.diff(reach, append=0)])
        upstream = _Demand(demand.mean * sum(reach), lambda z: demand.generating(inputs(z)))
        self.charge(supply.source, upstream)

    def _by_seed(self, attempt: Preparing, seeded: bool) -> tuple[np.ndarray, Odds]:
        weights, odds = self._odds.of_seeds(attempt) if seeded else ([1.0], self._odds.of(attempt))
        return np.array(weights), Odds(*(np.array(v, float) * np.ones(len(weights)) for v in odds))

    def _add_by_seed(self, attempt: Preparing, times: np.ndarray, odds: Odds) -> None:
        if times.sum() > 0:
            self._add(attempt, times.sum(), Odds(*(np.average(v, weights=times) for v in odds)))

    def _search(self, supply: Search, wanted: np.ndarray) -> None:
        size = len(wanted)
        # Entry k is the chance of reaching the current option with k copies made.
        made = np.eye(1, size)[0]
        for attempt, seed, tries in supply.options:
            if made @ wanted < _NEGLIGIBLE:
                return
            weights, odds = self._by_seed(attempt, seed is not None)
            first_tries, first = _until_success(odds.success, tries)
            later_tries, later = _until_success(odds.success, supply.patience)
            # streak[x, k] is the chance that the seed x gives more than k copies.
            streak = first[:, None] * later[:, None] ** np.arange(size)
            # needed[k] is the chance that a copy is still wanted after k from this option.
            needed = _convolved(wanted, made[::-1])[size - 1 :].clip(0)
            times = first_tries * needed[0] + later_tries * (streak[:, :-1] @ needed[1:])
            self._add_by_seed(attempt, weights * times, odds)
            yields = -np.diff(weights @ streak, prepend=weights.sum())
            made = _convolved(made, yields)[:size].clip(0)
        self._recover(supply.recovery, np.cumsum(made) @ wanted)

    def _batches(self, supply: Batches, wanted: np.ndarray) -> None:
        size = supply.size
        reached = wanted[::size].sum()
        for attempt, seeded in supply.calls:
            if reached < _NEGLIGIBLE:
                return
            weights, odds = self._by_seed(attempt, seeded)
            starts = size if seeded else 1
            self._add_by_seed(attempt, weights * reached * starts * 2 * size, odds)
            chances = scipy.stats.binom.pmf(np.arange(size), 2 * size, odds.success[:, None])
            per_start = weights @ chances
            failing = np.ones(1)
            for _ in range(starts):
                failing = np.convolve(failing, per_start)[:size]
            reached *= failing.sum()
        self._recover(supply.recovery, reached * size)

    def _remember(self, supply: StoredCopy, copies: float) -> None:
        once, self.bill.stores_copy = 1 / self._scale, True
        fresh = once if supply.duplication else once + copies
        if supply.transfer:
            self._add(supply.transfer, once)
            fresh *= 1 - self._odds.of(supply.transfer).success
        if supply.duplication:
            self._add(supply.duplication, copies)
            fresh += 2 * copies * float(1 - self._odds.of(supply.duplication).success)
        self._recover(supply.fresh, float(fresh))


def _until_success(success: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean number of attempts when there may be `limit`, and the chance that one succeeds."""
    misses = (1 - success[:, None]) ** np.arange(limit + 1)
    return misses[:, :-1].sum(axis=1), 1 - misses[:, -1]


def _convolved(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As `scipy.signal.fftconvolve`, whose checks take longer than these short transforms."""
    size = len(first) + len(second) - 1
    padded = scipy.fft.next_fast_len(size, real=True)
    spectrum = scipy.fft.rfft(first, padded) * scipy.fft.rfft(second, padded)
    return np.asarray(scipy.fft.irfft(spectrum, padded)[:size])
