"""The paper's algorithms for one chain, each of which heralds success or failure."""

from collections.abc import Sequence

import attrs
import numpy as np

from cirqmix.chains.chain import Chain
from cirqmix.engines.choice import choose_engine
from cirqmix.engines.fast import FastEngine
from cirqmix.errors import InputError
from cirqmix.plans.numbers import Real, checked_fraction
from cirqmix.plans.option_fields import checked_option
from cirqmix.protocols.planning import plan_batches, plan_combined, plan_search
from cirqmix.protocols.run import Run
from cirqmix.protocols.sampler import checked_seed, simulable
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.step import Step, check_run_size, run_step
from cirqmix.protocols.supplies import Supply, usual_attempts
from cirqmix.protocols.target import Marked, aim_at, state_index


def prepare_from_uniform(
    chain: Chain,
    *,
    copies: int,
    chi: float,
    error: float = 1e-3,
    method: str = "tuned",
    engine: str = "auto",
    seed: int | None = None,
) -> Step:
    """Algorithm 1: amplify from uniform, taking `chi` as the estimate of sqrt(N) / f(pi).

    "textbook" makes exactly 2 * copies attempts; "tuned" stops when it has enough. If the estimate
    was too low the result is not `succeeded`, and has no samples.
    """
    settings = Settings(error=error, method=method)
    return _prepare(chain, (), _guess(chi), copies, settings, engine, seed)


def prepare_from_samples(
    chain: Chain,
    samples: Sequence[int],
    *,
    chi: float,
    copies: int | None = None,
    error: float = 1e-3,
    method: str = "tuned",
    engine: str = "auto",
    seed: int | None = None,
) -> Step:
    """Algorithm 2: amplify from c samples of pi, taking `chi` as the estimate of f(pi).

    "textbook" makes 2c attempts from each sample for every c copies; "tuned" stays with a sample
    that works. `copies` defaults to c.
    """
    settings = Settings(error=error, method=method)
    return _prepare(chain, _seeds(chain, samples), _guess(chi), copies, settings, engine, seed)


def prepare(
    chain: Chain,
    samples: Sequence[int],
    *,
    copies: int | None = None,
    known: bool = False,
    marked: Marked = None,
    error: float = 1e-3,
    method: str = "tuned",
    engine: str = "auto",
    seed: int | None = None,
) -> Step:
    """The combined algorithm: fresh copies of |pi> from c old samples, in N^(1/4) reflections.

    With `known` it takes the cheaper of the two algorithms; otherwise it doubles through both.
    With `marked` the samples are from the marked distribution, the marked states are one more
    start, and the copies are still of |pi>. `copies` defaults to c.
    """
    settings = Settings(error=error, method=method, known=known)
    return _prepare(chain, _seeds(chain, samples), None, copies, settings, engine, seed, marked)


def _guess(chi: float) -> Real:
    if not chi >= 1:
        raise InputError(f"chi is an inverse amplitude, so it is at least 1; got {chi}.")
    return checked_fraction("1 / chi", 1 / chi) ** 2


def _seeds(chain: Chain, samples: Sequence[int]) -> tuple[int, ...]:
    chain = simulable(chain)
    if len(samples) == 0:
        raise InputError("give at least one sample of the chain, or use prepare_from_uniform.")
    return tuple(state_index(chain, sample) for sample in samples)


def _prepare(
    chain: Chain,
    seeds: tuple[int, ...],
    guess: Real,
    copies: int | None,
    settings: Settings,
    engine: str,
    seed: int | None,
    marked: Marked = None,
) -> Step:
    chain = simulable(chain)
    engine, method = checked_option("engine", engine), settings.method
    copies = check_run_size(len(seeds) if copies is None else copies, settings.error)
    target = aim_at(chain, settings, marked=marked)
    error, size = target.implemented.working_error(settings.error), len(seeds) or copies
    supply: Supply
    if guess is None:
        supply = plan_combined(target, carried=size, copies=copies, error=error, method=method)
    else:
        plan = plan_search if method == "tuned" else plan_batches
        wanted = copies if method == "tuned" else size
        supply = plan(target, [guess], [] if seeds else [None], bool(seeds), size, wanted, error)
    chosen = choose_engine(engine, usual_attempts(supply), FastEngine())
    run = Run(chosen, np.random.default_rng(checked_seed(seed)), seeds)
    return run_step(chain, attrs.evolve(target, marked=None), supply, run, copies)
