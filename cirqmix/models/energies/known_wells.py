"""Makes rows of spins of the states that a user knows to be low, however they are written."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from cirqmix.chains.raw import type_name
from cirqmix.errors import InputError

MAX_WELLS = 1024

_FORMS = "Give each as +-1 or as 0 and 1 for every spin, as {variable: value}, or as its index."
_VALUES = {"SPIN": (-1, 1), "BINARY": (0, 1)}
_SIGNS = {"+": 1, "-": -1, "0": 0, "1": 1}


def well_states(given: Any, variables: Sequence[Hashable]) -> np.ndarray:
    """From one state, several, or a dimod `SampleSet`."""
    spins, vartype = len(variables), getattr(getattr(given, "vartype", None), "name", None)
    states = [*given.samples()] if vartype else _listed(given, spins)
    if not 0 < len(states) <= MAX_WELLS:
        raise InputError(f"give between 1 and {MAX_WELLS:,} wells, not {len(states):,}.")
    found = [_read(state, variables, number, vartype) for number, state in enumerate(states, 1)]
    # Ones alone could be spins or bits. Wells are only checks, so a spare one does no harm.
    kinds = {kind for _, kind in found if kind} or {"SPIN", "BINARY"}
    rows = [
        1 - 2 * values if reading == "BINARY" else values
        for values, kind in found
        for reading in ([kind] if kind else kinds)
    ]
    return np.array(rows, dtype=np.int8)


def _listed(given: Any, spins: int) -> list[Any]:
    if isinstance(given, Mapping | Integral | str):
        return [given]
    if not isinstance(given, Iterable):
        raise InputError(f"expected states as the wells, got {type_name(given)}. {_FORMS}")
    states = list(given)
    are_values = all(np.isscalar(state) and state in (-1, 0, 1) for state in states)
    return [states] if are_values and (len(states) == spins or len(states) > 2) else states


def _read(
    state: Any, variables: Sequence[Hashable], number: int, vartype: str | None
) -> tuple[np.ndarray, str | None]:
    """Its values, and their vartype if that shows."""
    spins = len(variables)
    if isinstance(state, Integral):
        if not 0 <= int(state) < 1 << spins:
            raise InputError(f"well {number} is no index of a state of {spins:,} spins. {_FORMS}")
        return np.array([int(bit) for bit in f"{int(state):0{spins}b}"]), "BINARY"
    if isinstance(state, Mapping):
        if missing := [name for name in variables if name not in state]:
            raise InputError(f"well {number} has no value for {missing[0]!r}. Give it one.")
        state = [state[name] for name in variables]
    elif isinstance(state, str):
        vartype = "SPIN" if state[:1] in "+-" else "BINARY"
        state = [_SIGNS.get(character) for character in state]
    try:
        values = np.array(state, dtype=float)
    except (TypeError, ValueError):
        values = np.full(spins, np.nan)
    if values.shape != (spins,):
        raise InputError(
            f"well {number} has {values.size:,} value(s), but there are {spins:,} spins. {_FORMS}"
        )
    kinds = [kind for kind, allowed in _VALUES.items() if np.isin(values, allowed).all()]
    if not kinds or vartype not in (None, *kinds):
        raise InputError(f"well {number} is neither all +-1 nor all 0 and 1. {_FORMS}")
    return values, kinds[0] if len(kinds) == 1 else vartype
