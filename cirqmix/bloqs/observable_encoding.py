"""Writes an observable into the chance that a flag is 1."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import sympy
from qualtran import Bloq, DecomposeTypeError, QAny, QBit, Register, Signature
from qualtran.bloqs.basic_gates import CNOT
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator
from scipy import sparse

from cirqmix.bloqs.marked import MembershipOracle
from cirqmix.bloqs.start_states import UniformState
from cirqmix.errors import InputError
from cirqmix.gates.arithmetic.bit_logic import LinearMap
from cirqmix.gates.arithmetic.lookup import Lookup
from cirqmix.gates.arithmetic.parity_sum import adding_steps
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.rotations.multiplexed_rotation import GrayCodeRotation
from cirqmix.gates.subroutine import Calls, tally
from cirqmix.options.algorithm import COMPILATIONS
from cirqmix.plans.angles import split_angles
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.levels import Levels, MarkedLevels, ParitySum, SizedLevels, SumLevels
from cirqmix.plans.numbers import Count, check_choice, index_bits, is_symbolic, round_up

_MAX_ROTATED_STATES = 2**16


def _content(value: Any) -> Any:
    """Levels hold arrays and compare by identity, but a Bloq must equal its own copy."""
    if isinstance(value, Levels) and not isinstance(value, MarkedLevels):
        return type(value), _content(attrs.astuple(value, recurse=False))  # type: ignore[arg-type]
    if sparse.issparse(value):
        return value.shape, _content(value.nonzero())
    if isinstance(value, np.ndarray):
        return tuple(value.tolist())
    return tuple(map(_content, value)) if isinstance(value, tuple) else value


@attrs.frozen(cache_hash=True)
class _Comparison(Pipeline):
    levels: Any = attrs.field(eq=_content)
    signature: Signature = attrs.field(repr=False)
    _label = "level > threshold"

    @cached_property
    def _steps(self) -> list[WiredStep]:
        parts = self.levels.sums if isinstance(self.levels, SumLevels) else [None]
        return [step for part in parts for step in self._compare(part)]

    def _compare(self, part: ParitySum | None) -> list[WiredStep]:
        """Flips the flag where level - threshold - 1, in two's complement, is not negative."""
        top, threshold_bits = self.levels.top, index_bits(self.levels.top)
        reaches = [other.reach for other in self.levels.sums] if part else [(0, top)]
        width = max(max(most, top - least) for least, most in reaches).bit_length() + 1
        places = -(1 << np.arange(threshold_bits)[::-1])
        threshold = ParitySum(sparse.eye_array(threshold_bits, format="csc"), places, -1)
        steps, constant = adding_steps(threshold, width, "threshold")
        accumulator = Register("accumulator", QAny(width))
        if part:
            terms, offset = adding_steps(part, width, "system")
            start = [k for k in range(width) if constant + offset >> width - 1 - k & 1]
            first = on(
                LinearMap(np.zeros((1, width)), tuple(start)), source="flag", target="accumulator"
            )
            steps += terms
        else:
            starts = (self.levels.levels + constant) % 2**width
            table = DecisionTable(np.arange(len(starts)), starts)
            first = WiredStep(Lookup(table, (self.signature[0],), (accumulator,)))
        sign = on(LinearMap(np.eye(width, 1), (0,)), source="accumulator", target="flag")
        return [first, *steps, sign, *undo([first, *steps])]

    def __str__(self) -> str:
        return "Comparison"


@attrs.frozen(cache_hash=True)
class ObservableEncoding(Pipeline):
    """Takes |x>|0>|0> to a state whose flag is 1 with the chance level(x) / top.

    Build one with `cirqmix.encode_observable`. "qrom" draws a threshold uniformly from 0 to
    top - 1, and raises the flag where the level is above it. That is whole-number arithmetic, and
    it clips a level that lies outside the range. "rotations" turns the flag, once for each state.

    Args:
        levels: The observable in whole numbers.
        compilation: "qrom", which is cheap in T, or "rotations", which has few qubits.

    Registers:
        system: The state x, which is left unchanged.
        threshold: For "qrom", unless the observable is 0 or 1. It starts at 0.
        flag: Starts at 0.
    """

    levels: Any = attrs.field(eq=_content)
    compilation: str = attrs.field(default="qrom", kw_only=True)
    _label = "observable"

    @classmethod
    def symbolic(cls, *, spins: Count, term_bits: Count, sum_bits: Count) -> Self:
        """An energy's encoding with upper bounds for counts, and no circuit.

        Args:
            spins: n, at least 32 for the bounds to hold.
            term_bits: The set bits of all the whole weights together: for +-1, their number.
            sum_bits: The bits of twice the sum of their sizes, and two more.
        """
        return cls(SizedLevels(spins, term_bits, sum_bits))

    def __attrs_post_init__(self) -> None:
        check_choice("compilation", self.compilation, COMPILATIONS)
        if not isinstance(self.levels, Levels | SizedLevels):
            raise InputError("make an ObservableEncoding with cirqmix.encode_observable.")
        if self._is_rotated and getattr(self.levels, "states", np.inf) > _MAX_ROTATED_STATES:
            raise InputError("the 'rotations' compilation has a gate for each state. Use 'qrom'.")

    @property
    def _is_rotated(self) -> bool:
        return self.compilation == "rotations" and not isinstance(self.levels, MarkedLevels)

    @cached_property
    def signature(self) -> Signature:
        levels = self.levels
        if isinstance(levels, SizedLevels):
            system, threshold = levels.spins, levels.sum_bits
        else:
            system, threshold = index_bits(levels.states), index_bits(levels.top)
        shown = Signature.build(system=system, threshold=0 if self._is_rotated else threshold)
        return Signature([*shown, Register("flag", QBit())])

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        levels = self.levels
        if isinstance(levels, SizedLevels):
            raise DecomposeTypeError(f"{self} has sizes but no weights, so it has no circuit.")
        bits = index_bits(levels.states)
        if self._is_rotated:
            chances = np.pad(levels.chances(), (0, 2**bits - levels.states))
            rotation = GrayCodeRotation(bits, 0, split_angles(1 - chances, chances), coin_bits=1)
            return [on(rotation, coin="flag")]
        if levels.top == 1:
            return [self.comparison]
        return [on(UniformState(levels.top), system="threshold"), self.comparison]

    @cached_property
    def comparison(self) -> Bloq:
        """All of the "qrom" circuit but the drawing of the threshold."""
        if isinstance(self.levels, MarkedLevels):
            return MembershipOracle(self.levels.marked)
        return _Comparison(self.levels, self.signature)

    @property
    def _peak_qubits(self) -> Count:
        if not isinstance(self.levels, SizedLevels):
            return super()._peak_qubits
        return 3 * self.levels.spins + 5 * self.levels.sum_bits

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        if not isinstance(self.levels, SizedLevels):
            return super().build_call_graph(ssa)
        spins, terms, bits = attrs.astuple(self.levels, recurse=False)
        # Each batch of terms is summed and added twice, and so is the threshold.
        ands = 2 * (terms + bits + 2 * bits * (sympy.S(terms) / spins + 2))
        ands = ands if is_symbolic(ands) else round_up(ands)
        return tally(
            (UniformState(2**bits - 1), 1),
            (And(), ands),
            (And(uncompute=True), ands),
            (CNOT(), 20 * ands),
        )
