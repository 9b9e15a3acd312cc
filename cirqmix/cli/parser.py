"""The commands and their options."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from cirqmix import __version__, options
from cirqmix.cli.help import SHORT_HELP, CommandParser
from cirqmix.errors import InputError
from cirqmix.options.algorithm import ETA, GAP, RAMP_STEPS, SEED
from cirqmix.options.option import Option
from cirqmix.options.parsing import parse_samples, parse_whole

_INPUT_HELP = (
    "a chain or model file, example:double-well, example:weather, ring:n=8, torus:l=4 or "
    "sk:n=12,seed=1"
)
BLOQ_NAMES = (
    *("diffusion", "szegedy-walk", "ising-walk", "phase-detection", "projective-measurement"),
    *("partial-reflection", "fixed-point-amplification", "heralded-preparation", "transfer"),
    *("uniform-state", "basis-state", "membership-oracle", "sparse-oracle", "marked-state"),
    *("restriction", "coherent-preparation", "state-duplication"),
    *("annealed-preparation", "ramped-preparation", "observable-encoding", "mean-estimation"),
    *("walk-encoding", "metropolis-walk", "sweep-walk"),
)


def _typed(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse shows a parser's own message only if it comes in argparse's own error."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InputError as problem:
            raise argparse.ArgumentTypeError(str(problem)) from None

    return convert


_whole = _typed(parse_whole)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cirqmix",
        description="Cost and simulate the quantum sampling of reversible Markov chains.",
        epilog="Try: cirqmix estimate example:double-well",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cirqmix {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=CommandParser
    )

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, short_help=SHORT_HELP[name]
        )

    measured_gap = GAP._replace(
        help="find it by running the chain", parse=None, choices=("measure",)
    )
    inspect = command("inspect", "check chains, and show their size and gap")
    _add_inputs(inspect, "+", [ETA, measured_gap, *options.MEASURING])

    sample = command("sample", "simulate the algorithm on a chain or a sequence")
    _add_inputs(
        sample,
        "+",
        [
            *options.PREPARATION,
            *options.PROTOCOL,
            SEED,
            options.ENGINE,
            *_circuit("rotations"),
            options.WALK,
        ],
    )
    sample.add_argument(
        "--checkpoint", type=Path, metavar="FILE", help="save each step here, and resume from it"
    )
    _add_report(sample)

    estimate = command("estimate", "count the walk calls, T gates and qubits")
    _add_inputs(estimate, "*", [*options.ESTIMATE, *options.HARDWARE])
    _add_report(estimate)
    _add_details(estimate)
    estimate.add_argument("--verify", action="store_true", help="add the checks of `verify`")
    estimate.add_argument("--symbolic", action="store_true", help="print the formulas")
    estimate.add_argument(
        "--qdk", type=Path, metavar="FILE", help="write the job's counts for the QDK estimator"
    )

    mean = command("mean", "simulate the estimation of an observable's mean")
    shared: tuple[str, ...] = (
        "method",
        "known",
        "gap",
        "marked",
        "eta",
        "route",
        "ramp_steps",
        "engine",
        "seed",
    )
    _add_inputs(mean, "+", [*options.MEAN, *(options.OPTIONS[name] for name in shared)])
    _add_report(mean)

    verify = command("verify", "run the costed circuit gate by gate, and hold it to the chain")
    shared = (
        "error",
        "method",
        "gap",
        "marked",
        "eta",
        "observable",
        "precision",
        "angle_bits",
        "walk",
        "seed",
    )
    _add_inputs(verify, "+", [options.OPTIONS[name] for name in shared])
    _add_details(verify)
    verify.add_argument(
        "--samples", type=_typed(parse_samples), metavar="K", help="random states (default: 6)"
    )

    export = command("export", "write a Bloq for Cirq, an OpenQASM reader, Bartiq or the QDK")
    _add_bloq(export, "rotations", "a .json or .qasm file")
    export.add_argument(
        "--format",
        choices=("cirq", "qasm", "qref", "qdk"),
        help="(default: qasm for a .qasm file, otherwise cirq)",
    )

    draw = command("draw", "draw a Bloq")
    _add_bloq(draw, "qrom", "a .svg or .png file")
    draw.add_argument(
        "--view",
        choices=("circuit", "graph", "calls"),
        default="circuit",
        help="(default: circuit)",
    )
    draw.add_argument("--depth", type=_whole, default=1, help="levels to open (default: 1)")

    sweep = command("sweep", "cost every point of a study file")
    sweep.add_argument("study", type=Path, metavar="STUDY", help="a .toml file")
    sweep.add_argument("--json", action="store_true", help="print one JSON document")
    _add_details(sweep)
    sweep.add_argument("--out", type=Path, metavar="FOLDER", help="(default: STUDY without .toml)")
    sweep.add_argument("--workers", type=_whole, help="local processes (default: one a core)")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    return parser


def _circuit(compilation: str) -> tuple[Option, Option]:
    compiling, bits = options.CIRCUIT
    return compiling._replace(default=compilation), bits


def _add_bloq(parser: argparse.ArgumentParser, compilation: str, out_help: str) -> None:
    parser.add_argument("bloq", choices=BLOQ_NAMES, metavar="BLOQ", help=", ".join(BLOQ_NAMES))
    _add_inputs(
        parser,
        "*",
        [
            *options.PREPARATION,
            RAMP_STEPS,
            *options.MEAN,
            *_circuit(compilation),
        ],
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help=out_help)


def _add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write a report: .html, .md, .json, .csv or .tex"
    )


def _add_details(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--details", action="store_true", help="print what the summary leaves out")


def _add_inputs(parser: argparse.ArgumentParser, count: str, others: Iterable[Option]) -> None:
    parser.add_argument("inputs", nargs=count, metavar="INPUT", help=_INPUT_HELP)
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    taken = {option.name: option for option in (*options.INPUT, *options.CURES, *others)}
    for title, topic in options.TOPICS.items():
        group = parser.add_argument_group(title)
        for option in (taken[member.name] for member in topic if member.name in taken):
            group.add_argument("--" + option.name.replace("_", "-"), **_as_flag(option))


def _as_flag(option: Option) -> dict[str, Any]:
    if option.default is False:
        return {"action": "store_true", "help": option.help}
    return {
        "type": option.parse and _typed(option.parse),
        "default": option.default,
        "choices": option.choices,
        "metavar": option.metavar,
        "help": option.help + ("" if option.default is None else " (default: %(default)s)"),
    }
