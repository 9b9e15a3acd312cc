"""Permission to find a chain's figures by running it, and what comes of that."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import NamedTuple

import attrs

from cirqmix.chains.figure import Figure
from cirqmix.errors import InputError

#: The default time for measuring a gap.
GAP_SECONDS = 30.0


@attrs.frozen
class Measuring:
    #: For each measurement; None for its default. It is turned into a number of steps.
    seconds: float | None = None
    seed: int = 0
    progress: Callable[[str], None] = attrs.field(default=lambda _: None, eq=False)
    #: Why a measurement gave no figure, for each that did not.
    failures: list[str] = attrs.field(factory=list, eq=False)

    def __attrs_post_init__(self) -> None:
        seconds, seed = self.seconds, self.seed
        if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
            raise InputError(
                f"the time for measuring must be a number of seconds above 0, got {seconds!r}."
            )
        if not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"the seed must be a whole number of at least 0, got {seed!r}.")


class FoundGap(NamedTuple):
    #: The absolute gap.
    gap: Figure
    #: What one classical step took on one core of this machine, if the chain was run.
    step_seconds: float | None = None
