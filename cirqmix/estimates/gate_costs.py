"""Prices attempts in gates."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import attrs
import sympy

from cirqmix.bloqs.filters import build_filter
from cirqmix.bloqs.sweep.filter import AlternatingFilter
from cirqmix.engines.attempt import Attempt
from cirqmix.engines.compiling import Compiler, needed_angle_bits, rounded_angles
from cirqmix.estimates.breakdown import Splitter
from cirqmix.estimates.counting import Counter, Counts
from cirqmix.estimates.formula_names import Names
from cirqmix.estimates.job_steps import Planned
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Cost
from cirqmix.plans.budget import rounding_error
from cirqmix.plans.numbers import Count, Real, index_bits, is_symbolic, largest, precise, round_up
from cirqmix.protocols.costs.attempt_counts import Bill
from cirqmix.protocols.costs.from_promises import sizing_attempts, worst_bill
from cirqmix.protocols.supplies import Refinement, Search

#: A circuit needs a definite precision, so a formula in the gap is sized for gaps from this up.
SMALLEST_SYMBOLIC_GAP = 1e-12
_MOST_STATES_HELD = 2**13
# The Bloqs of a step take as much memory as a chain of this many states.
_LEAST_SIZE = 2**8


class Prices(NamedTuple):
    angle_bits: Count | None
    walk_step: Counts
    expected: Cost
    worst_case: Cost
    #: How many times over its share of the budget the rounding of angles is.
    rounding_excess: Real
    #: The expected T gates by part, if they are numbers.
    t_by_part: dict[str, Real]


class Pricer:
    """Counts one job's attempts. One that a herald cuts short is charged its gates in full."""

    def __init__(self, request: Request, names: Names) -> None:
        self._request, self._names = request, names
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._states_held = 0
        self._compilers: dict[Count, Compiler] = {}
        self._counter = Counter(self._names)
        self._splitter = Splitter(self._counter)

    def _make_room(self, states: Count) -> None:
        """Neighbouring steps share a walk and many parts, but what is kept holds its chains."""
        size = _MOST_STATES_HELD if is_symbolic(states) else max(states, _LEAST_SIZE)
        if self._states_held + size > _MOST_STATES_HELD:
            self._start_afresh()
        self._states_held += size

    def _compiler(self, angle_bits: Count | None) -> Compiler:
        return self._compilers.setdefault(angle_bits, Compiler(angle_bits))

    def step(self, planned: Planned) -> Prices:
        self._make_room(planned.now.chain.states)
        names, counter, chain = self._names, self._counter, planned.now.chain
        if planned.copies == 0:
            nothing = Cost(0, 0, 0, 0, 0, 0, 0)
            return Prices(None, Counts(0, 0, 0, 0, 0, 0), nothing, nothing, 0, {})
        self._name_loop_sizes(planned)
        expected = planned.expected
        worst = worst_bill(planned.supply, planned.copies, self._request.failure)
        attempts = list(dict.fromkeys([*worst.attempts, *expected.attempts]))
        names.name("state_bits", index_bits(chain.states))
        sized, fallbacks = sizing_attempts(planned.supply, planned.copies, self._request.failure)
        angle_bits, excess = self._precision(sized, _stand_in(planned))
        finer_bits = angle_bits
        if fallbacks:
            finer_bits, excess = self._precision(sized + fallbacks, _stand_in(planned))
        compiler = self._compiler(angle_bits)
        walk = compiler.walk(chain)
        detector = build_filter(walk, attempts[0].main_filter)
        counter.abbreviate(detector.step, "call_toffoli")
        step = detector.step if isinstance(detector, AlternatingFilter) else walk

        counts, rotation_costs = {}, []
        parts: dict[str, Real] = defaultdict(int)
        for attempt in attempts:
            named = names.attempt(attempt)
            bloq = self._compiler(finer_bits if attempt in fallbacks else angle_bits).attempt(named)
            rotation_costs.append(counter.rotation_cost(bloq, named.plan.budget.synthesis))
            counts[attempt] = counter.count(bloq, rotation_costs[-1])
            times = expected.attempts.get(attempt, 0)
            if times != 0 and not is_symbolic(times, counts[attempt].t):
                for part, t in self._splitter.t_by_part(bloq, rotation_costs[-1]).items():
                    parts[part] += sympy.sympify(times) * t

        walk_step = counter.count(step, largest(*rotation_costs[: len(worst.attempts)]))
        if is_symbolic(walk_step.reaction_depth, walk_step.cliffords):
            walk_step = attrs.evolve(walk_step, reaction_depth=None, cliffords=None)
        mean = self._total(expected, counts, "attempts")
        most = self._total(worst, counts, "most_attempts")
        most = _no_less_than(most, mean)
        return Prices(angle_bits, walk_step, mean, most, excess, parts)

    def angle_bits(self, bill: Bill, stretch: Real) -> Count | None:
        """The precision that these attempts need, with their filters `stretch` times as long."""
        if self._request.compilation != "qrom" or self._request.angle_bits:
            return self._request.angle_bits
        most = max(bill.attempts.values())
        likely = [a for a, times in bill.attempts.items() if times > 1e-3 * most]
        return max(a.plan.budget.angle_bits(max(rounded_angles(a) * stretch, 1)) for a in likely)

    def stretched(self, bill: Bill, stretch: Real) -> Cost:
        """The cost of a rival's attempts. The stretch sets only their precision."""
        compiler, counts = self._compiler(self.angle_bits(bill, stretch)), {}
        for attempt in bill.attempts:
            bloq = compiler.attempt(attempt.on_one_walk())
            allowed = min(attempt.plan.budget.synthesis / stretch, 1)
            counts[attempt] = self._counter.count(bloq, self._counter.rotation_cost(bloq, allowed))
        return self._total(bill, counts, "attempts")

    def _name_loop_sizes(self, planned: Planned) -> None:
        """These recur throughout a sequence step's formulas."""
        self._names.name("carried", self._request.carried)
        self._names.name("copies_made", planned.copies)
        supply = planned.supply
        while isinstance(supply, Refinement):
            supply = supply.source
        if isinstance(supply, Search):
            self._names.name("patience", supply.patience)

    def _precision(
        self, attempts: list[Attempt], stand_in: dict[sympy.Symbol, float]
    ) -> tuple[Count | None, Real]:
        """The angle bits, and how many times over its budget they leave the rounding."""
        if self._request.compilation != "qrom":
            return None, 0
        if (given := self._request.angle_bits) is not None:
            return given, _at(_rounding_excess(attempts, given), stand_in)
        needed = needed_angle_bits(attempts if stand_in else map(self._names.attempt, attempts))
        bits = round_up(_at(needed, stand_in)) if stand_in else needed
        return self._names.name("angle_bits", bits), 0

    def _total(self, bill: Bill, counts: dict[Attempt, Counts], name: str) -> Cost:
        names = self._names
        times = {a: names.name(name, sympy.sympify(n)) for a, n in bill.attempts.items()}
        if is_symbolic(bill.walk_calls):
            bill = Bill(stores_copy=bill.stores_copy)
            for attempt, count in times.items():
                bill.add(names.attempt(attempt), count)

        def width(attempt: Attempt) -> Count:
            waits = bill.stores_copy and not attempt.takes_stored_copy
            return counts[attempt].qubits + (index_bits(attempt.chain.states) if waits else 0)

        def gates(kind: str) -> Real:
            return sum(n * getattr(counts[attempt], kind) for attempt, n in times.items())

        qubits = names.tidy_width(largest(*map(width, times)))
        cost = Cost(bill.walk_calls, bill.reflections, gates("toffoli"), gates("t"), qubits)
        if is_symbolic(cost.t, qubits):
            return cost
        return attrs.evolve(
            cost, reaction_depth=gates("reaction_depth"), cliffords=gates("cliffords")
        )


