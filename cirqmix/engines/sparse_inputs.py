"""Cirq's ways to give a seed, a basis state and an initial state, for the sparse simulator."""

import contextlib
import math
import numbers
from collections.abc import Sequence
from typing import Any

import cirq
import numpy as np

from cirqmix.engines.sparse_state import check_terms
from cirqmix.errors import InputError
from cirqmix.plans.numbers import checked_count


class _NoSuchState(InputError, IndexError):
    """Cirq's own simulators raise IndexError."""


def generator_from(seed: cirq.RANDOM_STATE_OR_SEED_LIKE) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    if seed is np.random or isinstance(seed, np.random.RandomState):
        return np.random.default_rng(int.from_bytes(seed.bytes(16)))
    return np.random.default_rng(checked_count("seed", seed, 0))


def check_qubits(qubits: Sequence[cirq.Qid]) -> None:
    for qubit in qubits:
        if qubit.dimension != 2:
            raise InputError(
                f"the sparse simulator takes only qubits, and {qubit} has dimension "
                f"{qubit.dimension}. Use cirq.Simulator for it."
            )


def _is_index(index: Any, qubits: int) -> bool:
    return isinstance(index, numbers.Real) and 0 <= index < 2**qubits and index % 1 == 0  # type: ignore[operator]


def checked_index(index: Any, qubits: int) -> int:
    if not _is_index(index, qubits):
        raise _NoSuchState(
            f"{index!r} is no basis state of {qubits} qubits. Give whole numbers from 0 to "
            f"2**{qubits} - 1."
        )
    return int(index)


def initial_amplitudes(
    given: Any, qubits: Sequence[cirq.Qid], max_terms: int
) -> dict[int, complex]:
    """The nonzero ones, by basis state."""
    if isinstance(given, cirq.ProductState):
        return _product(given, qubits, max_terms)
    with contextlib.suppress(TypeError, ValueError):
        terms = _terms(given, len(qubits))
        fits = all(_is_index(index, len(qubits)) for index in terms)
        amplitudes = {int(index): complex(value) for index, value in terms.items() if value}
        if fits and np.isclose(np.linalg.norm(list(amplitudes.values())), 1):
            return amplitudes
    raise InputError(
        f"the initial state must be a basis state of {len(qubits)} qubits, a cirq.ProductState, or "
        "a vector or dict of amplitudes with norm 1."
    )


def _terms(given: Any, qubits: int) -> dict[Any, Any]:
    if isinstance(given, dict):
        return given
    if isinstance(given, int | np.integer):
        return {int(given): 1}
    array = np.asarray(given.state_vector() if isinstance(given, cirq.QuantumState) else given)
    if array.shape == (qubits,) and array.dtype.kind in "biu" and np.isin(array, (0, 1)).all():
        return {cirq.big_endian_bits_to_int(array): 1}
    if array.size != 2**qubits or array.dtype.kind not in "biufc":
        return {}
    return {int(index): array.flat[index] for index in np.flatnonzero(array)}


def _product(
    state: cirq.ProductState, qubits: Sequence[cirq.Qid], max_terms: int
) -> dict[int, complex]:
    if odd := set(state.qubits) ^ set(qubits):
        raise InputError(
            f"the initial state and the simulation must have the same qubits, and only one has "
            f"{min(odd)}. Give each qubit a state, and name idle ones in qubit_order."
        )
    factors = [
        [(bit, complex(value)) for bit, value in enumerate(state[qubit].state_vector()) if value]
        for qubit in qubits
    ]
    check_terms(math.prod(map(len, factors)), max_terms)
    terms = {0: 1 + 0j}
    for factor in factors:
        terms = {2 * x + bit: old * new for x, old in terms.items() for bit, new in factor}
    return terms
