"""Variable elimination, which samples a sparse model exactly however slowly its chain mixes."""

from cirqmix.estimates.rivals.rival import GapFreeRival, Share
from cirqmix.estimates.rivals.task import Task
from cirqmix.models.energies.elimination import cheapest_elimination
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import precise

_STEPS = (
    "Variable elimination takes one classical step for each entry of its tables, and one for each "
    "spin of a sample."
)


class VariableElimination(GapFreeRival):
    name = "variable elimination"

    def solve(self, task: Task) -> Share | None:
        chain = task.chain
        if not (has_temperature(chain) and isinstance(chain.model, TermEnergy)):
            return None
        found = cheapest_elimination(chain.model)
        # With tables as long as the list of states, it is only enumeration.
        if found is None or sum(found.tables) >= chain.states:
            return None
        entries, spins = sum(found.tables), chain.model.spins
        if task.average is None:
            label = "assumed" if task.marked_count and not chain.is_listed else "computed"
            # Each table waits for an earlier one.
            return Share(entries + precise(task.draws) * spins, label, (_STEPS,), unshared=spins)
        # A pass back through the tables gives the means of the spins and of the terms.
        # The distribution of their sum is a Fourier transform of Z over as many imaginary fields.
        passes = {"energy": 2, "magnetization": 2, "abs-magnetization": spins + 1, "marked": 1}
        if task.average.observable not in passes:
            return None
        steps = passes[task.average.observable] * entries + spins * task.average.marked_count
        return Share(steps, "computed", (_STEPS,), unshared=spins)
