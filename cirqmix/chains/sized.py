"""A chain that is known only by its size."""

from typing import TYPE_CHECKING, Any

import attrs

from cirqmix.chains.interface import AnyChain

if TYPE_CHECKING:
    from qualtran import Bloq


@attrs.frozen
class SizedChain(AnyChain):
    """Enough of a chain to cost it. Without a walk step of its own, its table is taken as dense.

    The numbers are ints or SymPy symbols.
    """

    states: Any
    walk_toffoli: Any = None
    walk_qubits: Any = None
    name: str = "described chain"
    own_walk: "Bloq | None" = None
    walk_kind: str = "described"
    is_described = True

    @property
    def walk_assumption(self) -> str | None:
        if self.own_walk is not None:
            return None
        if self.walk_toffoli is None:
            return "The walk step loads a dense table of N^2 probabilities."
        return (
            "The walk step has the given cost, and a coin as large as the system. The phase "
            "between two calls, or a control, adds about one Toffoli for each system qubit."
        )
