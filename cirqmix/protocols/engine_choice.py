"""Picks the engine for a step, by the circuit that it is to run."""

from collections.abc import Callable

import numpy as np

from cirqmix.engines.attempt import Attempt, Engine, Outcome
from cirqmix.engines.choice import check_feasible, choose_engine
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import InputError
from cirqmix.plans.numbers import Real
from cirqmix.protocols.costs.from_promises import sizing_attempts
from cirqmix.protocols.supplies import Supply, usual_attempts


class _ByAttempt:
    name = "sparse"

    def __init__(self, engine_of: Callable[[Attempt], Engine]) -> None:
        self._engine_of = engine_of

    def seconds(self, attempt: Attempt) -> float:
        return self._engine_of(attempt).seconds(attempt)

    def memory(self, attempt: Attempt) -> float:
        return self._engine_of(attempt).memory(attempt)

    def run(self, attempt: Attempt, state: np.ndarray | None = None) -> Outcome:
        return self._engine_of(attempt).run(attempt, state)


class EngineChoice:
    def __init__(self, name: str, compilation: str, angle_bits: int | None, failure: Real) -> None:
        if angle_bits is not None and compilation != "qrom":
            raise InputError("angle_bits belongs to the 'qrom' compilation. Ask for that too.")
        self._name, self._is_costed = name, compilation == "qrom"
        self._angle_bits, self._failure, self._fast = angle_bits, failure, FastEngine()

    def pick(self, supply: Supply, copies: int) -> Engine:
        attempts = usual_attempts(supply)
        is_own = attempts[0].chain.own_walk is not None
        if not (self._is_costed or is_own):
            return choose_engine(self._name, attempts, self._fast)
        if self._name == "fast":
            raise InputError(
                "the fast engine runs no gates, so it cannot run the costed circuit or your own "
                "walk. Leave the engine out."
            )
        if is_own and self._angle_bits is not None:
            raise InputError("angle_bits belongs to the built-in walks. Leave it out.")
        engine = self._gate_by_gate(supply, copies)
        for attempt in attempts:
            check_feasible(engine, attempt)
        return engine

    def _gate_by_gate(self, supply: Supply, copies: int) -> Engine:
        """At the precision that `estimate` gives each attempt."""
        from cirqmix.engines.compiling import needed_angle_bits
        from cirqmix.engines.sparse_engine import SparseEngine

        usual, fallbacks = sizing_attempts(supply, copies, self._failure)
        plain, finer = (
            SparseEngine(self._angle_bits or needed_angle_bits(sized))
            for sized in (usual, usual + fallbacks)
        )
        return _ByAttempt(lambda attempt: finer if attempt in fallbacks else plain)
