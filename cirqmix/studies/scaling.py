"""A study's `[fit]`: the laws that its figures follow, and whether the quantum job ties."""

import itertools
import math
import statistics
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from cirqmix.options.hardware import ARCHITECTURES
from cirqmix.studies.fitting import Instances, Law, fit_law
from cirqmix.studies.study import EVERY_RIVAL, STEP_COLUMNS, Study

if TYPE_CHECKING:
    from cirqmix.studies.crossover import Contender
    from cirqmix.studies.quantum_times import Job

Row = dict[str, Any]

#: By column. Enumeration and elimination are not among them, since they need no law.
RIVALS = {
    "classical_seconds": "MCMC, by its mixing bound",
    "measured_classical_seconds": "MCMC, as measured",
    "tempering_seconds": "parallel tempering",
}
_EXACT_RIVALS = ("enumeration_seconds", "elimination_seconds")
_FALLING = ("gap", "gap_per_sweep")
_FITTED = (*_FALLING, "walk_calls", "anneal_heralds", "seconds", *RIVALS)
_PLOTTED_MACHINES = (ARCHITECTURES[0], "default"), (ARCHITECTURES[-1], "fastest")


def _by_size(rows: list[Row]) -> dict[int, list[Row]]:
    """A point that failed for a reason of its own says nothing of its size, and is left out."""
    costed = sorted((row for row in rows if not row["problem"]), key=lambda row: row["size"])
    return {size: list(alike) for size, alike in itertools.groupby(costed, lambda r: r["size"])}


def _instances(rows: list[Row], figure: str) -> dict[int, Instances]:
    column = "chain_gap" if figure == "gap" else figure
    if figure != "tempering_seconds":
        rows = [row for row in rows if not row["rivals_only"]]
    missing, by_size = 0.0 if figure in _FALLING else math.inf, {}
    for size, alike in _by_size(rows).items():
        values = [missing if row[column] is None else min(row[column], 1e300) for row in alike]
        errors = [
            row["chain_gap_error"] / row["chain_gap"] if row["chain_gap_error"] else 0
            for row in alike
        ]
        by_size[size] = Instances(
            np.array(values, dtype=float), np.array(errors) * (figure in _FALLING)
        )
    return by_size


def _at_one_speed(rows: list[Row]) -> list[Row]:
    """Each timed rival at its median time a step, or a drift in the machine's load is fitted.

    The rivals' own sizes keep their times, since a step really is dearer there.
    """
    rows = [dict(row) for row in rows]
    for seconds, steps in STEP_COLUMNS.items():
        if timed := [row for row in rows if row.get(steps) and not row["rivals_only"]]:
            step_seconds = float(np.median([row[seconds] / row[steps] for row in timed]))
            for row in timed:
                row[seconds] = row[steps] * step_seconds
    return rows


def fit_study(study: Study, rows: list[Row], try_rivals: Callable[[int], Row]) -> dict[str, Any]:
    """As the JSON has it. `try_rivals` runs the classical methods at a size, for its row."""
    assert study.fit
    rows = _at_one_speed(rows)
    fit: dict[str, Any] = {"x": "size", "law": study.fit.law, "crossover": [], "extrapolated": {}}
    laws: dict[str, Law | None] = {}
    for figure in _FITTED:
        if figure != "gap" and all(row[figure] is None for row in rows):
            continue
        # A schedule's length goes as a power of the size, whatever the gap does.
        law = "power" if figure == "anneal_heralds" else study.fit.law
        if by_size := _instances(rows, figure):
            laws[figure], fit[figure] = fit_law(by_size, law, falls=figure in _FALLING)
    if "gap" in fit:
        fit["gap"]["warnings"] += _doubtful_censoring(fit["gap"]["medians"], rows)
        fit["law"] = fit["gap"]["law"]
    if "anneal_heralds" in fit and "marked" not in study.fixed:
        fit |= _raced(study, rows, fit, laws, try_rivals)
    return fit


def _doubtful_censoring(medians: list[Row], rows: list[Row]) -> list[str]:
    return [
        f"At size {found['size']} a censored gap is only known to be below a bound that is above "
        "the median, and is counted as lying below the median."
        for found in medians
        if found["median"]
        and any(
            row["size"] == found["size"] and (row["chain_gap_below"] or 0) > found["median"]
            for row in rows
        )
    ]


def known_medians(fitted: Row) -> dict[int, float]:
    return {found["size"]: found["median"] for found in fitted["medians"] if found["median"]}


def _raced(
    study: Study,
    rows: list[Row],
    fit: Row,
    laws: dict[str, Law | None],
    try_rivals: Callable[[int], Row],
) -> Row:
    # These import Qualtran.
    from cirqmix.estimates.verdict import LAYOUTS
    from cirqmix.studies.crossover import Race
    from cirqmix.studies.quantum_times import JobLaws, QuantumTimes

    times, jobs = QuantumTimes(study.points()[0], study.folder), _jobs(rows, fit)
    gap, heralds = laws["gap"], laws["anneal_heralds"]
    race = Race(times, jobs, JobLaws(gap, heralds) if gap and heralds else None, try_rivals)
    crossover = [
        race.run(name, rival, machine)
        for name, rival in _contenders(rows, fit, laws).items()
        for machine in itertools.product(ARCHITECTURES, LAYOUTS)
    ]
    curves, run = {}, {}
    for figure in filter(fit.__contains__, RIVALS):
        law = laws[figure]
        sizes = race.reach([law])
        seconds = (2 ** law.log2_at(sizes)[0].clip(max=900)).tolist() if law else []
        curves[figure] = list(zip(sizes, seconds, strict=True))
    for machine in _PLOTTED_MACHINES:
        curves[", ".join(machine)] = race.curve(machine)
        timed = ((job, times.seconds(job, machine)) for job in jobs)
        run[", ".join(machine)] = [
            {"size": job.size, "seconds": seconds, "at_least": job.is_least}
            for job, seconds in timed
            if seconds and seconds < math.inf
        ]
    return {"crossover": crossover, "extrapolated": curves, "quantum_seconds": run}


def _jobs(rows: list[Row], fit: Row) -> list["Job"]:
    """The median job at each size, or the least that it can be where the gaps are only bounded."""
    from cirqmix.studies.quantum_times import Job

    gaps, heralds = known_medians(fit["gap"]), known_medians(fit["anneal_heralds"])
    jobs = []
    for size, alike in _by_size(rows).items():
        if size in gaps and size in heralds:
            jobs.append(Job(size, gaps[size], heralds[size]))
        else:
            ceiling = statistics.median(row["chain_gap_below"] or row["chain_gap"] for row in alike)
            jobs.append(Job(size, ceiling, 1, is_least=True))
    return jobs


def _contenders(rows: list[Row], fit: Row, laws: dict[str, Law | None]) -> dict[str, "Contender"]:
    from cirqmix.studies.crossover import Contender

    mcmc, tempering = "measured_classical_seconds", "tempering_seconds"
    contenders = {
        figure: Contender(
            known_medians(fit[figure]),
            [laws[figure]],
            [tempering if figure == tempering else mcmc],
        )
        for figure in RIVALS
        if figure in fit
    }
    quickest = {}
    for size, alike in _by_size(rows).items():
        known = [rival.medians[size] for rival in contenders.values() if size in rival.medians]
        exact = (min(row[key] or math.inf for key in _EXACT_RIVALS) for row in alike)
        quickest[size] = min([*known, statistics.median(min(each, 1e300) for each in exact)])
    every_law = [laws[figure] for figure in contenders]
    return contenders | {EVERY_RIVAL: Contender(quickest, every_law, [mcmc, tempering])}
