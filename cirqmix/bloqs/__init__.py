"""The paper's subroutines as Qualtran Bloqs. Importing this module imports Qualtran."""

from cirqmix.bloqs.amplification import FixedPointAmplification
from cirqmix.bloqs.diffusion import Diffusion
from cirqmix.bloqs.duplication import CoherentPreparation, StateDuplication
from cirqmix.bloqs.heralded_preparation import HeraldedPreparation, Transfer
from cirqmix.bloqs.ising_walk import IsingWalk
from cirqmix.bloqs.marked import MarkedState, MembershipOracle, Restriction, SparseOracle
from cirqmix.bloqs.partial_reflection import PartialReflection
from cirqmix.bloqs.phase_detection import PhaseDetection, ProjectiveMeasurement
from cirqmix.bloqs.start_states import BasisState, UniformState
from cirqmix.bloqs.szegedy_walk import SzegedyWalk

__all__ = [
    "BasisState",
    "CoherentPreparation",
    "Diffusion",
    "FixedPointAmplification",
    "HeraldedPreparation",
    "IsingWalk",
    "MarkedState",
    "MembershipOracle",
    "PartialReflection",
    "PhaseDetection",
    "ProjectiveMeasurement",
    "Restriction",
    "SparseOracle",
    "StateDuplication",
    "SzegedyWalk",
    "Transfer",
    "UniformState",
]
