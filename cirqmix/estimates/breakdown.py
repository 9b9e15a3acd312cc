"""Where the T gates and the error go."""

from qualtran import Bloq

from cirqmix.estimates.counting import Counter, TCount
from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.numbers import Count, Real
from cirqmix.protocols.mean_planning import Goal, plan_mean
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import Target

# By class name, or for the stages of the Ising walk by their own name.
_PARTS = {
    "Lookup": "Lookup (transition table)",
    "And": "Lookup (transition table)",
    "GradientRotation": "GradientRotation (angle adders)",
    "GrayCodeRotation": "MultiplexedRy",
    "TreeRotation": "MultiplexedRy",
    "Ry": "MultiplexedRy",
    "CSwap": "CSwap (controlled walk)",
    "ZeroControlled": "Phases and reflections on zero",
    "UniformState": "UniformState",
    "PhaseGradient": "PhaseGradient",
    "MembershipOracle": "Marked-state oracles",
    "MarkedState": "Marked-state oracles",
    "ObservableEncoding": "ObservableEncoding",
    "SineWindow": "Window state and Fourier transform",
    "QFTTextBook": "Window state and Fourier transform",
    "_SymbolicFourier": "Window state and Fourier transform",
    "AssumedWalk": "The given walk step",
    "OneHot": "OneHot (move)",
    "LocalField": "LocalField",
    "AngleLookup": "AngleLookup",
    "BoltzmannCoin": "BoltzmannCoin",
    "_Flip": "Flip",
    "LocalFields": "LocalFields",
    "Tilts": "Tilts (a sweep's rotations)",
    "AllZero": "Phases and reflections on zero",
    "ZPowGate": "Phases and reflections on zero",
    "_Propose": "Proposal",
    "ParityEnergy": "Energy",
    "SwapIfAccepted": "SwapIfAccepted",
}


class Splitter:
    """Splits T counts among the parts that call graphs end in, and remembers each Bloq's."""

    def __init__(self, counter: Counter) -> None:
        self._counter = counter
        self._splits: dict[Bloq, dict[str, TCount]] = {}

    def t_by_part(self, bloq: Bloq, rotation_cost: Count) -> dict[str, Count]:
        return {
            part: t + rotations * rotation_cost for part, (t, rotations) in self._of(bloq).items()
        }

    def _of(self, bloq: Bloq) -> dict[str, TCount]:
        if bloq not in self._splits:
            self._splits[bloq] = self._split(bloq)
        return self._splits[bloq]

    def _split(self, bloq: Bloq) -> dict[str, TCount]:
        whole = self._counter.t_count(bloq)
        if whole == (0, 0):
            return {}
        forward = getattr(bloq, "subbloq", bloq)
        part = _PARTS.get(type(forward).__name__) or _PARTS.get(str(forward))
        callees = None if part else self._counter.callees(bloq)
        if not callees:
            return {part or str(forward): whole}
        parts: dict[str, TCount] = {}
        for callee, times in callees:
            for name, share in self._of(callee).items():
                t, rotations = parts.get(name, (0, 0))
                parts[name] = TCount(t + times * share.t, rotations + times * share.rotations)
        return parts


def precision_split(goal: Goal, target: Target, settings: Settings) -> dict[str, Real]:
    """The share of a mean's precision that each cause takes. The shares add up to it."""
    biases = plan_mean(goal, target, settings).biases if goal.span else {}
    shares = {"phase estimation": goal.precision - sum(biases.values()), **biases}
    return {cause: share for cause, share in shares.items() if share}


def error_split(target: Target, error: Real, compilation: str) -> dict[str, Real]:
    """The share of `error` that is set aside for each cause. The shares add up to it."""
    working = target.implemented.working_error(error)
    budget = ErrorBudget(working / 2 if target.marked else working)
    rounded = compilation == "qrom"
    shares = {
        "leakage of the filters": budget.filter,
        "rounding of angles": budget.rounding if rounded else 0,
        "synthesis of rotations": budget.synthesis,
        "the copy of |pi> that is restricted": working / 2 if target.marked else 0,
        "rounding of the model's weights": target.implemented.bias,
        "unused": error - working - target.implemented.bias + (0 if rounded else budget.rounding),
    }
    return {cause: float(share) for cause, share in shares.items() if share > 1e-12 * error}
