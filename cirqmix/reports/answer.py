"""An estimate's first screen: the answer, its figures, what they rest on, and what to try next."""

from collections.abc import Iterator, Sequence
from typing import Any

from cirqmix.reports import estimate_plots, formula_report
from cirqmix.reports.blocks import Block, Bullets, Heading, Paragraph, Plots, Tile, Tiles
from cirqmix.reports.formatting import duration, figure, labelled, rough, rounded, sequence_name
from cirqmix.reports.names import meanings
from cirqmix.reports.plain_text import as_text
from cirqmix.reports.route_report import CheaperRoute, cheaper_route
from cirqmix.reports.verdict_report import caveats, outcome, seconds_by_method

Document = dict[str, Any]

COUNTS = {
    "qubits": "logical qubits",
    "toffoli": "Toffolis",
    "t": "T gates",
    "walk_calls": "quantum walk calls",
}
# Short of a screen's 24, since a narrow terminal wraps more.
_ROOM = 22
# These hold for every job, or the answer says them already.
_UNSURPRISING = ("A Toffoli, And or", "Logical qubit counts", "The gap is ")


def blocks(estimate: Document, more_steps: Sequence[str] = ()) -> list[Block]:
    cheaper = cheaper_route(estimate)
    top: list[Block] = [Paragraph(answer(estimate, cheaper))]
    if main := tiles(estimate, cheaper):
        top += [main, Plots(estimate_plots.leading(estimate, cheaper))]
    steps = [*next_steps(estimate, cheaper), *more_steps]
    bottom: list[Block] = [Heading("Try next"), Bullets(steps)] if steps else []

    def screen(assumptions: list[str]) -> list[Block]:
        basis = [*_basis(estimate), *assumptions]
        if terms := meanings(" ".join(assumptions)):
            basis.append(" ".join(terms))
        return [*top, Heading("This rests on"), Bullets(basis), *bottom] if basis else top + bottom

    # Where the counts are only assumed, say why, as far as there is room.
    assumptions = []
    if estimate["architectures"] and estimate["labels"]["total.t"] == "assumed":
        assumptions = [a for a in estimate["assumptions"] if not a.startswith(_UNSURPRISING)]
        del assumptions[_ROOM:]
    while assumptions and as_text(screen(assumptions)).count("\n") >= _ROOM:
        assumptions.pop()
    return screen(assumptions)


def task(estimate: Document) -> str:
    chains = sequence_name(estimate["steps"])
    if goal := estimate["mean"]:
        return f"finding the mean of {goal['observable']} under {chains}"
    copies = [step["copies"] for step in estimate["steps"]]
    if any(isinstance(count, str) for count in copies):
        return f"sampling {chains}"
    in_all = " in all" if len(copies) > 1 or estimate["carried"] else ""
    return f"sampling {chains} ({sum(copies):,} cop{'y' if sum(copies) == 1 else 'ies'}{in_all})"


def one_line(estimate: Document) -> str:
    chains, t = sequence_name(estimate["steps"]), estimate["total"]["t"]
    if isinstance(t, str):
        return f"{chains}: formulas"
    return f"{chains}: {rounded(t)} T gates ({estimate['labels']['total.t']})"


def answer(estimate: Document, cheaper: CheaperRoute | None = None, job: str = "") -> str:
    """`job` is what to call it, if not by its task."""
    cost = _cost_sentence(estimate, job or task(estimate))
    sentences = [cost, outcome(estimate), _other_winner(estimate, cheaper)]
    return " ".join(filter(None, sentences))


def _cost_sentence(estimate: Document, job: str) -> str:
    physical = estimate["physical"]
    subject = job[0].upper() + job[1:]
    if estimate["total"]["qubits"] == 0:
        return str(physical["problem"])
    if physical["seconds"]:
        return (
            f"{subject} takes {duration(physical['seconds'])} on {rounded(physical['qubits'])} "
            "physical qubits."
        )
    if estimate["architectures"]:
        return f"{subject} has counts, but no machine. {physical['problem']}"
    if estimate["gap_below"]:
        least = next((row["seconds"] for row in estimate["alternatives"] if row["quantum"]), None)
        time = f"at least {duration(least)}" if least else "more than any modelled machine can run"
        return (
            f"{subject} takes {time} by any quantum route. The gap is too small to measure: it is "
            f"below about {estimate['gap_below']:.2g} (bounded)."
        )
    if estimate["by_gap"]:
        return f"The counts are formulas in the gap, which is unknown, for {job}."
    return f"The counts are formulas, for {job}."


