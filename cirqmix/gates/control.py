"""Adds a control to any unitary Bloq, and only to the parts that need one.

Qualtran's own controls every gate, and fails at the first And.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import attrs
from qualtran import (
    Adjoint,
    Bloq,
    BloqBuilder,
    BloqInstance,
    CompositeBloq,
    CtrlSpec,
    GateWithRegisters,
    Register,
    Side,
    Signature,
    make_ctrl_system_with_correct_metabloq,
)
from qualtran.bloqs.basic_gates import Identity
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.mcmt.specialized_ctrl import get_ctrl_system_1bit_cv_from_bloqs
from qualtran.bloqs.rotations import PhaseGradientState
from qualtran.drawing import Circle, WireSymbol
from qualtran.resource_counting import (
    CostKey,
    QubitCount,
    SympySymbolAllocator,
    get_bloq_callee_counts,
    get_cost_value,
)

from cirqmix.gates.graphs import (
    REGROUPING,
    are_inverse,
    decomposition,
    follow_qubits,
    graph_of,
    rebuild,
    register_qubits,
)
from cirqmix.gates.small_circuits import (
    LED_BY_A_CONTROL,
    TURNS,
    ControlledGate,
    OneQubitState,
    control_register,
    is_one_qubit_state,
)
from cirqmix.plans.numbers import largest

# How far back a part looks for the one that it undoes, which keeps the search linear.
_LOOK_BACK = 1000
_DEFAULT_CONTROLS = {kind.get_ctrl_system for kind in (Bloq, GateWithRegisters, Adjoint)}


def control_system(bloq: Bloq, with_control: Bloq, ctrl_spec: CtrlSpec) -> Any:
    """`get_ctrl_system` for a Bloq whose controlled form has the control as its first register."""
    return get_ctrl_system_1bit_cv_from_bloqs(
        bloq,
        ctrl_spec,
        current_ctrl_bit=None,
        bloq_with_ctrl=with_control,
        ctrl_reg_name=with_control.signature[0].name,
    )


def _system_of(bloq: Bloq) -> tuple[Bloq, Callable]:
    """The controlled Bloq, and the function that adds it."""
    if isinstance(bloq, (And, *LED_BY_A_CONTROL, *TURNS)):
        return control_system(bloq, ControlledGate(bloq), CtrlSpec())
    if is_one_qubit_state(bloq):
        return control_system(bloq, WithControl(OneQubitState(bloq)), CtrlSpec())
    if type(bloq).get_ctrl_system not in _DEFAULT_CONTROLS:
        own = bloq.get_ctrl_system(CtrlSpec())
        # Some of the library's Bloqs only hand the work on to its default.
        if hasattr(bloq, "_needs_control") or getattr(own[0], "subbloq", None) != bloq:
            return own
    if get_bloq_callee_counts(bloq) or decomposition(bloq):
        return control_system(bloq, WithControl(bloq), CtrlSpec())
    return make_ctrl_system_with_correct_metabloq(bloq, CtrlSpec())


def controlled(bloq: Bloq) -> Bloq:
    return _system_of(bloq)[0]


def _is_passive(bloq: Bloq) -> bool:
    made = bloq.subbloq if isinstance(bloq, Adjoint) else bloq
    return isinstance(made, (*REGROUPING, Allocate, Free, Identity, PhaseGradientState))


@attrs.frozen(cache_hash=True)
class WithControl(Bloq):
    """Our own Bloqs say which of their parts need the control, so they are not unrolled to count.

    In any other, a part needs none if a later part undoes it.
    """

    subbloq: Any

    @cached_property
    def signature(self) -> Signature:
        return Signature([control_register(self.subbloq.signature), *self.subbloq.signature])

    @property
    def _is_ours(self) -> bool:
        return hasattr(self.subbloq, "_needs_control")

    def _switches(self, part: Bloq) -> bool:
        return not _is_passive(part) and (not self._is_ours or self.subbloq._needs_control(part))

    def decompose_bloq(self) -> CompositeBloq:
        return self._decomposition

    @cached_property
    def _decomposition(self) -> CompositeBloq:
        graph = graph_of(self.subbloq)
        spared = set() if self._is_ours else _undone_parts(graph)
        bb, soqs = BloqBuilder.from_signature(self.signature)
        name = self.signature[0].name
        control = soqs.pop(name)

        def add(instance: BloqInstance, inputs: dict[str, Any]) -> Any:
            nonlocal control
            if instance in spared or not self._switches(instance.bloq):
                return bb.add_t(instance.bloq, **inputs)
            (control,), outputs = _system_of(instance.bloq)[1](bb, [control], inputs)
            return outputs

        outputs = rebuild(graph, soqs, add)
        return bb.finalize(**{name: control}, **outputs)

    def _parts(self) -> list[tuple[Bloq, Any]]:
        return get_bloq_callee_counts(self.subbloq, ignore_decomp_failure=False)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Any:
        if self._is_ours and (known := self.subbloq._calls_with_control()) is not None:
            return known
        if not self._is_ours and (graph := decomposition(self)):
            return graph.build_call_graph(ssa)
        calls: Counter[Bloq] = Counter()
        for part, times in self._parts():
            calls[controlled(part) if self._switches(part) else part] += times
        return calls

    def my_static_costs(self, cost_key: CostKey) -> Any:
        """A bound on the qubits: the most that a control adds to any part, added to the peak."""
        if not isinstance(cost_key, QubitCount) or (not self._is_ours and decomposition(self)):
            return NotImplemented
        cache: dict[Bloq, Any] = {}

        def width(bloq: Bloq) -> Any:
            return get_cost_value(bloq, cost_key, cache)

        if self._is_ours and self.subbloq._calls_with_control() is not None:
            return width(self.subbloq) + 2
        parts = [part for part, _ in self._parts() if self._switches(part)]
        return width(self.subbloq) + largest(1, *(width(controlled(p)) - width(p) for p in parts))

    def adjoint(self) -> Bloq:
        return WithControl(self.subbloq.adjoint())

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> Any:
        return get_ctrl_system_1bit_cv_from_bloqs(
            self,
            ctrl_spec,
            current_ctrl_bit=1,
            bloq_with_ctrl=self,
            ctrl_reg_name=self.signature[0].name,
        )

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is not None and reg.name == self.signature[0].name:
            return Circle(filled=True)
        return self.subbloq.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return f"C[{self.subbloq}]"


def _undone_parts(graph: CompositeBloq) -> set[BloqInstance]:
    """Pairs of parts that cancel once all that stands between them is switched off."""
    if any(reg.is_symbolic() for part in graph.bloq_instances for reg in part.bloq.signature):
        return set()
    fresh = itertools.count(-1, -1)
    waiting: list[tuple[BloqInstance, list[int]]] = []
    undone: set[BloqInstance] = set()

    def pair_off(instance: BloqInstance, inputs: list[int]) -> list[int]:
        bloq, outputs = instance.bloq, _qubits_after(instance.bloq, inputs, fresh)
        if _is_passive(bloq):
            return outputs
        for index in reversed(range(max(len(waiting) - _LOOK_BACK, 0), len(waiting))):
            opener, qubits = waiting[index]
            if qubits == inputs and inputs and are_inverse(opener.bloq, bloq):
                undone.update((opener, instance))
                touched = set(inputs)
                waiting[index:] = [w for w in waiting[index:] if touched.isdisjoint(w[1])]
                return outputs
        # A part that uncomputes relies on what the switched-off parts would have done.
        if all(register.side != Side.LEFT for register in bloq.signature):
            waiting.append((instance, outputs))
        return outputs

    follow_qubits(graph, pair_off)
    return undone


def _qubits_after(bloq: Bloq, inputs: list[int], fresh: Iterator[int]) -> list[int]:
    allocated = [register for register in bloq.signature if register.side == Side.RIGHT]
    held = register_qubits(bloq.signature.lefts(), inputs) | register_qubits(allocated, fresh)
    return [qubit for register in bloq.signature.rights() for qubit in held[register.name]]
