"""The chain that the circuit walks on: the user's, rounded if it must be and lazy if that pays."""

import math

import attrs

from cirqmix.chains.chain import Chain, check_chain
from cirqmix.chains.interface import AnyChain
from cirqmix.errors import InputError
from cirqmix.models.moves.sweep.move import sweeps
from cirqmix.plans.attempts import MAX_WORKING_ERROR
from cirqmix.plans.filters import ALTERNATING
from cirqmix.plans.numbers import Real, checked_fraction, is_symbolic

# Rounded weights take a tenth of the error. The cap keeps their effect on the gap below 1%.
_WEIGHT_SHARE, _MAX_WEIGHT_ERROR, _ROUNDED_GAP = 0.1, 5e-4, 0.99


@attrs.frozen
class ImplementedChain:
    chain: AnyChain
    #: The lower bound on its gap that the filters are planned for.
    gap: Real
    #: A bound on the trace distance between its |pi> and that of the user's chain.
    bias: float = 0.0
    #: How it differs from the user's chain.
    notes: tuple[str, ...] = ()
    #: The holding probability that was mixed in.
    holding: float = 0.0
    #: The share of each step's chance that the circuit is sure to keep. `gap` allows for it.
    gap_kept: float = 1.0

    def working_error(self, error: Real) -> Real:
        """The error that the circuit is planned for."""
        return error if is_symbolic(error) else min(error - self.bias, MAX_WORKING_ERROR)

    def filter_method(self, method: str, *others: "ImplementedChain") -> str:
        """The `method` of a plan whose filters are on this chain, and on any others."""
        chains = [each.chain for each in (self, *others)]
        alternate = all(sweeps(c) and c.own_walk is None and not c.holding for c in chains)
        return ALTERNATING if alternate and method == "tuned" else method


def implement(chain: AnyChain, *, error: Real, method: str, gap: Real | None) -> ImplementedChain:
    """Settle rounding, laziness and the gap to plan for. `gap` is the user's own lower bound."""
    chain = check_chain(chain)
    if is_symbolic(error):
        raise InputError("a given chain needs a number as its error. Describe it for a formula.")
    if gap == "measure" and not chain.has_known_gap:
        raise InputError(
            f"{chain.name}: only `estimate` and `inspect` measure a gap. Give the number here."
        )
    gap = None if gap in (None, "measure") else checked_fraction("gap", gap)
    if chain.own_walk is not None:
        return _as_given(chain, gap, method)
    walked, bias, margin, changes = chain.compiled(
        min(_WEIGHT_SHARE * float(error), _MAX_WEIGHT_ERROR)
    )
    notes, holding = [*chain.notes, *changes], 0.0
    if gap is not None and _user_gap_applies(chain, gap):
        gap *= _ROUNDED_GAP if bias else 1
    else:
        walked, gap, holding = _with_best_laziness(check_chain(walked), method)
        if holding:
            notes.append(
                f"the circuit stays put with probability {holding:.4g} at each step. That keeps "
                f"pi and widens the gap to {gap:.4g}."
            )
    named = tuple(f"{chain.name}: {note}" for note in notes)
    return ImplementedChain(
        walked, gap if margin == 1 else gap * margin, bias, named, holding, margin
    )


def _as_given(chain: Chain, gap: Real | None, method: str) -> ImplementedChain:
    notes = tuple(f"{chain.name}: {note}" for note in chain.notes)
    if gap is None or not _user_gap_applies(chain, gap):
        gaps = chain.gaps
        gap = (min(gaps.upper, 1.0) if method == "textbook" else gaps.absolute) - gaps.uncertainty
        if gap <= 0:
            raise InputError(f"{chain.name} is periodic. Give a lazy chain, and its walk.")
    return ImplementedChain(chain, gap, 0.0, notes)


def _user_gap_applies(chain: Chain, gap: Real) -> bool:
    """Refuse a gap that is known to be too large. A periodic chain keeps its own, lazy gap."""
    if not chain.has_known_gap:
        return True
    if is_symbolic(gap):
        return False
    try:
        gaps = chain.gaps
    except InputError:
        return True
    if gaps.lower == 0:
        return False
    if gap > gaps.absolute + gaps.uncertainty:
        raise InputError(
            f"{chain.name}: the given gap, {float(gap):.10g}, is above the chain's own, "
            f"{chain.gap:.10g}, so the samples would be wrong. Lower it or leave it out."
        )
    return True


def _with_best_laziness(chain: Chain, method: str) -> tuple[Chain, float, float]:
    """The chain to walk on, a lower bound on its gap, and the holding probability mixed in."""
    gaps = chain.gaps
    if method == "textbook":
        # Phase estimation sees an eigenvalue near -1 as a phase near pi, far from 0.
        return chain, min(gaps.upper - gaps.uncertainty, 1.0), 0.0
    plain = gaps.absolute - gaps.uncertainty
    holding = gaps.best_holding
    lazy = gaps.lazy(holding).absolute - gaps.uncertainty
    # Walk calls fall as the root of the gap, while staying put makes each call dearer.
    if not holding or (plain > 0 and math.sqrt(lazy / plain) <= chain.lazy_cost_ratio):
        return chain, plain, 0.0
    return chain.lazy(holding), lazy, holding
