"""Each public Bloq by its command-line name, built for a given chain."""

from collections.abc import Callable
from functools import cached_property

import attrs
import sympy
from qualtran import Bloq

from cirqmix import bloqs
from cirqmix.chains.chain import Chain
from cirqmix.engines.attempt import Attempt, Duplicating, Restricting, Transferring
from cirqmix.engines.compiling import Compiler, needed_angle_bits
from cirqmix.engines.overlaps import log_weight
from cirqmix.errors import InputError
from cirqmix.estimates.request import Request
from cirqmix.models.ising_chain import has_temperature
from cirqmix.models.moves.proposals.proposal_move import proposal_move
from cirqmix.models.moves.single_flip.on_pairs import takes_ising_walk
from cirqmix.models.moves.sweep.move import sweeps
from cirqmix.plans import MarkedSet, plan_duplication, plan_preparation, plan_restriction
from cirqmix.plans.numbers import precise
from cirqmix.protocols.mean_planning import Goal, plan_mean
from cirqmix.protocols.observables import observable_of
from cirqmix.protocols.planning import plan_ladder
from cirqmix.protocols.preparation import circuit_target
from cirqmix.protocols.routes import route_named
from cirqmix.protocols.target import marked_set, state_index

_MAX_TABULATED_STATES = 2**16


@attrs.frozen(slots=False)
class Gallery:
    """Builds Bloqs at the precision that a preparation of this chain needs."""

    chain: Chain
    request: Request
    #: How the chain that was built for differs from the given one.
    notes: list[str] = attrs.Factory(list)

    def build(self, name: str) -> Bloq:
        return _BUILDERS[name](self)

    @cached_property
    def _planned(self) -> tuple[Attempt, dict]:
        """The preparation, and the options that any other plan for this chain shares."""
        target = circuit_target(self.chain, self.request, attrs.asdict(self.request, recurse=False))
        self.notes.extend(target.implemented.notes)
        error, method = target.implemented.working_error(self.request.error), self.request.method
        filters = target.implemented.filter_method(method)
        shared = {"gap": target.implemented.gap, "error": error, "method": filters}
        return plan_ladder(target, error, method).attempts[-1], shared

    def _compiler(self, attempt: Attempt) -> Compiler:
        if self.request.compilation != "qrom":
            return Compiler()
        return Compiler(self.request.angle_bits or needed_angle_bits([attempt]))

    def _compiled(self, attempt: Attempt) -> Bloq:
        return self._compiler(attempt).attempt(attempt)

    @cached_property
    def _preparation(self) -> Bloq:
        return self._compiled(self._planned[0])

    def _diffusion(self) -> Bloq:
        chain, is_dense = self.chain, proposal_move(self.chain) is not None or sweeps(self.chain)
        # A proposal or a sweep has an entry for every pair of states.
        if has_temperature(chain) and chain.states ** (1 + is_dense) > _MAX_TABULATED_STATES:
            own = "metropolis-walk" if is_dense else "ising-walk"
            own = "sweep-walk" if sweeps(chain) else own
            raise InputError(f"{chain.name} is too large for a table. Take its {own}.")
        walk = self._preparation.walk
        if isinstance(walk, bloqs.SzegedyWalk):
            return walk.diffusion
        options = {"compilation": walk.compilation, "angle_bits": walk.angle_bits}
        return bloqs.Diffusion(self._planned[0].chain, **options)

    def _ising_walk(self) -> Bloq:
        if proposal_move(self.chain):
            raise InputError(f"{self.chain.name} flips no single spins. Take its metropolis-walk.")
        if sweeps(self.chain):
            raise InputError(f"{self.chain.name} flips no single spins. Take its sweep-walk.")
        if not takes_ising_walk(self.chain):
            raise InputError("ising-walk needs a model and a --beta, such as ring:n=4 --beta 0.5.")
        return self._preparation.walk

    def _sweep_walk(self) -> Bloq:
        if not sweeps(self.chain):
            raise InputError(
                "sweep-walk needs a model, a --beta and its move, such as ring:n=4 --beta 0.5 "
                "--move sweep."
            )
        return self._preparation.walk

    def _metropolis_walk(self) -> Bloq:
        if not proposal_move(self.chain):
            raise InputError(
                "metropolis-walk needs a model, a --beta and a --move that proposes whole states, "
                "such as ring:n=4 --beta 0.5 --move uniform."
            )
        return self._preparation.walk

    def _reflection(self) -> Bloq:
        preparation = self._preparation
        return bloqs.PartialReflection.about_stationary(
            preparation.walk, preparation.plan.reflection
        )

    def _amplification(self) -> Bloq:
        source = bloqs.PartialReflection.about_state(self._preparation.start)
        plan = self._preparation.plan.amplification
        return bloqs.FixedPointAmplification(source, self._reflection(), plan)

    def _transfer(self) -> Bloq:
        attempt, shared = self._planned
        plan = plan_preparation(overlap=self.request.eta, source_gap=shared["gap"], **shared)
        return self._compiled(Transferring(attempt.chain, plan, attempt.chain))

    @property
    def _marks(self) -> MarkedSet:
        ends = [0, self.chain.states - 1]
        return marked_set(self.chain, self.request.marked) or MarkedSet.of(self.chain.states, ends)

    def _restriction(self) -> Bloq:
        attempt, shared = self._planned
        weight = sympy.exp(precise(log_weight(self.chain, self._marks)[0]))
        plan = plan_restriction(weight=weight, **shared)
        return self._compiled(Restricting(attempt.chain, plan, self._marks))

    def _duplication(self) -> Bloq:
        attempt, shared = self._planned
        f = self.chain.f if self.chain.is_listed else sympy.root(precise(self.chain.states), 4)
        plan = plan_duplication(f=f, failure=self.request.failure, **shared)
        return self._compiled(Duplicating(attempt.chain, plan))

    def _coherent_preparation(self) -> Bloq:
        duplication = self._duplication()
        return bloqs.CoherentPreparation(duplication.walk, duplication.plan.copy)

    def _by_route(self, route: str) -> Bloq:
        target = circuit_target(self.chain, self.request, attrs.asdict(self.request, recurse=False))
        # Only the circuit is wanted, so a ramp needs no chance of success.
        tuning = attrs.evolve(target.tuning, ramp_success=None if self.request.known else 1)
        error = self._planned[1]["error"]
        ladder = route_named(route).supply(
            attrs.evolve(target, tuning=tuning), None, 1, error, self.request
        )
        return self._compiled(ladder.attempts[0])

    def _mean(self) -> Bloq:
        request, chain = self.request, self.chain
        name = request.observable or ("energy" if has_temperature(chain) else "marked")
        marked = self._marks.indices if name == "marked" else request.marked
        observable = observable_of(chain, name, marked)
        if observable.low == observable.high:
            raise InputError("the observable is constant, so there is no circuit. Take another.")
        precision = (
            (observable.high - observable.low) / 4
            if request.precision is None
            else request.precision
        )
        goal = Goal.checked(observable, precision, request.confidence)
        settings = attrs.evolve(request, error=goal.copy_error)
        target = circuit_target(chain, settings, attrs.asdict(request, recurse=False))
        self.notes.extend(target.implemented.notes)
        return self._compiled(plan_mean(goal, target, settings).supply.attempts[0])

    def _basis_state(self) -> Bloq:
        start = self.chain.states - 1 if self.request.start is None else self.request.start
        return bloqs.BasisState(self.chain.states, state_index(self.chain, start))


