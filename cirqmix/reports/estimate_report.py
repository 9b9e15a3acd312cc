"""The report of an estimate, built from its JSON document: the answer, and then the details."""

from collections.abc import Iterator, Sequence
from importlib import metadata
from typing import Any

from cirqmix import __version__
from cirqmix.reports import (
    answer,
    estimate_plots,
    formula_report,
    route_report,
    verdict_report,
    verification_report,
)
from cirqmix.reports.blocks import (
    Block,
    Bullets,
    Details,
    Formulas,
    Heading,
    Paragraph,
    Plots,
    Table,
)
from cirqmix.reports.formatting import condensed, labelled, listed, number, sequence_name
from cirqmix.reports.frontier_report import frontier_blocks, hardware_text
from cirqmix.reports.html_page import as_html_fragment
from cirqmix.reports.names import meanings
from cirqmix.reports.plain_text import as_text

Document = dict[str, Any]

#: For a reader who does not know our names for them.
_ROUTES = {
    "paper": "the method of Orsucci, Briegel and Dunjko (Quantum 2, 105, 2018)",
    "anneal": "quantum simulated annealing",
    "best": "the cheapest of its routes",
}
_LABELS = (
    "Computed: from the circuit or the chain. Bounded: an upper bound. Estimated: rests on a "
    "measurement, taken at the dear end of two standard errors, and shown with one. "
    "Assumed: rests on one of the assumptions."
)


def title(estimate: Document) -> str:
    job = f"the mean of {estimate['mean']['observable']} under" if estimate["mean"] else "sampling"
    return f"Cost of {job} {sequence_name(estimate['steps'])}"


def users_names(estimate: Document) -> list[str]:
    observable = [estimate["mean"]["observable"]] if estimate["mean"] else []
    # The chains of a model share the part of their names that the user wrote.
    return [*observable, *(step["name"].partition(" at beta ")[0] for step in estimate["steps"])]


def summary_html(estimate: Document) -> str:
    return as_html_fragment(title(estimate), blocks(estimate), users_names(estimate))


def blocks(
    estimate: Document,
    command: str = "cirqmix.estimate",
    *,
    more_steps: Sequence[str] = (),
    shows_formulas: bool = False,
) -> Iterator[Block]:
    yield from answer.blocks(estimate, more_steps)
    if estimate["total"]["qubits"] == 0:
        return
    verifications = estimate.get("verification", ())
    if verifications:
        yield Paragraph(verification_report.joint_summary(verifications))
    formulas = Formulas(list(formula_report.definitions(estimate)))
    if shows_formulas or not (estimate["architectures"] or estimate["by_gap"]):
        yield from (Heading("Formulas"), formulas)
        formulas = Formulas([])

    sections = {
        "Logical cost": _logical_cost(estimate),
        "Quantum against classical": _comparison(estimate),
        "Routes": route_report.blocks(estimate),
        "Qubits against time": frontier_blocks(estimate),
        "Each chain": _each_chain(estimate),
        "Where the T gates and the error go": _breakdown(estimate),
        "Assumptions": _bullets(
            [hardware_text(estimate)] * bool(estimate["alternatives"]) + estimate["assumptions"]
        ),
        "Notes": _bullets(condensed(estimate["notes"])),
        "Formulas": [formulas] if formulas.items else [],
        "Verification": (b for found in verifications for b in verification_report.blocks(found)),
    }
    details = [Details(name, shown) for name, part in sections.items() if (shown := list(part))]
    paragraph = Paragraph(methods_paragraph(estimate, command))
    yield Details("For a paper's methods", [paragraph], starts_open=True)
    yield from details
    words = " ".join(as_text([paragraph, *details], details=True).split())
    yield Details("Terms", [Bullets([_LABELS, *meanings(words)])])


def _bullets(items: Sequence[str]) -> list[Block]:
    return [Bullets(items)] if items else []


def methods_paragraph(estimate: Document, command: str) -> str:
    sentences = [
        f"We costed {answer.task(estimate)} with cirqmix {__version__} and Qualtran "
        f"{metadata.version('qualtran')}, by running \N{LEFT DOUBLE QUOTATION MARK}{command}"
        "\N{RIGHT DOUBLE QUOTATION MARK}."
    ]
    if main := answer.tiles(estimate):
        counts = (tile for tile in main.items if tile.name in answer.COUNTS.values())
        route = _ROUTES.get(estimate["route"], f"its {estimate['route']} route")
        costs = [f"{tile.figure} {tile.name} ({tile.label})" for tile in counts]
        sentences.append(f"The expected cost by {route} is {listed(costs)}.")
    if estimate["architectures"]:
        sentences += [answer.gap_text(estimate), answer.error_text(estimate)]
    if estimate["alternatives"]:
        hardware = hardware_text(estimate)
        sentences.append(f"We assume {hardware[0].lower()}{hardware[1:]}")
    sentences += [answer.answer(estimate, job="the job"), *verdict_report.caveats(estimate)]
    if estimate["alternatives"]:
        sentences.append("Physical qubits and times are good to a factor of two or three.")
    return " ".join(filter(None, sentences))


