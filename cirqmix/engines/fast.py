"""Runs an attempt on N amplitudes, without a quantum library.

With its ancillas heralded, each filter acts on the system alone, as a polynomial of D. States are
columns here, so that many seeds can run at once.
"""

import weakref
from collections.abc import Callable

import numpy as np

from cirqmix.chains.chain import check_chain
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.spectrum import MAX_DENSE_STATES
from cirqmix.engines.attempt import (
    Attempt,
    Cooling,
    Duplicating,
    Estimating,
    Outcome,
    Preparing,
    Ramping,
    Restricting,
    Start,
    Transferring,
)
from cirqmix.engines.polynomials import Basis, Eigenbasis, Operator, StateBasis, SweepBasis
from cirqmix.models.moves.sweep.move import sweeps
from cirqmix.plans.duplication import CoherentPlan
from cirqmix.plans.filters import MeasurementPlan
from cirqmix.plans.preparation import PreparationPlan
from cirqmix.plans.restriction import MarkedSet


class _Branch:
    """The unnormalised branch in which every herald so far was 0."""

    def __init__(self, columns: np.ndarray) -> None:
        self.columns = columns
        self.weights: list[np.ndarray] = []

    def herald(self, columns: np.ndarray) -> None:
        self.columns = columns
        self.weights.append(_weights(columns))

    def reflect(self, polynomial: Operator, angle: float) -> None:
        self.herald(self.columns + np.expm1(1j * angle) * polynomial(polynomial(self.columns)))

    def reflect_in(self, basis: Basis, polynomial: Operator, angle: float) -> None:
        """The same for columns that are kept in the states' own basis."""
        self.columns = basis.enter(self.columns)
        self.reflect(polynomial, angle)
        self.columns = basis.leave(self.columns)

    def outcome(self, basis: Basis) -> Outcome:
        return Outcome.from_branch([w[0] for w in self.weights], basis.leave(self.columns)[:, 0])


