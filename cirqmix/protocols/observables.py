"""The observables, and how each becomes whole numbers for a circuit."""

import abc
import math
import os
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import Measuring
from cirqmix.chains.raw import type_name
from cirqmix.errors import InputError
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.energies.units import cheapest_units
from cirqmix.models.energy_tails import energy_window
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.monte_carlo.replicas import Trace
from cirqmix.plans.levels import Levels, MarkedLevels, ParitySum, SumLevels, TableLevels
from cirqmix.plans.restriction import MarkedSet
from cirqmix.protocols.target import Marked, marked_set
from cirqmix.readers.state_values import by_state, read_state_values

NAMES = ("energy", "magnetization", "abs-magnetization", "marked")
_MOST_LEVELS = 2**60


class Encoded(NamedTuple):
    """value = low + span * level / top, up to the biases that this puts into the mean."""

    levels: Levels
    low: float
    span: float
    rounding: float = 0.0
    clipping: float = 0.0


class Observable(abc.ABC):
    #: Bounds on its values.
    low: float
    high: float
    #: How its file was read.
    notes: tuple[str, ...] = ()

    def __init__(self, name: str, chain: AnyChain) -> None:
        self.name, self.chain = name, chain

    @abc.abstractmethod
    def values(self) -> np.ndarray:
        """For a chain whose states can be listed."""

    @abc.abstractmethod
    def encode(self, bias: float, measuring: Measuring) -> Encoded:
        """Rounding and clipping may each move the mean by `bias`."""

    def value_at(self, state: int) -> float:
        """At any size, and without the circuit's whole numbers."""
        return float(self.values()[state])

    def variance(self, measuring: Measuring) -> Figure:
        """For a chain whose states cannot be listed."""
        return Figure((self.high - self.low) ** 2 / 4, "bounded")

    #: Its values in runs of a model's chain, up to a constant, if it can be followed there.
    along: Any = None


class _Table(Observable):
    def __init__(self, name: str, chain: AnyChain, given: Any) -> None:
        super().__init__(name, chain)
        try:
            if np.iscomplexobj(given) or np.ma.is_masked(given) or given is None:
                raise TypeError
            self._values = np.array(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                f"an observable is one of {', '.join(NAMES)}, a file, or a list of real numbers; "
                f"got {type_name(given)}."
            ) from None
        if self._values.shape != (chain.states,):
            raise InputError(
                f"the observable has the shape {self._values.shape}, but {chain.name} has "
                f"{chain.states} states. Give one value for each."
            )
        self.low, self.high = float(self._values.min()), float(self._values.max())
        if not math.isfinite(self.high - self.low):
            state = int(np.argmax(np.nan_to_num(np.abs(self._values), nan=np.inf)))
            raise InputError(
                f"the observable is {self._values[state]} at state {state}. Give a finite number."
            )

    def values(self) -> np.ndarray:
        return self._values

    def encode(self, bias: float, measuring: Measuring) -> Encoded:
        span = self.high - self.low
        scaled = (self._values - self.low) / span
        # Few whole values need few levels, and any others get a power of two.
        for top in (*range(1, 17), *(2**bits for bits in range(5, 53))):
            levels = np.rint(scaled * top)
            if (rounding := float(np.abs(levels / top - scaled).max() * span)) <= bias:
                return Encoded(TableLevels(levels.astype(np.int64), top), self.low, span, rounding)
        raise InputError("this precision is finer than the observable's own digits. Raise it.")


class _Marked(Observable):
    def __init__(self, name: str, chain: AnyChain, marked: Any) -> None:
        super().__init__(name, chain)
        if marked is None:
            raise InputError("the observable `marked` needs the marked states. Give them.")
        self._levels = MarkedLevels(marked)
        self.low, self.high = float(marked.size == marked.states), 1.0

    def values(self) -> np.ndarray:
        return self._levels.chances()

    def value_at(self, state: int) -> float:
        return float(state in (self._levels.marked.indices or ()))

    def encode(self, bias: float, measuring: Measuring) -> Encoded:
        return Encoded(self._levels, 0.0, 1.0)


