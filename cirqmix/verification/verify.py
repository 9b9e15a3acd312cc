"""Checks the circuit that `estimate` costs against the chain that it stands for."""

import secrets
from fractions import Fraction
from typing import Any

import numpy as np

from cirqmix.bloqs.filters import build_filter
from cirqmix.bloqs.metropolis.walk import MetropolisWalk
from cirqmix.bloqs.sweep.filter import SweepStep
from cirqmix.chains.chain import Chain, check_chain
from cirqmix.chains.measuring import Measuring
from cirqmix.engines.attempt import Preparing
from cirqmix.engines.circuit import check_unrollable
from cirqmix.engines.compiling import Compiler, needed_angle_bits, rounded_angles
from cirqmix.engines.sparse_engine import SparseEngine
from cirqmix.engines.sparse_state import CircuitError
from cirqmix.engines.unrolling import Unroller
from cirqmix.errors import InputError
from cirqmix.estimates.job_steps import stages_of
from cirqmix.estimates.request import Request
from cirqmix.gates.counting.lowering import lowered
from cirqmix.models.moves.proposals.proposal_move import proposal_move
from cirqmix.options.parsing import checked_samples
from cirqmix.plans.budget import rounding_error
from cirqmix.plans.numbers import checked_count, is_symbolic
from cirqmix.plans.preparation import plan_preparation
from cirqmix.protocols.costs.from_promises import sizing_attempts
from cirqmix.protocols.implemented import ImplementedChain, implement
from cirqmix.protocols.mean_planning import Goal
from cirqmix.protocols.observables import observable_of
from cirqmix.protocols.own_walk import OwnWalk, walked_by
from cirqmix.protocols.routes import plan_step
from cirqmix.protocols.target import Marked
from cirqmix.verification import sweep_checks
from cirqmix.verification.gate_tally import count_rows
from cirqmix.verification.metropolis_checks import PartChecks, goes_by_parts
from cirqmix.verification.observable_checks import observable_row
from cirqmix.verification.probe import Probe
from cirqmix.verification.result import Row, Verification
from cirqmix.verification.spectrum_checks import (
    MAX_STATES,
    Promise,
    SpectrumChecks,
    check_spectrum,
)
from cirqmix.verification.step_checks import MAX_EXHAUSTED, ROUND_OFF, Comparison, StepChecks
from cirqmix.verification.symmetry import symmetry_row

_ATTEMPT_SECONDS, _ATTEMPT_BYTES = 15.0, 2e9
_AMPLITUDES = "amplitudes match sqrt(P * P^T)"


