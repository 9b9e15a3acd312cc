"""Builds the Bloq of a planned attempt. Engines and estimates both get their circuit here."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from qualtran import Bloq

from cirqmix import bloqs
from cirqmix.bloqs.assumed_walk import AssumedWalk
from cirqmix.bloqs.attempt_sequence import AttemptSequence
from cirqmix.chains.sized import SizedChain
from cirqmix.engines.attempt import Attempt, Walked
from cirqmix.plans.boltzmann_coins import most_coins
from cirqmix.plans.numbers import Count, index_bits, largest


class _WalkKind(NamedTuple):
    #: From the chain, `compilation` and `angle_bits`.
    build: Callable[..., Bloq]
    #: The most rounded rotations in one toss of its coins.
    coin_rotations: Callable[[Walked], Count] = lambda chain: index_bits(chain.states)


def _table_walk(table: Walked, **options: Any) -> Bloq:
    return bloqs.SzegedyWalk(bloqs.Diffusion(table, **options))


def _described_walk(chain: SizedChain, **options: Any) -> Bloq:
    if chain.walk_toffoli is None:
        return _table_walk(chain.states, **options)
    return AssumedWalk(index_bits(chain.states), chain.walk_toffoli, chain.walk_qubits)


_WALKS = {
    "table": _WalkKind(_table_walk),
    "described": _WalkKind(_described_walk),
    "ising": _WalkKind(bloqs.IsingWalk, lambda c: most_coins(c.integer_model().largest_field)),
    "own": _WalkKind(lambda chain, **_: chain.own_walk, lambda _: 1),
    "ramp": _WalkKind(functools.partial(bloqs.IsingWalk, one_coin=True), lambda _: 1),
}


def rounded_angles(attempt: Attempt) -> Count:
    """The most rounded rotations that a state passes through in one attempt."""
    rotations = (_WALKS[chain.walk_kind].coin_rotations(chain) for chain in attempt.chains)
    # A walk call tosses its coins and then untosses them.
    return 2 * largest(*rotations) * largest(attempt.plan.walk_calls, 1)


def needed_angle_bits(attempts: Iterable[Attempt]) -> Count:
    """The precision at which each of these attempts keeps to its budget."""
    return largest(*(a.plan.budget.angle_bits(rounded_angles(a)) for a in attempts))


class Compiler:
    """Compiles attempts, with one walk for each chain.

    Args:
        angle_bits: The precision of the "qrom" compilation, or None for "rotations".
    """

    def __init__(self, angle_bits: Count | None = None) -> None:
        self._angle_bits = angle_bits
        self._compilation = "rotations" if angle_bits is None else "qrom"
        self._walks: dict[Walked, Bloq] = {}

    def walk(self, chain: Walked) -> Bloq:
        if chain not in self._walks:
            build = _WALKS[chain.walk_kind].build
            self._walks[chain] = build(
                chain, compilation=self._compilation, angle_bits=self._angle_bits
            )
        return self._walks[chain]

    def attempt(self, attempt: Attempt) -> Bloq:
        return attempt.bloq(self.walk, self._compilation)

    def sequence(self, attempts: Sequence[Attempt]) -> Bloq:
        """Attempts in a row, each working on the copy that the one before has made."""
        steps = [self.attempt(attempt) for attempt in attempts]
        return steps[0] if len(steps) == 1 else AttemptSequence(tuple(steps))
