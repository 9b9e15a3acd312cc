"""Costs a whole job: one chain or a sequence, given or only described."""

from collections.abc import Iterable

import attrs

from cirqmix.chains.chain import Chain
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import InputError
from cirqmix.estimates.bounds import worst_bill
from cirqmix.estimates.breakdown import error_split
from cirqmix.estimates.naming import Names
from cirqmix.estimates.odds import JOB_SECONDS
from cirqmix.estimates.physical import Hardware
from cirqmix.estimates.pricing import SMALLEST_SYMBOLIC_GAP, Prices, price_step
from cirqmix.estimates.result import Estimate
from cirqmix.estimates.rivals import Rivals
from cirqmix.estimates.stages import Planned, Stage, Subject, given_stages, refuse_options
from cirqmix.estimates.summary import Summary
from cirqmix.estimates.targets import Assumed, sized_chain
from cirqmix.plans.numbers import Count, Real, check_choice, checked_count, is_symbolic
from cirqmix.plans.restriction import MarkedSet
from cirqmix.plans.transition_tables import COMPILATIONS
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import Refinement, Search
from cirqmix.protocols.target import Marked, marked_set, reusable

_MAX_ANGLE_BITS = 4096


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
    position: int = 100,
    hardware: Hardware | None = None,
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
        position: In the middle of a sequence, how many chains came before. Only the comparison
            with annealing depends on it.
        hardware: The assumed quantum and classical machines.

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
        if states is None or gap is None:
            raise InputError("give a chain, or describe one by its states and its gap.")
        chain = sized_chain(states, walk_toffoli, walk_qubits)
        if marked is not None:
            assumed = attrs.evolve(assumed, marked=marked_set(chain, marked))
        elif marked_count is not None:
            assumed = attrs.evolve(assumed, marked=MarkedSet(states, marked_count))
        in_sequence = mid_sequence or overlap is None
        subject = Subject(chain, assumed, gap, start=start)
        stages: Iterable[Stage] = [Stage(subject, subject if in_sequence else None, in_sequence)]
    else:
        refuse_options(
            "describes a chain, so it cannot go with a given one",
            states=states,
            marked_count=marked_count,
            walk_toffoli=walk_toffoli,
            walk_qubits=walk_qubits,
        )
        options = {"assumed": assumed, "gap": gap, "marked": reusable(marked), "start": start}
        stages = given_stages(chains, mid_sequence, **options)

    summary, engine = Summary(settings, Names(), assumed, gap_given=gap is not None), FastEngine()
    rivals = Rivals(settings, copies, checked_count("position", position, 1), engine)
    for stage in stages:
        planned = stage.plan(settings, copies, engine, JOB_SECONDS)
        prices = _price(planned, summary, compilation, angle_bits)
        summary.add(planned, prices, stage.hands_on)
        if not is_symbolic(prices.expected.t, prices.expected.qubits):
            rivals.add(stage)
    split = (
        {} if is_symbolic(settings.error) else error_split(planned.now, settings.error, compilation)
    )
    return summary.finish(hardware or Hardware(), rivals, split)


def _check_compilation(compilation: str, angle_bits: int | None) -> None:
    check_choice("compilation", compilation, COMPILATIONS)
    if angle_bits is None:
        return
    if compilation != "qrom":
        raise InputError("angle_bits belongs to the 'qrom' compilation; rotations are not rounded.")
    if not is_symbolic(angle_bits) and checked_count("angle_bits", angle_bits, 1) > _MAX_ANGLE_BITS:
        raise InputError(f"angle_bits is at most {_MAX_ANGLE_BITS}, got {angle_bits}.")


def _name_loop_sizes(planned: Planned, summary: Summary) -> None:
    """These recur throughout a sequence step's formulas."""
    summary.names.name("carried", summary.settings.carried)
    summary.names.name("copies_made", planned.copies)
    supply = planned.supply
    while isinstance(supply, Refinement):
        supply = supply.source
    if isinstance(supply, Search):
        summary.names.name("patience", supply.patience)


def _price(planned: Planned, summary: Summary, compilation: str, angle_bits: int | None) -> Prices:
    _name_loop_sizes(planned, summary)
    gaps = [target.implemented.gap for target in (planned.now, planned.before) if target]
    symbols = {symbol for gap in gaps if is_symbolic(gap) for symbol in gap.free_symbols}
    is_concrete = isinstance(planned.now.chain, Chain)
    return price_step(
        planned.expected,
        worst_bill(planned.supply, planned.copies, summary.settings.failure),
        planned.now.chain,
        compilation=compilation,
        angle_bits=angle_bits,
        stand_in=dict.fromkeys(symbols if is_concrete else (), SMALLEST_SYMBOLIC_GAP),
        names=summary.names,
    )
