"""Runs a study to a table and a report, through any number of interruptions."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cirqmix.protocols.journal import Journal
from cirqmix.reports import plots
from cirqmix.reports.blocks import (
    Block,
    Bullets,
    Code,
    Details,
    Paragraph,
    Plots,
    Table,
)
from cirqmix.reports.files import provenance, write
from cirqmix.reports.formatting import condensed, duration, labelled, listed, rounded
from cirqmix.reports.html_page import as_html
from cirqmix.reports.markup import as_csv
from cirqmix.reports.names import display_name
from cirqmix.studies import scaling_report
from cirqmix.studies.points import ASSUMPTION_SEPARATOR
from cirqmix.studies.results import Results
from cirqmix.studies.scaling import fit_study
from cirqmix.studies.scaling_report import Fit
from cirqmix.studies.study import Study

_PLOTTED_CURVES = 10
_LISTED_POINTS = 16

Row = dict[str, Any]


def run_study(
    study: Study,
    folder: Path,
    *,
    command: str,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int, Row], None] = lambda *_: None,
) -> tuple[list[Row], Fit | None]:
    """Cost every point that `folder` has no result for, and write results.csv and report.html."""
    folder.mkdir(exist_ok=True)
    journal = Journal(folder / "points.jsonl", "cirqmix sweep checkpoint", ("key", "result"))
    with journal.locked():
        results = Results(study, journal, workers, scheduler, progress)
        rows, fit = results.of_grid() + results.of_rival_sizes(), None
        table = [list(rows[0]), *(list(row.values()) for row in rows)]
        write(folder / "results.csv", as_csv(table))
        if study.fit:
            fit = fit_study(study, rows, results.of_trial)
        blocks = _blocks(study, rows, fit, provenance(command))
        write(folder / "report.html", as_html(study.name, blocks))
    return rows, fit


def results_table(study: Study, rows: list[Row]) -> Table:
    def cells(row: Row) -> list[str]:
        if row["problem"]:
            return ["failed", *[""] * 4]
        if row["rivals_only"]:
            tempering = row["tempering_seconds"]
            outcome = f"takes {duration(tempering)}" if tempering else "did not finish"
            return [f"rivals only: tempering {outcome}", *[""] * 4]
        if row["censored"]:
            winner = display_name(row["winner"] or "undecided")
            return [f"{winner}; censored: a gap below {row['chain_gap_below']:.2g}", *[""] * 4]
        return [
            display_name(row["winner"]),
            labelled(row["walk_calls"], row["walk_calls_label"], row["walk_calls_error"]),
            labelled(row["t"], row["gates_label"]),
            rounded(row["physical_qubits"]),
            duration(row["seconds"]),
        ]

    header = [*study.grid, "winner", "walk calls", "T", "physical qubits", "time"]
    body = [[*(str(row[key]) for key in study.grid), *cells(row)] for row in rows]
    return Table(header, body, len(study.grid) + 1)


def _finding(rows: list[Row]) -> str:
    winners = Counter(row["winner"] for row in rows if row["winner"])
    wins = [f"{display_name(name)} at {count:,}" for name, count in winners.most_common()]
    text = f"Of {len(rows):,} point{'s' * (len(rows) > 1)}, "
    text += f"the quickest method is {listed(wins)}." if wins else "none has a verdict."
    if failures := sum(bool(row["problem"]) for row in rows):
        text += f" {failures:,} failed."
    if times := [row["seconds"] for row in rows if row["seconds"]]:
        span = " to ".join(dict.fromkeys(map(duration, (min(times), max(times)))))
        text += f" The quantum job takes {span}."
    return f"{text} Physical qubits, times and winners are assumed."


def results_blocks(study: Study, rows: list[Row], fit: Fit | None) -> Iterator[Block]:
    if fit and (finding := scaling_report.finding(fit)):
        yield Paragraph(finding)
    yield Paragraph(_finding(rows))
    if fit:
        yield from scaling_report.blocks(fit)
    else:
        yield Plots((_plot(study, rows, y), _caption(study, rows, y)) for y in study.plot_y)
    table = results_table(study, rows)
    yield table if not fit and len(rows) <= _LISTED_POINTS else Details("Every point", [table])


def _blocks(study: Study, rows: list[Row], fit: Fit | None, how: str) -> Iterator[Block]:
    yield from results_blocks(study, rows, fit)
    for row in rows:
        if row["problem"]:
            yield Paragraph(f"Failed, {_describe(row, list(study.grid))}: {row['problem']}")
    texts = (
        text for row in rows for text in (row["assumptions"] or "").split(ASSUMPTION_SEPARATOR)
    )
    if assumptions := condensed(dict.fromkeys(filter(None, texts))):
        yield Details("Assumptions", [Bullets(assumptions)])
    fixed = ", ".join(f"{key} = {value}" for key, value in study.fixed.items()) or "none"
    yield Details("To reproduce", [Code(f"{how}\nFixed settings: {fixed}")], starts_open=True)


def _caption(study: Study, rows: list[Row], figure: str) -> str:
    sides = dict.fromkeys(filter(None, (row["break_even_sides"] for row in rows)))
    named = (
        f" It is for {'; or '.join(sides)}."
        if figure in ("break_even_gap", "break_even_precision")
        else ""
    )
    return f"{figure} against {study.plot_x}.{named}"


def _describe(row: Row, keys: list[str]) -> str:
    return ", ".join(f"{key} {row[key]}" for key in keys)


def _plot(study: Study, rows: list[Row], figure: str) -> str:
    xs = study.grid[study.plot_x]
    is_numeric = all(type(x) in (int, float) for x in xs)
    others = [key for key, values in study.grid.items() if key != study.plot_x and len(values) > 1]
    curves = defaultdict(list)
    for row in rows:
        if row[figure] is not None:
            x = row[study.plot_x]
            curves[_describe(row, others) or figure].append(
                (x if is_numeric else plots.plain(str(x), 12), row[figure])
            )
    log_x = is_numeric and min(xs) > 0 and max(xs) > 30 * min(xs)
    shown = dict(list(curves.items())[:_PLOTTED_CURVES])
    return plots.lines(shown, study.plot_x, figure, log_x=log_x, dots=True)
