"""The walk of a sweep, made of the projectors on its two colours' conditional states."""

import math
from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, Register, Side, Signature
from qualtran.bloqs.basic_gates import CNOT, Ry, TwoBitSwap, XGate
from qualtran.bloqs.bookkeeping import Partition

from cirqmix.bloqs.chain_value import by_value
from cirqmix.bloqs.sweep.formula import SizedSweep, UnsampleFormula
from cirqmix.bloqs.sweep.unsample import Unsample
from cirqmix.bloqs.walk_interface import Walk, check_compilation
from cirqmix.errors import InputError
from cirqmix.gates.arithmetic.bit_logic import AndLayer
from cirqmix.gates.control import controlled
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.zero_controlled import phase_gate
from cirqmix.models.energies.pairs import pairwise
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.moves.sweep.move import layouts, sweeps
from cirqmix.plans.numbers import Count, Real, is_symbolic

_MAX_NARROW_DEGREE = 12
#: The coin's qubits. A lazy chain has the last too.
_COINS = "first", "second", "third", "moves"


def _shown(unsample: Bloq) -> list[Register]:
    return [register for register in unsample.signature if register.side == Side.THRU]


@attrs.frozen(cache_hash=True)
class ColourPhase(Pipeline):
    """The phase e^(i angle) where a colour is in its conditional state."""

    unsample: Bloq
    angle: Real

    @cached_property
    def signature(self) -> Signature:
        return Signature(_shown(self.unsample))

    @property
    def _steps(self) -> list[Bloq | WiredStep]:
        return [self.unsample, on(phase_gate(self.angle), q="zero"), self.unsample.adjoint()]

    def adjoint(self) -> Self:
        return attrs.evolve(self, angle=-self.angle)

    def __str__(self) -> str:
        return f"ColourPhase({self.unsample.colour_name})"


@attrs.frozen(cache_hash=True)
class ColourTest(Pipeline):
    """Flips `flag` unless a colour is in its conditional state."""

    unsample: Bloq

    @cached_property
    def signature(self) -> Signature:
        return Signature([*Signature.build(flag=1), *_shown(self.unsample)])

    @property
    def _steps(self) -> list[Bloq | WiredStep]:
        answer = [on(CNOT(), ctrl="zero", target="flag"), on(XGate(), q="flag")]
        return [self.unsample, *answer, self.unsample.adjoint()]

    def adjoint(self) -> Self:
        return self

    def __str__(self) -> str:
        return f"ColourTest({self.unsample.colour_name})"


def split_coin(bits: int) -> WiredStep:
    return on(Partition(bits, tuple(Signature.build(**dict.fromkeys(_COINS[:bits], 1)))), x="coin")


@attrs.frozen(cache_hash=True)
class _Resample(Pipeline):
    """Tests the inner colour, and puts the outer one's answer aside so that it is tested afresh."""

    inner: Bloq

    @cached_property
    def signature(self) -> Signature:
        return Signature([*Signature.build(first=1, second=1, third=1), *_shown(self.inner)])

    @property
    def _steps(self) -> list[WiredStep]:
        return [on(ColourTest(self.inner), flag="second"), on(TwoBitSwap(), x="first", y="third")]

    def adjoint(self) -> Self:
        return self

    def __str__(self) -> str:
        return "Resample"


@attrs.frozen(cache_hash=True)
class SweepEncoding(Pipeline):
    """B: a reflection whose block on coin = 0 is D = Outer Inner Outer."""

    outer: Bloq
    inner: Bloq
    holding: float
    is_controlled: bool
    _label = "B"

    @cached_property
    def signature(self) -> Signature:
        system, *gradient = _shown(self.outer)
        control, coin = Signature.build(ctrl=int(self.is_controlled)), 4 if self.holding else 3
        return Signature([*control, system, *Signature.build(coin=coin), *gradient])

    @cached_property
    def _steps(self) -> list[WiredStep]:
        around = [
            split_coin(self.signature.get_left("coin").bitsize),
            on(ColourTest(self.outer), flag="first"),
        ]
        switch = "ctrl" if self.is_controlled else None
        if self.holding:
            around.append(on(Ry(2 * math.acos(math.sqrt(self.holding))), q="moves"))
            switch = "moves"
            if self.is_controlled:
                around.append(on(AndLayer(1, 1), data="ctrl", mask="moves", result="both"))
                switch = "both"
        resample = _Resample(self.inner)
        middle = on(controlled(resample), ctrl=switch) if switch else WiredStep(resample)
        return [*around, middle, *undo(around)]

    def adjoint(self) -> Self:
        return self