def verify(
    chain: Chain,
    *,
    gap: float | None = None,
    walk: OwnWalk = None,
    error: float = 1e-3,
    method: str = "tuned",
    angle_bits: int | None = None,
    seed: int | None = None,
    samples: int = 6,
    observable: Any = None,
    precision: float | None = None,
    marked: Marked = None,
) -> Verification:
    """Run the costed walk step gate by gate, at any size, and a whole attempt if it is small.

    Args:
        chain: The chain whose entries, or whose model's energies, the circuit must match.
        gap: A lower bound on the gap. A model past 20 spins needs one.
        walk: Your own walk on this very chain, or a function from the chain to it.
        error, method: As for `estimate`.
        angle_bits: The precision of the built-in walk, instead of the one that `estimate` chooses.
        seed: For the random states.
        samples: How many random states join the extreme ones, on a chain of over 256 states.
            With as many as it has states, every one is run.
        observable, precision, marked: As for `mean`, to check that observable's encoding too.

    Returns:
        `passed`, `pi_certified`, and `rows` with each check's `deviation` and `allowance`.

    >>> import cirqmix
    >>> verify(cirqmix.load("example:weather")).passed
    True
    """
    request = Request(gap=gap, error=error, method=method, angle_bits=angle_bits)
    samples = checked_count("samples", samples, 1)
    seed = secrets.randbits(32) if seed is None else checked_count("seed", seed, 0)
    if isinstance(gap, str) or is_symbolic(request.gap, request.error, request.angle_bits, samples):
        raise InputError("verify runs a circuit, so it needs numbers. Give one for each option.")
    checked_samples(samples)
    if not check_chain(chain).has_known_gap and gap is None:
        raise InputError(f"{chain.name} is too large for its gap to be computed. Give a gap.")
    if walk is None:
        implemented = implement(chain, error=error, method=method, gap=gap)
        if angle_bits is None:
            angle_bits = _costed_bits(chain, request)
        angle_bits = int(angle_bits)
    else:
        request.refuse("belongs to the built-in walk; yours has its own precision", "angle_bits")
        implemented = implement(walked_by(chain, walk), error=error, method=method, gap=gap)
    compiler = Compiler(angle_bits)
    step = compiler.walk(implemented.chain)

    def attempt_at(overlap: Fraction) -> Preparing:
        options = {"gap": implemented.gap, "error": implemented.working_error(error)}
        plan = plan_preparation(
            overlap=overlap, method=implemented.filter_method(method), **options
        )
        return Preparing(implemented.chain, plan)

    herald = attempt_at(Fraction(1))
    detector = build_filter(step, herald.plan.herald.filter)
    unroller, rng = Unroller(), np.random.default_rng(seed)
    calls = dict.fromkeys([sweep_checks.with_angles(detector.step), step])
    allowance, notes = _step_allowance(herald, angle_bits), list(implemented.notes)
    is_sweep = sweep_checks.applies(step, chain)
    if goes_by_parts(step, chain, samples):
        blocks = [unroller.block(call) for call in calls]
        rows, left_out = PartChecks(step, chain, implemented, unroller, rng).run(allowance, samples)
        spectrum = SpectrumChecks([], _why_no_spectrum(chain.states, samples, exhausted=0))
        notes.append(left_out)
    elif is_sweep and not sweep_checks.runs_whole(chain, samples):
        blocks, rows = [unroller.block(check_unrollable(call)) for call in calls], []
        doubt = _why_no_spectrum(chain.states, samples, sweep_checks.WHOLE_STATES)
        spectrum = SpectrumChecks([], doubt)
        notes.append(sweep_checks.NOTE)
    else:
        blocks = [unroller.block(check_unrollable(call)) for call in calls]
        is_bare = method == "tuned" and hasattr(step, "block_encoding")
        # The alternating filter's call is no reflection, and has its own row.
        reflections = [block for block in blocks if not isinstance(block.bloq, SweepStep)]
        probes = [Probe(block, block.bloq == step or not is_bare, rng) for block in reflections]
        comparisons = _comparisons(chain, implemented, allowance)
        checks = StepChecks(probes, comparisons, allowance, samples, rng)
        if checks.whole_block and chain.states <= MAX_STATES:
            promise = _promise(chain, implemented, herald, method)
            spectrum = check_spectrum(probes[0], checks.whole_block, promise)
        else:
            spectrum = SpectrumChecks([], _why_no_spectrum(chain.states, samples, MAX_EXHAUSTED))
        rows = list(checks.rows())
    if is_sweep:
        of_sweep = sweep_checks.SweepChecks(step, chain, implemented, unroller, rng)
        rows += of_sweep.rows(list(calls), allowance, samples)
    if isinstance(step, MetropolisWalk):
        rows.append(symmetry_row(unroller.block(lowered(step.proposal)), rng))
    rows += [*spectrum.rows, *count_rows(blocks)]

    if observable is not None:
        goal = Goal.checked(observable_of(chain, observable, marked), precision, 0.95)
        rows += [observable_row(goal, samples, rng)] if goal.span else []

    if spectrum.doubt:
        notes.append(
            f"Pi is not certified: {spectrum.doubt}. An error in the amplitudes can move pi by "
            "that error over the gap, so the walk of another chain may pass."
        )
    if any(row.coverage == "sampled" for row in rows):
        notes.append(
            "A sampled row is no proof: a fault that only other basis states reach would pass."
        )
    if any(register.name == "phase_gradient" for register in step.signature):
        notes.append("The phase gradient's adders ran on random values of it, not on every one.")
    engine = SparseEngine(compiler=compiler)
    whole = attempt_at(Fraction(1, chain.states)) if _is_tabled(chain) else None
    if (
        whole
        and engine.seconds(whole) <= _ATTEMPT_SECONDS
        and engine.memory(whole) <= _ATTEMPT_BYTES
    ):
        rows += _attempt_rows(engine, whole, chain, float(error))
    else:
        notes.append("A whole attempt is too large to run, so only the step is checked.")
    if angle_bits is not None and allowance < 2 * ROUND_OFF:
        notes.append("The last angle bits move an amplitude by less than round-off can show.")
    notes.append("Rotations ran at their exact angles. The error of their synthesis is bounded.")
    return Verification(
        name=chain.name,
        walk=str(step),
        method=method,
        error=float(error),
        angle_bits=angle_bits,
        qubits=blocks[0].width,
        seed=seed,
        rows=tuple(rows),
        notes=tuple(notes),
        pi_certified=not spectrum.doubt and all(row.passed for row in rows),
    )


