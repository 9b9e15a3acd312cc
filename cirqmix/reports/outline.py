"""A Bloq as boxes on wires, with its loops kept rolled up. Both circuit views are drawn from it."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import attrs
import cirq
from qualtran import Bloq, Register
from qualtran.bloqs.bookkeeping import Partition
from qualtran.drawing import Circle, ModPlus

from cirqmix.engines.circuit import gate_count, to_cirq
from cirqmix.gates.pipeline import Loop, WiredStep, outline_of
from cirqmix.plans.numbers import Count, is_symbolic

CONTROL, ZERO_CONTROL, TARGET = "●", "○", "⊕"

_LONGEST_MARK = 22


@attrs.define(eq=False)
class Wire:
    """One lifetime of a register. Wires with one name share a row."""

    name: str
    bits: Count
    is_input: bool = False
    is_output: bool = False


class Box(NamedTuple):
    name: str
    #: The text on each wire that it touches.
    marks: dict[Wire, str]


class Repeated(NamedTuple):
    items: list["Box | Repeated"]
    times: Count


class Outline(NamedTuple):
    ports: list[Wire]
    items: list[Box | Repeated]


def boxes(items: list[Box | Repeated]) -> Iterator[Box]:
    for item in items:
        yield from [item] if isinstance(item, Box) else boxes(item.items)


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
    return Outline(list(wires.values()), _open(WiredStep(bloq), wires, depth))


def _is_small(bloq: Bloq, most_gates: int) -> bool:
    sizes = [register.total_bits() for register in bloq.signature]
    return not is_symbolic(*sizes) and sum(sizes) <= 16 and gate_count(bloq) <= most_gates


def _open(step: WiredStep | Loop, wires: dict[str, Wire], depth: int) -> list[Box | Repeated]:
    if isinstance(step, Loop):
        items = [item for part in step.steps for item in _open(part, wires, depth)]
        if step.times == 0:
            return []
        return items if step.times == 1 else [Repeated(items, step.times)]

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
        items = [Box(str(step.bloq), marks)] if marks else []
    for register in set(step.bloq.signature.lefts()) - set(step.bloq.signature.rights()):
        del wires[step.wire(register)]
    return items


def _mark(bloq: Bloq, register: Register) -> str:
    if isinstance(bloq, Partition):
        return "split" if bloq.partition else "join"
    symbol = bloq.wire_symbol(register, (0,) * len(register.shape))
    if isinstance(symbol, Circle):
        return CONTROL if symbol.filled else ZERO_CONTROL
    text = TARGET if isinstance(symbol, ModPlus) else str(getattr(symbol, "text", "") or bloq)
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
            symbols = [{"@": CONTROL}.get(symbol, symbol) for symbol in info.wire_symbols]
            symbols[-1] = TARGET if len(symbols) > 1 and symbols[-1] == "X" else symbols[-1]
            symbols[-1] += "" if info.exponent == 1 else f"^{float(info.exponent):.3g}"
            name = symbols[0] if len(symbols) == 1 else str(operation.gate)
            touched = [wires[cast(cirq.LineQubit, qubit).x] for qubit in operation.qubits]
            items.append(Box(name, dict(zip(touched, symbols, strict=True))))
    return Outline(ports, items)
