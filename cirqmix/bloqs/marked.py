"""The oracles of a marked set, and the Bloqs built on them."""

import abc
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, DecomposeTypeError, QAny, QBit, Register, Signature
from qualtran.bloqs.basic_gates import XGate
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.bloqs.amplification import FixedPointAmplification
from cirqmix.bloqs.partial_reflection import PartialReflection, Subspace
from cirqmix.bloqs.start_states import UniformState
from cirqmix.bloqs.walk_interface import check_walk_registers
from cirqmix.errors import InputError
from cirqmix.gates.arithmetic.lookup import Lookup, visiting_calls
from cirqmix.gates.herald import Herald
from cirqmix.gates.pipeline import Pipeline, WiredStep, on
from cirqmix.gates.rotations.phase_gradient import with_gradient
from cirqmix.gates.subroutine import Calls, tally, total_bits
from cirqmix.plans.decision_table import MAX_KEY_BITS, DecisionTable
from cirqmix.plans.numbers import Count, index_bits, largest, smallest
from cirqmix.plans.restriction import MarkedSet, RestrictionPlan

_FLAG = Register("flag", QBit())


def _system(marked: MarkedSet) -> Register:
    return Signature.build(system=index_bits(marked.states))[0]


def _index(marked: MarkedSet) -> Register:
    return Register("index", QAny(largest(index_bits(marked.size), 1)))


@attrs.frozen(cache_hash=True)
class _Oracle(Pipeline):
    """One look-up. For a set known only by its size, the counts are those of the dearest set."""

    marked: MarkedSet

    @abc.abstractmethod
    def _lookup(self, indices: np.ndarray) -> Lookup: ...

    @abc.abstractmethod
    def _largest_tree(self) -> tuple[Count, Count]:
        """The entries and the depth of the look-up, at most."""

    @property
    def _is_listed(self) -> bool:
        return self.marked.indices is not None and index_bits(self.marked.states) <= MAX_KEY_BITS

    @cached_property
    def _steps(self) -> list[Bloq]:
        if not self._is_listed:
            raise DecomposeTypeError(
                f"{self} needs listed states of at most {MAX_KEY_BITS} bits to have a circuit."
            )
        return [self._lookup(np.array(self.marked.indices, dtype=np.int64))]

    @property
    def _peak_qubits(self) -> Count:
        if self._is_listed:
            return super()._peak_qubits
        return total_bits(self.signature) + largest(self._largest_tree()[1] - 1, 0)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        if self._is_listed:
            return super().build_call_graph(ssa)
        return tally(*visiting_calls(self._largest_tree()[0]))

    def _calls_with_control(self) -> Calls | None:
        return None if self._is_listed else tally(*visiting_calls(self._largest_tree()[0] + 1))

    def adjoint(self) -> Self:
        return self


@attrs.frozen(cache_hash=True)
class MembershipOracle(_Oracle):
    """The paper's P_M: flips a flag where the system holds a marked state.

    Args:
        marked: The marked set.

    Registers:
        system: The state.
        flag: The qubit to flip.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Section 5.
    """

    _label = "P_M"

    @cached_property
    def signature(self) -> Signature:
        return Signature([_system(self.marked), _FLAG])

    def _lookup(self, indices: np.ndarray) -> Lookup:
        # Every way of leaving a marked state's path gets an entry, so that no key is unspecified.
        bits = np.arange(index_bits(self.marked.states))
        keys = np.union1d(indices, (indices[:, None] >> bits ^ 1) << bits)
        table = DecisionTable(keys, np.isin(keys, indices).astype(int))
        return Lookup(table, (self.signature[0],), (_FLAG,))

    def _largest_tree(self) -> tuple[Count, Count]:
        bits, top = index_bits(self.marked.states), index_bits(self.marked.size)
        return 2**top + self.marked.size * (bits - top), bits


@attrs.frozen(cache_hash=True)
class SparseOracle(_Oracle):
    """The paper's Q_M: XORs the marked state of a given rank into the system.

    Args:
        marked: The marked set.

    Registers:
        index: The rank, from 0 to M - 1.
        system: Takes the state.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Section 5.
    """

    _label = "Q_M"

    @cached_property
    def signature(self) -> Signature:
        return Signature([_index(self.marked), _system(self.marked)])

    def _lookup(self, indices: np.ndarray) -> Lookup:
        index, system = self.signature
        return Lookup(DecisionTable(np.arange(len(indices)), indices), (index,), (system,))

    def _largest_tree(self) -> tuple[Count, Count]:
        return self.marked.size, index_bits(self.marked.size)


@attrs.frozen(cache_hash=True)
class _RankOracle(_Oracle):
    """XORs a marked state's rank into the index, which erases what `SparseOracle` leaves there."""

    @cached_property
    def signature(self) -> Signature:
        return SparseOracle(self.marked).signature

    def _lookup(self, indices: np.ndarray) -> Lookup:
        index, system = self.signature
        return Lookup(DecisionTable(indices, np.arange(len(indices))), (system,), (index,))

    def _largest_tree(self) -> tuple[Count, Count]:
        return self.marked.size, smallest(self.marked.size - 1, index_bits(self.marked.states))

    def __str__(self) -> str:
        return "RankOracle"


@attrs.frozen(cache_hash=True)
class MarkedState(Pipeline):
    """Takes |0> to the uniform superposition of the marked states, up to a global phase.

    The sparse oracle alone would leave each state's rank behind, so a second look-up erases it.

    Args:
        marked: The marked set.

    Registers:
        index: Workspace that starts and ends at 0. Reflections and preparations allocate it.
        system: The state.
    """

    marked: MarkedSet
    _label = "uniform on M"

    @cached_property
    def signature(self) -> Signature:
        return SparseOracle(self.marked).signature

    @property
    def workspace(self) -> tuple[Register, ...]:
        """The registers that a caller may allocate and free around this Bloq."""
        return (self.signature[0],)

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        if self.marked.size == 1:
            return [SparseOracle(self.marked)]
        ranks = on(UniformState(self.marked.size), system="index")
        return [ranks, SparseOracle(self.marked), _RankOracle(self.marked)]


@attrs.frozen(cache_hash=True)
class Restriction(Pipeline):
    """Takes |pi> to the state of pi restricted to the marked set, if every herald is 0.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.
        marked: The marked set.
        plan: From `plan_restriction`.

    Registers:
        system: The state.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Section 5.
    """

    walk: Bloq
    marked: MarkedSet
    plan: RestrictionPlan
    _label = "π → π^M"
    _measures = True

    def __attrs_post_init__(self) -> None:
        check_walk_registers(self.walk)
        if self.signature[0].bitsize != index_bits(self.marked.states):
            raise InputError("the marked set and the walk have systems of different sizes.")

    @cached_property
    def signature(self) -> Signature:
        return Signature([self.walk.signature.get_left("system")])

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        flag_unmarked = (WiredStep(MembershipOracle(self.marked)), on(XGate(), q="flag"))
        herald = [*flag_unmarked, Herald([_FLAG])]
        if self.plan.amplification.rounds == 0:
            return herald
        amplification = FixedPointAmplification(
            PartialReflection.about_stationary(self.walk, self.plan.reflection, heralded=True),
            PartialReflection(Subspace("marked", self.signature, flag_unmarked, [_FLAG])),
            self.plan.amplification,
        )
        return [*with_gradient(self.walk, [amplification]), *herald]
