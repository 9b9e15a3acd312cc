"""Goes through Qualtran's graph of a decomposition, with soquets or qubit numbers on its wires."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from qualtran import (
    Bloq,
    BloqInstance,
    CompositeBloq,
    Connection,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    LeftDangle,
    Register,
    RightDangle,
    Soquet,
)
from qualtran.bloqs.bookkeeping import Cast, Join, Partition, Split

#: These keep their qubits, in order.
REGROUPING = (Split, Join, Cast, Partition)


def rebuild(
    graph: CompositeBloq, soqs: dict[str, Any], add: Callable[[BloqInstance, dict[str, Any]], Any]
) -> dict[str, Any]:
    """Hand each part and its inputs to `add`, which gives its outputs. Gives the graph's own."""
    arriving: dict[Soquet, Any] = {}

    def send(links: Iterable[Connection], outputs: dict[str, Any]) -> None:
        for link in links:
            output, index = outputs[link.left.reg.name], link.left.idx
            arriving[link.right] = np.asarray(output)[index] if index else output

    def receive(links: Iterable[Connection], registers: Iterable[Register]) -> dict[str, Any]:
        inputs = {register.name: np.empty(register.shape, object) for register in registers}
        for link in links:
            inputs[link.right.reg.name][link.right.idx] = arriving.pop(link.right)
        return {name: array if array.shape else array.item() for name, array in inputs.items()}

    send((link for link in graph.connections if link.left.binst is LeftDangle), soqs)
    for part, incoming, outgoing in graph.iter_bloqnections():
        signature = part.bloq.signature
        outputs = add(part, receive(incoming, signature.lefts()))
        names = (register.name for register in signature.rights())
        send(outgoing, dict(zip(names, outputs, strict=True)))
    last = (link for link in graph.connections if link.right.binst is RightDangle)
    return receive(last, graph.signature.rights())


def register_qubits(registers: Iterable[Register], qubits: Iterable[int]) -> dict[str, list[int]]:
    remaining = iter(qubits)
    return {reg.name: list(itertools.islice(remaining, reg.total_bits())) for reg in registers}


class Held:
    """Stands in for a soquet, and holds the numbers of its qubits."""

    def __init__(self, qubits: list[int]) -> None:
        self.qubits = qubits


def qubits_of(soqs: dict[str, Any], registers: Iterable[Register]) -> list[int]:
    qubits: list[int] = []
    for register in registers:
        for held in np.ravel(soqs[register.name]) if register.shape else [soqs[register.name]]:
            qubits += held.qubits
    return qubits


def share_out(qubits: list[int], registers: Iterable[Register]) -> dict[str, Any]:
    """The inverse of `qubits_of`."""
    soqs: dict[str, Any] = {}
    start = 0
    for register in registers:
        size, stop = register.bitsize, start + register.total_bits()
        parts: Any = [Held(qubits[first : first + size]) for first in range(start, stop, size)]
        soqs[register.name] = np.reshape(parts, register.shape) if register.shape else parts[0]
        start = stop
    return soqs


def follow_qubits(
    graph: CompositeBloq, add: Callable[[BloqInstance, list[int]], list[int]]
) -> list[int]:
    """`rebuild` on the numbers of qubits, without the regrouping. The inputs count from 0."""

    def add_on_qubits(part: BloqInstance, soqs: dict[str, Any]) -> Iterable[Any]:
        qubits = qubits_of(soqs, part.bloq.signature.lefts())
        if not isinstance(part.bloq, REGROUPING):
            qubits = add(part, qubits)
        return share_out(qubits, part.bloq.signature.rights()).values()

    inputs = list(range(sum(register.total_bits() for register in graph.signature.lefts())))
    outputs = rebuild(graph, share_out(inputs, graph.signature.lefts()), add_on_qubits)
    return qubits_of(outputs, graph.signature.rights())


def graph_of(bloq: Bloq) -> CompositeBloq:
    return bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()


def decomposition(bloq: Bloq) -> CompositeBloq | None:
    try:
        return graph_of(bloq)
    except (DecomposeTypeError, DecomposeNotImplementedError):
        return None


def are_inverse(first: Bloq, second: Bloq) -> bool:
    """Whether one is the other's adjoint. A Bloq that measures has none."""
    try:
        return first.adjoint() == second or second.adjoint() == first
    except TypeError:
        return False
