"""Everything that the user said about a job, checked."""

from typing import Any

import attrs

from cirqmix.errors import InputError
from cirqmix.plans.numbers import Count, Real, is_symbolic
from cirqmix.plans.option_fields import AS_OPTION, from_options
from cirqmix.protocols.own_walk import OwnWalk
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import Marked

_MAX_ANGLE_BITS = 4096


@attrs.frozen(kw_only=True, field_transformer=from_options)
class Request(Settings):
    """The keywords of `estimate`, which documents them."""

    copies: Count = AS_OPTION
    marked: Marked = AS_OPTION
    compilation: str = AS_OPTION
    angle_bits: Count | None = AS_OPTION
    start: int | str | None = AS_OPTION
    states: Count | None = AS_OPTION
    gap: Real | str | None = AS_OPTION
    overlap: Real | None = AS_OPTION
    f: Real | None = AS_OPTION
    marked_count: Count | None = AS_OPTION
    marked_weight: Real | None = AS_OPTION
    walk_toffoli: Count | None = AS_OPTION
    walk_qubits: Count | None = AS_OPTION
    mid_sequence: bool = AS_OPTION
    position: int = AS_OPTION
    observable: Any = AS_OPTION
    precision: Real | None = AS_OPTION
    confidence: float = AS_OPTION
    walk: OwnWalk = AS_OPTION
    ramp_success: Real | None = AS_OPTION
    tempering: bool = AS_OPTION
    seed: int | None = AS_OPTION
    measure_time: float | None = AS_OPTION

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        carries = self.mid_sequence or self.memory != "classical"
        if self.observable is not None and (carries or self.marked_weight is not None):
            raise InputError(
                "a mean makes its own copy of each |pi>, so it takes no memory, no place in "
                "a sequence and no marked weight. Leave those out."
            )
        if self.walk is not None:
            self.refuse("belongs to the built-in walks; yours has its own precision", "angle_bits")
        bits = self.angle_bits
        if bits is not None and self.compilation != "qrom":
            raise InputError(
                "angle_bits belongs to the 'qrom' compilation; rotations are not rounded."
            )
        if bits is not None and not is_symbolic(bits) and bits > _MAX_ANGLE_BITS:
            raise InputError(f"angle_bits is at most {_MAX_ANGLE_BITS}, got {bits}.")

    def refuse(self, why: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{name} {why}. Leave it out.")
