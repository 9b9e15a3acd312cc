"""bqpjson, whose energy is scale * (offset + linear terms + quadratic terms)."""

import json

from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.ising import IsingModel
from cirqmix.readers.models import model_of
from cirqmix.readers.source import Request, Source

_KINDS = {"spin": "ising", "boolean": "qubo"}


def claims(source: Source, request: Request) -> bool:
    return source.is_json and '"variable_domain"' in source.text


def read(source: Source, request: Request) -> IsingModel:
    document = json.loads(source.text)
    if not (kind := _KINDS.get(domain := document["variable_domain"])):
        raise InputError(f"its variable_domain is {domain!r}. Write spin or boolean.")
    request.declared(kind)
    variables = sorted(set(document["variable_ids"]))
    check_spin_count(len(variables))
    index = {variable: position for position, variable in enumerate(variables)}
    terms = [(term["id"], term["id"], term["coeff"]) for term in document["linear_terms"]]
    for term in document["quadratic_terms"]:
        if term["id_tail"] == term["id_head"]:
            raise InputError(f"variable {term['id_tail']} is coupled to itself. Make it linear.")
        terms.append((term["id_tail"], term["id_head"], term["coeff"]))
    matrix = sparse.dok_array((len(variables),) * 2)
    for tail, head, coefficient in terms:
        if unknown := {tail, head} - index.keys():
            raise InputError(f"a term names {unknown.pop()!r}. Add it to variable_ids.")
        matrix[index[tail], index[head]] += float(coefficient)
    scale, offset = float(document["scale"]), float(document["offset"])
    note = f"read as bqpjson, with the energy {scale:g} * ({offset:g} + its {len(terms):,} terms)."
    given = {"name": source.name, "variables": variables, "offset": scale * offset}
    return model_of(scale * matrix.tocsr(), kind, [note], **given)
