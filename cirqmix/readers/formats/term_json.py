"""Terms in JSON, as Chook writes them: {"problem": {"type": ..., "terms": [{"w":, "ids":}]}}."""

import json
import re

from cirqmix.errors import InputError
from cirqmix.models.ising import AnyModel
from cirqmix.readers.models import polynomial_model
from cirqmix.readers.source import Request, Source

_MARK = re.compile(r'"terms"\s*:\s*\[\s*\{[^{}]*"ids"\s*:')
_KINDS = {"ising": "ising", "hobo": "qubo", "pubo": "qubo"}


def claims(source: Source, request: Request) -> bool:
    return source.is_json and bool(_MARK.search(source.opening.content))


def read(source: Source, request: Request) -> AnyModel:
    document = json.loads(source.text)
    problem = document["problem"]
    if problem["type"] not in _KINDS:
        raise InputError(f"its type is {problem['type']!r}. Write ising or hobo.")
    kind = _KINDS[problem["type"]]
    request.declared(kind)
    if spare := [*document.keys() - {"problem"}, *problem.keys() - {"type", "terms"}]:
        raise InputError(
            f"it has `{min(spare)}` too, which could be part of the energy. Delete it."
        )
    for number, term in enumerate(problem["terms"], 1):
        are_spins = term.keys() == {"w", "ids"} and all(type(i) is int for i in term["ids"])
        if not are_spins or type(term["w"]) not in (int, float):
            raise InputError(
                f"term {number} is not a number `w` and a list `ids` of whole numbers. Correct it."
            )
        if kind == "ising" and len(set(term["ids"])) < len(term["ids"]):
            raise InputError(
                f"term {number} repeats a spin, which could be a field or a square. Name it once."
            )
    keys = [tuple(term["ids"]) for term in problem["terms"]]
    return polynomial_model(keys, [term["w"] for term in problem["terms"]], kind, source.name)
