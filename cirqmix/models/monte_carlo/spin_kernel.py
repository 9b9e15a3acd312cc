"""Single-flip Monte Carlo, compiled.

A spin flips when beta times its rise in energy is below a random threshold: exponential for
Metropolis, logistic for Glauber. Ten random bits place the threshold between two entries of a
table, which nearly always decides; only otherwise are more bits drawn and a logarithm taken.

Where `longer` is None, Numba compiles a kernel without its branches, so pairs pay nothing for them.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from cirqmix.jit import jit
from cirqmix.plans.terms import Terms

NO_SPIN = 0xFFFF

_BINS = 1 << 10
# Indices are unsigned throughout, which spares a check for negative ones.
_Word = np.uint64
_STRIDE = _Word(0x9E3779B97F4A7C15)


class LongTerms(NamedTuple):
    """Those of three spins or more. A replica keeps their values after its local fields."""

    starts: np.ndarray
    spins: np.ndarray
    weights: np.ndarray
    #: The same entries by spin: where each spin's begin, and their terms.
    held_starts: np.ndarray
    held: np.ndarray
    #: For each of those, the term's other spins if it has two or three. The rest is `NO_SPIN`.
    others: np.ndarray


class Weights(NamedTuple):
    """A model as the kernels read it. The rows are sparse, unless `dense` is filled in."""

    starts: np.ndarray
    neighbours: np.ndarray
    couplings: np.ndarray
    dense: np.ndarray
    fields: np.ndarray
    fields_when_up: np.ndarray


def long_terms(terms: Terms) -> LongTerms:
    members, pieces = terms.members, []
    for spins, _ in terms.blocks():
        order = spins.shape[1]
        others = np.full((len(spins), order, 3), NO_SPIN, dtype=np.uint16)
        for place in range(order if order <= 4 else 0):
            others[:, place, : order - 1] = np.delete(spins, place, axis=1)
        pieces.append(others.reshape(-1, 3))
    by_spin = np.argsort(members.indices, kind="stable")
    held_starts = np.append(0, np.bincount(members.indices, minlength=terms.spins).cumsum())
    return LongTerms(
        members.indptr.astype(np.uint64),
        members.indices.astype(np.uint32),
        terms.weights,
        held_starts.astype(np.uint64),
        np.repeat(np.arange(members.shape[0], dtype=np.uint32), terms.orders)[by_spin],
        np.concatenate(pieces)[by_spin],
    )


def threshold_table(glauber: bool) -> np.ndarray:
    """The thresholds at the edges of the bins, from the largest down."""
    chance = np.arange(_BINS + 1) / _BINS
    with np.errstate(divide="ignore"):
        return np.log(((1 - chance) if glauber else 1) / chance)


@jit(inline="always")
def _scrambled(counter: _Word) -> _Word:
    # SplitMix64: one word of state, so that each replica can have a stream of its own.
    word = (counter ^ (counter >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return word ^ (word >> uint64(31))


@jit(inline="always")
def _uniform(counter: _Word) -> float:
    return int64(_scrambled(counter) >> uint64(11)) * 2.0**-53


@jit(nogil=True)
def _find_local_fields(
    weights: Weights, longer: LongTerms | None, state: np.ndarray, local: np.ndarray
) -> None:
    starts, neighbours, couplings, dense, _, fields_when_up = weights
    size = uint64(len(state))
    for spin in range(size):
        local[spin] = fields_when_up[spin]
    for spin in range(size):
        if state[spin] > 0:
            continue
        if dense.size:
            for other in range(size):
                local[other] -= dense[spin, other] + dense[spin, other]
        else:
            for entry in range(starts[spin], starts[spin + uint64(1)]):
                local[neighbours[entry]] -= 2 * couplings[entry]
    if longer is not None:
        for term in range(len(longer.weights)):
            members = longer.spins[longer.starts[term] : longer.starts[term + 1]]
            value = longer.weights[term]
            for spin in members:
                value *= state[spin]
            for spin in members:
                local[spin] += value * state[spin]
            local[len(state) + term] = value


@jit(nogil=True)
def _energy(
    fields: np.ndarray, longer: LongTerms | None, state: np.ndarray, local: np.ndarray
) -> float:
    twice_energy = 0.0
    for spin in range(len(state)):
        twice_energy += state[spin] * (local[spin] + fields[spin])
    if longer is not None:
        # The local fields count a term once for each of its spins.
        for term in range(len(longer.weights)):
            order = int64(longer.starts[term + 1] - longer.starts[term])
            twice_energy -= (order - 2) * local[len(state) + term]
    return twice_energy / 2


@jit()
def _kept_numbers(size: int, longer: LongTerms | None) -> int:
    return size if longer is None else size + len(longer.weights)


@jit(inline="always")
def _turn_terms(longer: LongTerms, spin: _Word, state: np.ndarray, local: np.ndarray) -> None:
    """After a spin has flipped, which leaves its own field as it was."""
    starts, spins, _, held_starts, held, others = longer
    own, size = local[spin], uint64(len(state))
    for entry in range(held_starts[spin], held_starts[spin + uint64(1)]):
        term = uint64(held[entry])
        value = local[size + term] = -local[size + term]
        change = value + value
        first, second, third = others[entry, 0], others[entry, 1], others[entry, 2]
        if first == NO_SPIN:
            for place in range(starts[term], starts[term + uint64(1)]):
                local[spins[place]] += change * state[spins[place]]
        else:
            local[first] += change * state[first]
            local[second] += change * state[second]
            if third != NO_SPIN:
                local[third] += change * state[third]
    local[spin] = own


@jit(inline="always")
def _attempt_flips(
    weights: Weights,
    longer: LongTerms | None,
    thresholds: np.ndarray,
    glauber: bool,
    beta: float,
    in_order: bool,
    attempts: int,
    counter: _Word,
    state: np.ndarray,
    local: np.ndarray,
) -> tuple[_Word, int, float]:
    """Gives the random counter, the flips, and the change in energy."""
    starts, neighbours, couplings, dense, _, _ = weights
    size = uint64(len(state))
    spin, flips, change = size - uint64(1), 0, 0.0
    for _ in range(attempts):
        counter += _STRIDE
        word = _scrambled(counter)
        if in_order:
            spin = uint64(0) if spin + uint64(1) == size else spin + uint64(1)
        else:
            spin = ((word & uint64((1 << 48) - 1)) * size) >> uint64(48)
        rise, edge = -2 * beta * state[spin] * local[spin], word >> uint64(54)
        if rise >= thresholds[edge]:
            continue
        if rise > thresholds[edge + uint64(1)]:
            counter += _STRIDE
            chance = (int64(edge) + _uniform(counter)) / _BINS
            if rise >= np.log(((1 - chance) if glauber else 1.0) / chance):
                continue
        state[spin] = -state[spin]
        factor = state[spin] + state[spin]
        change += factor * local[spin]
        flips += 1
        if dense.size:
            for other in range(size):
                local[other] += factor * dense[spin, other]
        else:
            for entry in range(starts[spin], starts[spin + uint64(1)]):
                local[neighbours[entry]] += factor * couplings[entry]
        if longer is not None:
            _turn_terms(longer, spin, state, local)
    return counter, flips, change


@jit(nogil=True, error_model="numpy")
def run_replicas(
    weights: Weights,
    longer: LongTerms | None,
    thresholds: np.ndarray,
    glauber: bool,
    beta: float,
    in_order: bool,
    spacing: int,
    seeds: np.ndarray,
    initial: np.ndarray,
    snapshots: np.ndarray,
    energies: np.ndarray,
) -> int:
    """Fills in each replica's state and energy after every `spacing` attempts. Counts the flips.

    With `in_order`, `spacing` is a whole number of sweeps.
    """
    size, flips = len(weights.fields), 0
    state, local = np.empty(size), np.empty(_kept_numbers(size, longer))
    for replica in range(len(initial)):
        for spin in range(size):
            state[spin] = initial[replica, spin]
        _find_local_fields(weights, longer, state, local)
        counter = seeds[replica]
        for snapshot in range(snapshots.shape[1]):
            counter, flipped, _ = _attempt_flips(
                weights, longer, thresholds, glauber, beta, in_order, spacing, counter, state, local
            )
            flips += flipped
            for spin in range(size):
                snapshots[replica, snapshot, spin] = state[spin]
            energies[replica, snapshot] = _energy(weights.fields, longer, state, local)
    return flips


@jit(nogil=True, error_model="numpy")
def run_ladder(
    weights: Weights,
    longer: LongTerms | None,
    thresholds: tuple[np.ndarray, np.ndarray],
    betas: np.ndarray,
    counter: _Word,
    states: np.ndarray,
    order: np.ndarray,
    is_fresh: np.ndarray,
    cold_states: np.ndarray,
    cold_fields: np.ndarray,
    cold_energies: np.ndarray,
    refusals: np.ndarray,
) -> tuple[int, int]:
    """Parallel tempering: a sweep at each beta and a set of swaps, for each row of `cold_states`.

    `order` has the replica at each beta, and `thresholds` are those of Glauber and Metropolis.
    Gives the arrivals at the cold end and the flips, and adds up each pair's refused swaps.
    """
    size, arrivals, flips = states.shape[1], 0, 0
    local = np.empty((len(states), _kept_numbers(size, longer)), dtype=states.dtype)
    energies = np.empty(len(states))
    for replica in range(len(states)):
        _find_local_fields(weights, longer, states[replica], local[replica])
        energies[replica] = _energy(weights.fields, longer, states[replica], local[replica])
    for turn in range(len(cold_states)):
        for rung, replica in enumerate(order):
            # Metropolis sweeps are the faster, but on their own they can cycle or never settle.
            glauber = rung == 0 or (turn + rung) % 4 == 0
            table = thresholds[0] if glauber else thresholds[1]
            state, field = states[replica], local[replica]
            counter, flipped, change = _attempt_flips(
                weights, longer, table, glauber, betas[rung], True, size, counter, state, field
            )
            flips += flipped
            energies[replica] += change
        is_fresh[order[0]] = True
        for rung in range(turn % 2, len(order) - 1, 2):
            hot, cool = order[rung], order[rung + 1]
            gain = (betas[rung + 1] - betas[rung]) * (energies[cool] - energies[hot])
            counter += _STRIDE
            if gain >= 0 or _uniform(counter) < np.exp(gain):
                order[rung], order[rung + 1] = cool, hot
            else:
                refusals[rung] += 1
        coldest = order[-1]
        arrivals += is_fresh[coldest]
        is_fresh[coldest] = False
        cold_energies[turn] = energies[coldest]
        for spin in range(size):
            cold_states[turn, spin] = states[coldest, spin]
            cold_fields[turn, spin] = local[coldest, spin]
    return arrivals, flips
