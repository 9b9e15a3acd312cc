"""What a move offers. The energy fixes pi, and the move fixes the gap and the circuit."""

import contextlib
from typing import TYPE_CHECKING, Any, Protocol

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cirqmix import bloqs
from cirqmix.chains.chain import staying_cost_ratio, with_holding
from cirqmix.chains.interface import Compiled
from cirqmix.chains.measuring import Measuring
from cirqmix.chains.reference import Reference, TableReference
from cirqmix.chains.spectrum import Gaps, laplacian
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import MAX_ENUMERATED_SPINS, Energy
from cirqmix.models.monte_carlo.relaxation import Refusal, SpectrumEnds
from cirqmix.models.monte_carlo.replicas import Trace

if TYPE_CHECKING:
    from qualtran import Bloq

    from cirqmix.models.ising_chain import IsingChain
    from cirqmix.plans.numbers import Count

_ROUND_OFF = 1e-10


class Kernel(Protocol):
    """Runs one chain on this machine, without its holding."""

    #: The steps from one snapshot to the next, in which each spin has about one turn.
    sweep_steps: int
    #: The nominal seconds of a step on one core. Budgets use it, so that results repeat.
    step_cost: float

    def step_seconds(self) -> float:
        """The same by the clock."""

    def random_states(self, count: int, rng: np.random.Generator) -> np.ndarray: ...

    def run(self, states: np.ndarray, sweeps: int, rng: np.random.Generator) -> Trace: ...


@attrs.frozen
class Move:
    """A rule for stepping that keeps exp(-beta E). Its settings are its `attrs.frozen` fields.

    A subclass that gives `table` has all that a chain of up to 20 spins needs. The other methods
    do better than a table, or do without one. Those that take a chain must apply its `holding`,
    unless they say otherwise.
    """

    def __str__(self) -> str:
        return type(self).__name__

    @property
    def mention(self) -> str:
        """What it adds to the name of a chain."""
        return f" by {self}"

    def check(self, energy: Energy) -> None:
        """Raises `InputError` if it cannot move on this energy."""

    def defining_numbers(self) -> list[float]:
        """Its part of a chain's fingerprint, which checkpoints store."""
        return list(repr((type(self).__name__, attrs.astuple(self, recurse=False))).encode())

    def table(self, energy: Energy, beta: float) -> np.ndarray | sparse.sparray:
        """Entry (x, y) is the chance of a step from x to y. It is checked against pi."""
        raise InputError(f"the move {self} has no table of its steps. Give it a method `table`.")

    def matrix(self, chain: "IsingChain") -> sparse.csr_array:
        """The table with the chain's holding."""
        if not chain.is_listed:
            raise InputError(
                f"{chain.name}: the move {self} has only a table, which stops at "
                f"{MAX_ENUMERATED_SPINS} spins. Take a smaller model, or another move."
            )
        table = sparse.csr_array(self.table(chain.model, chain.beta), dtype=float, copy=True)
        table.sum_duplicates()
        table.eliminate_zeros()
        if fault := _fault(table, chain.log_stationary):
            raise InputError(f"{chain.name}: the move {self} {fault}. Correct its table.")
        return with_holding(table, chain.holding)

    def transitions(self, chain: "IsingChain") -> int:
        """About how many entries a product with `laplacian` reads."""
        return int(chain.matrix.nnz)

    def laplacian(self, chain: "IsingChain") -> Any:
        """I - D, as a sparse array. Past 1,024 states it needs only `@` and a bound `norm`."""
        return laplacian(chain.matrix)

    def can_solve(self, chain: "IsingChain") -> bool:
        """Whether the gap is to be computed from `laplacian` whenever it is needed."""
        return chain.is_listed

    def closed_form_gaps(self, chain: "IsingChain") -> Gaps | None:
        """At any size. Without them, an eigensolver finds the gaps."""
        return None

    def reduced_gaps(self, chain: "IsingChain") -> Gaps | None:
        """From a smaller problem than that of `laplacian`, if there is one."""
        return None

    def measure_gaps(
        self, chain: "IsingChain", measuring: Measuring
    ) -> SpectrumEnds | Refusal | None:
        """Without the holding, where they cannot be computed. None if it has no way to."""
        return None

    def kernel(self, chain: "IsingChain") -> Kernel | None:
        """For classical runs. Without it no step is timed, and an average's noise is bounded."""
        return None

    def compiled(self, chain: "IsingChain", error: float) -> Compiled:
        """The nearest chain that `walk` takes, with |pi> moved by at most `error`."""
        return Compiled(chain)

    def walk(self, chain: "IsingChain", compilation: str, angle_bits: "Count | None") -> "Bloq":
        """A walk as in `bloqs/walk_interface.py`. Override `coin_rotations` with it."""
        diffusion = bloqs.Diffusion(chain, compilation=compilation, angle_bits=angle_bits)
        return bloqs.SzegedyWalk(diffusion)

    def coin_rotations(self, chain: "IsingChain") -> int:
        """The most rounded rotations in one toss of the walk's coins."""
        return chain.spins

    def lazy_cost_ratio(self, chain: "IsingChain") -> float:
        """Roughly how much dearer a walk call gets if the chain may stay put."""
        return staying_cost_ratio(chain.matrix)

    def reference(self, chain: "IsingChain", holding: float) -> Reference:
        """For the chain that stays put with probability `holding`, and else steps as this does."""
        return TableReference(chain.matrix, holding)


def check_move(move: object) -> Move:
    if not isinstance(move, Move):
        raise InputError(f"expected a move's name, or an instance of Move; got {move!r}.")
    # A setting outside the fields would be missed, and two moves would share their figures.
    with contextlib.suppress(TypeError):
        hash(move)
        if "__attrs_attrs__" in vars(type(move)):
            return move
    raise InputError(
        f"the move {move} cannot be told from others. Decorate its class with attrs.frozen, and "
        "keep its settings in hashable fields."
    )


def _fault(table: sparse.csr_array, log_stationary: np.ndarray) -> str | None:
    """Why the table is not that of an irreducible, reversible chain with this pi."""
    states = len(log_stationary)
    if table.shape != (states, states):
        return f"has a table of the shape {table.shape} for {states:,} states"
    if not ((table.data >= 0).all() and (abs(table.sum(axis=1) - 1) <= _ROUND_OFF).all()):
        return "has a row that is not a distribution"
    # Each flow is divided by the larger pi of its two ends, so that a cold chain's keep digits.
    flows = table.tocoo(copy=True)
    flows.data *= np.exp(np.minimum(log_stationary[flows.row] - log_stationary[flows.col], 0))
    if (abs(flows - flows.T) - _ROUND_OFF * (flows + flows.T)).max() > np.finfo(float).tiny:
        return "is not in detailed balance with exp(-beta E)"
    if csgraph.connected_components(table, directed=False)[0] > 1:
        return "cannot reach every state from every other"
    return None
