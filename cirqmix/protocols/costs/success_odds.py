"""How likely an attempt is to succeed, and what it spends on average."""

from typing import Any, NamedTuple

import numpy as np

from cirqmix.chains.chain import check_chain
from cirqmix.chains.spectrum import MAX_DENSE_STATES
from cirqmix.engines.attempt import Attempt, Forecast, Preparing
from cirqmix.engines.fast import FastEngine
from cirqmix.engines.overlaps import log_weight
from cirqmix.errors import InputError
from cirqmix.protocols.target import Target

#: The engine time that one attempt's odds are worth: for the job itself, and for a rival.
JOB_SECONDS, RIVAL_SECONDS = 1.0, 0.05
#: The same for a heuristic, which has no bound to stand in.
HEURISTIC_SECONDS = 120.0
_SEED_BINS = 256


class Odds(NamedTuple):
    """For seeded attempts, each field is an array over the seeds."""

    success: Any
    walk_calls: Any
    reflections: Any


def promised_odds(attempt: Attempt) -> Odds:
    return Odds(attempt.promised_success(), attempt.plan.walk_calls, attempt.full_reflections())


class OddsMaker:
    """Computes the odds with the fast engine where that is quick, and bounds them elsewhere.

    Args:
        before: The previous step's target, whose distribution the seeds have.
        seconds: The most engine time to spend on one attempt.
        simulated: The odds that have been computed for this chain, which it adds to.
    """

    def __init__(
        self,
        engine: FastEngine,
        before: Target | None,
        seconds: float,
        simulated: dict[Attempt, Odds],
    ) -> None:
        self._engine, self._before, self._seconds = engine, before, seconds
        self._simulated = simulated
        self._known: dict[tuple[Attempt, bool], Any] = {}
        #: Whether every figure so far was computed.
        self.exact = True

    def of(self, attempt: Attempt) -> Odds:
        if (attempt, False) not in self._known:
            self._known[attempt, False] = self._single(attempt)
        return self._known[attempt, False]

    def of_seeds(self, attempt: Preparing) -> tuple[np.ndarray, Odds]:
        """The probability of each kind of seed, and the odds from it."""
        if (attempt, True) not in self._known:
            self._known[attempt, True] = self._seeded(attempt)
        return self._known[attempt, True]

    def _single(self, attempt: Attempt) -> Odds:
        is_quick = self._engine.seconds(attempt) <= self._seconds
        if attempt.is_heuristic and (attempt.plan.herald.repeats == 1 or not is_quick):
            return self._forecast(attempt)
        if attempt not in self._simulated and is_quick:
            source = attempt.input_chain
            given = None if source is None else np.exp(check_chain(source).log_stationary / 2)
            survival = self._engine.run(attempt, given).survival
            self._simulated[attempt] = _from_survival(attempt, survival)
        if attempt in self._simulated:
            return self._simulated[attempt]
        self.exact = False
        return bounded_odds(attempt)

    def _forecast(self, attempt: Attempt) -> Odds:
        if not attempt.forecast and self._engine.seconds_until_herald(attempt) > HEURISTIC_SECONDS:
            raise InputError(
                f"{attempt.chain.name}: a ramp this long is too slow to simulate, and has no "
                "bound. Give fewer ramp steps, a ramp success to assume, or the known variant."
            )
        self.exact &= attempt.plan.herald.repeats == 1
        return forecast_odds(attempt, attempt.forecast or simulate_forecast(self._engine, attempt))

    def _seeded(self, attempt: Preparing) -> tuple[np.ndarray, Odds]:
        assert self._before
        chain = attempt.chain
        weights = np.exp(log_weight(chain, self._before.marked)[1])
        seconds = attempt.plan.amplification.rounds * chain.states**2 * 4e-8
        if chain.states <= MAX_DENSE_STATES and seconds <= 4 * self._seconds:
            return weights, _from_survival(attempt, self._engine.survival_of_every_seed(attempt))
        self.exact = False
        logs = np.maximum(
            check_chain(chain).log_stationary, check_chain(chain).log_stationary.max() - 40
        )
        weights, edges = np.histogram(logs, _SEED_BINS, weights=weights)
        lowest = np.clip(np.exp(edges[:-1]), np.exp(logs.min()), 1)
        return weights, promised_odds(attempt)._replace(success=_success_bound(attempt, lowest))


def simulate_forecast(engine: FastEngine, attempt: Attempt) -> Forecast:
    outcome = engine.until_herald(attempt)
    overlap = abs(np.exp(check_chain(attempt.chain).log_stationary / 2) @ outcome.state) ** 2
    return Forecast(tuple(outcome.survival[1:].tolist()), outcome.success * min(float(overlap), 1))


def forecast_odds(attempt: Attempt, forecast: Forecast) -> Odds:
    """Of a closing herald in several rounds, every round is charged."""
    passed = [1.0, *forecast.survival]
    closing = passed[-1:] * (attempt.plan.herald.repeats - 1)
    return _from_survival(attempt, np.array([*passed, *closing, forecast.success]))


def bounded_odds(attempt: Attempt) -> Odds:
    """The least success at the true overlap, and the cost of a whole attempt."""
    odds, overlap = promised_odds(attempt), attempt.amplified_overlap()
    if overlap is None or overlap >= attempt.plan.amplification.overlap * (1 - 1e-9):
        return odds._replace(success=float(odds.success))
    return odds._replace(success=float(_success_bound(attempt, np.array(float(overlap)))))


def _from_survival(attempt: Attempt, survival: np.ndarray) -> Odds:
    """The work before herald k is done whenever the heralds before it have passed."""
    work = np.diff(attempt.work_until_heralds(), axis=0, prepend=0).astype(float)
    return Odds(survival[-1], *(work.T @ survival[:-1]))


def _success_bound(attempt: Attempt, overlaps: np.ndarray) -> Any:
    """Yoder, Low and Chuang's success at these overlaps, less what the reflections can lose."""
    amplification = attempt.plan.amplification
    guess, length = float(amplification.overlap), float(2 * amplification.rounds + 1)
    ideal = overlaps
    if amplification.rounds:
        shortfall = np.sqrt(np.maximum(guess - overlaps, 0) / (1 - guess))
        miss = np.cosh(length * np.arcsinh(shortfall)) ** 2 * float(1 - amplification.amplitude**2)
        ideal = np.maximum(1 - miss, 0)
    return np.maximum(np.sqrt(ideal) - float(attempt.plan.amplitude_loss), 0) ** 2
