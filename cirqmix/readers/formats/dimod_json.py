"""A dimod model's `to_serializable()`, as JSON."""

import json
from typing import Any

from cirqmix.errors import InputError
from cirqmix.models.ising import IsingModel
from cirqmix.readers.source import Request, Source


def claims(source: Source, request: Request) -> bool:
    return source.is_json and '"BinaryQuadraticModel"' in source.text


def read(source: Source, request: Request) -> IsingModel:
    import dimod

    document = json.loads(source.text)
    if not isinstance(document, dict) or document.get("type") != "BinaryQuadraticModel":
        raise InputError(
            "the JSON holds a dimod model among other things. Write "
            "json.dump(bqm.to_serializable(), file)."
        )
    # dimod's compiled code trusts these lists.
    heads, tails = document["quadratic_head"], document["quadratic_tail"]
    count = len(document["variable_labels"])
    lengths_agree = len(heads) == len(tails) == len(document["quadratic_biases"])
    in_range = all(0 <= index < count for index in heads + tails)
    if not (lengths_agree and in_range and count == len(document["linear_biases"])):
        raise ValueError("its lists disagree")
    return model_of_bqm(dimod.BinaryQuadraticModel.from_serializable(document), source, request)


def model_of_bqm(bqm: Any, source: Source, request: Request) -> IsingModel:
    request.declared("qubo" if bqm.vartype.name == "BINARY" else "ising")
    return IsingModel.from_bqm(bqm, name=source.name)
