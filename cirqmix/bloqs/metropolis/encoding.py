"""B = V^dag C^dag F C V: propose, toss the coins, swap if they accept, and undo the first two."""

import abc
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, Signature
from qualtran.bloqs.bookkeeping import Partition

from cirqmix.bloqs.metropolis.coin import SwapIfAccepted, Toss
from cirqmix.gates.arithmetic.local_field import xor
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.rotations.multiplexed_rotation import GrayCodeRotation
from cirqmix.plans.angles import split_angles
from cirqmix.plans.budget import gradient_bits


def _split(bits: int, coins: int) -> WiredStep:
    """The walk's coin holds the proposed state, and then the coins that accept it."""
    parts = Signature.build(proposed=bits, coins=coins)
    return on(Partition(bits + coins, tuple(parts)), x="coin")


class Decision(Pipeline):
    """C^dag F C, a reflection. It takes |x, y, 0> to |y, x, 0> with the amplitude of D."""

    is_controlled: bool
    _label = "accept?"

    @property
    @abc.abstractmethod
    def bits(self) -> int: ...

    @property
    @abc.abstractmethod
    def coins(self) -> int: ...

    def adjoint(self) -> Self:
        return self

    def __str__(self) -> str:
        return "AcceptOrReject"


@attrs.frozen(cache_hash=True)
class ArithmeticDecision(Decision):
    """The two energies are swapped with their states, so each is computed once and undone once."""

    energy: Bloq
    toss: Toss
    is_controlled: bool

    @property
    def bits(self) -> int:
        return self.energy.signature.get_left("system").bitsize

    @property
    def coins(self) -> int:
        return self.toss.coins

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            ctrl=int(self.is_controlled),
            system=self.bits,
            coin=self.bits + self.coins,
            phase_gradient=gradient_bits(self.toss.angle_bits),
        )

    @cached_property
    def _steps(self) -> list[WiredStep]:
        toss, energy = self.toss, lowered(self.energy)
        before = [_split(self.bits, self.coins)]
        if toss.reads_energies:
            before += [on(energy, energy="here"), on(energy, system="proposed", energy="there")]
        if toss.reads_energies or toss.holding:
            before.append(WiredStep(toss))
        energy_bits = toss.energy_bits * toss.reads_energies
        swap = SwapIfAccepted(self.bits, energy_bits, self.coins, self.is_controlled)
        return [*before, WiredStep(swap), *undo(before)]


@attrs.frozen(cache_hash=True)
class ListedDecision(Decision):
    """One exact rotation for each pair of states, and no ancilla."""

    energies: tuple[float, ...] = attrs.field(repr=False)
    beta: float
    holding: float
    is_controlled: bool

    @property
    def bits(self) -> int:
        return len(self.energies).bit_length() - 1

    @property
    def coins(self) -> int:
        return 1

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(ctrl=int(self.is_controlled), system=self.bits, coin=self.bits + 1)

    @cached_property
    def _steps(self) -> list[WiredStep]:
        falls = self.beta * np.subtract.outer(self.energies, self.energies)
        accepted = (1 - self.holding) * np.exp(np.minimum(falls, 0))
        angles = split_angles(accepted, 1 - accepted).ravel()
        rotation = GrayCodeRotation(self.bits, self.bits, angles, coin_bits=self.bits + 1)
        before = [WiredStep(rotation), _split(self.bits, 1)]
        swap = SwapIfAccepted(self.bits, 0, 1, self.is_controlled)
        return [*before, WiredStep(swap), *undo(before)]


@attrs.frozen(cache_hash=True)
class _Propose(Pipeline):
    """V takes |x> |0> to |x> U|x>."""

    proposal: Bloq
    coins: int
    _label = "propose"

    @cached_property
    def signature(self) -> Signature:
        bits = self.proposal.signature.n_qubits()
        return Signature.build(system=bits, coin=bits + self.coins)

    @cached_property
    def _steps(self) -> list[WiredStep]:
        (register,) = self.proposal.signature
        split = _split(register.bitsize, self.coins)
        copy = xor("system", "proposed", np.eye(register.bitsize))
        evolve = on(lowered(self.proposal), **{register.name: "proposed"})
        return [split, copy, evolve, split.adjoint()]

    def __str__(self) -> str:
        return "Proposal"


@attrs.frozen(cache_hash=True)
class MetropolisEncoding(Pipeline):
    """Its block on coin = 0 is D, provided that the proposal equals its transpose."""

    proposal: Bloq
    decision: Decision
    _label = "B"

    @property
    def signature(self) -> Signature:
        return self.decision.signature

    @cached_property
    def _steps(self) -> list[Bloq]:
        propose = _Propose(self.proposal, self.decision.coins)
        return [propose, self.decision, propose.adjoint()]

    def adjoint(self) -> Self:
        return self
