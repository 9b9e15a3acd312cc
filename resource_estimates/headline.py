"""The paper's headline from simulated runs: reflections against K and N, calls against the gap.

The chains are single-flip walks on n spins, of which n - k sit in a strong field. Nearly all of
pi then lies evenly on K = 2^k of the N = 2^n states, and f(pi) is within 5% of sqrt(K).
"""

import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import cirqmix

COPIES = 2000
SEEDS = 24
PROFILE_SPINS = 14


def concentrated(spins: int, free: int) -> cirqmix.Chain:
    return cirqmix.IsingModel({}, [-6.0] * (spins - free) + [0.0] * free).chain(1)


def combined(spins: int, free: int, *, known: bool) -> float:
    """Reflections a copy, for the combined algorithm from samples of an earlier run."""
    chain = concentrated(spins, free)
    # The earlier run starts from a likely state, which only makes it quick.
    seeds = cirqmix.Sampler(seed=0, known=True).step(chain, SEEDS, start=0).samples
    run = cirqmix.prepare(chain, seeds, copies=COPIES, known=known, seed=1)
    assert run.succeeded
    return run.reflections / COPIES


def from_uniform(spins: int) -> float:
    """The same from uniform alone, at its own worst case, K = 1."""
    (step,) = cirqmix.sample(concentrated(spins, 0), copies=COPIES, known=True, seed=1)
    return step.reflections / COPIES


def calls_at(holding: float) -> tuple[float, float]:
    chain = concentrated(10, 5).lazy(holding)
    (step,) = cirqmix.sample(chain, copies=COPIES, known=True, seed=1)
    return chain.gap, step.walk_calls / COPIES


def exponent(xs: list[float], ys: list[float]) -> float:
    return round(float(np.polyfit(np.log(xs), np.log(ys), 1)[0]), 3)


def measure(
    profile_spins: int = PROFILE_SPINS, most_spins: int = 20, most_uniform_spins: int = 16
) -> dict:
    frees = range(profile_spins + 1)
    sizes, uniform_sizes = range(8, most_spins + 1, 2), range(8, most_uniform_spins + 1, 2)
    gaps, calls = zip(*(calls_at(1 - 10.0**-k) for k in range(1, 8)), strict=True)
    curves = {
        "K, f known": {2**k: combined(profile_spins, k, known=True) for k in frees},
        "K, f unknown": {2**k: combined(profile_spins, k, known=False) for k in frees},
        "N, combined": {2**n: combined(n, n // 2, known=True) for n in sizes},
        "N, uniform alone": {2**n: from_uniform(n) for n in uniform_sizes},
        "gap": dict(zip(gaps, calls, strict=True)),
    }
    fitted = ("N, combined", "N, uniform alone", "gap")
    return {
        "states": 2**profile_spins,
        "curves": {name: list(curve.items()) for name, curve in curves.items()},
        "exponents": {name: exponent(*zip(*curves[name].items(), strict=True)) for name in fitted},
    }


def plot(results: dict, path: Path) -> None:
    figure = Figure(figsize=(11, 3.5), layout="constrained")
    profile, scaling, slowing = figure.subplots(1, 3)
    curves = {name: np.transpose(points) for name, points in results["curves"].items()}
    states, exponents = results["states"], results["exponents"]
    heavy = curves["K, f known"][0]
    profile.loglog(*curves["K, f known"], "o-", label="f(π) known")
    profile.loglog(*curves["K, f unknown"], "s-", label="f(π) unknown")
    profile.loglog(heavy, np.minimum(heavy, states / heavy) ** 0.5, "k:", label="min(√K, √(N/K))")
    profile.set(xlabel=f"K, of N = {states:,} states", ylabel="reflections a copy")
    for name in ("N, combined", "N, uniform alone"):
        scaling.loglog(*curves[name], "o-", label=f"{name[3:]}: slope {exponents[name]:.2f}")
    scaling.set_ylim(top=4 * curves["N, uniform alone"][1].max())
    scaling.set(xlabel="N, at each method's worst K", ylabel="reflections a copy")
    slowing.loglog(*curves["gap"], "o-", label=f"slope {exponents['gap']:.2f}")
    slowing.set(xlabel="gap", ylabel="walk calls a copy")
    corners = {profile: "lower center", scaling: "upper left", slowing: "upper right"}
    for axes, corner in corners.items():
        axes.legend(frameon=False, loc=corner)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=90, metadata={"Software": None})


def write(folder: Path) -> None:
    results = measure()
    (folder / "headline.json").write_text(json.dumps({"format_version": 1, **results}) + "\n")
    plot(results, folder / "headline.png")


if __name__ == "__main__":
    write(Path(__file__).parent / "reports")
