"""dimod's .bqm, as `BinaryQuadraticModel.to_file` writes it."""

import io

import numpy as np

from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.ising import IsingModel
from cirqmix.readers.formats.dimod_json import model_of_bqm
from cirqmix.readers.source import Request, Source

_MARK = b"DIMODBQM"


def claims(source: Source, request: Request) -> bool:
    return source.head.startswith(_MARK)


def read(source: Source, request: Request) -> IsingModel:
    import dimod

    content = source.content()
    _check_neighbours(content)
    return model_of_bqm(dimod.BinaryQuadraticModel.from_file(content), source, request)


def _check_neighbours(content: bytes) -> None:
    """dimod's compiled code trusts the indices, and reads only one of each coupling's copies."""
    from dimod.serialization.fileview import read_header
    from scipy import sparse

    stream = io.BytesIO(content)
    header = read_header(stream, _MARK).data
    spins, couplings = header["shape"]
    check_spin_count(spins)
    bias = np.dtype(header["dtype"])
    start = stream.tell() + bias.itemsize
    rows = np.frombuffer(content, [("at", header["ntype"]), ("bias", bias)], spins, start)
    neighbours = np.frombuffer(
        content, [("spin", header["itype"]), ("bias", bias)], 2 * couplings, start + rows.nbytes
    )
    starts = np.append(rows["at"], 2 * couplings)
    matrix = sparse.csr_array((neighbours["bias"], neighbours["spin"], starts), (spins, spins))
    matrix.check_format(full_check=True)
    if np.any(np.diff(starts) < 0) or not matrix.has_canonical_format or (matrix != matrix.T).nnz:
        raise ValueError("its couplings disagree")
