"""Other ways to the same samples. Each is a `Rival` in a file of its own, listed here."""

from cirqmix.estimates.rivals.annealing import Annealing
from cirqmix.estimates.rivals.classical_mixing import ClassicalMixing
from cirqmix.estimates.rivals.elimination import VariableElimination
from cirqmix.estimates.rivals.enumeration import Enumeration
from cirqmix.estimates.rivals.measured_mixing import MeasuredMixing
from cirqmix.estimates.rivals.measured_proposals import MeasuredProposals
from cirqmix.estimates.rivals.rival import GapFreeRival, Rival
from cirqmix.estimates.rivals.variants import (
    ClassicalMemory,
    FromUniform,
    OwnRoute,
    QuantumMemory,
    Textbook,
)

#: Tempering takes seconds to run, so `Rivals.try_tempering` adds it only where it is needed.
EXACT_RIVALS: tuple[type[GapFreeRival], ...] = (Enumeration, VariableElimination)
RIVALS: tuple[type[Rival], ...] = (
    ClassicalMixing,
    MeasuredMixing,
    *EXACT_RIVALS,
    FromUniform,
    Annealing,
    ClassicalMemory,
    QuantumMemory,
    Textbook,
    OwnRoute,
    MeasuredProposals,
)
