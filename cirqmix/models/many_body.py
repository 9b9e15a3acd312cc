"""The terms of the named families in which they hold more than two spins."""

import itertools
import math
from collections import Counter

import numpy as np

from cirqmix.errors import InputError
from cirqmix.models.energies.polynomial import check_order, check_term_count
from cirqmix.plans.terms import Block, Terms, added_up

_SWAPS_A_TERM = 200


def all_subsets(spins: int, order: int) -> np.ndarray:
    """One in each row."""
    if not 2 <= order <= spins:
        raise InputError(f"p must lie between 2 and n, got {order:,}.")
    if order == 2:
        return np.column_stack(np.triu_indices(spins, k=1))
    check_order(order)
    check_term_count(math.comb(spins, order))
    return np.array([*itertools.combinations(range(spins), order)])


def labs(spins: int) -> tuple[Terms, float]:
    """The sum over k >= 1 of C_k^2, where C_k is the sum of s_i s_(i + k); and its constant."""
    # A term of four spins is a start, an inner width and the step at either end of that.
    quadruples = sum(
        (spins - 2 * step - 1) * (spins - 2 * step) // 2 for step in range(1, spins // 2)
    )
    check_term_count(quadruples + (spins - 1) ** 2 // 4)
    blocks = []
    for lag in range(1, spins):
        early, late = np.triu_indices(spins - lag, k=1)
        rows = np.sort(np.column_stack([early, early + lag, late, late + lag]), axis=1)
        # Where the two products share a spin, its square is 1.
        is_pair = early + lag == late
        for members in rows[is_pair][:, [0, 3]], rows[~is_pair]:
            blocks.append(Block(members, np.full(len(members), 2.0)))
    return added_up(spins, blocks)[0], spins * (spins - 1) / 2


def xorsat(spins: int, degree: int, generator: np.random.RandomState) -> tuple[Terms, np.ndarray]:
    """Distinct triples with each spin in `degree` of them, and a state that satisfies them."""
    if degree < 1 or spins * degree % 3:
        raise InputError(
            "xorsat has n * degree / 3 terms, so that must be a whole number above 0. Take a "
            "multiple of 3 for n."
        )
    check_term_count(spins * degree // 3)
    triples = _regular_triples(spins, degree, generator)
    planted = 2 * generator.randint(2, size=spins) - 1
    return added_up(spins, [Block(triples, -1.0 * planted[triples].prod(axis=1))])[0], planted


def _regular_triples(spins: int, degree: int, generator: np.random.RandomState) -> np.ndarray:
    """Deals the spins out at random, and then swaps spins out of each triple that is at fault."""
    dealt = generator.permutation(np.repeat(np.arange(spins), degree)).reshape(-1, 3)
    triples = [tuple(row) for row in np.sort(dealt, axis=1).tolist()]
    counts = Counter(triples)

    def is_sound(triple: tuple[int, ...]) -> bool:
        return len(set(triple)) == 3 and counts[triple] == 1

    def put(place: int, triple: tuple[int, ...]) -> None:
        counts[triples[place]] -= 1
        counts[triple] += 1
        triples[place] = triple

    faulty = [place for place, triple in enumerate(triples) if not is_sound(triple)]
    is_possible = degree <= math.comb(spins - 1, 2)
    for _ in range(min(_SWAPS_A_TERM * len(triples), 1_000_000) if is_possible else 0):
        while faulty and is_sound(triples[faulty[-1]]):
            faulty.pop()
        if not faulty:
            return np.array(triples)
        here, there = faulty[-1], int(generator.randint(len(triples)))
        before = triples[here], triples[there]
        one, other = map(list, before)
        mine, theirs = generator.randint(3, size=2)
        one[mine], other[theirs] = other[theirs], one[mine]
        if here != there:
            put(here, tuple(sorted(one)))
            put(there, tuple(sorted(other)))
            if not is_sound(triples[there]):
                put(here, before[0])
                put(there, before[1])
    raise InputError(
        f"no distinct triples were found that hold each of {spins:,} spins {degree:,} times. "
        "Lower the degree, or raise n."
    )
