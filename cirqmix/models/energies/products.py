"""Turns products of variables, as users write them, into terms of distinct spins."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.energies.polynomial import check_order, check_term_count
from cirqmix.plans.terms import Block, Terms, added_up

#: A clause of k literals, or a product of k bits, is 2^k terms.
MAX_LITERALS = 16
#: Before like terms are added up.
MAX_EXPANDED = 8_000_000


class Products(NamedTuple):
    """Each is a weight times a product of factors, whose variables are numbered from 0."""

    variables: Sequence[Sequence[int]]
    weights: Sequence[float]


def spin_terms(spins: int, products: Products) -> tuple[Terms, float]:
    """The terms and the constant. A spin's square is 1."""
    check_spin_count(spins)
    return checked(*added_up(spins, spin_blocks(products)))


def bit_terms(spins: int, products: Products) -> tuple[Terms, float]:
    """The same for bits x = (1 - s) / 2. A bit's square is itself."""
    check_spin_count(spins)
    literals = [[bit + 1 for bit in bits] for bits in products.variables]
    return checked(*added_up(spins, conjunction_blocks(literals, products.weights)))


def checked(terms: Terms, constant: float) -> tuple[Terms, float]:
    if terms.orders.max(initial=0) > 2:
        check_term_count(len(terms.weights))
    return terms, constant


def spin_blocks(products: Products) -> Iterator[Block]:
    distinct = [
        spins if len(set(spins)) == len(spins) else [s for s, n in Counter(spins).items() if n % 2]
        for spins in products.variables
    ]
    check_order(max(map(len, distinct), default=0))
    for rows, weights in _by_length(distinct, products.weights):
        yield Block(np.sort(rows, axis=1), weights)


def conjunction_blocks(
    literals: Iterable[Sequence[int]], weights: Sequence[float]
) -> Iterator[Block]:
    """For weights that count where all their literals hold.

    The literal k says that bit k - 1 is 1, and -k that it is 0. A bit may not be in one both ways.
    """
    distinct = [sorted(set(each), key=abs) for each in literals]
    longest = max(map(len, distinct), default=0)
    if longest > MAX_LITERALS:
        raise InputError(
            f"a clause or a product of bits may hold {MAX_LITERALS} variables, and one holds "
            f"{longest:,}, which would be 2^{longest} terms. Split it with a further variable."
        )
    expanded = sum(1 << len(each) for each in distinct)
    if longest > 2 and expanded > MAX_EXPANDED:
        raise InputError(
            f"a clause or a product of k bits is 2^k terms, and these come to {expanded:,}, past "
            f"the limit of {MAX_EXPANDED:,}. Take a smaller model, or split the longest."
        )
    for rows, shares in _by_length(distinct, weights):
        length = rows.shape[1]
        for order in range(length + 1):
            subsets = np.array([*itertools.combinations(range(length), order)], dtype=np.int64)
            chosen = rows[:, subsets].reshape(len(rows) * len(subsets), order)
            # Each literal is the factor (1 - s) / 2, or (1 + s) / 2 if it is negated.
            signs = (-np.sign(chosen)).prod(axis=1)
            yield Block(np.abs(chosen) - 1, signs * np.repeat(shares / 2**length, len(subsets)))


def _by_length(
    rows: Sequence[Sequence[int]], weights: Sequence[float]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    lengths, values = np.array([len(row) for row in rows]), np.array(weights, dtype=float)
    if not np.isfinite(values).all():
        raise InputError("a term's weight is not a finite number. Correct it.")
    for length in np.unique(lengths):
        places = np.flatnonzero(lengths == length)
        alike = np.array([rows[place] for place in places.tolist()], dtype=np.int16)
        yield alike.reshape(len(places), length), values[places]
