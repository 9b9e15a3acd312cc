"""The models that are named on the command line, such as `sk:n=12,seed=1`."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from cirqmix.errors import InputError
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.ising import IsingModel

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
        choices = " The couplings are pm1 or gaussian." * bool(others)
        raise InputError(f"write the model with whole numbers, as in {example}.{choices}")
    return family, int(settings[size]), settings


def builtin_model(text: str) -> IsingModel:
    family, size, settings = _settings(text)
    dimensions = {"torus": 2, "ea": int(settings.get("d", 2))}.get(family, 1)
    spins = size**dimensions
    check_spin_count(spins)
    if family == "sk":
        first, second = np.triu_indices(spins, k=1)
    else:
        grid = np.arange(spins).reshape((size,) * dimensions)
        first = np.tile(grid.ravel(), dimensions)
        second = np.concatenate([np.roll(grid, -1, axis).ravel() for axis in range(dimensions)])
    weights, fields = np.full(len(first), -1.0), np.zeros(spins)
    if family in ("sk", "ea"):
        # The legacy generator's stream is frozen, so a seed names one model for good.
        generator = np.random.RandomState(int(settings.get("seed", 0)) % 2**32)

        def draw(count: int) -> Any:
            if settings.get("couplings") == "gaussian":
                return generator.standard_normal(count)
            return 2.0 * generator.randint(2, size=count) - 1

        weights, fields = draw(len(first)), float(settings.get("fields", 0)) * draw(spins) + 0.0
    if settings.get("normalized") == "true":
        weights /= math.sqrt(spins)
    return IsingModel(
        sparse.coo_array((weights, (first, second)), (spins, spins)), fields, name=text
    )