class FastEngine:
    name = "fast"

    def __init__(self, *, max_diagonalised: int = MAX_DENSE_STATES) -> None:
        self._max_diagonalised = max_diagonalised
        self._bases: weakref.WeakKeyDictionary[AnyChain, Basis] = weakref.WeakKeyDictionary()
        self._ramp: tuple[tuple, np.ndarray] | None = None
        self._seed_table: tuple[Duplicating, np.ndarray] | None = None

    def _basis(self, chain: AnyChain) -> Basis:
        if chain not in self._bases:
            small = chain.states <= self._max_diagonalised
            if sweeps(chain) and not small:
                self._bases[chain] = SweepBasis(chain)
            else:
                self._bases[chain] = (Eigenbasis if small else StateBasis)(check_chain(chain))
        return self._bases[chain]

    def seconds(self, attempt: Attempt) -> float:
        chain, calls, work = attempt.chain, attempt.plan.walk_calls, attempt.workload()
        if calls >= 2**62:
            return np.inf
        if work.calls_from_each_state is not None and chain.states > self._max_diagonalised:
            return self._filter_seconds(chain, work.calls_from_each_state * chain.states, 0)
        filters = self._filter_seconds(chain, calls - work.bare_steps, work.rounds)
        return _bare_seconds(chain, work.bare_steps) + 2e-7 * chain.states * work.turns + filters

    def _filter_seconds(self, chain: AnyChain, walk_calls: int, rounds: int) -> float:
        if chain.states <= self._max_diagonalised:
            return rounds * (5e-5 + 2e-9 * chain.states**2)
        if sweeps(chain) and rounds:
            # A round has a few filters, and each is one pass whatever its degree.
            return 4 * rounds * (1e-4 + 6e-8 * chain.states)
        return walk_calls * (5e-5 + 1.2e-9 * check_chain(chain).transitions)

    def seconds_until_herald(self, attempt: Attempt) -> float:
        plan, work = attempt.plan, attempt.workload()
        calls = plan.walk_calls - work.bare_steps - plan.herald.walk_calls
        filters = self._filter_seconds(attempt.chain, min(calls, 2**62), work.rounds - 1)
        return _bare_seconds(attempt.chain, work.bare_steps) + filters

    def memory(self, attempt: Attempt) -> float:
        states, work = attempt.chain.states, attempt.workload()
        columns = 1 if work.calls_from_each_state is None else states
        columns += min(work.turns, 2**200) // 4
        eigenvectors = states if states <= self._max_diagonalised else 0
        ramp = 12.0 * check_chain(attempt.chain).transitions if work.bare_steps else 0
        return ramp + 16.0 * states * (10 * columns + eigenvectors)

    def run(self, attempt: Attempt, state: np.ndarray | None = None) -> Outcome:
        basis = self._basis(attempt.chain)
        without_closing_herald: dict[str, Callable[..., Outcome]] = {
            "restrict": _restrict,
            "duplicate": self._duplicate,
            "estimate": _estimate,
        }
        if attempt.kind in without_closing_herald:
            return without_closing_herald[attempt.kind](basis, attempt, state)
        return _measure(basis, attempt.plan.herald, self._approach(attempt, state)).outcome(basis)

    def until_herald(self, attempt: Attempt) -> Outcome:
        """An attempt that takes no state, without its closing measurement."""
        return self._approach(attempt, None).outcome(self._basis(attempt.chain))

    def _approach(self, attempt: Attempt, state: np.ndarray | None) -> _Branch:
        routines: dict[str, Callable[..., _Branch]] = {
            "prepare": _prepare,
            "anneal": self._anneal,
            "ramp": self._climb_ramp,
            "transfer": self._transfer,
        }
        return routines[attempt.kind](self._basis(attempt.chain), attempt, state)

    def _climb_ramp(self, basis: Basis, attempt: Ramping, state: None) -> _Branch:
        from cirqmix.engines.ramp_kernel import ramp_state

        # A copy's first attempt and its later ones differ only in their heralds.
        ramp = attempt.hotter, attempt.plan.repeats(len(attempt.hotter))
        if self._ramp is None or self._ramp[0] != ramp:
            self._ramp = ramp, ramp_state(*ramp)
        branch = _Branch(basis.enter(self._ramp[1][:, None]))
        branch.herald(branch.columns)
        return branch

    def _anneal(self, basis: Basis, attempt: Cooling, state: None) -> _Branch:
        uniform = _start_state(attempt.chain.states, None)[:, None]
        branch, previous = _Branch(uniform), None
        for chain, stage in zip((*attempt.hotter, attempt.chain), attempt.plan.stages, strict=True):
            own = self._basis(chain)
            current = own, own.polynomial(stage.reflection)
            branch.reflect_in(*current, stage.angle)
            if previous:
                branch.reflect_in(*previous, stage.angle)
            else:
                branch.columns += np.expm1(1j * stage.angle) * _along(uniform, branch.columns)
            previous = current
        branch.columns = basis.enter(branch.columns)
        return branch

    def survival_of_every_seed(self, attempt: Preparing) -> np.ndarray:
        """Column x is `Outcome.survival` for the start |x>."""
        basis = self._basis(attempt.chain)
        seeds = basis.every_state()
        weights = _measure(basis, attempt.plan.herald, _amplify(basis, attempt.plan, seeds)).weights
        return np.minimum.accumulate([np.ones(len(seeds)), *weights])

    def _transfer(self, basis: Basis, attempt: Transferring, state: np.ndarray) -> _Branch:
        previous = self._basis(attempt.previous)
        target_plan, source_plan = attempt.plan.filters
        target, source = basis.polynomial(target_plan), previous.polynomial(source_plan)
        branch = _Branch(state[:, None])
        for target_angle, source_angle in attempt.plan.amplification.angles():
            branch.reflect_in(basis, target, target_angle)
            branch.reflect_in(previous, source, source_angle)
        branch.columns = basis.enter(branch.columns)
        return branch

    def _duplicate(self, basis: Basis, attempt: Duplicating, state: np.ndarray) -> Outcome:
        """Two amplitudes for each seed x suffice.

        The state stays in the span of A|x, 0>, where A is the two coherent preparations, and of
        the part of it with every flag ok. The overlap of the two is `chance[x]`.
        """
        plan, columns = attempt.plan, state[:, None]
        if self._seed_table is None or self._seed_table[0] != attempt:
            self._seed_table = attempt, _prepare_coherently(basis, plan.copy, len(columns))
        copies = self._seed_table[1]
        chance = _weights(copies)[:, None]
        polynomial = basis.polynomial(plan.reflection)

        prepared, ok = columns.astype(complex), np.zeros(columns.shape, dtype=complex)
        weights = []
        for target_angle, source_angle in plan.amplification.angles():
            ok += np.expm1(1j * target_angle) * (ok + chance * prepared)
            unprepared = basis.enter(prepared + chance * ok)
            prepared += np.expm1(1j * source_angle) * basis.leave(
                polynomial(polynomial(unprepared))
            )
            failed = np.sqrt(np.clip(1 - chance**2, 0, 1)) * prepared
            weights.append(_weights(ok + chance * prepared)[0] + _weights(failed)[0])
        accepted = ok + chance * prepared
        normalised = copies / np.sqrt(np.where(chance > 0, chance, 1)).T
        return Outcome.from_branch([*weights, _weights(accepted)[0]], accepted[:, 0], normalised)


