"""Writes the pages of docs/reference from the code.

    python docs/tools/generate.py

tests/test_manual.py fails while a page differs from what this would write.
"""

import argparse
import importlib
import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import bloq_counts
from docstrings import as_markdown, parse

import cirqmix
from cirqmix import bloqs, options, plans
from cirqmix.cli.help import SHORT_HELP
from cirqmix.cli.parser import build_parser
from cirqmix.reports.names import _DISPLAY_NAMES

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
_HEADER = "<!-- Written by docs/tools/generate.py from the code. Change those, and run it. -->"

#: A page of the API: its title, and the names on it.
API = {
    "chains": (
        "Chains and models",
        "load Chain load_model IsingModel PolynomialModel ListedModel InputError",
    ),
    "simulation": (
        "Simulation",
        "sample Sampler Step mean Mean prepare prepare_from_uniform prepare_from_samples "
        "walk_distribution",
    ),
    "costs": ("Costs", "estimate Estimate Hardware count Counts ReactionDepth CliffordCount"),
    "circuits": (
        "Circuits",
        "heralded_preparation encode_observable to_cirq BloqCircuit SparseSimulator verify draw",
    ),
}
#: Classes that results hold. They have no public name, but their fields are keys of the JSON.
RESULTS = {
    "cirqmix.estimates.result": "Cost StepEstimate Verdict Alternative UnfinishedRival RouteCost "
    "Measured OnMachine",
    "cirqmix.hardware.machine": "Physical",
    "cirqmix.verification.result": "Verification Row",
}
#: Members by which the package's own parts, or Cirq and Qualtran, talk to a public class.
_INTERNAL = re.compile(
    r"find_.*|.*_sweep_.*|build_.*|my_static_costs|compute|zero|compiled|gap_ceiling|gaps|is_.*"
    r"|walk_assumption|lazy_cost_ratio|laplacian|transitions|imbalance|energy_reach|scaled_to"
)
_BLOQ_MEMBERS = ("symbolic", "about_state", "about_stationary")

#: The paper's part for each Bloq that is in it.
PAPER = {
    "Diffusion": "Appendix B.",
    "SzegedyWalk": "Section 2.1 and Appendix B.",
    "PhaseDetection": "Section 2.1, Appendix C and Figure 2. The default Chebyshev filter is not "
    "the paper's; a plan with `method=\"textbook\"` gives the paper's circuit.",
    "ProjectiveMeasurement": "Section 2.1 and Appendix C.",
    "PartialReflection": "Appendix C, with the errors in Appendix D.",
    "FixedPointAmplification": "Section 2.2 and Appendix C.",
    "HeraldedPreparation": "Sections 3.1 and 3.2, and Appendix C.",
    "Transfer": "Section 4.",
    "UniformState": "Section 3.1 starts from this state, and gives no circuit for it.",
    "BasisState": "Section 3.2 starts from this state, an earlier sample.",
    **dict.fromkeys(
        ("MembershipOracle", "SparseOracle", "MarkedState", "Restriction"), "Section 5."
    ),
    **dict.fromkeys(("CoherentPreparation", "StateDuplication"), "Appendix F."),
}
#: For each Bloq that is not, the page that explains it.
OTHER_PAGES = {
    "IsingWalk": "[the Ising walk](../../ising-walk.md)",
    "SweepWalk": "[sweeps](../../sweeps.md)",
    "MetropolisWalk": "[moves](../../moves.md)",
    "WalkEncoding": "[what a walk is](../../bloqs.md#your-own-walk)",
    "AnnealedPreparation": "[routes](../../routes.md)",
    "RampedPreparation": "[routes](../../routes.md)",
    "ObservableEncoding": "[means](../../means.md)",
    "MeanEstimation": "[means](../../means.md)",
}

