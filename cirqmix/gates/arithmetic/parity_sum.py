"""Adds weighted parities of a register's bits into an accumulator, a few at a time."""

from functools import cached_property

import attrs
import numpy as np
from qualtran import Bloq, QUInt, Signature
from qualtran.bloqs.arithmetic import Add
from scipy import sparse

from cirqmix.gates.arithmetic.bit_logic import ColumnSum, LinearMap
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.plans.levels import ParitySum

_FEWEST_TERMS_AT_ONCE = 32


@attrs.frozen(cache_hash=True)
class AddParities(Pipeline):
    """accumulator += the sum of bit k times 2^columns[k], where `load` makes the bits."""

    load: LinearMap
    columns: tuple[int, ...] = attrs.field(repr=False)
    width: int

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(source=self.load.matrix.shape[0], accumulator=self.width)

    @cached_property
    def _steps(self) -> list[Bloq | WiredStep]:
        terms = Signature.build(terms=len(self.columns))
        add_up = [
            on(self.load, target="terms"),
            WiredStep(ColumnSum(tuple(terms), self.columns, self.width)),
        ]
        add = on(Add(QUInt(self.width), QUInt(self.width)), a="total", b="accumulator")
        return [*add_up, add, *undo(add_up)]

    def __str__(self) -> str:
        return f"AddParities({len(self.columns)})"


def adding_steps(parities: ParitySum, width: int, source: str) -> tuple[list[WiredStep], int]:
    """Steps that add the sum into `accumulator`, and the constant that they leave out.

    About as many terms as the source has bits are live at once, so a dense model's energy takes
    no more qubits than its walk does.
    """
    weights = parities.weights
    # -w p = w (1 - p) - w
    constant = parities.constant + sum(map(int, weights[weights < 0]))
    terms, columns = np.nonzero(np.abs(weights)[:, None] >> np.arange(min(width, 63)) & 1)
    size, steps = max(parities.masks.shape[0], _FEWEST_TERMS_AT_ONCE), []
    for start in range(0, len(terms), size):
        chunk = slice(start, start + size)
        negated = tuple(np.flatnonzero(weights[terms[chunk]] < 0).tolist())
        load = LinearMap(sparse.csr_array(parities.masks[:, terms[chunk]]), negated)
        steps.append(on(AddParities(load, tuple(columns[chunk].tolist()), width), source=source))
    return steps, constant
