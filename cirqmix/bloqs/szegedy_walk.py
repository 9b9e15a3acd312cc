"""The Szegedy walk, and the block encoding inside it."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, QBit, Register, Signature
from qualtran.bloqs.basic_gates import CSwap, Swap

from cirqmix.bloqs.walk_interface import Walk, check_walk_registers
from cirqmix.errors import InputError
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.pipeline import Pipeline, WiredStep, on


@attrs.frozen(cache_hash=True)
class SzegedyEncoding(Pipeline):
    """B = U_P^dag SWAP U_P: a reflection whose block on coin = 0 is D."""

    diffusion: Bloq
    is_controlled: bool = False
    _label = "B"

    @cached_property
    def signature(self) -> Signature:
        control = [Register("ctrl", QBit())] if self.is_controlled else []
        return Signature([*control, *self.diffusion.signature])

    @property
    def _steps(self) -> list[Bloq | WiredStep]:
        bits = self.signature.get_left("system").bitsize
        swap = CSwap(bits) if self.is_controlled else Swap(bits)
        diffusion = lowered(self.diffusion)
        return [diffusion, on(swap, x="system", y="coin"), diffusion.adjoint()]

    def adjoint(self) -> Self:
        return self


@attrs.frozen(cache_hash=True)
class SzegedyWalk(Walk):
    """One step W = U_P^dag SWAP U_P (2 Pi - I), where Pi projects on coin = 0.

    This is the paper's operator conjugated by U_P. It has the same gates and the same eigenphases,
    +-arccos of the eigenvalues of P, but its stationary state is |pi>|0> rather than U_P |pi>|0>.
    `controlled()` controls only the swap and the reflection, at log2(N) more Toffolis.

    Args:
        diffusion: U_P: a `Diffusion`, or any Bloq with its registers.

    Registers:
        ctrl: The control, if there is one.
        system, coin, phase_gradient: Those of `diffusion`.

    References:
        Orsucci, Briegel and Dunjko, Quantum 2, 105 (2018), Appendix B.

    >>> import attrs, cirqmix
    >>> from cirqmix import bloqs, plans
    >>> from qualtran import Bloq, Signature
    >>> from qualtran.bloqs.basic_gates import Hadamard, OnEach
    >>> @attrs.frozen
    ... class AnyNextState(Bloq):  # A U_P of your own, which draws the next state uniformly.
    ...     signature = Signature.build(system=3, coin=3)
    ...
    ...     def build_composite_bloq(self, bb, system, coin):
    ...         return {"system": system, "coin": bb.add(OnEach(3, Hadamard()), q=coin)}
    >>> walk = bloqs.SzegedyWalk(AnyNextState())
    >>> plan = plans.plan_preparation(gap=0.5, overlap=1 / 8, error=1e-3)
    >>> cirqmix.count(bloqs.HeraldedPreparation(walk, bloqs.BasisState(8, 5), plan))
    Counts(toffoli=36, rotations=18, t=666, qubits=8)
    """

    diffusion: Bloq

    def __attrs_post_init__(self) -> None:
        check_walk_registers(self.diffusion)
        system, coin = (self.diffusion.signature.get_left(name) for name in ("system", "coin"))
        if system.bitsize != coin.bitsize:
            raise InputError(
                "a Szegedy walk swaps the system and the coin, so they need one size; "
                f"got {system.bitsize} and {coin.bitsize} qubits."
            )

    @cached_property
    def block_encoding(self) -> Bloq:
        return SzegedyEncoding(self.diffusion, self.is_controlled)