#: A line of help may lean on its option's name, or on the line before. Here it must stand alone.
OPTION_SENTENCES = {
    "error": "the trace distance of each copy from the exact state",
    "method": "which construction to take for {}",
    "known": "{} its guess until an attempt succeeds",
    "eta": "the least squared overlap of neighbouring chains",
    "engine": "the simulator: {}",
    "measure_time": "the seconds {}",
    "observable": "what to take the mean of: {}",
    "precision": "the largest error {}",
    "confidence": "the chance {}",
    "compilation": "whether the circuit has {}",
    "f": "the value of {} case",
    "marked_count": "without INPUT: the number of marked states",
    "marked_weight": "the marked states' probability under pi",
    "walk_toffoli": "without INPUT: the Toffolis of your own walk step",
    "physical_error": "the error {}",
    "cycle_time": "the time of one cycle {}",
    "reaction_time": "the time {}",
    "failure_budget": "the allowed chance of a logical fault, {}",
    "classical_step_time": "the time {}",
    "classical_cores": "the cores {}",
    "samples": "the number of {} to try",
}
#: What there is to say about an option beyond that.
OPTION_NOTES = {
    "layout": "`rows` and `columns` are a trajectory's. Without it the file's contents decide.",
    "weight": "Without it the file's contents decide.",
    "column": "Without it the file's contents decide.",
    "penalty": "See [inputs](../inputs.md) and [many-body terms](../many-body.md).",
    "wells": "See [many-body terms](../many-body.md).",
    "move": "See [moves](../moves.md).",
    "error": "A simulation takes 1e-10 or more.",
    "gap": "Without it the gap is computed, where that is possible.",
    "overlap": "Without it the overlap is unknown.",
    "marked": "Labels are taken too, as in `0,4-7,rain`.",
    "route": "See [routes](../routes.md).",
    "seed": "Without it a simulation draws one and shows it, and measurements take 0.",
    "measure_time": "The default is 8 for ln Z and 30 for a gap. See [measuring](../measuring.md).",
    "tempering": "Otherwise it is run only before a quantum method is said to win.",
    "observable": "See [means](../means.md).",
    "angle_bits": "Without it the precision follows from the error.",
    "walk": "See [your own walk](../bloqs.md#your-own-walk).",
    "walk_toffoli": "Without it the step is that of a dense table.",
    "ramp_success": "It is assumed.",
    "architecture": "See [hardware](../hardware.md).",
    "factories": "Without it, a layout is reported that no other beats in both qubits and time.",
    "checkpoint": "The file takes one run at a time.",
    "view": "`circuit` shows wires and boxes, `graph` the flow of registers, and `calls` what is "
    "called how often.",
}
_WORDS = (
    "walk calls?",
    "filters?",
    "reflections?",
    "attempts?",
    "heralds?",
    "gaps?",
    "(?<=the )copy|copy(?= of)",
)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def page(title: str, *paragraphs: str) -> str:
    return "\n\n".join([_HEADER, f"# {title}", *filter(None, paragraphs)]) + "\n"


def sentence(text: str) -> str:
    is_word = re.match(r"[a-z]+\b(?![(,])", text)
    return (text[0].upper() + text[1:] if is_word else text).rstrip(".") + "."


def with_glossary_links(text: str, docs: str) -> str:
    """Links the first use of each of our words, outside code, maths, headings and links."""
    skipped = r"```.*?```|`[^`]*`|\$[^$]*\$|\[[^\]]*\]\([^)]*\)|^#[^\n]*"
    for pattern in _WORDS:
        uses = re.finditer(rf"{skipped}|\b({pattern})\b", text, re.M | re.S)
        if use := next((use for use in uses if use[1]), None):
            link = f"[{use[1]}]({docs}/algorithm.md#our-words)"
            text = text[: use.start()] + link + text[use.end() :]
    return text


def hyphenated(name: str) -> str:
    return re.sub(r"\B([A-Z])", r"-\1", name).lower()


def _entries(kind: str, entries: Sequence[str]) -> str:
    """A table of a docstring's section, or its text if that names nothing."""
    found = [re.fullmatch(r'([\w, "]+?)( \[right\])?: (.*)', entry) for entry in entries]
    if not all(found):
        return as_markdown(" ".join(entries))
    rows = [
        [
            re.sub(r'(?<![\w"])(?!and\b|for\b)(\w+)', r"`\1`", entry[1])
            + (" (output only)" if entry[2] else ""),
            as_markdown(entry[3]),
        ]
        for entry in filter(None, found)
    ]
    return table([kind, "meaning"], rows)


