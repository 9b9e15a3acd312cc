"""Evaluates a piecewise polynomial by Horner's rule, as steps on named wires."""

from functools import cached_property

import attrs
import numpy as np
from qualtran import BloqBuilder, QAny, Register, Side, Signature, SoquetT
from qualtran.bloqs.basic_gates import XGate
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.arithmetic.bit_logic import ColumnSum, OneHot
from cirqmix.gates.arithmetic.local_field import bits_of, xor
from cirqmix.gates.pipeline import WiredStep, on
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, tally, total_bits
from cirqmix.gates.wires import Wires
from cirqmix.plans.numbers import Count
from cirqmix.plans.tilts import PiecewisePolynomial, partial_products


@attrs.frozen
class PartialProducts(Subroutine):
    """The bits of a signed factor times those of a fraction. The sign bit's are negated."""

    factor_bits: int
    fraction_bits: int

    _always_traced = True
    _label = "products"

    @cached_property
    def places(self) -> list[tuple[int, int, int]]:
        return partial_products(self.factor_bits, self.fraction_bits)

    @cached_property
    def signature(self) -> Signature:
        inputs = Signature.build(factor=self.factor_bits, fraction=self.fraction_bits)
        return Signature([*inputs, Register("products", QAny(len(self.places)), side=Side.RIGHT)])

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires, products = Wires(bb, self.signature, soqs), []
        factor, fraction = wires.of("factor")[::-1], wires.of("fraction")[::-1]
        for high, low, _ in self.places:
            products.append(wires.compute_and(factor[high], fraction[low]))
            if high == self.factor_bits - 1:
                wires.flip(products[-1])
        return wires.joined(products=products)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        negated = sum(high == self.factor_bits - 1 for high, _, _ in self.places)
        return tally((And(), len(self.places)), (XGate(), negated))


def evaluating_steps(
    polynomial: PiecewisePolynomial, argument: str, bits: int, value: str
) -> list[WiredStep]:
    """From the wire `argument`, of so many bits, to the wire `value`. All else stays live too."""
    pieces, low_bits, coefficients, widths = polynomial
    copy, high_bits = np.eye(bits), bits - low_bits
    steps = [
        xor(argument, "piece", copy[:, :high_bits]),
        on(OneHot(pieces, high_bits), key="piece", one_hot="pieces"),
        *([xor(argument, "fraction", copy[:, high_bits:])] if len(widths) > 1 else []),
    ]
    factor, factor_bits = "", 0
    for power, width in reversed(list(enumerate(widths))):
        result = f"partial{power}" if power else value
        loaded = f"coefficient{power}" if factor else result
        steps.append(xor("pieces", loaded, bits_of(coefficients[pieces.values, power], width)))
        if factor:
            products = PartialProducts(factor_bits, low_bits)
            columns = (*reversed(range(width)), *(column for _, _, column in products.places))
            inputs = Signature.build(coefficient=width, products=len(products.places))
            wires = {"products": f"products{power}", "carries": f"carries{power}"}
            steps += [
                on(products, factor=factor, **wires),
                on(
                    ColumnSum(tuple(inputs), columns, width),
                    coefficient=loaded,
                    total=result,
                    **wires,
                ),
            ]
        factor, factor_bits = result, width
    return steps
