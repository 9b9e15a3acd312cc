"""The options that say how to read an input."""

from cirqmix.errors import InputError
from cirqmix.options.option import Option
from cirqmix.options.parsing import parse_betas, parse_float, parse_whole

KINDS = ("matrix", "graph", "ising", "qubo", "trajectory")
LAYOUTS = ("table", "list", "terms")
#: Where the runs of a trajectory lie, if it is no plain list.
RUN_LAYOUTS = ("rows", "columns")
ACCEPTANCES = ("metropolis", "glauber")

_SHAPE = (
    Option(
        "layout",
        "whether lines are a matrix's rows, a list of pairs or terms of any length; for a "
        "trajectory, where its runs lie",
        choices=(*LAYOUTS, *RUN_LAYOUTS),
    ),
    Option(
        "weight",
        "a list's column of weights: a name, a number from 1, or none",
        None,
        str,
        metavar="COLUMN",
    ),
    Option(
        "lag",
        "the steps of a trajectory that make one of the chain (default: 1)",
        None,
        parse_whole,
    ),
    Option("column", "a trajectory's column or array of states", None, str, metavar="NAME"),
    Option(
        "penalty",
        "the energy of a constraint that is off by 1, or of a broken hard clause",
        None,
        parse_float,
    ),
    Option(
        "wells", "a model's states that are known to be low, as checks", None, str, metavar="FILE"
    ),
)
INPUT = (
    Option("kind", "what a file holds, where it could be more than one", choices=KINDS),
    *_SHAPE,
    Option(
        "beta",
        "a model's inverse temperature: 0.5, a schedule 0:1:6, or 0:1:auto to follow --eta",
        parse=parse_betas,
    ),
    Option("acceptance", "a model's flip rule", "metropolis", choices=ACCEPTANCES),
    Option(
        "move",
        "how a model steps: flip (the default), sweep, uniform, or "
        "quantum:gamma=0.42,time=12,steps=48",
        None,
        str,
        metavar="MOVE",
    ),
)
CURES = (
    Option("reversibilize", "average it with its time reversal", False),
    Option("largest_component", "keep its largest irreducible part", False),
    Option("time_step", "turn a rate matrix Q into I + DT Q", None, parse_float, metavar="DT"),
)
#: The keywords of `readers.loading.read`.
READING = (*_SHAPE, *CURES)


def check_layout(layout: str | None, weight: str | None, kind: str | None = None) -> None:
    layouts = ("list", *RUN_LAYOUTS) if kind == "trajectory" else LAYOUTS
    if layout not in (None, *layouts):
        raise InputError(
            f"layout must be one of {', '.join(layouts)}; got {layout!r}. Only --kind trajectory "
            "has rows and columns, and it has no table."
        )
    if not isinstance(weight, str | None):
        raise InputError(f"weight must be text, such as 'strength' or '3'; got {weight!r}.")
    if layout == "table" and weight:
        raise InputError("a table has no column of weights. Leave out the layout or the weight.")
