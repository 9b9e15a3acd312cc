"""A walk's B as a Qualtran `BlockEncoding`."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, BloqBuilder, QAny, Register, Signature, SoquetT
from qualtran.bloqs.basic_gates import GlobalPhase, ZGate
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare

from cirqmix.bloqs.walk_interface import check_walk_registers
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.pipeline import Pipeline, WiredStep, on
from cirqmix.gates.rotations.phase_gradient import gradient_of
from cirqmix.gates.subroutine import Soquets, total_bits
from cirqmix.gates.zero_controlled import ZeroControlled
from cirqmix.plans.numbers import Count


@attrs.frozen
class _ZeroAncilla(BlackBoxPrepare):
    """Keeps the register's name, by which `QubitizationWalkOperator` wires its reflection."""

    @cached_property
    def selection_registers(self) -> tuple[Register, ...]:
        return self.prepare.selection_registers

    @cached_property
    def junk_registers(self) -> tuple[Register, ...]:
        return ()

    @cached_property
    def signature(self) -> Signature:
        return self.prepare.signature

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        return bb.add_d(self.prepare, **soqs)

    def adjoint(self) -> Self:
        return self


@attrs.frozen(cache_hash=True)
class WalkEncoding(Pipeline, BlockEncoding):
    """The reflection B of a walk, whose block on ancilla = 0 is D = sqrt(P * P^T).

    Qualtran's `QubitizationWalkOperator`, `ChebyshevPolynomial` and `QubitizationQPE` take it.
    `alpha` is 1. `epsilon` is 0, for the D of the chain whose angles are rounded as the walk's are.

    Args:
        walk: A `SzegedyWalk`, or any walk with its registers.

    Registers:
        system: The state.
        ancilla: The walk's coin.
        resource: The walk's phase gradient, if it has one. Make it with `PhaseGradientState`.

    >>> import cirqmix
    >>> from cirqmix import bloqs
    >>> from qualtran.bloqs.block_encoding import ChebyshevPolynomial
    >>> chain = cirqmix.load("example:double-well")
    >>> walk = bloqs.SzegedyWalk(bloqs.Diffusion(chain, compilation="qrom", angle_bits=20))
    >>> cirqmix.count(ChebyshevPolynomial(bloqs.WalkEncoding(walk), order=5)).toffoli
    958
    """

    walk: Bloq
    _label = "B"

    def __attrs_post_init__(self) -> None:
        check_walk_registers(self.walk)

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            system=self.system_bitsize, ancilla=self.ancilla_bitsize, resource=self.resource_bitsize
        )

    @property
    def system_bitsize(self) -> Count:
        return self.walk.signature.get_left("system").bitsize

    @property
    def ancilla_bitsize(self) -> Count:
        return self.walk.signature.get_left("coin").bitsize

    @property
    def resource_bitsize(self) -> Count:
        return total_bits(gradient_of(self.walk))

    @property
    def alpha(self) -> float:
        return 1.0

    @property
    def epsilon(self) -> float:
        return 0.0

    @property
    def signal_state(self) -> BlackBoxPrepare:
        identity = PrepareIdentity((Register("ancilla", QAny(self.ancilla_bitsize)),))
        return _ZeroAncilla(identity)  # type: ignore[call-arg]

    @cached_property
    def _steps(self) -> list[WiredStep]:
        parts: list[Bloq]
        if hasattr(self.walk, "block_encoding"):
            parts = [self.walk.block_encoding]
        else:
            # B = W (2 Pi - I)
            coin = [self.walk.signature.get_left("coin")]
            parts = [GlobalPhase(exponent=1), ZeroControlled(coin, ZGate()), self.walk]
        return [on(lowered(part), coin="ancilla", phase_gradient="resource") for part in parts]

    def adjoint(self) -> Self:
        return self