def _counts(name: str) -> Iterator[str]:
    cases = bloq_counts.CASES[name]
    found = [bloq_counts.formulas(case) for case in cases]
    used = {str(s) for figures in found for f in figures.values() for s in f.free_symbols}
    yield (
        "These are upper bounds, which `cirqmix.count` gives when sizes are symbols. The T count "
        "is 4 for each Toffoli, plus the [synthesis](../../cost-model.md) of each rotation."
    )
    if "B" in used:
        yield (
            "Any filter is taken to be the Chebyshev one, and the walk to have no rotations. If it "
            "has some, or a phase gradient to hold and prepare, those come on top."
        )
    if used & set("SUEQO"):
        yield "A part that you supply is counted by its Toffolis, without rotations or workspace."
    for case, figures in zip(cases, found, strict=True):
        short, parts = bloq_counts.abbreviated(figures)
        rows = [[figure, bloq_counts.typeset(formula)] for figure, formula in short.items()]
        rows += [[f"${c}$", bloq_counts.typeset(part)] for c, part in parts.items()]
        yield case.caption
        yield table(["count", "formula"], rows)
    meanings = (
        [bloq_counts.typeset(bloq_counts.SYMBOLS[symbol]), meaning]
        for symbol, meaning in bloq_counts.MEANINGS.items()
        if symbol in used
    )
    yield table(["symbol", "meaning"], meanings)
    if sizes := [size for size in "nmM" if size in used]:
        yield f"The formulas assume that ${', '.join(sizes)} \\geq 2$."


def _source(name: str, references: Sequence[str]) -> Iterator[str]:
    if name in PAPER:
        yield f"In [the paper](../../paper.md): {PAPER[name]}"
    else:
        yield f"This Bloq is not from [the paper](../../paper.md). See {OTHER_PAGES[name]}."
    yield "\n".join(f"- {work}" for work in references if not work.startswith("Orsucci"))


def bloq_page(name: str) -> str:
    text, short = parse(getattr(bloqs, name)), hyphenated(name)
    arguments = text.sections.get("Args")
    picture = (REFERENCE.parent / "pictures" / f"{short}.svg").read_text(encoding="utf-8")
    gradient = " ∇ prepares the phase gradient, to which angles are added." * ("∇" in picture)
    written = page(
        name,
        *map(as_markdown, text.prose),
        f"![The circuit of {name}](../../pictures/{short}.svg)",
        f"The diagram is of a small example, with each register's qubits in brackets.{gradient} "
        f"`cirqmix draw {short} INPUT --out FILE` draws your own, and the "
        "[API](../api/bloqs.md) has the Bloq's signature.",
        *(["## Arguments", _entries("argument", arguments)] if arguments else []),
        "## Registers",
        _entries("register", text.sections["Registers"]),
        "## Counts",
        *_counts(name),
        *(f"## Example\n\n```pycon\n{example}\n```" for example in text.examples),
        "## Source",
        *_source(name, text.sections.get("References", [])),
    )
    return with_glossary_links(written, "../..")


def _members(owner: type) -> list[str]:
    """The documented ones that are ours, inherited or not."""
    ours = [base for base in owner.__mro__ if base.__module__.startswith("cirqmix.")]
    names = dict.fromkeys(name for base in ours for name in vars(base) if name[0] != "_")
    members = {name: inspect.getattr_static(owner, name) for name in names}
    return [
        name
        for name, member in members.items()
        if hasattr(member, "__get__") and not inspect.ismemberdescriptor(member)
        if member.__doc__ and not _INTERNAL.fullmatch(name)
        if name in _BLOQ_MEMBERS or owner.__name__ not in bloqs.__all__
    ]


def autodoc(module: str, names: Iterable[str]) -> str:
    directives = []
    for name in names:
        value = getattr(importlib.import_module(module), name)
        if not inspect.isclass(value):
            directives.append(f".. autofunction:: {module}.{name}")
            continue
        kind = "exception" if issubclass(value, Exception) else "class"
        members = ", ".join(_members(value))
        listed = f"\n   :members: {members}" if members else ""
        directives.append(f".. auto{kind}:: {module}.{name}{listed}")
    return "```{eval-rst}\n" + "\n\n".join(directives) + "\n```"


