"""The JSON documents that the commands print."""

import math
from typing import Any

import attrs
import numpy as np

from cirqmix import __version__
from cirqmix.chains.chain import Chain
from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import Measuring
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import MAX_ENUMERATED_SPINS
from cirqmix.models.ising import AnyModel
from cirqmix.models.ising_chain import has_temperature
from cirqmix.models.model import Model

RESULT_VERSION = 1

_CHAIN_FIGURES = ("gap", "f", "cost_factor", "pi_min", "log10_f", "log10_pi_min")
_PARTS = {"value": "", "error": "_error", "label": "_label", "method": "_method"}


def document(**content: Any) -> dict[str, Any]:
    return {"format_version": RESULT_VERSION, "cirqmix": __version__, **content}


def inspection(
    source: Chain | Model, measuring: Measuring | None = None, measure_gap: bool = False
) -> dict[str, Any]:
    """The figures of a chain, or of a model without a beta. Unknown ones are None.

    With `measuring`, ln Z and f may come from Monte Carlo; with `measure_gap`, so may the gap.
    """
    model = source.model if has_temperature(source) else source
    states = source.states if isinstance(source, Chain) else 2**source.spins
    facts: dict[str, Any] = {"name": source.name, "states": states, **dict.fromkeys(_CHAIN_FIGURES)}
    facts["labels"], notes = getattr(source, "labels", None), list(getattr(source, "notes", ()))
    if isinstance(model, AnyModel):
        facts |= _model_facts(model)
    if not isinstance(source, Chain):
        return facts | _figure_facts() | {"notes": [*notes, "give a beta for the gap and f(pi)."]}

    # Failures join the notes of this chain.
    asked = attrs.evolve(measuring or Measuring(), failures=notes)
    log_z = source.find_log_z(measuring and asked) if has_temperature(source) else None
    log10_f = None
    if source.is_listed:
        facts |= {"f": source.f, "cost_factor": source.cost_factor, "pi_min": source.pi_min}
        log10_f = Figure(math.log10(source.f), method="enumeration")
        facts["log10_pi_min"] = float(source.log_stationary.min()) / math.log(10)
        if source.pi_min < 1e-307:
            notes.append("pi_min is too small for a float; read log10_pi_min.")
    elif log_z and (found := source.find_log_f(measuring and asked)):
        log10_f = found._replace(value=found.value / math.log(10), error=found.error / math.log(10))
        facts["f"] = math.exp(found.value) if found.value < 709 else None
    gap = _find_gap(source, asked, measure_gap)
    if gap and gap.value == 0:
        notes.append(
            "the chain is periodic. Where the filter needs it, it is made lazy, which keeps pi."
        )
    return facts | _figure_facts(gap, log_z, log10_f) | {"notes": notes}


def _find_gap(chain: Chain, measuring: Measuring, measure: bool) -> Figure | None:
    if chain.has_known_gap:
        # `find_gap` would also time a step, which is not shown here.
        is_solved = not has_temperature(chain) or chain.move.can_solve(chain)
        try:
            return Figure(chain.gap, method="eigensolver" if is_solved else "closed form")
        except InputError as problem:
            measuring.failures.append(str(problem).removeprefix(f"{chain.name}: "))
    elif chain.is_listed and not measure:
        measuring.failures.append("its gap is too dear to compute. --gap measure estimates it.")
    elif not measure:
        measuring.failures.append(
            f"pi and the gap are computed only up to {MAX_ENUMERATED_SPINS} spins. "
            "--gap measure finds the gap of a larger model."
        )
    elif found := chain.find_gap(measuring):
        return found.gap
    return None


def _figure_facts(
    gap: Figure | None = None, log_z: Figure | None = None, log10_f: Figure | None = None
) -> dict[str, Any]:
    """Each figure, with its `_error`, `_label` and `_method`."""
    return {
        name + suffix: getattr(figure, part) if figure else None
        for name, figure in {"gap": gap, "log_z": log_z, "log10_f": log10_f}.items()
        for part, suffix in _PARTS.items()
    }


def _model_facts(model: AnyModel) -> dict[str, Any]:
    couplings = model._pair_part[0].nnz // 2 + len(model._long_terms.weights)
    facts = {"spins": model.spins, "couplings": couplings, "degree": model.degree}
    facts["order"] = model.order
    if model.spins > MAX_ENUMERATED_SPINS:
        return facts | {"minimum": None, "minimiser": None}
    energies = model.energies()
    # Sums of decimal weights carry round-off in their last digits.
    minimum = float(f"{energies.min():.13g}")
    return facts | {"minimum": minimum, "minimiser": int(np.argmin(energies))}
