"""Rebuilds the reports here, and the pictures in the docs.

    python resource_estimates/rebuild.py [PART ...]

Finished work is kept in the folder `unfinished` until everything is done, so a run that was stopped
goes on where it was. Delete that folder after changing the code.
"""

import contextlib
import functools
import io
import json
import shutil
import sys
from pathlib import Path

import headline
import learning
import quantum_proposals
import single_flips
import sweeps

import cirqmix
from cirqmix.cli import main
from cirqmix.cli.parser import BLOQ_NAMES
from cirqmix.reports import plots
from cirqmix.reports.drawing import rasterised
from cirqmix.reports.frontier_report import frontier_plot
from cirqmix.studies import scaling_report

HERE = Path(__file__).resolve().parent
REPORTS, UNFINISHED = HERE / "reports", HERE / "unfinished"
PICTURES = HERE.parent / "docs" / "pictures"
DEEPER = {
    "szegedy-walk",
    "ising-walk",
    "metropolis-walk",
    "sweep-walk",
    "heralded-preparation",
    "projective-measurement",
    "transfer",
}


def run(*words: str) -> dict:
    with contextlib.redirect_stdout(io.StringIO()) as out:
        if main([*words, "--json"]):
            raise SystemExit(f"cirqmix {' '.join(words)} failed")
    return json.loads(out.getvalue())


def picture(name: str, svg: str) -> None:
    (REPORTS / f"{name}.png").write_bytes(rasterised(svg))


def sweep(study: Path) -> None:
    """From beside a copy of it, so that no path enters the report."""
    shutil.copy(study, UNFINISHED)
    with contextlib.chdir(UNFINISHED):
        result = run("sweep", study.name)
    for made, suffix in ("results.csv", "csv"), ("report.html", "html"):
        shutil.copy(UNFINISHED / study.stem / made, REPORTS / f"{study.stem}.{suffix}")
    if fit := result.get("fit"):
        (REPORTS / f"{study.stem}.json").write_text(json.dumps(fit, indent=1) + "\n")
        picture(study.stem, scaling_report.time_plot(fit))
    elif study.stem in PLOTTED:
        picture(study.stem, PLOTTED[study.stem](result["points"]))


def energy_plot(points: list[dict]) -> str:
    columns = {"amplitude estimation": "seconds", "classical time average": "classical_seconds"}
    curves = {name: [(p["size"], p[key]) for p in points] for name, key in columns.items()}
    return plots.lines(curves, "side", "seconds", log_x=False, dots=True)


def sequence_plot(points: list[dict]) -> str:
    lengths = sorted({(point["f"], point["break_even_length"]) for point in points})
    carrying = {p["f"] for p in points if p["best_quantum"].startswith("this paper")}
    curves = {
        "carried samples": [pair for pair in lengths if pair[0] in carrying],
        "from uniform": [pair for pair in lengths if pair[0] not in carrying],
    }
    return plots.lines(curves, "f(pi)", "first chain at which annealing loses", dots=True)


PLOTTED = {
    "ising-2d-energy": energy_plot,
    "ising-2d-energy-sweep": energy_plot,
    "no-temperature": sequence_plot,
}


def learners() -> None:
    machine = cirqmix.estimate(learning.boltzmann_machine(), copies=200, eta=0.8, route="best")
    machine.save(REPORTS / "boltzmann-machine.md")
    rounds = learning.projective_simulation()
    agent = cirqmix.estimate(rounds, marked=learning.ACTIONS, eta=0.9, route="best")
    agent.save(REPORTS / "projective-simulation.md")


def torus() -> None:
    """The README's example."""
    command = (
        "estimate torus:l=16 --beta 0.44 --gap measure --measure-time 8 --route best --copies 100"
    )
    with contextlib.chdir(UNFINISHED):
        result = run(*command.split(), "--architecture", "cultivation", "--out", "torus.html")
    shutil.copy(UNFINISHED / "torus.html", REPORTS)
    picture("torus", frontier_plot(result)[0])


def largest_torus() -> None:
    sweeps.write_largest_torus(REPORTS, run(*sweeps.LARGEST_TORUS.split()))


def pictures() -> None:
    for name in BLOQ_NAMES:
        depth = "2" if name in DEEPER else "1"
        run("draw", name, "--depth", depth, "--out", str(PICTURES / f"{name}.svg"))


PARTS = {
    **{study.stem: functools.partial(sweep, study) for study in sorted(HERE.glob("*.toml"))},
    "single-flips": functools.partial(single_flips.write, REPORTS),
    "quantum-proposals": functools.partial(quantum_proposals.write, REPORTS),
    "both-moves": functools.partial(sweeps.write_tori, REPORTS),
    "largest-torus": largest_torus,
    "digits": functools.partial(sweeps.write_digits, REPORTS),
    "learners": learners,
    "torus": torus,
    "pictures": pictures,
    "headline": functools.partial(headline.write, REPORTS),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        raise SystemExit(f"there is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    for folder in (REPORTS, PICTURES, UNFINISHED):
        folder.mkdir(exist_ok=True)
    for name in sys.argv[1:] or PARTS:
        if sys.argv[1:] or not (UNFINISHED / f"{name}.done").exists():
            PARTS[name]()
            (UNFINISHED / f"{name}.done").touch()
    if not sys.argv[1:]:
        shutil.rmtree(UNFINISHED)
