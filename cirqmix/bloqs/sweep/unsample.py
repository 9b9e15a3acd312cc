"""Tests whether a colour is in its conditional state, and leaves the answer in a qubit."""

from functools import cached_property
from weakref import WeakKeyDictionary

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QAny, QBit, Register, Side, Signature, SoquetT
from qualtran.bloqs.basic_gates import CNOT, Hadamard, Ry, SGate, XGate
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator
from scipy.special import expit

from cirqmix.bloqs.chain_value import by_value
from cirqmix.bloqs.sweep.tilt import tilting_steps
from cirqmix.gates.each_qubit import EachQubit
from cirqmix.gates.pipeline import Pipeline, WiredStep
from cirqmix.gates.rotations.multiplexed_rotation import GrayCodeRotation
from cirqmix.gates.side_by_side import OnQubits
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, tally, total_bits
from cirqmix.gates.wires import Wires
from cirqmix.models.energies.pairs import pairwise
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.moves.sweep.colours import Colours, colours_of
from cirqmix.models.moves.sweep.move import layouts
from cirqmix.plans.angles import split_angles
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.numbers import Count

#: Every walk of a chain shares its parts, which are compared by identity.
_STEPS: WeakKeyDictionary[IsingChain, dict[tuple, list[WiredStep]]] = WeakKeyDictionary()


@attrs.frozen
class AllZero(Subroutine):
    """Whether every qubit is 0, from a tree of Ands that stays live."""

    bits: int

    _always_traced = True
    _label = "zero?"

    @cached_property
    def signature(self) -> Signature:
        tree = [Register("tree", QAny(self.bits - 2), side=Side.RIGHT)] if self.bits > 2 else []
        answer = Register("zero", QBit(), side=Side.RIGHT)
        return Signature([*Signature.build(tested=self.bits), *tree, answer])

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        nodes = wires.of("tested")
        with wires.negated(wires.of("tested")):
            for first in range(0, 2 * self.bits - 2, 2):
                nodes.append(wires.compute_and(nodes[first], nodes[first + 1]))
            if self.bits == 1:
                nodes.append(wires.allocate())
                wires.flip(nodes[1], nodes[0])
        return wires.joined(tree=nodes[self.bits : -1], zero=nodes[-1:])

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        copies = int(self.bits == 1)
        return tally((And(), self.bits - 1), (XGate(), 2 * self.bits), (CNOT(), copies))


@attrs.frozen(cache_hash=True)
class Unsample(Pipeline):
    """Turns each spin of a colour from its conditional state to 0, and sets `zero` if all are.

    What it has computed stays live, so that its adjoint undoes that by measurement.
    """

    chain: IsingChain = attrs.field(eq=by_value)
    #: The place in `Colours`.
    colour: int
    #: None for the narrow compilation.
    angle_bits: int | None

    @property
    def _spins(self) -> tuple[int, ...]:
        return colours_of(self.chain.model)[self.colour]

    @cached_property
    def signature(self) -> Signature:
        gradient = 0 if self.angle_bits is None else gradient_bits(self.angle_bits)
        kept: dict[str, Register] = {}
        for step in self._steps:
            for register in step.bloq.signature:
                wire = step.wire(register)
                if register.side == Side.RIGHT:
                    kept[wire] = attrs.evolve(register, name=wire)
                elif register.side == Side.LEFT:
                    del kept[wire]
        shown = Signature.build(system=self.chain.spins, phase_gradient=gradient)
        return Signature([*shown, *kept.values()])

    @cached_property
    def _steps(self) -> list[WiredStep]:
        known, key = _STEPS.setdefault(self.chain, {}), (self.colour, self.angle_bits)
        if key not in known:
            turns = self._narrow() if self.angle_bits is None else self._wide(self.angle_bits)
            known[key] = [*turns, self._on(AllZero(len(self._spins)), self._spins)]
        return known[key]

    def _on(self, bloq: Bloq, spins: tuple[int, ...]) -> WiredStep:
        return WiredStep(OnQubits(bloq, self.chain.spins, spins))

    def _wide(self, angle_bits: int) -> list[WiredStep]:
        """A turn about Y is diagonal in Y's basis. What is left of the angle is a Hadamard."""
        tilting = tilting_steps(self.chain, layouts(self.chain)[self.colour], angle_bits)
        back, hadamard, phase = (
            self._on(EachQubit(gate, len(self._spins)), self._spins)
            for gate in (SGate(is_adjoint=True), Hadamard(), SGate())
        )
        return [back, hadamard, *tilting, hadamard, phase, hadamard] if tilting else [hadamard]

    def _narrow(self) -> list[WiredStep]:
        """One exact rotation for each spin and each state of its neighbours."""
        model, steps = pairwise(self.chain.model), []
        for spin in self._spins:
            row = model.couplings[[spin]]
            states = np.arange(2**row.nnz)[:, None] >> np.arange(row.nnz)[::-1] & 1
            rises = 2 * self.chain.beta * (model.fields[spin] + (1 - 2 * states) @ row.data)
            angles = -split_angles(expit(-rises), expit(rises))
            turn = (
                GrayCodeRotation(row.nnz, 0, angles, coin_bits=1) if row.nnz else Ry(2 * angles[0])
            )
            steps.append(self._on(turn, (*row.indices.tolist(), spin)))
        return steps

    @property
    def colour_name(self) -> str:
        return Colours._fields[self.colour]

    def __str__(self) -> str:
        return f"Unsample({self.colour_name})"
