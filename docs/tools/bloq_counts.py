"""Each public Bloq with symbols for its sizes, and its counts as LaTeX."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import attrs
import sympy
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import Toffoli
from qualtran.resource_counting import SympySymbolAllocator
from sympy.printing.latex import LatexPrinter

from cirqmix import bloqs, plans
from cirqmix.bloqs.walk_interface import Walk
from cirqmix.estimates.counting import Counter, Counts
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.subroutine import Calls, Subroutine, total_bits
from cirqmix.plans.annealing import AnnealStage
from cirqmix.plans.estimation import plan_vote
from cirqmix.plans.numbers import Count, index_bits

MEANINGS = {
    "N": "The number of states.",
    "n": r"The qubits of `system`, which is $\lceil\log_2 N\rceil$ for $N$ states.",
    "m": "The qubits of the walk's `coin`.",
    "B": "The Toffolis of one walk call: the walk's block encoding, which is its step without "
    "the reflection.",
    "w": "The qubits of workspace that one walk call allocates.",
    "L": "The degree of the filter about $\\vert\\pi\\rangle$, from the plan.",
    "H": "The degree of the closing filter, from the plan.",
    "K": "The degree of the filter about the state that comes in, from the plan.",
    "r": "The rounds of amplification, from the plan.",
    "J": "The rounds of the outer amplification, from the plan.",
    "S": "The Toffolis that prepare the start state.",
    "U": "The Toffolis of the diffusion.",
    "b": "`angle_bits`: the bits to which an angle is rounded.",
    "d": "The most neighbours that a spin has.",
    "beta": "The inverse temperature.",
    "E": "The Toffolis of the energy.",
    "e": "The bits of the energy.",
    "Q": "The Toffolis of the proposal.",
    "M": "The number of marked states.",
    "T": "The walk steps of the ramp.",
    "O": "The Toffolis of the observable's encoding.",
    "k": "The qubits of `estimate`, from the plan.",
    "h": "`term_bits`: the set bits of all the whole weights together.",
    "s": "`sum_bits`: the width of the sum.",
}
SYMBOLS = {
    name: sympy.Symbol(name, positive=True, integer=name != "beta" or None) for name in MEANINGS
}
#: The T gates of one synthesised rotation.
TAU = sympy.Symbol("tau", positive=True)

# A plan's counts follow from its degrees and rounds alone, so any values will do for these.
_GAP, _OVERLAP, _BUDGET, _ANGLE = 0.01, 0.3, plans.ErrorBudget(1e-3), 0.3
_LONGEST_PART, _LONGEST_PIECE = 6, 70


@attrs.frozen
class Part(Subroutine):
    """Stands for any Bloq of so many Toffolis."""

    sizes: tuple[tuple[str, Count], ...]
    toffoli: Count
    scratch: Count = 0

    @property
    def signature(self) -> Signature:
        return Signature.build(**dict(self.sizes))

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature) + self.scratch

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return {Toffoli(): self.toffoli}

    def adjoint(self) -> Self:
        return self


@attrs.frozen
class AnyWalk(Walk):
    call: Part

    @property
    def block_encoding(self) -> Bloq:
        return self.call


class Sizes:
    """The parts that Bloqs are built from. Each size is an attribute: a symbol, or a number."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = {**values, "n": index_bits(values["N"])}

    def __getattr__(self, name: str) -> Any:
        return self._values[name]

    def part(self, toffoli: Count, scratch: Count = 0, **sizes: Count) -> Part:
        return Part((("system", self.n), *sizes.items()), toffoli, scratch)

    def walk(self) -> Bloq:
        return AnyWalk(self.part(self.B, self.w, coin=self.m))

    def filter(self, degree: Count) -> plans.ChebyshevPlan:
        return plans.ChebyshevPlan(_GAP, degree)

    def herald(self) -> plans.MeasurementPlan:
        return plans.MeasurementPlan(self.filter(self.H))

    def rounds(self, rounds: Count) -> plans.AmplificationPlan:
        return plans.AmplificationPlan(_OVERLAP, rounds)

    def about_pi(self) -> Bloq:
        return bloqs.PartialReflection.about_stationary(self.walk(), self.filter(self.L), _ANGLE)

    def about_start(self) -> Bloq:
        return bloqs.PartialReflection.about_state(self.part(self.S), _ANGLE)

    def preparation(self, source: plans.ChebyshevPlan | None = None) -> plans.PreparationPlan:
        reflection = self.filter(self.L)
        return plans.PreparationPlan(
            self.rounds(self.r), reflection, self.herald(), _BUDGET, source
        )

    def marked(self) -> plans.MarkedSet:
        return plans.MarkedSet(self.N, self.M)

    def copy(self) -> plans.CoherentPlan:
        return plans.CoherentPlan(self.rounds(self.r), self.filter(self.L), self.filter(self.H))

    def ising(self, degree: Count | None) -> Bloq:
        return bloqs.IsingWalk.symbolic(
            spins=self.n, degree=degree, weight_bits=1, angle_bits=self.b, beta=self.beta
        )


