"""A Bloq's decomposition on numbered qubits: the form that is simulated, exported and timed."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, cast

import attrs
import cirq
import numpy as np
from qualtran import Bloq, BloqBuilder, CompositeBloq, QAny, QDType
from qualtran.bloqs.bookkeeping import Allocate, Free

from cirqmix.gates.graphs import REGROUPING, Held, follow_qubits, qubits_of, share_out
from cirqmix.gates.subroutine import Subroutine, total_bits

HERALD = "herald"
#: Marks, which are no gates: these qubits must now be zero, or become or cease to be a gradient.
RELEASE, MAKE_GRADIENT, UNMAKE_GRADIENT = "release", "make_gradient", "unmake_gradient"

#: A gate, HERALD or a mark, and the numbers of its qubits.
Instruction = tuple[cirq.Gate | str, tuple[int, ...]]


@attrs.frozen(eq=False)
class CircuitBlock:
    """A Bloq on qubits 0 .. width - 1. Its inputs come first; the others start at zero.

    It calls other blocks, each on as many qubits as that one is wide, or else it has gates.
    """

    bloq: Bloq
    inputs: int
    outputs: Sequence[int]
    width: int
    gates: Sequence[Instruction] = ()
    calls: Sequence[tuple["CircuitBlock", tuple[int, ...]]] = ()
    #: What a simulator may be told: a release follows the gates, and other marks stand for them.
    mark: tuple[str, tuple[int, ...]] | None = None

    @cached_property
    def is_in_place(self) -> bool:
        """Whether it takes no ancilla, and leaves each qubit where it was."""
        return self.inputs == self.width and list(self.outputs) == list(range(self.width))

    def instructions(
        self,
        qubits: Sequence[int],
        fuse: Callable[["CircuitBlock"], cirq.Gate | None] | None = None,
        *,
        marks: bool = False,
    ) -> Iterator[Instruction]:
        """The gates in order. `fuse` may offer one gate on a block's inputs in its place."""
        if fuse and (fused := fuse(self)):
            yield fused, tuple(qubits[: self.inputs])
            return
        mark = self.mark if marks else None
        if mark is None or mark[0] == RELEASE:
            for gate, local in self.gates:
                yield gate, tuple([qubits[number] for number in local])
            for block, local in self.calls:
                yield from block.instructions([qubits[n] for n in local], fuse, marks=marks)
        if mark:
            yield mark[0], tuple([qubits[number] for number in mark[1]])


class BlockBuilder:
    """Makes one block. A qubit that a part gives up goes to the next part that needs one.

    It also offers as much of `BloqBuilder` as a `Subroutine` may use.

    Args:
        block_of: Gives the block of each part, and so says which Bloqs are single gates.
    """

    def __init__(self, bloq: Bloq, block_of: Callable[[Bloq], CircuitBlock]) -> None:
        self._bloq, self._block_of = bloq, block_of
        self._inputs = self._width = total_bits(bloq.signature.lefts())
        self._idle: list[int] = []
        self._calls: list[tuple[CircuitBlock, tuple[int, ...]]] = []

    def from_graph(self, graph: CompositeBloq) -> CircuitBlock:
        """The parts come in Qualtran's order."""
        return self.finish(
            follow_qubits(graph, lambda part, qubits: self.call(self._block_of(part.bloq), qubits))
        )

    def from_source(self, bloq: Subroutine) -> CircuitBlock:
        """The parts come as they are written. It is many times faster than making the graph."""
        inputs = share_out(list(range(self._inputs)), bloq.signature.lefts())
        outputs = bloq.build_composite_bloq(cast(BloqBuilder, self), **inputs)
        return self.finish(qubits_of(outputs, bloq.signature.rights()))

    def call(self, part: CircuitBlock, inputs: list[int]) -> list[int]:
        """Adds a part on these qubits, and gives its outputs."""
        if part.is_in_place:
            self._calls.append((part, tuple(inputs)))
            return inputs
        qubits = (*inputs, *self._take_idle(part.width - part.inputs))
        self._calls.append((part, qubits))
        outputs = [qubits[number] for number in part.outputs]
        if len(outputs) < len(qubits):
            for qubit in set(qubits).difference(outputs):
                heapq.heappush(self._idle, qubit)
        return outputs

    def _take_idle(self, count: int) -> list[int]:
        """The lowest idle qubits, and new ones if those run out."""
        qubits = [heapq.heappop(self._idle) for _ in range(min(count, len(self._idle)))]
        first_new = self._width
        self._width += count - len(qubits)
        return [*qubits, *range(first_new, self._width)]

    def finish(self, outputs: Sequence[int]) -> CircuitBlock:
        return CircuitBlock(self._bloq, self._inputs, outputs, self._width, calls=self._calls)

    def add_on_qubits(self, bloq: Bloq, qubits: list[Held]) -> list[Held]:
        """Like `add`, with one soquet for each qubit, which spares reading the signature."""
        inputs = [held.qubits[0] for held in qubits]
        outputs = self.call(self._block_of(bloq), inputs)
        return qubits if outputs is inputs else [Held([qubit]) for qubit in outputs]

    def add_d(self, bloq: Bloq, **soqs: Any) -> dict[str, Any]:
        signature = bloq.signature
        qubits = qubits_of(soqs, signature.lefts())
        if not isinstance(bloq, REGROUPING):
            qubits = self.call(self._block_of(bloq), qubits)
        return share_out(qubits, signature.rights())

    def add_t(self, bloq: Bloq, **soqs: Any) -> tuple[Any, ...]:
        return tuple(self.add_d(bloq, **soqs).values())

    def add(self, bloq: Bloq, **soqs: Any) -> Any:
        outputs = self.add_t(bloq, **soqs)
        return outputs[0] if len(outputs) == 1 else outputs

    def allocate(self, n: int = 1, dtype: QDType | None = None) -> Held:
        return Held(self.call(self._block_of(Allocate(dtype or QAny(n))), []))

    def free(self, soq: Held) -> None:
        self.call(self._block_of(Free(QAny(len(soq.qubits)))), soq.qubits)

    def split(self, soq: Held) -> np.ndarray:
        return np.array([Held([qubit]) for qubit in soq.qubits])

    def join(self, soqs: Iterable[Held], dtype: QDType | None = None) -> Held:
        return Held([qubit for soq in soqs for qubit in soq.qubits])
