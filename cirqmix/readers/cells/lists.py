"""Reads a list of pairs as a graph, a directed chain or a model: edge lists, Gset, BiqMac, COO."""

import numpy as np

from cirqmix.chains.columns import GRAPH_ENDS, PROBABILITY, find_ends, plain
from cirqmix.chains.digits import is_whole, read_number
from cirqmix.chains.direction import listed_chain, sums_to_one
from cirqmix.chains.listing import Listing, Pairs
from cirqmix.chains.raw import Raw
from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.cells.list_columns import Columns, find_columns
from cirqmix.readers.cells.rows import Cells
from cirqmix.readers.cells.size_line import Size, check_count, check_distinct, numbered_pairs
from cirqmix.readers.cells.terms import check_titles
from cirqmix.readers.models import listed_model
from cirqmix.readers.source import Request, Source

GRAPH_SUFFIXES = (".edgelist", ".edges")


def read_list(cells: Cells, source: Source, request: Request) -> Raw | IsingModel:
    found = find_columns(cells, request.weight, is_model=request.wants_model)
    comments = "\n".join(f"# {' '.join(row.cells)}" for row in cells.comments)
    return understood(found, source, request, comments, is_graph=source.suffix in GRAPH_SUFFIXES)


def understood(
    found: Columns, source: Source, request: Request, comments: str, *, is_graph: bool
) -> Raw | IsingModel:
    """`is_graph` is what to take it for if no kind is given."""
    listing, size, titles = found
    values, pairs = listing.values(), listing.pairs()
    is_graph |= bool(find_ends(listing.names[:2], GRAPH_ENDS))
    is_graph |= bool(PROBABILITY.fullmatch(plain(listing.names[2])))
    if request.wants_model:
        pairs = _with_whole_labels(listing, pairs)
    kind, numbering = request.kind, {}
    if size:
        check_count(size, listing)
        listing = listing._replace(notes=(*listing.notes, size.note()))
        first = int(not (pairs.labels and pairs.labels[0] == "0"))
        pairs, kind = _sized(listing, pairs, values, size, first, request, is_graph)
        numbering = {"variables": range(first, first + size.nodes)}
    elif kind is None and not is_graph and not request.as_rates:
        if not sums_to_one(pairs, values) or request.expect_model:
            raise InputError(
                "these lines could be a graph's edges, Ising couplings or QUBO terms. Say which "
                "with --kind graph, ising or qubo; --kind matrix reads them as a chain."
            )
        kind = "matrix"
    if kind not in ("ising", "qubo"):
        raw = listed_chain(listing, pairs, values, kind, as_rates=request.as_rates)
        return raw._replace(notes=(*raw.notes, *_doubtful_loop(found)))
    check_titles(titles, pairs.size, len(values))
    if size and kind == "qubo":
        values = values * (1 + (pairs.ends[:, 0] != pairs.ends[:, 1]))
        note = "as in BiqMac, it is one triangle of a symmetric Q, so pairs count twice."
        listing = listing._replace(notes=(*listing.notes, note))
    return listed_model(listing, pairs, values, kind, comments, name=source.name, **numbering)


def _with_whole_labels(listing: Listing, pairs: Pairs) -> Pairs:
    """NumPy writes the index 1 as 1.000e+00. Any other number is no variable's name."""
    labels = pairs.labels or []
    if all(map(is_whole, labels)) and not any(label[0] == "0" != label for label in labels):
        return pairs
    numbers = np.array([read_number(label) for label in labels], dtype=float)
    if np.isnan(numbers).any():
        if listing.weights is None and not np.isnan(numbers[pairs.ends[:, 1]]).any():
            raise InputError(
                "each line has one name and one number, which make no pair. Write two spins and a "
                "weight on each, and a field as `i i h`."
            )
        return pairs
    is_odd = ~((numbers >= 0) & (numbers < 2**53) & (numbers == np.rint(numbers)))[pairs.ends]
    if is_odd.any():
        raise InputError(
            f"{listing.place(is_odd.any(axis=1).argmax())} is not two whole numbers and a weight. "
            "Correct it, or make it a comment."
        )
    distinct, position = np.unique(numbers.astype(np.int64), return_inverse=True)
    return Pairs(len(distinct), position[pairs.ends], [*map(str, distinct)])


def _sized(
    listing: Listing,
    pairs: Pairs,
    values: np.ndarray,
    size: Size,
    first: int,
    request: Request,
    is_graph: bool,
) -> tuple[Pairs, str | None]:
    """The pairs as the size line numbers them, and the kind, where the numbers show it."""
    kind, labels = request.kind, pairs.labels
    if kind is None and not request.expect_model and sums_to_one(pairs, values) and not first:
        kind = "matrix"
    # Gset and BiqMac count from 1, and their conventions say nothing of a file that does not.
    if kind == "qubo" or (kind is None and not is_graph):
        cure = " For one that counts from 0, set --kind ising, graph or matrix." * (kind is None)
        pairs = numbered_pairs(listing, pairs, size.nodes, 1, cure * (not first))
    else:
        pairs = numbered_pairs(listing, pairs, size.nodes, first)
    if is_graph and len(labels or ()) == size.nodes:
        pairs = pairs._replace(labels=labels)
    if kind in ("graph", "matrix") or (kind is None and (is_graph or request.as_rates)):
        return pairs, kind
    check_distinct(listing, pairs)
    if kind is None and np.any(pairs.ends[:, 0] == pairs.ends[:, 1]):
        raise InputError(
            "the diagonal lines could be the linear terms of a BiqMac QUBO or the fields of an "
            "Ising model. Say which with --kind qubo or --kind ising."
        )
    if kind is None and not request.expect_model and np.all(values >= 0):
        raise InputError(
            "these edges could be a graph to walk on or a MaxCut Ising model. Say which with "
            "--kind graph or --kind ising."
        )
    return pairs, kind or "ising"


def _doubtful_loop(found: Columns) -> list[str]:
    """An opening `n n m` whose m is not the count may be the size of a list that lost lines."""
    listing, size, _ = found
    node = listing.sources[0]
    if size or not listing.weights or node != listing.targets[0] or not is_whole(node):
        return []
    others = (*listing.sources[1:1000], *listing.targets[1:1000])
    if not all(is_whole(other) and int(other) <= int(node) for other in others):
        return []
    return [
        f"{listing.place(0)} is read as a loop: as a size line it would declare "
        f"{listing.weights[0]} lines, and {len(listing.sources) - 1:,} follow."
    ]
