"""Targets for chains whose pi is out of reach, made from what the user assumes about them."""

import attrs
import sympy

from cirqmix.chains.ising_chain import IsingChain
from cirqmix.chains.sized import SizedChain
from cirqmix.errors import InputError
from cirqmix.plans.numbers import (
    Count,
    Real,
    checked_count,
    checked_fraction,
    checked_states,
    index_bits,
    is_symbolic,
    precise,
)
from cirqmix.plans.restriction import MarkedSet
from cirqmix.protocols.implemented import ImplementedChain
from cirqmix.protocols.target import Knowledge, Target


@attrs.frozen(kw_only=True)
class Assumed:
    """The user's figures for pi. Each that is None is taken at its worst."""

    overlap: Real | None = None
    f: Real | None = None
    marked: MarkedSet | None = None
    marked_weight: Real | None = None


def sized_chain(states: Count, walk_toffoli: Count | None, walk_qubits: Count | None) -> SizedChain:
    states = checked_states(states)
    if walk_toffoli is None:
        if walk_qubits is not None:
            raise InputError("a walk step of your own needs its Toffoli count too.")
        return SizedChain(states)
    bits = index_bits(states)
    least = 2 if is_symbolic(bits) else bits + 1
    qubits = 2 * bits if walk_qubits is None else checked_count("walk_qubits", walk_qubits, least)
    return SizedChain(states, checked_count("walk_toffoli", walk_toffoli, 0), qubits)


def assumed_target(implemented: ImplementedChain, assumed: Assumed, *, hands_on: bool) -> Target:
    """With `hands_on`, an unknown f(pi) is the worst for carried samples; else for uniform."""
    chain = implemented.chain
    states = chain.states if is_symbolic(chain.states) else precise(chain.states)
    f = _known_f(chain, states, assumed)
    worst_f = sympy.root(states, 4)
    if f is None:
        knowledge = Knowledge(None, 1 / states, None, None, worst_f)
        if hands_on:
            knowledge = Knowledge(None, worst_f**-2, worst_f**-2, None, worst_f)
    elif is_symbolic(f, states):
        knowledge = Knowledge(None, f**2 / states, f**-2 if hands_on else None, None, f)
    else:
        knowledge = Knowledge.from_f(states, f)
    if assumed.overlap is not None:
        knowledge = attrs.evolve(knowledge, overlap=checked_fraction("overlap", assumed.overlap))
    if assumed.marked is None:
        if assumed.marked_weight is not None:
            raise InputError("a marked weight needs the marked states, or their count.")
        return Target(implemented, None, knowledge)
    return Target(implemented, assumed.marked, _with_marked(knowledge, assumed, hands_on))


def _known_f(chain: SizedChain | IsingChain, states: Real, assumed: Assumed) -> Real | None:
    if assumed.f is not None and assumed.overlap is not None:
        raise InputError("f(pi) fixes the overlap, as f^2 / N. Give only one of the two.")
    if assumed.overlap is not None:
        f = sympy.sqrt(states * checked_fraction("overlap", assumed.overlap))
        return f if is_symbolic(f) else max(f, 1)
    if assumed.f is None:
        log_f = chain.log_f if isinstance(chain, IsingChain) else None
        return None if log_f is None else sympy.exp(precise(log_f))
    f = precise(assumed.f)
    if not is_symbolic(f, states) and not (f.is_real and 1 <= f <= sympy.sqrt(states) * (1 + 1e-9)):
        raise InputError(
            f"f(pi) lies between 1 and sqrt(N) = {sympy.N(sympy.sqrt(states), 6)}, "
            f"got {sympy.N(f, 6)}."
        )
    return f


def _with_marked(knowledge: Knowledge, assumed: Assumed, hands_on: bool) -> Knowledge:
    """Take f(pi^M) at its worst too, and the marked start where it is the cheaper."""
    assert assumed.marked
    if assumed.marked_weight is None:
        raise InputError(
            "pi is not at hand, so the probability of the marked states must be given: set the "
            "marked weight."
        )
    weight = checked_fraction("the marked weight", assumed.marked_weight)
    size = precise(assumed.marked.size)
    overlap = weight / (sympy.sqrt(size) if hands_on else size)
    if not is_symbolic(overlap, knowledge.overlap) and knowledge.overlap > overlap:
        return attrs.evolve(knowledge, seed_overlap=None, weight=weight)
    return Knowledge(assumed.marked, overlap, overlap if hands_on else None, weight, knowledge.f)
