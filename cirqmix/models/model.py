"""What a user can ask of an energy of any kind."""

from typing import Any, Self

import numpy as np

from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import Measuring
from cirqmix.errors import InputError
from cirqmix.models import partition
from cirqmix.models.energies.energy import Energy
from cirqmix.models.energies.known_wells import well_states
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.moves.move import Move, check_move
from cirqmix.models.moves.named import named_move
from cirqmix.models.moves.single_flip.flip import SingleFlip
from cirqmix.models.schedule import choose_schedule


class Model(Energy):
    #: What had to be decided in reading it. Its chains repeat them.
    notes: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        # Reports are built on models, so the import has to wait until here.
        from cirqmix.reports.inspection_report import summary_html

        return summary_html(self)

    def chain(
        self, beta: float, *, acceptance: str = "metropolis", move: Move | str | None = None
    ) -> IsingChain:
        """The chain of a move, with pi proportional to exp(-beta E).

        Args:
            beta: The inverse temperature.
            acceptance: For the flip, "metropolis" or "glauber".
            move: "flip", the default, flips one uniformly chosen spin. Give another move's name
                with its settings, or a `Move`.
        """
        is_named = move is None or isinstance(move, str)
        if move is None or isinstance(move, str):
            move = named_move("flip" if move is None else move)
        if is_named and isinstance(move, SingleFlip):
            move = self._single_flip(move.acceptance if acceptance == "metropolis" else acceptance)
        elif acceptance != "metropolis":
            raise InputError("acceptance belongs to the single flip. With a move, leave it out.")
        chain = IsingChain(self, beta, check_move(move))
        chain.notes = (*self.notes, *chain.notes)
        return chain

    def with_wells(self, wells: Any) -> Self:
        """The same model, with states that are known to be low.

        Measurements of ln Z and of the gap, and the runs of tempering, must account for them or
        give no figure. No sampler is told them.

        Args:
            wells: One state or several, or a dimod `SampleSet`. A state is +-1 or 0 and 1 for each
                spin, {variable: value}, or its index.

        >>> from cirqmix import IsingModel
        >>> IsingModel({(0, 1): -1.0, (1, 2): 1.0}).with_wells([0, 0, 1]).wells.tolist()
        [[1, 1, -1]]
        """
        return self._knowing(well_states(wells, getattr(self, "variables", range(self.spins))))

    def _single_flip(self, acceptance: str) -> SingleFlip:
        """The flip with the best circuit for this kind of energy."""
        return SingleFlip(acceptance)

    def log_partition(
        self, beta: float, *, seed: int = 0, measure_time: float | None = None
    ) -> float | None:
        """ln Z: exact where that is quick, else by Monte Carlo, and None if that does not converge.

        `log_partition_figure` also tells which it was, and the standard error.
        """
        found = self.log_partition_figure(beta, seed=seed, measure_time=measure_time)
        return found.value if found else None

    def log_partition_figure(
        self, beta: float, *, seed: int = 0, measure_time: float | None = None
    ) -> Figure | None:
        """ln Z as `value`, with its `label`, standard `error` and `method`.

        Args:
            beta: The inverse temperature.
            seed: Fixes the result of Monte Carlo.
            measure_time: Its budget in seconds, which is turned into a number of steps.
        """
        measuring = Measuring(measure_time, seed)
        # The exact methods hold for a negative beta too, and annealing never ends at infinity.
        return partition.log_partition(self, beta, measuring if 0 <= beta < np.inf else None)

    def schedule(
        self,
        start: float,
        stop: float,
        *,
        eta: float = 0.5,
        seed: int = 0,
        measure_time: float | None = None,
    ) -> list[float]:
        """Few values of beta from `start` to `stop`, with neighbour overlaps of at least `eta`.

        The steps are the longest possible where `log_partition` is known, allowing for two
        standard errors, and cautious elsewhere. `seed` and `measure_time` are those of its run.

        >>> from cirqmix import IsingModel
        >>> len(IsingModel({(0, 1): -1.0, (1, 2): -1.0}).schedule(0, 2, eta=0.9))
        4
        """
        return choose_schedule(self, start, stop, eta, Measuring(measure_time, seed))
