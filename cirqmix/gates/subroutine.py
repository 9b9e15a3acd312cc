"""What all our Bloqs share: declared qubit counts, adjoints that keep them, and wiring by name."""

import abc
import functools
from collections.abc import Iterable
from typing import Any, final

import attrs
import sympy
from qualtran import (
    Adjoint,
    Bloq,
    BloqBuilder,
    BloqInstance,
    CompositeBloq,
    Connection,
    CtrlSpec,
    DecomposeTypeError,
    LeftDangle,
    Register,
    RightDangle,
    Soquet,
    SoquetT,
)
from qualtran.bloqs.qft import QFTTextBook
from qualtran.drawing import Circle, Text, WireSymbol, directional_text_box
from qualtran.resource_counting import CostKey, QubitCount, get_cost_value

from cirqmix.gates.control import WithControl, control_system
from cirqmix.plans.numbers import Count, is_symbolic

#: Stands for many different angles in a call graph. Being a symbol, it counts as a rotation even
#: where a real angle lies so near a Clifford one that Qualtran would not count it.
ANY_ANGLE = sympy.Symbol("theta", real=True)

MAX_UNROLLED_STEPS = 100_000

Soquets = dict[str, SoquetT]
Calls = dict[Bloq, Count]


class Subroutine(Bloq):
    """A Bloq that knows its width without being decomposed."""

    #: Whether it holds a herald.
    _measures = False

    @property
    @abc.abstractmethod
    def _peak_qubits(self) -> Count:
        """The most qubits in use at once, the registers included."""

    @property
    def _label(self) -> str:
        """The text in this Bloq's box in a circuit diagram."""
        return str(self)

    @final
    @functools.cached_property
    def _remembered_peak(self) -> Count:
        """Every Bloq that calls this one asks for it again."""
        return self._peak_qubits

    def my_static_costs(self, cost_key: CostKey) -> Any:
        return self._remembered_peak if isinstance(cost_key, QubitCount) else NotImplemented

    def adjoint(self) -> Bloq:
        if self._measures:
            raise TypeError(f"{self} measures, so it has no adjoint.")
        return _Inverse(self)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> Any:
        return control_system(self, self._with_control(), ctrl_spec)

    def _with_control(self) -> Bloq:
        """This Bloq with a control as its first register."""
        if getattr(self, "is_controlled", None) is False:
            return attrs.evolve(self, is_controlled=True)  # type: ignore[misc]
        return WithControl(self)

    def _needs_control(self, part: Bloq) -> bool:
        """False for parts that together do nothing when the others are switched off."""
        return True

    def _calls_with_control(self) -> Calls | None:
        """For a Bloq that has only counts: those of its controlled form, if it knows better."""
        return None

    def decompose_bloq(self) -> CompositeBloq:
        self._check_unrollable(0, *(register.bitsize for register in self.signature))
        return super().decompose_bloq()

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(self._label)
        if reg.name == "ctrl":
            return Circle(filled=True)
        return directional_text_box(self._label, reg.side)

    def _check_unrollable(self, steps: Count, *sizes: Count) -> None:
        if is_symbolic(steps, *sizes):
            raise DecomposeTypeError(f"{self} is symbolic, so it has counts but no circuit.")
        if steps > MAX_UNROLLED_STEPS:
            raise DecomposeTypeError(
                f"{self} has {steps:,} steps, too many to unroll. Its counts need no unrolling."
            )


@attrs.frozen
class _Inverse(Adjoint):
    """Qualtran's adjoint, but it keeps the qubit count and decomposes in linear time."""

    subbloq: Subroutine

    def decompose_bloq(self) -> CompositeBloq:
        graph = self.subbloq.decompose_bloq()
        order = [instance for instance, _, _ in graph.iter_bloqnections()]
        mirrored = {LeftDangle: RightDangle, RightDangle: LeftDangle} | {
            instance: BloqInstance(instance.bloq.adjoint(), position)
            for position, instance in enumerate(reversed(order))
        }

        def mirror(soquet: Soquet, side: str) -> Soquet:
            owner = mirrored[soquet.binst]
            if isinstance(owner, BloqInstance):
                register = getattr(owner.bloq.signature, f"get_{side}")(soquet.reg.name)
            else:
                register = soquet.reg.adjoint()
            return Soquet(owner, register, soquet.idx)

        links = [
            Connection(mirror(link.right, "right"), mirror(link.left, "left"))
            for link in reversed(graph.connections)
        ]
        return CompositeBloq(links, self.signature, [mirrored[instance] for instance in order])

    def my_static_costs(self, cost_key: CostKey) -> Any:
        return self.subbloq.my_static_costs(cost_key)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> Any:
        return control_system(self, WithControl(self), ctrl_spec)

    def _needs_control(self, part: Bloq) -> bool:
        return self.subbloq._needs_control(part.adjoint())

    def _calls_with_control(self) -> Calls | None:
        calls = self.subbloq._calls_with_control()
        return calls and {part.adjoint(): times for part, times in calls.items()}

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(f"{self.subbloq._label}†")
        if reg.name == "ctrl":
            return self.subbloq.wire_symbol(reg, idx)
        return directional_text_box(f"{self.subbloq._label}†", reg.side)


def total_bits(registers: Iterable[Register]) -> Count:
    return sum(register.total_bits() for register in registers)


def qubit_count(bloq: Bloq) -> Count:
    inner = bloq.subbloq if isinstance(bloq, Adjoint) else bloq
    if isinstance(inner, Subroutine):
        return inner._remembered_peak
    if isinstance(inner, QFTTextBook) and not is_symbolic(inner.bitsize) and inner.bitsize > 2:
        # Its controlled phases share one ancilla. Qualtran would place them all to find that.
        return inner.bitsize + 1
    if type(inner).__module__.startswith("qualtran.bloqs."):
        return _library_qubits(bloq)
    return get_cost_value(bloq, QubitCount())


@functools.lru_cache(maxsize=4096)
def _library_qubits(bloq: Bloq) -> Count:
    """Qualtran decomposes these to count them. Ours are not kept, since they hold chains."""
    return get_cost_value(bloq, QubitCount())


def scratch_qubits(bloq: Bloq) -> Count:
    """The qubits that `bloq` needs for a while beyond its registers."""
    return qubit_count(bloq) - total_bits(bloq.signature)


def add_by_name(bb: BloqBuilder, soqs: Soquets, *bloqs: Bloq) -> Soquets:
    """Add each Bloq on the wires that bear its registers' names. Updates and returns `soqs`."""
    for bloq in bloqs:
        inputs = {register.name: soqs.pop(register.name) for register in bloq.signature.lefts()}
        soqs.update(bb.add_d(bloq, **inputs))
    return soqs


def allocate(bb: BloqBuilder, soqs: Soquets, registers: Iterable[Register]) -> None:
    for register in registers:
        soqs[register.name] = bb.allocate(dtype=register.dtype)


def tally(*calls: tuple[Bloq, Count]) -> Calls:
    """A call graph in which equal Bloqs add up and unused ones are left out."""
    totals: Calls = {}
    for bloq, count in calls:
        if count != 0:
            totals[bloq] = totals.get(bloq, 0) + count
    return totals
