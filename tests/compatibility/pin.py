"""Stores what a release offers and writes: python tests/compatibility/pin.py FOLDER"""

import contextlib
import inspect
import io
import json
import os
import shutil
import sys
from pathlib import Path

import cirqmix
from cirqmix.cli import main
from cirqmix.cli.parser import build_parser

COMMANDS = {
    "inspect": "inspect example:weather",
    "inspect-model": "inspect ring:n=6 --beta 0.5",
    "sample": "sample ring:n=5 --beta 0.2:0.4:2 --copies 5 --seed 3 --engine fast",
    "estimate": "estimate ring:n=5 --beta 0.2:0.4:2 --copies 5",
    "estimate-formulas": "estimate --states 1024 --gap 1e-4 --overlap 2^-10 --symbolic",
    "export": "export uniform-state example:weather --out circuit.json",
    "draw": "draw uniform-state example:weather --out circuit.svg",
    "sweep": "sweep study.toml --workers 1",
    "sweep-fit": "sweep fit.toml --workers 1",
    "mean": "mean ring:n=4 --beta 0.3 --observable energy --precision 1 --seed 1 --engine fast",
    "estimate-mean": "estimate ring:n=4 --beta 0.3 --observable energy --precision 1 --route best",
    "verify": "verify ring:n=3 --beta 0.3 --error 0.1 --samples 1 --seed 1",
}
JOURNALED = "sample ring:n=6 --beta 0.2:0.8:4 --copies 6 --seed 5 --engine fast"
#: The command of each journal, by the ending of its files' names.
JOURNALS = {"": JOURNALED, "-anneal": f"{JOURNALED} --route anneal"}
SAMPLERS = {
    "classical": {"memory": "classical"},
    "quantum": {"memory": "quantum"},
    "anneal": {"route": "anneal"},
    "ramp": {"route": "ramp", "ramp_steps": 12},
    "coarse": {"route": "coarse"},
    "best": {"route": "best"},
}
STUDY = """format_version = 1
name = "A pinned study"

[grid]
size = [4, 5]

[fixed]
model = "ring:n={size}"
beta = 0.5
copies = 10
known = true
factories = 2

[plot]
x = "size"
y = ["t", "break_even_gap"]
"""
FIT = """format_version = 1
name = "A pinned fit"

[grid]
size = [4, 5, 6]

[fixed]
model = "ring:n={size}"
beta = 0.5
route = "anneal"

[fit]
x = "size"
law = "exponential"
"""


def document(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*command.split(), "--json"]) == 0
    return json.loads(out.getvalue())


def checkpoint_chains():
    return [cirqmix.load("ring:n=6", beta=beta) for beta in (1.6, 1.8)]


def _parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {position}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        default = parameter.default
        is_plain = default is None or isinstance(default, bool | int | float | str)
        yield f"{name}({parameter.name}{place})"
        if is_plain:
            yield f"{name}({parameter.name}={default!r})"


def _python_surface():
    for package in cirqmix, cirqmix.plans, cirqmix.bloqs:
        for short in package.__all__:
            name, value = f"{package.__name__}.{short}", getattr(package, short)
            yield name
            if inspect.isfunction(value) or (
                inspect.isclass(value) and not issubclass(value, Exception)
            ):
                yield from _parameters(name, value)
            if inspect.isclass(value):
                ours = [base for base in value.__mro__ if base.__module__.startswith("cirqmix")]
                members = {member for base in ours for member in vars(base) if member[0] != "_"}
                for member in members:
                    yield f"{name}.{member}"
                    if inspect.isroutine(method := getattr(value, member)):
                        with contextlib.suppress(TypeError):
                            yield from _parameters(f"{name}.{member}", method)


def _command_line_surface():
    (commands,) = build_parser()._subparsers._group_actions
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"{command} {flag}"
                yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def surface():
    """One line for each name, parameter, default, flag and choice that is offered."""
    return sorted({*_python_surface(), *_command_line_surface()})


def _save(name, content):
    Path(name).write_text(json.dumps(content, indent=1) + "\n")


def pin():
    Path("surface.txt").write_text("\n".join(surface()) + "\n")
    Path("study.toml").write_text(STUDY)
    Path("fit.toml").write_text(FIT)
    for name, command in COMMANDS.items():
        _save(f"{name}.json", {"command": command, "result": document(command)})
    for study in "study", "fit":
        shutil.move(f"{study}/points.jsonl", f"{study}-journal.jsonl")
        shutil.rmtree(study)
    for scratch in Path().glob("circuit.*"):
        scratch.unlink()

    for ending, command in JOURNALS.items():
        journal = Path(f"journal{ending}.jsonl")
        _save(f"journaled{ending}.json", document(f"{command} --checkpoint {journal}"))
        lines = journal.read_text().splitlines(keepends=True)
        journal.write_text("".join(lines[:3]) + lines[3][:40])

    first, second = checkpoint_chains()
    for name, options in SAMPLERS.items():
        sampler = cirqmix.Sampler(seed=7, engine="fast", **options)
        sampler.step(first, 5)
        saved = {"checkpoint": sampler.checkpoint(), "next": sampler.step(second, 20).to_dict()}
        _save(f"sampler-{name}.json", saved)


if __name__ == "__main__":
    os.makedirs(sys.argv[1])
    os.chdir(sys.argv[1])
    pin()
