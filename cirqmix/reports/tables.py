"""Plain-text views of the JSON documents."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

Document = dict[str, Any]

_WIDTH = 100
_LISTED_SAMPLES = 8


def printable(text: str) -> str:
    """Text from a file, with anything that could steer a terminal spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def number(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return "see formulas"
    if abs(value) >= 10**9:
        return f"{Decimal(value):.3e}"
    return f"{value:,.0f}" if isinstance(value, int) or value >= 10**4 else f"{value:.6g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """Columns that line up: the first `left` to the left, the others to the right."""
    lines = [list(header), *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def bullets(title: str, items: Iterable[str]) -> str:
    wrapped = [
        textwrap.fill(printable(item), _WIDTH, initial_indent="- ", subsequent_indent="  ")
        for item in items
    ]
    return "\n".join([title, *wrapped]) if wrapped else ""


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def _power_of_ten(exponent: float | None) -> str:
    if exponent is None:
        return "-"
    return number(10**exponent) if abs(exponent) < 300 else f"{10 ** Decimal(exponent):.5e}"


def inspection_text(document: Document) -> str:
    chains = document["chains"]
    rows = [
        [
            chain["name"],
            *(number(chain[key]) for key in ("states", "gap")),
            _power_of_ten(chain["log10_f"]),
            number(chain["cost_factor"]),
            _power_of_ten(chain["log10_pi_min"]),
        ]
        for chain in chains
    ]
    model_keys = ("spins", "couplings", "degree", "minimum", "minimiser")
    models = [[c["name"], *(number(c[key]) for key in model_keys)] for c in chains if "spins" in c]
    return _paragraphs(
        table(["chain", "states", "gap", "f(pi)", "C(pi)", "pi_min"], rows),
        table(["model", *model_keys], models) if models else "",
        "All figures are computed.",
        bullets("Notes", (f"{c['name']}: {note}" for c in chains for note in c["notes"])),
    )


def step_text(step: Document, labels: Sequence[str] | None, error: float) -> str:
    def name(state: int) -> str:
        return printable(f"{state} ({labels[state]})") if labels else str(state)

    samples = step["samples"]
    counts: list[tuple[int, int]] = Counter(samples).most_common()
    shown = ", ".join(f"{name(state)} x{count}" for state, count in counts[:_LISTED_SAMPLES])
    if len(counts) > _LISTED_SAMPLES:
        shown += f", and {len(counts) - _LISTED_SAMPLES:,} more states (--json lists every sample)"
    return "\n".join(
        [
            f"{printable(step['name'])}: {step['strategy']}, on the {step['engine']} engine",
            f"  {len(samples):,} samples: {shown}",
            f"  walk calls: {number(step['walk_calls'])} (computed)",
            f"  trace distance: {step['trace_distance']:.2g} (computed; at most {error:g} asked)",
        ]
    )


def estimate_text(estimate: Document) -> str:
    labels = estimate["labels"]

    def row(title: str, section: str) -> list[str]:
        cells = [title]
        for key in ("walk_calls", "toffoli", "t", "qubits"):
            value = estimate[section].get(key)
            label = "" if value is None else f" {labels[f'{section}.{key}'][0]}"
            cells.append("" if value is None else number(value) + label)
        return cells

    costs = table(
        ["", "walk calls", "Toffoli", "T", "qubits"],
        [
            row("one walk step", "walk_step"),
            row("one copy, mean", "preparation"),
            row("whole job, mean", "total"),
            row("whole job, worst case", "worst_case"),
        ],
    )
    figures = [
        costs + "\nc: computed   b: bounded from above   a: rests on an assumption below",
        _steps_text(estimate),
    ]
    return _paragraphs(
        *([] if isinstance(estimate["walk_step"]["toffoli"], str) else figures),
        textwrap.fill(_verdict(estimate), _WIDTH),
        formulas_text(estimate["formulas"]),
        bullets("Assumptions", estimate["assumptions"]),
        bullets("Notes", estimate["notes"]),
    )


def _steps_text(estimate: Document) -> str:
    rows = [
        [
            step["name"],
            step["strategy"],
            "gap" if isinstance(step["gap"], str) else number(step["gap"]),
            number(step["copies"]),
            number(step["expected"]["walk_calls"]),
            number(step["expected"]["reflections"]),
            number(step["lower_bound"]),
        ]
        for step in estimate["steps"]
    ]
    header = ["chain", "strategy", "gap", "copies", "walk calls", "reflections", "C(pi)/c^2"]
    carried = (
        f" c = {number(estimate['carried'])} samples are carried." if estimate["carried"] else ""
    )
    legend = "C(pi)/c^2 is how the lower bound on reflections scales; its constant is unknown."
    return table(header, rows, left=2) + "\n" + textwrap.fill(legend + carried, _WIDTH)


def _verdict(estimate: Document) -> str:
    labels = estimate["labels"]
    error = (
        f"Each copy's error is at most {number(estimate['error_bound'])} ({labels['error_bound']})."
    )
    if estimate["classical_wins"] is None:
        return "" if isinstance(estimate["error_bound"], str) else error
    steps = f"{number(estimate['classical_steps'])} steps ({labels['classical_steps']})"
    if estimate["classical_wins"]:
        return f"{error} Classical sampling wins: it needs {steps}, no more than the walk calls."
    return (
        f"{error} Classical sampling needs {steps}. That is more than the walk calls, but each "
        "of those takes the gates above."
    )


def formulas_text(formulas: dict[str, Any]) -> str:
    lines = [
        textwrap.fill(
            f"{name} = {value}",
            _WIDTH,
            initial_indent="  ",
            subsequent_indent=" " * 6,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for name, value in formulas.items()
    ]
    return "\n".join(["Formulas", *lines]) if lines else ""


def export_text(export: Document) -> str:
    return (
        f"{printable(export['out'])}: {export['operations']:,} operations on {export['qubits']} "
        f"qubits, with {export['walk_calls']:,} walk calls (computed).\n"
        "A run succeeded if every `herald` key is all zeros; `sample` then holds the state's index."
    )
