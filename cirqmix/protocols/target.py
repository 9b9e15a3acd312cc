"""What one step aims at, and what the algorithm is allowed to know about it."""

import re
import weakref
from collections.abc import Iterable

import attrs
import numpy as np
import sympy

from cirqmix.chains.chain import Chain, check_chain
from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.engines.attempt import Start
from cirqmix.engines.overlaps import log_weight, true_overlap
from cirqmix.errors import InputError
from cirqmix.plans.numbers import (
    Count,
    Real,
    checked_count,
    checked_fraction,
    interval,
    is_symbolic,
    precise,
)
from cirqmix.plans.restriction import MarkedSet
from cirqmix.protocols.implemented import ImplementedChain, implement
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.tuning import Tuning

Marked = Iterable[int | str] | None

_INDEX = re.compile(r"[0-9]{1,4000}")
_RANGE = re.compile(r"([0-9]{1,18})-([0-9]{1,18})")
_LONGEST_RANGE = 2**20


@attrs.frozen
class Knowledge:
    """The figures of the "known" variant. Where one is None, the algorithm doubles instead."""

    #: The better of the start states that need no sample, and its overlap with |pi>.
    start: Start = None
    overlap: Real | None = None
    #: 1 / (mean of pi(x)^(-1/2) over carried samples)^2, if they are the better start.
    seed_overlap: Real | None = None
    #: The probability of the marked set.
    weight: Real | None = None
    f: Real = None

    @classmethod
    def from_f(
        cls,
        states: Count,
        f: Real,
        marked: MarkedSet | None = None,
        weight: Real = None,
        marked_f: Real = None,
    ) -> "Knowledge":
        """Pick the cheapest start, from f(pi) and, with marked states, mu and f(pi^M)."""
        start, overlap, seed_overlap = None, f**2 / states, 1 / f**2
        if marked is not None:
            seed_overlap = weight / marked_f**2
            if weight * marked_f**2 / marked.size > overlap:
                start, overlap = marked, weight * marked_f**2 / marked.size
        better = seed_overlap if seed_overlap > overlap * (1 + 1e-9) else None
        return cls(start, min(overlap, 1), better, weight, f)


@attrs.frozen
class Target:
    implemented: ImplementedChain
    marked: MarkedSet | None
    knowledge: Knowledge
    tuning: Tuning = attrs.field(eq=False)
    #: As the previous step's target: whether its samples, or its copy, were carried.
    remembered: bool = True

    @property
    def chain(self) -> AnyChain:
        return self.implemented.chain


def aim_at(
    chain: AnyChain,
    settings: Settings,
    *,
    marked: Marked = None,
    gap: Real | None = None,
    start: int | str | None = None,
    overlap: Real | None = None,
) -> Target:
    """The target for a chain whose states can be listed."""
    implemented = implement(chain, error=settings.error, method=settings.method, gap=gap)
    marks = marked_set(chain, marked)
    knowledge = learn(
        check_chain(implemented.chain), marks, known=settings.reads_pi, start=start, overlap=overlap
    )
    return Target(implemented, marks, knowledge, Tuning(chain, gap))


def check_same_states(previous: AnyChain, chain: AnyChain) -> None:
    if previous.states != chain.states:
        raise InputError(
            f"{previous.name} has {previous.states:,} states and {chain.name} has "
            f"{chain.states:,}. The chains of a sequence share their states; run these separately."
        )
    if previous.labels and chain.labels and previous.labels != chain.labels:
        raise InputError(
            f"{previous.name} and {chain.name} label their states differently. Give the same "
            "states in the same order."
        )


def known_overlap(before: Target, now: Target) -> Real | None:
    """|<pi_before|pi_now>|^2. None where it is out of reach, or `now` stands in for `before`."""
    logarithm = neighbour_log_overlap(before, now)
    return logarithm and sympy.exp(precise(interval(logarithm)[0]))


