"""Targets for chains whose pi is out of reach, made from what the user assumes about them."""

import attrs
import sympy

from cirqmix.chains.figure import Figure
from cirqmix.chains.sized import SizedChain
from cirqmix.errors import InputError
from cirqmix.estimates.request import Request
from cirqmix.plans.numbers import (
    Count,
    Real,
    checked_count,
    checked_fraction,
    checked_states,
    index_bits,
    interval,
    is_symbolic,
    precise,
)
from cirqmix.plans.restriction import MarkedSet
from cirqmix.protocols.implemented import ImplementedChain
from cirqmix.protocols.own_walk import walked_by
from cirqmix.protocols.target import Knowledge, Target, marked_set
from cirqmix.protocols.tuning import Tuning


def sized_chain(request: Request) -> SizedChain:
    if request.states is None or request.gap is None:
        raise InputError("give a chain, or describe one by its states and its gap.")
    states = checked_states(request.states)
    walk_toffoli, walk_qubits = request.walk_toffoli, request.walk_qubits
    if request.walk is not None:
        request.refuse("is counted from your walk", "walk_toffoli", "walk_qubits")
        return walked_by(SizedChain(states), request.walk)
    if walk_toffoli is None:
        if walk_qubits is not None:
            raise InputError("a walk step of your own needs its Toffoli count too.")
        return SizedChain(states)
    bits = index_bits(states)
    least = 2 if is_symbolic(bits) else bits + 1
    qubits = 2 * bits if walk_qubits is None else checked_count("walk_qubits", walk_qubits, least)
    return SizedChain(states, checked_count("walk_toffoli", walk_toffoli, 0), qubits)


def assumed_target(
    implemented: ImplementedChain,
    log_f: Figure | None,
    assumed: Request,
    tuning: Tuning,
    *,
    hands_on: bool,
) -> Target:
    """With `hands_on`, f(pi^M) is the worst for carried samples; else for the marked start."""
    chain = implemented.chain
    states = chain.states if is_symbolic(chain.states) else precise(chain.states)
    knowledge = _knowledge(states, log_f, assumed)
    marked = marked_set(chain, assumed.marked)
    if marked is None and assumed.marked_count is not None:
        marked = MarkedSet(chain.states, assumed.marked_count)
    if marked is None:
        if assumed.marked_weight is not None:
            raise InputError("a marked weight needs the marked states, or their count.")
        return Target(implemented, None, knowledge, tuning)
    return Target(implemented, marked, _with_marked(knowledge, marked, assumed, hands_on), tuning)


def _knowledge(states: Real, log_f: Figure | None, assumed: Request) -> Knowledge:
    """A small f(pi) is the worst from uniform and a large one from seeds, so each takes its end."""
    if assumed.f is not None and assumed.overlap is not None:
        raise InputError("f(pi) fixes the overlap, as f^2 / N. Give only one of the two.")
    middle = sympy.root(states, 4)
    if assumed.f is not None:
        f = _checked_f(states, assumed)
        if is_symbolic(f, states):
            return Knowledge(None, f**2 / states, f**-2, None, f)
        return Knowledge.from_f(states, f)
    if is_symbolic(states, assumed.overlap):
        overlap = 1 / states if assumed.overlap is None else assumed.overlap
        return Knowledge(None, overlap, middle**-2, None, middle)

    overlap, most = 1 / states, sympy.sqrt(states)
    if promises_overlap(assumed, states):
        overlap = assumed.overlap
    elif log_f:
        least, most = (sympy.exp(precise(end)) for end in interval(log_f))
        overlap = max(overlap, least**2 / states)
    f = max(sympy.sqrt(overlap * states), min(most, middle))
    seeds_are_better = f**-2 > overlap * (1 + 1e-9)
    return Knowledge(None, min(overlap, 1), f**-2 if seeds_are_better else None, None, f)


def promises_overlap(assumed: Request, states: Count) -> bool:
    """Every pi has the overlap 1 / N, so a promise of no more than that says nothing."""
    overlap = assumed.overlap
    return overlap is not None and (is_symbolic(overlap, states) or overlap * states > 1 + 1e-9)


def _checked_f(states: Real, assumed: Request) -> Real:
    f = precise(assumed.f)
    if not is_symbolic(f, states) and not (f.is_real and 1 <= f <= sympy.sqrt(states) * (1 + 1e-9)):
        raise InputError(
            f"f(pi) lies between 1 and sqrt(N) = {sympy.N(sympy.sqrt(states), 6)}, "
            f"got {sympy.N(f, 6)}."
        )
    return f


def _with_marked(
    knowledge: Knowledge, marked: MarkedSet, assumed: Request, hands_on: bool
) -> Knowledge:
    """Take f(pi^M) at its worst too, and the marked start where it is the cheaper."""
    if assumed.marked_weight is None:
        raise InputError(
            "pi is not at hand, so the probability of the marked states must be given: set the "
            "marked weight."
        )
    weight = checked_fraction("the marked weight", assumed.marked_weight)
    size = precise(marked.size)
    overlap = weight / (sympy.sqrt(size) if hands_on else size)
    if not is_symbolic(overlap, knowledge.overlap) and knowledge.overlap > overlap:
        return attrs.evolve(knowledge, seed_overlap=None, weight=weight)
    return Knowledge(marked, overlap, overlap if hands_on else None, weight, knowledge.f)
