"""What the upper Bloqs ask of a walk.

A walk is any Bloq W = B (2 Pi - I), where Pi projects on coin = 0 and B is a reflection whose
block on coin = 0 is D. It may offer B as an attribute `block_encoding`, which saves the tuned
filter a reflection per call.
"""

import abc
from typing import Any, Self

import attrs
from qualtran import Bloq, CtrlSpec, Side, Signature
from qualtran.bloqs.basic_gates import CZ, GlobalPhase, ZGate
from qualtran.bloqs.mcmt.specialized_ctrl import get_ctrl_system_1bit_cv_from_bloqs
from qualtran.resource_counting import QECGatesCost, get_cost_value

from cirqmix.errors import InputError
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.pipeline import Pipeline, WiredStep, on
from cirqmix.gates.rotations.phase_gradient import GRADIENT
from cirqmix.gates.zero_controlled import ZeroControlled
from cirqmix.options.algorithm import COMPILATIONS
from cirqmix.plans.numbers import Count, check_choice, checked_count, index_bits, is_symbolic

_REQUIRED = {"system", "coin"}


def control_by_field(walk: Bloq, ctrl_spec: CtrlSpec) -> Any:
    """`get_ctrl_system` for a walk whose field `is_controlled` adds a register `ctrl`."""
    return get_ctrl_system_1bit_cv_from_bloqs(
        walk,
        ctrl_spec,
        current_ctrl_bit=1 if walk.is_controlled else None,
        bloq_with_ctrl=attrs.evolve(walk, is_controlled=True),
        ctrl_reg_name="ctrl",
    )


def check_compilation(bloq: Bloq) -> None:
    """Check a Bloq's fields `compilation` and `angle_bits`, and make the latter a plain int."""
    check_choice("compilation", bloq.compilation, COMPILATIONS)
    if bloq.compilation == "qrom":
        object.__setattr__(bloq, "angle_bits", checked_count("angle_bits", bloq.angle_bits, 1))
    elif bloq.angle_bits is not None:
        raise InputError("angle_bits belongs to compilation='qrom'; rotations are not rounded.")


def check_walk_registers(walk: Bloq) -> None:
    if not isinstance(walk, Bloq):
        raise InputError(f"expected a Qualtran Bloq, got {type(walk).__name__}.")
    names = {register.name for register in walk.signature}
    plain = all(reg.side == Side.THRU and not reg.shape_symbolic for reg in walk.signature)
    if not (plain and _REQUIRED <= names <= _REQUIRED | {GRADIENT}):
        raise InputError(
            f"{walk} has the registers {', '.join(sorted(names))}. It needs `system`, `coin` and "
            f"optionally `{GRADIENT}`, each a THRU register without a shape; allocate any other "
            "qubits inside it."
        )


def checked_walk(walk: Bloq, states: Count) -> Bloq:
    """A user's walk on so many states, in the form whose counts are those of its circuit."""
    check_walk_registers(walk)
    bits, needed = walk.signature.get_left("system").bitsize, index_bits(states)
    if not is_symbolic(bits, needed) and bits != needed:
        raise InputError(
            f"{walk} has a system of {bits} qubits, and the chain needs {needed}. Give the walk of "
            "this chain."
        )
    try:
        hash(walk)
        walk = lowered(walk)
        get_cost_value(walk, QECGatesCost())
    except Exception as problem:
        raise InputError(
            f"{walk} cannot be counted ({type(problem).__name__}: {problem}). It must be hashable, "
            "as a frozen attrs class is, and decompose to Qualtran's gates."
        ) from problem
    return walk


@attrs.frozen
class Walk(Pipeline):
    """W = B (2 Pi - I), for a subclass that gives B. Use `controlled()` and `adjoint()` on it."""

    is_controlled: bool = attrs.field(default=False, kw_only=True)
    is_adjoint: bool = attrs.field(default=False, kw_only=True)

    @property
    @abc.abstractmethod
    def block_encoding(self) -> Bloq:
        """The step without its reflection, which the tuned filter calls instead of the step."""

    @property
    def signature(self) -> Signature:
        return self.block_encoding.signature

    @property
    def _steps(self) -> list[Bloq | WiredStep]:
        # The zero test gives I - 2 Pi, so the sign of 2 Pi - I is a gate of its own.
        coin = [self.signature.get_left("coin")]
        if self.is_controlled:
            sign, reflection = on(ZGate(), q="ctrl"), ZeroControlled(coin, CZ(), partner="ctrl")
        else:
            sign, reflection = on(GlobalPhase(exponent=1)), ZeroControlled(coin, ZGate())
        steps: list[Bloq | WiredStep] = [sign, reflection, self.block_encoding]
        return steps[::-1] if self.is_adjoint else steps

    def adjoint(self) -> Self:
        return attrs.evolve(self, is_adjoint=not self.is_adjoint)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> Any:
        return control_by_field(self, ctrl_spec)

    @property
    def _label(self) -> str:
        return "W†" if self.is_adjoint else "W"

    def __str__(self) -> str:
        name = type(self).__name__ + ("†" if self.is_adjoint else "")
        return f"C{name}" if self.is_controlled else name
