"""The walk with a quantum proposal, on the glass and at the settings of Incudini and Mazzola."""

import json
import math
from pathlib import Path

import attrs
import numpy as np

import cirqmix
from cirqmix.chains.measuring import Measuring
from cirqmix.errors import GapTooSmall
from cirqmix.estimates.request import Request
from cirqmix.estimates.rivals.task import plain_samples
from cirqmix.estimates.rivals.tempering import Tempering
from cirqmix.gates.rotations.parity_phases import SharedPhases
from cirqmix.models.monte_carlo.relaxation import Refusal
from cirqmix.plans.budget import t_per_rotation

BETA, ERROR, SPINS, GAP = 4, 1e-2, 33, 4e-4
#: How many instances each size has.
INSTANCES = {4: 64, 6: 64, 8: 64, 10: 64, 12: 48, 14: 48, 16: 48, 18: 16, 20: 8}
#: Each move, and the most spins at which its gap is found.
MOVES = {
    "quantum": 20,
    "uniform": 20,
    "flip": 16,
    **{f"quantum:steps={steps}": 18 for steps in (24, 16, 12)},
    "quantum:time=6.4,steps=8": 18,
    **{f"quantum:bits={bits}": 16 for bits in (0, 2)},
}
#: The other quantum moves are only compared from here up.
FEWEST_COMPARED, COMPARED = 12, 24
RACED, RACED_INSTANCES = (26, 33, 42), 5


def glass(spins: int, seed: int) -> cirqmix.IsingModel:
    """Gaussian couplings and fields, whose squares add up to the number of spins."""
    model = cirqmix.load_model(f"sk:n={spins},seed={seed},couplings=gaussian,fields=1")
    couplings, fields = np.triu(model.couplings.toarray()), model.fields
    scale = math.sqrt(spins / ((couplings**2).sum() + fields @ fields))
    return cirqmix.IsingModel(scale * couplings, scale * fields, name=f"glass {spins}")


def gap(move: str, spins: int, seed: int) -> float:
    """Quantum ones are estimated past 10 spins. A refused one is given as minus its ceiling."""
    chain = glass(spins, seed).chain(BETA, move=move)
    if spins <= 10 or not move.startswith("quantum"):
        try:
            value = chain.gap
        except GapTooSmall as problem:
            value = -problem.below
    else:
        ends = chain.move.measure_gaps(chain, Measuring())
        value = -min(ends.below, 1) if isinstance(ends, Refusal) else ends.upper.value
    return float(f"{value:.4g}")


def gaps(move: str) -> dict[str, list[float]]:
    is_variant = ":" in move
    return {
        str(spins): [
            gap(move, spins, seed) for seed in range(min(count, COMPARED) if is_variant else count)
        ]
        for spins, count in INSTANCES.items()
        if FEWEST_COMPARED * is_variant <= spins <= MOVES[move]
    }


def hotter_gaps() -> list[float]:
    """At 8 spins, the least gap at the betas of the annealing, over that at the last one."""
    ratios = []
    for seed in range(COMPARED):
        chain = glass(8, seed).chain(BETA, move="quantum")
        ratios.append(round(min(chain.at(beta).gap for beta in (0.25, 0.67, 1.3)) / chain.gap, 3))
    return ratios


def fit(by_size: dict[str, list[float]], least: int, most: int) -> dict:
    """gap = 2^(intercept - exponent n) through the medians, with a 95% bootstrap interval."""
    rows = {int(n): np.abs(row) for n, row in by_size.items() if least <= int(n) <= most}
    rng = np.random.default_rng(0)
    drawn = [np.median(rng.choice(row, (2000, len(row))), axis=1) for row in rows.values()]
    slopes, intercepts = np.polyfit(list(rows), np.log2(drawn), 1)
    slope, intercept = np.polyfit(list(rows), np.log2([np.median(r) for r in rows.values()]), 1)
    return {
        "exponent": -slope,
        "intercept": intercept,
        "interval": np.percentile(-slopes, [2.5, 97.5]).tolist(),
        "far_interval": np.percentile(2 ** (intercepts + SPINS * slopes), [2.5, 97.5]).tolist(),
    }


def fitted(law: dict, spins: int) -> float:
    return 2 ** (law["intercept"] - law["exponent"] * spins)


def step_costs(spins: int) -> dict[str, dict]:
    """One walk step of each move, with its coin and its rotations as fine as a job needs."""
    costs = {}
    for move in MOVES.keys() - {"flip"}:
        chain = glass(spins, 0).chain(BETA, move=move).compiled(5e-4).chain
        counts = cirqmix.count(chain.move.walk(chain, "qrom", 24), synthesis_error=1e-6)
        costs[move] = attrs.asdict(counts)
    return dict(sorted(costs.items()))


