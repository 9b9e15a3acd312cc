"""The models that are named on the command line, such as `sk:n=12,seed=1`."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models import many_body
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.ising import AnyModel, IsingModel, model_of_terms
from cirqmix.plans.terms import Block, Terms

_DISORDER = ("seed", "couplings", "fields")
#: Each family's example, its size, and its other settings.
_FAMILIES = {
    "ring": ("ring:n=8", "n", ()),
    "torus": ("torus:l=4", "l", ()),
    "sk": (
        "sk:n=12,seed=1,couplings=gaussian,fields=1,normalized=true",
        "n",
        (*_DISORDER, "normalized"),
    ),
    "ea": ("ea:l=4,d=3,seed=1,couplings=gaussian,fields=0.5", "l", (*_DISORDER, "d")),
    "pspin": (
        "pspin:n=12,p=3,seed=1,couplings=gaussian,fields=1,normalized=true",
        "n",
        (*_DISORDER, "p", "normalized"),
    ),
    "labs": ("labs:n=13", "n", ()),
    "xorsat": ("xorsat:n=24,degree=4,seed=1", "n", ("degree", "seed")),
}
_WHOLE = r"\d{1,18}"
_VALUES = {
    "couplings": "pm1|gaussian",
    "fields": r"\d{1,9}(\.\d{1,18})?",
    "normalized": "true|false",
    "d": "[23]",
}


def is_builtin(text: str) -> bool:
    return text.partition(":")[0] in _FAMILIES and ":" in text


def _settings(text: str) -> tuple[str, int, dict[str, str]]:
    family, _, listed = text.partition(":")
    example, size, others = _FAMILIES[family]
    pairs = [[word.strip() for word in part.partition("=")[::2]] for part in listed.split(",")]
    settings = {key: value for key, value in pairs if re.fullmatch(_VALUES.get(key, _WHOLE), value)}
    if len(settings) != len(pairs) or not {size} <= settings.keys() <= {size, *others}:
        choices = " The couplings are pm1 or gaussian." * ("couplings" in others)
        raise InputError(f"write the model with whole numbers, as in {example}.{choices}")
    return family, int(settings[size]), settings


def builtin_model(text: str) -> AnyModel:
    family, size, settings = _settings(text)
    dimensions = {"torus": 2, "ea": int(settings.get("d", 2))}.get(family, 1)
    spins = size**dimensions
    check_spin_count(spins)
    # The legacy generator's stream is frozen, so a seed names one model for good.
    generator = np.random.RandomState(int(settings.get("seed", 0)) % 2**32)
    if family == "labs":
        terms, offset = many_body.labs(spins)
        return model_of_terms(terms, offset=offset, name=text)
    if family == "xorsat":
        terms, planted = many_body.xorsat(spins, int(settings.get("degree", 4)), generator)
        return model_of_terms(terms, name=text)._knowing(planted[None].astype(np.int8))

    order = int(settings.get("p", 3)) if family == "pspin" else 2
    if family in ("sk", "pspin"):
        members = many_body.all_subsets(spins, order)
    else:
        grid = np.arange(spins).reshape((size,) * dimensions)
        onward = np.concatenate([np.roll(grid, -1, axis).ravel() for axis in range(dimensions)])
        members = np.column_stack([np.tile(grid.ravel(), dimensions), onward])

    def draw(count: int) -> Any:
        if settings.get("couplings") == "gaussian":
            return generator.standard_normal(count)
        return 2.0 * generator.randint(2, size=count) - 1

    weights, fields = np.full(len(members), -1.0), np.zeros(spins)
    if family not in ("ring", "torus"):
        weights, fields = draw(len(members)), float(settings.get("fields", 0)) * draw(spins) + 0.0
    if settings.get("normalized") == "true":
        # At beta = 0 the variance of the energy is then about n / 2, at every order.
        weights /= math.sqrt(2 * spins ** (order - 1) / math.factorial(order))
    if order > 2:
        blocks = [Block(np.arange(spins)[:, None], fields), Block(members, weights)]
        return model_of_terms(Terms.of(spins, blocks), name=text)
    return IsingModel(sparse.coo_array((weights, members.T), (spins, spins)), fields, name=text)
