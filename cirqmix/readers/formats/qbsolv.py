"""qbsolv's .qubo: `p qubo topology size nodes couplers`, then lines numbered from 0."""

import re

from cirqmix.chains.digits import is_whole
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.ising import IsingModel
from cirqmix.readers.cells.list_columns import find_columns
from cirqmix.readers.cells.rows import split
from cirqmix.readers.cells.size_line import Size, check_count, check_distinct, numbered_pairs
from cirqmix.readers.models import listed_model
from cirqmix.readers.source import Request, Source

_PROGRAM = re.compile(r'^[ \t"]*p[ \t,;|"]+qubo\b([^#\n]*).*', re.IGNORECASE | re.MULTILINE)
_COMMENT = re.compile(r'^[ \t"]*c.*', re.MULTILINE)


def claims(source: Source, request: Request) -> bool:
    return source.suffix == ".qubo" or any(map(_PROGRAM.match, source.first_lines))


def read(source: Source, request: Request) -> IsingModel:
    request.declared("qubo")
    text, header = source.text, _PROGRAM.search(source.text)
    counts = re.findall(r'[^\s,;|"]+', header[1])[1:] if header else []
    if not header or len(counts) != 3 or not all(map(is_whole, counts)):
        raise InputError(
            "expected a line `p qubo 0 SIZE NODES COUPLERS`, as a .qubo file starts. Add or "
            "correct that line; comments start with c."
        )
    spins, nodes, couplers = map(int, counts)
    check_spin_count(spins)
    terms = _COMMENT.sub("", text[: header.start()] + text[header.end() :])
    listing = find_columns(split(terms), "3", may_have_size=False).listing
    check_count(Size(text.count("\n", 0, header.start()) + 1, spins, nodes + couplers), listing)
    values, pairs = listing.values(), numbered_pairs(listing, listing.pairs(), spins, 0)
    check_distinct(listing, pairs)
    return listed_model(listing, pairs, values, "qubo", text, name=source.name)
