"""What an estimate holds."""

import os
from pathlib import Path
from typing import Any

import attrs
import sympy

from cirqmix.estimates.counting import Counts
from cirqmix.estimates.formula_names import Names
from cirqmix.hardware.layouts import LogicalJob
from cirqmix.hardware.machine import Hardware, Physical
from cirqmix.plans.numbers import Count, Real, as_number, is_symbolic, precise, round_up


class _FormulaPrinter(sympy.StrPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        return str(sympy.sstr(sympy.Float(number, 12), full_prec=False))


@attrs.frozen
class Cost:
    """The cost of making some copies. The fields are as in `Counts`."""

    walk_calls: Count
    #: Reflections about, and measurements of, a stationary state: the paper's unit.
    reflections: Count
    toffoli: Count
    t: Count
    qubits: Count
    #: These two are None where the counts are formulas.
    reaction_depth: Count = None
    cliffords: Count = None

    def scaled_to(self, walk_calls: Real) -> LogicalJob:
        """A job of this many walk calls, each with the gates that one has here."""
        scale = precise(walk_calls) / max(self.walk_calls, 1)
        gates = self.toffoli, self.t, self.reaction_depth, self.cliffords
        toffoli, t, depth, cliffords = (round_up(scale * count) for count in gates)
        return LogicalJob(toffoli, t, self.qubits, depth, cliffords)


@attrs.frozen
class PerCopy:
    #: The mean for one accepted copy, restarts included.
    walk_calls: Real


@attrs.frozen
class StepEstimate:
    """One chain's share of an estimate.

    Attributes:
        name: The chain's name.
        strategy: How its copies are made.
        gap: The gap that the filters are planned for.
        copies: The copies made, carried samples included.
        angle_bits: The precision of the "qrom" compilation; None for "rotations".
        walk_step: One walk step.
        expected: The mean cost.
        worst_case: A cost that each loop exceeds with at most the failure probability.
        lower_bound: C(pi) / c^2, where f(pi) is known. Any algorithm that only reflects about
            |pi> needs this many reflections to turn c copies into c + 1 samples, times a
            constant that is not known.
    """

    name: str
    strategy: str
    gap: Real
    copies: Count
    angle_bits: Count
    walk_step: Counts
    expected: Cost
    worst_case: Cost
    lower_bound: Real | None


@attrs.frozen
class Alternative:
    """One way to the same samples.

    Attributes:
        name: The method.
        steps: Classical steps, walk calls, or quantum proposals.
        label: Whether `steps` is "computed", "bounded", "estimated" or "assumed".
        quantum: Whether they are made on the quantum machine.
        seconds: At the assumed time for a classical step, or on the quantum machine.
        error: The standard error of `steps`, if they are estimated.
    """

    name: str
    steps: Count
    label: str
    quantum: bool
    seconds: Real | None
    error: Real | None = None


@attrs.frozen
class RouteCost:
    """The job by one route. Its figures are None where its cost cannot be stated.

    Attributes:
        route: The value of `route` that takes it.
        walk_calls: The mean for the whole job.
        heralds: That as a multiple of the closing heralds, which are the least that copies cost.
        label: As for any figure.
        problem: Why there are no figures, if there are none.
    """

    route: str
    walk_calls: Count | None = None
    heralds: Real | None = None
    label: str | None = None
    problem: str | None = None


@attrs.frozen
class Measured:
    """A figure that was found for a chain too large to list, with its standard error."""

    chain: str
    figure: str
    value: float
    error: float
    label: str
    method: str


@attrs.frozen
class UnfinishedRival:
    """A classical method that was run on a chain, and gave no time within the measuring budget.

    Attributes:
        seconds: The processor time of its longest run.
        sentence: All of that, for a person.
    """

    name: str
    chain: str
    seconds: float
    reason: str
    sentence: str = attrs.field(init=False)

    @sentence.default
    def _sentence(self) -> str:
        return (
            f"On {self.chain}, {self.name} was tried for {self.seconds:g} s and did not finish: "
            f"{self.reason}."
        )


@attrs.frozen
class Verdict:
    """The comparison's outcome. It rests on the `Hardware`, so every figure is assumed.

    Attributes:
        winner: The fastest alternative.
        classical_wins: Whether that is a classical one.
        best_quantum: The quantum alternative with the fewest walk calls, unless one that does not
            walk is quicker.
        break_even_gap: The gap, given to every chain, at which `break_even_quantum`, planned for
            it, takes as long as `break_even_classical`.
        break_even_seconds: How long both would then take.
        break_even_length: The position in a sequence from which carried samples beat annealing.
        break_even_quantum: The quantum alternative with the fewest walk calls at that gap.
        break_even_classical: The classical alternative that it ties with.
        covers: The classical alternatives that were costed. The verdict says nothing of others.
        break_even_precision: For a mean, what stands in place of `break_even_gap`.
        unfinished: The classical methods that were tried and gave no time.
        told_by: The classical method that gave the quantum side its ln Z, and so its schedule,
            if that method itself sampled the model.
        least_margin: Where the gap is only bounded, the least factor by which `winner` is the
            faster. `best_quantum` is then the least that any route could cost.
        shares_gap: Whether `break_even_classical` runs the job's own chain. If not, its time does
            not depend on the gap, and the quantum side wins above `break_even_gap`.
    """

    winner: str
    classical_wins: bool
    best_quantum: str
    break_even_gap: Real | None = None
    break_even_seconds: Real | None = None
    break_even_length: Count | None = None
    break_even_quantum: str | None = None
    break_even_classical: str | None = None
    covers: list[str] = attrs.Factory(list)
    break_even_precision: float | None = None
    unfinished: list[UnfinishedRival] = attrs.Factory(list)
    told_by: str | None = None
    least_margin: Real | None = None
    shares_gap: bool = True


@attrs.frozen
class OnMachine:
    """The job and its verdict under one architecture. Every figure is assumed.

    Attributes:
        architecture: Its name.
        layout: "default", which is the one that is reported, or "fastest".
        physical: The job on it.
        classical_wins: Whether a classical method beats the best quantum one on it.
        break_even_gap, break_even_precision, break_even_seconds: As in the `Verdict`.
    """

    architecture: str
    layout: str
    physical: Physical
    classical_wins: bool
    break_even_gap: Real | None = None
    break_even_precision: float | None = None
    break_even_seconds: Real | None = None


@attrs.frozen(repr=False)
class Estimate:
    """The cost of a job. Each figure is a number, or a SymPy expression if an input was a symbol.

    Attributes:
        walk_step: One step W of the dearest walk, or one call of a sweep's alternating filter.
        preparation: The mean for one accepted copy.
        total: The mean for the whole job.
        worst_case: The sum of the steps' worst cases.
        steps: The figures for each chain.
        carried: The paper's c, where samples are carried.
        error_bound: The trace distance that each copy is sure to keep to. It is the error asked
            for, unless `angle_bits` was set too low for that.
        hardware: The assumed machines.
        physical: The whole job's mean cost on the surface code.
        alternatives: Other ways to the same samples. Formulas have none, unless `gap_below` is set.
        verdict: Which of them wins. Formulas have none, unless a bound on the gap decides it.
        t_by_bloq: `total.t`, split among the parts of the circuit.
        error_split: The share of the error that is set aside for each cause.
        labels: Whether each figure is "computed", "bounded", "estimated" or "assumed".
        assumptions: What the figures rest on.
        notes: What else the user should know.
        formulas: For a symbolic estimate, short definitions that build up to the figures.
        route: The job's own.
        routes: The job by each route. A symbolic estimate has none.
        measured: The inputs that were found by measurement, or exactly without listing the states.
        errors: The standard error of each figure that `labels` calls estimated. The figure itself
            takes each input at the dear end of two standard errors.
        by_gap: Where the figures are formulas in the gap alone, their values at a few gaps.
        mean: The `observable`, `precision` and `confidence`, if the job is a mean. A copy is then
            one run of the estimation, and `error_split` shares out the precision.
        frontier: The layouts of the hardware's architecture, from the smallest to the fastest.
        architectures: The job and its verdict under each.
        gap_below: Where a gap could not be measured, about the most that it can be.
        sweep_saving: Roughly how many times fewer T gates this job of single flips would take with
            sweeps, if that is two or more. It is assumed.
    """

    walk_step: Counts
    preparation: PerCopy
    total: Cost
    worst_case: Cost
    steps: list[StepEstimate]
    carried: Count | None
    error_bound: Real
    hardware: Hardware
    physical: Physical
    alternatives: list[Alternative]
    verdict: Verdict | None
    t_by_bloq: dict[str, Count]
    error_split: dict[str, float]
    labels: dict[str, str]
    assumptions: list[str]
    notes: list[str]
    formulas: dict[str, Any]
    _names: Names = attrs.field(eq=False)
    route: str = "paper"
    routes: list[RouteCost] = attrs.Factory(list)
    measured: list[Measured] = attrs.Factory(list)
    errors: dict[str, Real] = attrs.Factory(dict)
    by_gap: list[dict[str, Real]] = attrs.Factory(list)
    mean: dict[str, Any] | None = None
    frontier: list[Physical] = attrs.Factory(list)
    architectures: list[OnMachine] = attrs.Factory(list)
    gap_below: float | None = None
    sweep_saving: float | None = None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a report. The suffix picks the format: .html, .md, .json, .csv or .tex."""
        # Reports are built on estimates, so the import has to wait until here.
        from cirqmix.reports.files import save_estimate

        save_estimate(self.to_dict(), Path(path))

    def __repr__(self) -> str:
        from cirqmix.reports.answer import one_line

        return f"<Estimate of {one_line(self.to_dict())}>"

    def _repr_html_(self) -> str:
        from cirqmix.reports.estimate_report import summary_html

        return summary_html(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """As the command line's JSON has it. A formula is a string, in the names of `formulas`."""

        def plain(_owner: object, _field: object, value: Any) -> Any:
            if is_symbolic(value):
                return _FormulaPrinter().doprint(self._names.short_form(value))
            if isinstance(value, sympy.Expr):
                return int(value) if value.is_Integer else as_number(value)
            return value

        return attrs.asdict(
            self, filter=lambda field, _: field.name != "_names", value_serializer=plain
        )
