"""The moves that are named on the command line, such as `uniform`, and their settings."""

from collections.abc import Callable
from typing import Any

import attrs

from cirqmix.errors import InputError
from cirqmix.models.moves.move import Move
from cirqmix.models.moves.proposals.quantum import QuantumMove
from cirqmix.models.moves.proposals.uniform import UniformMove
from cirqmix.models.moves.single_flip.flip import SingleFlip
from cirqmix.models.moves.sweep.move import Sweep
from cirqmix.options.parsing import parse_float, parse_whole

#: A move's settings are its fields, of the types in `_PARSERS`.
NAMED_MOVES: dict[str, type[Move]] = {
    "flip": SingleFlip,
    "sweep": Sweep,
    "uniform": UniformMove,
    "quantum": QuantumMove,
}
_PARSERS: dict[Any, Callable[[str], Any]] = {float: parse_float, int: parse_whole, str: str}


def named_move(text: str) -> Move:
    """The move of NAME, or of NAME:SETTING=VALUE,SETTING=VALUE."""
    name, _, listed = (part.strip() for part in text.partition(":"))
    if name not in NAMED_MOVES:
        raise InputError(f"there is no move {name!r}. Choose from {', '.join(NAMED_MOVES)}.")
    kind, settings = NAMED_MOVES[name], {}
    parsers = {f.name: _PARSERS[f.type] for f in attrs.fields(kind) if f.type in _PARSERS}
    for part in listed.split(",") if listed else ():
        key, equals, value = (word.strip() for word in part.partition("="))
        if not equals or key not in parsers or key in settings:
            known = f"{', '.join(parsers)}, each once as NAME=VALUE" if parsers else "no settings"
            raise InputError(f"the move {name} takes {known}; got {part.strip()!r}.")
        try:
            settings[key] = parsers[key](value)
        except InputError as problem:
            raise InputError(f"the {key} of the move {name}: {problem}.") from None
    return kind(**settings)
