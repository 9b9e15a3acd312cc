"""Estimates a mean by simulating amplitude estimation."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from cirqmix.chains.chain import Chain
from cirqmix.engines.choice import choose_engine
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import InputError
from cirqmix.plans.option_fields import checked_option
from cirqmix.protocols.mean_planning import Goal, plan_mean
from cirqmix.protocols.observables import observable_of
from cirqmix.protocols.run import Run, measure
from cirqmix.protocols.sampler import checked_seed, simulable, with_last_flag
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.supplies import describe, told_of, usual_attempts
from cirqmix.protocols.target import Marked, aim_at, reusable

_MAX_SECONDS = 3600


@attrs.frozen(repr=False)
class Mean:
    """One chain's mean. The value and its interval come from measurement outcomes alone.

    Attributes:
        name: The chain's name.
        observable: The observable's name.
        value: The estimate.
        interval: Holds the true mean with at least the confidence. Neither end is further from
            `value` than the precision.
        precision, confidence: Those that were asked for.
        exact: The mean under pi. It only scores the run.
        walk_calls: All the walk calls made, the copies of |pi> and failed runs included.
        reflections: The estimation's reflections about |pi>, apart from those that made the copies.
        engine: The one that ran it, or None for a constant observable.
        strategy: How the copies were made.
        seed: Repeats the run.
        notes: What the user should know.
    """

    name: str
    observable: str
    value: float
    interval: tuple[float, float]
    precision: float
    confidence: float
    exact: float
    walk_calls: int
    reflections: int
    engine: str | None
    strategy: str
    seed: int
    notes: list[str]

    def __repr__(self) -> str:
        return f"<Mean of {self.observable}: {self.value:.6g}, within {self.precision:g}>"

    def _repr_html_(self) -> str:
        # Reports are built on means, so the import has to wait until here.
        from cirqmix.reports.mean_report import summary_html

        return summary_html(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """As the command line's JSON has it."""
        return attrs.asdict(self)


class MeanJob:
    """Everything is checked and planned when it is made. Its runs share what they simulate."""

    def __init__(self, chain: Chain, options: dict[str, Any]) -> None:
        chain = simulable(chain)
        observable = observable_of(chain, options["observable"], options["marked"])
        self._goal = goal = Goal.checked(observable, options["precision"], options["confidence"])
        settings = Settings.of(options | {"error": goal.copy_error})
        engine = checked_option("engine", options["engine"])
        self._chain, self._plan = chain, None
        if goal.span:
            if goal.copy_error < 1e-10:
                raise InputError("this precision is too fine to simulate. `estimate` takes it.")
            self._target = aim_at(chain, settings, gap=options["gap"])
            self._plan = plan_mean(goal, self._target, settings)
            chosen = choose_engine(engine, usual_attempts(self._plan.supply), FastEngine())
            if (seconds := chosen.seconds(self._plan.supply.attempts[0])) > _MAX_SECONDS:
                raise InputError(
                    f"{chain.name}: {self._plan.estimation.turns:,} reflections would take about "
                    f"{seconds / 3600:.2g} h to simulate. Raise the precision, or use `estimate`."
                )
            self._run = Run(chosen, np.random.default_rng())

    def run(self, seed: int, position: int = 0) -> Mean:
        goal, observable = self._goal, self._goal.observable
        facts: dict[str, Any] = {"name": self._chain.name, "observable": observable.name}
        facts |= {"precision": goal.precision, "confidence": goal.confidence, "seed": seed}
        if self._plan is None:
            value = observable.low
            free: dict[str, Any] = {"walk_calls": 0, "reflections": 0, "engine": None}
            return Mean(
                value=value,
                interval=(value, value),
                exact=value,
                strategy="constant",
                notes=list(observable.notes),
                **free,
                **facts,
            )
        run, supply = self._run, self._plan.supply
        run.rng, run.walk_calls = np.random.default_rng([seed, position]), 0
        copies, reflections = supply.source.copies(run), 0
        outcomes: list[int] = []
        while len(outcomes) < goal.runs:
            copy, before = next(copies), run.reflections
            if register := run.attempt(supply.attempts[0], copy):
                outcomes += measure(register.state, run.rng, 1)
            reflections += run.reflections - before
        value, low, high = np.clip(
            self._plan.read(outcomes), observable.low, observable.high
        ).tolist()
        told = list(told_of(supply))
        if self._plan.encoded.clipping:
            ends = self._plan.encoded.low, self._plan.encoded.low + self._plan.encoded.span
            told.append(
                "ln Z tells the circuit to clip the energy at {:.6g} and {:.6g}.".format(*ends)
            )
        return Mean(
            value=value,
            interval=(low, high),
            exact=float(self._chain.stationary @ observable.values()),
            walk_calls=run.walk_calls,
            reflections=reflections,
            engine=run.engine.name,
            strategy=describe(supply),
            notes=[
                *observable.notes,
                *self._target.implemented.notes,
                *(f"{self._chain.name}: {t}" for t in told),
            ],
            **facts,
        )


def mean(
    chain: Chain | Iterable[Chain],
    observable: Any,
    *,
    precision: float,
    confidence: float = 0.95,
    marked: Marked = None,
    seed: int | None = None,
    engine: str = "auto",
    route: str = "paper",
    method: str = "tuned",
    known: bool = False,
    gap: float | None = None,
    ramp_steps: int | None = None,
) -> Any:
    """Estimate an observable's mean under pi, by running amplitude estimation.

    Args:
        chain: One chain, which gives a `Mean`; or several, which give a list of them.
        observable: "energy", "magnetization" or "abs-magnetization" for a model; "marked"; or one
            value for each state, as a vector, a dict or a file. A magnetization is the sum of the
            spins.
        precision: The most that the value may be off, in the observable's units.
        confidence: The chance that it is off by no more.
        marked: The states whose probability the observable "marked" is.
        seed, engine, route, method, known, ramp_steps: As for `Sampler`.
        gap: As for `Sampler.step`.

    >>> import cirqmix
    >>> found = mean(cirqmix.load("ring:n=6", beta=0.5), "energy", precision=0.1, seed=1)
    >>> round(found.exact, 3), abs(found.value - found.exact) < 0.1
    (-2.871, True)
    """
    options, seed = locals() | {"marked": reusable(marked)}, checked_seed(seed)
    jobs = [MeanJob(each, options) for each, _ in with_last_flag(chain)]
    # Each job is let go once it has run, and with it what it simulated.
    means = [jobs.pop(0).run(seed, position) for position in range(len(jobs))]
    return means[0] if isinstance(chain, Chain) else means
