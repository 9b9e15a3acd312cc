"""Runs many copies of a model's chain on every core, and prices that without a clock."""

import math
import time
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cirqmix.models.energies.terms import TermEnergy
from cirqmix.threads import side_by_side

if TYPE_CHECKING:
    from cirqmix.models.monte_carlo.spin_kernel import LongTerms, Weights

#: A budget in seconds is the work that this many cores of the machine in docs/measuring.md do.
NOMINAL_CORES = 2

# Ctrl-C is noticed only between calls of the kernel.
_SECONDS_A_CALL = 0.05
_MAX_DENSE_SPINS = 4096
_QUENCH_SWEEPS = 12


class Trace(NamedTuple):
    #: By replica, snapshot and spin.
    states: np.ndarray
    #: By replica and snapshot, without the model's offset.
    energies: np.ndarray
    #: The share of attempts that flipped a spin.
    flip_rate: float

    @property
    def last(self) -> np.ndarray:
        return self.states[:, -1]


class Replicas:
    def __init__(self, model: TermEnergy) -> None:
        couplings, self.spins = model._pair_part[0], model.spins
        self._model = model
        #: The steps in which each spin has about one turn.
        self.sweep_steps = self.spins
        #: The spins that the next step depends on. A slow mode is a function of these alone.
        self.is_remembered = np.ones(self.spins, bool)
        self.is_dense = self.spins <= _MAX_DENSE_SPINS and 6 * couplings.nnz > self.spins**2
        update = 0.12 * self.spins if self.is_dense else 0.6 * couplings.nnz / self.spins
        orders = model._long_terms.orders
        self._flip_nanoseconds = 12 + update + float(orders @ (1.5 + 0.6 * orders)) / self.spins

    @cached_property
    def weights(self) -> "Weights":
        from cirqmix.models.monte_carlo.spin_kernel import Weights

        couplings, fields = self._model._pair_part
        return Weights(
            couplings.indptr.astype(np.uint64),
            couplings.indices.astype(np.uint32),
            couplings.data,
            couplings.toarray() if self.is_dense else np.empty((0, 0)),
            fields,
            fields + couplings.sum(axis=1),
        )

    @cached_property
    def longer(self) -> "LongTerms | None":
        from cirqmix.models.monte_carlo.spin_kernel import long_terms

        terms = self._model._long_terms
        return long_terms(terms) if len(terms.weights) else None

    def attempt_cost(self, flip_rate: float) -> float:
        """The nominal seconds of one attempt on one core."""
        return 1e-9 * (3 + flip_rate * self._flip_nanoseconds)

    @property
    def start_cost(self) -> float:
        """The nominal seconds that it takes to find a replica's local fields."""
        return self.spins * self.attempt_cost(0.5)

    @property
    def quench_cost(self) -> float:
        return self.start_cost + _QUENCH_SWEEPS * self.spins * self.attempt_cost(0.1)

    def random_states(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return 2 * rng.integers(2, size=(count, self.spins), dtype=np.int8) - 1

    def quenched_states(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.quenched(self.random_states(count, rng), rng)

    def quenched(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Where the states roll downhill to: a local minimum, or near one."""
        return self.run(states, 1e100, True, _QUENCH_SWEEPS * self.spins, 1, rng).last

    def run(
        self,
        initial: np.ndarray,
        beta: float,
        glauber: bool,
        spacing: int,
        snapshots: int,
        rng: np.random.Generator,
        *,
        in_order: bool = False,
        progress: Callable[[float], None] = lambda _: None,
    ) -> Trace:
        """Takes a snapshot of each replica after every `spacing` attempts.

        With `in_order` the spins take turns, in whole sweeps. That keeps pi, and is not the
        model's own chain.
        """
        count = len(initial)
        states = np.empty((count, snapshots, self.spins), dtype=np.int8)
        energies = np.empty((count, snapshots))
        each = spacing * self.attempt_cost(0.3)
        length = min(max(int(_SECONDS_A_CALL / each), 1), snapshots)
        width = max(min(int(_SECONDS_A_CALL / (each * length + self.start_cost)), count // 4), 1)

        def piece(start: int, seeds: np.ndarray, first: int) -> int:
            rows, times = slice(first, first + width), slice(start, start + length)
            before = states[rows, start - 1] if start else initial[rows]
            taken = min(length, snapshots - start)
            states[rows, times], energies[rows, times], flips = self._call(
                before, beta, glauber, in_order, spacing, taken, seeds[rows]
            )
            return flips

        flips = 0
        for start in range(0, snapshots, length):
            seeds = rng.integers(2**64, size=count, dtype=np.uint64)
            flips += sum(side_by_side(partial(piece, start, seeds), range(0, count, width)))
            progress(min((start + length) / snapshots, 1.0))
        return Trace(states, energies, flips / (count * snapshots * spacing))

    def step_seconds(self, beta: float, glauber: bool, *, in_order: bool = False) -> float:
        """The processor time of one attempt of one chain, once it has settled."""
        state = self.random_states(1, np.random.default_rng(0))
        steps = max(int(0.01 / self.attempt_cost(0.3)), 30 * self.spins)
        fastest = math.inf
        for turn in range(4):
            # Some systems tick too coarsely for one call.
            begun, calls = time.thread_time(), 0
            while (spent := time.thread_time() - begun) < 0.005:
                calls += 1
                seeds = np.array([turn << 32 | calls], dtype=np.uint64)
                state = self._call(state, beta, glauber, in_order, steps, 1, seeds)[0][:, 0]
            # The first turn compiles the kernel, and starts far from equilibrium.
            if turn and calls:
                fastest = min(fastest, spent / (calls * steps))
        return fastest

    def _call(
        self,
        initial: np.ndarray,
        beta: float,
        glauber: bool,
        in_order: bool,
        spacing: int,
        snapshots: int,
        seeds: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, int]:
        from cirqmix.models.monte_carlo.spin_kernel import run_replicas, threshold_table

        states = np.empty((len(initial), snapshots, self.spins), dtype=np.int8)
        energies = np.empty(states.shape[:2])
        rule = (threshold_table(glauber), glauber, float(beta), in_order, spacing)
        initial = np.ascontiguousarray(initial)
        flips = run_replicas(self.weights, self.longer, *rule, seeds, initial, states, energies)
        return states, energies, flips
