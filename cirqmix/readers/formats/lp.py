"""CPLEX's LP format, as dimod reads it."""

import re

from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.source import Request, Source

HAS_CONSTRAINTS = True

_COMMENT = re.compile(r"\\.*")
_SENSE = re.compile(r"^\s*(min|max)(?:imi[sz]e|imum)?(?=\s|$)", re.IGNORECASE | re.MULTILINE)
_SECTION = re.compile(
    r"^\s*(?:subject to|such that|s\.t\.|st|bounds|binar(?:y|ies)|bin|generals?)\s*$", re.I | re.M
)
_END = re.compile(r"(?:^|\s)end\s*\Z", re.IGNORECASE)
# Writers close with an empty `semi` section, which does no harm.
_UNREAD = re.compile(
    r"^\s*(sos|semi-continuous|semis?|lazy constraints|user cuts|general constraints|pwlobj)\s*$"
    r"(?!\s*end\s*\Z)",
    re.I | re.M,
)


def claims(source: Source, request: Request) -> bool:
    opening = _COMMENT.sub("", source.opening.content)
    return source.suffix == ".lp" or bool(_SENSE.match(opening) and _SECTION.search(opening))


def read(source: Source, request: Request) -> IsingModel:
    import dimod

    request.declared("qubo")
    text = _COMMENT.sub("", source.text)
    senses = _SENSE.findall(text)
    if len(senses) != 1 or not _SENSE.match(text) or not _END.search(text):
        raise InputError(
            "an LP file starts with one Minimize or Maximize, and closes with End. If it was cut "
            "short, fetch it again; comments start with a backslash."
        )
    if unread := _UNREAD.search(text):
        raise InputError(f"its section `{unread[1]}` is not read. Write it as linear constraints.")
    cqm = dimod.lp.loads(text)
    # dimod names a constraint at random if the file does not.
    unnamed = (label for label in cqm.constraints if str(label) not in text)
    cqm.relabel_constraints({label: f"unnamed {n}" for n, label in enumerate(unnamed, 1)})
    model = IsingModel.from_cqm(cqm, penalty=request.penalty, name=source.name)
    if senses[0].lower() == "max":
        model.notes += ("it maximises, so the energy is its objective negated.",)
    return model
