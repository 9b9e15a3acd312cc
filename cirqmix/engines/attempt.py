"""What an engine is asked to run, and what it returns. Only `Attempt.bloq` imports Qualtran."""

import abc
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self, TypeAlias

import attrs
import numpy as np
import sympy

from cirqmix import bloqs
from cirqmix.chains.chain import neighbour_overlap
from cirqmix.chains.interface import AnyChain
from cirqmix.engines.overlaps import log_weight, true_overlap
from cirqmix.models.ising_chain import IsingChain
from cirqmix.plans.annealing import AnnealPlan
from cirqmix.plans.attempts import PASSING_ERROR
from cirqmix.plans.duplication import DuplicationPlan
from cirqmix.plans.estimation import EstimationPlan
from cirqmix.plans.filters import FilterPlan
from cirqmix.plans.levels import Levels
from cirqmix.plans.numbers import Count, Real, precise
from cirqmix.plans.preparation import PreparationPlan
from cirqmix.plans.ramp import RampPlan
from cirqmix.plans.restriction import MarkedSet, RestrictionPlan

if TYPE_CHECKING:
    from qualtran import Bloq

#: A basis state's index, the uniform state on a marked set, or None for the uniform state.
Start: TypeAlias = int | MarkedSet | None
_WalkOf: TypeAlias = Callable[[AnyChain], "Bloq"]


class Stretch(NamedTuple):
    """The work that leads up to one herald from the one before."""

    walk_calls: Count
    #: Reflections about, and projective measurements onto, a stationary state.
    reflections: Count


class Repetition(NamedTuple):
    stretches: tuple[Stretch, ...]
    times: Count


class Workload(NamedTuple):
    """What following an attempt on N amplitudes takes, besides its walk calls."""

    #: How often its filters are applied.
    rounds: Count
    #: The walk calls that are in no filter.
    bare_steps: Count = 0
    #: The states that are kept for a Fourier transform.
    turns: Count = 0
    #: The walk calls of a part that has to be run from every basis state, if it has one.
    calls_from_each_state: Count | None = None


class Forecast(NamedTuple):
    """How a heuristic attempt fares: simulated up to its closing herald, or assumed."""

    #: The chance of passing each earlier herald and those before it.
    survival: tuple[float, ...]
    #: The weight of |pi> in what is left. The closing herald passes that and next to nothing else.
    success: float


@attrs.frozen(cache_hash=True)
class Attempt(abc.ABC):
    """One run of a heralded circuit. The defaults are those of an amplification from |pi>."""

    #: A verb for it. The fast engine has a routine for each.
    kind: ClassVar[str]
    #: Whether it has no bound on its chance of success, and at best a `forecast`.
    is_heuristic: ClassVar[bool] = False
    #: Whether a copy in quantum memory is its input, rather than waiting beside it.
    takes_stored_copy: ClassVar[bool] = False

    #: A `Chain` where the attempt is run. One that is only costed may be known by its size.
    chain: AnyChain
    plan: Any
    forecast: Forecast | None = attrs.field(default=None, eq=False, kw_only=True)

    @abc.abstractmethod
    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq": ...

    @abc.abstractmethod
    def loops(self) -> list[Repetition]: ...

    @property
    def chains(self) -> list[AnyChain]:
        """All those that it walks on."""
        return [self.chain]

    @property
    def input_chain(self) -> AnyChain | None:
        """The chain whose |pi> it takes in. None if it takes no state."""
        return self.chain

    @property
    def start(self) -> Start:
        """Where it starts, if it takes no state."""
        return None

    @property
    def main_filter(self) -> FilterPlan:
        """One that it runs on its own chain."""
        return self.plan.reflection

    def workload(self) -> Workload:
        return Workload(self.plan.amplification.rounds + 1)

    def amplified_overlap(self) -> Real | None:
        """The true value of the overlap that it is planned for. None if its odds do not follow."""
        return None

    def on_one_walk(self) -> Self:
        """A step costs nearly the same at every temperature, so a rival's is counted at one."""
        return self

    def promised_success(self) -> Real:
        """A lower bound on the success, if the overlap is as planned."""
        if self.is_heuristic:
            return self.forecast.success if self.forecast else 0
        return self.plan.success_bound

    def full_reflections(self) -> Count:
        return sum(loop.times * s.reflections for loop in self.loops() for s in loop.stretches)

    def work_until_heralds(self) -> np.ndarray:
        """Row k holds the walk calls and the reflections spent when herald k is read."""
        stretches = [stretch for loop in self.loops() for stretch in loop.stretches * loop.times]
        return np.cumsum(stretches, axis=0)


