"""Each figure in the findings is worked out again from the stored results."""

# ruff: noqa: RUF001

import csv
import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
REPORTS = ROOT / "resource_estimates" / "reports"
README, STUDIES = (
    " ".join((ROOT / name).read_text("utf-8").split())
    for name in ("README.md", "resource_estimates/README.md")
)
TORI = {"flip": "ising-2d", "sweep": "ising-2d-sweep"}
HOUR, DAY, YEAR = 3600, 86_400, 365.25 * 86_400


def stored(name):
    return json.loads((REPORTS / f"{name}.json").read_text("utf-8"))


def rows_of(study):
    def value(text):
        try:
            return float(text)
        except ValueError:
            return text

    with (REPORTS / f"{study}.csv").open(encoding="utf-8", newline="") as file:
        return [{key: value(text) for key, text in row.items()} for row in csv.DictReader(file)]


def two_digits(value):
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:g}"


def races(fit, rival):
    return [row for row in fit["crossover"] if row["rival"] == rival]


def least_leads(fit, rival):
    """By size, how much longer than the rival the best machine takes."""
    leads = [lead for row in races(fit, rival) for lead in row["leads"]]
    sizes = sorted({lead["size"] for lead in leads})
    return {size: min(lead["factor"] for lead in leads if lead["size"] == size) for size in sizes}


def medians(fit, figure):
    return {row["size"]: row for row in fit[figure]["medians"]}


def cells(report, first):
    """Of the Markdown table's row that starts so."""
    text = (REPORTS / f"{report}.md").read_text("utf-8")
    return re.search(rf"^\| {re.escape(first)} \|(.*)\|$", text, re.MULTILINE)[1].split("|")


def leading_number(cell):
    return float(cell.split()[0].replace(",", ""))


@pytest.mark.parametrize("study", sorted(REPORTS.glob("*.csv")), ids=lambda path: path.stem)
def test_classical_sampling_wins_at_every_size_that_was_run(study):
    assert "Classical sampling wins at every size that we ran" in README
    classical = ("classical", "variable elimination", "parallel tempering")
    costed = [row for row in rows_of(study.stem) if row.get("rivals_only") != "True"]
    assert costed
    assert all(row["winner"].startswith(classical) for row in costed)


def test_the_readme_repeats_the_findings_of_the_features_pages():
    for figure, page in ("over 10,000 times", "many-body"), ("6e5 times as fast", "moves"):
        assert figure in README
        assert figure in " ".join((ROOT / f"docs/{page}.md").read_text("utf-8").split())


def test_the_glass_has_no_tie():
    fit = stored("sherrington-kirkpatrick")
    assert {row["outcome"] for row in fit["crossover"]} == {"no tie"}
    (size,) = {row["searched_to"] for row in races(fit, "tempering_seconds")}
    seconds = two_digits(medians(fit, "tempering_seconds")[size]["median"])
    lead = two_digits(least_leads(fit, "tempering_seconds")[size])
    assert (
        f"no tie up to {size} spins. Parallel tempering takes {seconds} s there, and the best "
        f"machine at least {lead} times as long"
    ) in STUDIES
    assert (
        f"glass of {size} spins takes parallel tempering {seconds} s, and the best modelled "
        f"machine at least {lead} times as long"
    ) in README


def test_tempering_finishes_on_every_glass():
    fit, rows = stored("sherrington-kirkpatrick"), rows_of("sherrington-kirkpatrick")
    (instances,) = {row["instances"] for row in fit["tempering_seconds"]["medians"]}
    assert f"of {instances} normalized instances a size at β = {rows[0]['beta']:g}" in STUDIES
    assert "normalized=true,fields=" in rows[0]["model"]
    assert all(row["tempering_seconds"] for row in rows)
    law = fit["tempering_seconds"]
    assert (law["law"], law["passed"]) == ("power", True)
    growth = f"all {len(rows)} instances, and its median time grows as n^{law['exponent']:.1f}."
    assert growth in STUDIES


def test_no_gap_of_the_glass_is_extrapolated():
    fit = stored("sherrington-kirkpatrick")
    last = [row for row in fit["gap"]["medians"] if row["median"]][-1]
    lead = two_digits(least_leads(fit, "measured_classical_seconds")[last["size"]])
    assert f"known up to {last['size']} spins, where the best machine takes {lead} times" in STUDIES
    assert f"{last['censored']} of its {last['instances']} gaps could not be measured" in STUDIES
    assert [law["passed"] for law in fit["gap"]["laws"].values()] == [False] * 3
    assert not any(row["extrapolated"] for row in fit["crossover"])
    bounded = [
        at["size"] for at in fit["quantum_seconds"]["ccz-factory, default"] if at["at_least"]
    ]
    assert f"From {min(bounded)} spins the triangles" in STUDIES


