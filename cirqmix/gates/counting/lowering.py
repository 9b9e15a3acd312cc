"""Makes the counts of a user's Bloq those of its circuit.

Qualtran counts a controlled rotation as one rotation, and an addition into a phase gradient
without its ancillas.
"""

from functools import cached_property, lru_cache
from typing import Any

import attrs
from qualtran import (
    Bloq,
    BloqBuilder,
    CompositeBloq,
    Controlled,
    CtrlSpec,
    Register,
    Signature,
)
from qualtran.bloqs.basic_gates import CHadamard, Hadamard
from qualtran.bloqs.rotations import AddIntoPhaseGrad
from qualtran.drawing import WireSymbol
from qualtran.resource_counting import (
    QECGatesCost,
    QubitCount,
    get_bloq_callee_counts,
    get_cost_value,
)

from cirqmix.gates.control import WithControl, control_system, controlled
from cirqmix.gates.graphs import decomposition, graph_of, rebuild
from cirqmix.gates.rotations.gradient_adder import GradientAdder
from cirqmix.gates.small_circuits import OneQubitState, is_one_qubit_state
from cirqmix.plans.numbers import is_symbolic


def circuit_for(bloq: Bloq) -> Bloq | None:
    """A Bloq with the same registers and a circuit, for a library gate that has none."""
    if isinstance(bloq, AddIntoPhaseGrad):
        sizes = bloq.x_bitsize, bloq.phase_bitsize, bloq.right_shift
        return None if is_symbolic(*sizes) else GradientAdder(bloq)
    return OneQubitState(bloq) if is_one_qubit_state(bloq) else None


def _replacement(bloq: Bloq) -> Bloq | None:
    """Its registers are in the same order, but may have other names."""
    if isinstance(bloq, AddIntoPhaseGrad):
        return circuit_for(bloq)
    if isinstance(bloq, CHadamard):
        return controlled(Hadamard())
    if isinstance(bloq, Controlled):
        inner = WithControl(_Single(lowered(bloq.subbloq)))
        if bloq.ctrl_spec == CtrlSpec():
            return inner
        return inner.subbloq.controlled(bloq.ctrl_spec)
    return None


def _is_miscounted(bloq: Bloq) -> bool:
    """Our own Bloqs never are. They are kept out of the cache, since they hold chains."""
    is_ours = hasattr(bloq, "_needs_control") or isinstance(bloq, Lowered | WithControl)
    return not is_ours and _holds_miscounted_gate(bloq)


@lru_cache(maxsize=4096)
def _holds_miscounted_gate(bloq: Bloq) -> bool:
    if isinstance(bloq, AddIntoPhaseGrad | CHadamard | Controlled):
        return True
    return any(_is_miscounted(part) for part, _ in get_bloq_callee_counts(bloq))


def lowered(bloq: Bloq) -> Bloq:
    """The Bloq itself, unless it holds a gate that the library miscounts."""
    return _shared_wrapper(bloq) if _is_miscounted(bloq) else bloq


@lru_cache(maxsize=4096)
def _shared_wrapper(bloq: Bloq) -> Bloq:
    return Lowered(bloq)


@attrs.frozen(cache_hash=True)
class _Wrapper(Bloq):
    original: Bloq

    @cached_property
    def signature(self) -> Signature:
        return self.original.signature

    def adjoint(self) -> Bloq:
        return type(self)(self.original.adjoint())

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> Any:
        return control_system(self, WithControl(self), ctrl_spec)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return self.original.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return str(self.original)


@attrs.frozen(cache_hash=True)
class _Single(_Wrapper):
    """One Bloq, whose controlled form is ours rather than the library's."""

    def decompose_bloq(self) -> CompositeBloq:
        return self.original.as_composite_bloq()


@attrs.frozen(cache_hash=True)
class Lowered(_Wrapper):
    """The same Bloq, with each miscounted gate replaced by a circuit."""

    @property
    def block_encoding(self) -> Bloq:
        """A walk's B. Like any missing attribute, this raises if the walk offers none."""
        return self.original.block_encoding

    def decompose_bloq(self) -> CompositeBloq:
        return self._decomposition

    @cached_property
    def _decomposition(self) -> CompositeBloq:
        bb, soqs = BloqBuilder.from_signature(self.signature)
        if replacement := _replacement(self.original):
            names = zip(self.signature.lefts(), replacement.signature.lefts(), strict=True)
            results = bb.add_t(replacement, **{new.name: soqs[old.name] for old, new in names})
            outputs = (register.name for register in self.signature.rights())
            return bb.finalize(**dict(zip(outputs, results, strict=True)))
        graph = graph_of(self.original)
        made = rebuild(graph, soqs, lambda part, inputs: bb.add_t(lowered(part.bloq), **inputs))
        return bb.finalize(**made)

    def build_call_graph(self, ssa: Any) -> Any:
        if graph := decomposition(self):
            return graph.build_call_graph(ssa)
        return {lowered(part): times for part, times in get_bloq_callee_counts(self.original)}

    def my_static_costs(self, cost_key: Any) -> Any:
        if not (graph := decomposition(self)):
            return self.original.my_static_costs(cost_key)
        if cost_key not in (QubitCount(), QECGatesCost()):
            return NotImplemented
        # Every Bloq above this one asks again, and the library's parts are slow to decompose.
        if cost_key not in self._costs:
            self._costs[cost_key] = get_cost_value(graph, cost_key)
        return self._costs[cost_key]

    @cached_property
    def _costs(self) -> dict[Any, Any]:
        return {}
