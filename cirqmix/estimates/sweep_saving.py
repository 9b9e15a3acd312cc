"""Roughly what a job of single flips would save with sweeps, without planning it again."""

from qualtran.resource_counting import QECGatesCost, get_cost_value

from cirqmix.bloqs.sweep.formula import UnsampleFormula
from cirqmix.estimates.gate_costs import Prices
from cirqmix.estimates.job_steps import Planned
from cirqmix.estimates.run_chain import other_local_chain
from cirqmix.estimates.subject import Subject
from cirqmix.models.moves.single_flip.on_pairs import takes_ising_walk
from cirqmix.models.moves.sweep.colours import has_two_colours
from cirqmix.models.moves.sweep.move import layouts
from cirqmix.plans.filters import ALTERNATING, plan_filter
from cirqmix.plans.numbers import Real, is_symbolic, precise
from cirqmix.protocols.supplies import describe

_WORTH_TELLING = 2


class SweepSaving:
    """Scales each step's T gates by the Toffolis of one filter under either move."""

    def __init__(self) -> None:
        self._flipping: Real = 0
        self._sweeping: Real = 0
        self._applies = True

    def add(self, subject: Subject, planned: Planned, prices: Prices) -> None:
        if self._applies and prices.expected.t != 0:
            # A ramp is made of single flips.
            ratio = None if "ramp" in describe(planned.supply) else _ratio(subject, prices)
            self._applies = ratio is not None
            if ratio is not None:
                self._flipping += prices.expected.t
                self._sweeping += prices.expected.t * ratio

    @property
    def factor(self) -> float | None:
        if not (self._applies and self._sweeping):
            return None
        factor = float(self._flipping / self._sweeping)
        return float(f"{factor:.2g}") if factor >= _WORTH_TELLING else None


def _ratio(subject: Subject, prices: Prices) -> Real | None:
    chain, request, bits = subject.chain, subject.request, prices.angle_bits
    if not (takes_ising_walk(chain) and has_two_colours(chain.model)) or bits is None:
        return None
    if (
        request.method != "tuned"
        or request.walk is not None
        or is_symbolic(prices.expected.t, bits)
    ):
        return None
    colours = layouts(chain)
    if any(colour.wide.size for colour in colours) or is_symbolic(subject.gap.value):
        return None
    # Each colour is turned there and back, and the way back undoes what was kept for free.
    turns = [UnsampleFormula.of_chain(chain, colour, bits) for colour in colours]
    toffolis = sum(
        get_cost_value(way, QECGatesCost()).and_bloq for t in turns for way in (t, t.adjoint())
    )
    gap, sweeping = subject.gap.value, other_local_chain(subject)
    wider = sweeping.gap.value if sweeping else min(chain.spins * gap, 1)
    calls = plan_filter(gap=wider, leakage=request.error, method=ALTERNATING).walk_calls + 0.5
    flips = plan_filter(gap=gap, leakage=request.error).walk_calls * prices.walk_step.toffoli
    return precise(calls * toffolis) / flips
