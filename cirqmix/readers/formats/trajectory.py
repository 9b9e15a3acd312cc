"""Sequences of visited states, from which deeptime estimates the likeliest reversible chain."""

import warnings

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cirqmix.chains.raw import Raw
from cirqmix.errors import InputError
from cirqmix.readers.formats import (
    graph_files,
    lp,
    matlab,
    matrix_market,
    numpy_files,
    other_binary,
    other_text,
    plain_json,
)
from cirqmix.readers.source import Request, Source
from cirqmix.readers.trajectories import columns, lines, vectors
from cirqmix.readers.trajectories.layout import find_layout
from cirqmix.readers.trajectories.visits import Visits

HAS_COLUMNS = True

_CONVERGED = 1e-12
_MAX_DENSE_STATES = 200


def claims(source: Source, request: Request) -> bool:
    return request.kind == "trajectory"


def read(source: Source, request: Request) -> Raw:
    lag = 1 if request.lag is None else request.lag
    if not isinstance(lag, int | np.integer) or lag < 1:
        raise InputError(f"the lag must be a whole number of at least 1; got {lag}.")
    if request.weight:
        raise InputError("a trajectory has no weights. Name its column of states with --column.")
    visits, notes = _visits(source, request)
    steps = visits.steps(lag)
    if not steps.counts.nnz:
        raise InputError(
            f"the lag must be below the length of some run, but none of its {steps.visits:,} "
            f"visits has another {lag:,} later. Give longer runs, or a shorter lag."
        )
    if steps.missing:
        notes.append(f"{steps.missing:,} missing state(s), such as NA or -1, each break a run.")
    kept = _connected(steps.counts, np.array(steps.labels), request.largest_component, notes)
    runs = "a trajectory of" if steps.runs == 1 else f"{steps.runs:,} separate runs, with"
    reading = (
        f"read as {runs} {steps.visits:,} visits to {len(steps.labels):,} states. The chain is "
        f"the likeliest reversible one at the lag {lag}; no figure includes its sampling error."
    )
    matrix = _estimate(steps.counts[kept][:, kept])
    return Raw(matrix, [steps.labels[state] for state in kept], notes=(reading, *notes))


def _visits(source: Source, request: Request) -> tuple[Visits, list[str]]:
    for reader in numpy_files, matlab:
        if reader.claims(source, request):
            return vectors.read_arrays(reader.arrays_of(source), request)
    if other_binary.claims(source, request):
        raise InputError("a trajectory is read from text, JSON, .npy, .npz or .mat. Save it so.")
    if other_text.claims(source, request):
        other_text.read(source, request)
    if any(known.claims(source, request) for known in (lp, graph_files, matrix_market)):
        raise InputError("its format holds a model, a graph or a matrix. Leave out the kind.")
    if source.is_json or vectors.is_bracketed(source.opening.content):
        return vectors.read_lists(plain_json.document_of(source), request)
    layout = find_layout(source, request)
    if layout.name == "list":
        return lines.read_list(source, layout, is_declared=request.layout == "list")
    if layout.name == "rows":
        return lines.read_rows(source, layout)
    return columns.read_columns(source, layout, request)


def _connected(
    counts: sparse.csr_array, labels: np.ndarray, keep_largest: bool, notes: list[str]
) -> np.ndarray:
    component = csgraph.connected_components(counts, connection="strong")[1]
    is_kept = component == np.bincount(component).argmax()
    if is_kept.sum() < 2:
        raise InputError("no two of its states reach each other. Give a longer trajectory.")
    if not is_kept.all():
        if not keep_largest:
            raise InputError(
                f"the trajectory does not both reach and leave {str(labels[~is_kept][0])!r}. "
                f"--largest-component keeps the {is_kept.sum():,} states that reach one another."
            )
        notes.append(f"only its largest component is kept: {is_kept.sum():,} states.")
    return np.flatnonzero(is_kept)


def _estimate(counts: sparse.csr_array) -> np.ndarray | sparse.csr_matrix:
    try:
        from deeptime.markov.tools.estimation import transition_matrix
        from deeptime.util.exceptions import NotConvergedWarning
    except ImportError:
        raise InputError(
            "a trajectory needs deeptime. Install cirqmix with its `trajectory` extra."
        ) from None
    is_small = counts.shape[0] <= _MAX_DENSE_STATES
    with warnings.catch_warnings():
        warnings.simplefilter("error", NotConvergedWarning)
        try:
            return transition_matrix(
                counts.toarray() if is_small else sparse.csr_matrix(counts),
                reversible=True,
                maxerr=_CONVERGED,
            )
        except NotConvergedWarning:
            raise InputError("the estimate did not converge. Take a longer lag.") from None
