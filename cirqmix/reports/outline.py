"""A Bloq as boxes on wires, with its loops kept rolled up. Both circuit views are drawn from it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import attrs
import cirq
from qualtran import Adjoint, Bloq, Register
from qualtran.bloqs.bookkeeping import Partition
from qualtran.drawing import Circle, ModPlus

from cirqmix.bloqs.annealed_preparation import AnnealedPreparation
from cirqmix.bloqs.partial_reflection import PartialReflection
from cirqmix.engines.circuit import gate_count, to_cirq
from cirqmix.gates.pipeline import Loop, WiredStep, outline_of
from cirqmix.plans.numbers import Count, is_symbolic

CONTROL, ZERO_CONTROL, TARGET = "●", "○", "⊕"
SYMBOLS = CONTROL, ZERO_CONTROL, TARGET

_LONGEST_MARK = 22
_MOST_SCRATCH_ROWS = 3
_NEVER_SCRATCH = ("system", "coin", "phase_gradient")


@attrs.define(eq=False)
class Wire:
    """One lifetime of a register. Wires with one name share a row."""

    name: str
    #: None for gathered scratch, whose width changes along it.
    bits: Count | None
    is_input: bool = False
    is_output: bool = False


class Box(NamedTuple):
    name: str
    #: The text on each wire that it touches.
    marks: dict[Wire, str]
    temperature: str = ""


class Repeated(NamedTuple):
    items: list["Box | Repeated"]
    times: Count


class Outline(NamedTuple):
    ports: list[Wire]
    items: list[Box | Repeated]
    is_gates: bool = False


def boxes(items: list[Box | Repeated]) -> Iterator[Box]:
    for item in items:
        yield from [item] if isinstance(item, Box) else boxes(item.items)


def _each_box(items: list[Box | Repeated], change: Callable[[Box], Box]) -> list[Box | Repeated]:
    return [
        change(it) if isinstance(it, Box) else Repeated(_each_box(it.items, change), it.times)
        for it in items
    ]


def with_scratch_gathered(opened: Outline) -> Outline:
    """Where the workspace has many registers, they share one wire."""
    inner = {wire for box in boxes(opened.items) for wire in box.marks} - set(opened.ports)
    inner = {wire for wire in inner if wire.name not in _NEVER_SCRATCH}
    if len({wire.name for wire in inner}) <= _MOST_SCRATCH_ROWS or opened.is_gates:
        return opened
    scratch = Wire("scratch", None)

    def gathered(box: Box) -> Box:
        marks = {wire: text for wire, text in box.marks.items() if wire not in inner}
        texts = {text for wire, text in box.marks.items() if wire in inner}
        if labels := sorted(texts - set(SYMBOLS)):
            marks[scratch] = labels[0]
        elif texts:
            # A control and its target on one wire would read as neither.
            marks[scratch] = texts.pop() if marks and len(texts) == 1 else _cut(box.name)
        return box._replace(marks=marks)

    return opened._replace(items=_each_box(opened.items, gathered))


def outline(bloq: Bloq, depth: int, most_gates: int) -> Outline:
    """Open the Bloq `depth` levels deep; if it is no more than `most_gates` gates, show those."""
    inner = outline_of(bloq)
    is_gates = inner is None or (
        len(inner) == 1 and isinstance(inner[0], WiredStep) and outline_of(inner[0].bloq) is None
    )
    if depth and is_gates and _is_small(bloq, most_gates):
        return _gates(bloq)
    lefts, rights = (
        {r.name for r in side} for side in (bloq.signature.lefts(), bloq.signature.rights())
    )
    wires = {
        reg.name: Wire(reg.name, reg.total_bits(), reg.name in lefts, reg.name in rights)
        for reg in bloq.signature
    }
    ports, items = list(wires.values()), _open(WiredStep(bloq), wires, depth)
    temperatures = {box.temperature for box in boxes(items)} - {""}
    if len(temperatures) == 1 and not isinstance(bloq, AnnealedPreparation):
        items = _each_box(items, lambda box: box._replace(temperature=""))
    return Outline(ports, items)


def _is_small(bloq: Bloq, most_gates: int) -> bool:
    sizes = [register.total_bits() for register in bloq.signature]
    return not is_symbolic(*sizes) and sum(sizes) <= 16 and gate_count(bloq) <= most_gates


def _open(step: WiredStep | Loop, wires: dict[str, Wire], depth: int) -> list[Box | Repeated]:
    if isinstance(step, Loop):
        items = [item for part in step.steps for item in _open(part, wires, depth)]
        if step.times == 0:
            return []
        return items if step.times == 1 else [Repeated(items, step.times)]

    if isinstance(step.bloq, Partition):
        _keep_on_one_wire(step, wires)
        return []

    bound = {}
    for register in step.bloq.signature:
        name = step.wire(register)
        bound[register] = wires.setdefault(name, Wire(name, register.total_bits()))
    inner = outline_of(step.bloq) if depth else None
    if inner is not None:
        scope = {register.name: wire for register, wire in bound.items()}
        items = [item for part in inner for item in _open(part, scope, depth - 1)]
    else:
        marks = {wire: _mark(step.bloq, register) for register, wire in bound.items()}
        items = [Box(str(step.bloq), marks, _temperature(step.bloq))] if marks else []
    for register in set(step.bloq.signature.lefts()) - set(step.bloq.signature.rights()):
        del wires[step.wire(register)]
    return items


def _keep_on_one_wire(step: WiredStep, wires: dict[str, Wire]) -> None:
    """The pieces of a split register are drawn on its own wire."""
    signature = step.bloq.signature
    first, *_ = [
        wires.pop(step.wire(reg), Wire(step.wire(reg), reg.total_bits()))
        for reg in signature.lefts()
    ]
    wires |= {step.wire(register): first for register in signature.rights()}


def _temperature(bloq: Bloq) -> str:
    """Of the model's chain that the Bloq walks on or reflects about."""
    bloq = bloq.subbloq if isinstance(bloq, Adjoint) else bloq
    if isinstance(bloq, PartialReflection) and (parts := outline_of(bloq)):
        return _temperature(cast(WiredStep, parts[0]).bloq)
    for part in getattr(bloq, "walk", None), getattr(bloq, "diffusion", None):
        if isinstance(part, Bloq):
            return _temperature(part)
    beta = getattr(getattr(bloq, "chain", None), "beta", None)
    return "" if beta is None or is_symbolic(beta) else f"β={float(beta):.3g}"


