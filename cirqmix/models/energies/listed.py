"""An energy that is given by its value on every state."""

from collections.abc import Sequence

import numpy as np

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import MAX_ENUMERATED_SPINS, Energy


class ListedEnergy(Energy):
    """Users hold a `ListedModel`."""

    def __init__(self, energies: Sequence[float] | np.ndarray, *, name: str = "model") -> None:
        try:
            if np.iscomplexobj(energies):
                raise TypeError("they are complex")
            values = np.array(energies, dtype=float)
        except (TypeError, ValueError) as problem:
            raise InputError(f"expected one real energy for each state ({problem}).") from None
        if values.shape not in [(2**spins,) for spins in range(2, MAX_ENUMERATED_SPINS + 1)]:
            raise InputError(
                f"the energies have the shape {values.shape}. Give a list of 2^n, for n from 2 to "
                f"{MAX_ENUMERATED_SPINS}; a state that is not wanted can have a high energy."
            )
        if not np.isfinite(values).all():
            raise InputError("an energy is not a finite number. Correct it.")
        self._values, self.name, self.offset = values, name, float(values.mean())

    def __repr__(self) -> str:
        return f"<ListedModel {self.name!r} on {self.spins} spins>"

    @property
    def spins(self) -> int:
        return len(self._values).bit_length() - 1

    @property
    def energy_reach(self) -> float:
        return float(np.ptp(self._values) and np.abs(self._values - self.offset).max())

    @property
    def _hot_variance(self) -> float:
        return float(self._values.var())

    def _value(self, spins: np.ndarray) -> float:
        return float(self._values[(spins[::-1] < 0) @ (1 << np.arange(self.spins))])

    def _list_energies(self) -> np.ndarray:
        return self._values

    def _defining_arrays(self) -> list[np.ndarray]:
        return [self._values - self._values[0]]