class _Magnetization(Observable):
    """The sum of the spins, or its size."""

    def __init__(self, name: str, chain: AnyChain, spins: int) -> None:
        super().__init__(name, chain)
        self._spins = spins
        self.low, self.high = float(-spins if name == "magnetization" else 0), float(spins)

    @cached_property
    def _levels(self) -> SumLevels:
        spins = self._spins
        each, ones = sparse.eye_array(spins, format="csc"), np.ones(spins, dtype=np.int64)
        if self.name == "magnetization":
            return SumLevels((ParitySum(each, -ones, spins),), spins)
        return SumLevels(
            (ParitySum(each, -2 * ones, spins), ParitySum(each, 2 * ones, -spins)), spins
        )

    def values(self) -> np.ndarray:
        total = self._spins - 2.0 * np.bitwise_count(np.arange(self.chain.states))
        return total if self.name == "magnetization" else np.abs(total)

    def encode(self, bias: float, measuring: Measuring) -> Encoded:
        return Encoded(self._levels, self.low, self.high - self.low)

    def value_at(self, state: int) -> float:
        total = self._spins - 2.0 * state.bit_count()
        return total if self.name == "magnetization" else abs(total)

    def along(self, trace: Trace) -> np.ndarray:
        total = trace.states.sum(axis=-1, dtype=np.int32)
        return total if self.name == "magnetization" else np.abs(total)


class _Energy(Observable):
    chain: IsingChain

    def __init__(self, name: str, chain: IsingChain) -> None:
        super().__init__(name, chain)
        model = chain.model
        self.low, self.high = model.offset - model.energy_reach, model.offset + model.energy_reach

    def values(self) -> np.ndarray:
        return self.chain.model.energies()

    def variance(self, measuring: Measuring) -> Figure:
        moments = self.chain.find_energy_moments(measuring)
        return moments.variance if moments else super().variance(measuring)

    def value_at(self, state: int) -> float:
        model = self.chain.model
        spins = np.array([1 - 2 * int(bit) for bit in f"{state:0{model.spins}b}"])
        return model._value(spins)

    def along(self, trace: Trace) -> np.ndarray:
        return trace.energies

    def encode(self, bias: float, measuring: Measuring) -> Encoded:
        model = self.chain.model
        if not isinstance(model, TermEnergy):
            return _Table(self.name, self.chain, self.values()).encode(bias, measuring)
        integers, rounding = cheapest_units(model, bias)
        members, weights = integers.terms
        if np.abs(weights).sum(dtype=float) > _MOST_LEVELS:
            raise InputError("this precision is finer than the weights' own digits. Raise it.")
        masks = sparse.csc_array(members.T, dtype=float)
        # A product of spins is 1 - 2 * (the parity of their bits).
        step, most = 2 * integers.unit, int(np.abs(weights).sum())
        floor = model.offset - integers.unit * most
        low, high, clipping = energy_window(model, self.chain.beta, bias, measuring)
        first = min(max(math.floor((low - rounding - floor) / step), 0), max(most - 1, 0))
        top = max(min(math.ceil((high + rounding - floor) / step), most) - first, 1)
        above_floor = ParitySum(masks, -weights, int(weights[weights > 0].sum()) - first)
        levels = SumLevels((above_floor,), top)
        return Encoded(levels, floor + first * step, top * step, rounding, clipping)


def observable_of(
    chain: AnyChain, given: Any, marked: Marked, marked_size: Any = None
) -> Observable:
    """From a name, a file or a vector. `marked_size` stands for unlisted marked states."""
    name = os.fspath(given) if isinstance(given, str | os.PathLike) else "the observable"
    marks = marked_set(chain, marked)
    if marks is None and marked_size is not None:
        marks = MarkedSet(chain.states, marked_size)
    if name == "marked":
        return _Marked(name, chain, marks)
    if marks is not None:
        raise InputError("marked states go with the observable `marked`. Leave them out.")
    if name == "energy" and has_temperature(chain):
        return _Energy(name, chain)
    if name in ("magnetization", "abs-magnetization") and chain.spins:
        return _Magnetization(name, chain, chain.spins)
    if name in NAMES:
        raise InputError(
            f"{chain.name} is no model, so it has no {name}. Give one value for each state, "
            "or the observable `marked`."
        )
    if isinstance(given, str | os.PathLike):
        if not os.path.exists(name):
            raise InputError(f"the observable {name!r} is no file, nor one of {', '.join(NAMES)}.")
        values, notes = read_state_values(name, chain.labels, chain.states)
    else:
        values, notes = by_state(given, chain.labels, chain.states)
    table = _Table(name, chain, values)
    table.notes = tuple(f"{name}: {note}" for note in notes)
    return table
