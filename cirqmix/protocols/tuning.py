"""What a route may tune itself with, beyond its `Knowledge`. The output says what it used."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import attrs

from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import Measuring
from cirqmix.engines.fast import FastEngine
from cirqmix.plans.numbers import Real

#: The engine time that tuning a route is worth, where the user has chosen that route.
TUNING_SECONDS = 60.0

_Found = TypeVar("_Found")


@attrs.frozen(eq=False)
class Tuning:
    #: As the user gave it.
    chain: AnyChain
    #: The user's bound, which stands for every temperature; "measure"; or None.
    gap: Real | str | None = None
    #: Whether pi and the spectrum are at hand, so that attempts can be simulated.
    simulates: bool = True
    #: It is compared with the engine's own forecast and never with a clock, so plans repeat.
    seconds: float = TUNING_SECONDS
    #: The chance that a ramp succeeds, if the user assumes one.
    ramp_success: Real | None = None
    measuring: Measuring = attrs.field(factory=Measuring)
    engine: FastEngine = attrs.field(factory=FastEngine)
    _found: dict[Hashable, Any] = attrs.field(factory=dict)

    def once(self, key: Hashable, find: Callable[[], _Found]) -> _Found:
        """Copies of this value share what they have found."""
        if key not in self._found:
            self._found[key] = find()
        return self._found[key]
