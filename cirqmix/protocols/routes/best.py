"""Takes, for each step, the cheapest way whose cost can be stated."""

import contextlib
import functools

import attrs
import sympy

from cirqmix.errors import InputError
from cirqmix.options.algorithm import ROUTES
from cirqmix.plans.numbers import Count, Real, is_symbolic, typical
from cirqmix.protocols.costs.from_pi import expected_bill
from cirqmix.protocols.costs.from_promises import promised_bill
from cirqmix.protocols.costs.success_odds import RIVAL_SECONDS, OddsMaker
from cirqmix.protocols.routes import paper, route_named
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import AttemptLadder, Supply
from cirqmix.protocols.target import Target, known_overlap


def supply(
    now: Target, before: Target | None, copies: Count, error: Real, settings: Settings
) -> Supply:
    if _is_all_formulas(now, copies, settings):
        return paper.supply(now, before, copies, error, settings)
    fresh = functools.partial(_cheapest_fresh, settings)
    ways: list[Supply] = [fresh(now, error, 0)]
    if before and (overlap := known_overlap(before, now)) is not None:
        # The uniform state is nearer than a previous chain's with less than this.
        before = before if overlap * now.chain.states > 1 else None
        settings = attrs.evolve(settings, eta=overlap) if before else settings
    if settings.memory == "quantum":
        stored = before if before and before.remembered else None
        ways.append(paper.quantum_memory(now, stored, error, settings, fresh, by_the_rule=False))
    elif before and (before.remembered or before.knowledge.seed_overlap is None):
        ways.append(paper.by_way_of(before, now, copies, error, settings, fresh))
    return min(ways, key=lambda way: _mean_calls(way, now, before, copies))


def copies_to_make(now: Target, copies: Count, settings: Settings) -> Count:
    """Samples beyond those asked for are made only if they would pay on a chain like this one."""
    made = paper.copies_to_make(now, copies, settings)
    if _is_all_formulas(now, copies, settings) or made == copies:
        return made
    if now.knowledge.seed_overlap is None:
        return copies
    error = now.implemented.working_error(settings.error)
    fresh = functools.partial(_cheapest_fresh, settings)
    carrying = _mean_calls(paper.by_way_of(now, now, made, error, settings, fresh), now, now, made)
    return made if carrying < _mean_calls(fresh(now, error, 0), now, None, copies) else copies


def _is_all_formulas(now: Target, copies: Count, settings: Settings) -> bool:
    """Costs can be put in order only if they are formulas in the gap at most."""
    knowledge = now.knowledge
    figures = knowledge.overlap, knowledge.f, knowledge.weight, now.chain.states
    return is_symbolic(*figures, copies, settings.error, settings.eta)


def _cheapest_fresh(settings: Settings, now: Target, error: Real, wasted: Count) -> AttemptLadder:
    error, ladders = error / sympy.sqrt(1 + wasted), []
    alone = attrs.evolve(settings, memory="classical")
    for name in ROUTES:
        if name != "best":
            with contextlib.suppress(InputError):
                ladders.append(route_named(name).supply(now, None, 1, error, alone))
    # A heuristic has the dearer worst case, so it has to win by a margin.
    return min(
        ladders,
        key=lambda ladder: _mean_calls(ladder, now, None, 1) * (1.02 if ladder.heuristics else 1),
    )


def _mean_calls(way: Supply, now: Target, before: Target | None, copies: Count) -> Real:
    tuning = now.tuning
    if not tuning.simulates:
        return typical(promised_bill(way, copies).walk_calls)
    odds = OddsMaker(tuning.engine, before, RIVAL_SECONDS, tuning.once("odds", dict))
    return expected_bill(way, copies, odds).walk_calls
