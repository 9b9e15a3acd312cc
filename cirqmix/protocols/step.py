"""What one chain's sampling gives."""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from cirqmix.chains.chain import Chain
from cirqmix.engines.attempt import Attempt
from cirqmix.engines.overlaps import log_weight
from cirqmix.errors import InputError
from cirqmix.plans.numbers import checked_count
from cirqmix.protocols.run import Copy, Run, measure
from cirqmix.protocols.scoring import delivered_distance
from cirqmix.protocols.supplies import Supply, describe, told_of
from cirqmix.protocols.target import Target

if TYPE_CHECKING:
    from qualtran import Bloq

MAX_COPIES = 10_000_000
MIN_SIMULATED_ERROR = 1e-10


@attrs.frozen(eq=False, repr=False)
class Step:
    """The samples of one chain, and what they cost. Every figure is computed from the run.

    Attributes:
        name: The chain's name.
        samples: Independent state indices.
        walk_calls: All the walk calls made, failed attempts and carried samples included.
        reflections: The reflections about, and measurements of, a stationary state among them.
        trace_distance: Between a delivered copy and the exact state. It only scores the run.
        engine: "cirq", "sparse" or "fast".
        strategy: How the copies were made.
        neighbour_overlap: |<previous pi|pi>|^2, if there was a previous chain.
        failures: What went wrong and was recovered from, and how often.
        notes: What the user should know about this step.
        state: The amplitudes of the last copy, before it was measured.
    """

    name: str
    samples: list[int]
    walk_calls: int
    reflections: int
    trace_distance: float | None
    engine: str
    strategy: str
    neighbour_overlap: float | None
    failures: dict[str, int]
    notes: list[str]
    state: np.ndarray | None
    _route: tuple[Attempt, ...]

    def __repr__(self) -> str:
        samples = f"{len(self.samples):,} sample{'s' * (len(self.samples) != 1)}"
        return f"<Step of {self.name!r}: {samples}, {self.walk_calls:,} walk calls>"

    @property
    def succeeded(self) -> bool:
        """False only where `prepare` or one of its two halves heralded failure."""
        return bool(self.samples)

    def bloq(self) -> "Bloq":
        """The circuit that made the last copy, without the attempts that failed before it."""
        from cirqmix.engines.compiling import Compiler

        if not self._route:
            raise InputError("this preparation failed, so it has no circuit. Check `succeeded`.")
        return Compiler().sequence(self._route)

    def _repr_html_(self) -> str:
        # Reports are built on steps, so the import has to wait until here.
        from cirqmix.reports.sample_report import summary_html

        return summary_html(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """The classical part, as the command line's JSON has it."""
        return attrs.asdict(self, filter=lambda field, _: field.name not in ("state", "_route"))


def check_run_size(copies: int, error: float) -> int:
    if checked_count("copies", copies, 1) > MAX_COPIES:
        raise InputError(f"a step simulates at most {MAX_COPIES:,} copies. Take several steps.")
    if error < MIN_SIMULATED_ERROR * (1 - 1e-9):
        raise InputError(
            f"a simulation's own round-off hides errors below {MIN_SIMULATED_ERROR:g}. Raise the "
            "error; `estimate` takes any."
        )
    return int(copies)


def run_step(chain: Chain, target: Target, supply: Supply, run: Run, copies: int) -> Step:
    """Draw `copies` copies from the supply and measure them; none if the supply gives out."""
    made = list(itertools.islice(supply.copies(run), copies))
    made = made if len(made) == copies else []
    distance = None
    if made:
        wanted = np.exp(log_weight(chain, target.marked)[1])
        # Rounded so that round-off, which differs between machines, does not show.
        distance = float(f"{delivered_distance(supply, run, made, wanted):.6g}")
    return Step(
        name=chain.name,
        samples=_measure_each(made, run.rng),
        walk_calls=run.walk_calls,
        reflections=run.reflections,
        trace_distance=distance,
        engine=run.engine.name,
        strategy=describe(supply),
        neighbour_overlap=None,
        failures=dict(run.failures),
        notes=[*target.implemented.notes, *(f"{chain.name}: {told}" for told in told_of(supply))],
        state=made[-1].state if made else None,
        route=tuple(_history(made[-1]))[::-1] if made else (),
    )


def _history(copy: Copy | None) -> Iterator[Attempt]:
    while copy and copy.attempt:
        yield copy.attempt
        copy = copy.given


def _measure_each(copies: Sequence[Copy], rng: np.random.Generator) -> list[int]:
    positions: dict[Copy, list[int]] = {}
    for position, copy in enumerate(copies):
        positions.setdefault(copy, []).append(position)
    samples = np.zeros(len(copies), dtype=np.int64)
    for copy, where in positions.items():
        samples[where] = measure(copy.state, rng, len(where))
    return samples.tolist()
