"""The diffusion operator U_P."""

from functools import cached_property

import attrs
import numpy as np
from qualtran import Bloq, DecomposeTypeError, QAny, Register, Signature
from qualtran.bloqs.basic_gates import CNOT, Ry
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.bloqs.walk_interface import check_compilation
from cirqmix.chains.chain import Chain
from cirqmix.errors import InputError
from cirqmix.gates.arithmetic.lookup import Lookup, visiting_ancillas, visiting_calls
from cirqmix.gates.pipeline import Pipeline
from cirqmix.gates.rotations.multiplexed_rotation import GrayCodeRotation, TreeRotation
from cirqmix.gates.rotations.phase_gradient import GradientRotation
from cirqmix.gates.subroutine import (
    ANY_ANGLE,
    Calls,
    scratch_qubits,
    tally,
)
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.numbers import (
    Count,
    checked_count,
    index_bits,
    is_symbolic,
    largest,
)
from cirqmix.plans.transition_tables import (
    SparseLoading,
    Transitions,
    full_angle_tables,
)

# The ancilla-free multiplexer is used while it costs at most this many rotations per nonzero.
_GRAY_CODE_OVERHEAD = 4
# With a symbolic precision, a table is as large as it is at this one, which tells doubles apart.
_DISTINGUISHING_BITS = 64


def _identity(chain: Chain | Count) -> str | Count:
    return chain._identity if isinstance(chain, Chain) else chain


def _chain_or_size(value: Chain | Count) -> Chain | Count:
    if isinstance(value, Chain):
        return value
    if np.ndim(value) > 0:
        raise InputError("Diffusion takes a Chain. Wrap the matrix in cirqmix.Chain first.")
    return checked_count("the number of states", value, 2)