class Case(NamedTuple):
    build: Callable[[Sizes], Bloq]
    #: What the counts are for, if the Bloq has other forms.
    caption: str = ""


def _annealing(s: Sizes) -> Bloq:
    stages = tuple(AnnealStage(_OVERLAP, s.filter(degree)) for degree in (s.K, s.L))
    return bloqs.AnnealedPreparation([s.walk()] * 2, plans.AnnealPlan(stages, s.herald(), _BUDGET))


def _duplication(s: Sizes) -> Bloq:
    plan = plans.DuplicationPlan(s.copy(), s.rounds(s.J), s.filter(s.K), _BUDGET, 1e-6)
    return bloqs.StateDuplication(s.walk(), plan)


def _mean(s: Sizes) -> Bloq:
    plan = plans.EstimationPlan(s.k, s.filter(s.L), _BUDGET, plan_vote(0.95))
    return bloqs.MeanEstimation(s.walk(), s.part(s.O, flag=1), plan)


def _metropolis(s: Sizes) -> Bloq:
    return bloqs.MetropolisWalk(s.part(s.E, energy=s.e), s.part(s.Q), s.beta, angle_bits=s.b)


def _restriction(s: Sizes) -> Bloq:
    plan = plans.RestrictionPlan(s.rounds(s.r), s.filter(s.L), _BUDGET)
    return bloqs.Restriction(s.walk(), s.marked(), plan)


CASES: dict[str, list[Case]] = {
    "Diffusion": [
        Case(
            lambda s: bloqs.Diffusion(s.N, compilation="qrom", angle_bits=s.b),
            'For a dense chain, with `compilation="qrom"`:',
        ),
        Case(lambda s: bloqs.Diffusion(s.N), 'With `compilation="rotations"`:'),
    ],
    "SzegedyWalk": [Case(lambda s: bloqs.SzegedyWalk(s.part(s.U, coin=s.n)))],
    "IsingWalk": [
        Case(
            lambda s: s.ising(None),
            "For $n$ spins with couplings of ±1 on all pairs, no fields, Metropolis acceptance and "
            '`compilation="qrom"`:',
        ),
        Case(lambda s: s.ising(s.d), "The same on a sparse graph:"),
    ],
    "SweepWalk": [
        Case(
            lambda s: bloqs.SweepWalk.symbolic(spins=s.n, degree=4, angle_bits=s.b),
            "For a large square lattice of $n$ spins with couplings of one size, no fields and "
            '`compilation="qrom"`:',
        )
    ],
    "MetropolisWalk": [Case(_metropolis, 'With `compilation="qrom"` and no `holding`:')],
    "WalkEncoding": [Case(lambda s: bloqs.WalkEncoding(s.walk()))],
    "PhaseDetection": [Case(lambda s: bloqs.PhaseDetection(s.walk(), s.filter(s.L)))],
    "ProjectiveMeasurement": [Case(lambda s: bloqs.ProjectiveMeasurement(s.walk(), s.herald()))],
    "PartialReflection": [
        Case(Sizes.about_pi, "From `about_stationary`:"),
        Case(Sizes.about_start, "From `about_state`:"),
    ],
    "FixedPointAmplification": [
        Case(
            lambda s: bloqs.FixedPointAmplification(s.about_start(), s.about_pi(), s.rounds(s.r)),
            r"From a prepared start state towards $\vert\pi\rangle$:",
        )
    ],
    "HeraldedPreparation": [
        Case(lambda s: bloqs.HeraldedPreparation(s.walk(), s.part(s.S), s.preparation()))
    ],
    "Transfer": [
        Case(
            lambda s: bloqs.Transfer(s.walk(), s.walk(), s.preparation(s.filter(s.K))),
            "For two walks of the same cost:",
        )
    ],
    "AnnealedPreparation": [
        Case(_annealing, "For two stages, with filters of degree $K$ and then $L$:")
    ],
    "RampedPreparation": [
        Case(
            lambda s: bloqs.RampedPreparation(
                [s.walk()], s.walk(), plans.RampPlan(s.T, s.herald(), _BUDGET)
            ),
            "For walks of the same cost:",
        )
    ],
    "UniformState": [Case(lambda s: bloqs.UniformState(s.N))],
    "BasisState": [Case(lambda s: bloqs.BasisState(s.N, 1))],
    "ObservableEncoding": [
        Case(
            lambda s: bloqs.ObservableEncoding.symbolic(spins=s.n, term_bits=s.h, sum_bits=s.s),
            r'For the energy of $n \geq 32$ spins, with `compilation="qrom"`:',
        )
    ],
    "MeanEstimation": [
        Case(_mean, "For an encoding whose only registers are `system` and `flag`:")
    ],
    "MembershipOracle": [Case(lambda s: bloqs.MembershipOracle(s.marked()))],
    "SparseOracle": [Case(lambda s: bloqs.SparseOracle(s.marked()))],
    "MarkedState": [Case(lambda s: bloqs.MarkedState(s.marked()))],
    "Restriction": [Case(_restriction)],
    "CoherentPreparation": [Case(lambda s: bloqs.CoherentPreparation(s.walk(), s.copy()))],
    "StateDuplication": [Case(_duplication)],
}


