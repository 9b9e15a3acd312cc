"""Reads any energy as weighted parities, and makes their weights whole for the circuit."""

from typing import NamedTuple

import numpy as np

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import Energy, remembered
from cirqmix.models.energies.listed import ListedEnergy
from cirqmix.models.energies.terms import TermEnergy
from cirqmix.models.energies.units import exact_unit
from cirqmix.models.ising_chain import IsingChain
from cirqmix.plans.terms import Terms
from cirqmix.plans.weighted_parities import WeightedParities, walsh_transform

# A coefficient this far below the largest energy is round-off in the transform.
_ROUND_OFF = 1e-14
_MOST_LISTED_TERMS = 2**16


class WholeTerms(NamedTuple):
    """E = offset + unit * terms, where the weights are whole."""

    unit: float
    terms: WeightedParities


def terms_of(energy: Energy) -> WeightedParities:
    """E - offset."""

    def find() -> WeightedParities:
        if isinstance(energy, TermEnergy):
            return _of_terms(energy._terms)
        return _of_list(energy)

    return remembered(energy, "terms", find)


def _of_terms(terms: Terms) -> WeightedParities:
    blocks = sorted(terms.blocks(), key=lambda block: block.spins.shape[1])
    members = tuple(tuple(row) for block in blocks for row in block.spins.tolist())
    weights = tuple(float(weight) for block in blocks for weight in block.weights)
    return WeightedParities(terms.spins, members, weights)


def _of_list(energy: Energy) -> WeightedParities:
    spins, energies = energy.spins, energy.energies() - energy.offset
    weights = walsh_transform(energies) / len(energies)
    masks = (1 + np.flatnonzero(abs(weights[1:]) > _ROUND_OFF * abs(energies).max())).tolist()
    if len(masks) > _MOST_LISTED_TERMS:
        raise InputError(
            f"{energy.name} is a sum of {len(masks):,} products of spins, and this move's circuit "
            f"takes {_MOST_LISTED_TERMS:,}. Write the energy as arithmetic, for a "
            "MetropolisWalk of your own."
        )
    members = [tuple(s for s in range(spins) if mask >> spins - 1 - s & 1) for mask in masks]
    return WeightedParities(spins, tuple(members), tuple(weights[masks].tolist()))


def rounded(chain: IsingChain, error: float) -> tuple[IsingChain, float]:
    """As `IsingChain.rounded`, for any energy."""
    if isinstance(chain.model, TermEnergy) or chain.is_flat:
        return chain.rounded(error)
    terms = terms_of(chain.model)
    weights = np.array(terms.weights)
    if _known_unit(chain.model):
        return chain, 0.0
    # If no energy moves by more than d, |pi> moves by at most beta d / 2.
    limit = min(2 * error / chain.beta, 1e-3 * chain.model.energy_reach)
    unit = float(abs(weights).max())
    while (moved := float(abs(np.rint(weights / unit) * unit - weights).sum())) > limit:
        unit /= 2
    whole = terms.with_weights(np.rint(weights / unit))
    model = ListedEnergy(chain.model.offset + unit * whole.values(), name=chain.model.name)
    remembered(model, "whole terms", lambda: WholeTerms(unit, whole))
    walked = chain._changed()
    walked.model = model
    return walked, chain.beta * moved / 2


def _known_unit(energy: Energy) -> WholeTerms | None:
    def find() -> WholeTerms | None:
        terms = terms_of(energy)
        weights = np.array(terms.weights)
        unit = exact_unit(weights)
        return WholeTerms(unit, terms.with_weights(np.rint(weights / unit))) if unit else None

    return remembered(energy, "whole terms", find)


def whole_terms(chain: IsingChain) -> WholeTerms:
    """Of a chain that `rounded` gave. A flat one has no terms."""
    if chain.is_flat:
        return WholeTerms(1.0, WeightedParities(chain.spins, (), ()))
    if not isinstance(chain.model, TermEnergy):
        found = _known_unit(chain.model)
        assert found, "the chain has not been rounded"
        return found
    integers = chain.integer_model()
    key = "whole terms", integers.unit
    return remembered(
        chain.model, key, lambda: WholeTerms(integers.unit, _of_terms(integers.terms))
    )
