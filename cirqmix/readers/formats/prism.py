"""The .tra files of PRISM, which start `n m`, and of Storm, which start `dtmc` or `ctmc`."""

import re

from cirqmix.chains.digits import is_whole
from cirqmix.chains.direction import listed_chain, sums_to_one
from cirqmix.chains.raw import Raw
from cirqmix.errors import InputError
from cirqmix.readers.cells.list_columns import find_columns
from cirqmix.readers.cells.rows import split
from cirqmix.readers.cells.size_line import check_count, numbered_pairs
from cirqmix.readers.source import Request, Source

_MODEL_TYPE = re.compile(r"\A(?:[ \t]*(?:#.*)?\n)*[ \t]*(dtmc|ctmc|mdp|ma)[ \t]*$", re.I | re.M)
# Each line may end in the name of its action.
_ACTION = re.compile(r"^([ \t]*[0-9]+[ \t]+[0-9]+[ \t]+\S+)[ \t]+[A-Za-z_]\w*[ \t]*$", re.M)
_CHOICES = re.compile(r"^[ \t]*(?:[0-9]+[ \t]+){3}[0-9.]", re.M)


def claims(source: Source, request: Request) -> bool:
    is_marked = source.suffix == ".tra" or bool(_MODEL_TYPE.match(source.opening.content[:2000]))
    return is_marked and request.kind in (None, "matrix") and request.layout != "table"


def read(source: Source, request: Request) -> Raw:
    text = _ACTION.sub(r"\1", source.text)
    marked = _MODEL_TYPE.match(text)
    model_type = marked[1].lower() if marked else None
    if model_type in ("mdp", "ma") or len(_CHOICES.findall(text[:2000])) > 1:
        raise InputError(
            "its states have choices, as a decision process's do, so it is no Markov chain. "
            "Export the chain that a strategy induces."
        )
    if marked:
        text = text[: marked.start(1)] + text[marked.end() :]
    listing, size, _ = find_columns(split(text), "3", may_have_size=not marked)
    values, pairs = listing.values(), listing.pairs()
    if size:
        check_count(size, listing)
    highest = max((int(label) for label in pairs.labels or () if is_whole(label)), default=0)
    pairs = numbered_pairs(listing, pairs, size.nodes if size else highest + 1, 0)
    as_rates = model_type == "ctmc" or (request.as_rates and model_type is None)
    # PRISM writes rates just as it writes probabilities.
    if not (model_type or as_rates or sums_to_one(pairs, values, or_all_ones=True)):
        raise InputError(
            "the numbers out of some state do not sum to 1. Correct them; if they are rates, "
            "give a --time-step."
        )
    return listed_chain(listing, pairs, values, "matrix", as_rates=as_rates)
