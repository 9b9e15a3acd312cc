"""Fetches the terms that hold the chosen spin, as `plans/term_field.py` lays them out."""

import math

import numpy as np
from scipy import sparse

from cirqmix.gates.arithmetic.bit_logic import AndLayer
from cirqmix.gates.arithmetic.local_field import FieldCircuit, WeighedBits, xor
from cirqmix.gates.pipeline import on
from cirqmix.plans.term_field import FETCH_LAYERS, TermField


class TermFieldCircuit(FieldCircuit):
    def __init__(self, layout: TermField) -> None:
        super().__init__(layout.sum)
        self.layout = layout
        self._ones = np.ones((layout.fetched.shape[1], 1))
        self.uphill_steps.append(xor("system", "uphill", self._ones))
        if layout.copies_spins:
            self._copy_others()
            self._fetch_terms("others")
        else:
            take_parity = xor("system", "whole", self._ones)
            self.steps.append(take_parity)
            self._fetch_terms("system")
            self.steps.append(take_parity)
            self.scratch.add("whole")
        self._finish(self._load_digits())

    def _copy_others(self) -> None:
        spins = len(self._ones)
        self.steps.append(
            on(AndLayer(spins, spins, 0), data="system", mask="move_flags", result="others")
        )
        # The chosen spin is the parity of all the spins XOR that of all the others.
        self.uphill_steps.append(xor("others", "uphill", self._ones))
        if self.layout.row_bits.nnz:
            self.steps.append(xor("others", "digits", self.layout.row_bits))

    def _fetch_terms(self, source: str) -> None:
        """In a few layers, since each term takes two more qubits while it is fetched."""
        layout, terms = self.layout, self.layout.fetched.shape[0]
        most = max(math.ceil(terms / FETCH_LAYERS), 1)
        for first in range(0, terms, most):
            layer = slice(first, first + most)
            masks = sparse.csr_array(layout.fetched[layer].T)
            size = masks.shape[1]
            parities, holders, fetched = f"parities{size}", f"holders{size}", f"fetched{first}"
            load = [xor(source, parities, masks), xor("move_flags", holders, masks)]
            if not layout.copies_spins:
                load.append(xor("whole", parities, np.ones((1, size))))
            self.steps += [
                *load,
                on(AndLayer(size, size), data=parities, mask=holders, result=fetched),
                *reversed(load),
                xor(fetched, "digits", layout.fetched_bits[layer]),
            ]
            self.scratch |= {parities, holders}

    def _load_digits(self) -> WeighedBits:
        layout = self.layout
        if not len(layout.columns):
            return {}
        negated = np.flatnonzero(layout.is_negated).tolist()
        self.steps.append(xor("move_flags", "digits", layout.loads, negated))
        return {"digits": layout.columns.tolist()}