def _no_less_than(worst: Cost, mean: Cost) -> Cost:
    """A recovery that is too rare to count towards the worst case can still raise the mean."""
    figures = []
    for name in attrs.fields_dict(Cost):
        most, usual = getattr(worst, name), getattr(mean, name)
        are_numbers = most is not None and usual is not None and not is_symbolic(most, usual)
        figures.append(max(most, usual) if are_numbers else most)
    return Cost(*figures)


def _stand_in(planned: Planned) -> dict[sympy.Symbol, float]:
    """Values for the symbols while the precision is chosen, if the walk is concrete."""
    if planned.now.chain.is_described:
        return {}
    gaps = [target.implemented.gap for target in (planned.now, planned.before) if target]
    symbols = {symbol for gap in gaps if is_symbolic(gap) for symbol in gap.free_symbols}
    return dict.fromkeys(symbols, SMALLEST_SYMBOLIC_GAP)


def _at(value: Real, stand_in: dict[sympy.Symbol, float]) -> Real:
    if not (stand_in and is_symbolic(value)):
        return value
    return value.xreplace({symbol: precise(number) for symbol, number in stand_in.items()}).doit()


def _rounding_excess(attempts: Iterable[Attempt], angle_bits: Count) -> Real:
    return largest(
        *(
            precise(rounding_error(angle_bits, rounded_angles(a)) / a.plan.budget.rounding)
            for a in attempts
        )
    )