@attrs.frozen(cache_hash=True)
class Diffusion(Pipeline):
    """Writes the chain's next step into the coin: U_P |x>|0> = |x> sum_y sqrt(P[x, y]) |y>.

    Both compilations cost in proportion to the nonzeros of P. When N is no power of two, an index
    past N - 1 steps to real states and is never stepped to, so it adds only the eigenvalue 0.

    Args:
        chain: The chain. A number of states, which may be a symbol, stands for any chain of that
            size: the counts are then those of a dense one, and there is no decomposition.
        compilation: "rotations" uses multiplexed Ry gates and few qubits. "qrom" looks up each
            angle and adds it into a phase gradient, and has no rotation to synthesise.
        angle_bits: For "qrom", the bits to which an angle in [0, pi / 2] is rounded. A row has
            at most log2(N) angles. A symbol gives counts but no circuit.

    Registers:
        system: The state x.
        coin: The next state y.
        phase_gradient: For "qrom", a phase-gradient state of angle_bits + 2 qubits. It is
            left unchanged.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Appendix B.
    """

    chain: Chain | Count = attrs.field(converter=_chain_or_size, eq=_identity)
    compilation: str = attrs.field(default="rotations", kw_only=True)
    angle_bits: Count = attrs.field(default=None, kw_only=True)
    _label = "U_P"

    def __attrs_post_init__(self) -> None:
        check_compilation(self)

    @property
    def bitsize(self) -> Count:
        """The size of the system register, and of the coin."""
        return index_bits(self.chain.states if isinstance(self.chain, Chain) else self.chain)

    @property
    def _word_bits(self) -> Count:
        return gradient_bits(self.angle_bits) if self.compilation == "qrom" else 0

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            system=self.bitsize, coin=self.bitsize, phase_gradient=self._word_bits
        )

    @property
    def _has_circuit(self) -> bool:
        return isinstance(self.chain, Chain) and not is_symbolic(self._word_bits)

    @property
    def _transitions(self) -> Transitions:
        entries = self.chain.matrix.tocoo()
        sources, targets = entries.row.astype(np.int64), entries.col.astype(np.int64)
        return Transitions(self.chain.states, sources, targets, entries.data)

    @cached_property
    def _finest_tables(self) -> list[DecisionTable]:
        return SparseLoading(self._transitions).word_tables(_DISTINGUISHING_BITS)

    @cached_property
    def _steps(self) -> list[Bloq]:
        if not self._has_circuit:
            raise DecomposeTypeError(f"{self} has only its sizes, so it has no circuit.")
        transitions = self._transitions
        if self.compilation == "qrom":
            return self._qrom_steps(SparseLoading(transitions))
        if 4**self.bitsize > _GRAY_CODE_OVERHEAD * len(transitions.sources):
            return self._tree_steps(SparseLoading(transitions))
        return [
            GrayCodeRotation(self.bitsize, position, angles)
            for position, angles in enumerate(full_angle_tables(transitions))
        ]

    def _tree_steps(self, loading: SparseLoading) -> list[Bloq]:
        system, coin = self.signature
        rotations: list[Bloq] = [
            TreeRotation(self.bitsize, position, table)
            for position, table in zip(loading.positions, loading.angle_tables(), strict=True)
        ]
        return [*rotations, Lookup(loading.fill_table(), (system, coin), (coin,))]

    def _qrom_steps(self, loading: SparseLoading) -> list[Bloq]:
        system, coin, _ = self.signature
        angle = Register("angle", QAny(self._word_bits - 1))
        *loads, last = loading.word_tables(self._word_bits)
        steps: list[Bloq] = []
        for position, table in zip(loading.positions, loads, strict=True):
            steps.append(Lookup(table, (system, coin), (angle,)))
            steps.append(GradientRotation(self.bitsize, self._word_bits, position))
        return [*steps, Lookup(last, (system, coin), (coin, angle))]

    @property
    def _peak_qubits(self) -> Count:
        if self._has_circuit:
            return super()._peak_qubits
        if self.compilation == "rotations":
            return 2 * self.bitsize
        depth = 2 * self.bitsize - 2
        if isinstance(self.chain, Chain):
            depth = max(map(visiting_ancillas, self._finest_tables))
        scratch = largest(depth, scratch_qubits(self._any_rotation))
        return 2 * self.bitsize + 2 * self._word_bits - 1 + scratch

    @property
    def _any_rotation(self) -> Bloq:
        return GradientRotation(self.bitsize, self._word_bits, position=0)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        if self._has_circuit:
            return super().build_call_graph(ssa)
        bits = self.bitsize
        if self.compilation == "rotations":
            rotations = 4**bits - 2**bits
            return {Ry(ANY_ANGLE): rotations, CNOT(): rotations}
        return self._lookup_calls(controls=0)

    def _lookup_calls(self, controls: int) -> Calls:
        """The counts of "qrom" where it has no circuit. A control is an entry in each table."""
        if isinstance(self.chain, Chain):
            sizes = [len(table) + controls for table in self._finest_tables]
            return tally(
                *(call for size in sizes for call in visiting_calls(size)),
                (CNOT(), sum(sizes) * self._word_bits),
                (self._any_rotation, len(sizes) - 1),
            )
        entries = _dense_lookup_entries(self.chain)
        ands = entries - (2 - controls) * (self.bitsize + 1)
        return tally(
            (And(1, 0), ands),
            (And(uncompute=True), ands),
            (CNOT(), entries * self._word_bits),
            (self._any_rotation, self.bitsize),
        )

    def _needs_control(self, part: Bloq) -> bool:
        # With the look-ups off, a gradient's rotations are by zero.
        return not isinstance(part, GradientRotation | CNOT)

    def _calls_with_control(self) -> Calls | None:
        is_counted = self.compilation == "qrom" and not self._has_circuit
        return self._lookup_calls(controls=1) if is_counted else None


def _dense_lookup_entries(states: Count) -> Count:
    """A row has ceil(N / 2^j) angles for j = 1 .. log2(N), and the last ones are erased."""
    bits = index_bits(states)
    if is_symbolic(states):
        return states * (states - 2 + bits + (states + 1) / 2)
    return states * (states - 1 - (states - 1).bit_count() + bits + (states + 1) // 2)
