"""The commands and their options."""

import argparse
from pathlib import Path

from cirqmix import __version__
from cirqmix.cli import values

_INPUT_HELP = (
    "a chain or model file, example:double-well, example:weather, ring:n=8, torus:l=4 or "
    "sk:n=12,seed=1"
)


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
    sample.add_argument("--seed", type=values.whole, help="fixes the random numbers")
    sample.add_argument(
        "--engine",
        choices=("auto", "cirq", "fast"),
        default="auto",
        help="auto, the default, runs Cirq where that takes seconds",
    )
    sample.add_argument(
        "--checkpoint", type=Path, metavar="FILE", help="save each step here, and resume from it"
    )

    estimate = command("estimate", "count the walk calls, T gates and qubits")
    _add_inputs(estimate, "*")
    _add_preparation(estimate)
    _add_protocol(estimate)
    _add_compilation(estimate, "qrom")
    _add_assumptions(estimate)

    export = command("export", "write a circuit as Cirq JSON")
    export.add_argument("bloq", choices=("heralded-preparation",))
    _add_inputs(export, 1)
    _add_preparation(export)
    _add_compilation(export, "rotations")
    export.add_argument("--out", type=Path, required=True, metavar="FILE", help="the .json file")
    return parser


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
        type=values.betas,
        help="a model's inverse temperature: 0.5, a schedule 0:1:6, or 0:1:auto to follow --eta",
    )
    parser.add_argument(
        "--acceptance",
        choices=("metropolis", "glauber"),
        default="metropolis",
        help="a model's flip rule (default: metropolis)",
    )


def _add_eta(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--eta",
        type=values.real,
        default=0.5,
        help="the least overlap of neighbouring chains (default: 0.5)",
    )


def _add_preparation(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--error", type=values.real, default=1e-3, help="trace distance a copy (default: 1e-3)")
    add("--method", choices=("tuned", "textbook"), default="tuned", help="(default: tuned)")
    add("--known", action="store_true", help="tell the algorithm f(pi), instead of doubling")
    add("--gap", type=values.real, help="a lower bound on the gap")
    add("--overlap", type=values.real, help="a lower bound on |<start|pi>|^2")
    add("--start", type=values.state, metavar="STATE", help="start here instead of from uniform")


def _add_protocol(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--copies", type=values.whole, default=1, help="samples of each chain (default: 1)")
    add("--marked", type=values.states, metavar="STATES", help="sample only these, as in 0,4-7")
    add(
        "--memory",
        choices=("classical", "quantum"),
        default="classical",
        help="what is carried from one chain to the next (default: classical)",
    )
    _add_eta(parser)
    add(
        "--failure",
        type=values.real,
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


def _add_assumptions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbolic", action="store_true", help="print the formulas")
    parser.add_argument(
        "--angle-bits", type=values.whole, metavar="B", help="override the precision"
    )
    parser.add_argument(
        "--mid-sequence", action="store_true", help="cost the chain as a step in a running sequence"
    )
    add = parser.add_argument_group("figures that cannot be computed").add_argument
    add("--states", type=values.whole, metavar="N", help="without INPUT: the size, such as 2^256")
    add("--f", type=values.real, help="f(pi) (default: the worst case)")
    add("--marked-count", type=values.whole, metavar="M", help="without INPUT: the marked states")
    add("--marked-weight", type=values.real, metavar="MU", help="their probability under pi")
    add("--walk-toffoli", type=values.whole, metavar="T", help="without INPUT: your own walk step")
    add("--walk-qubits", type=values.whole, metavar="Q", help="its qubits (default: 2 log2 N)")
