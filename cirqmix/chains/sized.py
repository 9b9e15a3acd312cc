"""A chain that is known only by its size."""

from typing import Any

import attrs


@attrs.frozen
class SizedChain:
    """Enough of a chain to cost it. Without a walk step of its own, its table is taken as dense.

    The numbers are ints or SymPy symbols.
    """

    states: Any
    walk_toffoli: Any = None
    walk_qubits: Any = None
    name: str = "described chain"


@attrs.frozen
class SizedIsing:
    """The shape of an Ising model's chain, as `IsingWalk.symbolic` describes it."""

    spins: Any
    degree: Any
    weight_bits: Any
    beta: Any
