"""toulbar2's .qpbo: BiqMac's layout, in which a negative count means that Q is maximised."""

import re

from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.cells.list_columns import find_columns
from cirqmix.readers.cells.lists import understood
from cirqmix.readers.cells.rows import Cells, filled, split
from cirqmix.readers.source import Request, Source

_COUNT = re.compile("-?[0-9]+")


def claims(source: Source, request: Request) -> bool:
    return source.suffix == ".qpbo" and request.layout != "table"


def read(source: Source, request: Request) -> IsingModel:
    blocks, comments, _ = split(source.text)
    counts = filled(blocks[0].cells) if blocks else []
    if len(counts) != 2 or not all(map(_COUNT.fullmatch, counts)):
        raise InputError("a qpbo file starts with its numbers of variables and of lines. Add them.")
    if counts[0].startswith("-"):
        raise InputError(
            "it is a qpbo file over spins, as its negative number of variables says, and that is "
            "not read. Write its energy as an LP file or a dimod model."
        )
    header = blocks[0]._replace(cells=[counts[0], counts[1].lstrip("-")])
    found = find_columns(Cells([header, *blocks[1:]], comments), "3")
    if found.size is None:
        raise InputError(f"line {header.line} is not the size of the lines below it. Correct it.")
    model = understood(found, source, request.declared("qubo"), "", is_graph=False)
    assert isinstance(model, IsingModel)
    return _negated(model) if counts[1].startswith("-") else model


def _negated(model: IsingModel) -> IsingModel:
    negated = IsingModel(
        -model.couplings / 2,
        -model.fields,
        offset=-model.offset,
        name=model.name,
        variables=model.variables,
    )
    note = "its negative count means that it maximises, so the energy is its objective negated."
    negated.notes = (*model.notes, note)
    return negated