def test_the_published_exponent_is_that_of_the_mean():
    found = stored("single-flips")
    for name in "mean", "median":
        figure = "{:.2f} ({:.2f} to {:.2f})".format(
            found[name]["exponent"], *found[name]["interval"]
        )
        assert f"of the {name} gap (estimated) | {figure}" in STUDIES
    sizes = found["median"]["medians"]
    span = f"{sizes[0]['instances']} instances at each size from {sizes[0]['size']} to "
    assert f"{span}{sizes[-1]['size']}" in STUDIES
    spread = [mean / row["median"] for mean, row in zip(found["mean"]["means"], sizes, strict=True)]
    assert spread[-1] > 2 * spread[0]


def short(value):
    return f"{value:.1e}".replace("e+0", "e")


def on_a_machine(row):
    unit, name = (DAY, "days") if row["seconds"] > DAY else (HOUR, "hours")
    qubits = two_digits(row["physical_qubits"] / 1e6)
    return f"{two_digits(row['seconds'] / unit)} {name} on {qubits} million qubits"


def test_the_critical_torus():
    leads = least_leads(stored("ising-2d"), "every rival")
    first, side = min(leads), max(leads)
    assert (
        f"From {first} × {first} to {side} × {side}, the quickest classical method delivers "
        f"samples over {min(leads.values()) // 1000 * 1000:,.0f} times sooner"
    ) in STUDIES
    tempering = two_digits(rows_of("ising-2d")[-1]["tempering_seconds"])
    for move, study in TORI.items():
        fit, row = stored(study), rows_of(study)[-1]
        best = min(times[-1]["seconds"] for times in fit["quantum_seconds"].values())
        assert (
            f"| {row['size']:g} | {move} | {on_a_machine(row)} | {two_digits(best / 60)} minutes | "
            f"{tempering} s | {two_digits(row['measured_classical_seconds'])} s |"
        ) in STUDIES
        assert {row["outcome"] for row in fit["crossover"]} == {"no tie"}


def test_sweeps_narrow_the_classical_lead():
    found = stored("largest-torus")
    best, rivals = found["least_seconds"], found["rival_seconds"]
    tempering, mcmc = rivals["parallel tempering, measured"], rivals["classical mixing, measured"]
    job, minutes = on_a_machine(found), f"{two_digits(best / 60)} minutes"
    assert found["classical_wins"]
    assert f"tempering is still {two_digits(best / tempering)} times quicker" in STUDIES
    row = f"| 32 | sweep | {job} | {minutes} | {two_digits(tempering)} s | {two_digits(mcmc)} s |"
    assert row in STUDIES
    assert (
        f"takes {job} by [sweeps](docs/sweeps.md), or {minutes} on the best modelled machine, "
        f"against {two_digits(tempering)} s of tempering"
    ) in README
    first = least_leads(stored("ising-2d-sweep"), "measured_classical_seconds")[4]
    assert (
        f"from {two_digits(first)} times quicker than the best machine at 4 × 4 to "
        f"{two_digits(best / mcmc)} times at 32 × 32, where that machine has "
        f"{two_digits(found['fastest_qubits'] / 1e6)} million qubits"
    ) in STUDIES
    assert best < rivals["classical mixing"]
    assert f"a copy by sweeps takes {short(found['t'] / 100)} T gates" in STUDIES


@pytest.mark.parametrize("move", TORI)
def test_the_dynamic_exponent(move):
    fit = stored(TORI[move])
    law = fit["gap_per_sweep"]
    figure = "{:.2f} ({:.2f} to {:.2f})".format(law["exponent"], *law["interval"])
    assert f"{figure} for {move}s" in STUDIES
    assert (fit["gap"]["law"], fit["gap"]["passed"]) == ("power", True)
    fitted_to = fit["gap"]["medians"][-3]["size"]
    assert f"A power law up to {fitted_to} × {fitted_to} predicts" in STUDIES


def test_what_sweeps_save():
    found = stored("both-moves")
    for side, moves in found.items():
        for move, job in moves.items():
            assert (
                f"| {side} | {move} | {job['step_toffoli']:,} | {two_digits(job['walk_calls'])} | "
                f"{short(job['t'])} | {short(job['reaction_depth'])} | {job['qubits']:,} |"
            ) in STUDIES

    def saving(side, figure):
        return two_digits(found[side]["flip"][figure] / found[side]["sweep"][figure])

    assert (
        f"take {saving('16', 't')} times fewer T gates and {saving('16', 'reaction_depth')} times "
        f"less depth ({found['16']['sweep']['label']}). At 32 × 32 they take {saving('32', 't')} "
        f"times fewer T gates ({found['32']['sweep']['label']})"
    ) in STUDIES


