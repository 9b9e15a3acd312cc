"""What an energy of any kind can tell about itself."""

import abc
import copy
import hashlib
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from cirqmix.errors import InputError

#: Past this many spins only a simulation builds anything of size 2^n.
MAX_ENUMERATED_SPINS = 20
MAX_SIMULATED_SPINS = 24
MAX_SPINS = 10_000

_Finding = TypeVar("_Finding")


def check_spin_count(spins: int) -> None:
    if not 2 <= spins <= MAX_SPINS:
        raise InputError(f"a model needs between 2 and {MAX_SPINS:,} spins, got {spins:,}.")


class Energy(abc.ABC):
    """A function of spins that are +-1. It never changes, so what is found of it is kept.

    Users hold subclasses, so the methods that are only for the package have an underscore.
    """

    name: str
    #: The mean over all the states.
    offset: float
    _listed_spins = MAX_ENUMERATED_SPINS
    _known_wells: np.ndarray | None = None

    @property
    @abc.abstractmethod
    def spins(self) -> int: ...

    @property
    @abc.abstractmethod
    def energy_reach(self) -> float:
        """A bound on how far an energy can be from the offset. It is 0 if all are the same."""

    @property
    @abc.abstractmethod
    def _hot_variance(self) -> float:
        """Var(E) at beta = 0."""

    @abc.abstractmethod
    def _value(self, spins: np.ndarray) -> float:
        """The energy of one state, at any size."""

    @abc.abstractmethod
    def _list_energies(self) -> np.ndarray:
        """By the state's index, in which spin 0 is the top bit and a bit 1 is the spin -1."""

    @abc.abstractmethod
    def _defining_arrays(self) -> list[np.ndarray]:
        """Numbers that tell it from every energy that differs by more than a constant."""

    def energies(self) -> np.ndarray:
        """The energy of every state, for at most 20 spins."""
        if self.spins > self._listed_spins:
            raise InputError(
                f"{self.name} has {self.spins} spins, and the states of at most "
                f"{MAX_ENUMERATED_SPINS} are listed. Use `estimate`, with a gap of your own."
            )
        return self._energies.copy()

    @property
    def wells(self) -> np.ndarray:
        """The states that are known to be low, as rows of spins."""
        known = self._known_wells
        return np.empty((0, self.spins), dtype=np.int8) if known is None else known.copy()

    def _knowing(self, wells: np.ndarray) -> Self:
        """A copy that knows these wells too. What was measured without them is forgotten."""
        if not len(wells):
            return self
        twin = copy.copy(self)
        twin._known_wells = np.unique(np.concatenate([self.wells, wells]), axis=0)
        twin._findings = {}
        return twin

    @cached_property
    def _energies(self) -> np.ndarray:
        return self._list_energies()

    @cached_property
    def _findings(self) -> dict[Hashable, Any]:
        return {}


def remembered(model: Energy, key: Hashable, find: Callable[[], _Finding]) -> _Finding:
    """Calls `find` once for a model and a key. All the model's chains share the result."""
    if key not in model._findings:
        model._findings[key] = find()
    return model._findings[key]


def weights_digest(model: Energy) -> bytes:
    """The same for models that differ at most in their offsets and names."""

    def find() -> bytes:
        parts = (np.asarray(part, dtype=float).tobytes() for part in model._defining_arrays())
        return hashlib.sha256(b"".join(parts)).digest()

    return remembered(model, "digest", find)