def _logical_cost(estimate: Document) -> Iterator[Block]:
    step, labels = estimate["walk_step"], estimate["labels"]

    def cell(section: str, key: str) -> str:
        value, path = estimate[section].get(key), f"{section}.{key}"
        if value is None or isinstance(value, str):
            return ""
        return labelled(value, labels[path], estimate["errors"].get(path), digits=6)

    sections = {"one walk step": "walk_step"}
    if estimate["architectures"]:
        sections |= {
            f"one {'run' if estimate['mean'] else 'copy'}, mean": "preparation",
            "whole job, mean": "total",
            "whole job, worst case": "worst_case",
        }
    keys = "walk_calls", "toffoli", "t", "qubits"
    rows = [[name, *(cell(section, key) for key in keys)] for name, section in sections.items()]
    if any(rows[0][1:]):
        yield Table(["", "walk calls", "Toffoli", "T", "logical qubits"], rows)
    if step["reaction_depth"] is not None:
        yield Paragraph(
            f"One walk step has a reaction depth of {cell('walk_step', 'reaction_depth')} and "
            f"a Clifford count of {cell('walk_step', 'cliffords')}."
        )
    if estimate["by_gap"]:
        yield Formulas(list(formula_report.leading_terms(estimate)))
        yield formula_report.gap_table(estimate)


def _comparison(estimate: Document) -> Iterator[Block]:
    if estimate["alternatives"]:
        yield verdict_report.alternatives_table(estimate)
    if estimate["verdict"]:
        yield from _bullets([rival["sentence"] for rival in estimate["verdict"]["unfinished"]])
    if estimate["architectures"]:
        yield Paragraph(
            "Each quantum method is given f(pi), as with --known, so it may cost less than this "
            "job. Each is timed on a machine laid out for it. " + verdict_report.ties(estimate)
        )
        yield verdict_report.architectures_table(estimate)
        yield Plots(estimate_plots.against_gap(estimate))


def _each_chain(estimate: Document) -> Iterator[Block]:
    carried, labels = estimate["carried"], estimate["labels"]
    yield steps_table(estimate)
    yield Paragraph(
        f"Walk calls and reflections are {labels['total.walk_calls']}. The lower bound on "
        "reflections scales as C(pi)/c^2, where c is the number of samples that a step would carry "
        f"to the next; its constant is unknown ({labels['lower_bound']})."
        + (f" Here c = {number(carried)}." if carried else "")
    )
    yield Plots(estimate_plots.along_sequence(estimate))
    if estimate["measured"]:
        yield measured_table(estimate)


def measured_table(estimate: Document) -> Table:
    rows = [
        [
            found["chain"],
            found["figure"],
            found["method"] or "exact",
            f"{found['value']:.4g}" + f" +- {found['error']:.2g}" * bool(found["error"]),
            found["label"],
        ]
        for found in estimate["measured"]
    ]
    return Table(["chain", "figure", "found by", "value", "label"], rows, words=3)


def steps_table(estimate: Document) -> Table:
    rows = [
        [
            step["name"],
            step["strategy"],
            "gap" if isinstance(step["gap"], str) else number(step["gap"], 3),
            number(step["copies"]),
            number(step["expected"]["walk_calls"]),
            number(step["expected"]["reflections"]),
            number(step["lower_bound"], 2),
        ]
        for step in estimate["steps"]
    ]
    header = ["chain", "strategy", "gap", "copies", "walk calls", "reflections", "C(pi)/c^2"]
    return Table(header, rows, words=2)


def _breakdown(estimate: Document) -> Iterator[Block]:
    if not estimate["t_by_bloq"]:
        return
    total, label = estimate["total"]["t"], estimate["labels"]["t_by_bloq"]
    yield Plots(estimate_plots.breakdown(estimate))
    rows = [[part, number(t, 3), f"{t / total:.1%}"] for part, t in estimate["t_by_bloq"].items()]
    yield Table(["Bloq", f"T gates ({label})", "share"], rows)
    rows = [[cause, number(share, 3)] for cause, share in estimate["error_split"].items()]
    yield Table(["cause", "error (bounded)"], rows)
