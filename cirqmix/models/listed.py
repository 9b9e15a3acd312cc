"""Models that are given by the energy of every state."""

from cirqmix.models.energies.listed import ListedEnergy
from cirqmix.models.model import Model


class ListedModel(Model, ListedEnergy):
    """Any energy on up to 20 bits, with the chains, schedules and ln Z of an `IsingModel`.

    Args:
        energies: One for each of the 2^n states, by index.
        name: A name for messages and tables.

    >>> round(ListedModel([0, 1, 1, 2]).chain(1.0, move="uniform").gap, 4)
    0.4678
    """