def _is_tabled(chain: Chain) -> bool:
    """A proposal reaches every state, so past a small table no attempt can be run."""
    return chain.is_listed and not (proposal_move(chain) and chain.states > MAX_EXHAUSTED)


def _costed_bits(chain: Chain, request: Request) -> int:
    (stage,) = stages_of(chain, request, Measuring())
    now = stage.now.target(request, seeded=False)
    return int(
        needed_angle_bits(sizing_attempts(plan_step(now, None, 1, request), 1, request.failure)[0])
    )


def _step_allowance(herald: Preparing, angle_bits: int | None) -> float:
    """One call's share of the error in the closing herald, or what rounding explains if less."""
    calls = herald.plan.walk_calls
    allowance = herald.plan.budget.rounding / calls
    if angle_bits is not None:
        allowance = min(allowance, rounding_error(angle_bits, rounded_angles(herald)) / calls)
    return float(allowance) + ROUND_OFF


def _promise(
    chain: Chain, implemented: ImplementedChain, herald: Preparing, method: str
) -> Promise:
    return Promise(
        state=np.exp(chain.log_stationary / 2),
        gap=float(implemented.gap),
        is_two_sided=method == "tuned",
        calls=int(herald.plan.walk_calls),
        rounding=float(herald.plan.budget.rounding),
        bias=implemented.bias,
    )


def _why_no_spectrum(states: int, samples: int, exhausted: int) -> str:
    if states > MAX_STATES:
        return f"that takes every state, and is done for at most {MAX_STATES:,}"
    if states > max(exhausted, samples):
        return f"that takes every state, so raise samples to {states}"
    return "the circuit broke"


def _comparisons(chain: Chain, implemented: ImplementedChain, allowance: float) -> list[Comparison]:
    """With the user's chain, and then with the rounded one if the weights had to be rounded."""
    bias, reference = implemented.bias, chain._reference(implemented.holding)
    # A coarse table lowers every step's chance by a share, and the diagonal gains as much.
    lost = 2 * (1 - implemented.gap_kept)
    given = Comparison(_AMPLITUDES, reference, allowance + lost + 6 * bias)
    if not bias:
        return [given]
    rounded = check_chain(implemented.chain)._reference(0.0)
    return [given, Comparison("the same with the rounded weights", rounded, allowance + lost)]


def _attempt_rows(
    engine: SparseEngine, attempt: Preparing, chain: Chain, error: float
) -> list[Row]:
    checks = "a whole attempt gives |pi>", "it succeeds as often as planned"
    try:
        outcome = engine.run(attempt)
    except CircuitError as problem:
        return [Row(check, None, error, "all", str(problem)) for check in checks]
    wanted = np.exp(chain.log_stationary / 2)
    distance = np.linalg.norm(wanted - np.vdot(outcome.state, wanted) * outcome.state)
    promised = float(attempt.plan.success_bound)
    chances = f"{outcome.success:.4g} computed, at least {promised:.4g} planned"
    calls = f"trace distance after {attempt.plan.walk_calls:,} walk calls"
    return [
        Row(checks[0], float(distance), error, "all", calls),
        Row(checks[1], max(promised - outcome.success, 0.0), error, "all", chances),
    ]