def _mark(bloq: Bloq, register: Register) -> str:
    symbol = bloq.wire_symbol(register, (0,) * len(register.shape))
    if isinstance(symbol, Circle):
        return CONTROL if symbol.filled else ZERO_CONTROL
    return TARGET if isinstance(symbol, ModPlus) else _cut(str(getattr(symbol, "text", "") or bloq))


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_MARK else text[: _LONGEST_MARK - 1] + "…"


def _gates(bloq: Bloq) -> Outline:
    unrolled = to_cirq(bloq)
    names = [
        f"{register.name}[{bit}]" if register.total_bits() > 1 else register.name
        for register in bloq.signature.lefts()
        for bit in range(register.total_bits())
    ]
    ports = [Wire(name, 1, True, True) for name in names]
    wires = ports + [Wire(f"ancilla[{i}]", 1) for i in range(len(unrolled.qubits) - len(ports))]
    items: list[Box | Repeated] = []
    for operation in unrolled.circuit.all_operations():
        if operation.qubits:
            info = cirq.circuit_diagram_info(
                operation.untagged, cirq.CircuitDiagramInfoArgs(None, None, True, 3, None)
            )
            symbols = [
                {"@": CONTROL, "\N{MULTIPLICATION SIGN}": "swap"}.get(symbol, symbol)
                for symbol in info.wire_symbols
            ]
            symbols[-1] = TARGET if len(symbols) > 1 and symbols[-1] == "X" else symbols[-1]
            symbols[-1] += "" if info.exponent == 1 else f"^{float(info.exponent):.3g}"
            name = symbols[0] if len(symbols) == 1 else str(operation.gate)
            touched = [wires[cast(cirq.LineQubit, qubit).x] for qubit in operation.qubits]
            items.append(Box(name, dict(zip(touched, symbols, strict=True))))
    return Outline(ports, items, is_gates=True)
