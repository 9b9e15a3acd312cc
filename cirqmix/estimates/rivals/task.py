"""What a classical computer is asked for on one chain, with nothing of the quantum job in it."""

from statistics import NormalDist
from typing import NamedTuple

import sympy

from cirqmix.chains.figure import Figure
from cirqmix.chains.interface import AnyChain
from cirqmix.chains.measuring import Measuring
from cirqmix.estimates.noise import noise_of
from cirqmix.estimates.subject import Subject
from cirqmix.models.ising_chain import has_temperature
from cirqmix.models.monte_carlo.tempering import Observe
from cirqmix.plans.levels import MarkedLevels
from cirqmix.plans.numbers import Count, Real, precise
from cirqmix.protocols.mean_planning import Goal
from cirqmix.protocols.observables import observable_of
from cirqmix.protocols.target import log_weight


class Average(NamedTuple):
    """A mean, in place of samples."""

    observable: str
    #: The independent samples that it takes for each unit of the observable's variance.
    samples_a_variance: float
    #: One of these two is given: a way to measure the noise of its average, or its variance.
    observe: Observe | None
    variance: Figure | None
    #: How many states it marks, if it is the observable `marked`.
    marked_count: Count = 0


class Task(NamedTuple):
    chain: AnyChain
    copies: Count
    #: The samples of pi to draw, since a marked one is drawn by rejection.
    draws: Real
    #: The relaxation times that a sample waits, for its error alone.
    relaxations: Real
    measuring: Measuring
    marked_count: Count | None = None
    average: Average | None = None


def task_of(subject: Subject) -> Task:
    """A model's chain is a fresh one, so that a task can be kept without the chain's tables."""
    chain, request = subject.chain, subject.request
    if has_temperature(chain):
        chain = chain.at(chain.beta)
    target = subject.target(request, seeded=False)
    weight = target.knowledge.weight or 1
    if subject.is_listed:
        weight = sympy.exp(precise(log_weight(subject.chain, target.marked)[0]))
    allowed = request.error * weight * (1 if target.marked else 2)
    return Task(
        chain,
        request.copies,
        request.copies / precise(weight),
        max(-sympy.log(allowed), 0),
        subject.facts.measuring,
        target.marked.size if target.marked else None,
        _average(subject, subject.goal, chain) if subject.goal else None,
    )


def plain_samples(chain: AnyChain, copies: Count, error: Real, measuring: Measuring) -> Task:
    """Samples of the whole pi."""
    return Task(chain, copies, precise(copies), max(-sympy.log(2 * error), 0), measuring)


def samples_a_variance(goal: Goal) -> float:
    """For an average whose error is normal."""
    return (NormalDist().inv_cdf((1 - goal.confidence) / 2) / goal.precision) ** 2


def _average(subject: Subject, goal: Goal, chain: AnyChain) -> Average:
    observable, samples = goal.observable, samples_a_variance(goal)
    if observable.along:
        observe = observable_of(chain, observable.name, None).along
        return Average(observable.name, samples, observe, None)
    marked_count = 0
    if observable.name == "marked":
        levels = goal.encode(subject.facts.measuring).levels
        marked_count = levels.marked.size if isinstance(levels, MarkedLevels) else 0
    return Average(observable.name, samples, None, noise_of(subject).variance, marked_count)
