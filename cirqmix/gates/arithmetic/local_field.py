"""Computes the local field at the chosen spin, as lists of steps on named wires.

Nothing that stays live here depends on the chosen spin itself. The field can therefore be kept
while that spin flips, and undone afterwards by measurement.
"""

from collections.abc import Sequence

import numpy as np
from qualtran import Signature
from scipy import sparse

from cirqmix.gates.arithmetic.bit_logic import AndLayer, ColumnSum, LinearMap
from cirqmix.gates.pipeline import WiredStep, on
from cirqmix.plans.local_field import FieldSum, LocalField

#: A wire's name, and the power of two that each of its bits weighs.
WeighedBits = dict[str, Sequence[int]]


def xor(
    source: str, target: str, matrix: np.ndarray | sparse.sparray, negated: Sequence[int] = ()
) -> WiredStep:
    return on(LinearMap(matrix, tuple(negated)), source=source, target=target)


def bits_of(values: np.ndarray, width: int) -> np.ndarray:
    """Row k holds the bits of values[k], top bit first."""
    return np.array([[int(value) >> bit & 1 for bit in range(width)][::-1] for value in values])


def _sum(terms: WeighedBits, width: int, total: str) -> WiredStep:
    inputs = Signature.build(**{name: len(columns) for name, columns in terms.items()})
    columns = tuple(column for columns in terms.values() for column in columns)
    return on(ColumnSum(tuple(inputs), columns, width), total=total, carries=f"{total}_carries")


class FieldCircuit:
    """From `system` and `move_flags`, the one-hot move, to the wires `field` and `magnitude`.

    A subclass fetches the bits of one kind of energy, and then calls `_finish`.
    """

    def __init__(self, total: FieldSum) -> None:
        self.sum, self.magnitude_bits = total, total.width - 1
        #: Leaves |F| = step * magnitude + remainder, and the top bit of `field` 1 where F >= 0.
        self.steps: list[WiredStep] = []
        #: The wires that `steps` leave as they found them, at zero.
        self.scratch: set[str] = set()
        #: Leaves in `uphill` whether the flip raises the energy. It must be undone before a flip.
        self.uphill_steps: list[WiredStep] = []

    def _finish(self, terms: WeighedBits) -> None:
        self._add_up(terms)
        self._take_magnitude()
        top_bit = np.eye(self.sum.width, 1)
        self.uphill_steps.append(xor("field", "uphill", top_bit, negated=[0]))

    def _add_up(self, terms: WeighedBits) -> None:
        layout = self.sum
        shifts = [k for k in range(layout.width) if layout.multiplier >> k & 1] or [layout.width]
        if len(shifts) > 1:
            # Multiplying the finished sum is far cheaper than multiplying each term.
            most = sum(2**column for columns in terms.values() for column in columns)
            width = most.bit_length()
            self.steps.append(_sum(terms, width, "unscaled"))
            self.steps.append(xor("unscaled", "scaled", np.tile(np.eye(width), len(shifts))))
            terms = {"scaled": [k + shift for shift in shifts for k in reversed(range(width))]}
        else:
            terms = {name: [k + shifts[0] for k in columns] for name, columns in terms.items()}

        offsets = bits_of(layout.offsets, layout.width)
        used = np.flatnonzero(offsets.any(axis=0))
        if used.size:
            self.steps.append(xor("move_flags", "offset", offsets[:, used]))
            terms["offset"] = (layout.width - 1 - used).tolist()
        self.steps.append(_sum(terms, layout.width, "field"))

    def _take_magnitude(self) -> None:
        """Complementing a negative V gives -V - 1, which is already right if F = 2 V + 1."""
        width = self.sum.width
        complement = np.eye(width, width, k=-1)
        complement[0] = 1
        if self.sum.remainder:
            self.steps.append(xor("field", "magnitude", complement[:, :-1], range(width - 1)))
        else:
            # The last bit is the sign, which adds the missing 1.
            self.steps.append(xor("field", "complement", complement, range(width)))
            columns = [*reversed(range(width - 1)), 0]
            self.steps.append(_sum({"complement": columns}, width - 1, "magnitude"))


class PairFieldCircuit(FieldCircuit):
    def __init__(self, layout: LocalField) -> None:
        super().__init__(layout.sum)
        self.layout, self._spins = layout, layout.digits.shape[1]
        self._finish(self._fetch_dense() if layout.colours is None else self._fetch_sparse())

    def _fetch_dense(self) -> WeighedBits:
        spins, layout = self._spins, self.layout
        ones = np.ones((spins, 1))
        self.steps += [
            on(AndLayer(spins, spins, 0), data="system", mask="move_flags", result="others"),
            xor("others", "parity", ones),
        ]
        # The chosen spin is the parity of all the spins XOR that of all the others.
        self.uphill_steps += [xor("system", "uphill", ones), xor("parity", "uphill", ones[:1])]
        # The copy itself serves as the first digit.
        terms = self._load_digits(["others"], first=1)
        self.steps.append(xor("move_flags", "others", layout.digits[0]))
        return {"others": [layout.digit_columns[0]] * spins, **terms}

    def _fetch_sparse(self) -> WeighedBits:
        """Copy the neighbours, and the chosen spin's other colour-mates, then XOR each colour."""
        spins, layout, slots = self._spins, self.layout, self.layout.slots
        by_colour = sparse.csr_array((np.ones(spins), (np.arange(spins), layout.colours)))
        same = np.eye(slots)
        self.steps += [
            xor("move_flags", "colour", by_colour),
            xor("colour", "near", by_colour.T),
            xor("move_flags", "near", layout.neighbours + sparse.eye_array(spins)),
            on(AndLayer(spins, spins), data="system", mask="near", result="others"),
            xor("others", "slots", by_colour),
            # The chosen spin's own colour holds no neighbour, so that slot is cancelled.
            on(AndLayer(slots, slots), data="slots", mask="colour", result="own_slot"),
        ]
        self.uphill_steps += [
            xor("system", "lone", by_colour),
            xor("slots", "lone", same),
            on(AndLayer(slots, slots), data="lone", mask="colour", result="chosen"),
            xor("chosen", "uphill", np.ones((slots, 1))),
        ]
        return self._load_digits(["slots", "own_slot"], first=0)

    def _load_digits(self, slot_wires: list[str], first: int) -> WeighedBits:
        layout = self.layout
        columns = layout.digit_columns[first:]
        if not columns:
            return {}
        copies = sparse.hstack([sparse.eye_array(layout.slots)] * len(columns))
        self.steps += [xor(wire, "digits", copies) for wire in slot_wires]
        self.steps.append(xor("move_flags", "digits", np.hstack(list(layout.digits[first:]))))
        return {"digits": np.repeat(columns, layout.slots).tolist()}
