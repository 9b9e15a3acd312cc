"""Follows a Bloq gate by gate where that needs no unrolling, for its depth and its Cliffords."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from qualtran import Adjoint, Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.basic_gates import Toffoli
from qualtran.resource_counting import get_bloq_callee_counts

from cirqmix.gates.arithmetic.bit_logic import LinearMap
from cirqmix.gates.blocks import CircuitBlock
from cirqmix.gates.counting.timed_blocks import (
    CLIFFORD,
    FREE,
    REACTION,
    ROTATION,
    Gate,
    kind_of,
    timed_block,
)
from cirqmix.gates.pipeline import Loop, outline_of
from cirqmix.gates.subroutine import Subroutine
from cirqmix.plans.numbers import Count, is_symbolic

#: Past this many gates a Bloq's parts are added up instead. A part that sets `_always_traced`
#: counts as one, because the sum would be far above its depth.
MAX_TRACED_GATES = 4000
_NO_CIRCUIT = (DecomposeTypeError, DecomposeNotImplementedError)
#: A Bloq whose decomposition fails may still be counted from its call graph. Qualtran's `Add`
#: recurses once for each bit.
_UNTRACEABLE = (TypeError, ValueError, NotImplementedError, OverflowError, RecursionError)
_WORTH_REMEMBERING = 100

#: When a qubit was last changed, and when it was last used at all.
Clock = list[int]


def _has_counts_only(bloq: Bloq) -> bool:
    kind = type(bloq)
    inherited = kind.decompose_bloq in (Bloq.decompose_bloq, Subroutine.decompose_bloq)
    return inherited and kind.build_composite_bloq is Bloq.build_composite_bloq


class Tracer:
    """Remembers the parts that Bloqs share."""

    def __init__(self) -> None:
        self._callees: dict[Bloq, list[tuple[Bloq, Count]] | None] = {}
        self._sizes: dict[Bloq, float] = {}
        self._blocks: dict[Bloq, CircuitBlock] = {}
        self._tallies: dict[CircuitBlock, tuple[int, int]] = {}
        self._depths: dict[tuple[Bloq, int], int] = {}
        self._last_runs: dict[CircuitBlock, tuple[object, list[tuple[int, ...]], int]] = {}

    def callees(self, bloq: Bloq) -> list[tuple[Bloq, Count]] | None:
        """The call graph's next level, or None if there is none."""
        if bloq not in self._callees:
            try:
                self._callees[bloq] = get_bloq_callee_counts(bloq, ignore_decomp_failure=False)
            except _NO_CIRCUIT:
                self._callees[bloq] = None
        return self._callees[bloq]

    def can_trace(self, bloq: Bloq) -> bool:
        if self._size(bloq) > MAX_TRACED_GATES:
            return False
        if all(kind_of(callee) == CLIFFORD for callee, _ in self.callees(bloq) or ()):
            return False  # The call graph says all that there is to know.
        try:
            self.tally(bloq)
        except _UNTRACEABLE:
            self._sizes[bloq] = math.inf
            return False
        return True

    def bare_toffolis(self, bloq: Bloq) -> Count:
        """The Toffolis that a Bloq declares with no circuit to show how they are wired."""
        if isinstance(bloq, Adjoint):
            return self.bare_toffolis(bloq.subbloq)
        calls = self.callees(bloq) or ()
        toffolis = sum(times for callee, times in calls if isinstance(callee, Toffoli))
        if toffolis == 0 or _has_counts_only(bloq):
            return toffolis
        if isinstance(bloq, Subroutine | CompositeBloq):
            return 0
        if is_symbolic(toffolis) or toffolis > MAX_TRACED_GATES:
            return toffolis
        try:
            bloq.decompose_bloq()
        except _UNTRACEABLE:
            return toffolis
        return 0

    def _size(self, bloq: Bloq) -> float:
        if bloq not in self._sizes:
            self._sizes[bloq] = self._measure(bloq)
        return self._sizes[bloq]

    def _measure(self, bloq: Bloq) -> float:
        if any(register.is_symbolic() for register in bloq.signature):
            return math.inf
        if kind_of(bloq) or getattr(bloq, "_always_traced", False):
            return 1
        if isinstance(bloq, Adjoint):
            return self._size(bloq.subbloq)
        if _has_counts_only(bloq) or not (callees := self.callees(bloq)):
            return math.inf
        if any(is_symbolic(times) or times > MAX_TRACED_GATES for _, times in callees):
            return math.inf
        repeats = len(callees) == 1 and callees[0][1] > 1 and not kind_of(callees[0][0])
        if repeats or any(isinstance(part, Loop) for part in outline_of(bloq) or ()):
            return math.inf
        return sum(int(times) * self._size(callee) for callee, times in callees if times)

    def _block(self, bloq: Bloq) -> CircuitBlock:
        block = self._blocks.get(bloq)
        if block is None:
            block = self._blocks[bloq] = timed_block(bloq, self._block)
        return block

    def tally(self, bloq: Bloq) -> tuple[int, int]:
        """The Cliffords and the rotations of the decomposition."""
        return self._tally(self._block(bloq))

    def _tally(self, block: CircuitBlock) -> tuple[int, int]:
        if isinstance(block, Gate):
            return block.kind == CLIFFORD, block.kind == ROTATION
        if isinstance(block.bloq, LinearMap):
            return block.bloq.cnots + len(block.bloq.negated), 0
        if block not in self._tallies:
            cliffords = rotations = 0
            for part, times in Counter(part for part, _ in block.calls).items():
                more_cliffords, more_rotations = self._tally(part)
                cliffords += times * more_cliffords
                rotations += times * more_rotations
            self._tallies[block] = cliffords, rotations
        return self._tallies[block]

    def depth(self, bloq: Bloq, t_per_rotation: Count) -> Count:
        rotations = self.tally(bloq)[1]
        if is_symbolic(t_per_rotation):
            return self.depth(bloq, 0) + rotations * t_per_rotation
        key = bloq, int(t_per_rotation) if rotations else 0
        if key not in self._depths:
            block = self._block(bloq)
            clocks = [[0, 0] for _ in range(block.inputs)]
            waits = {FREE: 0, CLIFFORD: 0, REACTION: 1, ROTATION: key[1]}
            self._depths[key] = self._run(block, clocks, waits)[1]
        return self._depths[key]

    def _run(
        self, block: CircuitBlock, inputs: Sequence[Clock], waits: dict[str, int]
    ) -> tuple[Sequence[Clock], int]:
        """The outputs' clocks, and when the last gate ends."""
        if isinstance(block.bloq, LinearMap):
            _run_cnots(block.bloq, inputs)
            return inputs, 0
        if len(inputs) < _WORTH_REMEMBERING:
            return self._run_calls(block, inputs, waits)
        # The steps of one model at many betas reach their wide parts with the same clocks.
        start = waits[ROTATION], list(map(tuple, inputs))
        if self._last_runs.get(block, (None,))[0] != start:
            outputs, end = self._run_calls(block, inputs, waits)
            self._last_runs[block] = start, list(map(tuple, outputs)), end
        _, saved, end = self._last_runs[block]
        return list(map(list, saved)), end

    def _run_calls(
        self, block: CircuitBlock, inputs: Sequence[Clock], waits: dict[str, int]
    ) -> tuple[Sequence[Clock], int]:
        clocks, latest = dict(enumerate(inputs)), 0
        for part, qubits in block.calls:
            if isinstance(part, Gate):
                for place in part.allocated:
                    clocks[qubits[place]] = [0, 0]
                # A control waits only for changes to it; a target waits for every earlier use.
                # Comparisons stand for `max`, which would double the time of this loop.
                end = 0
                for place in part.controls:
                    if clocks[qubits[place]][0] > end:
                        end = clocks[qubits[place]][0]
                for place in part.targets:
                    if clocks[qubits[place]][1] > end:
                        end = clocks[qubits[place]][1]
                end += waits[part.kind]
                for place in part.controls:
                    if clocks[qubits[place]][1] < end:
                        clocks[qubits[place]][1] = end
                for place in part.targets:
                    clocks[qubits[place]] = [end, end]
            else:
                outputs, end = self._run(part, [clocks[q] for q in qubits[: part.inputs]], waits)
                for place, clock in zip(part.outputs, outputs, strict=True):
                    clocks[qubits[place]] = clock
            if end > latest:
                latest = end
        return [clocks[qubit] for qubit in block.outputs], latest


def _run_cnots(bloq: LinearMap, clocks: Sequence[Clock]) -> None:
    """The rule of `Tracer._run` a row at a time, since a dense map has millions of gates."""
    sources, targets = clocks[: bloq.matrix.shape[0]], clocks[bloq.matrix.shape[0] :]
    used = np.array([clock[1] for clock in targets])
    changed = np.zeros(len(targets), bool)
    changed[list(bloq.negated)] = True
    for source, row in bloq.rows:
        used[row] = ends = np.maximum(used[row], sources[source][0])
        sources[source][1] = max(sources[source][1], int(ends.max()))
        changed[row] = True
    for target in np.flatnonzero(changed).tolist():
        targets[target][:] = [int(used[target])] * 2
