"""Holds each statement of the study in docs/moves.md to its stored results."""

import json
import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
STUDY = SimpleNamespace(**runpy.run_path(str(ROOT / "resource_estimates/quantum_proposals.py")))
RESULTS = json.loads((ROOT / "resource_estimates/reports/quantum-proposals.json").read_text())
GAPS, JOBS = RESULTS["gaps"], RESULTS["jobs"]
PAGE = " ".join((ROOT / "docs/moves.md").read_text("utf-8").split())
MACHINES = list(JOBS[0]["machines"])


def short(value, digits=2):
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def span(seconds):
    units = {"days": 86400, "hours": 3600, "minutes": 60, "s": 1, "ms": 1e-3}
    unit = next((name for name, size in units.items() if seconds >= 1.1 * size), "ms")
    return f"{float(f'{seconds / units[unit]:.2g}'):g} {unit}"


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def exponent(move, least, most):
    law = STUDY.fit(GAPS[move], least, most)
    return "{:.2f} ({:.2f} to {:.2f})".format(law["exponent"], *law["interval"])


def median(move, spins):
    return float(np.median(np.abs(GAPS[move][str(spins)])))


def tempering(spins):
    return float(np.median([run["tempering"] for run in RESULTS["classical"][str(spins)]]))


def gap_statements():
    for move, most in ("quantum", 20), ("uniform", 20), ("flip", 16):
        medians = [short(median(move, n)) if n <= most else "" for n in (10, 16, 20)]
        line = row(f"`{move}`", *medians, exponent(move, 4, 10), exponent(move, 4, most))
        yield " ".join(line.split())
    counts = [len(GAPS["quantum"][str(spins)]) for spins in (10, 16, 18, 20)]
    yield "{} instances a size up to 10 spins, {} up to 16, {} at 18 and {} at 20".format(*counts)
    small, whole = (STUDY.fit(GAPS["quantum"], 4, most) for most in (10, 20))
    ratio = STUDY.fit(GAPS["uniform"], 4, 20)["exponent"] / whole["exponent"] * 2
    yield f"a speed-up of degree {ratio:.1f}"
    ends = " to ".join(map(short, whole["far_interval"]))
    yield f"a gap of {short(STUDY.fitted(whole, 33))} ({ends}) at 33 spins"
    yield f"up to 10 spins alone gives {short(STUDY.fitted(small, 33))}"
    yield f"from {short(min(GAPS['quantum']['18']))} to {short(max(GAPS['quantum']['18']))}"


def cost_statements():
    for move in GAPS:
        if ":" in move:
            spins = 16 if "bits" in move else 18
            gap, cost = STUDY.relative_cost(RESULTS, move, spins)
            yield row(f"`{move.partition(':')[2]}`", spins, f"{gap:.2f}", f"{cost:.2f}")
    falling = [STUDY.relative_cost(RESULTS, "quantum:steps=16", n)[0] for n in (16, 18)]
    yield "from {:.2f} at 16 spins to {:.2f} at 18".format(*falling)
    layer, total = RESULTS["layer"], JOBS[0]["total"]
    yield f"Z takes {layer['shared']:,} T gates"
    yield f"each of its {layer['terms']} terms"
    yield f"within {layer['miss']:.2g}, would take {layer['coarse']:,}"
    yield f"takes {total['walk_calls']:,} walk calls"
    yield f"{short(total['t'])} T gates, a reaction depth of {short(total['reaction_depth'])}"
    yield f"and {total['qubits']:,} logical qubits"
    yield f"The proposal is {JOBS[0]['t_by_part']['Proposal'] / total['t']:.0%} of the T gates"
    for machine in MACHINES:
        layouts = [job["machines"][machine] for job in JOBS[:2]]
        yield row(machine, *(f"{short(qubits)} qubits, {span(time)}" for qubits, time in layouts))
    hotter = RESULTS["hotter_gaps"]
    yield f"in {sum(r >= 1 for r in hotter)} of {len(hotter)} instances"
    yield f"at least {min(hotter):.2f} of it"


def race_statements():
    raced = JOBS[2:]
    for machine in MACHINES[0], MACHINES[-1]:
        yield row(f"The walk: {machine}", *(span(job["machines"][machine][1]) for job in raced))
    yield row("Quantum-enhanced MCMC", *(span(job["measured_proposals"][1]) for job in raced))
    yield row("Uniform proposals", *(span(STUDY.uniform_seconds(GAPS, n)) for n in STUDY.RACED))
    yield row("Parallel tempering, measured", *(span(tempering(n)) for n in STUDY.RACED))
    for machine in MACHINES[0], MACHINES[-1]:
        spins, seconds = STUDY.tie(RESULTS, machine)
        yield f"at {spins:.0f} spins and {span(seconds)}"
    at_33 = raced[1]["machines"]
    lead = raced[1]["measured_proposals"][1] / at_33[MACHINES[0]][1]
    yield f"{lead:.0f} times as fast as measuring"
    yield f"{short(at_33[MACHINES[-1]][1] / tempering(33), 1)} times as fast as the fastest layout"
    waits = math.log(1 / (2 * STUDY.ERROR)) * 1e-8
    slowest, quickest = (waits / gap for gap in STUDY.fit(GAPS["flip"], 4, 16)["far_interval"])
    yield f"between {span(quickest)} and {span(slowest)} at 33 spins"
    yield f"{len(RESULTS['classical']['33'])} instances a size."


STATEMENTS = [*gap_statements(), *cost_statements(), *race_statements()]


def test_every_figure_on_the_page_is_a_stored_one():
    assert [statement for statement in STATEMENTS if statement not in PAGE] == []


def test_what_the_page_says_in_words():
    assert [(job["spins"], job["physical_error"]) for job in JOBS] == [
        (33, 1e-3),
        *((spins, 1e-4) for spins in (33, 26, 33, 42)),
    ]
    assert JOBS[0]["gap"] == JOBS[1]["gap"] == 4e-4
    # No quantum gap was refused, and a flip's that was lies below its median.
    assert all(min(r) > 0 for move in GAPS if move != "flip" for r in GAPS[move].values())
    assert all(-min(gaps) < median("flip", spins) for spins, gaps in GAPS["flip"].items())
    small, whole = (STUDY.fit(GAPS["quantum"], 4, most) for most in (10, 20))
    assert small["exponent"] < whole["exponent"] < small["interval"][1]
    costs = {m: STUDY.relative_cost(RESULTS, m, 18)[1] for m in GAPS if "steps" in m}
    assert sorted(costs, key=costs.get)[:2] == ["quantum:time=6.4,steps=8", "quantum:steps=16"]
    runs = [run for by_size in RESULTS["classical"].values() for run in by_size]
    assert all(run["tempering"] and run["flips"] is None for run in runs)
    leads = [job["machines"][MACHINES[-1]][1] / tempering(job["spins"]) for job in JOBS[2:]]
    assert leads[1] < leads[2]
    assert all(STUDY.tie(RESULTS, machine)[1] < 86400 for machine in MACHINES)


@pytest.mark.parametrize(("move", "spins"), [(m, 12 if ":" in m else 6) for m in GAPS])
def test_the_stored_gaps_are_todays(move, spins):
    assert STUDY.gap(move, spins, 1) == pytest.approx(GAPS[move][str(spins)][1], rel=2e-3)
