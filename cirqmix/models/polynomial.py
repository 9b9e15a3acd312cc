"""Models with terms of three or more spins."""

from cirqmix.models.energies.polynomial import PolynomialEnergy
from cirqmix.models.model import Model
from cirqmix.models.moves.single_flip.on_pairs import LocalFieldFlip


class PolynomialModel(Model, PolynomialEnergy):
    """E(s) = offset + the sum over terms of a weight times a product of spins, each +-1.

    Make one with `IsingModel.from_polynomial` or `load_model`. It has all the methods of an
    `IsingModel`, and `terms` in place of `couplings` and `fields`.
    """

    def _single_flip(self, acceptance: str) -> LocalFieldFlip:
        return LocalFieldFlip(acceptance)
