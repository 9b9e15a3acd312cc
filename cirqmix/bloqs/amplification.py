"""Fixed-point amplitude amplification, over any two partial reflections."""

from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, Register, Side, Signature, SoquetT
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.errors import InputError
from cirqmix.gates.pipeline import Loop, WiredStep
from cirqmix.gates.subroutine import (
    ANY_ANGLE,
    Calls,
    Soquets,
    Subroutine,
    add_by_name,
    scratch_qubits,
    tally,
    total_bits,
)
from cirqmix.plans.amplification import AmplificationPlan
from cirqmix.plans.numbers import Count, is_symbolic, largest

# Up to here a call graph lists the real angles. Past it, one symbol stands for them all.
_MAX_LISTED_ROUNDS = 8


def _with_any_angle(reflection: Bloq) -> Bloq:
    if not (isinstance(reflection, Bloq) and "angle" in _field_names(reflection)):
        raise InputError(
            f"{reflection} is no partial reflection: it must be an attrs Bloq with a field `angle`."
        )
    return attrs.evolve(reflection, angle=ANY_ANGLE)


def _field_names(value: object) -> list[str]:
    return [field.name for field in getattr(type(value), "__attrs_attrs__", ())]


@attrs.frozen(cache_hash=True)
class FixedPointAmplification(Subroutine):
    """Turns the source state towards the target subspace, and never overshoots.

    If the source has at least the plan's overlap with the target, the result has at least the
    plan's `amplitude` on it. The source state is the input: this Bloq does not prepare it.

    A partial reflection is a `PartialReflection`, or any attrs Bloq with a field `angle` that acts
    as I + (e^(i angle) - 1) Projector. The angle it comes with is ignored. For counting, the
    angle may be set to a SymPy symbol.

    Args:
        source: The partial reflection about the input state.
        target: The partial reflection about the wanted subspace.
        plan: From `plan_amplification`.

    Registers:
        Those of the two reflections. Registers with one name are the same qubits.

    References:
        Yoder, Low and Chuang, Phys. Rev. Lett. 113, 210501 (2014).

    >>> import cirq, cirqmix
    >>> from cirqmix import bloqs, plans
    >>> search = bloqs.FixedPointAmplification(  # Searches eight items for the sixth.
    ...     source=bloqs.PartialReflection.about_state(bloqs.UniformState(8)),
    ...     target=bloqs.PartialReflection.about_state(bloqs.BasisState(8, 5)),
    ...     plan=plans.plan_amplification(overlap=1 / 8, error=0.01),
    ... )
    >>> flat = cirqmix.to_cirq(search)
    >>> circuit = cirq.Circuit(cirq.H.on_each(flat.qubits[:3]), flat.circuit)
    >>> circuit.append(cirq.measure(*flat.registers["system"], key="item"))
    >>> cirq.Simulator(seed=1).run(circuit, repetitions=20).histogram(key="item")
    Counter({5: 20})
    """

    source: Bloq = attrs.field(converter=_with_any_angle)
    target: Bloq = attrs.field(converter=_with_any_angle)
    plan: AmplificationPlan
    _label = "amplify"

    def __attrs_post_init__(self) -> None:
        self._shared_registers()

    def _shared_registers(self) -> list[Register]:
        registers: dict[str, Register] = {}
        for register in (*self.target.signature, *self.source.signature):
            known = registers.setdefault(register.name, register)
            if register.side != Side.THRU or known.total_bits() != register.total_bits():
                raise InputError(
                    f"the register `{register.name}` must be THRU, and of one size in both "
                    f"reflections; got {known.total_bits()} and {register.total_bits()} qubits."
                )
        if len(registers) == len(self.target.signature) + len(self.source.signature):
            raise InputError("the two reflections share no register. Give them a name in common.")
        return list(registers.values())

    @cached_property
    def signature(self) -> Signature:
        return Signature(self._shared_registers())

    @property
    def _peak_qubits(self) -> Count:
        scratch = largest(scratch_qubits(self.source), scratch_qubits(self.target))
        return total_bits(self.signature) + (0 if self.plan.rounds == 0 else scratch)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        self._check_unrollable(self.plan.rounds, self.plan.overlap)
        return add_by_name(bb, soqs, *self._reflections())

    def _reflections(self) -> list[Bloq]:
        return [
            attrs.evolve(reflection, angle=angle)
            for angles in self.plan.angles()
            for reflection, angle in zip((self.target, self.source), angles, strict=True)
        ]

    def _outline(self) -> list[Loop]:
        return [Loop([WiredStep(self.target), WiredStep(self.source)], self.plan.rounds)]

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        rounds = self.plan.rounds
        if is_symbolic(rounds, self.plan.overlap) or rounds > _MAX_LISTED_ROUNDS:
            return tally((self.target, rounds), (self.source, rounds))
        return tally(*((reflection, 1) for reflection in self._reflections()))
