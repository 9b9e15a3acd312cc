"""Reads a study file: a grid of estimates, and what to plot."""

import difflib
import hashlib
import itertools
import json
import math
import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from cirqmix.errors import InputError
from cirqmix.options import CURES, ESTIMATE, HARDWARE, INPUT
from cirqmix.readers.text import read_text
from cirqmix.studies.fitting import LAWS

STUDY_VERSION = 1
FIGURES = (
    "walk_step_toffoli",
    "walk_calls",
    "toffoli",
    "t",
    "logical_qubits",
    "physical_qubits",
    "seconds",
    "code_distance",
    "classical_seconds",
    "break_even_gap",
    "break_even_precision",
    "break_even_length",
    "best_quantum_seconds",
    "measured_classical_seconds",
    "tempering_seconds",
    "enumeration_seconds",
    "anneal_heralds",
    "chain_gap",
    "gap_per_sweep",
    "elimination_seconds",
)
#: The quickest classical method at each size.
EVERY_RIVAL = "every rival"
#: The times that are read from a clock, and the steps that they were taken for.
STEP_COLUMNS = {
    "measured_classical_seconds": "measured_classical_steps",
    "tempering_seconds": "tempering_steps",
}
# A study file is data, so it names no code to run.
_KEYS = (
    "model",
    "size",
    *(o.name for o in (*INPUT, *CURES, *ESTIMATE, *HARDWARE) if o.name != "walk"),
)
_MAX_POINTS = 100_000
_RIVAL_SECONDS = 30.0

Point = dict[str, Any]


class FitSettings(NamedTuple):
    #: None to take, for each figure, the law that best predicts its largest sizes.
    law: str | None
    #: Further sizes, at which only the classical rivals are run.
    rival_sizes: list[int]
    #: The budget of each measurement there, and at a tie.
    rival_time: float


class Study(NamedTuple):
    name: str
    folder: Path
    grid: dict[str, list[Any]]
    fixed: dict[str, Any]
    plot_x: str
    plot_y: list[str]
    fit: FitSettings | None = None

    def points(self) -> list[Point]:
        combinations = itertools.product(*self.grid.values())
        return [self.fixed | dict(zip(self.grid, values, strict=True)) for values in combinations]

    def rival_points(self) -> list[Point]:
        sizes = self.fit.rival_sizes if self.fit else []
        return self._replace(grid=self.grid | {"size": sizes}).points()

    def key(self, point: Point) -> str:
        """Names a point by its settings and its input file, so a changed one is run again."""
        digest = hashlib.sha256(json.dumps(point, sort_keys=True).encode())
        if "model" in point and (file := self.folder / model_name(point)).is_file():
            digest.update(file.read_bytes())
        for name in point.get("observable"), point.get("wells"):
            if isinstance(name, str) and (self.folder / name).is_file():
                digest.update((self.folder / name).read_bytes())
        return digest.hexdigest()


def model_name(point: Point) -> str:
    """The model, with {size} and {seed} filled in."""
    return re.sub(r"\{(size|seed)\}", lambda match: str(point[match[1]]), str(point["model"]))


def read_study(path: Path) -> Study:
    try:
        return _parse(tomllib.loads("\n".join(read_text(path).lines)), path)
    except tomllib.TOMLDecodeError as problem:
        raise InputError(f"{path}: not valid TOML: {problem}. Correct that line.") from None
    except InputError as problem:
        raise InputError(f"{path}: {problem}") from None


def _check_keys(table: Any, allowed: tuple[str, ...], where: str) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table.")
    for key in table.keys() - set(allowed):
        close = difflib.get_close_matches(key, allowed, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"It takes {', '.join(allowed)}."
        raise InputError(f"{where} has no setting {key!r}. {hint}")


def _are_sizes(sizes: Any) -> bool:
    return isinstance(sizes, list) and all(type(size) is int and size > 0 for size in sizes)


def _fit_settings(fit: Any, grid: dict[str, list[Any]], fixed: Point) -> FitSettings | None:
    if fit is None:
        return None
    _check_keys(fit, ("x", "law", "rival_sizes", "rival_time"), "[fit]")
    if fit.get("x", "size") != "size" or fit.get("law") not in (None, *LAWS):
        raise InputError('[fit] takes x = "size", and law = "exponential", "stretched" or "power".')
    sizes = grid.get("size", [])
    if not _are_sizes(sizes) or len(set(sizes)) < 3:
        raise InputError("[fit] needs at least three whole sizes in [grid].")
    if varied := [key for key in grid if key not in ("size", "seed") and len(grid[key]) > 1]:
        raise InputError(
            f"[fit] takes medians over seeds alone, but {varied[0]} varies too. Make a study for "
            "each of its values."
        )
    rival_sizes, rival_time = fit.get("rival_sizes", []), fit.get("rival_time", _RIVAL_SECONDS)
    if not _are_sizes(rival_sizes) or set(rival_sizes) & set(sizes):
        raise InputError("rival_sizes must list whole sizes that are not in [grid].")
    if rival_sizes and {"marked", "observable"} & {*grid, *fixed}:
        raise InputError("rival_sizes is for samples of all the states. Leave it out.")
    if type(rival_time) not in (int, float) or not 0 < rival_time < 1e7:
        raise InputError(f"rival_time must be a number of seconds above 0, got {rival_time!r}.")
    return FitSettings(fit.get("law"), sorted(set(rival_sizes)), rival_time)


def _parse(content: dict[str, Any], path: Path) -> Study:
    if content.get("format_version", STUDY_VERSION) != STUDY_VERSION:
        raise InputError(f"this cirqmix reads format_version {STUDY_VERSION}. Upgrade it.")
    _check_keys(content, ("format_version", "name", "grid", "fixed", "plot", "fit"), "a study")
    grid, fixed, plot = (content.get(section, {}) for section in ("grid", "fixed", "plot"))
    for table, where in (grid, "[grid]"), (fixed, "[fixed]"):
        _check_keys(table, _KEYS, where)
    _check_keys(plot, ("x", "y"), "[plot]")
    grid = {key: values if isinstance(values, list) else [values] for key, values in grid.items()}
    if not grid or not 0 < math.prod(map(len, grid.values())) <= _MAX_POINTS:
        raise InputError(f"[grid] must list values that make 1 to {_MAX_POINTS:,} points.")
    if both := grid.keys() & fixed.keys():
        raise InputError(f"{', '.join(sorted(both))} is in both [grid] and [fixed]. Keep one.")
    try:
        json.dumps([grid, fixed], allow_nan=False)
    except (TypeError, ValueError):
        raise InputError(
            "the settings must be finite numbers, strings, booleans or lists."
        ) from None

    models = " ".join(map(str, grid.get("model", [fixed.get("model", "")])))
    for key in ("size", "seed"):
        if (f"{{{key}}}" in models) != (key in grid or key in fixed):
            raise InputError(
                f'{key} goes with a {{{key}}} in the model, as in "sk:n={{size}},seed={{seed}}".'
            )
    x = plot.get("x", max(grid, key=lambda key: len(grid[key])))
    y = plot.get("y", ["t", "seconds"])
    y = y if isinstance(y, list) else [y]
    if not isinstance(x, str) or x not in grid or not all(figure in FIGURES for figure in y):
        raise InputError(
            f"[plot] takes a key of [grid] as x, and as y any of {', '.join(FIGURES)}."
        )
    return Study(
        str(content.get("name", path.stem)),
        path.parent,
        grid,
        fixed,
        x,
        y,
        _fit_settings(content.get("fit"), grid, fixed),
    )
