"""The checks of one walk call, on basis states."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cirqmix.chains.reference import Reference
from cirqmix.engines.sparse_state import CircuitError
from cirqmix.verification.probe import Probe
from cirqmix.verification.result import Row

#: What double precision can show.
ROUND_OFF = 1e-11
MAX_EXHAUSTED = 256
#: A walk's own step is mostly the gates of the call, so a large one gets only this many inputs.
_REPEATED_STATES = 2


class Comparison(NamedTuple):
    check: str
    reference: Reference
    allowance: float


def random_below(limit: int, rng: np.random.Generator) -> int:
    return int.from_bytes(rng.bytes(limit.bit_length() // 8 + 8), "big") % limit


class StepChecks:
    """The first probe is the call that the filters make; the others are held to the same."""

    def __init__(
        self,
        probes: Sequence[Probe],
        comparisons: Sequence[Comparison],
        allowance: float,
        samples: int,
        rng: np.random.Generator,
    ) -> None:
        self._probes, self._comparisons, self._allowance = probes, comparisons, allowance
        reference, coins = comparisons[0].reference, 2 ** len(probes[0].coin)
        size = reference.states
        self._has_all_states = size <= max(MAX_EXHAUSTED, samples)
        self._has_all_pairs = size * coins <= MAX_EXHAUSTED
        drawn = [random_below(size, rng) for _ in range(samples)]
        self._states = list(
            range(size) if self._has_all_states else dict.fromkeys(drawn + reference.extremes())
        )
        self._pairs = [
            (x, coin) for x in self._states for coin in range(coins * self._has_all_pairs)
        ]
        if not self._pairs:
            starts = self._states if not self._has_all_states else drawn + reference.extremes()
            if not probes[0].follows_everything:
                starts = starts[: max(samples // 2, 2)]
            self._pairs = [(x, k % 2 * random_below(coins, rng)) for k, x in enumerate(starts, 1)]
        self._problems: list[str] = []
        self._columns = self._attempt(lambda probe, x: (x, probe.column(x)), self._states)

    @property
    def whole_block(self) -> list[dict[int, complex]]:
        """The first probe's column for each state. Empty if some were left out, or it broke."""
        return [found for _, found in self._columns[: len(self._states)] if self._has_all_states]

    def rows(self) -> Iterator[Row]:
        coverage = "all" if self._has_all_states else "sampled"
        kind = "" if self._has_all_states else " random and extreme"
        states = f"{len(self._states)}{kind} states"
        columns = self._columns
        for check, reference, allowance in self._comparisons:
            worst = _worst([_distance(found, reference.column(x)) for x, found in columns])
            yield Row(check, worst, allowance, coverage, states)
        reference = self._comparisons[-1].reference
        worst = _worst([_imbalance(x, found, reference) for x, found in columns])
        yield Row("the step keeps |pi>", worst, self._allowance, coverage, states)

        coverage = "all" if self._has_all_pairs else "sampled"
        pairs = f"{len(self._pairs)} pairs of a state and a coin"
        defects = self._attempt(lambda probe, pair: probe.squaring_defect(*pair), self._pairs)
        yield Row("B squares to the identity", _worst(defects), ROUND_OFF, coverage, pairs)
        if self._probes[0].control:
            defects = self._attempt(
                lambda probe, pair: probe.idle_defect(*pair) if probe.control else 0.0, self._pairs
            )
            check = "with its control off it does nothing"
            yield Row(check, _worst(defects), ROUND_OFF, coverage, pairs)
        detail = self._problems[0] if self._problems else "in every run above"
        yield Row("ancillas and gradient return clean", len(self._problems), 0, coverage, detail)

    def _attempt(self, measure: Callable, inputs: Sequence) -> list:
        """The results, or none at all if the circuit breaks."""
        first, *others = self._probes
        again = inputs if first.follows_everything else inputs[:_REPEATED_STATES]
        runs = [(first, given) for given in inputs] + [(p, g) for p in others for g in again]
        try:
            return [measure(probe, given) for probe, given in runs]
        except CircuitError as problem:
            self._problems.append(str(problem))
            return []


def _worst(deviations: list[float]) -> float | None:
    return max(deviations) if deviations and np.isfinite(deviations).all() else None


def _distance(found: dict[int, complex], wanted: dict[int, float]) -> float:
    return float(np.linalg.norm([found.get(y, 0) - wanted.get(y, 0) for y in found | wanted]))


def _imbalance(state: int, found: dict[int, complex], reference: Reference) -> float:
    """An entry of D |pi> - |pi>, with |pi> normalised on the state and its neighbours."""
    logs = reference.log_ratios(state) | {state: 0.0}
    top = max(logs.values())
    roots = {y: math.exp((log - top) / 2) for y, log in logs.items()}
    stepped = sum(found.get(y, 0) * root for y, root in roots.items())
    return float(abs(stepped - roots[state]) / np.linalg.norm(list(roots.values())))
