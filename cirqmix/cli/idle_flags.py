"""Says which of a command's flags had no effect, and why. None is ignored in silence."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from cirqmix import options
from cirqmix.chains.chain import Chain
from cirqmix.models.energies.energy import Energy
from cirqmix.models.energies.exact_partition import exact_solver
from cirqmix.options.inputs import CURES
from cirqmix.readers.loading import is_named

#: The names of some options, and why they do nothing in this job.
Idle = tuple[Iterable[str], str]
Source = Chain | Energy

_FOR_MEASURING = ("seed", "measure_time", "wells")
_BLOQ_COMMANDS = ("draw", "export")
_BLOQ_OPTIONS = (*options.PREPARATION, options.OPTIONS["ramp_steps"], *options.MEAN)


def is_set(arguments: Namespace, name: str) -> bool:
    default = options.OPTIONS[name].default
    return getattr(arguments, name, default) != default


def of_inputs(arguments: Namespace, sources: Sequence[Source]) -> Iterator[Idle]:
    chains = [source for source in sources if isinstance(source, Chain)]
    if all(map(is_named, arguments.inputs)):
        yield ("layout", "weight"), "no file is read"
    if len(chains) == len(sources):
        yield ("acceptance",), "it is the flip rule of a model, and there is no model"
        yield ("move",), "it is how a model steps, and there is no model"
    if not chains:
        yield (option.name for option in CURES), "it mends a matrix, and there is no matrix"
    repairs = " ".join(note for chain in chains for note in chain.notes)
    if "time reversal" not in repairs:
        yield ("reversibilize",), "the chain is reversible as it is"
    if "largest component" not in repairs:
        yield ("largest_component",), "all the states reach one another"


def of_job(arguments: Namespace, sources: Sequence[Source], length: int) -> Iterator[Idle]:
    """`length` is the number of chains."""
    if arguments.command in _BLOQ_COMMANDS:
        return
    given = vars(arguments)
    is_mean = given.get("observable") is not None
    if is_mean and arguments.command == "estimate":
        yield ("copies", "error"), "a mean sets that itself, from --precision and --confidence"
    if not is_mean:
        yield ("confidence", "precision"), "it belongs to a mean, which needs an --observable"
    if arguments.command == "verify" and not is_mean:
        yield ("marked",), "one step is checked, and marked states enter only --observable marked"
    if given.get("overlap") and not given["start"] and sources and not given.get("f"):
        states = [s.states if isinstance(s, Chain) else 2**s.spins for s in sources]
        if arguments.overlap * max(states) <= 1:
            yield ("overlap",), "every pi overlaps the uniform start by more than that"
    yield from _of_sequence(arguments, length, is_mean)
    yield from _of_route(arguments, sources, is_mean)
    if arguments.command == "inspect" and _is_exact(arguments, sources):
        yield _FOR_MEASURING, "every figure is computed, and none is measured"
    if arguments.command in ("sample", "mean"):
        yield ("wells",), "they check measurements, and no sampler is told them"


def _of_sequence(arguments: Namespace, length: int, is_mean: bool) -> Iterator[Idle]:
    given = vars(arguments)
    # A chain that is only described is taken from the middle of a sequence.
    is_mid_sequence = given.get("mid_sequence") or (length == 0 and given["overlap"] is None)
    if is_mean or not is_mid_sequence:
        yield ("position",), "it is the place of a --mid-sequence step"
    has_neighbours = (length > 1 or is_mid_sequence) and not is_mean
    is_auto = arguments.beta is not None and arguments.beta[2] is None
    if not is_auto and (arguments.command == "inspect" or not has_neighbours):
        yield ("eta",), "it sets an `auto` schedule, or how a chain follows the one before"
    is_lone_run = arguments.command == "sample" and length == 1 and not given["marked"]
    if is_lone_run and given["compilation"] != "qrom":
        yield ("failure",), "one chain hands nothing on, so it has nothing to recover"


def _of_route(arguments: Namespace, sources: Sequence[Source], is_mean: bool) -> Iterator[Idle]:
    route = getattr(arguments, "route", None)
    compares_routes = arguments.command == "estimate" and not is_mean
    if all(isinstance(source, Chain) for source in sources):
        yield ("ramp_steps", "ramp_success"), "a ramp needs a model, and there is none"
    elif route not in ("ramp", "best") and not compares_routes:
        yield ("ramp_steps", "ramp_success"), "it is for --route ramp"
    if route == "best" and not compares_routes:
        yield ("known",), "--route best is told f(pi) in any case"


def _is_exact(arguments: Namespace, sources: Sequence[Source]) -> bool:
    models = [source for source in sources if not isinstance(source, Chain)]
    return arguments.gap != "measure" and all(map(exact_solver, models))


def of_estimate(
    arguments: Namespace, sources: Sequence[Source], content: dict[str, Any]
) -> Iterator[Idle]:
    """`content` is the estimate's JSON."""
    verdict = content["verdict"] or {}
    has_tempered = verdict.get("unfinished") or any(
        "tempering" in rival["name"] for rival in content["alternatives"]
    )
    if _is_exact(arguments, sources) and not has_tempered and not arguments.verify:
        yield _FOR_MEASURING, "every figure is computed, and none is measured"
    if content["alternatives"]:
        return
    reason = "the counts are formulas, so nothing is timed or compared"
    if content["total"]["qubits"] == 0:
        reason = "the job costs nothing"
    yield (*(option.name for option in options.HARDWARE), "tempering", "position"), reason
    if arguments.route not in ("ramp", "best"):
        yield ("ramp_steps", "ramp_success"), "it is for --route ramp"
    if arguments.route in ("anneal", "ramp"):
        reason = f"--route {arguments.route} makes each copy afresh, from its own schedule"
        yield ("known", "mid_sequence"), reason


def of_bloq(arguments: Namespace, is_unchanged: Callable[[Namespace], bool]) -> Iterator[Idle]:
    """`is_unchanged` builds the Bloq again from other arguments, and compares the two."""
    for option in _BLOQ_OPTIONS:
        without = Namespace(**vars(arguments) | {option.name: option.default})
        if is_set(arguments, option.name) and is_unchanged(without):
            yield (option.name,), f"{arguments.bloq} is the same without it"
