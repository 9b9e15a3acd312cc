"""The options that sampling and costing share."""

import attrs

from cirqmix.errors import InputError
from cirqmix.plans.attempts import carried_samples
from cirqmix.plans.filters import METHODS
from cirqmix.plans.numbers import Count, Real, check_choice, checked_fraction, is_symbolic

MEMORIES = ("classical", "quantum")


def _checked_error(value: Real) -> Real:
    return checked_fraction("error", value, one_allowed=False)


def _checked_failure(value: Real) -> Real:
    return checked_fraction("failure", value, one_allowed=False)


def _checked_eta(value: Real) -> Real:
    return checked_fraction("eta", value)


@attrs.frozen(kw_only=True)
class Settings:
    error: Real = attrs.field(default=1e-3, converter=_checked_error)
    failure: Real = attrs.field(default=1e-6, converter=_checked_failure)
    eta: Real = attrs.field(default=0.5, converter=_checked_eta)
    method: str = "tuned"
    memory: str = "classical"
    known: bool = False

    def __attrs_post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("memory", self.memory, MEMORIES)
        if is_symbolic(self.failure):
            raise InputError("the failure probability shapes the loops, so it must be a number.")

    @property
    def reads_pi(self) -> bool:
        """Whether f(pi) and the overlaps are given to the algorithm. Duplication needs f(pi)."""
        return self.known or self.memory == "quantum"

    @property
    def carried(self) -> Count:
        """The samples that a step hands to the next."""
        if self.memory == "quantum":
            return 0
        return carried_samples(failure=self.failure, error=self.error, method=self.method)
