"""dimod's .cqm, as `ConstrainedQuadraticModel.to_file` writes it."""

from cirqmix.models.ising import IsingModel
from cirqmix.readers.source import Request, Source

HAS_CONSTRAINTS = True


def claims(source: Source, request: Request) -> bool:
    return source.head.startswith(b"DIMODCQM")


def read(source: Source, request: Request) -> IsingModel:
    import dimod

    request.declared("qubo")
    cqm = dimod.ConstrainedQuadraticModel.from_file(source.content())
    return IsingModel.from_cqm(cqm, penalty=request.penalty, name=source.name)
