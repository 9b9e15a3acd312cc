"""The move that proposes any state with equal chance."""

import attrs
import numpy as np

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy
from cirqmix.models.moves.move import Move

_MAX_DENSE_SPINS = 12


@attrs.frozen
class UniformMove(Move):
    def __str__(self) -> str:
        return "uniform"

    def table(self, energy: Energy, beta: float) -> np.ndarray:
        if energy.spins > _MAX_DENSE_SPINS:
            raise InputError(
                f"{energy.name}: the table of the move {self} is dense, and stops at "
                f"{_MAX_DENSE_SPINS} spins. Take a smaller model."
            )
        energies = energy.energies()
        table = np.exp(np.minimum(beta * (energies[:, None] - energies), 0)) / len(energies)
        return table + np.diag(np.maximum(1 - table.sum(axis=1), 0))
