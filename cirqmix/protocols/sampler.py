"""Samples a slowly evolving sequence, one chain at a time."""

import secrets
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from cirqmix.chains.chain import Chain, check_chain, neighbour_overlap
from cirqmix.errors import InputError
from cirqmix.plans.numbers import checked_count, is_symbolic
from cirqmix.plans.option_fields import checked_option
from cirqmix.protocols.engine_choice import EngineChoice
from cirqmix.protocols.own_walk import OwnWalk, each_walked_by
from cirqmix.protocols.routes import copies_to_make, plan_step
from cirqmix.protocols.run import Copy, Run
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.step import MAX_COPIES, Step, check_run_size, run_step
from cirqmix.protocols.supplies import Refinement, StoredCopy, Supply, usual_attempts
from cirqmix.protocols.target import Marked, Target, aim_at, check_same_states, reusable

CHECKPOINT_VERSION = 1


class _Memory(NamedTuple):
    """All that one step hands to the next."""

    chain: Chain
    target: Target
    #: The step's own options, from which `target` can be made again.
    options: dict[str, Any]
    samples: tuple[int, ...]
    stored: Copy | None


def checked_seed(seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else checked_count("seed", seed, 0)


def simulable(given: object) -> Chain:
    chain = check_chain(given)._for_simulation()
    if not chain.is_listed:
        raise InputError(
            f"{chain.name} has too many states to simulate: the limit is 24 spins. `estimate` "
            "costs a model of any size."
        )
    return chain


class Sampler:
    """Gives fresh, independent samples of each chain in a sequence.

    The next chain may depend on the last samples, and the sequence need not end: only the
    previous chain and a few of its samples are kept.

    Args:
        error: The trace distance allowed between each delivered copy and the exact state.
        method: "tuned" or "textbook".
        engine: "cirq", "fast", or "auto", which runs Cirq where that takes seconds.
        seed: Fixes the random numbers. Without it one is drawn, and kept as `seed`.
        known: Give the algorithm f(pi) and the overlaps, computed from pi. Otherwise it doubles.
        eta: The promised lower bound on |<pi_t|pi_(t+1)>|^2.
        failure: The chance that a step needs its costly recovery. It sets `carried`.
        memory: "classical" carries samples; "quantum" carries one copy, and implies `known`.
        route: How a copy is made: "paper", "anneal", "ramp", "coarse", or "best", which takes the
            cheapest for each step and implies `known`.
        ramp_steps: The length of a ramp. Without it that follows from the gap, or with `known`
            is tuned by simulation.
        compilation: "qrom" runs the very circuit that `estimate` costs, on a sparse simulator.
        angle_bits: The precision of "qrom", instead of the one that `estimate` chooses.

    >>> import cirqmix
    >>> ring, sampler = cirqmix.load_model("ring:n=6"), cirqmix.Sampler(seed=1)
    >>> [sampler.step(ring.chain(beta), copies=5).strategy for beta in (0.2, 0.4)]
    ['from uniform, doubling', 'from samples, transfer']
    """

    def __init__(
        self,
        *,
        error: float = 1e-3,
        method: str = "tuned",
        engine: str = "auto",
        seed: int | None = None,
        known: bool = False,
        eta: float = 0.5,
        failure: float = 1e-6,
        memory: str = "classical",
        route: str = "paper",
        ramp_steps: int | None = None,
        compilation: str = "rotations",
        angle_bits: int | None = None,
    ) -> None:
        if is_symbolic(error, eta, ramp_steps, angle_bits):
            raise InputError("a simulation needs numbers, not symbols.")
        self._settings = Settings(
            error=error,
            failure=failure,
            eta=eta,
            method=method,
            memory=memory,
            known=known,
            route=route,
            ramp_steps=ramp_steps,
        )
        check_run_size(1, self._settings.error)
        named = {"engine": engine, "compilation": compilation, "angle_bits": angle_bits}
        self._running = {name: checked_option(name, value) for name, value in named.items()}
        self._engines = EngineChoice(engine, compilation, angle_bits, self._settings.failure)
        self.seed = checked_seed(seed)
        self._steps_done = 0
        self._memory: _Memory | None = None

    @property
    def carried(self) -> int:
        """The paper's c: the samples that each step keeps for the next."""
        return int(self._settings.carried)

    def step(
        self,
        chain: Chain,
        copies: int = 1,
        *,
        marked: Marked = None,
        last: bool = False,
        gap: float | None = None,
        start: int | str | None = None,
        overlap: float | None = None,
    ) -> Step:
        """Sample the next chain. If this raises, the sampler is left as it was.

        Args:
            chain: The chain, on the same states as the previous one.
            copies: The number of samples.
            marked: States, by index or label, to which the distribution is restricted.
            last: No chain follows, so no sample needs to be carried.
            gap: A lower bound on the gap, to use instead of the computed one.
            start: A basis state to amplify from when there are no samples, instead of uniform.
            overlap: A lower bound on the start state's overlap with |pi>.
        """
        settings, memory = self._settings, self._memory
        copies = check_run_size(copies, settings.error)
        chain = simulable(chain)
        if memory:
            check_same_states(memory.chain, chain)
        target = aim_at(chain, settings, marked=marked, gap=gap, start=start, overlap=overlap)
        wanted = copies if last else copies_to_make(target, copies, settings)
        before = None
        if memory:
            has_samples = 0 < self.carried <= len(memory.samples)
            before = attrs.evolve(memory.target, remembered=has_samples or bool(memory.stored))
        supply = plan_step(target, before, wanted, settings)

        engine = self._engines.pick(supply, wanted)
        # Each step has a stream of its own, so a checkpoint needs no generator state.
        rng = np.random.default_rng([self.seed, self._steps_done])
        run = Run(engine, rng, memory.samples if memory else ())
        run.stored = memory.stored if memory and _quantum_memory(supply) else None
        step = run_step(chain, target, supply, run, wanted)
        step = self._with_warnings(step, chain, memory)

        options = {
            "marked": target.marked and list(target.marked.indices or ()),
            "gap": None if gap is None or isinstance(gap, str) else float(gap),
            "start": None if start is None else target.knowledge.start,
            "overlap": None if overlap is None else float(overlap),
        }
        # Forgetting how the stored copy was made keeps the memory constant.
        stored = run.stored and Copy(run.stored.state, leftover=run.stored.leftover)
        seeds = tuple(step.samples[: self.carried])
        self._memory = None if last else _Memory(chain, target, options, seeds, stored)
        self._steps_done += 1
        return attrs.evolve(step, samples=step.samples[:copies])

    def _with_warnings(self, step: Step, chain: Chain, memory: _Memory | None) -> Step:
        notes = [
            f"{chain.name}: {what}, {times} time(s). It was prepared afresh; the samples are right."
            for what, times in step.failures.items()
        ]
        overlap = memory and neighbour_overlap(memory.chain, chain)
        is_promised = self._settings.route == "paper"
        if is_promised and overlap is not None and overlap < self._settings.eta * (1 - 1e-9):
            notes.append(
                f"{chain.name}: its overlap with the previous chain is {overlap:.3g}, below the "
                f"promised eta of {float(self._settings.eta):.3g}. The samples are right but cost "
                "more. Lower eta, or put chains in between."
            )
        return attrs.evolve(step, neighbour_overlap=overlap, notes=step.notes + notes)

    def _options(self) -> dict[str, Any]:
        options = attrs.asdict(self._settings)
        options |= {name: float(options[name]) for name in ("error", "failure", "eta")}
        return options | self._running | {"seed": self.seed}

    def checkpoint(self) -> dict[str, Any]:
        """Classical data, fit for JSON, from which `resume` continues with the same results."""
        memory = self._memory
        return {
            "format_version": CHECKPOINT_VERSION,
            "options": self._options(),
            "steps_done": self._steps_done,
            "memory": memory
            and {
                "chain": memory.chain.fingerprint(),
                "options": memory.options,
                "samples": list(memory.samples),
                "stored": memory.stored is not None,
                "leftover": memory.stored and memory.stored.leftover,
            },
        }

    @classmethod
    def resume(cls, checkpoint: dict[str, Any], previous_chain: Chain | None = None) -> Self:
        """Continue from a `checkpoint`, given the last chain that was sampled before it."""
        try:
            if checkpoint["format_version"] > CHECKPOINT_VERSION:
                raise InputError("the checkpoint is from a later cirqmix. Upgrade to resume it.")
            sampler = cls(**checkpoint["options"])
            sampler._steps_done = checked_count("steps_done", checkpoint["steps_done"], 0)
            if checkpoint["memory"]:
                chain = simulable(previous_chain)
                sampler._recall(checkpoint["memory"], chain, checkpoint["options"])
        except (KeyError, TypeError, IndexError) as problem:
            raise InputError(f"the checkpoint is damaged ({problem!r}). Start again.") from None
        return sampler

    def _recall(self, saved: dict[str, Any], chain: Chain, options: dict[str, Any]) -> None:
        if not chain._has_fingerprint(saved["chain"], options):
            raise InputError(
                f"{chain.name} is not the chain that the checkpoint last sampled. Resume with "
                "the same inputs, or start again."
            )
        target = aim_at(chain, self._settings, **saved["options"])
        samples = tuple(range(chain.states)[sample] for sample in saved["samples"])
        stored = None
        if saved.get("stored", self._settings.memory == "quantum"):
            settings = self._settings
            is_best = settings.route == "best"
            # The best route stores a copy only where there are enough to duplicate.
            supply = _quantum_memory(
                plan_step(target, None, MAX_COPIES if is_best else 1, settings)
            )
            assert supply
            # A stored copy is fixed by its leftover, so the simulator can make it again exactly.
            engine = self._engines.pick(supply, 1)
            run = Run(engine, np.random.default_rng())
            stored = Copy(run.outcome(usual_attempts(supply.fresh)[-1]).state)
            if supply.duplication and saved["leftover"] is not None:
                twin = run.duplicate(supply.duplication, stored, saved["leftover"])
                stored = Copy(twin.state, leftover=twin.leftover)
        self._memory = _Memory(chain, target, saved["options"], samples, stored)


def _quantum_memory(supply: Supply) -> StoredCopy | None:
    source = supply.source if isinstance(supply, Refinement) else supply
    return source if isinstance(source, StoredCopy) else None


def with_last_flag(chains: Chain | Iterable[Chain]) -> Iterator[tuple[Chain, bool]]:
    """Each chain, and whether it is the last. Only one is read ahead."""
    if not isinstance(chains, Iterable) or isinstance(chains, str | np.ndarray):
        chains = [check_chain(chains)]
    waiting = None
    for chain in map(check_chain, chains):
        if waiting:
            yield waiting, False
        waiting = chain
    if waiting is None:
        raise InputError("the sequence has no chain.")
    yield waiting, True


def sample(
    chains: Chain | Iterable[Chain],
    *,
    copies: int = 1,
    marked: Marked = None,
    walk: OwnWalk = None,
    **options: Any,
) -> list[Step]:
    """Sample one chain, or each chain of a finite sequence. `options` are those of `Sampler`.

    `walk` is your own Bloq for the one chain's step, or a function from each chain to its Bloq. It
    is run gate by gate.

    >>> import cirqmix
    >>> (step,) = sample(cirqmix.load("example:weather"), copies=4, engine="fast", seed=0)
    >>> len(step.samples), step.trace_distance < 1e-3
    (4, True)
    """
    sampler = Sampler(**options)
    marked = reusable(marked)
    return [
        sampler.step(chain, copies, marked=marked, last=last)
        for chain, last in with_last_flag(each_walked_by(chains, walk))
    ]
