"""The command `verify`."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from cirqmix.cli.inputs import Inputs
from cirqmix.cli.output import show_result, with_pointer
from cirqmix.cli.own_walk import load_walk
from cirqmix.errors import InputError
from cirqmix.reports import verification_report

_A_CHECK_FAILED = 1
_OPTIONS = (
    "gap",
    "error",
    "method",
    "angle_bits",
    "seed",
    "samples",
    "observable",
    "precision",
    "marked",
)


def verifications(
    chains: Iterable[Any], estimate: dict[str, Any], options: dict[str, Any]
) -> list[dict[str, Any]]:
    """Of each chain of an estimate, at the gap and the precision that it was costed for."""
    from cirqmix.verification.verify import verify as verify_chain

    if not estimate["architectures"]:
        raise InputError("--verify runs a circuit, but the counts are formulas. Give a --gap.")
    names = [
        "error",
        "method",
        "walk",
        *["observable", "precision", "marked"] * bool(estimate["mean"]),
    ]
    shared: dict[str, Any] = {name: options[name] for name in names} | {
        "seed": options["seed"] or 0
    }
    return [
        verify_chain(
            chain,
            gap=None
            if chain.has_known_gap and options["gap"] in (None, "measure")
            else step["gap"],
            angle_bits=step["angle_bits"],
            **shared,
        ).to_dict()
        for chain, step in zip(chains, estimate["steps"], strict=True)
    ]


def verify(arguments: Namespace) -> int:
    inputs = Inputs(arguments)
    if len(inputs) != 1:
        raise InputError("verify checks one chain. Give one INPUT and one beta.")
    given = {name: getattr(arguments, name, None) for name in _OPTIONS}
    options = {name: value for name, value in given.items() if value is not None}
    walk = None if arguments.walk is None else load_walk(arguments.walk)
    from cirqmix.verification.verify import verify as verify_chain

    result = verify_chain(next(inputs.chains()), walk=walk, **options)
    content = result.to_dict()
    show_result(arguments, content, with_pointer(arguments, verification_report.blocks(content)))
    return 0 if result.passed else _A_CHECK_FAILED
