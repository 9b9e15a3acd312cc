"""Writes a restricted Boltzmann machine as a QUBO."""

from typing import Any

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.energies.pairs import real_matrix

_WEIGHTS = "weights with a row for each visible unit and a column for each hidden one"


def rbm_qubo(
    weights: Any, visible_bias: Any, hidden_bias: Any
) -> tuple[sparse.csr_array, list[str]]:
    """The matrix, and the names of the units: v0, v1, ..., and then h0, h1, ..."""
    if hasattr(weights, "fit"):
        if visible_bias is not None or hidden_bias is not None:
            raise InputError("a BernoulliRBM has its own biases. Give it alone.")
        weights, visible_bias, hidden_bias = _fitted_parts(weights)
    matrix = real_matrix(weights, _WEIGHTS)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"expected {_WEIGHTS} (their shape is {matrix.shape}).")
    visible, hidden = matrix.shape
    check_spin_count(visible + hidden)
    blocks = [
        [_bias(visible_bias, "visible", visible, matrix.shape), matrix],
        [None, _bias(hidden_bias, "hidden", hidden, matrix.shape)],
    ]
    names = [*(f"v{unit}" for unit in range(visible)), *(f"h{unit}" for unit in range(hidden))]
    return -sparse.block_array(blocks, format="csr"), names


def _fitted_parts(machine: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        return machine.components_.T, machine.intercept_visible_, machine.intercept_hidden_
    except AttributeError:
        raise InputError(
            f"this {type(machine).__name__} has no weights and biases. Give a BernoulliRBM, after "
            "its `fit`."
        ) from None


def _bias(values: Any, layer: str, units: int, shape: tuple[int, ...]) -> sparse.sparray:
    expected = f"one {layer} bias for each of {units} units"
    bias = real_matrix(np.zeros(units) if values is None else values, expected)
    if bias.shape not in ((units,), (1, units), (units, 1)):
        raise InputError(
            f"expected {expected}, since the weights have the shape {shape}; got the shape "
            f"{bias.shape}. The weights need a row for each visible unit, so transpose them if "
            "they have one for each hidden unit."
        )
    return sparse.diags_array(bias.toarray().ravel())