def _reflections(*filters: FilterPlan, times: Count) -> Repetition:
    return Repetition(tuple(Stretch(2 * plan.walk_calls, 1) for plan in filters), times)


def _once(walk_calls: Count, reflections: Count) -> Repetition:
    return Repetition((Stretch(walk_calls, reflections),), 1)


def _closing_herald(plan: PreparationPlan | AnnealPlan | RampPlan) -> list[Repetition]:
    calls = plan.herald.filter.walk_calls
    return [_once(calls, 1), Repetition((Stretch(calls, 0),), plan.herald.repeats - 1)]


@attrs.frozen(cache_hash=True)
class Preparing(Attempt):
    """From a start state to |pi>."""

    kind = "prepare"
    input_chain = None
    plan: PreparationPlan
    start: Start = None

    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq":
        return bloqs.HeraldedPreparation(walk_of(self.chain), self._start_bloq(), self.plan)

    def _start_bloq(self) -> "Bloq":
        if self.start is None:
            return bloqs.UniformState(self.chain.states)
        if isinstance(self.start, MarkedSet):
            return bloqs.MarkedState(self.start)
        return bloqs.BasisState(self.chain.states, self.start)

    def loops(self) -> list[Repetition]:
        rounds = _reflections(self.plan.reflection, times=self.plan.amplification.rounds)
        return [rounds, *_closing_herald(self.plan)]

    def amplified_overlap(self) -> Real | None:
        return None if self.is_heuristic else true_overlap(self.chain, self.start)


@attrs.frozen(cache_hash=True)
class CoarsePreparing(Preparing):
    """The same with reflections planned for too wide a gap, so its plan's bound does not hold."""

    is_heuristic = True


@attrs.frozen(cache_hash=True)
class _ByHotterChains(Attempt):
    input_chain = None
    hotter: tuple[AnyChain, ...]

    @property
    def chains(self) -> list[AnyChain]:
        return [self.chain, *self.hotter]

    @property
    def main_filter(self) -> FilterPlan:
        return self.plan.herald.filter


@attrs.frozen(cache_hash=True)
class Cooling(_ByHotterChains):
    """From the uniform state to |pi>, by way of hotter chains' stationary states."""

    kind = "anneal"
    plan: AnnealPlan
    hotter: tuple[AnyChain, ...]

    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq":
        return bloqs.AnnealedPreparation(tuple(map(walk_of, (*self.hotter, self.chain))), self.plan)

    def loops(self) -> list[Repetition]:
        return [_reflections(*self.plan.filters, times=1), *_closing_herald(self.plan)]

    def workload(self) -> Workload:
        return Workload(self.full_reflections())

    def on_one_walk(self) -> Self:
        return attrs.evolve(self, hotter=(self.chain,) * len(self.hotter))


@attrs.frozen(cache_hash=True)
class Ramping(_ByHotterChains):
    """From the uniform state to |pi>, by bare steps of hotter chains' walks."""

    kind = "ramp"
    is_heuristic = True
    plan: RampPlan
    #: Metropolis chains of one model with whole weights.
    hotter: tuple[IsingChain, ...]

    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq":
        ramp = tuple(map(walk_of, self.hotter))
        return bloqs.RampedPreparation(ramp, walk_of(self.chain), self.plan)

    def loops(self) -> list[Repetition]:
        return [_once(self.plan.steps, 0), *_closing_herald(self.plan)]

    def workload(self) -> Workload:
        return Workload(1, bare_steps=self.plan.steps)

    def on_one_walk(self) -> Self:
        return attrs.evolve(self, hotter=self.hotter[-1:])


