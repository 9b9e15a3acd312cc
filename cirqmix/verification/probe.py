"""Runs one walk call on basis states, at any size."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from cirqmix.engines.sparse_gates import unitary_operations
from cirqmix.engines.sparse_state import Action, Kind, SparseState
from cirqmix.gates.blocks import CircuitBlock

#: A step from one state reaches n others, each with n values of the coin. Past this many terms,
#: what is not needed is dropped as soon as its qubit has met its last gate.
_FEW_TERMS = 1024
_MAX_WHOLE_BITS, _FOLLOWED_STATES = 8, 8


class Probe:
    """The gates of B or of W = B (2 Pi - I), with or without a control, used as B."""

    def __init__(self, block: CircuitBlock, is_whole_step: bool, rng: np.random.Generator) -> None:
        self._width, self._is_whole_step, self._rng = block.width, is_whole_step, rng
        self._operations, registers = unitary_operations(block)
        self._operations.append((Action(Kind.RELEASE), range(block.inputs, block.width)))
        self.system, self.coin = registers.pop("system"), registers.pop("coin")
        self.control = [qubit for qubits in registers.values() for qubit in qubits]
        self._ends = {q: index for index, (_, on) in enumerate(self._operations, 1) for q in on}

    @property
    def follows_everything(self) -> bool:
        return len(self.system) <= _MAX_WHOLE_BITS

    def column(self, state: int) -> dict[int, complex]:
        """B's block on coin = 0, applied to a state."""
        result = self._with_coin(self._basis(state, 0), 0)
        return dict(zip(result.values(self.system), result.amplitudes.tolist(), strict=True))

    def whole_column(self, state: int) -> dict[int, complex]:
        """B applied to a state with coin = 0. Keys below 2^bits are the states with coin = 0."""
        # W is B where the coin is 0.
        result = self._basis(state, 0)
        result.run(self._operations)
        result.run((Action(Kind.X), [qubit]) for qubit in self.control)
        values = result.values(self.control + self.coin + self.system)
        return dict(zip(values, result.amplitudes.tolist(), strict=True))

    def squaring_defect(self, state: int, coin: int) -> float:
        """If B B = I, then <v| B S B |v> is the weight of S B |v>, for any projector S.

        S keeps a few of the system's states, or all if they are few. Then this is |<v|B B|v> - 1|.
        """
        midway = self._basis(state, coin)
        end = max(self._ends.get(qubit, 0) for qubit in self.system)

        def thin_out(_: int) -> None:
            if not self.follows_everything:
                midway.keep_some(self.system, _FOLLOWED_STATES)

        self._run(midway, [end], thin_out)
        weight = midway.weight
        back = self._with_coin(midway, coin)
        returned = dict(zip(back.values(self.system), back.amplitudes, strict=True))
        return float(abs(returned.get(state, 0) - weight) / weight**0.5)

    def idle_defect(self, state: int, coin: int) -> float:
        """How far the call is from the identity while its control is 0."""
        result = self._basis(state, coin, control=0)
        result.run(self._operations)
        qubits = self.control + self.system + self.coin
        terms = dict(zip(result.values(qubits), result.amplitudes, strict=True))
        kept = terms.pop(state << len(self.coin) | coin, 0)
        return float(np.linalg.norm([kept - 1, *terms.values()]))

    def _basis(self, state: int, coin: int, control: int = 1) -> SparseState:
        value = (control * bool(self.control) << len(self.system) | state) << len(self.coin) | coin
        basis = SparseState(self._width, self._rng)
        basis.load(self.control + self.system + self.coin, [value], [1])
        return basis

    def _with_coin(self, state: SparseState, coin: int) -> SparseState:
        """Apply B, and keep the part in which the coin has this value and the control is 1."""
        wanted = {qubit: coin >> place & 1 for place, qubit in enumerate(reversed(self.coin))}
        wanted |= dict.fromkeys(self.control, 1)
        finishing = {self._ends.get(qubit, 0): qubit for qubit in wanted}

        def drop_early(end: int) -> None:
            if len(state) > _FEW_TERMS:
                state.project([finishing[end]], wanted[finishing[end]])

        self._run(state, sorted(finishing), drop_early)
        for bit in 0, 1:
            state.project([qubit for qubit in wanted if wanted[qubit] == bit], bit)
        return state

    def _run(self, state: SparseState, stops: Sequence[int], at: Callable[[int], None]) -> None:
        if self._is_whole_step:
            state.negate_unless_zero(self.coin)
        for start, stop in pairwise([0, *stops]):
            state.run(self._operations[start:stop])
            at(stop)
        state.run(self._operations[stops[-1] :])
