"""A Bloq made from a list of steps, whose registers are the wires that they use."""

import attrs
from qualtran import Side, Signature

from cirqmix.gates.pipeline import Pipeline, WiredStep


@attrs.frozen(cache_hash=True)
class Stage(Pipeline):
    """A named group of steps, which keeps diagrams and call graphs readable."""

    name: str
    signature: Signature = attrs.field(repr=False)
    _parts: tuple[WiredStep, ...] = attrs.field(repr=False)

    @classmethod
    def of(cls, name: str, steps: list[WiredStep], live: set[str], scratch: set[str]) -> WiredStep:
        """Its inputs are the `live` wires; it hands on all that it makes but `scratch`."""
        registers = {
            step.wire(register): attrs.evolve(register, name=step.wire(register))
            for step in steps
            for register in step.bloq.signature
        }
        shown = [
            attrs.evolve(register, side=Side.THRU if wire in live else Side.RIGHT)
            for wire, register in registers.items()
            if wire not in scratch
        ]
        live |= {register.name for register in shown}
        return WiredStep(cls(name, Signature(shown), tuple(steps)))

    @property
    def _steps(self) -> tuple[WiredStep, ...]:
        return self._parts

    def __str__(self) -> str:
        return self.name
