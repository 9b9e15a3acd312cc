"""What `inspect` prints."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from cirqmix.chains.chain import Chain
from cirqmix.models.model import Model
from cirqmix.reports.blocks import Block, Bullets, Paragraph, Table
from cirqmix.reports.documents import inspection
from cirqmix.reports.formatting import number
from cirqmix.reports.html_page import as_html_fragment

_MOST_SOLVED_STATES = 2**12
_MODEL_KEYS = ("spins", "couplings", "degree", "order", "minimum", "minimiser")
_TERMS = "f(pi) is the sum of sqrt(pi(x)) over the N states. C(pi) = min(f(pi), sqrt(N) / f(pi))."
_FIGURE_NAMES = {"gap": "gap", "log_z": "ln Z", "log10_f": "log10 f"}


def blocks(document: dict[str, Any]) -> Iterator[Block]:
    chains = document["chains"]
    rows = [
        [
            chain["name"],
            number(chain["states"]),
            number(chain["gap"], _digits(chain, "gap")),
            _power_of_ten(chain["log10_f"], _digits(chain, "log10_f")),
            number(chain["cost_factor"]),
            _power_of_ten(chain["log10_pi_min"]),
        ]
        for chain in chains
    ]
    yield Table(["chain", "states", "gap", "f(pi)", "C(pi)", "pi_min"], rows)
    if models := [chain for chain in chains if "spins" in chain]:
        has_longer_terms = any(model.get("order", 2) > 2 for model in models)
        keys = [key for key in _MODEL_KEYS if key != "order" or has_longer_terms]
        facts = dict.fromkeys(
            (model["name"].partition(" at beta ")[0], *(number(model[key]) for key in keys))
            for model in models
        )
        yield Table(["model", *keys], list(facts))
    # Where the states are listed, everything is found in the same plain way.
    figures = [
        _figure_row(model, key)
        for model in models
        for key in _FIGURE_NAMES
        if model[key] is not None and (model["pi_min"] is None or _is_estimated(model, key))
    ]
    if figures:
        header = ["chain", "figure", "label", "method", "value", "standard error"]
        yield Table(header, figures, words=4)
    is_estimated = any(_is_estimated(chain, key) for chain in chains for key in _FIGURE_NAMES)
    labels = (
        "Figures are computed, except those labelled estimated."
        if is_estimated
        else "All figures are computed."
    )
    yield Paragraph(_TERMS)
    yield Paragraph(labels)


def summary_html(source: Chain | Model) -> str:
    """A notebook calls this unasked, so it solves no large chain."""
    shown: Iterable[Block]
    if isinstance(source, Chain) and source.states > _MOST_SOLVED_STATES:
        shown = [
            Table(["chain", "states (computed)"], [[source.name, number(source.states)]]),
            Paragraph("The command cirqmix inspect finds its gap."),
            Bullets(getattr(source, "notes", ())),
        ]
    else:
        facts = inspection(source)
        shown = [*blocks({"chains": [facts]}), Bullets(facts["notes"])]
    return as_html_fragment(source.name, shown, [source.name])


def _is_estimated(chain: dict[str, Any], key: str) -> bool:
    return chain[f"{key}_label"] == "estimated"


def _digits(chain: dict[str, Any], key: str) -> int:
    return 3 if _is_estimated(chain, key) else 6


def _figure_row(chain: dict[str, Any], key: str) -> list[str]:
    value, error = chain[key], chain[f"{key}_error"]
    # Down to the second digit of the error.
    digits = (
        math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
        if value and error
        else 10
    )
    shown = [f"{value:.{max(digits, 1)}g}", f"{error:.2g}"]
    return [
        chain["name"],
        _FIGURE_NAMES[key],
        chain[f"{key}_label"],
        chain[f"{key}_method"],
        *shown,
    ]


def _power_of_ten(exponent: float | None, digits: int = 6) -> str:
    if exponent is None:
        return "-"
    if abs(exponent) < 300:
        return number(10**exponent, digits)
    return f"{10 ** Decimal(exponent):.{digits - 1}e}"
