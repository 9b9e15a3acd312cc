"""The single flip on a list of terms, where a local field replaces the table at any size."""

from typing import TYPE_CHECKING, TypeGuard

import attrs
import numpy as np

from cirqmix import bloqs
from cirqmix.chains.interface import Compiled
from cirqmix.chains.measuring import Measuring
from cirqmix.models.energies.energy import Energy
from cirqmix.models.energies.terms import of_terms
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.monte_carlo.relaxation import Refusal, SpectrumEnds
from cirqmix.models.monte_carlo.replicas import Replicas, Trace
from cirqmix.models.moves.single_flip.flip import SingleFlip
from cirqmix.models.moves.single_flip.large_gap import find_ends
from cirqmix.models.moves.single_flip.reference import FlipReference

if TYPE_CHECKING:
    from qualtran import Bloq

    from cirqmix.plans.numbers import Count

#: Up to this local field, in units, the Glauber factor has a table entry for every value.
EXACT_GLAUBER_FIELD = 1023
#: Past it the factor is rounded down by at most 3%, and so is the gap.
COARSE_GLAUBER_GAP = 0.97


@attrs.frozen
class LocalFieldFlip(SingleFlip):
    #: As for `IsingWalk`.
    one_coin: bool = False

    def check(self, energy: Energy) -> None:
        of_terms(energy)

    def measure_gaps(self, chain: IsingChain, measuring: Measuring) -> SpectrumEnds | Refusal:
        return find_ends(of_terms(chain.model), chain.beta, self.is_glauber, measuring)

    def kernel(self, chain: IsingChain) -> "_Kernel":
        return _Kernel(Replicas(of_terms(chain.model)), chain.beta, self.is_glauber)

    def compiled(self, chain: IsingChain, error: float) -> Compiled:
        walked, bias = chain.rounded(error)
        integers, notes, gap_kept = walked.integer_model(), rounding_notes(walked, bias), 1.0
        if self.is_glauber and integers.largest_field > EXACT_GLAUBER_FIELD:
            gap_kept = COARSE_GLAUBER_GAP
            notes.append(
                "the Glauber factor is tabulated coarsely: it keeps pi and 97% of the gap."
            )
        return Compiled(walked, bias, gap_kept, tuple(notes))

    def walk(self, chain: IsingChain, compilation: str, angle_bits: "Count | None") -> "Bloq":
        return bloqs.IsingWalk(
            chain, compilation=compilation, angle_bits=angle_bits, one_coin=self.one_coin
        )

    def coin_rotations(self, chain: IsingChain) -> int:
        from cirqmix.plans.boltzmann_coins import most_coins

        return 1 if self.one_coin else most_coins(chain.integer_model().largest_field)

    def lazy_cost_ratio(self, chain: IsingChain) -> float:
        return 1.25

    def reference(self, chain: IsingChain, holding: float) -> FlipReference:
        moving = (1 - holding) * (1 - chain.holding)
        return FlipReference(of_terms(chain.model), chain.beta, self.is_glauber, moving)


def rounding_notes(walked: IsingChain, bias: float) -> list[str]:
    if not bias:
        return []
    return [
        f"the weights are rounded to multiples of {walked.integer_model().unit:.3g}, which moves "
        f"|pi> by at most {bias:.2g}. That is part of the error."
    ]


def takes_ising_walk(chain: object) -> TypeGuard[IsingChain]:
    return has_temperature(chain) and isinstance(chain.move, LocalFieldFlip)


class _Kernel:
    def __init__(self, replicas: Replicas, beta: float, glauber: bool) -> None:
        self._replicas, self._rule = replicas, (beta, glauber)
        self.sweep_steps, self.step_cost = replicas.spins, replicas.attempt_cost(0.3)

    def step_seconds(self) -> float:
        return self._replicas.step_seconds(*self._rule)

    def random_states(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._replicas.random_states(count, rng)

    def run(self, states: np.ndarray, sweeps: int, rng: np.random.Generator) -> Trace:
        return self._replicas.run(states, *self._rule, self.sweep_steps, sweeps, rng)
