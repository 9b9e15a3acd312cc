"""Costs one point of a study. This is what a worker runs."""

from pathlib import Path
from typing import Any

from cirqmix.chains.loading import chain_at, is_named, read
from cirqmix.errors import InputError
from cirqmix.studies.study import ESTIMATE_KEYS, Point, model_name
from cirqmix.values import (
    CURE_KEYS,
    HARDWARE_KEYS,
    parse_betas,
    parse_real,
    parse_whole,
    resolve_betas,
)

_WHOLE = ("copies", "states", "marked_count", "walk_toffoli", "walk_qubits", "factories")
_REAL = ("error", "eta", "failure", "gap", "overlap", "f", "marked_weight")
_SWITCHES = ("known", "mid_sequence", "reversibilize", "largest_component")


def cost_point(point: Point, folder: Path) -> dict[str, Any]:
    """The point's figures, or what went wrong with it. It does not raise."""
    try:
        return _figures(point, folder)
    except InputError as problem:
        return {"problem": str(problem)}
    except Exception as problem:
        return {"problem": f"{type(problem).__name__}: {problem}"}


def _figures(point: Point, folder: Path) -> dict[str, Any]:
    from cirqmix.estimates.job import estimate
    from cirqmix.estimates.physical import Hardware

    # Through text, so that a study can say "2^256" just as the command line does.
    values: Point = point | {key: parse_whole(str(point[key])) for key in _WHOLE if key in point}
    values |= {key: parse_real(str(point[key])) for key in _REAL if key in point}
    if not all(isinstance(point.get(key, False), bool) for key in _SWITCHES):
        raise InputError(f"{', '.join(_SWITCHES)} take true or false, without quotes.")
    chains = None
    if "model" in point:
        name = model_name(point)
        betas = parse_betas(str(point["beta"])) if "beta" in point else None
        source = read(
            name if is_named(name) else folder / name,
            point.get("kind"),
            expect_model=bool(betas),
            **{key: point[key] for key in CURE_KEYS if key in point},
        )
        acceptance = point.get("acceptance", "metropolis")
        schedule = resolve_betas(source, betas, values.get("eta", 0.5))
        chains = (chain_at(source, beta, acceptance) for beta in schedule)
    result = estimate(
        chains,
        hardware=Hardware(**{key: values[key] for key in HARDWARE_KEYS if key in values}),
        **{key: values[key] for key in ESTIMATE_KEYS if key in values},
    )
    if result.verdict is None:
        raise InputError("the gap of this model cannot be computed. Give the study a gap.")
    return {
        "walk_step_toffoli": result.walk_step.toffoli,
        "walk_calls": result.total.walk_calls,
        "toffoli": result.total.toffoli,
        "t": result.total.t,
        "logical_qubits": result.total.qubits,
        "physical_qubits": result.physical.qubits,
        "seconds": result.physical.seconds,
        "code_distance": result.physical.code_distance,
        "classical_seconds": result.alternatives[0].seconds,
        "break_even_gap": result.verdict.break_even_gap,
        "winner": result.verdict.winner,
        "error_bound": result.error_bound,
        "walk_calls_label": result.labels["total.walk_calls"],
        "gates_label": result.labels["total.t"],
        "notes": " ".join(result.notes).replace(f"{folder}/", ""),
    }
