"""Looks for states that the chain leaves more slowly than a measured gap allows.

A well of negligible weight sets the gap as surely as a deep one, and a run in equilibrium never
visits it. So the chain is also started in local minima and at random, and must forget each start.
"""

from collections.abc import Callable

import numpy as np

from cirqmix.models.monte_carlo.replicas import Replicas
from cirqmix.models.monte_carlo.strays import Strays

#: Memory of a start may fade at this share of the measured gap, and no slower.
_SLOWEST_SHARE = 0.8
#: A run is looked at after each span of this many relaxation times.
SPAN = 2
FEWEST_RUNS = 256

_FIRST_COPIES, _FINALISTS = 8, 8
_FEWEST_WELL_STARTS, _FEWEST_WELL_COPIES, _MOST_WELL_COPIES = 8, 32, 128


def has_trap(
    replicas: Replicas,
    advance: Callable[[np.ndarray, int], np.ndarray],
    strays: Strays,
    spin_means: np.ndarray,
    spans: int,
    least_gap: float,
    wells: np.ndarray,
    rng: np.random.Generator,
) -> bool:
    """Whether some start is remembered for too long.

    Args:
        advance: Runs states for a number of spans, and gives the snapshots after each.
        spin_means: In equilibrium, by replica and spin.
        spans: How many may be run in all.
        least_gap: The least that the measured gap and its error allow.
        wells: Known ones, as rows. Each is tried, however the search goes.
    """
    looks = 2 if spans >= 8000 else 1
    quarter = min(spans // looks, 32_768, 40_000_000 // replicas.spins) // 4
    allowed = np.exp(-_SLOWEST_SHARE * SPAN * np.arange(1, looks + 1))
    means = spin_means.mean(axis=0)

    def excess_memory(starts: np.ndarray, copies: int, errors: float) -> tuple[np.ndarray, bool]:
        """For each start, how far above `allowed` it is beyond doubt; and whether one spin is."""
        initial = np.repeat(starts, copies, axis=0)
        final = advance(initial, looks)
        excess = []
        for start, ends in zip(starts, np.split(final, len(starts)), strict=True):
            away = start - means
            # A start at the bottom of the only well has nothing to forget.
            away /= max(away @ away, 1.0)
            memory = (ends - means) @ away
            noise = memory.var(axis=0) / copies + (spin_means @ away).var() / len(spin_means)
            excess.append((memory.mean(axis=0) - errors * np.sqrt(noise) - allowed).max())
        return np.array(excess), _a_spin_remembers(initial, final, spin_means, allowed)

    def settled(starts: np.ndarray) -> np.ndarray:
        """Longer terms hold a minimum together for a while that no eigenvalue shows.

        It melts at the gap's own rate only once it has begun to, so that is not held against it.
        """
        return starts if replicas.longer is None else advance(starts, 1)[:, 0]

    if len(wells):
        # Several of each, since one may leave a trap by chance while it settles.
        tried = settled(np.resize(wells, (max(len(wells), _FEWEST_WELL_STARTS), replicas.spins)))
        copies = int(np.clip(quarter // len(tried), _FEWEST_WELL_COPIES, _MOST_WELL_COPIES))
        excess, a_spin_remembers = excess_memory(tried, copies, 3.5)
        if a_spin_remembers or excess.max() > 0:
            return True
    initial = replicas.random_states(quarter, rng)
    if _a_spin_remembers(initial, advance(initial, looks), spin_means, allowed):
        return True
    minima = np.unique(replicas.quenched_states(min(quarter, 4096), rng), axis=0)
    starts = settled(rng.permutation(minima)[: quarter // _FIRST_COPIES])
    # Each round runs the worst starts of the last one again, so that bad luck is not held against
    # them. The first has too many starts, and too few copies of each, to convict any.
    for errors, kept in ((0.0, _FINALISTS), (3.5, 1), (1.5, 0)):
        excess, a_spin_remembers = excess_memory(starts, quarter // len(starts), errors)
        if a_spin_remembers or (errors and excess.max() > 0):
            return True
        starts = starts[np.argsort(-excess, kind="stable")[:kept]]
    return any(
        _a_spin_remembers(*strays.follow(start, looks), spin_means, allowed)
        or strays.lingers(start, least_gap, spans)
        for start in strays.finalists(np.concatenate([wells, minima]))
    )


def _a_spin_remembers(
    initial: np.ndarray, final: np.ndarray, spin_means: np.ndarray, allowed: np.ndarray
) -> bool:
    """A small frozen cluster hardly shows in the overlap of whole states."""
    means, unsure = spin_means.mean(axis=0), spin_means.var(axis=0) / len(spin_means)
    for sign in (1, -1):
        began = initial == sign
        runs, away = began.sum(axis=0), sign - means
        used = (runs >= 16) & (np.abs(away) >= 0.5)
        after = (final * began[:, None]).sum(axis=0)[:, used] / runs[used]
        # The last term keeps the noise honest where nearly every run ended alike.
        noise = (1 - after**2 + 4 / runs[used]) / runs[used] + unsure[used]
        memory = (after - means[used]) / away[used] - 4.5 * np.sqrt(noise) / np.abs(away[used])
        if (memory > allowed[:, None]).any():
            return True
    return False
