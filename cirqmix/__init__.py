"""The fault-tolerant cost of sampling Markov chains, and the circuits that prove it.

The Bloqs are in `cirqmix.bloqs` and their plans in `cirqmix.plans`.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from cirqmix import bloqs, plans
    from cirqmix.chains.chain import Chain
    from cirqmix.chains.ising import IsingModel
    from cirqmix.chains.loading import load, load_model
    from cirqmix.engines.bare_walk import walk_distribution
    from cirqmix.engines.circuit import BloqCircuit, to_cirq
    from cirqmix.errors import InputError
    from cirqmix.estimates.counting import Counts, count
    from cirqmix.estimates.job import estimate
    from cirqmix.estimates.physical import Hardware
    from cirqmix.estimates.result import Estimate
    from cirqmix.protocols.algorithms import prepare, prepare_from_samples, prepare_from_uniform
    from cirqmix.protocols.preparation import heralded_preparation
    from cirqmix.protocols.sampler import Sampler, sample
    from cirqmix.protocols.step import Step
    from cirqmix.reports.drawing import draw

__all__ = [
    "BloqCircuit",
    "Chain",
    "Counts",
    "Estimate",
    "Hardware",
    "InputError",
    "IsingModel",
    "Sampler",
    "Step",
    "bloqs",
    "count",
    "draw",
    "estimate",
    "heralded_preparation",
    "load",
    "load_model",
    "plans",
    "prepare",
    "prepare_from_samples",
    "prepare_from_uniform",
    "sample",
    "to_cirq",
    "walk_distribution",
]

# Importing Qualtran takes seconds, so each name is imported on first use.
_HOMES = {
    "chains.chain": ["Chain"],
    "chains.ising": ["IsingModel"],
    "chains.loading": ["load", "load_model"],
    "engines.bare_walk": ["walk_distribution"],
    "engines.circuit": ["BloqCircuit", "to_cirq"],
    "errors": ["InputError"],
    "estimates.counting": ["Counts", "count"],
    "estimates.job": ["estimate"],
    "estimates.physical": ["Hardware"],
    "estimates.result": ["Estimate"],
    "protocols.algorithms": ["prepare", "prepare_from_samples", "prepare_from_uniform"],
    "protocols.preparation": ["heralded_preparation"],
    "protocols.sampler": ["Sampler", "sample"],
    "protocols.step": ["Step"],
    "reports.drawing": ["draw"],
}


def __getattr__(name: str) -> Any:
    if name in ("bloqs", "plans"):
        return importlib.import_module(f"cirqmix.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"cirqmix.{home}"), name)
    raise AttributeError(f"module 'cirqmix' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
