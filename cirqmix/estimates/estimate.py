"""Costs a whole job: one chain or a sequence, given or only described."""

from collections.abc import Callable, Iterable
from typing import Any

import attrs

from cirqmix.chains.chain import Chain
from cirqmix.chains.measuring import Measuring
from cirqmix.estimates.bounded_verdict import BoundedComparison
from cirqmix.estimates.breakdown import error_split, precision_split
from cirqmix.estimates.formula_names import Names
from cirqmix.estimates.gate_costs import Pricer
from cirqmix.estimates.job_steps import Planned, stages_of
from cirqmix.estimates.mean_verdict import MeanComparison
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Estimate
from cirqmix.estimates.subject import Subject
from cirqmix.estimates.sweep_saving import SweepSaving
from cirqmix.estimates.totals import Totals
from cirqmix.estimates.verdict import Judgement, SampleComparison
from cirqmix.hardware.layouts import frontier, physical_cost
from cirqmix.hardware.machine import Hardware, Physical
from cirqmix.plans.numbers import Count, Real, is_symbolic
from cirqmix.protocols.costs.success_odds import JOB_SECONDS
from cirqmix.protocols.own_walk import OwnWalk
from cirqmix.protocols.target import Marked, reusable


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
    gap: Real | str | None = None,
    overlap: Real | None = None,
    f: Real | None = None,
    marked_count: Count | None = None,
    marked_weight: Real | None = None,
    walk_toffoli: Count | None = None,
    walk_qubits: Count | None = None,
    mid_sequence: bool = False,
    position: int = 100,
    hardware: Hardware | None = None,
    route: str = "paper",
    ramp_steps: int | None = None,
    walk: OwnWalk = None,
    ramp_success: float | None = None,
    observable: Any = None,
    precision: float | None = None,
    confidence: float = 0.95,
    tempering: bool = False,
    seed: int | None = None,
    measure_time: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Estimate:
    """Cost the job that `sample` would run, without unrolling any circuit.

    Args:
        chains: One chain or a sequence. Without it, `states` and `gap` describe a chain, and
            the figures that describe it may be SymPy symbols.
        error, method, known, eta, failure, memory, route, ramp_steps: As for `Sampler`.
        copies, marked, start: As for `Sampler.step`.
        compilation: "qrom", which is cheap in T, or "rotations", which the Cirq engine runs.
        angle_bits: Overrides the precision of "qrom". The error that results is `error_bound`.
        states: N, for a described chain.
        gap: A lower bound on the gap, or "measure" to find it by running the chain. A model past
            20 spins without either gives a formula.
        overlap: A lower bound on |<start|pi>|^2. A described chain without it is costed as one
            step in the middle of a sequence.
        f: f(pi). Without it, that is found from ln Z, or else the worst case is taken.
        marked_count: M, for a described chain.
        marked_weight: mu, the probability of the marked states, where it cannot be computed.
        walk_toffoli, walk_qubits: The cost of your own walk step, for a described chain.
        mid_sequence: Cost the first chain as if one like it had come before, and another will
            follow the last.
        position: In the middle of a sequence, how many chains came before. Only the comparison
            with annealing depends on it.
        hardware: The assumed quantum and classical machines.
        walk: Your own Bloq for the step of the one chain, given or described. For a sequence or
            for annealing, a function from a chain to its Bloq.
        ramp_success: The chance that a ramp succeeds, for one that is too large to simulate.
        observable, precision, confidence: Cost what `mean` would run instead. It sets its own
            copies and their error.
        tempering: Run and time parallel tempering on the model, as one more rival. That is done
            in any case before a quantum method is said to win.
        seed: Fixes the measurements. The default is fixed too.
        measure_time: The seconds that each measurement may take, as a number of steps.
        progress: Is told how long measurements are getting on.

    >>> estimate(states=1024, gap=1e-4, overlap=2**-10).preparation.walk_calls < 20_000
    True
    """
    request = Request(
        error=error,
        method=method,
        copies=copies,
        known=known,
        eta=eta,
        failure=failure,
        memory=memory,
        marked=reusable(marked),
        compilation=compilation,
        angle_bits=angle_bits,
        start=start,
        states=states,
        gap=gap,
        overlap=overlap,
        f=f,
        marked_count=marked_count,
        marked_weight=marked_weight,
        walk_toffoli=walk_toffoli,
        walk_qubits=walk_qubits,
        mid_sequence=mid_sequence,
        position=position,
        route=route,
        ramp_steps=ramp_steps,
        walk=walk,
        ramp_success=ramp_success,
        observable=observable,
        precision=precision,
        confidence=confidence,
        tempering=tempering,
        seed=seed,
        measure_time=measure_time,
    )
    measuring = Measuring(request.measure_time, request.seed or 0, progress or (lambda _: None))
    return _estimate(chains, request, hardware or Hardware(), measuring)


def _estimate(
    chains: Chain | Iterable[Chain] | None,
    request: Request,
    hardware: Hardware,
    measuring: Measuring,
) -> Estimate:
    """A sequence may be long, so each chain is planned and counted, and then let go."""
    if request.observable is None:
        request.refuse("belongs to a mean, which needs an observable", "precision")
    names = Names()
    pricer, totals = Pricer(request, names), Totals(request, names)
    compare = SampleComparison if request.observable is None else MeanComparison
    comparison, bounded = compare(request, hardware, pricer), BoundedComparison(request, hardware)
    saving, has_formula = SweepSaving(), False
    for stage in stages_of(chains, request, measuring):
        planned = stage.plan(stage.now.request, JOB_SECONDS)
        prices = pricer.step(planned)
        # The rivals of a later step build on this one's, so none are costed after a formula.
        has_formula |= is_symbolic(prices.expected.t, prices.expected.qubits)
        if planned.copies != 0 and not has_formula:
            comparison.add(stage, planned)
        bounded.add(stage, planned)
        totals.add(stage, planned, prices)
        saving.add(stage.now, planned, prices)

    counted = totals.estimate(hardware, _split(stage.now, planned))
    if counted.total.qubits == 0:
        nothing = Physical(problem="The observable is constant, so its mean costs nothing.")
        return attrs.evolve(counted, physical=nothing)
    if is_symbolic(counted.total.t, counted.total.qubits):
        return _judged(counted, bounded.judge())
    counted = attrs.evolve(counted, sweep_saving=saving.factor)
    return _judged(_laid_out(counted), comparison.judge(counted.total))


def _split(subject: Subject, planned: Planned) -> dict[str, float]:
    """How the last step spends its error, or its precision."""
    request = subject.request
    if subject.goal:
        return precision_split(subject.goal, planned.now, request)
    if is_symbolic(request.error):
        return {}
    compilation = request.compilation if request.walk is None else "rotations"
    return error_split(planned.now, request.error, compilation)


def _laid_out(counted: Estimate) -> Estimate:
    job, hardware = counted.total.scaled_to(counted.total.walk_calls), counted.hardware
    physical, layouts = physical_cost(job, hardware), frontier(job, hardware)
    return attrs.evolve(counted, physical=physical, frontier=layouts)


def _judged(counted: Estimate, judgement: Judgement) -> Estimate:
    return attrs.evolve(
        counted,
        alternatives=judgement.alternatives,
        verdict=judgement.verdict,
        architectures=judgement.architectures,
        routes=list(judgement.routes),
        gap_below=judgement.gap_below,
        assumptions=list(dict.fromkeys([*counted.assumptions, *judgement.assumptions])),
        notes=[*counted.notes, *judgement.notes],
    )