def _other_winner(estimate: Document, cheaper: CheaperRoute | None) -> str:
    if not (verdict := estimate["verdict"]):
        return ""
    if any(row["classical_wins"] != verdict["classical_wins"] for row in estimate["architectures"]):
        return "On another modelled machine the other side wins."
    to_beat = seconds_by_method(estimate)[verdict["winner"]]
    if verdict["classical_wins"] and cheaper and (cheaper.seconds or to_beat) < to_beat:
        return f"The {cheaper.route} route may overturn that."
    return ""


def tiles(estimate: Document, cheaper: CheaperRoute | None = None) -> Tiles | None:
    """None where there is no figure, or no formula short enough to stand for one."""
    total, labels, physical = estimate["total"], estimate["labels"], estimate["physical"]
    if total["qubits"] == 0 or not (estimate["architectures"] or estimate["by_gap"]):
        return None
    items = []
    for key, name in COUNTS.items():
        label, beside = labels[f"total.{key}"], ""
        if not isinstance(total[key], str):
            shown = figure(total[key], label, estimate["errors"].get(f"total.{key}"))
        elif key in estimate["by_gap"][-1]:
            shown = formula_report.leading_term(estimate, key)
        else:
            continue
        if cheaper:
            beside = labelled(*cheaper.counts[key])
        items.append(Tile(name, shown, label, beside))
    for key, name, show in ("qubits", "physical qubits", rounded), ("seconds", "time", duration):
        other = cheaper and getattr(cheaper, key)
        if estimate["architectures"] and (physical[key] or other):
            beside = f"{show(other)} (assumed)" if other else ""
            items.append(Tile(name, show(physical[key]), "assumed", beside))
    return Tiles(items, f"the {cheaper.route} route" if cheaper else "")


def _basis(estimate: Document) -> Iterator[str]:
    if estimate["architectures"]:
        sentences = gap_text(estimate), error_text(estimate), _carried_text(estimate)
        yield " ".join(filter(None, sentences))
    if estimate["alternatives"]:
        hardware = estimate["hardware"]
        yield (
            f"A surface code ({hardware['architecture']}) with error {hardware['physical_error']:g}"
            f" and a {duration(hardware['cycle_time'])} cycle, and "
            f"{duration(hardware['classical_step_time'])} for an untimed classical step. Physical "
            "qubits and all times are assumed, and good to a factor of two or three."
        )
    yield from caveats(estimate)


def _carried_text(estimate: Document) -> str:
    """Why there may be more copies than were asked for."""
    carried = estimate["carried"]
    if not carried or all(step["copies"] != carried for step in estimate["steps"]):
        return ""
    return f"A chain makes {carried:,} copies, to carry as samples to the next."


def gap_text(estimate: Document) -> str:
    steps = estimate["steps"]
    step = min(steps, key=lambda step: step["gap"])
    # A gap that the user gave is named in an assumption, or in a note if the true one is known.
    remarks = " ".join([*estimate["assumptions"], *estimate["notes"]])
    is_given = "gap is at least the given" in remarks or "lower one that was given" in remarks
    shown = f"{rounded(step['gap'])} ({'assumed' if is_given else 'computed'})"
    for found in estimate["measured"]:
        if (found["chain"], found["figure"]) == (step["name"], "gap"):
            shown = labelled(found["value"], found["label"], found["error"])
    return f"The {'smallest ' * (len(steps) > 1)}spectral gap is {shown}."


def error_text(estimate: Document) -> str:
    bound, label = estimate["error_bound"], estimate["labels"]["error_bound"]
    if isinstance(bound, str):
        return ""
    if (goal := estimate["mean"]) and not any("angle bits" in note for note in estimate["notes"]):
        return (
            f"The mean is within {goal['precision']:g} with a chance of at least "
            f"{goal['confidence']:g} ({label})."
        )
    return f"Each copy is within a trace distance of {bound:.3g} ({label})."


def next_steps(estimate: Document, cheaper: CheaperRoute | None) -> Iterator[str]:
    """Each is a sentence that begins with the flags to add."""
    verdict = estimate["verdict"]
    if cheaper:
        yield (
            f"--route best takes {rough(cheaper.saving)} times fewer walk calls. Its other figures "
            "above are scaled from this job's."
        )
    if saving := estimate.get("sweep_saving"):
        yield f"--move sweep has a wider gap, and takes about {rough(saving)} times fewer T gates."
    if estimate["by_gap"]:
        if any("--measure-time" in text for text in estimate["assumptions"]):
            yield "--measure-time, if longer, may find the gap. --gap 1e-9 would assume one."
        else:
            yield "--gap measure finds the gap, and so times and a winner. --gap 1e-6 assumes one."
    if verdict and not verdict["classical_wins"] and estimate["hardware"]["classical_cores"] == 1:
        yield "--classical-cores 1000 gives the classical side a cluster."
