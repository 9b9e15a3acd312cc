"""What the engines that run an attempt's own Bloq have in common."""

from collections import Counter
from collections.abc import Callable, Container

import cirq
import numpy as np
from qualtran import Adjoint, Bloq
from qualtran.resource_counting import get_bloq_callee_counts

from cirqmix.bloqs.filters import Filter
from cirqmix.bloqs.mean_estimation import MeanEstimation
from cirqmix.bloqs.walk_interface import Walk
from cirqmix.engines.attempt import Attempt, Outcome
from cirqmix.engines.compiling import Compiler
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.blocks import CircuitBlock
from cirqmix.gates.subroutine import MAX_UNROLLED_STEPS, Subroutine

_MAX_COMPILED_STATES = 4096


class BloqEngine:
    """Follows the branch of an attempt's circuit in which every herald is 0."""

    def __init__(self, compiler: Compiler, unroller: Unroller, fuse: bool) -> None:
        self._compiler, self._unroller, self._may_fuse = compiler, unroller, fuse
        self._fused: dict[Bloq, cirq.Gate] = {}
        self._calls: dict[Bloq, Counter[Bloq]] = {}

    def _fusing(
        self, calls: Container[Bloq], as_one_gate: Callable[[CircuitBlock], cirq.Gate]
    ) -> Callable[[CircuitBlock], cirq.Gate | None]:
        """For `CircuitBlock.instructions`: these walk calls become one gate each, made once."""

        def fuse(block: CircuitBlock) -> cirq.Gate | None:
            if not block.calls or block.bloq not in calls:
                return None
            if block.bloq not in self._fused:
                self._fused[block.bloq] = as_one_gate(block)
            return self._fused[block.bloq]

        return fuse

    def _can_fuse(self, call: Bloq) -> bool:
        return self._may_fuse and getattr(getattr(call, "subbloq", call), "is_fusable", True)

    def _is_in_reach(self, attempt: Attempt) -> bool:
        """Whether it is worth compiling at all."""
        small = attempt.chain.states <= _MAX_COMPILED_STATES
        return bool(small and attempt.plan.walk_calls <= MAX_UNROLLED_STEPS)

    def _walk_calls(self, bloq: Bloq) -> Counter[Bloq]:
        """The Bloqs that make one walk call each, and how often they come. Nothing is unrolled."""
        if bloq not in self._calls:
            self._calls[bloq] = self._find_walk_calls(bloq)
        return self._calls[bloq]

    def _find_walk_calls(self, bloq: Bloq) -> Counter[Bloq]:
        found: Counter[Bloq] = Counter()
        if isinstance(bloq, Filter):
            found[bloq.step] = bloq.plan.walk_calls
        elif isinstance(bloq, Adjoint):
            found.update({call.adjoint(): n for call, n in self._walk_calls(bloq.subbloq).items()})
        elif isinstance(bloq, Subroutine) and not isinstance(bloq, Walk):
            for callee, times in get_bloq_callee_counts(bloq):
                found.update({call: n * int(times) for call, n in self._walk_calls(callee).items()})
        elif {"system", "coin"} <= {register.name for register in bloq.signature}:
            found[bloq] = 1
        return found


def outcome_of(bloq: Bloq, states: int, weights: list[float], branch: np.ndarray) -> Outcome:
    """From the accepted branch on all the output registers: a system, and perhaps two copies.

    Of an estimation, only the chances of its first register are kept.
    """
    shape = [2 ** register.total_bits() for register in bloq.signature.rights()]
    if isinstance(bloq, MeanEstimation):
        return Outcome.from_branch(weights, np.linalg.norm(branch.reshape(shape[0], -1), axis=1))
    branch = branch.reshape(shape)[(slice(states),) * len(shape)]
    if branch.ndim == 1:
        return Outcome.from_branch(weights, branch)
    return Outcome.from_branch(weights, *_split_duplicates(branch))


def _split_duplicates(triple: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Factor triple[x, y, z] as leftover[x] copies[y, x] copies[z, x]."""
    copies = np.linalg.svd(triple)[0][:, :, 0].T
    leftover = np.einsum("xyz,yx,zx->x", triple, copies.conj(), copies.conj())
    if np.abs(np.einsum("x,yx,zx->xyz", leftover, copies, copies) - triple).max() > 1e-9:
        raise RuntimeError("the two copies came out entangled")
    return leftover, copies
