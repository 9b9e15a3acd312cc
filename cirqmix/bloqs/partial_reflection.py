"""Partial reflections about |pi> and about a start state."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, Register, Signature

from cirqmix.bloqs.filters import build_filter
from cirqmix.gates.herald import Herald
from cirqmix.gates.pipeline import Pipeline, WiredStep, undo
from cirqmix.gates.rotations.phase_gradient import GRADIENT
from cirqmix.gates.states import as_unitary
from cirqmix.gates.zero_controlled import ZeroControlled, phase_gate
from cirqmix.plans.filters import FilterPlan
from cirqmix.plans.numbers import Real, is_symbolic


@attrs.frozen(cache_hash=True)
class Subspace:
    """A subspace, given by a circuit that maps it to where some registers are all zero."""

    name: str
    #: The registers that a reflection about it shows.
    registers: tuple[Register, ...] = attrs.field(converter=tuple)
    to_zero: tuple[WiredStep, ...]
    tested: tuple[Register, ...] = attrs.field(converter=tuple)
    #: Inner registers that an inexact circuit leaves nonzero, and that are therefore measured.
    heralded: tuple[Register, ...] = attrs.field(default=(), converter=tuple)
    narrow: bool = False


@attrs.frozen(cache_hash=True)
class PartialReflection(Pipeline):
    """Puts a phase on one state, as I + (e^(i angle) - 1) |psi><psi|.

    It maps |psi> to zero, puts the phase there, and maps back.

    Build one with `about_state` or `about_stationary`. About |pi>, the block on zero ancillas is
    I + (e^(i angle) - 1) p(D)^2, which is within 2 leakage^2 of the exact reflection.

    Registers:
        About a state, those of its preparation. About |pi>, those of `PhaseDetection` without
        the flag; if heralded, without the coin and the phase qubits too.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Appendix C.
    """

    _subspace: Subspace
    angle: Real = np.pi

    @classmethod
    def about_state(cls, preparation: Bloq, angle: Real = np.pi) -> Self:
        """Reflect about the state that the unitary `preparation` makes from all zeros.

        Qualtran's `IntState` and its one-qubit states are taken too.
        """
        preparation = as_unitary(preparation)
        workspace = getattr(preparation, "workspace", ())
        shown = [register for register in preparation.signature if register not in workspace]
        tested = [register for register in preparation.signature if register.name != GRADIENT]
        return cls(Subspace("start", shown, (WiredStep(preparation.adjoint()),), tested), angle)

    @classmethod
    def about_stationary(
        cls, walk: Bloq, plan: FilterPlan, angle: Real = np.pi, *, heralded: bool = False
    ) -> Self:
        """Reflect about the walk's |pi>.

        Args:
            walk: A `SzegedyWalk`, or any walk with its registers.
            plan: From `plan_filter`.
            angle: The phase.
            heralded: Allocate the ancillas inside and measure them afterwards. That turns most of
                the error into a chance to restart, but the Bloq is then not unitary.
        """
        detector = build_filter(walk, plan)
        measured = detector.ancillas if heralded else ()
        shown = [register for register in detector.signature if register not in measured]
        steps = (WiredStep(detector),)
        return cls(Subspace("π", shown, steps, detector.ancillas, measured, detector.narrow), angle)

    @cached_property
    def signature(self) -> Signature:
        return Signature(self._subspace.registers)

    @property
    def _steps(self) -> list[Bloq | WiredStep]:
        space = self._subspace
        return [
            *space.to_zero,
            ZeroControlled(space.tested, phase_gate(self.angle), narrow=space.narrow),
            *undo(space.to_zero),
            *([Herald(space.heralded)] if space.heralded else []),
        ]

    def adjoint(self) -> Self:
        if self._subspace.heralded:
            raise TypeError(f"{self} measures, so it has no adjoint.")
        return attrs.evolve(self, angle=-self.angle)

    @property
    def _label(self) -> str:
        angle = "θ" if is_symbolic(self.angle) else f"{float(self.angle) / np.pi:.3g}π"
        return f"R_{self._subspace.name}({angle})"

    def __str__(self) -> str:
        return f"PartialReflection({self._subspace.name})"
