"""The built-in proposals. Each equals its transpose."""

from qualtran import Bloq
from qualtran.bloqs.basic_gates import Hadamard

from cirqmix.gates.each_qubit import EachQubit


def uniform_proposal(spins: int) -> Bloq:
    return EachQubit(Hadamard(), spins)
