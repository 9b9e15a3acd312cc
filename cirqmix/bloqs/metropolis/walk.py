"""The walk of a Metropolis chain, from its energy and its proposal."""

import math
from functools import cached_property
from numbers import Real as RealNumber
from typing import Any

import attrs
import numpy as np
from qualtran import Bloq, Side

from cirqmix.bloqs.metropolis.coin import Toss
from cirqmix.bloqs.metropolis.encoding import (
    ArithmeticDecision,
    Decision,
    ListedDecision,
    MetropolisEncoding,
)
from cirqmix.bloqs.metropolis.formula import MetropolisFormula
from cirqmix.bloqs.walk_interface import Walk, check_compilation
from cirqmix.errors import InputError
from cirqmix.plans.decision_table import MAX_KEY_BITS
from cirqmix.plans.numbers import Count, Real, is_symbolic

_MAX_NARROW_SPINS = 8


def check_narrow(spins: int) -> None:
    if spins > _MAX_NARROW_SPINS:
        raise InputError(
            f"the 'rotations' compilation of this walk grows as 4^n, and stops at "
            f"{_MAX_NARROW_SPINS} spins. Use 'qrom'."
        )


def _bloq_or_values(energy: Any) -> Bloq | tuple[float, ...]:
    if isinstance(energy, Bloq):
        return energy
    try:
        return tuple(map(float, energy))
    except (TypeError, ValueError):
        raise InputError(
            f"expected a Qualtran Bloq as the energy, got {type(energy).__name__}."
        ) from None


@attrs.frozen(cache_hash=True)
class MetropolisWalk(Walk):
    """One step of the walk that proposes y with the chance |U_yx|^2, and accepts by Metropolis.

    U need not approximate anything, since it sets only the gap. But it must equal its transpose,
    which `verify` checks. A step runs U twice and the energy four times. If a size, `beta` or
    `angle_bits` is a symbol, the walk has upper bounds for counts, and no circuit.

    Args:
        energy: Takes |x> |0> to |x> |E(x)>, on the registers `system` and `energy`. E is a whole
            number from 0 up, and `energy` may be a RIGHT register. For "rotations", give the list
            of all the energies instead.
        proposal: U, on one register of any name and of the system's size.
        beta: The inverse temperature, for one unit of `energy`.
        compilation: "qrom" subtracts the energies and looks the coin's angle up. "rotations" has
            one exact rotation for each pair of states, which suits simulation up to 8 spins.
        angle_bits: For "qrom", the bits to which a coin's angle in [0, pi / 2] is rounded.
        holding: The chance of staying put whatever is proposed.

    Registers:
        ctrl: The control, if there is one.
        system: The state.
        coin: The proposed state, and then the coins.
        phase_gradient: For "qrom", a phase-gradient state of angle_bits + 2 qubits.

    References:
        Incudini and Mazzola, arXiv:2607.22818.
    """

    energy: Bloq | tuple[float, ...] = attrs.field(converter=_bloq_or_values, repr=False)
    proposal: Bloq
    beta: Real
    compilation: str = attrs.field(default="qrom", kw_only=True)
    angle_bits: Count = attrs.field(default=None, kw_only=True)
    holding: float = attrs.field(default=0.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_compilation(self)
        beta, holding = self.beta, self.holding
        if not (
            is_symbolic(beta) or (isinstance(beta, RealNumber) and 0 <= float(beta) < math.inf)
        ):
            raise InputError(f"beta must be a finite number of at least 0, got {beta!r}.")
        if not (isinstance(holding, RealNumber) and 0 <= holding < 1):
            raise InputError(f"holding must be at least 0 and below 1, got {holding!r}.")
        if isinstance(self.energy, Bloq) != (self.compilation == "qrom"):
            raise InputError(
                "the 'qrom' compilation takes the energy as a Bloq, and 'rotations' as a list of "
                "its values. Change one of the two."
            )
        bits = _proposal_bits(self.proposal)
        if isinstance(self.energy, Bloq):
            _check_energy(self.energy, bits)
        elif is_symbolic(beta, bits) or not np.isfinite(self.energy).all():
            raise InputError("the 'rotations' compilation needs finite numbers. Use 'qrom'.")
        elif len(self.energy) != 2**bits:
            raise InputError(
                f"there are {len(self.energy):,} energies, and the proposal has {bits} qubits. "
                "Give one energy for each of its states."
            )
        else:
            check_narrow(bits)

    @cached_property
    def block_encoding(self) -> Bloq:
        energy, switched = self.energy, self.is_controlled
        decision: Decision
        if isinstance(energy, tuple):
            decision = ListedDecision(energy, float(self.beta), self.holding, switched)
            return MetropolisEncoding(self.proposal, decision)
        sizes = [register.bitsize for register in (*energy.signature, *self.proposal.signature)]
        if is_symbolic(self.beta, self.angle_bits, *sizes):
            holds = bool(self.holding)
            return MetropolisFormula(energy, self.proposal, self.angle_bits, holds, switched)
        energy_bits = energy.signature.get_right("energy").bitsize
        toss = Toss(energy_bits, float(self.beta), self.holding, self.angle_bits)
        return MetropolisEncoding(self.proposal, ArithmeticDecision(energy, toss, switched))


def _proposal_bits(proposal: Bloq) -> Count:
    if not isinstance(proposal, Bloq):
        raise InputError(
            f"expected a Qualtran Bloq as the proposal, got {type(proposal).__name__}."
        )
    registers = list(proposal.signature)
    if len(registers) != 1 or registers[0].side != Side.THRU or registers[0].shape_symbolic:
        raise InputError(
            f"the proposal {proposal} needs one THRU register, without a shape. Allocate any other "
            "qubits inside it."
        )
    return registers[0].bitsize


def _check_energy(energy: Bloq, bits: Count) -> None:
    sides = {r.name: r.side for r in energy.signature if not r.shape_symbolic}
    allowed = [{"system": Side.THRU, "energy": side} for side in (Side.THRU, Side.RIGHT)]
    if sides not in allowed or len(energy.signature) != 2:
        raise InputError(
            f"the energy {energy} needs the THRU register `system`, and `energy` as a THRU or a "
            "RIGHT one, each without a shape. Allocate any other qubits inside it."
        )
    system = energy.signature.get_left("system").bitsize
    if not is_symbolic(system, bits) and system != bits:
        raise InputError(
            f"the energy's system has {system} qubits, and the proposal {bits}. Make them equal."
        )
    width = energy.signature.get_right("energy").bitsize
    if not is_symbolic(width) and width >= MAX_KEY_BITS:
        raise InputError(
            f"the energy has {width} bits, and at most {MAX_KEY_BITS - 1} are read. Take a coarser "
            "unit, or allow a larger error."
        )
