"""What can be computed or measured about one chain, whatever the job is."""

from functools import cached_property

import attrs
import sympy

from cirqmix.chains.chain import check_chain
from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import FoundGap, Measuring
from cirqmix.errors import GapTooSmall, InputError
from cirqmix.models.ising_chain import has_temperature
from cirqmix.plans.numbers import Real, checked_fraction, is_symbolic

GAP = sympy.Symbol("gap", positive=True)


class Facts:
    """Each is found when it is first asked for. `gap` is the user's bound, or "measure"."""

    def __init__(self, chain: AnyChain, gap: Real | str | None, measuring: Measuring) -> None:
        self.chain, self.measuring = chain, attrs.evolve(measuring, failures=[])
        self.measures_gap = isinstance(gap, str) and gap == "measure"
        if self.measures_gap and chain.is_described:
            raise InputError("a described chain cannot be run to measure its gap. Give a number.")
        self.given_gap = None if self.measures_gap else gap

    @cached_property
    def own_gap(self) -> float | None:
        """None too where it is lost in round-off, and is given or can be bounded instead."""
        try:
            return check_chain(self.chain).gap if self.chain.has_known_gap else None
        except InputError as problem:
            is_bounded = self.measures_gap and has_temperature(self.chain)
            if self.given_gap is None and not (is_bounded and isinstance(problem, GapTooSmall)):
                raise
            return None

    @cached_property
    def found_gap(self) -> FoundGap | None:
        found = self.chain.find_gap(self.measuring) if self.measures_gap else None
        return found if found and (found.gap.value > 0 or self.own_gap is not None) else None

    @cached_property
    def gap_ceiling(self) -> float | None:
        """About the most that the gap can be, if it was to be measured and could not be."""
        is_missing = self.measures_gap and self.own_gap is None and self.found_gap is None
        return self.chain.gap_ceiling(self.measuring) if is_missing else None

    @cached_property
    def gap(self) -> Figure:
        """The gap that the job and all its rivals are given."""
        given = self.given_gap
        if self.own_gap is None and self.found_gap:
            return self.found_gap.gap
        if self.own_gap is None:
            return Figure(GAP if given is None else checked_fraction("gap", given), "assumed")
        if given is not None and not is_symbolic(given) and self.own_gap > 0:
            return Figure(checked_fraction("gap", given))
        gaps = check_chain(self.chain).gaps
        return Figure(gaps.lazy(gaps.best_holding).absolute)

    @property
    def step_seconds(self) -> float | None:
        """Of a classical step, if the chain was run. A shared machine is steady to one digit."""
        measured = self.found_gap and self.found_gap.step_seconds
        return float(f"{measured:.1g}") if measured else None

    @cached_property
    def log_f(self) -> Figure | None:
        return self.chain.find_log_f(self.measuring)