_BUILDERS: dict[str, Callable[[Gallery], Bloq]] = {
    "diffusion": Gallery._diffusion,
    "szegedy-walk": lambda g: bloqs.SzegedyWalk(g._diffusion()),
    "ising-walk": Gallery._ising_walk,
    "sweep-walk": Gallery._sweep_walk,
    "metropolis-walk": Gallery._metropolis_walk,
    "walk-encoding": lambda g: bloqs.WalkEncoding(g._preparation.walk),
    "phase-detection": lambda g: bloqs.PhaseDetection(
        g._preparation.walk, g._preparation.plan.reflection
    ),
    "projective-measurement": lambda g: bloqs.ProjectiveMeasurement(
        g._preparation.walk, g._preparation.plan.herald
    ),
    "partial-reflection": Gallery._reflection,
    "fixed-point-amplification": Gallery._amplification,
    "heralded-preparation": lambda g: g._preparation,
    "transfer": Gallery._transfer,
    "uniform-state": lambda g: bloqs.UniformState(g.chain.states),
    "basis-state": Gallery._basis_state,
    "membership-oracle": lambda g: bloqs.MembershipOracle(g._marks),
    "sparse-oracle": lambda g: bloqs.SparseOracle(g._marks),
    "marked-state": lambda g: bloqs.MarkedState(g._marks),
    "restriction": Gallery._restriction,
    "coherent-preparation": Gallery._coherent_preparation,
    "state-duplication": Gallery._duplication,
    "annealed-preparation": lambda g: g._by_route("anneal"),
    "observable-encoding": lambda g: g._mean().encoding,
    "mean-estimation": Gallery._mean,
    "ramped-preparation": lambda g: g._by_route("ramp"),
}
