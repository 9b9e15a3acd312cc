"""`inspect` of a long edge list and of long trajectories: python -m tests.benchmarks.reading"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

PEER = """
import sys
import numpy as np, pandas as pd
from scipy import sparse
from scipy.sparse.linalg import eigsh

edges = pd.read_csv(sys.argv[1], sep=" ", header=None)
states = int(max(edges[0].max(), edges[1].max())) + 1
weights = sparse.csr_array((edges[2], (edges[0], edges[1])), (states, states))
weights = weights + weights.T
scale = sparse.diags_array(weights.sum(axis=1) ** -0.5)
moduli = np.abs(eigsh(scale @ weights @ scale, k=2, tol=1e-7, return_eigenvectors=False))
print(1 - moduli.min())
"""


def write_edges(path, lines, states):
    """A ring, so that the graph is connected, and distinct random chords."""
    rng = np.random.default_rng(0)
    chords = rng.choice(states * (states // 2 - 2), lines - states, replace=False)
    sources = np.append(np.arange(states), chords % states)
    targets = (sources + np.append(np.ones(states, int), 2 + chords // states)) % states
    edges = np.column_stack([sources, targets, rng.uniform(0.5, 2, lines)])
    np.savetxt(path, edges, "%d %d %.6f")


def _run(*arguments):
    """The output, the CPU seconds and the peak resident megabytes of a Python process."""
    command = [sys.executable, *arguments]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def long_edge_list(lines=10**6, states=200_000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph.edgelist"
        write_edges(path, lines, states)
        commands = ("-m", "cirqmix", "inspect", path, "--json"), ("-c", PEER, path)
        runs = [[_run(*command) for command in commands] for _ in range(5)]
    ours, theirs = (output for output, *_ in runs[0])
    costs = np.median([[cost for _, *cost in pair] for pair in runs], axis=0)
    (seconds, memory), (peer_seconds, peer_memory) = costs
    gap = json.loads(ours)["chains"][0]["gap"]
    np.testing.assert_allclose(gap, float(theirs), rtol=1e-6)
    print(
        f"inspect of {lines:,} edges on {states:,} nodes: {seconds:.3g} s of CPU and {memory:.0f} "
        f"MB, beside {peer_seconds:.3g} s and {peer_memory:.0f} MB for pandas and SciPy: "
        f"{seconds / peer_seconds:.2g} times as long, both with the gap {gap:.6g}"
    )


def write_trajectory(path, style, size):
    """A walk on a ring of 100 states, written in parts so that this process stays small."""
    rng, state, step = np.random.default_rng(0), 0, 0
    with path.open("w") as file:
        file.write(",state\n" * ("step" in style))
        while file.tell() < size:
            states = ((state + rng.integers(-1, 2, 50_000).cumsum()) % 100).tolist()
            file.writelines(style.format(s, step=t) for t, s in enumerate(states, step))
            state, step = states[-1], step + len(states)


def long_trajectory(size=56 * 10**6):
    styles = {"a state a line": "{}\n", "one line": "{} ", "with pandas' index": "{step},{}\n"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trajectory.txt"
        for title, style in styles.items():
            write_trajectory(path, style, size)
            _, seconds, memory = _run("-m", "cirqmix", "inspect", path, "--kind", "trajectory")
            megabytes = path.stat().st_size / 1e6
            print(
                f"inspect of a trajectory of {megabytes:.0f} MB, {title}: {seconds:.3g} s of CPU "
                f"and {memory:.0f} MB, {memory / megabytes:.2g} times its size"
            )


if __name__ == "__main__":
    long_edge_list()
    long_trajectory()
