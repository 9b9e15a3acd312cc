"""Rebuilds every report here, and the pictures in the docs: python resource_estimates/rebuild.py"""

import os
import shutil
import tempfile
from pathlib import Path

import headline
import learning

import cirqmix
from cirqmix.cli import main
from cirqmix.cli.parser import BLOQ_NAMES

HERE = Path(__file__).resolve().parent
REPORTS = HERE / "reports"
PICTURES = HERE.parent / "docs" / "pictures"
DEEPER = {
    "szegedy-walk",
    "ising-walk",
    "heralded-preparation",
    "projective-measurement",
    "transfer",
}


def run(*words: str) -> None:
    if main(words):
        raise SystemExit(f"cirqmix {' '.join(words)} failed")


def sweep(study: Path) -> None:
    """In a scratch folder, so that no saved point is reused and no path enters the report."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(study, scratch)
        os.chdir(scratch)
        run("sweep", study.name)
        shutil.copy(Path(study.stem, "results.csv"), REPORTS / f"{study.stem}.csv")
        shutil.copy(Path(study.stem, "report.html"), REPORTS / f"{study.stem}.html")
        os.chdir(HERE)


def learners() -> None:
    machine = cirqmix.estimate(learning.boltzmann_machine(), copies=200, eta=0.8)
    machine.save(REPORTS / "boltzmann-machine.md")
    agent = cirqmix.estimate(learning.projective_simulation(), marked=learning.ACTIONS, eta=0.9)
    agent.save(REPORTS / "projective-simulation.md")


def pictures() -> None:
    for name in BLOQ_NAMES:
        depth = "2" if name in DEEPER else "1"
        run("draw", name, "--depth", depth, "--out", str(PICTURES / f"{name}.svg"))


if __name__ == "__main__":
    for folder in (REPORTS, PICTURES):
        folder.mkdir(exist_ok=True)
    for study in sorted(HERE.glob("*.toml")):
        sweep(study)
    learners()
    pictures()
    headline.write(REPORTS)
