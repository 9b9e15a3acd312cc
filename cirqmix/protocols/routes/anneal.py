"""Cools a model from beta = 0, through temperatures that are chosen from ln Z."""

import itertools
import math

import attrs

from cirqmix.chains.figure import Figure, weakest
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import GAP_SECONDS, Measuring
from cirqmix.engines.attempt import Cooling
from cirqmix.errors import InputError
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.schedule import choose_schedule
from cirqmix.plans.annealing import LEAST_OVERLAP, plan_annealing
from cirqmix.plans.numbers import Count, Real, interval, is_symbolic, precise
from cirqmix.protocols.implemented import ImplementedChain, implement
from cirqmix.protocols.own_walk import walked_by
from cirqmix.protocols.planning import plan_attempt
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import AttemptLadder, RouteSummary
from cirqmix.protocols.target import Target
from cirqmix.protocols.tuning import TUNING_SECONDS

# Above this overlap with uniform, the closing herald alone is cheaper than a round before it.
_HERALD_SUFFICES = 0.7
# Where annealing is only a rival, larger chains' hotter gaps are not worth the wait.
_QUICK_GAP_STATES = 2**16
# Hotter chains relax sooner, so each is first tried with a small share of the gap's own time.
_MEASURING_SHARES = (1 / 20, 1 / 3)


def chain_to_cool(chain: AnyChain, route: str) -> IsingChain:
    if chain.own_walk is not None and chain.walk_function is None:
        raise InputError(
            f"the {route} route needs a walk at every temperature, and yours is at one. Give a "
            "function from a chain to its Bloq, or use the coarse or the best route."
        )
    if not has_temperature(chain):
        raise InputError(
            f"the {route} route cools a model, and {chain.name} has no "
            "temperature to lower. Use the coarse or the best route."
        )
    return chain


def supply(
    now: Target, before: Target | None, copies: Count, error: Real, settings: Settings
) -> AttemptLadder:
    given = chain_to_cool(now.tuning.chain, "anneal")
    chains, log_overlaps = now.tuning.once(
        "cooling path", lambda: _path(given, now.tuning.measuring)
    )
    label = weakest(*(figure.label for figure in log_overlaps))
    least = math.exp(interval(log_overlaps[0])[0])
    if len(chains) == 1 and least >= _HERALD_SUFFICES:
        attempt = plan_attempt(now, None, min(least, 1), error, settings.method)
        told = "annealing is told, from ln Z, that the uniform state needs no cooling."
        return AttemptLadder(
            (attempt,), RouteSummary("anneal, 0 stages", (told,), label, log_overlaps[0].error)
        )

    hotter = [_stage(now, chain, settings) for chain in chains[:-1]]
    plan = plan_annealing(
        gaps=[*(stage.gap for stage, _ in hotter), now.implemented.gap],
        overlaps=[max(precise(min(math.exp(f.value), 1)), LEAST_OVERLAP) for f in log_overlaps],
        error=error,
        method=now.implemented.filter_method(settings.method),
        overlap_errors=[math.expm1(2 * figure.error) for figure in log_overlaps],
    )
    betas = ", ".join(f"{chain.beta:.3g}" for chain in chains)
    gaps = [gap for _, gap in hotter]
    told = f"annealing is told a schedule from ln Z, with its overlaps: beta = {betas}."
    summary = RouteSummary(
        "anneal, 1 stage" if len(chains) == 1 else f"anneal, {len(chains)} stages",
        (told, *dict.fromkeys(gap.method for gap in gaps)),
        weakest(label, *(gap.label for gap in gaps)),
        max((gap.error / gap.value / 2 for gap in gaps if gap.error), default=0.0),
    )
    return AttemptLadder(
        (Cooling(now.chain, plan, tuple(stage.chain for stage, _ in hotter)),), summary
    )


def _path(chain: IsingChain, measuring: Measuring) -> tuple[list[IsingChain], list[Figure]]:
    """The chains from the hottest on, and each one's log overlap with the one before."""
    if chain.find_log_f(measuring):
        # Chosen backwards, so that the short step is the hot one, where a reflection is cheapest.
        betas = choose_schedule(chain.model, chain.beta, 0.0, float(LEAST_OVERLAP), measuring)
        chains = [*map(chain.at, betas[:0:-1] or [0.0]), chain]
        overlaps = [a.find_log_overlap(b, measuring) for a, b in itertools.pairwise(chains)]
        if all(overlaps):
            hotter = [walked_by(stage, chain.walk_function) for stage in chains[1:-1]]
            return [*hotter, chain], list(filter(None, overlaps))
    raise InputError(
        f"{chain.name}: annealing needs ln Z, which did not converge. Give a longer measure time, "
        "or take another route."
    )


def _stage(now: Target, chain: IsingChain, settings: Settings) -> tuple[ImplementedChain, Figure]:
    """A hotter chain as the circuit holds it, and its gap. The method is a whole sentence."""
    tuning, gap = now.tuning, now.tuning.gap

    def implemented(bound: Real | None) -> ImplementedChain:
        return tuning.once(
            ("stage", chain, bound, settings.error, settings.method),
            lambda: implement(chain, error=settings.error, method=settings.method, gap=bound),
        )

    is_quick = chain.states <= _QUICK_GAP_STATES or tuning.seconds >= TUNING_SECONDS
    if tuning.simulates and is_quick:
        own = implemented(None)
        if gap is None or isinstance(gap, str) or is_symbolic(gap) or gap > chain.gap:
            return own, Figure(own.gap, method="annealing is told each stage's computed gap.")
        return implemented(gap), Figure(gap, method="the given gap is taken for every stage.")
    is_to_measure = gap == "measure" and not chain.has_known_gap
    for share in _MEASURING_SHARES if is_to_measure else ():
        seconds = (tuning.measuring.seconds or GAP_SECONDS) * share
        found = chain.find_gap(attrs.evolve(tuning.measuring, seconds=seconds, failures=[]))
        if found and found.gap.value > 0:
            told = "annealing is told each stage's measured gap."
            return implemented(interval(found.gap)[0]), found.gap._replace(method=told)
    told = "the gap is assumed to hold at every stage of the annealing."
    if is_to_measure:
        told = "where a stage's own gap could not be measured, the last one's is assumed for it."
    walked: AnyChain = chain
    if chain.own_walk is None:
        error = float(settings.error) / 10
        walked = tuning.once(("walked", chain), lambda: chain.compiled(error).chain)
    return ImplementedChain(walked, now.implemented.gap), Figure(
        now.implemented.gap, "assumed", 0.0, told
    )