def test_the_mean_energy():
    rows = rows_of("ising-2d-energy") + rows_of("ising-2d-energy-sweep")
    flips, sweeps = (row for row in rows if row["size"] == 24)
    flipped, swept = (
        f"{two_digits(row['seconds'] / YEAR)} years on {two_digits(row['physical_qubits'] / 1e6)}"
        for row in (flips, sweeps)
    )
    classical = min(flips["classical_seconds"], sweeps["classical_seconds"])
    assert (
        f"of 24 × 24 to within {flips['precision']} takes amplitude estimation {flipped} million "
        f"qubits by single flips, or {swept} million by sweeps. A classical time average takes "
        f"{two_digits(classical / HOUR)} hours"
    ) in STUDIES
    exact = [row for row in rows if row["elimination_seconds"]][-1]
    assert (
        f"Up to {exact['size']:g} × {exact['size']:g}, variable elimination gives the exact mean "
        f"in at most {two_digits(exact['elimination_seconds'])} s"
    ) in STUDIES
    assert all(row["break_even_sides"].startswith("classical time average") for row in rows)


def test_the_machine_that_learns_digits():
    found = stored("digits")
    flips, sweeps = found["flip"], found["sweep"]
    rivals = sweeps["rival_seconds"]
    assert flips["classical_wins"]
    assert sweeps["classical_wins"]
    milliseconds = two_digits(1000 * rivals["classical mixing, measured"])
    assert f"take {on_a_machine(sweeps)} by sweeps, against {milliseconds} ms" in STUDIES
    assert [strategy.split(",")[0] for strategy in sweeps["strategies"]] == ["anneal"] * 4
    carrying = rivals["this paper, classical memory"] / sweeps["seconds"]
    assert f"would take over {carrying // 1e5 * 1e5:,.0f} times as long" in STUDIES
    assert (
        f"take {two_digits(sweeps['t'] / flips['t'])} times fewer T gates, and "
        f"{two_digits(flips['seconds'] / HOUR)} hours. That rests on an {flips['label']} gap"
    ) in STUDIES


def test_carrying_pays_only_for_concentrated_distributions():
    rows = rows_of("no-temperature")
    assert {row["states"] for row in rows} == {"2^40"}
    for row in rows:
        pays = row["f"] < 2**10 and row["position"] >= row["break_even_length"]
        assert row["best_quantum"].startswith("this paper") == pays
    late = [row for row in rows if row["f"] >= 2**10 and row["position"] == 1000]
    assert {row["best_quantum"] for row in late} == {"amplification from uniform"}
    lengths = {row["f"]: row["break_even_length"] for row in rows}
    assert (
        f"from the {lengths[8]:g}th chain of a sequence at f = 8 and from the {lengths[128]:g}th "
        "at f = 128"
    ) in STUDIES
    lead = min(row["best_quantum_seconds"] / row["classical_seconds"] for row in rows)
    assert f"by a factor of over {lead // 1000 * 1000:,.0f}." in STUDIES
    # Where there is a temperature, cooling afresh is the cheaper.
    cooled, carried = (
        leading_number(cells("boltzmann-machine", f"{name} | quantum")[0])
        for name in ("quantum simulated annealing", "sample carrying")
    )
    assert cooled < carried


def test_the_learners():
    def calls(report, method):
        return leading_number(cells(report, method)[0])

    def time(report, method):
        number, unit = cells(report, method)[-1].split()
        return float(number), unit

    machine, agent = "boltzmann-machine", "projective-simulation"
    (best, unit), (listing, small) = (
        time(machine, name) for name in ("the best route", "enumeration")
    )
    assert small == "µs"
    assert f"takes {best:.0f} {unit}, against {listing / 1000:.1f} ms for enumeration" in STUDIES
    ratio = calls(machine, "paper") / calls(machine, "best (this job)")
    assert f"takes {two_digits(ratio)} times the walk calls. | | [Projective" in STUDIES
    afresh, mixing = time(agent, "amplitude amplification"), time(agent, "plain MCMC")
    assert "takes {:.0f} {}, against {:.0f} {} of".format(*afresh, *mixing) in STUDIES
    ratio = calls(agent, "sample carrying | quantum") / calls(agent, "the best route | quantum")
    assert f"carrying samples takes {two_digits(ratio)} times the walk calls" in STUDIES


def test_textbook_against_tuned():
    rows = {(r["gap"], r["error"], r["method"]): r for r in rows_of("textbook-against-tuned")}
    pairs = [(row, rows[*key[:2], "textbook"]) for key, row in rows.items() if key[2] == "tuned"]
    savings = [textbook["walk_calls"] / tuned["walk_calls"] for tuned, textbook in pairs]
    qubits = max(textbook["logical_qubits"] - tuned["logical_qubits"] for tuned, textbook in pairs)
    assert (
        f"a factor of {min(savings):.1f} to {max(savings):.1f} in walk calls, and up to {qubits:g} "
        "logical qubits"
    ) in STUDIES
    dearer = max(
        row["walk_calls"] / rows[gap, 1e-3, method]["walk_calls"]
        for (gap, _, method), row in rows.items()
    )
    assert f"costs at most {dearer - 1:.0%} more" in STUDIES


def test_the_papers_headline():
    found = stored("headline")
    for exponent in found["exponents"].values():
        assert f"| {exponent:.3f} |".replace("-", "−") in STUDIES
    for curve in "K, f known", "K, f unknown":
        heavy, _ = max(found["curves"][curve], key=lambda point: point[1])
        assert heavy**2 == found["states"]
