"""The chain that a classical computer runs. It chooses its own move, whatever the job's is."""

from typing import NamedTuple

from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.errors import InputError
from cirqmix.estimates.facts import Facts
from cirqmix.estimates.subject import Subject
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.model import Model
from cirqmix.models.moves.proposals.proposal_move import proposal_move
from cirqmix.models.moves.single_flip.flip import flips_one_spin
from cirqmix.plans.numbers import Real, interval, precise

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
    if not has_temperature(chain) or flips_one_spin(chain):
        return own_chain(subject)
    if not proposal_move(chain):
        told = f"A classical computer is taken to make the move {chain.move} in one of its steps."
        return own_chain(subject)._replace(assumed=(told,))
    best = subject.tuning.once("classical chain", lambda: _quicker_move(chain, subject.facts))
    return best._replace(gap=subject.gap) if best.is_the_jobs else best


def _quicker_move(chain: IsingChain, facts: Facts) -> RunChain:
    uniform, flips = _uniform(chain, facts), _flips(chain, facts)
    if flips is None:
        return uniform._replace(remarks=(*uniform.remarks, _NO_FLIPS))
    return min(flips, uniform, key=lambda run: run.work / run.planned_gap)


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


def _flips(chain: IsingChain, facts: Facts) -> RunChain | None:
    flips = _chain_of(chain, "flip")
    if not flips.has_known_gap:
        return None
    # Only a job that is to be measured has its classical steps timed.
    own = Facts(flips, "measure" if facts.measures_gap else None, facts.measuring)
    try:
        if own.own_gap is None:
            return None
    except InputError:
        return None
    told = f"Classical MCMC makes single flips, at their own gap of {own.gap.value:.3g}."
    return RunChain(flips, own.gap, False, step_seconds=own.step_seconds, remarks=(told,))


def _chain_of(chain: IsingChain, move: str) -> IsingChain:
    assert isinstance(chain.model, Model)
    return chain.model.chain(chain.beta, move=move)
