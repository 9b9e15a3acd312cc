"""Y rotations of one coin bit, by an angle that the system and the coin's higher bits select.

An angle t takes |0> to cos t |0> + sin t |1>.
"""

import abc
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, Register, Signature, SoquetT
from qualtran.bloqs.basic_gates import CNOT, Ry, XGate
from qualtran.drawing import TextBox, WireSymbol
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.arithmetic.lookup import visit_entries, visiting_ancillas, visiting_calls
from cirqmix.gates.subroutine import ANY_ANGLE, Calls, Soquets, Subroutine, tally
from cirqmix.gates.wires import Wires
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.numbers import Count

_EIGHTH_TURN = np.pi / 4
_ROUND_OFF = 4 * np.finfo(float).eps


@attrs.frozen(slots=False)
class _MultiplexedRotation(Subroutine):
    """A row of fixed Ry gates whose signs are switched by CNOTs between them."""

    bits: int
    position: int
    inverse: bool = attrs.field(default=False, kw_only=True)
    coin_bits: int = attrs.field(
        default=attrs.Factory(lambda self: self.bits, takes_self=True), kw_only=True
    )

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=self.bits, coin=self.coin_bits)

    @abc.abstractmethod
    def _solve_angles(self) -> np.ndarray:
        """The angles of the fixed Ry gates."""

    @cached_property
    def _gate_angles(self) -> np.ndarray:
        # Round-off must not turn a free gate into a rotation that has to be synthesised.
        angles = -self._solve_angles() if self.inverse else self._solve_angles()
        exact = np.rint(angles / _EIGHTH_TURN) * _EIGHTH_TURN
        return np.where(np.abs(angles - exact) <= _ROUND_OFF, exact, angles)

    def _rotate(self, wires: Wires, step: int) -> None:
        if self._gate_angles[step] != 0:
            wires.gate(Ry(float(self._gate_angles[step])), wires.of("coin")[self.position])

    def _rotation_calls(self) -> list[tuple[Bloq, Count]]:
        angles = self._gate_angles
        is_exact = angles == np.rint(angles / _EIGHTH_TURN) * _EIGHTH_TURN
        exact, counts = np.unique(angles[is_exact & (angles != 0)], return_counts=True)
        return [
            (Ry(ANY_ANGLE), int(np.count_nonzero(~is_exact))),
            *zip(map(Ry, exact.tolist()), counts.tolist(), strict=True),
        ]

    def adjoint(self) -> Self:
        return attrs.evolve(self, inverse=not self.inverse)

    def _needs_control(self, part: Bloq) -> bool:
        return isinstance(part, Ry)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return super().wire_symbol(reg, idx)
        rotation = f"Ry[{self.position}]" + ("†" if self.inverse else "")
        return TextBox("In" if reg.name == "system" else rotation)

    def __str__(self) -> str:
        return f"MultiplexedRy[{self.position}]" + ("†" if self.inverse else "")


@attrs.frozen(slots=False)
class GrayCodeRotation(_MultiplexedRotation):
    """Takes an angle for every selection, and no ancilla.

    References:
        Möttönen et al., Phys. Rev. Lett. 93, 130502 (2004).
    """

    angles: np.ndarray = attrs.field(eq=id, repr=False)

    @property
    def _peak_qubits(self) -> Count:
        return self.bits + self.coin_bits

    def _solve_angles(self) -> np.ndarray:
        transform = 2 * self.angles
        for bit in range(self.bits + self.position):
            low, high = transform.reshape(-1, 2, 2**bit).transpose(1, 0, 2)
            transform = np.stack([low + high, low - high], axis=1).ravel() / 2
        steps = np.arange(len(transform))
        return transform[steps ^ steps >> 1]

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(len(self.angles))
        wires = Wires(bb, self.signature, soqs)
        *controls, target = wires.of("system", "coin")[: self.bits + self.position + 1]
        for step in range(len(self.angles)):
            self._rotate(wires, step)
            changing_bit = ((step + 1) & -(step + 1)).bit_length()
            wires.flip(target, controls[-min(changing_bit, len(controls))])
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return tally(*self._rotation_calls(), (CNOT(), len(self.angles)))


@attrs.frozen(slots=False)
class TreeRotation(_MultiplexedRotation):
    """Takes a sparse table, at one Ry and one And an entry.

    The selected entry flips the target once, so the gates before it add and those after subtract.
    """

    table: DecisionTable

    @property
    def _peak_qubits(self) -> Count:
        return self.bits + self.coin_bits + visiting_ancillas(self.table)

    def _solve_angles(self) -> np.ndarray:
        return np.diff(self.table.values, prepend=-self.table.values[-1])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(len(self.table))
        wires = Wires(bb, self.signature, soqs)
        target = wires.of("coin")[self.position]

        def rotate_and_flip(entry: int, flag: int | None) -> None:
            self._rotate(wires, entry)
            wires.flip(target, flag)

        visit_entries(wires, self.table, wires.of("system", "coin"), rotate_and_flip)
        wires.flip(target)
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        flip = CNOT() if len(self.table) > 1 else XGate()
        return tally(
            *self._rotation_calls(),
            *visiting_calls(len(self.table)),
            (flip, len(self.table)),
            (XGate(), 1),
        )
