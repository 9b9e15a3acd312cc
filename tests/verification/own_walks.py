"""Walks as a user would write them, from Qualtran's Bloqs alone."""

import attrs
import numpy as np
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import Swap, XGate
from qualtran.bloqs.reflections.reflection_using_prepare import ReflectionUsingPrepare
from qualtran.bloqs.rotations import PhaseGradientState
from qualtran.bloqs.state_preparation import StatePreparationViaRotations


@attrs.frozen
class RowByRow(Bloq):
    """U_P, from one `StatePreparationViaRotations` for each row."""

    rows: tuple = attrs.field(converter=lambda matrix: tuple(map(tuple, matrix)))
    bits: int
    owns_gradient: bool = False

    @property
    def signature(self):
        size = (len(self.rows) - 1).bit_length()
        return Signature.build(
            system=size, coin=size, phase_gradient=0 if self.owns_gradient else self.bits
        )

    def build_composite_bloq(self, bb, system, coin, phase_gradient=None):
        size, state = self.signature[0].bitsize, PhaseGradientState(self.bits)
        gradient = bb.add(state) if self.owns_gradient else phase_gradient

        def select(system, x):
            bits = zip(bb.split(system), f"{x:0{size}b}", strict=True)
            return bb.join([q if bit == "1" else bb.add(XGate(), q=q) for q, bit in bits])

        for x, row in enumerate(self.rows):
            load = StatePreparationViaRotations(tuple(np.sqrt(row)), self.bits, size)
            system, coin, gradient = bb.add(
                load, prepare_control=select(system, x), target_state=coin, phase_gradient=gradient
            )
            system = select(system, x)
        if self.owns_gradient:
            bb.add(state.adjoint(), phase_grad=gradient)
            return {"system": system, "coin": coin}
        return {"system": system, "coin": coin, "phase_gradient": gradient}


@attrs.frozen
class BareStep(Bloq):
    """A whole Szegedy step that offers no block encoding."""

    diffusion: Bloq

    @property
    def signature(self):
        return self.diffusion.signature

    def build_composite_bloq(self, bb, **soqs):
        size = self.signature[0].bitsize
        reflection = ReflectionUsingPrepare.reflection_around_zero([size], global_phase=-1)
        soqs = bb.add_d(self.diffusion, **soqs | {"coin": bb.add(reflection, reg0_=soqs["coin"])})
        soqs["system"], soqs["coin"] = bb.add(Swap(size), x=soqs["system"], y=soqs["coin"])
        return bb.add_d(self.diffusion.adjoint(), **soqs)