def layer_costs() -> dict:
    """The T gates of the energy's phases in one step: shared, or each as coarse as the rounding."""
    model = glass(SPINS, 0)
    rounded, exact = (
        model.chain(BETA, move=f"quantum:bits={bits}").move.evolution(model) for bits in (3, 0)
    )
    angles = dict(
        zip(rounded.terms.members, rounded.angle * np.array(rounded.terms.weights), strict=True)
    )
    misses = [
        angles.get(term, 0) - exact.angle * weight
        for term, weight in zip(exact.terms.members, exact.terms.weights, strict=True)
    ]
    miss = float(np.sqrt(np.mean(np.square(misses))))
    shared = cirqmix.count(SharedPhases(rounded.terms, rounded.angle), synthesis_error=1e-8)
    return {
        "terms": len(misses),
        "miss": miss,
        "shared": shared.t,
        "coarse": len(misses) * t_per_rotation(miss),
    }


def job(spins: int, gap: float, move: str, physical_error: float) -> dict:
    """One copy by annealing."""
    found = cirqmix.estimate(
        glass(spins, 0).chain(BETA, move=move),
        gap=gap,
        error=ERROR,
        route="anneal",
        hardware=cirqmix.Hardware(physical_error=physical_error),
    )
    measured = next(row for row in found.alternatives if row.name.startswith("measuring"))
    return {
        "spins": spins,
        "gap": gap,
        "move": move,
        "physical_error": physical_error,
        "total": attrs.asdict(found.total),
        "t_by_part": found.t_by_bloq,
        "machines": {
            f"{row.architecture}, {row.layout}": [row.physical.qubits, row.physical.seconds]
            for row in found.architectures
        },
        "measured_proposals": [measured.steps, measured.seconds],
    }


def classical(spins: int, seed: int) -> dict:
    """The seconds of one sample on this machine, or None where a method did not finish."""
    chain, measuring = glass(spins, seed).chain(BETA), Measuring(2.0)
    task = plain_samples(chain, 1, ERROR, measuring)
    tempered, found = Tempering(Request(error=ERROR)).solve(task), chain.find_gap(measuring)
    return {
        "tempering": tempered and float(tempered.steps * tempered.step_seconds),
        "flips": found and float(task.relaxations / found.gap.value * found.step_seconds),
    }


def jobs(found: dict[str, dict]) -> list[dict]:
    law = fit(found["quantum"], 4, 20)
    return [
        job(SPINS, GAP, "quantum", 1e-3),
        job(SPINS, GAP, "quantum", 1e-4),
        *(job(spins, float(f"{fitted(law, spins):.2g}"), "quantum", 1e-4) for spins in RACED),
    ]


def uniform_seconds(found: dict[str, dict], spins: int) -> float:
    """After t steps the distance is at most (1 - gap)^t, and a step is taken as n / 2 flips."""
    steps = math.log(1 / ERROR) / fitted(fit(found["uniform"], 4, 20), spins)
    return steps * spins / 2 * cirqmix.Hardware().classical_step_time


def tie(results: dict, machine: str) -> tuple[float, float]:
    """The spins and the seconds at which the walk catches uniform proposals, by interpolation."""
    quantum = np.log([job["machines"][machine][1] for job in results["jobs"][-len(RACED) :]])
    leads = np.log([uniform_seconds(results["gaps"], spins) for spins in RACED]) - quantum
    assert leads[0] < 0 < leads[-1]
    return float(np.interp(0, leads, RACED)), math.exp(np.interp(0, leads, quantum))


def relative_cost(results: dict, move: str, spins: int) -> tuple[float, float]:
    """A variant's gap and T count beside the default's, as geometric means on the same instances.

    Walk calls go as 1 / sqrt(gap).
    """
    own, usual = (results["gaps"][name][str(spins)] for name in (move, "quantum"))
    gaps = math.exp(np.log(np.abs(own) / np.abs(usual[: len(own)])).mean())
    steps = results["steps"][str(spins)]
    return gaps, steps[move]["t"] / steps["quantum"]["t"] / math.sqrt(gaps)


def write(folder: Path) -> None:
    found = {move: gaps(move) for move in MOVES}
    results = {
        "gaps": found,
        "hotter_gaps": hotter_gaps(),
        "steps": {str(spins): step_costs(spins) for spins in (16, 18)},
        "layer": layer_costs(),
        "jobs": jobs(found),
        "classical": {
            str(spins): [classical(spins, seed) for seed in range(RACED_INSTANCES)]
            for spins in RACED
        },
    }
    (folder / "quantum-proposals.json").write_text(json.dumps(results) + "\n")
