"""A study's rows. Each point is costed once, and then kept in the journal."""

import functools
import os
from collections.abc import Callable
from typing import Any

from cirqmix import __version__
from cirqmix.errors import InputError
from cirqmix.protocols.journal import Journal
from cirqmix.studies.points import cost_point, cost_rivals
from cirqmix.studies.study import FIGURES, STEP_COLUMNS, Point, Study
from cirqmix.studies.workers import check_release, run_locally, run_on_cluster, stamped

# Users read columns by position too, so new ones go at the end.
_FIRST_COLUMNS = (
    *FIGURES[:10],
    "winner",
    "error_bound",
    "walk_calls_label",
    "gates_label",
    "notes",
    "problem",
)
COLUMNS = (
    *_FIRST_COLUMNS,
    *FIGURES[10:19],
    *("chain_gap_error", "chain_gap_label", "chain_gap_below", "censored", "walk_calls_error"),
    *("best_quantum", "break_even_sides", *STEP_COLUMNS.values(), "assumptions"),
    *FIGURES[19:],
    "rivals_only",
)
# Of `rival_time`. At the rivals' own sizes, a short run is enough to bound the gap.
_GAP_SHARE = 1 / 15

Row = dict[str, Any]


class Results:
    def __init__(
        self,
        study: Study,
        journal: Journal,
        workers: int | None,
        scheduler: str | None,
        progress: Callable[[int, int, Row], None],
    ) -> None:
        self._study, self._journal, self._progress = study, journal, progress
        self._workers, self._scheduler = workers or os.cpu_count() or 1, scheduler
        self._folder = study.folder.resolve()
        records = list(journal.records())
        journal.drop_torn_line()
        if not records:
            journal.start({"name": study.name})
        # A failed point is tried again, and so is one that another release may cost otherwise.
        self._known = {
            record["key"]: record["result"]
            for record in records[1:]
            if "problem" not in record["result"] and record["result"].get("cirqmix") == __version__
        }

    def of_grid(self) -> list[Row]:
        in_fit = self._study.fit is not None
        cost = functools.partial(cost_point, folder=self._folder, in_fit=in_fit)
        return self._rows(self._study.points(), cost, {"in_fit": True} if in_fit else {})

    def of_rival_sizes(self) -> list[Row]:
        points = self._study.rival_points()
        return self._of_rivals(points, _GAP_SHARE) if points else []

    def of_trial(self, size: int) -> Row:
        """The rivals on the first seed, at a size where a tie is predicted."""
        (row,) = self._of_rivals([self._study.points()[0] | {"size": size}], 1)
        if row["problem"]:
            raise InputError(f"the rivals could not be tried at size {size}: {row['problem']}")
        return row

    def _of_rivals(self, points: list[Point], gap_share: float) -> list[Row]:
        assert self._study.fit
        seconds = self._study.fit.rival_time
        budget: Row = {"seconds": seconds, "gap_seconds": gap_share * seconds}
        return self._rows(
            points, functools.partial(cost_rivals, folder=self._folder, **budget), budget
        )

    def _rows(self, points: list[Point], cost: Callable[[Point], Row], how: Row) -> list[Row]:
        """`how` tells these results from others for the same points."""
        keyed = [(self._study.key(point | how), point) for point in points]
        missing = {key: point for key, point in keyed if key not in self._known}
        task = functools.partial(stamped, cost)
        if self._scheduler:
            finishing = run_on_cluster(task, missing, self._scheduler)
        else:
            finishing = run_locally(task, missing, self._workers)
        for done, (key, result) in enumerate(finishing, len(keyed) - len(missing) + 1):
            check_release(result.get("cirqmix", __version__))
            self._known[key] = result
            self._journal.add(key=key, result=result)
            settings = {name: missing[key][name] for name in self._study.grid}
            self._progress(done, len(keyed), settings | result)
        return [
            point | {name: self._known[key].get(name) for name in COLUMNS} for key, point in keyed
        ]
