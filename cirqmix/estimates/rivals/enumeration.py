"""Listing the states with their probabilities, and drawing from the list."""

from cirqmix.chains.chain import check_chain
from cirqmix.estimates.rivals.rival import GapFreeRival, Share
from cirqmix.estimates.rivals.task import Task
from cirqmix.models.ising_chain import has_temperature

_DESCRIBED = (
    "Classical enumeration takes one step for each state. If your chain can only be stepped, and "
    "pi cannot be evaluated, compare with classical mixing alone."
)


class Enumeration(GapFreeRival):
    """It is costed whenever N is known, whether or not this machine could run it."""

    name = "classical enumeration"

    def solve(self, task: Task) -> Share:
        chain, listed = task.chain, task.chain.states
        # A table has to be read whole to find pi, but an energy weighs one state by itself.
        if task.marked_count and (has_temperature(chain) or chain.is_described):
            listed = task.marked_count
        if chain.is_described:
            return Share(listed + task.copies, "assumed", (_DESCRIBED,), pieces=listed)
        # A model's states are weighed from its energy, whatever its move is.
        entries = (
            chain.states * (chain.spins + 1) if chain.spins else check_chain(chain).transitions
        )
        steps = entries * listed // chain.states + task.copies
        return Share(steps, "computed", pieces=listed)