@attrs.frozen(cache_hash=True)
class SweepWalk(Walk):
    """One step of the walk that resamples every spin of a model with two colours.

    It block-encodes the same D as the chain's `SzegedyWalk`, so it fits every other Bloq, at three
    tests of a colour a step. A filter that is planned with method="alternating" takes only two,
    and fewer steps. `estimate` and `Sampler` use that one.

    Args:
        chain: From `model.chain(beta, move="sweep")`. If a spin has over 11 neighbours, real
            weights must first be `rounded`.
        compilation: "qrom" costs about 20n Toffolis on a square lattice. "rotations" has the
            fewest qubits, and one exact rotation for each spin and each state of its neighbours.
        angle_bits: For "qrom", the bits to which an angle in [0, pi / 2] is rounded. A symbol gives
            upper bounds for counts, and no circuit.

    Registers:
        ctrl: The control, if there is one.
        system: The spins.
        coin: One qubit for each test, and one more if the chain is lazy.
        phase_gradient: For "qrom", a phase-gradient state of angle_bits + 2 qubits.

    References:
        Szegedy, "Quantum speed-up of Markov chain based algorithms", FOCS (2004).
        Gidney, "Halving the cost of quantum addition", Quantum 2, 74 (2018).
    """

    chain: IsingChain | SizedSweep = attrs.field(eq=by_value)
    compilation: str = attrs.field(default="qrom", kw_only=True)
    angle_bits: Count = attrs.field(default=None, kw_only=True)

    @classmethod
    def symbolic(cls, *, spins: Count, degree: Count, angle_bits: Count) -> Self:
        """A walk with upper bounds for counts, and no circuit. Any argument may be a symbol.

        It stands for a lattice without fields, on which each spin has `degree` couplings, all of
        one size and of either sign, and which is large enough for its spins to share rotations.
        """
        return cls(SizedSweep(spins, degree), angle_bits=angle_bits)

    def __attrs_post_init__(self) -> None:
        if not (sweeps(self.chain) or isinstance(self.chain, SizedSweep)):
            raise InputError(
                "SweepWalk takes a model's chain of sweeps. Make one with "
                "model.chain(beta, move='sweep')."
            )
        check_compilation(self)
        is_small = sweeps(self.chain) and pairwise(self.chain.model).degree <= _MAX_NARROW_DEGREE
        if self.compilation == "rotations" and not is_small:
            raise InputError(
                f"the 'rotations' compilation doubles with each neighbour of a spin, and stops at "
                f"{_MAX_NARROW_DEGREE}. Use 'qrom'."
            )

    @cached_property
    def colours(self) -> tuple[Bloq, ...]:
        """The `Unsample` of the outer and of the inner colour."""
        chain, bits = self.chain, self.angle_bits
        if isinstance(chain, SizedSweep):
            return (UnsampleFormula.of_lattice(chain, bits),) * 2
        if is_symbolic(bits):
            return tuple(UnsampleFormula.of_chain(chain, each, bits) for each in layouts(chain))
        return tuple(Unsample(chain, colour, bits) for colour in range(2))

    @property
    def holding(self) -> float:
        return 0.0 if isinstance(self.chain, SizedSweep) else self.chain.holding

    @cached_property
    def block_encoding(self) -> Bloq:
        outer, inner = self.colours
        return SweepEncoding(outer, inner, self.holding, self.is_controlled)
