"""Amplitude estimation of a mean under pi."""

from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, QBit, Register, Side, Signature, SoquetT
from qualtran.bloqs.basic_gates import CNOT, CZ, Hadamard, TwoBitSwap, XGate, ZGate
from qualtran.bloqs.qft import QFTTextBook
from qualtran.bloqs.rotations.phase_gradient import PhaseGradientUnitary
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.bloqs.filters import Repeat, build_filter
from cirqmix.bloqs.walk_interface import check_walk_registers
from cirqmix.errors import InputError
from cirqmix.gates.herald import Herald
from cirqmix.gates.pipeline import Loop, Pipeline, WiredStep, on
from cirqmix.gates.rotations.phase_gradient import gradient_of, with_gradient
from cirqmix.gates.states import SineWindow
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, scratch_qubits, tally, total_bits
from cirqmix.gates.wires import Wires
from cirqmix.gates.zero_controlled import ZeroControlled
from cirqmix.plans.estimation import EstimationPlan
from cirqmix.plans.filters import FilterPlan
from cirqmix.plans.numbers import Count, is_symbolic


def _workspace(encoding: Bloq) -> list[Register]:
    return [register for register in encoding.signature if register.name != "system"]


class _SymbolicFourier(QFTTextBook):
    """Qualtran's formula rounds half the size down, and so misses some phases of an odd size."""

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        phases = PhaseGradientUnitary(self.bitsize - 1, exponent=0.5, is_controlled=True)
        return {Hadamard(): self.bitsize, phases: self.bitsize / 2, TwoBitSwap(): self.bitsize // 2}


@attrs.frozen(cache_hash=True)
class Turn(Pipeline):
    """Reflects about flag = 0 and then about the encoded |pi>. Only the phases take the control."""

    walk: Bloq
    encoding: Bloq
    plan: FilterPlan
    _label = "turn"
    _measures = True

    @cached_property
    def signature(self) -> Signature:
        return Signature(
            [Register("ctrl", QBit()), *self.encoding.signature, *gradient_of(self.walk)]
        )

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        detector = build_filter(self.walk, self.plan)
        tested = [*detector.ancillas, *_workspace(self.encoding)]
        return [
            on(CZ(), q1="ctrl", q2="flag"),
            self.encoding.adjoint(),
            detector,
            on(ZGate(), q="ctrl"),
            ZeroControlled(tested, CZ(), partner="ctrl", narrow=detector.narrow),
            detector.adjoint(),
            Herald(detector.ancillas),
            self.encoding,
        ]


@attrs.frozen(cache_hash=True)
class Turns(Subroutine):
    """Turns y - 2^(bits - 1) times, where `estimate` holds y.

    Turning back j + 1 times from the encoded |pi> is turning on j times and then flipping the sign
    of flag = 1. So the lower bits, complemented below the middle, count the turns.
    """

    turn: Turn
    bits: Count
    _label = "turns"
    _measures = True

    @cached_property
    def signature(self) -> Signature:
        return Signature([*Signature.build(estimate=self.bits), *self.turn.signature[1:]])

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature) + scratch_qubits(self.turn)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(2 ** (self.bits - 1))
        estimate, flag = self.signature[0], self.signature.get_left("flag")

        def fold(registers: list[Register]) -> Wires:
            wires = Wires(bb, registers, soqs)
            sign, *count = wires.of("estimate")
            with wires.negated([sign]):
                for qubit in count:
                    wires.flip(qubit, sign)
                if flag in registers:
                    wires.gate(CZ(), sign, *wires.of("flag"))
            return wires

        wires = fold([estimate])
        for power, qubit in enumerate(wires.of("estimate")[:0:-1]):
            wires.controlled_by(qubit, "ctrl", Repeat(self.turn, 2**power))
        soqs = wires.joined()
        return fold([estimate, flag]).joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        turns = 2 ** (self.bits - 1) - 1
        return tally((self.turn, turns), (XGate(), 4), (CNOT(), 2 * (self.bits - 1)), (CZ(), 1))

    def _outline(self) -> list[Loop]:
        return [Loop([on(self.turn, ctrl="estimate")], 2 ** (self.bits - 1) - 1)]


@attrs.frozen(cache_hash=True)
class MeanEstimation(Pipeline):
    """Uses up a copy of |pi> to read the chance that an encoding raises its flag.

    The ancillas are measured after each reflection about |pi>. At the first 1 the run is abandoned,
    and begun again with a new copy.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.
        encoding: An `ObservableEncoding`, or any unitary with the registers `system` and `flag`.
            Its other registers start at 0.
        plan: From `plan_estimation`.

    Registers:
        estimate [right]: Measured as z, it gives the mean sin^2(pi z / 2^bits).
        system: |pi> going in, and of no use afterwards.
        threshold, flag [right]: The encoding's, of no use afterwards.

    References:
        Brassard, Høyer, Mosca and Tapp, Contemporary Mathematics 305, 53 (2002).
    """

    walk: Bloq
    encoding: Bloq
    plan: EstimationPlan
    _label = "mean"
    _measures = True

    def __attrs_post_init__(self) -> None:
        check_walk_registers(self.walk)
        sizes = {register.name: register.total_bits() for register in self.encoding.signature}
        if (sizes.get("system"), sizes.get("flag")) != (
            self.walk.signature.get_left("system").bitsize,
            1,
        ):
            raise InputError(
                "the encoding needs the walk's register `system` and one qubit `flag`."
            )

    @cached_property
    def signature(self) -> Signature:
        made = [*Signature.build(estimate=self.plan.bits), *_workspace(self.encoding)]
        estimate, *rest = (attrs.evolve(register, side=Side.RIGHT) for register in made)
        return Signature([estimate, self.walk.signature.get_left("system"), *rest])

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        bits = self.plan.bits
        turns = Turns(Turn(self.walk, self.encoding, self.plan.reflection), bits)
        fourier = _SymbolicFourier if is_symbolic(bits) else QFTTextBook
        return [
            on(SineWindow(bits), qpe_reg="estimate"),
            self.encoding,
            *with_gradient(self.walk, [turns]),
            on(fourier(bits).adjoint(), q="estimate"),
        ]
