"""The commands and their options."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cirqmix import __version__, values
from cirqmix.errors import InputError

_INPUT_HELP = (
    "a chain or model file, example:double-well, example:weather, ring:n=8, torus:l=4 or "
    "sk:n=12,seed=1"
)
BLOQ_NAMES = (
    *("diffusion", "szegedy-walk", "ising-walk", "phase-detection", "projective-measurement"),
    *("partial-reflection", "fixed-point-amplification", "heralded-preparation", "transfer"),
    *("uniform-state", "basis-state", "membership-oracle", "sparse-oracle", "marked-state"),
    *("restriction", "coherent-preparation", "state-duplication"),
)


def _typed(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse shows a parser's own message only if it comes in argparse's own error."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InputError as problem:
            raise argparse.ArgumentTypeError(str(problem)) from None

    return convert


_real, _whole, _betas = map(_typed, (values.parse_real, values.parse_whole, values.parse_betas))


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cirqmix",
        description="Cost and simulate the quantum sampling of reversible Markov chains.",
        epilog="Try: cirqmix estimate example:double-well",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cirqmix {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # Without abbreviations, a new option can never change what an old command line means.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    inspect = command("inspect", "check chains, and show their gap and f(pi)")
    _add_inputs(inspect, "+")
    _add_eta(inspect)

    sample = command("sample", "simulate the algorithm on a chain or a sequence")
    _add_inputs(sample, "+")
    _add_preparation(sample)
    _add_protocol(sample)
    sample.add_argument("--seed", type=_whole, help="fixes the random numbers")
    sample.add_argument(
        "--engine",
        choices=("auto", "cirq", "fast"),
        default="auto",
        help="auto, the default, runs Cirq where that takes seconds",
    )
    sample.add_argument(
        "--checkpoint", type=Path, metavar="FILE", help="save each step here, and resume from it"
    )
    _add_report(sample)

    estimate = command("estimate", "count the walk calls, T gates and qubits")
    _add_inputs(estimate, "*")
    _add_preparation(estimate)
    _add_protocol(estimate)
    _add_compilation(estimate, "qrom")
    _add_assumptions(estimate)
    _add_hardware(estimate)
    _add_report(estimate)
    estimate.add_argument(
        "--qdk", type=Path, metavar="FILE", help="write the job's counts for the QDK estimator"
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
    sweep.add_argument("--out", type=Path, metavar="FOLDER", help="(default: STUDY without .toml)")
    sweep.add_argument("--workers", type=_whole, help="local processes (default: one a core)")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    return parser


def _add_bloq(parser: argparse.ArgumentParser, compilation: str, out_help: str) -> None:
    parser.add_argument("bloq", choices=BLOQ_NAMES, metavar="BLOQ", help=", ".join(BLOQ_NAMES))
    _add_inputs(parser, "*")
    _add_preparation(parser)
    _add_compilation(parser, compilation)
    _add_marked(parser)
    _add_eta(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help=out_help)


def _add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write a report: .html, .md, .json, .csv or .tex"
    )


def _add_marked(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--marked",
        type=values.parse_states,
        metavar="STATES",
        help="the marked states, as in 0,4-7",
    )


def _add_hardware(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("assumed hardware").add_argument
    add("--physical-error", type=float, metavar="P", help="of a physical gate (default: 1e-3)")
    add("--cycle-time", type=float, metavar="SECONDS", help="of the surface code (default: 1e-6)")
    add("--factories", type=_whole, metavar="K", help="magic-state factories (default: 4)")
    add("--failure-budget", type=float, metavar="P", help="for the whole job (default: 0.01)")
    add("--classical-step-time", type=float, metavar="SECONDS", help="(default: 1e-8)")


def _add_inputs(parser: argparse.ArgumentParser, count: str | int) -> None:
    parser.add_argument("inputs", nargs=count, metavar="INPUT", help=_INPUT_HELP)
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.add_argument(
        "--kind",
        choices=("matrix", "graph", "ising", "qubo"),
        help="what a file holds, where it could be more than one",
    )
    parser.add_argument(
        "--beta",
        type=_betas,
        help="a model's inverse temperature: 0.5, a schedule 0:1:6, or 0:1:auto to follow --eta",
    )
    parser.add_argument(
        "--acceptance",
        choices=("metropolis", "glauber"),
        default="metropolis",
        help="a model's flip rule (default: metropolis)",
    )
    add = parser.add_argument_group("cures for a matrix that is refused").add_argument
    add("--reversibilize", action="store_true", help="average it with its time reversal")
    add("--largest-component", action="store_true", help="keep its largest irreducible part")
    add("--time-step", type=float, metavar="DT", help="turn a rate matrix Q into I + DT Q")


def _add_eta(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--eta",
        type=_real,
        default=0.5,
        help="the least overlap of neighbouring chains (default: 0.5)",
    )


def _add_preparation(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--error", type=_real, default=1e-3, help="trace distance a copy (default: 1e-3)")
    add("--method", choices=("tuned", "textbook"), default="tuned", help="(default: tuned)")
    add("--known", action="store_true", help="tell the algorithm f(pi), instead of doubling")
    add("--gap", type=_real, help="a lower bound on the gap")
    add("--overlap", type=_real, help="a lower bound on |<start|pi>|^2")
    add("--start", metavar="STATE", help="start here instead of from uniform")


def _add_protocol(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--copies", type=_whole, default=1, help="samples of each chain (default: 1)")
    _add_marked(parser)
    add(
        "--memory",
        choices=("classical", "quantum"),
        default="classical",
        help="what is carried from one chain to the next (default: classical)",
    )
    _add_eta(parser)
    add(
        "--failure",
        type=_real,
        default=1e-6,
        help="the chance that a step needs recovery; it sets the samples carried (default: 1e-6)",
    )


def _add_compilation(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--compilation",
        choices=("qrom", "rotations"),
        default=default,
        help=f"qrom has few T gates, rotations few qubits (default: {default})",
    )
    parser.add_argument("--angle-bits", type=_whole, metavar="B", help="override qrom's precision")


def _add_assumptions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbolic", action="store_true", help="print the formulas")
    parser.add_argument(
        "--position",
        type=_whole,
        default=100,
        help="chains before a mid-sequence step (default: 100)",
    )
    parser.add_argument(
        "--mid-sequence", action="store_true", help="cost the chain as a step in a running sequence"
    )
    add = parser.add_argument_group("figures that cannot be computed").add_argument
    add("--states", type=_whole, metavar="N", help="without INPUT: the size, such as 2^256")
    add("--f", type=_real, help="f(pi) (default: the worst case)")
    add("--marked-count", type=_whole, metavar="M", help="without INPUT: the marked states")
    add("--marked-weight", type=_real, metavar="MU", help="their probability under pi")
    add("--walk-toffoli", type=_whole, metavar="T", help="without INPUT: your own walk step")
    add("--walk-qubits", type=_whole, metavar="Q", help="its qubits (default: 2 log2 N)")
