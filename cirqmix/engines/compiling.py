"""Builds the Bloq of a planned attempt. Engines and estimates both get their circuit here."""

from collections.abc import Iterable, Sequence

from qualtran import Bloq

from cirqmix import bloqs
from cirqmix.bloqs.assumed_walk import AssumedWalk
from cirqmix.bloqs.attempt_sequence import AttemptSequence
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.sized import SizedChain
from cirqmix.engines.attempt import Attempt
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import Count, index_bits, largest


def _walk(chain: AnyChain, compilation: str, angle_bits: Count | None) -> Bloq:
    if chain.own_walk is not None:
        return chain.own_walk
    if has_temperature(chain):
        return chain.move.walk(chain, compilation, angle_bits)
    if isinstance(chain, SizedChain) and chain.walk_toffoli is not None:
        return AssumedWalk(index_bits(chain.states), chain.walk_toffoli, chain.walk_qubits)
    table = chain.states if chain.is_described else chain
    return bloqs.SzegedyWalk(bloqs.Diffusion(table, compilation=compilation, angle_bits=angle_bits))


def _coin_rotations(chain: AnyChain) -> Count:
    """The most rounded rotations in one toss of its walk's coins."""
    if chain.own_walk is not None:
        return 1
    return chain.move.coin_rotations(chain) if has_temperature(chain) else index_bits(chain.states)


def rounded_angles(attempt: Attempt) -> Count:
    """The most rounded rotations that a state passes through in one attempt."""
    rotations = map(_coin_rotations, attempt.chains)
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
        self._walks: dict[AnyChain, Bloq] = {}

    def walk(self, chain: AnyChain) -> Bloq:
        if chain not in self._walks:
            self._walks[chain] = _walk(chain, self._compilation, self._angle_bits)
        return self._walks[chain]

    def attempt(self, attempt: Attempt) -> Bloq:
        return attempt.bloq(self.walk, self._compilation)

    def sequence(self, attempts: Sequence[Attempt]) -> Bloq:
        """Attempts in a row, each working on the copy that the one before has made."""
        steps = [self.attempt(attempt) for attempt in attempts]
        return steps[0] if len(steps) == 1 else AttemptSequence(tuple(steps))
