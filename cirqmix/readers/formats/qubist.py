"""Qubist's Hamiltonians: the chip's size and the count, then `i j weight` numbered from 0."""

from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.cells.list_columns import find_columns
from cirqmix.readers.cells.rows import split
from cirqmix.readers.cells.size_line import check_count, numbered_pairs
from cirqmix.readers.cells.terms import check_titles
from cirqmix.readers.models import listed_model
from cirqmix.readers.source import Request, Source


def claims(source: Source, request: Request) -> bool:
    return source.suffix in (".qh", ".qubist") and request.kind in (None, "ising")


def read(source: Source, request: Request) -> IsingModel:
    listing, size, titles = find_columns(split(source.text), "3")
    if size is None:
        raise InputError("a Qubist file starts with its numbers of qubits and of lines. Add them.")
    check_count(size, listing)
    pairs = listing.pairs()
    # Only the range is checked, since the qubits that no line names are no part of the model.
    labels = pairs.labels or []
    check_titles(titles, size.nodes)
    numbered_pairs(listing, pairs, size.nodes, int("0" not in labels and str(size.nodes) in labels))
    notes = [size.note()]
    if idle := size.nodes - pairs.size:
        notes.append(f"the {idle:,} qubits that no line names are left out.")
    listing = listing._replace(notes=(*listing.notes, *notes))
    return listed_model(listing, pairs, listing.values(), "ising", name=source.name)
