"""Builds the Bloq of a planned attempt. Engines and estimates both get their circuit here."""

from collections.abc import Iterable, Sequence
from typing import Any

from qualtran import Bloq

from cirqmix import bloqs
from cirqmix.bloqs.assumed_walk import AssumedWalk
from cirqmix.bloqs.route import Route
from cirqmix.chains.ising_chain import IsingChain
from cirqmix.chains.sized import SizedChain
from cirqmix.engines.attempt import AnyChain, Attempt, Preparing, Restricting, Start, Transferring
from cirqmix.plans.boltzmann_coins import most_coins
from cirqmix.plans.numbers import Count, index_bits, largest
from cirqmix.plans.restriction import MarkedSet


def chains_of(attempt: Attempt) -> list[AnyChain]:
    return [attempt.chain, *([attempt.previous] if isinstance(attempt, Transferring) else [])]


def rounded_angles(attempt: Attempt) -> Count:
    """The most rounded rotations that a state passes through in one attempt."""
    # A walk call tosses its coins and then untosses them.
    return (
        2 * largest(*map(_coin_rotations, chains_of(attempt))) * largest(attempt.plan.walk_calls, 1)
    )


def _coin_rotations(chain: AnyChain) -> Count:
    if isinstance(chain, IsingChain):
        return most_coins(chain.integer_model().largest_field)
    return index_bits(chain.states)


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
        self._walks: dict[AnyChain, Bloq] = {}

    def walk(self, chain: AnyChain) -> Bloq:
        if chain not in self._walks:
            self._walks[chain] = self._build_walk(chain)
        return self._walks[chain]

    def _build_walk(self, chain: AnyChain) -> Bloq:
        if isinstance(chain, SizedChain) and chain.walk_toffoli is not None:
            return AssumedWalk(index_bits(chain.states), chain.walk_toffoli, chain.walk_qubits)
        options: dict[str, Any] = {
            "compilation": "rotations" if self._angle_bits is None else "qrom",
            "angle_bits": self._angle_bits,
        }
        if isinstance(chain, IsingChain):
            return bloqs.IsingWalk(chain, **options)
        table = chain.states if isinstance(chain, SizedChain) else chain
        return bloqs.SzegedyWalk(bloqs.Diffusion(table, **options))

    def attempt(self, attempt: Attempt) -> Bloq:
        walk = self.walk(attempt.chain)
        if isinstance(attempt, Preparing):
            start = _start_bloq(attempt.chain.states, attempt.start)
            return bloqs.HeraldedPreparation(walk, start, attempt.plan)
        if isinstance(attempt, Transferring):
            return bloqs.Transfer(self.walk(attempt.previous), walk, attempt.plan)
        if isinstance(attempt, Restricting):
            return bloqs.Restriction(walk, attempt.marked, attempt.plan)
        return bloqs.StateDuplication(walk, attempt.plan)

    def route(self, attempts: Sequence[Attempt]) -> Bloq:
        """Attempts in a row, each working on the copy that the one before has made."""
        steps = [self.attempt(attempt) for attempt in attempts]
        return steps[0] if len(steps) == 1 else Route(tuple(steps))


def _start_bloq(states: Count, start: Start) -> Bloq:
    if start is None:
        return bloqs.UniformState(states)
    if isinstance(start, MarkedSet):
        return bloqs.MarkedState(start)
    return bloqs.BasisState(states, start)
