"""One function for each command."""

import functools
import gc
import importlib
import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from cirqmix import options as topics
from cirqmix.chains.chain import Chain
from cirqmix.cli import idle_flags
from cirqmix.cli.inputs import Inputs
from cirqmix.cli.output import show_result, with_pointer
from cirqmix.cli.own_walk import load_walk
from cirqmix.cli.progress import show, show_progress, tell
from cirqmix.cli.verify import verifications
from cirqmix.cli.verify import verify as verify
from cirqmix.errors import InputError
from cirqmix.models.ising_chain import has_temperature
from cirqmix.options import pick
from cirqmix.reports import inspection_report, mean_report
from cirqmix.reports.blocks import Block, Paragraph
from cirqmix.reports.documents import inspection
from cirqmix.reports.formatting import number
from cirqmix.reports.names import with_display_names

_SOME_POINTS_FAILED = 1

Document = dict[str, Any]


def _options(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def inspect(arguments: Namespace) -> None:
    inputs = Inputs(arguments)
    as_read = arguments.beta is None and arguments.move is None
    sources = inputs.sources if as_read else inputs.with_progress()
    chains = [
        inspection(source, inputs.measuring, arguments.gap == "measure") for source in sources
    ]
    inputs.tell(f"{chain['name']}: {note}" for chain in chains for note in chain["notes"])
    show_result(arguments, {"chains": chains}, inspection_report.blocks({"chains": chains}))


def _check_report(arguments: Namespace, *other_inputs: Path | None) -> None:
    if arguments.out:
        from cirqmix.reports.files import REPORT_SUFFIXES, check_destination

        inputs = [*arguments.inputs, *map(str, filter(None, other_inputs))]
        if str(arguments.out) in inputs:
            raise InputError(f"{arguments.out} is an input. Write to another file.")
        check_destination(arguments.out, REPORT_SUFFIXES, inputs)


def sample(arguments: Namespace) -> None:
    from cirqmix.protocols.checkpointed_run import CheckpointedRun
    from cirqmix.protocols.settings import Settings
    from cirqmix.reports.sample_report import compared, step_text

    _check_report(arguments, arguments.checkpoint)
    inputs = Inputs(arguments)
    chains: Callable[[], Iterable[Chain]] = inputs.chains
    if arguments.walk:
        from cirqmix.protocols.own_walk import each_walked_by

        if arguments.checkpoint:
            raise InputError(
                "a checkpoint cannot record a walk of your own. Leave out one of them."
            )
        chains = functools.partial(each_walked_by, inputs.chains(), load_walk(arguments.walk))
    job = CheckpointedRun(
        chains,
        _options(
            arguments, *attrs.fields_dict(Settings), "engine", "seed", "compilation", "angle_bits"
        ),
        _options(arguments, "copies", "marked", "gap", "overlap", "start"),
        arguments.checkpoint,
    )
    labels, steps = next(inputs.chains()).labels, []
    for index, step in enumerate(job.steps(), 1):
        show_progress(index, len(inputs), f"{step['name']}: done on the {step['engine']} engine")
        inputs.tell(step["notes"])
        if arguments.json or arguments.out:
            steps.append(step)
        if not arguments.json:
            show(step_text(step, labels, float(arguments.error)))
    content = {"options": job.sampler.checkpoint()["options"], "labels": labels, "steps": steps}
    show_result(arguments, content, [Paragraph(f"seed: {job.sampler.seed}")])
    if arguments.out:
        from cirqmix.reports.files import save_samples

        command = arguments.command_line + f" --seed {job.sampler.seed}" * (arguments.seed is None)
        comparisons = compared(steps, inputs.chains(), arguments.marked)
        save_samples(content, comparisons, arguments.out, command)


def mean(arguments: Namespace) -> None:
    from cirqmix.protocols.mean import MeanJob
    from cirqmix.protocols.sampler import checked_seed

    if arguments.observable is None:
        raise InputError("say what to average with --observable, and how finely with --precision.")
    _check_report(arguments, Path(arguments.observable))
    inputs, seed, means = Inputs(arguments), checked_seed(arguments.seed), []
    jobs = [
        (chain.beta if has_temperature(chain) else None, MeanJob(chain, vars(arguments)))
        for chain in inputs.chains()
    ]
    for position in range(len(jobs)):
        beta, job = jobs.pop(0)
        found = job.run(seed, position)
        means.append(found.to_dict() | {"beta": beta})
        show_progress(position + 1, len(inputs), f"{found.name}: done")
        inputs.tell(found.notes)
    show_result(arguments, {"means": means}, mean_report.summary({"means": means}))
    if arguments.out:
        from cirqmix.reports.files import save_means

        command = arguments.command_line + f" --seed {seed}" * (arguments.seed is None)
        save_means({"means": means}, arguments.out, command)


def estimate(arguments: Namespace) -> int:
    from cirqmix.reports.files import check_destination, save_estimate, write

    _check_report(arguments)
    if arguments.qdk:
        check_destination(arguments.qdk, [".json"], arguments.inputs)
    content, with_formulas = _estimate_content(arguments)
    if arguments.qdk and not content["architectures"]:
        raise InputError("--qdk needs numbers, but the counts are formulas. Give a --gap.")
    is_prose = arguments.out and arguments.out.suffix.lower() in (".html", ".md")
    reported = with_formulas() if arguments.symbolic or is_prose else content
    shown = reported if arguments.symbolic else content
    show_result(arguments, with_display_names(shown), _estimate_blocks(arguments, shown))
    if arguments.out:
        save_estimate(reported, arguments.out, arguments.command_line)
    if arguments.qdk:
        from cirqmix.reports.export import qdk_counts

        counts = qdk_counts(*(content["total"][key] for key in ("toffoli", "t", "qubits")))
        write(arguments.qdk, json.dumps(counts))
    return int(not all(found["passed"] for found in content.get("verification", ())))


def _estimate_blocks(arguments: Namespace, content: Document) -> Iterator[Block]:
    from cirqmix.reports import estimate_report

    pointers = ["--details prints every rival and assumption."] * (not arguments.details)
    pointers += ["--out report.html adds plots."] * (not arguments.out)
    yield from estimate_report.blocks(
        content,
        arguments.command_line,
        more_steps=[" ".join(pointers)] if pointers else [],
        shows_formulas=arguments.symbolic,
    )


def _import_without_collecting(module: str) -> None:
    """Scanning the libraries' objects for garbage, again and again, is a third of a short run."""
    if module in sys.modules or not gc.isenabled():
        return
    gc.disable()
    try:
        importlib.import_module(module)
        gc.freeze()
        gc.set_threshold(50_000)
    finally:
        gc.enable()


def _estimate_content(arguments: Namespace) -> tuple[Document, Callable[[], Document]]:
    """The estimate, and a way to the same with the formulas of its general case."""
    inputs = Inputs(arguments)
    is_incomplete = not inputs and None in (arguments.states, arguments.gap)
    if not inputs and (arguments.beta or arguments.kind):
        raise InputError("--beta and --kind belong to an INPUT. Give one, or leave them out.")
    if arguments.verify and (not inputs or arguments.compilation != "qrom"):
        raise InputError(
            "--verify holds the qrom circuit to a chain. Give an INPUT, and no other compilation."
        )
    if is_incomplete and not arguments.symbolic:
        raise InputError("give an INPUT, or describe a chain with --states and --gap.")
    _import_without_collecting("cirqmix.estimates.estimate")
    from cirqmix.estimates.estimate import estimate as estimate_job
    from cirqmix.estimates.general_formulas import general_formulas
    from cirqmix.hardware.machine import Hardware

    options = pick(vars(arguments), topics.ESTIMATE)
    options["walk"] = arguments.walk and load_walk(arguments.walk)
    options["hardware"] = Hardware(**pick(vars(arguments), topics.HARDWARE))
    if is_incomplete:
        content = general_formulas(None, False, options).to_dict()
    else:
        content = estimate_job(
            inputs.with_progress() if inputs else None,
            progress=inputs.measuring.progress,
            **options,
        ).to_dict()
    inputs.tell(content["notes"], condense=True)
    inputs.tell_idle(idle_flags.of_estimate(arguments, inputs.sources, content))
    if arguments.verify:
        content["verification"] = verifications(inputs.chains(), content, options)

    def with_formulas() -> Document:
        # An estimate that is a formula already needs its own definitions.
        if content["formulas"]:
            return content
        general = general_formulas(next(inputs.chains(), None), len(inputs) > 1, options).to_dict()
        return content | {
            "formulas": general["formulas"],
            "notes": content["notes"] + general["notes"],
        }

    return content, with_formulas


def _named_bloq(arguments: Namespace, suffixes: Sequence[str]) -> tuple[Any, list[str]]:
    """The Bloq, and what was decided about its chain."""
    from cirqmix.reports.files import check_destination

    check_destination(arguments.out, suffixes, arguments.inputs)
    if not arguments.inputs:
        is_ising = arguments.bloq in ("ising-walk", "annealed-preparation", "ramped-preparation")
        if arguments.bloq == "metropolis-walk":
            is_ising, arguments.move = True, arguments.move or "uniform"
        if arguments.bloq == "sweep-walk":
            is_ising, arguments.move = True, arguments.move or "sweep"
        beta = 0.5 if arguments.bloq == "ising-walk" else 1.5
        arguments.inputs = ["ring:n=4" if is_ising else "example:double-well"]
        arguments.beta = arguments.beta or ((beta, beta, 1) if is_ising else None)
        tell(f"note: there is no INPUT, so this is for {arguments.inputs[0]}.")
    inputs = Inputs(arguments)
    if len(inputs) > 1:
        raise InputError("a Bloq is for one chain. Give one INPUT and one beta.")
    from cirqmix.estimates.request import Request
    from cirqmix.reports.gallery import Gallery

    chain = next(inputs.chains())
    gallery = Gallery(chain, Request.of(vars(arguments)))
    bloq = gallery.build(arguments.bloq)
    inputs.tell(gallery.notes)

    def is_unchanged(others: Namespace) -> bool:
        try:
            return bool(Gallery(chain, Request.of(vars(others))).build(arguments.bloq) == bloq)
        except InputError:
            return False

    inputs.tell_idle(idle_flags.of_bloq(arguments, is_unchanged))
    return bloq, list(dict.fromkeys(inputs.notes + gallery.notes))


def export(arguments: Namespace) -> None:
    kind = arguments.format or ("qasm" if arguments.out.suffix.lower() == ".qasm" else "cirq")
    bloq, notes = _named_bloq(arguments, [".qasm" if kind == "qasm" else ".json"])
    from cirqmix.estimates.counting import count
    from cirqmix.reports.export import EXPORTERS
    from cirqmix.reports.files import write

    write(arguments.out, EXPORTERS[kind](bloq))
    counts = attrs.asdict(count(bloq))
    content = {"out": str(arguments.out), "notes": notes, "format": kind, "counts": counts}
    toffoli, rotations, qubits = (number(counts[key]) for key in ("toffoli", "rotations", "qubits"))
    size = f"{toffoli} Toffoli, {rotations} rotations and {qubits} qubits (computed)"
    show_result(arguments, content, [Paragraph(f"{arguments.out}: {kind}, with {size}")])


def draw(arguments: Namespace) -> None:
    from cirqmix.reports.files import PICTURE_SUFFIXES

    bloq, notes = _named_bloq(arguments, PICTURE_SUFFIXES)
    from cirqmix.reports.drawing import draw as draw_bloq

    draw_bloq(bloq, arguments.out, view=arguments.view, depth=arguments.depth)
    out = str(arguments.out)
    show_result(arguments, {"out": out, "notes": notes}, [Paragraph(out)])


def sweep(arguments: Namespace) -> int:
    from cirqmix.studies.study import read_study
    from cirqmix.studies.sweep import results_blocks, run_study

    if arguments.workers is not None and not 1 <= arguments.workers <= 1024:
        raise InputError("--workers must be between 1 and 1,024.")
    study = read_study(arguments.study)
    folder = arguments.out or arguments.study.with_suffix("")

    def progress(done: int, count: int, row: dict[str, Any]) -> None:
        settings = ", ".join(f"{key} {row[key]}" for key in study.grid)
        if "problem" in row:
            tell(f"[{done}/{count}] {settings}: failed: {row['problem']}")
        else:
            show_progress(done, count, settings)

    options = _options(arguments, "workers", "scheduler")
    rows, fit = run_study(
        study, folder, command=arguments.command_line, progress=progress, **options
    )
    content = {"out": str(folder), "points": rows} | ({"fit": fit} if fit else {})
    show_result(arguments, content, with_pointer(arguments, results_blocks(study, rows, fit)))
    tell(f"wrote results.csv and report.html in {folder}")
    return _SOME_POINTS_FAILED if any(row["problem"] for row in rows) else 0