def neighbour_log_overlap(before: Target, now: Target) -> Figure | None:
    first, second, tuning = before.tuning.chain, now.tuning.chain, now.tuning
    if first is second:
        return None
    key = "overlap with", weakref.ref(first)
    return tuning.once(key, lambda: first.find_log_overlap(second, tuning.measuring))


def overlap_below_eta(before: Target, now: Target, eta: Real) -> Real | None:
    """The two chains' overlap, if it is known to break the promise."""
    overlap = known_overlap(before, now)
    if overlap is None or is_symbolic(eta):
        return None
    return overlap if overlap < eta * (1 - 1e-9) else None


def reusable(marked: Marked) -> Marked:
    """The marked states in a form that each chain of a sequence can read again."""
    return marked if marked is None or isinstance(marked, str | int) else list(marked)


def marked_set(chain: AnyChain, marked: Marked) -> MarkedSet | None:
    """The user's marked states: indices, labels, and ranges such as "4-7"."""
    if marked is None:
        return None
    labels = set(chain.labels or ())
    named: list[int | str] = []
    for state in [marked] if isinstance(marked, str | int) else marked:
        span = isinstance(state, str) and state not in labels and _RANGE.fullmatch(state)
        if span and not 0 <= int(span[2]) - int(span[1]) < _LONGEST_RANGE:
            raise InputError(f"the range {state} must rise, by less than {_LONGEST_RANGE:,}.")
        named += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [state]
    return MarkedSet.of(chain.states, _state_indices(chain, named))


def state_index(chain: AnyChain, state: int | str) -> int:
    return _state_indices(chain, [state])[0]


def _state_indices(chain: AnyChain, states: list[int | str]) -> list[int]:
    """An int is an index. Text is a label, or an index where no label is a number."""
    labels = chain.labels or ()
    positions = {label: index for index, label in enumerate(labels)}
    takes_digits = not any(_INDEX.fullmatch(label) for label in labels)

    def index_of(state: int | str) -> int:
        if not isinstance(state, str):
            index = checked_count("a state's index", state, 0)
        elif state in positions:
            return positions[state]
        elif takes_digits and _INDEX.fullmatch(state):
            index = int(state)
        else:
            known = f"its labels are {', '.join(labels[:8])}" if labels else "it has no labels"
            raise InputError(f"{chain.name} has no state {state!r}: {known}.")
        if not is_symbolic(chain.states) and index >= chain.states:
            raise InputError(f"{chain.name} has no state {index}: they run to {chain.states - 1}.")
        return int(index)

    return list(map(index_of, states))


def learn(
    chain: Chain,
    marked: MarkedSet | None,
    *,
    known: bool,
    start: int | str | None = None,
    overlap: Real | None = None,
) -> Knowledge:
    """What the user's options tell the algorithm. Only `known` passes on figures of pi."""
    knowledge = Knowledge()
    if known:
        log_mu, logs = log_weight(chain, marked)
        knowledge = Knowledge.from_f(
            chain.states,
            precise(chain.f),
            marked,
            weight=sympy.exp(precise(log_mu)),
            marked_f=max(np.exp(logs / 2).sum(), 1.0),
        )
    if overlap is not None:
        overlap = checked_fraction("overlap", overlap)
    if start is None and (overlap is None or overlap * chain.states <= 1):
        # Every pi overlaps that much with the uniform state.
        return knowledge
    if overlap is None and not known:
        raise InputError(
            "a basis state's overlap with |pi> can be arbitrarily small. Give a lower bound on it "
            "as the overlap, or use the known variant."
        )
    index = None if start is None else state_index(chain, start)
    actual = true_overlap(chain, index)
    if overlap is not None and overlap > actual * (1 + 1e-9):
        raise InputError(
            f"{chain.name}: the given overlap, {sympy.N(overlap, 6)}, is above the true one, "
            f"{sympy.N(actual, 6)}, so the error bound would not hold. Lower it or leave it out."
        )
    return attrs.evolve(knowledge, start=index, overlap=overlap or actual)