@attrs.frozen(cache_hash=True)
class Transferring(Attempt):
    """From the previous chain's |pi> to this one's."""

    kind = "transfer"
    takes_stored_copy = True
    plan: PreparationPlan
    previous: AnyChain

    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq":
        return bloqs.Transfer(walk_of(self.previous), walk_of(self.chain), self.plan)

    def loops(self) -> list[Repetition]:
        rounds = _reflections(*self.plan.filters, times=self.plan.amplification.rounds)
        return [rounds, *_closing_herald(self.plan)]

    @property
    def chains(self) -> list[AnyChain]:
        return [self.chain, self.previous]

    @property
    def input_chain(self) -> AnyChain:
        return self.previous

    def amplified_overlap(self) -> Real:
        return neighbour_overlap(self.previous, self.chain)

    def promised_success(self) -> Real:
        # Its input is itself a little off.
        return self.plan.success_bound - PASSING_ERROR


@attrs.frozen(cache_hash=True)
class Restricting(Attempt):
    """From |pi> to its restriction to a marked set."""

    kind = "restrict"
    plan: RestrictionPlan
    marked: MarkedSet

    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq":
        return bloqs.Restriction(walk_of(self.chain), self.marked, self.plan)

    def loops(self) -> list[Repetition]:
        rounds = _reflections(self.plan.reflection, times=self.plan.amplification.rounds)
        return [rounds, _once(0, 0)]

    def amplified_overlap(self) -> Real:
        return sympy.exp(precise(log_weight(self.chain, self.marked)[0]))


@attrs.frozen(cache_hash=True)
class Duplicating(Attempt):
    """From |pi> to two copies."""

    kind = "duplicate"
    takes_stored_copy = True
    plan: DuplicationPlan

    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq":
        return bloqs.StateDuplication(walk_of(self.chain), self.plan)

    def loops(self) -> list[Repetition]:
        calls, outer = 2 * self.plan.copy.walk_calls, 2 * self.plan.reflection.walk_calls
        reflections = 2 * (self.plan.copy.amplification.rounds + 1)
        # The first round also holds the preparations that the amplification starts from.
        first = _once(3 * calls + outer, 3 * reflections + 1)
        later = Stretch(2 * calls + outer, 2 * reflections + 1)
        return [first, Repetition((later,), self.plan.amplification.rounds - 1), _once(0, 0)]

    def workload(self) -> Workload:
        rounds = self.plan.amplification.rounds + 1
        return Workload(rounds, calls_from_each_state=2 * self.plan.copy.walk_calls)


@attrs.frozen(cache_hash=True)
class Estimating(Attempt):
    """From |pi> to a phase register that holds a mean. Its outcome's state is that register's."""

    kind = "estimate"
    plan: EstimationPlan
    levels: Levels

    def bloq(self, walk_of: _WalkOf, compilation: str) -> "Bloq":
        encoding = bloqs.ObservableEncoding(self.levels, compilation=compilation)
        return bloqs.MeanEstimation(walk_of(self.chain), encoding, self.plan)

    def loops(self) -> list[Repetition]:
        return [_reflections(self.plan.reflection, times=self.plan.turns)]

    def workload(self) -> Workload:
        return Workload(self.plan.turns, turns=self.plan.turns)


@attrs.frozen(eq=False)
class Outcome:
    """An attempt's accepted branch. It is the same in every repetition, so it is run once."""

    #: Entry k is the chance that the first k heralds all pass; entry 0 is 1.
    survival: np.ndarray
    #: The normalised state once every herald has passed. After a duplication, the leftover's.
    state: np.ndarray
    #: After a duplication, column x is the state of either copy where the leftover is x.
    copies: np.ndarray | None = None

    @property
    def success(self) -> float:
        return float(self.survival[-1])

    @classmethod
    def from_branch(
        cls, weights: list[Any], branch: np.ndarray, copies: np.ndarray | None = None
    ) -> "Outcome":
        """From the unnormalised accepted branch and its squared norm after each herald."""
        survival = np.minimum.accumulate([1.0, *map(float, weights)])
        return cls(survival, branch / (np.linalg.norm(branch) or 1.0), copies)


class Engine(Protocol):
    name: str

    def seconds(self, attempt: Attempt) -> float:
        """A rough running time; infinite if the attempt is out of reach."""

    def memory(self, attempt: Attempt) -> float:
        """Roughly the most bytes in use at once."""

    def run(self, attempt: Attempt, state: np.ndarray | None = None) -> Outcome:
        """Run an attempt on `state`, which it needs if it has an `input_chain`."""
