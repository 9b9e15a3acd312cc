"""Adds a job's steps up to an `Estimate`."""

import operator
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import sympy

from cirqmix.chains.chain import check_chain
from cirqmix.estimates.assumptions import Assumptions
from cirqmix.estimates.counting import Counts
from cirqmix.estimates.formula_names import Names
from cirqmix.estimates.gap_table import by_gap
from cirqmix.estimates.gate_costs import Prices
from cirqmix.estimates.job_steps import Planned, Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Cost, Estimate, PerCopy, StepEstimate
from cirqmix.hardware.machine import Hardware, Physical
from cirqmix.plans.budget import ErrorBudget, rounding_error
from cirqmix.plans.numbers import (
    Real,
    as_number,
    is_symbolic,
    largest,
    precise,
    round_up,
    smallest,
)
from cirqmix.protocols.costs.attempt_counts import OddsSource
from cirqmix.protocols.routes import carries_samples
from cirqmix.protocols.supplies import describe
from cirqmix.protocols.target import Target

_ALWAYS = (
    "A Toffoli, And or CSwap costs 4 T. A rotation within eps costs 1.149 log2(1/eps) + 9.2 T, the "
    "mean for repeat-until-success synthesis.",
    "Logical qubit counts leave out the workspace of gate synthesis.",
)
_Figures = TypeVar("_Figures", Cost, Counts)


