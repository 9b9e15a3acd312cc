"""The chain that a classical computer runs. It chooses its own move, whatever the job's is."""

from typing import NamedTuple

import attrs

from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import GAP_SECONDS
from cirqmix.errors import InputError
from cirqmix.estimates.facts import Facts
from cirqmix.estimates.subject import Subject
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.model import Model
from cirqmix.models.moves.proposals.proposal_move import proposal_move
from cirqmix.models.moves.single_flip.flip import flips_one_spin
from cirqmix.models.moves.sweep.colours import has_two_colours
from cirqmix.models.moves.sweep.move import sweeps
from cirqmix.plans.numbers import Real, interval, precise

#: Of the time for the job's own gap, that for the gap of another move.
_MEASURING_SHARE = 1 / 3
_SWEEPS = "Classical MCMC makes sweeps too, and each spin's turn is one step."
_NO_FLIPS = (
    "The gap of single flips is not known here, so they are left out. --tempering times a method "
    "that makes them."
)


class RunChain(NamedTuple):
    """A chain that is run step by step."""

    chain: AnyChain
    gap: Figure
    #: Whether it is the job's chain, so that its gap is the job's.
    is_the_jobs: bool = True
    #: The classical steps that one of its own takes.
    work: float = 1
    #: Of a step, if the chain was timed.
    step_seconds: float | None = None
    #: What makes its cost an assumption, and what only explains it.
    assumed: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def planned_gap(self) -> Real:
        """Its cautious end."""
        return interval(self.gap)[0] if self.gap.error else self.gap.value


def own_chain(subject: Subject) -> RunChain:
    return RunChain(subject.chain, subject.gap, step_seconds=subject.facts.step_seconds)


def classical_chain(subject: Subject) -> RunChain:
    chain = subject.chain
    if not has_temperature(chain):
        return own_chain(subject)
    if runs := local_chains(subject):
        return _quickest(*runs)
    if not proposal_move(chain):
        told = f"A classical computer is taken to make the move {chain.move} in one of its steps."
        return own_chain(subject)._replace(assumed=(told,))
    best = subject.tuning.once("classical chain", lambda: _quicker_move(chain, subject.facts))
    return best._replace(gap=subject.gap) if best.is_the_jobs else best


def _quickest(*runs: RunChain | None) -> RunChain:
    return min(filter(None, runs), key=lambda run: run.work / run.planned_gap)


def local_chains(subject: Subject) -> list[RunChain]:
    """For a job of single flips or of sweeps, its own chain and the other if its gap is found."""
    own, facts = own_chain(subject), subject.facts
    if sweeps(subject.chain):
        own = _by_spins(own, facts)._replace(remarks=(_SWEEPS,))
    elif not flips_one_spin(subject.chain):
        return []
    # A break-even gap is one that a user could give, and so it is of the job's own move.
    other = None if subject.is_at_reference_gap else other_local_chain(subject)
    return [own, other] if other else [own]


def other_local_chain(subject: Subject) -> RunChain | None:
    """Sweeps for a job of single flips, and the reverse, where both gaps are found."""
    chain, facts = subject.chain, subject.facts
    if not (has_temperature(chain) and has_two_colours(chain.model)):
        return None
    if facts.given_gap is not None or (facts.own_gap is None and facts.found_gap is None):
        return None
    move = "flip" if sweeps(chain) else "sweep"
    return subject.tuning.once(
        "other local chain", lambda: _local(chain, move, facts, may_measure=True)
    )


def _by_spins(run: RunChain, facts: Facts) -> RunChain:
    """A sweep is one classical step for each spin."""
    spins, timed = run.chain.spins, facts.found_gap and facts.found_gap.step_seconds
    assert spins
    return run._replace(work=spins, step_seconds=float(f"{timed / spins:.1g}") if timed else None)


def _quicker_move(chain: IsingChain, facts: Facts) -> RunChain:
    uniform, flips = _uniform(chain, facts), _local(chain, "flip", facts)
    sweeping = _local(chain, "sweep", facts) if has_two_colours(chain.model) else None
    if flips is None:
        uniform = uniform._replace(remarks=(*uniform.remarks, _NO_FLIPS))
    return _quickest(flips, sweeping, uniform)


def _uniform(chain: IsingChain, facts: Facts) -> RunChain:
    move, work = proposal_move(chain), chain.spins / 2
    told = f"Classical MCMC proposes uniformly, and one proposal is taken to cost {work:g} flips."
    if move and move.is_classical:
        return RunChain(chain, facts.gap, work=work, remarks=(told,))
    uniform = _chain_of(chain, "uniform")
    if uniform.has_known_gap:
        return RunChain(uniform, Figure(uniform.gap), False, work, remarks=(told,))
    least = Figure(1 / precise(chain.states), "bounded")
    return RunChain(uniform, least, False, work, remarks=(f"{told} Its gap is at least 1 / N.",))


def _local(
    chain: IsingChain, move: str, facts: Facts, may_measure: bool = False
) -> RunChain | None:
    """By single flips or by sweeps. None if its gap is not found."""
    other = _chain_of(chain, move)
    if not (other.has_known_gap or (may_measure and facts.measures_gap)):
        return None
    # Only a job that is to be measured has its classical steps timed.
    seconds = _MEASURING_SHARE * (facts.measuring.seconds or GAP_SECONDS)
    measuring = attrs.evolve(facts.measuring, seconds=seconds)
    own = Facts(other, "measure" if facts.measures_gap else None, measuring)
    try:
        if own.own_gap is None and own.found_gap is None:
            return None
    except InputError:
        return None
    run = RunChain(other, own.gap, False, step_seconds=own.step_seconds)
    at_gap = f"at their own gap of {own.gap.value:.3g}"
    if move == "sweep":
        told = f"Classical MCMC makes sweeps, {at_gap}, and each spin's turn is one step."
        return _by_spins(run, own)._replace(remarks=(told,))
    return run._replace(remarks=(f"Classical MCMC makes single flips, {at_gap}.",))


def _chain_of(chain: IsingChain, move: str) -> IsingChain:
    assert isinstance(chain.model, Model)
    return chain.model.chain(chain.beta, move=move)
