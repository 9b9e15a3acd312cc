"""Which columns of a list, or attributes of a graph's edges, are the ends and the weight."""

import re
from collections.abc import Sequence
from typing import Any

from cirqmix.chains.digits import read_number
from cirqmix.errors import InputError

#: Names that no table gives to its states.
SURE_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("node1", "node2"))
GRAPH_ENDS = (
    *SURE_ENDS,
    *(("u", "v"), ("src", "dest"), ("origin", "destination"), ("tail", "head")),
    *(("fromnodeid", "tonodeid"), ("sourceid", "targetid"), ("fromid", "toid")),
    *(("fromstate", "tostate"), ("statefrom", "stateto"), ("state", "nextstate")),
)
ENDS = (*GRAPH_ENDS, ("i", "j"), ("row", "col"), ("row", "column"))

PROBABILITY = re.compile(r"p|pij|(trans|transition)?prob(s|ability|abilities)?")
RATE = re.compile(r"(transition)?rates?")
_WEIGHT = re.compile(
    r"(edge|link)?(weights?|strength)|w|wij|values?|counts?|n|freq|frequency|conductance|"
    rf"j|jij|q|qij|coupling|bias|coeff|coefficient|{PROBABILITY.pattern}|{RATE.pattern}"
)
_BOOKKEEPING = re.compile(r"(edge)?(id|key|index|type|label)|unnamed[0-9]*|timestamp|date|year|")
# Beside one of these, as in NetworkX, an edge's other numbers do not bear on the walk.
_CERTAIN_WEIGHT = re.compile(rf"(edge|link)?weights?|{PROBABILITY.pattern}|{RATE.pattern}")
# Unless they say that they do.
_SECOND_WEIGHT = re.compile(r"weight(?:[0-9]|..$)|back|rev|inverse|sign$|multipl|^(?:is)?directed$")
_SAMPLE = 1000


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def is_weight_name(name: str) -> bool:
    return bool(_WEIGHT.fullmatch(plain(name)))


def is_bookkeeping(name: str) -> bool:
    return bool(_BOOKKEEPING.fullmatch(plain(name)))


def find_ends(names: Sequence[str], known: Sequence[tuple[str, str]] = ENDS) -> list[int]:
    """Where a header puts the two ends; empty if it names none."""
    # In `i,j,J` the case tells the columns apart.
    for spelt in list(names), [*map(plain, names)]:
        for pair in known:
            if set(pair) <= set(spelt):
                return [spelt.index(name) for name in pair]
    return []


def likeliest_ends(names: Sequence[str]) -> list[int]:
    """Those that the header names, or else the first two columns that are nothing else."""
    named = [index for index, name in enumerate(names) if name]
    likeliest = sorted(named, key=lambda i: (is_weight_name(names[i]), is_bookkeeping(names[i])))
    return find_ends(names) or sorted(likeliest[:2])


def is_numeric(cells: Sequence[Any]) -> bool:
    """Half is enough, so that a damaged weight is refused and does not hide its column."""
    filled = [text for text in map(str, cells[:_SAMPLE]) if text]
    numbers = sum(read_number(re.sub(r"[, ]", "", text)) is not None for text in filled)
    return 2 * numbers >= len(filled) > 0


def choose_weight(
    columns: dict[str, Sequence[Any]], asked: str | None, *, trust_a_lone_column: bool
) -> tuple[str | None, list[str]]:
    """The name of the weight among `columns`, if there is one, and a note on the others."""
    if asked is not None:
        return _asked_weight(list(columns), asked), []
    numeric = [name for name, cells in columns.items() if is_numeric(cells)]
    named = [name for name in columns if plain(name) == "weight"] or [
        name for name in columns if is_weight_name(name) and (name in numeric or len(columns) == 1)
    ]
    possible = named or [name for name in numeric if not is_bookkeeping(name)]
    is_certain = bool(named and _CERTAIN_WEIGHT.fullmatch(plain(named[0])))
    possible += [
        name
        for name in numeric
        if name not in possible
        and not is_bookkeeping(name)
        and (not is_certain or _SECOND_WEIGHT.search(plain(name)))
    ]
    is_trusted = named or (trust_a_lone_column and len(columns) == 1)
    if len(possible) > 1 or (possible and not is_trusted):
        raise InputError(
            f"the weight could be {' or '.join(f'`{name}`' for name in possible)}. Name it with "
            "--weight, or give every edge the weight 1 with --weight none."
        )
    unused = ", ".join(f"`{name}`" for name in columns if name not in possible)
    return next(iter(possible), None), [f"it has {unused} too, which is left out."] * bool(unused)


def _asked_weight(names: list[str], asked: str) -> str | None:
    found = [name for name in names if name == asked] or [
        name for name in names if plain(name) == plain(asked)
    ]
    if len(found) == 1:
        return found[0]
    if asked.casefold() == "none":
        return None
    choices = ", ".join([*(f"`{name}`" for name in names), "`none`"])
    raise InputError(f"`{asked}` is not a column that could be the weight. Choose from {choices}.")