def counts(case: Case, values: Mapping[str, Any]) -> Counts:
    return Counter().count(lowered(case.build(Sizes(values))), TAU)


def _tidy(count: Count) -> sympy.Expr:
    """In n, and without the maxima and minima that matter only where n, m or M is 1."""
    n = SYMBOLS["n"]
    formula = sympy.sympify(count).xreplace({index_bits(SYMBOLS["N"]): n})
    formula = formula.xreplace({index_bits(2**n): n})
    from_least = {
        size: sympy.Dummy(nonnegative=True) + (2 if name in "nmM" else 1)
        for name, size in SYMBOLS.items()
        if size.is_integer
    }

    def never_above(a: sympy.Expr, b: sympy.Expr) -> bool:
        return bool(sympy.expand((b - a).xreplace(from_least)).is_nonnegative)

    def pruned(extreme: sympy.Expr) -> sympy.Expr:
        sign, kept = 1 if isinstance(extreme, sympy.Max) else -1, set(extreme.args)
        for a in sorted(kept, key=str):
            if any(never_above(sign * a, sign * b) for b in kept - {a}):
                kept.remove(a)
        return extreme.func(*kept, evaluate=False)

    return formula.replace(lambda part: isinstance(part, sympy.Max | sympy.Min), pruned)


def formulas(case: Case) -> dict[str, sympy.Expr]:
    """The figures of a Bloq's page, by their names there."""
    found = counts(case, SYMBOLS)
    toffoli, call = _tidy(found.toffoli), SYMBOLS["B"]
    # The pages give the T gates by this rule.
    assert sympy.expand(found.t - 4 * found.toffoli - TAU * found.rotations) == 0
    figures = {
        "Toffolis": toffoli,
        "rotations": _tidy(found.rotations),
        "qubits": _tidy(found.qubits),
    }
    if not toffoli.has(call):
        return figures
    calls, rest = _grouped(toffoli.diff(call)), _grouped(toffoli.subs(call, 0))
    grouped = {"Toffolis": call * calls + rest, "rotations": _grouped(figures["rotations"])}
    return {"walk calls": calls, **figures, **grouped}


def _grouped(formula: sympy.Expr) -> sympy.Expr:
    """The shorter of the formula as it is, and multiplied out with the rounds taken together."""
    rounds = [SYMBOLS["J"], SYMBOLS["r"]]
    return min(sympy.collect(sympy.expand(formula), rounds), formula, key=sympy.count_ops)


def abbreviated(figures: dict[str, sympy.Expr]) -> tuple[dict[str, sympy.Expr], dict]:
    """The figures with their long parts named, and the meaning of each name."""
    names: dict[sympy.Expr, sympy.Symbol] = {}

    def shorten(part: sympy.Expr, is_whole: bool = False) -> sympy.Expr:
        if not part.args:
            return part
        arguments = [shorten(argument) for argument in part.args]
        is_bracket = isinstance(part, sympy.ceiling | sympy.Min | sympy.Max)
        part = part.func(*arguments, evaluate=not is_bracket)
        if is_bracket and not is_whole and sympy.count_ops(part) > _LONGEST_PART:
            return names.setdefault(part, sympy.Symbol(f"c_{len(names) + 1}"))
        return part

    short = {name: shorten(formula, True) for name, formula in figures.items()}
    return short, {name: part for part, name in names.items()}


class _Printer(LatexPrinter):
    def _print_ceiling(self, ceiling: sympy.Expr) -> str:
        (inside,) = ceiling.args
        if not isinstance(logarithm := inside * sympy.log(2), sympy.log):
            return rf"\left\lceil {self._print(inside)} \right\rceil"
        (argument,) = logarithm.args
        shown = self._print(argument)
        return rf"\lceil \log_2 {shown if argument.is_Symbol else f'({shown})'} \rceil"


def latex(formula: sympy.Expr) -> str:
    return str(_Printer({"ln_notation": True}).doprint(formula))


def typeset(formula: sympy.Expr) -> str:
    """A long sum comes in several pieces, since a browser breaks a line only between them."""
    # The walk calls first, and no minus sign in front.
    terms = sorted(
        formula.as_ordered_terms(),
        key=lambda term: (not term.has(SYMBOLS["B"]), term.could_extract_minus_sign()),
    )
    pieces = [latex(terms[0])]
    for term in terms[1:]:
        signed = f"- {latex(-term)}" if term.could_extract_minus_sign() else f"+ {latex(term)}"
        if len(pieces[-1] + signed) > _LONGEST_PIECE:
            pieces.append(f"{{}} {signed}")
        else:
            pieces[-1] += f" {signed}"
    return " ".join(f"${piece}$" for piece in pieces)
