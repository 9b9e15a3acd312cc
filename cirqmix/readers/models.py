"""Makes models of matrices and of lists of terms."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from cirqmix.chains.digits import is_whole, read_number
from cirqmix.chains.listing import Listing, Pairs
from cirqmix.chains.raw import Raw, as_sparse
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.ising import AnyModel, IsingModel

_CONSTANT = re.compile(
    r"^[ \t\"]*(?:[#%]+|c\b)[ \t]*(objective ?offset|offset|scale|constant)\b[ \t:=]*([^\s\"]+)",
    re.IGNORECASE | re.MULTILINE,
)
#: Names, once they are `plain`, for the linear terms and for the constant.
FIELD = re.compile(r"h|hi|hz|(local|external)?fields?|linear(terms|biases)?|bias(es)?")
OFFSET = re.compile(r"(energy|objective)?(offset|const(ant)?)")
#: Any name that says that its value bears on the energy.
PART_OF_ENERGY = re.compile(
    rf"{FIELD.pattern}|{OFFSET.pattern}|c|c0|e0|scale|sign|sense|maximi[sz]e|penalty|constraints?"
)
_MAXIMISES = re.compile(r"^[ \t\"]*(?:[#%]+|c\b).*\bmaximi[sz]", re.IGNORECASE | re.MULTILINE)


def model_of(matrix: sparse.csr_array, kind: str, notes: Sequence[str], **given: Any) -> IsingModel:
    """The model in which each entry counts once, and the diagonal holds the linear terms."""
    fields = matrix.diagonal()
    couplings = sparse.csr_array(matrix - sparse.diags_array(fields))
    if kind == "qubo":
        model = IsingModel.from_qubo(matrix, **given)
    else:
        model = IsingModel(couplings, fields, **given)
    model.notes = tuple(notes)
    if twice := ((couplings != 0) * (couplings.T != 0)).nnz // 2:
        model.notes += (
            f"{twice:,} pair(s) have an entry in both triangles, and the two add up. If each "
            "should count once, keep one triangle.",
        )
    return model


def matrix_model(raw: Raw, kind: str, name: str) -> IsingModel:
    return model_of(as_sparse(raw)[0], kind, raw.notes, name=name, variables=raw.labels)


def listed_model(
    listing: Listing, pairs: Pairs, values: np.ndarray, kind: str, comments: str = "", **given: Any
) -> IsingModel:
    """A line `i i h` is a linear term, and repeated lines add up, as in dimod."""
    if stray := listing.stray_name(pairs):
        raise InputError(f"{stray}. Correct it, or make it a comment.")
    check_spin_count(pairs.size)
    matrix = sparse.csr_array((values, pairs.ends.T), (pairs.size,) * 2)
    linear = int(np.count_nonzero(pairs.ends[:, 0] == pairs.ends[:, 1]))
    terms = f"{len(values) - linear:,} quadratic and {linear:,} linear terms"
    notes = [listing.reading(f"{terms} on {pairs.size:,} variables"), *listing.notes]
    given["offset"], applied, doubts = _in_comments(comments)
    notes += applied
    if repeats := len(values) - matrix.nnz:
        notes.append(f"{repeats:,} line(s) repeat a term, and add to it.")
    if unused := pairs.size - len(np.unique(pairs.ends)):
        doubts.append(f"{unused:,} declared variable(s) are unused, and count as free spins")
    notes += ["; ".join(doubts) + "."] * bool(doubts)
    if pairs.labels:
        are_numbers = all(map(is_whole, pairs.labels))
        given["variables"] = [*map(int, pairs.labels)] if are_numbers else pairs.labels
    return model_of(matrix, kind, notes, **given)


def polynomial_model(
    keys: Sequence[tuple[Hashable, ...]],
    weights: Sequence[float],
    kind: str,
    name: str,
    notes: Sequence[str] = (),
    comments: str = "",
) -> AnyModel:
    """From a list of terms of any length, in which repeated ones add up."""
    terms: dict[tuple[Hashable, ...], float] = {}
    for key, weight in zip(keys, weights, strict=True):
        terms[key] = terms.get(key, 0.0) + weight
    offset, applied, doubts = _in_comments(comments)
    vartype, factors = ("BINARY", "bit") if kind == "qubo" else ("SPIN", "spin")
    model = IsingModel.from_polynomial(terms, vartype, offset=offset, name=name)
    lengths = sorted(Counter(len(key) for key in keys if key).items(), reverse=True)
    counts = ", ".join(f"{count:,} of {length} {factors}(s)" for length, count in lengths)
    said = [f"read as terms on {model.spins:,} variables: {counts}.", *notes, *applied]
    if () in terms:
        said.append(f"its term without a {factors}, {terms[()]:g}, is added to the energy.")
    if repeats := len(keys) - len(set(map(frozenset, keys))):
        said.append(f"{repeats:,} term(s) are repeated, and add up.")
    model.notes = (*said, *["; ".join(doubts) + "."] * bool(doubts))
    return model


def _in_comments(comments: str) -> tuple[float, list[str], list[str]]:
    """The offset, its note, and doubts about what else they say."""
    offset, unapplied = _stated_constants(comments)
    applied = [f"its ObjectiveOffset of {offset:g} is added to the energy."] * bool(offset)
    doubts = [f"the {constant} in a comment is not applied" for constant in unapplied]
    if _MAXIMISES.search(comments):
        doubts.append("a comment speaks of maximising, but the terms are not negated")
    return offset, applied, doubts


def _stated_constants(text: str) -> tuple[float, list[str]]:
    """QOBLIB's offset, which is part of its format, and the other constants in comments."""
    offset, others = 0.0, []
    for name, written in _CONSTANT.findall(text):
        value = read_number(written.rstrip(",;"))
        if name.lower().startswith("objective"):
            if value is None:
                raise InputError(f"its {name} is {written[:40]!r}. Write a number.")
            offset = value
        elif value is not None and value != (name.lower() == "scale"):
            others.append(f"{name.lower()} {value:g}")
    return offset, others
