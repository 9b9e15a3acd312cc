"""The definition of an option."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Range(NamedTuple):
    """What a number may be."""

    #: "fraction" and "count" may be symbols; a "float" is above 0.
    kind: str
    #: The least count, or what the number stays below.
    limit: float | None = None


FRACTION, PROBABILITY = Range("fraction"), Range("fraction", 1)


class Unchosen(int):
    """A default that is only a starting point. The same number from a user is binding."""


class Option(NamedTuple):
    """One keyword of the Python API, which is also a flag and a key of study files."""

    name: str
    help: str
    default: Any = None
    #: From text to the value. A switch, whose default is False, and a choice have none.
    parse: Callable[[str], Any] | None = None
    range: Range | None = None
    metavar: str | None = None
    choices: tuple[str, ...] | None = None