class Totals:
    def __init__(self, request: Request, names: Names) -> None:
        self.settings, self.names = request, names
        self._steps: list[StepEstimate] = []
        self._costs: list[Prices] = []
        self._carries = False
        self._assumptions = Assumptions(request)
        self._calls_error: Real = 0
        self._mean: dict[str, Any] | None = None

    def add(self, stage: Stage, planned: Planned, prices: Prices) -> None:
        now = planned.now
        self._costs.append(prices)
        strategy = describe(planned.supply)
        is_sequence = stage.hands_on or planned.before is not None
        self._carries |= carries_samples(self.settings) and (
            is_sequence if self.settings.route == "paper" else "samples" in strategy
        )
        self._assumptions.add(stage.now, planned)
        if goal := stage.now.goal:
            self._mean = {
                "observable": goal.observable.name,
                "precision": goal.precision,
                "confidence": goal.confidence,
            }
            self.settings = stage.now.request
        self._calls_error += self._assumptions.relative_error * prices.expected.walk_calls
        self._steps.append(
            StepEstimate(
                name=now.chain.name,
                strategy=strategy,
                gap=as_number(now.implemented.gap),
                copies=planned.copies,
                angle_bits=self.names.expand(prices.angle_bits)
                if now.chain.own_walk is None
                else None,
                walk_step=self._finished(prices.walk_step),
                expected=self._finished(prices.expected),
                worst_case=self._finished(prices.worst_case),
                lower_bound=self._lower_bound(now, planned.basis),
            )
        )

    def _lower_bound(self, now: Target, basis: OddsSource) -> Real:
        f = now.knowledge.f if basis is OddsSource.FROM_PROMISES else check_chain(now.chain).f
        cost_factor = smallest(precise(sympy.sqrt(precise(now.chain.states)) / f), precise(f))
        return as_number(cost_factor / largest(self.settings.carried, 1) ** 2)

    def _finished(self, figures: _Figures) -> _Figures:
        """Whole numbers, or formulas in the inputs alone."""
        values = attrs.astuple(figures, recurse=False)
        return type(figures)(
            *(self.names.expand(v) if v is None or is_symbolic(v) else round_up(v) for v in values)
        )

    def _error_bound(self) -> Real:
        error = self.settings.error
        excess = largest(*(prices.rounding_excess for prices in self._costs))
        if not is_symbolic(excess) and excess <= 1:
            return as_number(error)
        # The wrong amplitude grows by the excess, and the right one may shrink by as much.
        grown = error * (1 + ErrorBudget(1).rounding * (excess - 1))
        bound = smallest(grown / largest(1 - grown, sympy.S.Half), 1)
        if not is_symbolic(bound):
            needed = self._steps[0].angle_bits + round_up(sympy.log(excess, 2))
            outcome = "no error" if bound == 1 else f"only an error of {float(bound):.2g}"
            self._assumptions.notes[
                f"With {self._steps[0].angle_bits} angle bits, each rounded angle is within "
                f"{float(rounding_error(self._steps[0].angle_bits, 1)):.2g} rad, and over a "
                f"whole attempt {outcome} can be guaranteed. The error asked for needs {needed}."
            ] = None
        return as_number(bound)

    def estimate(self, hardware: Hardware, error_split: dict[str, float]) -> Estimate:
        """The logical counts, with no layout and no rivals yet."""
        total = _combine([prices.expected for prices in self._costs], _added)
        worst = _combine([prices.worst_case for prices in self._costs], _added)
        walk_step = _combine([prices.walk_step for prices in self._costs], largest)
        per_copy = total.walk_calls / (sum(step.copies for step in self._steps) or 1)
        figures = self._finished(total)
        parts: dict[str, Real] = defaultdict(int)
        if not is_symbolic(figures.t, figures.qubits):
            for prices in self._costs:
                for part, t in prices.t_by_part.items():
                    parts[part] += t

        formulas = {symbol.name: value for symbol, value in self.names.definitions.items()}
        if formulas:
            if is_symbolic(self._steps[-1].lower_bound):
                formulas["lower_bound"] = self.names.shorten(self._steps[-1].lower_bound)
            formulas["preparation.walk_calls"] = self.names.shorten(per_copy)
            for section, costs in (
                ("walk_step", walk_step),
                ("total", total),
                ("worst_case", worst),
            ):
                fields = attrs.asdict(costs, recurse=False).items()
                formulas |= {
                    f"{section}.{k}": self.names.shorten(value)
                    for k, value in fields
                    if value is not None
                }
        labels = self._assumptions.labels()
        estimate = Estimate(
            walk_step=self._finished(walk_step),
            preparation=PerCopy(as_number(self.names.expand(per_copy))),
            total=figures,
            worst_case=self._finished(worst),
            steps=self._steps,
            carried=self.settings.carried if self._carries else None,
            error_bound=self._error_bound(),
            hardware=hardware,
            physical=Physical(problem="The counts are formulas."),
            alternatives=[],
            verdict=None,
            t_by_bloq={
                part: round_up(parts[part]) for part in sorted(parts, key=lambda p: -parts[p])
            },
            error_split=error_split,
            labels=labels,
            assumptions=[*_ALWAYS, *self._assumptions.listed],
            notes=list(self._assumptions.notes),
            formulas=formulas,
            names=self.names,
            route=self.settings.route,
            measured=self._assumptions.measured,
            mean=self._mean,
            by_gap=by_gap(total, per_copy, self.names),
        )
        return attrs.evolve(estimate, errors=self._errors(estimate, total))

    def _errors(self, estimate: Estimate, total: Cost) -> dict[str, Real]:
        """The totals go with the walk calls. A step's size and the qubits go with their log."""
        keys = [
            key for key, label in estimate.labels.items() if label == "estimated" and "." in key
        ]
        keys = [key for key in keys if operator.attrgetter(key)(estimate) is not None]
        if not keys:
            return {}
        relative = self._calls_error / total.walk_calls
        of_sizes = relative / sympy.log(total.walk_calls / self.settings.error)
        errors = {}
        for key in keys:
            is_size = key.startswith("walk_step.") or key.endswith(".qubits")
            figure = operator.attrgetter(key)(estimate)
            errors[key] = as_number((of_sizes if is_size else relative) * figure)
        return errors


def _added(*counts: Real) -> Real:
    return sum(counts)


def _combine(steps: list[_Figures], gates: Callable[..., Real]) -> _Figures:
    """Steps run one after another, so they share their qubits."""

    def combined(name: str) -> Real:
        counts = [getattr(step, name) for step in steps]
        if any(count is None for count in counts):
            return None
        return (largest if name == "qubits" else gates)(*counts)

    return type(steps[0])(*map(combined, attrs.fields_dict(type(steps[0]))))
