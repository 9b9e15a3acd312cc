"""The chances of a quantum proposal, from evolving basis states.

Only |U_yx|^2 is wanted. A mixer about X is one about Y between two diagonal gates, and those
cancel from step to step. So the mixer is real, and turns the real and the imaginary parts alike.
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from cirqmix.plans.evolution import Evolution

# States go side by side, so that the kernel's loops are long, as far as they stay in the cache.
_WIDTHS, _AMPLITUDES_AT_ONCE = (64, 16, 4), 2**20


class Evolver:
    """`precision` is np.float32 or np.float64."""

    def __init__(self, plan: Evolution, precision: type[np.floating]) -> None:
        self._steps, self._precision = plan.steps, precision
        phases = -plan.angle * plan.terms.values()
        self._turns = [
            np.array(part, dtype=precision)
            for part in (np.cos(phases), np.sin(phases), [np.cos(plan.mixing), np.sin(plan.mixing)])
        ]

    def rows(self, states: Sequence[int] | np.ndarray) -> Iterator[np.ndarray]:
        """For each state, the chance of proposing every other."""
        from cirqmix.models.moves.proposals.evolution_kernel import evolve

        size, done = len(self._turns[0]), 0
        while done < len(states):
            most = min(len(states) - done, _AMPLITUDES_AT_ONCE // size)
            width = next((width for width in _WIDTHS if width <= most), 1)
            parts = np.zeros((size, 2, width), self._precision)
            parts[states[done : done + width], 0, np.arange(width)] = 1
            evolve(parts.ravel(), *self._turns, self._steps)
            yield from (parts[:, 0] ** 2 + parts[:, 1] ** 2).T
            done += width


@functools.lru_cache(maxsize=1)
def all_chances(plan: Evolution) -> np.ndarray:
    """They do not depend on beta, so a sequence of one model needs them once."""
    rows = np.array(list(Evolver(plan, np.float64).rows(np.arange(2**plan.terms.spins))))
    # Round-off would otherwise break detailed balance where a chance is nearly 0.
    chances = (rows + rows.T) / 2
    chances.flags.writeable = False
    return chances
