"""The coins that accept a proposal, and the swap that they control."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import BloqBuilder, Signature, SoquetT
from qualtran.bloqs.basic_gates import TwoBitCSwap, XGate
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.arithmetic.bit_logic import ColumnSum, OneHot
from cirqmix.gates.arithmetic.local_field import bits_of, xor
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.rotations.phase_gradient import GradientRotation
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, tally, total_bits
from cirqmix.gates.wires import Wires
from cirqmix.plans.boltzmann_coins import metropolis_coins, symmetric_coin
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.numbers import Count


@attrs.frozen(cache_hash=True)
class Toss(Pipeline):
    """Leaves every coin at 0 with the chance (1 - holding) min(1, exp(-beta (there - here)))."""

    energy_bits: int
    beta: float
    holding: float
    angle_bits: int
    _label = "coin"

    @cached_property
    def _uphill_tables(self) -> list[DecisionTable]:
        """From the key 2^energy_bits + rise - 1, whose top bit is 1 only on the way up."""
        if not self.beta:
            return []
        coins = metropolis_coins(self.energy_bits, self.beta / 2, self.beta / 2, self.angle_bits)
        return [
            DecisionTable(
                np.append(0, coin.table.keys | 1 << self.energy_bits),
                np.append(0, coin.table.values.astype(object)),
            )
            for coin in coins
        ]

    @property
    def reads_energies(self) -> bool:
        return bool(self._uphill_tables)

    @property
    def coins(self) -> int:
        return max(len(self._uphill_tables) + bool(self.holding), 1)

    @cached_property
    def signature(self) -> Signature:
        energy_bits = self.energy_bits * self.reads_energies
        return Signature.build(
            here=energy_bits,
            there=energy_bits,
            coins=self.coins,
            phase_gradient=gradient_bits(self.angle_bits),
        )

    def _turn(self, position: int, load: list[WiredStep]) -> list[WiredStep]:
        rotation = GradientRotation(self.coins, gradient_bits(self.angle_bits), position)
        return [*load, on(rotation, coin="coins"), *undo(load)]

    @cached_property
    def _steps(self) -> list[WiredStep]:
        return [*self._uphill_steps(), *self._holding_steps()]

    def _uphill_steps(self) -> list[WiredStep]:
        if not self.reads_energies:
            return []
        bits, turns = self.energy_bits, []
        operands = tuple(Signature.build(operands=2 * bits))
        subtract = [
            xor("there", "operands", np.eye(bits, 2 * bits)),
            xor("here", "operands", np.eye(bits, 2 * bits, bits), range(bits, 2 * bits)),
            on(ColumnSum(operands, (*reversed(range(bits)),) * 2, bits + 1), total="key"),
        ]
        for position, table in enumerate(self._uphill_tables):
            angles = bits_of(table.values, self.angle_bits + 1)
            look_up = [WiredStep(OneHot(table, bits + 1)), xor("one_hot", "angle", angles)]
            turns += self._turn(position, look_up)
        return [*subtract, *turns, *undo(subtract)]

    def _holding_steps(self) -> list[WiredStep]:
        if not self.holding:
            return []
        coin = symmetric_coin(0, 0, 0, self.angle_bits, holding=self.holding, shape="flat")
        (angle,) = bits_of(coin.table.values, self.angle_bits + 1)
        nothing = np.zeros((self.coins, len(angle)))
        load = xor("coins", "angle", nothing, np.flatnonzero(angle).tolist())
        return self._turn(self.coins - 1, [load])

    def __str__(self) -> str:
        return "BoltzmannCoin"


@attrs.frozen
class SwapIfAccepted(Subroutine):
    """Swaps the two states, and their energies, if every coin is 0 and the control is 1."""

    state_bits: int
    energy_bits: int
    coins: int
    is_controlled: bool

    _always_traced = True
    _label = "swap"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            ctrl=int(self.is_controlled),
            coins=self.coins,
            system=self.state_bits,
            proposed=self.state_bits,
            here=self.energy_bits,
            there=self.energy_bits,
        )

    @property
    def _ands(self) -> int:
        return self.coins + self.is_controlled - 1

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature) + self._ands

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        conditions = wires.of("ctrl", "coins") if self.is_controlled else wires.of("coins")
        pairs = [("system", "proposed"), ("here", "there")][: 1 + bool(self.energy_bits)]
        with wires.negated(wires.of("coins")), wires.all_ones(conditions) as accepted:
            for first, second in pairs:
                for qubits in zip(wires.of(first), wires.of(second), strict=True):
                    wires.gate(TwoBitCSwap(), accepted, *qubits)
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        ands = [(And(uncompute=undone), self._ands) for undone in (False, True)]
        swaps = self.state_bits + self.energy_bits
        return tally((TwoBitCSwap(), swaps), (XGate(), 2 * self.coins), *ands)

    def adjoint(self) -> Self:
        return self

    def __str__(self) -> str:
        return "SwapIfAccepted"
