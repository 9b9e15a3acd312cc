"""Picks an engine, and refuses a run that would not end."""

from collections.abc import Sequence

from cirqmix.engines.attempt import Attempt, Engine
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import InputError

ENGINES = ("auto", "cirq", "fast")

_MAX_SECONDS = {"cirq": 3600.0, "fast": 86400.0}
# "auto" runs the real circuit only where the wait is short.
_AUTO_CIRQ_STATES = 16
_AUTO_CIRQ_SECONDS = 10.0


def choose_engine(name: str, attempts: Sequence[Attempt], fast: FastEngine) -> Engine:
    """The engine of that name, or for "auto" the one that suits these attempts."""
    engine: Engine = fast
    if name == "cirq" or (name == "auto" and attempts[0].chain.states <= _AUTO_CIRQ_STATES):
        from cirqmix.engines.cirq_engine import CirqEngine

        engine = CirqEngine()
        if name == "auto" and sum(map(engine.seconds, attempts)) > _AUTO_CIRQ_SECONDS:
            engine = fast
    for attempt in attempts:
        check_feasible(engine, attempt)
    return engine


def check_feasible(engine: Engine, attempt: Attempt) -> None:
    seconds = engine.seconds(attempt)
    if seconds <= _MAX_SECONDS[engine.name]:
        return
    size = "does not fit" if seconds == float("inf") else f"would take about {seconds / 3600:.2g} h"
    cure = "Use the fast engine" if engine.name == "cirq" else "Use `estimate` for its cost"
    raise InputError(
        f"{attempt.chain.name}: an attempt on {attempt.chain.states:,} states, with "
        f"{attempt.plan.walk_calls:,} walk calls, {size} on the {engine.name} engine. {cure}."
    )
