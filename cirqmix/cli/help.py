"""A command's short --help, and its --help-all."""

import argparse
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn


class ShortHelp(NamedTuple):
    #: What follows the command's name in its usage.
    arguments: str
    #: The common options, without their dashes.
    options: str
    examples: Sequence[str]


SHORT_HELP = {
    "inspect": ShortHelp(
        "INPUT...",
        "beta gap kind json",
        ["example:double-well", "torus:l=16 --beta 0.44 --gap measure"],
    ),
    "sample": ShortHelp(
        "INPUT...",
        "beta copies error route marked seed checkpoint out json",
        ["example:weather --copies 100", "ring:n=8 --beta 0:0.8:3 --copies 200 --seed 1"],
    ),
    "estimate": ShortHelp(
        "[INPUT...]",
        "beta copies error gap route observable precision out details json",
        ["example:double-well --copies 100", "torus:l=16 --beta 0.44 --gap measure --route best"],
    ),
    "mean": ShortHelp(
        "INPUT...",
        "observable precision confidence beta route seed out json",
        ["ring:n=8 --beta 0.2:1:3 --observable energy --precision 0.05"],
    ),
    "verify": ShortHelp(
        "INPUT",
        "beta gap error walk seed details json",
        ["example:weather", "ring:n=4 --beta 0.5"],
    ),
    "export": ShortHelp(
        "BLOQ [INPUT] --out FILE",
        "out format beta compilation json",
        ["heralded-preparation example:weather --out attempt.qasm"],
    ),
    "draw": ShortHelp(
        "BLOQ [INPUT] --out FILE",
        "out view depth beta",
        ["ising-walk ring:n=4 --beta 0.5 --depth 2 --out walk.svg"],
    ),
    "sweep": ShortHelp("STUDY", "out workers scheduler details json", ["study.toml --workers 2"]),
}


class CommandParser(argparse.ArgumentParser):
    def __init__(self, short_help: ShortHelp, **settings: Any) -> None:
        # Without abbreviations, a new option can never change what an old command line means.
        super().__init__(add_help=False, allow_abbrev=False, **settings)
        self._short_help = short_help
        self.add_argument("-h", "--help", action=_ShowShortHelp, nargs=0, help="the common options")
        self.add_argument("--help-all", action="help", help="every option")

    @property
    def _short_usage(self) -> str:
        return f"{self.prog} {self._short_help.arguments} [options]"

    def format_short_help(self) -> str:
        formatter = argparse.RawDescriptionHelpFormatter(self.prog, max_help_position=22)
        formatter.add_text(f"usage: {self._short_usage}\n{self.description}")
        by_name = {action.dest: action for action in self._actions}
        formatter.start_section(None)
        formatter.add_arguments([action for action in self._actions if not action.option_strings])
        formatter.add_arguments([by_name[name] for name in self._short_help.options.split()])
        formatter.end_section()
        examples = (f"  {self.prog} {example}" for example in self._short_help.examples)
        formatter.add_text("\n".join(["--help-all lists every option. Examples:", *examples]))
        return formatter.format_help()

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"usage: {self._short_usage}\n{self.prog}: error: {message}\n")


class _ShowShortHelp(argparse.Action):
    def __call__(self, parser: Any, *_: Any, **__: Any) -> None:
        print(parser.format_short_help(), end="")
        parser.exit()
