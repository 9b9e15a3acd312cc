"""What a chain of any kind can tell about itself. Callers ask this, and never for its type."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import FoundGap, Measuring

if TYPE_CHECKING:
    from qualtran import Bloq


class Compiled(NamedTuple):
    """The chain that a circuit can hold in place of the user's."""

    chain: "AnyChain"
    #: A bound on the trace distance between the two chains' |pi>.
    bias: float = 0.0
    #: The share of that chain's gap that the circuit is sure to keep.
    gap_kept: float = 1.0
    notes: tuple[str, ...] = ()


class AnyChain:
    """The answers here are those of a chain of which nothing is known. None is "out of reach"."""

    name: str
    states: Any
    labels: tuple[str, ...] | None = None
    #: What was decided about the input, and what was changed.
    notes: tuple[str, ...] = ()
    #: "table", "ising", "described" or "own".
    walk_kind: str
    #: The user's own Bloq, which walks on it in place of the built-in one.
    own_walk: "Bloq | None" = None
    #: The user's function that gave it, which also gives the walks at other temperatures.
    walk_function: "Callable[[Any], Bloq] | None" = None
    #: Released, and so kept. The package asks `has_temperature`, `spins` or `flips_one_spin`.
    is_model = False
    #: Whether it is known only by its size.
    is_described = False

    @property
    def spins(self) -> int | None:
        """How many there are, if the bits of a state's index are spins."""
        return None

    @property
    def is_listed(self) -> bool:
        """Whether the states are few enough for pi and the table to be computed."""
        return False

    @property
    def has_known_gap(self) -> bool:
        return False

    @property
    def imbalance(self) -> float:
        """The largest relative violation of detailed balance that is left in the entries."""
        return 0.0

    @property
    def walk_assumption(self) -> str | None:
        """What its walk's counts rest on, if it has no circuit."""
        return None

    def find_log_f(self, measuring: Measuring | None = None) -> Figure | None:
        """ln f(pi)."""
        return None

    def find_log_overlap(
        self, other: "AnyChain", measuring: Measuring | None = None
    ) -> Figure | None:
        """ln |<pi|other pi>|^2."""
        return None

    def find_gap(self, measuring: Measuring) -> FoundGap | None:
        return None

    def gap_ceiling(self, measuring: Measuring) -> float | None:
        """About the most that the gap can be, where `find_gap` finds none."""
        return None

    def compiled(self, error: float) -> Compiled:
        """The nearest chain that has a circuit, with |pi> moved by at most `error`."""
        return Compiled(self)
