"""Small Bloqs on parts of wide registers."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QAny, Register, Signature, SoquetT
from qualtran.resource_counting import CostKey, SympySymbolAllocator, get_cost_value

from cirqmix.gates.counting.cost_keys import ReactionDepth
from cirqmix.gates.pipeline import Loop, WiredStep
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, qubit_count, total_bits
from cirqmix.plans.numbers import Count


def _split(bb: BloqBuilder, register: Register, soquet: SoquetT) -> list[Any]:
    return [soquet] if register.bitsize == 1 else list(bb.split(soquet))


def _joined(bb: BloqBuilder, register: Register, qubits: list[Any]) -> SoquetT:
    return qubits[0] if len(qubits) == 1 else bb.join(np.array(qubits), dtype=register.dtype)


@attrs.frozen(cache_hash=True)
class SideBySide(Subroutine):
    """Copies of a Bloq, the k-th on the k-th slice of each register. They take the time of one."""

    part: Bloq
    copies: int

    @cached_property
    def signature(self) -> Signature:
        return Signature(
            attrs.evolve(register, dtype=QAny(register.bitsize * self.copies))
            for register in self.part.signature
        )

    @property
    def _peak_qubits(self) -> Count:
        own = self.part.signature
        waiting = max(total_bits(own.lefts()), total_bits(own.rights()))
        return (self.copies - 1) * waiting + qubit_count(self.part)

    def my_static_costs(self, cost_key: CostKey) -> Any:
        if isinstance(cost_key, ReactionDepth):
            return get_cost_value(self.part, cost_key)
        return super().my_static_costs(cost_key)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        given = {reg.name: _split(bb, reg, soqs[reg.name]) for reg in self.signature.lefts()}
        made: dict[str, list[Any]] = {reg.name: [] for reg in self.signature.rights()}
        for copy in range(self.copies):
            inputs = {
                reg.name: _joined(bb, reg, given[reg.name][copy * reg.bitsize :][: reg.bitsize])
                for reg in self.part.signature.lefts()
            }
            outputs = bb.add_d(self.part, **inputs)
            for register in self.part.signature.rights():
                made[register.name] += _split(bb, register, outputs[register.name])
        return {reg.name: _joined(bb, reg, made[reg.name]) for reg in self.signature.rights()}

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {self.part: self.copies}

    def _outline(self) -> list[Loop]:
        return [Loop([WiredStep(self.part)], self.copies)]

    def adjoint(self) -> Self:
        return attrs.evolve(self, part=self.part.adjoint())

    def __str__(self) -> str:
        return f"{self.part}⊗{self.copies}"


@attrs.frozen(cache_hash=True)
class OnQubits(Subroutine):
    """A Bloq whose inputs, in order, are these qubits of `system`. What it makes is handed on."""

    part: Bloq
    bits: int
    places: tuple[int, ...] = attrs.field(repr=False)

    @cached_property
    def _made(self) -> list[Register]:
        inputs = {register.name for register in self.part.signature.lefts()}
        return [register for register in self.part.signature if register.name not in inputs]

    @cached_property
    def signature(self) -> Signature:
        return Signature([*Signature.build(system=self.bits), *self._made])

    @property
    def _peak_qubits(self) -> Count:
        return self.bits - len(self.places) + qubit_count(self.part)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        system, places = self.signature[0], iter(self.places)
        qubits = _split(bb, system, soqs["system"])
        taken = {
            register: [next(places) for _ in range(register.bitsize)]
            for register in self.part.signature.lefts()
        }
        inputs = {r.name: _joined(bb, r, [qubits[n] for n in taken[r]]) for r in taken}
        outputs = bb.add_d(self.part, **inputs)
        for register, numbers in taken.items():
            returned = _split(bb, register, outputs.pop(register.name))
            for number, qubit in zip(numbers, returned, strict=True):
                qubits[number] = qubit
        return {"system": _joined(bb, system, qubits), **outputs}

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {self.part: 1}

    def __str__(self) -> str:
        return str(self.part)
