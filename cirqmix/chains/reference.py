"""Columns of D = sqrt(P * P^T), which `verify` holds a circuit to.

A reference shares no code with the tables and angles that a circuit is built from.
"""

import math
from typing import Protocol

import numpy as np
from scipy import sparse

#: Amplitudes by state.
Column = dict[int, float]


class Reference(Protocol):
    states: int

    def column(self, state: int) -> Column: ...

    def log_ratios(self, state: int) -> Column:
        """ln(pi(y) / pi(state)) for each neighbour y."""

    def extremes(self) -> list[int]:
        """The states that are likeliest to show a fault."""


class TableReference:
    def __init__(self, matrix: sparse.csr_array, holding: float) -> None:
        self.states = int(matrix.shape[0])
        self._matrix = (1 - holding) * matrix + holding * sparse.eye_array(self.states)
        self._roots = sparse.csr_array(self._matrix.multiply(self._matrix.T)).sqrt()

    def column(self, state: int) -> Column:
        row = self._roots[[state]].tocoo()
        return dict(zip(row.col.tolist(), row.data.tolist(), strict=True))

    def log_ratios(self, state: int) -> Column:
        """By detailed balance."""
        there, back = self._matrix[[state]].toarray()[0], self._matrix[:, [state]].toarray()[:, 0]
        return {y: math.log(there[y]) - math.log(back[y]) for y in self.column(state)}

    def extremes(self) -> list[int]:
        """The ends, and the states with the most neighbours and with the least to move."""
        degrees, staying = np.diff(self._roots.indptr), self._matrix.diagonal()
        return [0, self.states - 1, int(degrees.argmax()), int(staying.argmax())]
