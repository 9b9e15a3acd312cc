"""The heralded Bloqs that one copy passes through."""

from functools import cached_property

import attrs
from qualtran import Bloq, Signature

from cirqmix.bloqs.duplication import StateDuplication
from cirqmix.gates.pipeline import Pipeline, WiredStep, on


@attrs.frozen(cache_hash=True)
class AttemptSequence(Pipeline):
    """Runs its parts in order on `system`, or on `first` after a duplication."""

    parts: tuple[Bloq, ...]
    _measures = True

    @cached_property
    def signature(self) -> Signature:
        return self.parts[0].signature

    @property
    def _steps(self) -> list[Bloq | WiredStep]:
        wire = "first" if isinstance(self.parts[0], StateDuplication) else "system"
        return [self.parts[0], *(on(part, system=wire) for part in self.parts[1:])]
