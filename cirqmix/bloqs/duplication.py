"""The Bloqs of the quantum-memory algorithm."""

from functools import cached_property

import attrs
from qualtran import Bloq, QAny, QBit, Register, Side, Signature
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.basic_gates import XGate

from cirqmix.bloqs.amplification import FixedPointAmplification
from cirqmix.bloqs.filters import Filter, build_filter, flag_zero_ancillas
from cirqmix.bloqs.partial_reflection import PartialReflection, Subspace
from cirqmix.bloqs.walk_interface import check_walk_registers
from cirqmix.gates.herald import Herald
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.rotations.phase_gradient import gradient_of, with_gradient
from cirqmix.plans.duplication import CoherentPlan, DuplicationPlan


def _named(register: Register, name: str) -> Register:
    return attrs.evolve(register, name=name)


@attrs.frozen(cache_hash=True)
class CoherentPreparation(Pipeline):
    """The paper's U_PFS: PrepareFromSamples for one seed, as a unitary controlled by that seed.

    It takes |x>|0> to |x> (sqrt(p_x) |pi>|ok> + |garbage>|failed>), where ok means that both
    flags are 0. The ancillas are then 0 as well.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.
        plan: The `copy` of a plan from `plan_duplication`.

    Registers:
        seed: x, which is left unchanged.
        system: Starts at 0, and takes the copy.
        leaked: Set where the amplification has left the ancillas nonzero.
        rejected: Set where the closing filter has.
        coin, and for "textbook" phase and check_phase: The ancillas, which start at 0.
        phase_gradient: The walk's, if it has one.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Appendix F.
    """

    walk: Bloq
    plan: CoherentPlan
    _label = "U_PFS"

    def __attrs_post_init__(self) -> None:
        check_walk_registers(self.walk)

    @property
    def _filters(self) -> tuple[Filter, Filter]:
        return build_filter(self.walk, self.plan.reflection), build_filter(
            self.walk, self.plan.check
        )

    @cached_property
    def _ancillas(self) -> list[Register]:
        loose, tight = self._filters
        own = [_named(reg, "check_phase") for reg in tight.ancillas if reg.name == "phase"]
        return [*loose.ancillas, *own]

    @cached_property
    def signature(self) -> Signature:
        system = self.walk.signature.get_left("system")
        flags = [Register(name, QBit()) for name in ("leaked", "rejected")]
        return Signature(
            [_named(system, "seed"), system, *flags, *self._ancillas, *gradient_of(self.walk)]
        )

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        loose, tight = self._filters
        seed, system = self.signature[:2]
        copy_seed = on(Xor(QAny(system.bitsize)), x="seed", y="system")
        # Testing the ancillas too keeps what has leaked from being mixed back in.
        tested = [system, *loose.ancillas]
        about_seed = Subspace("seed", [seed, *tested], (copy_seed,), tested, narrow=True)
        amplification = FixedPointAmplification(
            PartialReflection(about_seed),
            PartialReflection.about_stationary(self.walk, self.plan.reflection),
            self.plan.amplification,
        )
        return [
            copy_seed,
            amplification,
            on(flag_zero_ancillas(loose), flag="leaked"),
            on(XGate(), q="leaked"),
            on(tight, phase="check_phase"),
            on(flag_zero_ancillas(tight), flag="rejected", phase="check_phase"),
            on(XGate(), q="rejected"),
        ]


@attrs.frozen(cache_hash=True)
class StateDuplication(Pipeline):
    """Takes |pi> to |pi>|pi>, if every herald is 0, which is nearly certain.

    The input serves as a superposition of seeds for two `CoherentPreparation`s, and amplification
    drives all their flags to 0. The paper copies the seed first; one copy does as well.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.
        plan: From `plan_duplication`.

    Registers:
        system: |pi> on the way in. On the way out, a leftover to measure or discard.
        first, second [right]: The two copies.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Appendix F.
    """

    walk: Bloq
    plan: DuplicationPlan
    _label = "π → π π"
    _measures = True

    def __attrs_post_init__(self) -> None:
        check_walk_registers(self.walk)

    @cached_property
    def signature(self) -> Signature:
        system = self.walk.signature.get_left("system")
        copies = [attrs.evolve(system, name=name, side=Side.RIGHT) for name in ("first", "second")]
        return Signature([system, *copies])

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        prepare = CoherentPreparation(self.walk, self.plan.copy)
        system = self.signature[0]
        names = ("first", "second")
        flags = [Register(f"{c}_{flag}", QBit()) for c in names for flag in ("leaked", "rejected")]
        both = [
            on(prepare, seed="system", system=c, leaked=f"{c}_leaked", rejected=f"{c}_rejected")
            for c in names
        ]
        work = [*(_named(system, name) for name in names), *flags, *prepare._ancillas]

        # The others may hold garbage, so the reflection about the input has ancillas of its own.
        detector = build_filter(self.walk, self.plan.reflection)
        own = {register.name: f"input_{register.name}" for register in detector.ancillas}
        measured = [_named(register, own[register.name]) for register in detector.ancillas]
        about_input = Subspace(
            "input",
            registers=[system, *work, *gradient_of(self.walk)],
            to_zero=(*undo(both), on(detector, **own)),
            tested=[*work, *measured],
            heralded=measured,
            narrow=True,
        )
        amplification = FixedPointAmplification(
            PartialReflection(about_input),
            PartialReflection(Subspace("ok", flags, (), flags, narrow=True)),
            self.plan.amplification,
        )
        return with_gradient(self.walk, [*both, amplification, Herald(flags + prepare._ancillas)])
