"""The key by which a Bloq compares its model's chain."""

from cirqmix.errors import InputError
from cirqmix.models.ising_chain import IsingChain


class _ByValue:
    """Compares chains by the circuits that they give. `Chain` itself compares by identity."""

    def __init__(self, chain: IsingChain) -> None:
        self.chain = chain

    def __hash__(self) -> int:
        return hash((self.chain.beta, self.chain.spins))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _ByValue):
            return NotImplemented
        return self.chain is other.chain or self._value() == other._value()

    def _value(self) -> tuple[str, float | None]:
        try:
            # Rounding may leave the same weights in a finer unit, which takes a wider sum.
            unit = self.chain.integer_model().unit
        except InputError:
            unit = None
        return self.chain._identity, unit


def by_value(chain: object) -> object:
    return _ByValue(chain) if isinstance(chain, IsingChain) else chain
