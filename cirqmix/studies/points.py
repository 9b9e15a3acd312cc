"""Costs one point of a study. This is what a worker runs."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cirqmix.chains.chain import Chain
from cirqmix.chains.measuring import Measuring
from cirqmix.errors import GapTooSmall, InputError
from cirqmix.models.moves.single_flip.flip import flips_one_spin
from cirqmix.models.moves.sweep.move import sweeps
from cirqmix.models.schedule import resolve_betas
from cirqmix.options import ESTIMATE, HARDWARE, OPTIONS, pick
from cirqmix.options.inputs import READING
from cirqmix.options.parsing import parse_states
from cirqmix.readers.loading import chain_at, is_named, read
from cirqmix.studies.study import STEP_COLUMNS, Point, model_name

if TYPE_CHECKING:
    from cirqmix.estimates.result import Alternative, Estimate

ASSUMPTION_SEPARATOR = " | "
_RIVAL_COLUMNS = {
    "measured_classical_seconds": "classical mixing, measured",
    "tempering_seconds": "parallel tempering, measured",
    "enumeration_seconds": "classical enumeration",
    "elimination_seconds": "variable elimination",
}


def cost_point(point: Point, folder: Path, *, in_fit: bool = False) -> dict[str, Any]:
    """The point's figures, or what went wrong with it. It does not raise.

    In a fit, tempering is run unasked, and a gap that is too small to find is no failure.
    """
    return _or_problem(lambda: _figures(values_of(point), folder, in_fit))


def cost_rivals(point: Point, folder: Path, seconds: float, gap_seconds: float) -> dict[str, Any]:
    """The classical rivals alone, with the gap or a bound on it. It does not raise."""
    return _or_problem(lambda: _rival_figures(values_of(point), folder, seconds, gap_seconds))


def _or_problem(find: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    try:
        return find()
    except InputError as problem:
        return {"problem": str(problem)}
    except Exception as problem:
        return {"problem": f"{type(problem).__name__}: {problem}"}


def values_of(point: Point) -> dict[str, Any]:
    return {key: _value(key, given) for key, given in point.items()}


def _value(key: str, given: Any) -> Any:
    """Numbers go through text, so that a study can say "2^256" just as the command line does."""
    option = OPTIONS.get(key)
    if option and option.default is False and not isinstance(given, bool):
        raise InputError(f"{key} takes true or false, without quotes.")
    if option is None or option.parse is None or option.parse is parse_states:
        return given
    return option.parse(str(given))


def chains_at(values: dict[str, Any], folder: Path) -> Iterator[Chain]:
    name, betas = model_name(values), values.get("beta")
    path = name if is_named(name) else folder / name
    values = values | ({"wells": folder / values["wells"]} if "wells" in values else {})
    source = read(path, values.get("kind"), expect_model=bool(betas), **pick(values, READING))
    measuring = Measuring(values.get("measure_time"))
    schedule = resolve_betas(source, betas, values.get("eta", 0.5), measuring)
    rule = values.get("acceptance", "metropolis"), values.get("move")
    return (chain_at(source, beta, *rule) for beta in schedule)


def _figures(values: dict[str, Any], folder: Path, in_fit: bool) -> dict[str, Any]:
    from cirqmix.estimates.estimate import estimate
    from cirqmix.hardware.machine import Hardware

    options, gaps = pick(values, ESTIMATE), []
    # A study's seed names its model, so the measurements keep their own.
    options.pop("seed", None)
    observable = options.get("observable")
    if isinstance(observable, str) and (folder / observable).is_file():
        options["observable"] = folder / observable
    if in_fit and "beta" in values:
        options.setdefault("tempering", True)

    def noting_gaps(chains: Iterator[Chain]) -> Iterator[Chain]:
        for chain in chains:
            yield chain
            gaps.append(_own_gap(chain))

    chains = noting_gaps(chains_at(values, folder)) if "model" in values else None
    try:
        result = estimate(chains, hardware=Hardware(**pick(values, HARDWARE)), **options)
    except GapTooSmall as problem:
        if not in_fit:
            raise
        notes = str(problem).replace(f"{folder}/", "")
        return {"censored": True, "chain_gap_below": problem.below, "notes": notes}
    if result.architectures:
        row = _costs(result) | _gap_columns(result, gaps)
    elif result.gap_below and (in_fit or result.verdict):
        row = {"censored": True, "chain_gap_below": result.gap_below}
        row["winner"] = result.verdict and result.verdict.winner
    else:
        cure = 'the gap of this model cannot be computed. Give the study a gap, or "measure".'
        raise InputError(" ".join(result.notes) if result.gap_below else cure)
    unfinished = [rival.sentence for rival in result.verdict.unfinished] if result.verdict else []
    texts = {
        "notes": " ".join([*result.notes, *unfinished]),
        "assumptions": ASSUMPTION_SEPARATOR.join(result.assumptions),
    }
    row |= _rival_columns(result.alternatives)
    return row | {key: text.replace(f"{folder}/", "") for key, text in texts.items()}


def _rival_figures(
    values: dict[str, Any], folder: Path, seconds: float, gap_seconds: float
) -> dict[str, Any]:
    from cirqmix.estimates.request import Request
    from cirqmix.estimates.rivals import EXACT_RIVALS
    from cirqmix.estimates.rivals.measured_mixing import MeasuredMixing, measured_mixing
    from cirqmix.estimates.rivals.tallies import Rivals, Tally
    from cirqmix.estimates.rivals.task import plain_samples
    from cirqmix.hardware.machine import Hardware

    request, hardware = Request.of(values | {"seed": None}), Hardware(**pick(values, HARDWARE))
    *_, chain = chains_at(values, folder)
    task = plain_samples(chain, request.copies, request.error, Measuring(seconds))
    rivals = Rivals(request, hardware, EXACT_RIVALS)
    rivals.add_task(task)
    rivals.try_tempering([task])
    rows, measuring = rivals.classical_rows, Measuring(gap_seconds)
    found = chain.find_gap(measuring)
    if found and found.gap.value > 0:
        gap = found.gap
        row = {"chain_gap": gap.value, "chain_gap_error": gap.error, "chain_gap_label": gap.label}
        if found.step_seconds:
            share = measured_mixing(task, gap, found.step_seconds)
            tally = Tally(MeasuredMixing(request), share).plus(share, hardware.classical_cores)
            rows.append(tally.classical_row(hardware))
    else:
        row = {"chain_gap_below": chain.gap_ceiling(measuring) or 1.0}
    notes = " ".join([*measuring.failures, *(rival.sentence for rival in rivals.unfinished)])
    notes = notes.replace(f"{folder}/", "")
    return row | _rival_columns(rows) | {"rivals_only": True, "notes": notes}


def _rival_columns(alternatives: list["Alternative"]) -> dict[str, Any]:
    rows = {row.name: row for row in alternatives}
    timed = {column: rows[name] for column, name in _RIVAL_COLUMNS.items() if name in rows}
    steps = {STEP_COLUMNS[column]: timed[column].steps for column in STEP_COLUMNS.keys() & timed}
    return {column: row.seconds for column, row in timed.items()} | steps


def _own_gap(chain: Chain) -> tuple[float | None, int | None]:
    """Its computed gap and the steps of a sweep, where it has them."""
    spins = chain.spins if flips_one_spin(chain) else 1 if sweeps(chain) else None
    try:
        return chain.gap if chain.has_known_gap else None, spins
    except InputError:
        return None, spins


def _gap_columns(result: "Estimate", own: list[tuple[float | None, int | None]]) -> dict[str, Any]:
    """The smallest gap of the chains themselves, and else the one that they were costed at."""
    found = [(gap, 0.0, "computed") for gap, _ in own if gap is not None]
    found += [(m.value, m.error, m.label) for m in result.measured if m.figure == "gap"]
    gap, error, label = min(found, default=(min(step.gap for step in result.steps), 0.0, "assumed"))
    per_sweep = gap * own[0][1] if own and own[0][1] else None
    return {
        "chain_gap": gap,
        "chain_gap_error": error,
        "chain_gap_label": label,
        "gap_per_sweep": per_sweep,
    }


def _costs(result: "Estimate") -> dict[str, Any]:
    verdict, seconds = result.verdict, {row.name: row.seconds for row in result.alternatives}
    assert verdict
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
        "anneal_heralds": next(
            (row.heralds for row in result.routes if row.route == "anneal"), None
        ),
        "best_quantum": verdict.best_quantum,
        "best_quantum_seconds": seconds[verdict.best_quantum],
        "break_even_gap": verdict.break_even_gap,
        "break_even_precision": verdict.break_even_precision,
        "break_even_length": verdict.break_even_length,
        "break_even_sides": f"{verdict.break_even_classical} against {verdict.break_even_quantum}",
        "winner": verdict.winner,
        "error_bound": result.error_bound,
        "walk_calls_label": result.labels["total.walk_calls"],
        "walk_calls_error": result.errors.get("total.walk_calls"),
        "gates_label": result.labels["total.t"],
    }
