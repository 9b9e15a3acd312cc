"""The sweep, for a pairwise energy whose graph has two colours."""

from typing import TYPE_CHECKING, Any, TypeGuard

import attrs
from scipy import sparse

from cirqmix import bloqs
from cirqmix.chains.chain import with_holding
from cirqmix.chains.interface import Compiled
from cirqmix.chains.measuring import Measuring
from cirqmix.chains.spectrum import MAX_DENSE_STATES, Gaps
from cirqmix.errors import GapTooSmall, InputError
from cirqmix.models.energies.energy import Energy, remembered
from cirqmix.models.energies.pairs import pairwise
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.monte_carlo.relaxation import Refusal, SpectrumEnds
from cirqmix.models.moves.move import Move
from cirqmix.models.moves.single_flip.on_pairs import rounding_notes
from cirqmix.models.moves.sweep.colours import colours_of
from cirqmix.models.moves.sweep.conditionals import Conditionals
from cirqmix.models.moves.sweep.runs import SweepKernel, find_ends
from cirqmix.plans.sweep_layout import ColourLayout, plan_colour

if TYPE_CHECKING:
    from qualtran import Bloq

    from cirqmix.plans.numbers import Count

MAX_TABLED_SPINS = 12


@attrs.frozen
class Sweep(Move):
    """Resamples the outer colour, the inner, and the outer again.

    The last makes the chain reversible. It changes no eigenvalue, and the next step repeats it, so
    neither a circuit's filter nor a classical run pays for it.
    """

    def __str__(self) -> str:
        return "sweep"

    def check(self, energy: Energy) -> None:
        colours_of(energy)

    def matrix(self, chain: IsingChain) -> sparse.csr_array:
        if chain.spins > MAX_TABLED_SPINS:
            raise InputError(
                f"{chain.name}: a sweep reaches every state, so its table stops at "
                f"{MAX_TABLED_SPINS} spins. Take a smaller model."
            )
        return with_holding(sparse.csr_array(conditionals(chain).table()), chain.holding)

    def transitions(self, chain: IsingChain) -> int:
        return 8 * chain.states

    def laplacian(self, chain: IsingChain) -> Any:
        return super().laplacian(chain) if chain.states <= MAX_DENSE_STATES else conditionals(chain)

    def closed_form_gaps(self, chain: IsingChain) -> Gaps | None:
        if chain.beta and pairwise(chain.model).couplings.nnz:
            return None
        # Independent spins are sampled afresh.
        return Gaps(1.0, 1.0, 0.0).lazy(chain.holding)

    def reduced_gaps(self, chain: IsingChain) -> Gaps:
        try:
            return conditionals(chain).gaps()
        except GapTooSmall as problem:
            problem.args = (f"{chain.name}: {problem}",)
            raise

    def measure_gaps(self, chain: IsingChain, measuring: Measuring) -> SpectrumEnds | Refusal:
        return find_ends(pairwise(chain.model), chain.beta, measuring)

    def kernel(self, chain: IsingChain) -> SweepKernel:
        return SweepKernel(pairwise(chain.model), chain.beta)

    def compiled(self, chain: IsingChain, error: float) -> Compiled:
        if chain.is_flat or not any(layout.wide.size for layout in layouts(chain)):
            return Compiled(chain)
        walked, bias = chain.rounded(error)
        return Compiled(walked, bias, notes=tuple(rounding_notes(walked, bias)))

    def walk(self, chain: IsingChain, compilation: str, angle_bits: "Count | None") -> "Bloq":
        return bloqs.SweepWalk(chain, compilation=compilation, angle_bits=angle_bits)

    def coin_rotations(self, chain: IsingChain) -> int:
        outer, inner = (layout.roundings for layout in layouts(chain))
        return 2 * outer + inner

    def lazy_cost_ratio(self, chain: IsingChain) -> float:
        # A lazy sweep does without the alternating filter.
        return 2.1


def sweeps(chain: object) -> TypeGuard[IsingChain]:
    return has_temperature(chain) and isinstance(chain.move, Sweep)


def conditionals(chain: IsingChain) -> Conditionals:
    chain.model.energies()  # Refuses a model whose states cannot be listed.
    return Conditionals(pairwise(chain.model), chain.beta, 1 - chain.holding)


def layouts(chain: IsingChain) -> tuple[ColourLayout, ...]:
    """How the circuit turns the outer and the inner colour, at any beta."""
    model = pairwise(chain.model)
    return remembered(
        model,
        "sweep layouts",
        lambda: tuple(
            plan_colour(model.couplings, model.fields, spins) for spins in colours_of(model)
        ),
    )
