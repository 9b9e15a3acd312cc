"""Single flips and sweeps side by side, on tori and on a restricted Boltzmann machine."""

import json
from pathlib import Path

import learning

import cirqmix

MOVES = {"flip": "ising-2d", "sweep": "ising-2d-sweep"}
LARGEST_TORUS = (
    "estimate torus:l=32 --beta 0.44068679350977 --move sweep --gap measure --measure-time 30 "
    "--route anneal --copies 100 --tempering"
)


def _figures(found: dict) -> dict:
    return {
        **found["total"],
        "label": found["labels"]["total.t"],
        "step_toffoli": found["walk_step"]["toffoli"],
        "gaps": [step["gap"] for step in found["steps"]],
        "strategies": [step["strategy"] for step in found["steps"]],
        "physical_qubits": found["physical"]["qubits"],
        "seconds": found["physical"]["seconds"],
        "least_seconds": min(row["physical"]["seconds"] for row in found["architectures"]),
        "winner": found["verdict"]["winner"],
        "classical_wins": all(row["classical_wins"] for row in found["architectures"]),
        "rival_seconds": {row["name"]: row["seconds"] for row in found["alternatives"]},
        "sweep_saving": found["sweep_saving"],
    }


def _write(path: Path, results: dict) -> None:
    path.write_text(json.dumps(results, indent=1) + "\n")


def write_tori(reports: Path) -> None:
    """One copy by annealing. The larger torus takes its gaps from the two studies' laws."""
    small, large = cirqmix.load_model("torus:l=16"), cirqmix.load_model("torus:l=32")
    results: dict = {"16": {}, "32": {}}
    for move, study in MOVES.items():
        law = json.loads((reports / f"{study}.json").read_text("utf-8"))["gap"]
        jobs = {
            "16": (small.chain(0.44, move=move), "measure"),
            "32": (
                large.chain(0.44068679350977, move=move),
                law["prefactor"] / 32 ** law["exponent"],
            ),
        }
        for side, (chain, gap) in jobs.items():
            estimate = cirqmix.estimate(chain, gap=gap, route="anneal", measure_time=6)
            results[side][move] = _figures(estimate.to_dict())
    _write(reports / "both-moves.json", results)


def write_largest_torus(reports: Path, found: dict) -> None:
    """The classical lead narrows in the study, so the next size is run too, with more time."""
    layouts = (row["physical"] for row in found["architectures"])
    fastest = min(layouts, key=lambda layout: layout["seconds"])
    _write(reports / "largest-torus.json", _figures(found) | {"fastest_qubits": fastest["qubits"]})


def write_digits(reports: Path) -> None:
    """The flips' gap measures 8.5e-4 and 9.8e-4 at two updates, and is refused at the others."""
    machines, results = learning.digits_machine(), {}
    for move, gap in ("sweep", "measure"), ("flip", 8e-4):
        chains = [machine.chain(1, move=move) for machine in machines]
        estimate = cirqmix.estimate(chains, copies=100, gap=gap, measure_time=3, route="best")
        results[move] = _figures(estimate.to_dict())
        estimate.save(reports / f"digits-{move}.md")
    _write(reports / "digits.json", results)
