"""Costs a whole job: one chain or a sequence, given or only described."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import attrs
import sympy

from cirqmix.chains.chain import Chain
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import InputError
from cirqmix.estimates.bounds import promised_bill, worst_bill
from cirqmix.estimates.classical import mixing_steps
from cirqmix.estimates.expectation import expected_bill
from cirqmix.estimates.naming import Names
from cirqmix.estimates.odds import OddsMaker
from cirqmix.estimates.pricing import SMALLEST_SYMBOLIC_GAP, price_step
from cirqmix.estimates.result import Estimate
from cirqmix.estimates.summary import Basis, Summary
from cirqmix.estimates.targets import Assumed, assumed_target, sized_chain
from cirqmix.plans.numbers import (
    Count,
    Real,
    check_choice,
    checked_count,
    checked_fraction,
    is_symbolic,
    largest,
)
from cirqmix.plans.restriction import MarkedSet
from cirqmix.plans.transition_tables import COMPILATIONS
from cirqmix.protocols.implemented import ImplementedChain, implement
from cirqmix.protocols.planning import plan_step
from cirqmix.protocols.sampler import with_last_flag
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import Marked, Target, aim_at, check_same_states, marked_set

GAP = sympy.Symbol("gap", positive=True)
_MAX_ANGLE_BITS = 4096


class _Stage(NamedTuple):
    now: Target
    before: Target | None
    #: Whether a further step needs carried samples.
    hands_on: bool
    #: Whether pi is at hand for both targets.
    is_listed: bool


def estimate(
    chains: Chain | Iterable[Chain] | None = None,
    *,
    error: Real = 1e-3,
    method: str = "tuned",
    copies: Count = 1,
    known: bool = False,
    eta: Real = 0.5,
    failure: float = 1e-6,
    memory: str = "classical",
    marked: Marked = None,
    compilation: str = "qrom",
    angle_bits: int | None = None,
    start: int | str | None = None,
    states: Count | None = None,
    gap: Real | None = None,
    overlap: Real | None = None,
    f: Real | None = None,
    marked_count: Count | None = None,
    marked_weight: Real | None = None,
    walk_toffoli: Count | None = None,
    walk_qubits: Count | None = None,
    mid_sequence: bool = False,
) -> Estimate:
    """Cost the job that `sample` would run, without unrolling any circuit.

    Args:
        chains: One chain or a sequence. Without it, `states` and `gap` describe a chain, and
            the figures that describe it may be SymPy symbols.
        error, method, known, eta, failure, memory: As for `Sampler`.
        copies, marked, start: As for `Sampler.step`.
        compilation: "qrom", which is cheap in T, or "rotations", which the Cirq engine runs.
        angle_bits: Overrides the precision of "qrom". The error that results is `error_bound`.
        states: N, for a described chain.
        gap: A lower bound on the gap. A model past 20 spins without one gives a formula.
        overlap: A lower bound on |<start|pi>|^2. A described chain without it is costed as one
            step in the middle of a sequence.
        f: f(pi), where it cannot be computed. Without it the worst case is taken.
        marked_count: M, for a described chain.
        marked_weight: mu, the probability of the marked states, where it cannot be computed.
        walk_toffoli, walk_qubits: The cost of your own walk step, for a described chain.
        mid_sequence: Cost the first chain as if one like it had come before, and another will
            follow the last.

    >>> estimate(states=1024, gap=1e-4, overlap=2**-10).preparation.walk_calls < 20_000
    True
    """
    settings = Settings(
        error=error, method=method, known=known, eta=eta, failure=failure, memory=memory
    )
    copies = checked_count("copies", copies, 1)
    _check_compilation(compilation, angle_bits)
    assumed = Assumed(overlap=overlap, f=f, marked_weight=marked_weight)
    if chains is None:
        _refuse("belongs to a given chain, not a described one", start=start)
        if states is None or gap is None:
            raise InputError("give a chain, or describe one by its states and its gap.")
        chain = sized_chain(states, walk_toffoli, walk_qubits)
        if marked is not None:
            assumed = attrs.evolve(assumed, marked=MarkedSet.of(states, marked))  # type: ignore[arg-type]
        elif marked_count is not None:
            assumed = attrs.evolve(assumed, marked=MarkedSet(states, marked_count))
        in_sequence = mid_sequence or overlap is None
        implemented = ImplementedChain(chain, checked_fraction("gap", gap))
        target = assumed_target(implemented, assumed, hands_on=in_sequence)
        stages: Iterable[_Stage] = [
            _Stage(target, target if in_sequence else None, in_sequence, False)
        ]
    else:
        _refuse(
            "describes a chain, so it cannot go with a given one",
            states=states,
            marked_count=marked_count,
            walk_toffoli=walk_toffoli,
            walk_qubits=walk_qubits,
        )
        marked = marked if marked is None or isinstance(marked, str | int) else list(marked)
        stages = _given_stages(chains, settings, assumed, marked, gap, start, mid_sequence)

    summary = Summary(settings, Names(), assumed, gap_given=gap is not None)
    engine = FastEngine()
    for stage in stages:
        _cost_stage(stage, copies, compilation, angle_bits, engine, summary)
    return summary.finish()


def _check_compilation(compilation: str, angle_bits: int | None) -> None:
    check_choice("compilation", compilation, COMPILATIONS)
    if angle_bits is None:
        return
    if compilation != "qrom":
        raise InputError("angle_bits belongs to the 'qrom' compilation; rotations are not rounded.")
    if not is_symbolic(angle_bits) and checked_count("angle_bits", angle_bits, 1) > _MAX_ANGLE_BITS:
        raise InputError(f"angle_bits is at most {_MAX_ANGLE_BITS}, got {angle_bits}.")


def _refuse(why: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} {why}. Leave it out.")


def _given_stages(
    chains: Chain | Iterable[Chain],
    settings: Settings,
    assumed: Assumed,
    marked: Marked,
    gap: Real | None,
    start: int | str | None,
    mid_sequence: bool,
) -> Iterator[_Stage]:
    previous, before, was_listed = None, None, True
    for chain, last in with_last_flag(chains):
        if previous:
            check_same_states(previous, chain)
        hands_on = mid_sequence or not last
        is_listed = chain.is_listed and assumed.f is None and _has_spectrum(chain, gap)
        if is_listed:
            _refuse("is computed for this chain", marked_weight=assumed.marked_weight)
            now = handed = aim_at(
                chain, settings, marked=marked, gap=gap, start=start, overlap=assumed.overlap
            )
        else:
            _refuse("needs a chain whose pi can be computed", start=start)
            used_gap = GAP if gap is None and not chain.has_known_gap else gap
            implemented = implement(
                chain, error=settings.error, method=settings.method, gap=used_gap
            )
            figures = attrs.evolve(assumed, marked=marked_set(chain, marked))
            if chain.is_listed and assumed.f is None and assumed.overlap is None:
                figures = attrs.evolve(figures, f=chain.f)
            # The worst f(pi) for amplifying from uniform is not the worst for carried samples.
            now = assumed_target(implemented, figures, hands_on=bool(before or mid_sequence))
            handed = assumed_target(implemented, figures, hands_on=True)
        if before is None and mid_sequence:
            before = handed
        if previous and is_listed != was_listed:
            raise InputError(
                f"only one of {previous.name} and {chain.name} has a gap that can be computed. "
                "Give f(pi) as well, so that both are costed from your figures."
            )
        yield _Stage(now, before, hands_on, is_listed)
        previous, before, was_listed = chain, handed, is_listed


def _has_spectrum(chain: Chain, gap: Real | None) -> bool:
    """False where the gap is lost in round-off and the user has supplied one."""
    try:
        return chain.gaps is not None
    except InputError:
        if gap is None:
            raise
        return False


def _cost_stage(
    stage: _Stage,
    copies: Count,
    compilation: str,
    angle_bits: int | None,
    engine: FastEngine,
    summary: Summary,
) -> None:
    settings, now = summary.settings, stage.now
    made = largest(copies, settings.carried) if stage.hands_on else copies
    supply = plan_step(now, stage.before, made, settings)
    if stage.is_listed:
        if is_symbolic(copies, settings.eta):
            raise InputError("a given chain is costed with numbers. Describe it for a formula.")
        odds = OddsMaker(engine, stage.before)
        expected = expected_bill(supply, made, odds)
        basis = Basis.COMPUTED if odds.exact else Basis.FROM_PI
    else:
        expected, basis = promised_bill(supply, made), Basis.FROM_PROMISES
    gaps = [target.implemented.gap for target in (now, stage.before) if target]
    stand_in = {}
    if isinstance(now.chain, Chain) and is_symbolic(*gaps):
        symbols = set().union(*(gap.free_symbols for gap in gaps if is_symbolic(gap)))
        stand_in = dict.fromkeys(symbols, SMALLEST_SYMBOLIC_GAP)
    prices = price_step(
        expected,
        worst_bill(supply, made, settings.failure),
        now.chain,
        compilation=compilation,
        angle_bits=angle_bits,
        stand_in=stand_in,
        names=summary.names,
    )
    classical = copies * mixing_steps(now, settings.error)
    summary.add(now, stage.before, supply, made, prices, basis, classical, stage.hands_on)
