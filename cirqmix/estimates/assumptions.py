"""What an estimate's figures rest on, and so the label of each."""

import math

import attrs
import sympy

from cirqmix.chains.figure import Figure, weakest
from cirqmix.estimates.assumed_pi import promises_overlap
from cirqmix.estimates.counting import Counts
from cirqmix.estimates.gate_costs import SMALLEST_SYMBOLIC_GAP
from cirqmix.estimates.job_steps import Planned
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Measured
from cirqmix.estimates.subject import Subject
from cirqmix.plans.numbers import as_number, is_symbolic, precise
from cirqmix.protocols.costs.attempt_counts import OddsSource
from cirqmix.protocols.mean_planning import plan_mean
from cirqmix.protocols.supplies import describe, usual_summary
from cirqmix.protocols.target import Target, neighbour_log_overlap, overlap_below_eta

# A figure that is this many standard errors from a measured one contradicts it.
_CONTRADICTION = 4
# Whatever enters the plan of the attempts moves all of these.
_PLANNED = ("mean", "bound", "precision")


class Assumptions:
    def __init__(self, request: Request) -> None:
        self._request = request
        #: Of the walk step's circuit, the precision that sizes it, the mean walk calls, and the
        #: worst case and the error.
        self._labels = dict.fromkeys(("walk", "precision", "mean"), "computed")
        self._labels["bound"] = "bounded"
        self.listed: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.measured: list[Measured] = []
        #: The standard error of the latest step's walk calls, as a fraction of them.
        self.relative_error = 0.0

    @property
    def mean_label(self) -> str:
        return self._labels["mean"]

    def _weaken(self, label: str, *figures: str) -> None:
        self._labels |= {name: weakest(self._labels[name], label) for name in figures}

    def _assume(self, text: str, *weakened: str) -> None:
        self.listed[text] = None
        self._weaken("assumed", *weakened)

    def _note(self, subject: Subject, text: str) -> None:
        self.notes[f"{subject.chain.name}: {text}"] = None

    def _rest_on(self, subject: Subject, name: str, figure: Figure, scale: float = 1.0) -> None:
        """A figure that was found for a chain too large to list."""
        self._weaken(figure.label, *_PLANNED)
        value, error = float(figure.value) * scale, figure.error * scale
        self.measured.append(
            Measured(subject.chain.name, name, value, error, figure.label, figure.method)
        )

    def add(self, subject: Subject, planned: Planned) -> None:
        now, basis, summary = planned.now, planned.basis, usual_summary(planned.supply)
        strategy = describe(planned.supply)
        self.notes |= dict.fromkeys(now.implemented.notes)
        self._record_walk(subject)
        self._record_gap(subject)
        if basis is not OddsSource.COMPUTED:
            self._weaken("bounded", "mean")
        if basis is OddsSource.FROM_PI and "samples" in strategy:
            self._assume("Each attempt succeeds as seldom as its bound allows.", "mean")
        other_error = 0.0
        if summary:
            for told in summary.told:
                self._assume(f"{subject.chain.name}: {told}")
            if basis is not OddsSource.COMPUTED or summary.label == "assumed":
                self._weaken(summary.label, *_PLANNED)
            other_error = summary.relative_error
        if basis is OddsSource.FROM_PROMISES:
            if not summary:
                other_error = self._record_f(subject, "samples" in strategy)
            if now.marked:
                self._assume(
                    "The marked weight is at least the given one, and f(pi^M) the worst.",
                    *_PLANNED,
                )
        if planned.before and ("transfer" in strategy or strategy == "duplication"):
            self._record_neighbour(subject, planned.before, now, basis)
        if (
            subject.goal
            and subject.goal.span
            and plan_mean(subject.goal, now, subject.request).encoded.clipping
        ):
            self._assume("The circuit is told, from ln Z, where to clip the energy's tails.")
        for failure in subject.facts.measuring.failures:
            self._note(subject, failure.removeprefix(f"{subject.chain.name}: "))
        gap = subject.gap
        self.relative_error = math.hypot(gap.error and gap.error / gap.value / 2, other_error)

    def _record_walk(self, subject: Subject) -> None:
        chain = subject.chain
        if chain.walk_assumption:
            self._assume(chain.walk_assumption, "walk")
        if chain.own_walk is not None:
            self._assume(
                "Your walk is taken to be this chain's, exactly: its own rounding is not in the "
                "error. `verify` checks it.",
                "bound",
            )
        if chain.imbalance > 1e-12:
            self._note(
                subject,
                f"its entries break detailed balance by a relative {chain.imbalance:.1g}, so pi "
                "itself is defined only to about that.",
            )

    def _record_gap(self, subject: Subject) -> None:
        if is_symbolic(subject.gap.value) and not subject.chain.is_described:
            cure = (
                "a longer --measure-time or a --gap"
                if subject.facts.measures_gap
                else "--gap measure, or a --gap of your own,"
            )
            self._assume(
                "The gap is unknown, so the costs are formulas in it, with the precision for gaps "
                f"from {SMALLEST_SYMBOLIC_GAP:g} up. Give {cure} for numbers.",
                *_PLANNED,
            )
        elif subject.facts.own_gap is None and subject.facts.found_gap:
            self._rest_on(subject, "gap", subject.gap)
        elif subject.facts.own_gap is None:
            self._assume(
                "The gap is at least the given one. Every method is costed at it, and a wider one "
                "would help the classical ones most.",
                *_PLANNED,
            )
        elif subject.facts.own_gap > 1.01 * subject.gap.value:
            self._note(
                subject,
                f"its gap is {subject.facts.own_gap:.3g}. Every method is costed at the lower "
                "one that was given; leave that out for the true costs.",
            )

    def _record_f(self, subject: Subject, seeded: bool) -> float:
        """Gives the standard error of ln f, where the cost rests on it."""
        request, log_f, error = self._request, subject.facts.log_f, 0.0
        if request.f is not None:
            self._assume("f(pi) is as given.", *_PLANNED)
            self._compare_f(subject, "f(pi)", request.f, both_ways=True)
        elif promises_overlap(request, subject.chain.states):
            self._assume(
                "The overlap is at least the given one, and f(pi) the worst that this allows.",
                *_PLANNED,
            )
            least_f = (request.overlap * precise(subject.chain.states)) ** 0.5
            self._compare_f(subject, "overlap", least_f, both_ways=False)
        elif log_f:
            self._rest_on(subject, "log10 f", log_f, 1 / math.log(10))
            error = log_f.error
        else:
            self._assume(
                "f(pi) is the worst: 1 when amplifying from uniform, N^(1/4) when samples or a "
                "copy are carried (see --mid-sequence). Give --f if you know it.",
                "mean",
            )
        self._assume("The algorithm is told f(pi), and for the mean the step needs no recovery.")
        if seeded:
            self._assume(
                "For the mean, every carried sample has the probability 1 / f(pi)^2. The worst "
                "case holds for any pi with that f(pi).",
                "mean",
            )
        return error

    def _compare_f(self, subject: Subject, given: str, f: float, *, both_ways: bool) -> None:
        if is_symbolic(f) or not (found := subject.facts.log_f):
            return
        excess = float(sympy.log(precise(f))) - found.value
        allowed = _CONTRADICTION * found.error + 0.01
        if excess > allowed or (both_ways and excess < -allowed):
            uncertainty = f" +- {found.error / math.log(10):.2g}" if found.error else ""
            self._note(
                subject,
                f"the given {given} is used, but it contradicts ln Z: it makes log10 f "
                f"{(found.value + excess) / math.log(10):.4g}, against "
                f"{found.value / math.log(10):.4g}{uncertainty} ({found.label}).",
            )

    def _record_neighbour(
        self, subject: Subject, before: Target, now: Target, basis: OddsSource
    ) -> None:
        eta, found = self._request.eta, neighbour_log_overlap(before, now)
        is_promised = self._request.route == "paper"
        if is_promised and (overlap := overlap_below_eta(before, now, eta)):
            outcome = "The cost allows for that. Closer chains may be cheaper."
            if basis is not OddsSource.FROM_PROMISES:
                self._weaken("assumed", "bound")
                outcome = "The costs include the failed transfers. Lower eta."
            self._note(
                subject,
                f"its overlap with the previous chain is {overlap:.3g}, below eta. {outcome}",
            )
        if basis is not OddsSource.FROM_PROMISES:
            return
        if is_symbolic(eta) or found is None:
            self._assume(f"Neighbouring chains overlap by eta = {as_number(eta)}.", *_PLANNED)
        else:
            self._rest_on(subject, "log10 overlap with the previous", found, 1 / math.log(10))

    def labels(self) -> dict[str, str]:
        walk, mean, bound = (self._labels[key] for key in ("walk", "mean", "bound"))
        # A bound on an input gives one definite circuit, whose counts are exact.
        precision = self._labels["precision"].replace("bounded", "computed")
        sized = weakest(walk, precision)
        is_fixed = self._request.angle_bits is not None or self._request.walk is not None
        labels = {
            f"walk_step.{name}": walk if is_fixed else sized for name in attrs.fields_dict(Counts)
        }
        # Its rotations are synthesised as finely as the job needs, in any case.
        labels["walk_step.t"] = sized
        labels["walk_step.reaction_depth"] = weakest(sized, "bounded")
        labels["preparation.walk_calls"] = mean
        for section, calls in ("total", mean), ("worst_case", bound):
            gates = weakest(calls, walk, "bounded")
            labels |= {f"{section}.{name}": calls for name in ("walk_calls", "reflections")}
            labels |= {
                f"{section}.{name}": gates
                for name in ("toffoli", "t", "reaction_depth", "cliffords")
            }
            labels[f"{section}.qubits"] = sized
        return labels | {
            "error_bound": bound,
            "t_by_bloq": labels["total.t"],
            "error_split": "bounded",
            **dict.fromkeys(
                ("lower_bound", "physical", "frontier", "architectures", "verdict"), "assumed"
            ),
        }