def api_pages() -> dict[str, str]:
    grouped = {name for _, names in API.values() for name in names.split()}
    if missing := set(cirqmix.__all__) - grouped - {"bloqs", "plans"}:
        raise ValueError(f"give {', '.join(sorted(missing))} a page in API.")
    terms = "The [glossary](../../algorithm.md#our-words) defines the terms."
    pages = {
        file: page(title, terms, autodoc("cirqmix", names.split()))
        for file, (title, names) in API.items()
    }
    pages["bloqs"] = page(
        "cirqmix.bloqs",
        *map(as_markdown, parse(bloqs).prose),
        "Each also has [a page](../../bloqs.md) with its diagram and its counts.",
        autodoc("cirqmix.bloqs", bloqs.__all__),
    )
    functions_first = sorted(plans.__all__, key=lambda name: (name[0].isupper(), name))
    pages["plans"] = page("cirqmix.plans", terms, autodoc("cirqmix.plans", functions_first))
    pages["results"] = page(
        "Parts of results",
        "An `Estimate` holds these, and `verify` returns the last two. Their fields are also the "
        "keys of the [JSON](../../cli.md#json). Read them from a result, and do not import them.",
        *(autodoc(module, names.split()) for module, names in RESULTS.items()),
        "## Names of methods",
        "A method has a fixed name in JSON, and a shorter one in text. Each of `alternatives` has "
        "both, as `name` and `display_name`, and the verdict adds `winner_display_name` and the "
        "like.",
        table(["in text", "in JSON"], ([b, f"`{a}`"] for a, b in _DISPLAY_NAMES.items())),
    )
    return pages


def _flag(action: argparse.Action) -> str:
    if not action.option_strings:
        return f"`{action.metavar}`"
    takes_text = action.nargs != 0 and not action.choices
    value = f" {action.metavar or action.dest.upper()}" if takes_text else ""
    return f"`{action.option_strings[-1]}{value}`"


def _meaning(action: argparse.Action) -> str:
    text, *given = re.split(r" ?\(default: (.*)\)$", action.help or "")
    text = OPTION_SENTENCES.get(action.dest, "{}").format(text)
    default = given[0] % vars(action) if given else ""
    is_literal = default == str(action.default)
    choices = ", ".join(f"`{choice}`" for choice in action.choices or ())
    parts = [
        as_markdown(sentence(text)) if text and action.dest != "bloq" else "",
        choices and (f"One of {choices}." if "," in choices else f"Only {choices}."),
        default and f"Default: {f'`{default}`' if is_literal else default}.",
        "" if action.dest == "gap" and choices else OPTION_NOTES.get(action.dest, ""),
    ]
    return " ".join(filter(None, parts))


def options_page() -> str:
    (group,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    commands = group.choices
    paragraphs = [
        "The first part lists each [command](../cli.md) with the options that are its own. The "
        "second lists those that several commands share with the Python API and with "
        "[study files](../studies.md), where `--angle-bits` is written `angle_bits`. The "
        "[glossary](../algorithm.md#our-words) defines the terms.",
        "Every command takes `--help` for its common options, and `--help-all` for all of them. "
        "`cirqmix --version` prints the release.",
        "## Commands",
    ]
    for name, parser in commands.items():
        own = [a for a in parser._actions if a.dest not in {*options.OPTIONS, "help", "help_all"}]
        short = SHORT_HELP[name]
        paragraphs += [
            f"### {name}",
            f"`cirqmix {name} {short.arguments}`: {parser.description}. For example:",
            "\n".join(["```sh", *(f"cirqmix {name} {words}" for words in short.examples), "```"]),
            table(["option", "meaning"], ([_flag(action), _meaning(action)] for action in own)),
        ]
    paragraphs.append("## Shared options")
    for title, topic in options.TOPICS.items():
        takers: dict[tuple[str, str], list[str]] = {}
        for option in topic:
            for name, parser in commands.items():
                for action in (a for a in parser._actions if a.dest == option.name):
                    takers.setdefault((_flag(action), _meaning(action)), []).append(name)
        paragraphs.append(f"### {title.capitalize()}")
        if len({tuple(names) for names in takers.values()}) == 1:
            paragraphs.append(f"For {', '.join(f'`{n}`' for n in next(iter(takers.values())))}.")
            paragraphs.append(table(["option", "meaning"], takers))
        else:
            rows = ([*row, ", ".join(names)] for row, names in takers.items())
            paragraphs.append(table(["option", "meaning", "commands"], rows))
    return page("Options", *paragraphs)


def pages() -> dict[Path, str]:
    return {
        REFERENCE / "options.md": options_page(),
        **{REFERENCE / "api" / f"{name}.md": text for name, text in api_pages().items()},
        **{REFERENCE / "bloqs" / f"{hyphenated(n)}.md": bloq_page(n) for n in bloqs.__all__},
    }


def write() -> None:
    written = pages()
    for stale in set(REFERENCE.rglob("*.md")) - written.keys():
        stale.unlink()
    for path, text in written.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write()