def _bare_seconds(chain: AnyChain, steps: int) -> float:
    return steps * (1e-5 + 2e-9 * check_chain(chain).transitions) if steps else 0


def _weights(columns: np.ndarray) -> np.ndarray:
    return (columns.real**2 + columns.imag**2).sum(axis=0)


def _start_state(states: int, start: Start) -> np.ndarray:
    amplitudes = np.ones(states) if start is None else np.zeros(states)
    if start is not None:
        amplitudes[list(start.indices or ()) if isinstance(start, MarkedSet) else start] = 1
    return amplitudes / np.linalg.norm(amplitudes)


def _along(directions: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Each column's projection on the matching real unit column of `directions`."""
    return directions * (directions * columns).sum(axis=0)


def _prepare(basis: Basis, attempt: Preparing, state: None) -> _Branch:
    start = _start_state(attempt.chain.states, attempt.start)[:, None]
    return _amplify(basis, attempt.plan, basis.enter(start))


def _amplify(basis: Basis, plan: PreparationPlan, starts: np.ndarray) -> _Branch:
    """`starts` are in the basis."""
    branch, polynomial = _Branch(starts), basis.polynomial(plan.reflection)
    for target_angle, source_angle in plan.amplification.angles():
        branch.reflect(polynomial, target_angle)
        branch.columns += np.expm1(1j * source_angle) * _along(starts, branch.columns)
    return branch


def _measure(basis: Basis, plan: MeasurementPlan, branch: _Branch) -> _Branch:
    polynomial = basis.polynomial(plan.filter)
    for _ in range(plan.repeats):
        branch.herald(polynomial(branch.columns))
    return branch


def _estimate(basis: Basis, attempt: Estimating, state: np.ndarray) -> Outcome:
    from cirqmix.engines.turns import estimate_amplitude

    return estimate_amplitude(basis, attempt, state)


def _restrict(basis: Basis, attempt: Restricting, state: np.ndarray) -> Outcome:
    columns = state[:, None]
    is_marked = _start_state(len(columns), attempt.marked)[:, None] > 0
    branch, polynomial = _Branch(basis.enter(columns)), basis.polynomial(attempt.plan.reflection)

    def marked_part() -> np.ndarray:
        return basis.enter(is_marked * basis.leave(branch.columns))

    for target_angle, source_angle in attempt.plan.amplification.angles():
        branch.columns = branch.columns + np.expm1(1j * target_angle) * marked_part()
        branch.reflect(polynomial, source_angle)
    branch.herald(marked_part())
    return branch.outcome(basis)


def _prepare_coherently(basis: Basis, plan: CoherentPlan, states: int) -> np.ndarray:
    """Column x is the unnormalised ok branch for the seed x.

    Unheralded, the state is |plain, 0> + V^dag |filtered, 0>, with V the reflection's filter.
    """
    seeds = basis.enter(np.eye(states))
    polynomial = basis.polynomial(plan.reflection)
    plain, filtered = seeds.copy(), np.zeros_like(seeds)
    for target_angle, source_angle in plan.amplification.angles():
        filtered += np.expm1(1j * target_angle) * (polynomial(plain) + filtered)
        plain += np.expm1(1j * source_angle) * _along(seeds, plain + polynomial(filtered))
    return basis.leave(basis.polynomial(plan.check)(plain + polynomial(filtered)))
