"""Times cirqmix beside its peers: python -m tests.benchmarks [NAME ...]

Times are the best of a few runs, after one to warm up. Memory is the peak that a run allocates,
or for a command its largest resident size.
"""

import os
import subprocess
import sys
import time
import tracemalloc

import numpy as np
from scipy import sparse

import cirqmix
from tests import reference
from tests.peers import HiperwalkSzegedy, full_state_distribution


def measure(work, repeats=3):
    """The result, the seconds and the peak megabytes."""
    result = work()
    times = []
    for _ in range(repeats):
        begun = time.perf_counter()
        work()
        times.append(time.perf_counter() - begun)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, min(times), peak / 1e6


def compare(title, ours, theirs, repeats=3):
    (mine, seconds, memory), (peer, peer_seconds, peer_memory) = (
        measure(work, repeats) for work in (ours, theirs)
    )
    print(
        f"{title}: {seconds:.3g} s and {memory:.3g} MB, beside {peer_seconds:.3g} s and "
        f"{peer_memory:.3g} MB: {peer_seconds / seconds:.3g}x, "
        f"largest difference {np.abs(mine - peer).max():.1g}"
    )


def command(*arguments, repeats=1):
    """The seconds and the peak resident megabytes of a Python process."""
    runs = []
    for _ in range(repeats):
        begun = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen([sys.executable, *arguments], **quiet)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, arguments
        runs.append((time.perf_counter() - begun, usage.ru_maxrss / 1e3))
    return min(runs)


def sparse_matrix(states, degree=8):
    rng = np.random.default_rng(0)
    rows = np.tile(np.arange(states), degree // 2)
    columns = np.concatenate(
        [np.roll(np.arange(states), 1), rng.integers(states, size=len(rows) - states)]
    )
    weights = sparse.csr_array((rng.uniform(0.2, 1, len(rows)), (rows, columns)), (states, states))
    weights = weights + weights.T
    return sparse.diags_array(1 / weights.sum(axis=1)) @ weights


def sparse_walk():
    matrix = sparse_matrix(4096)
    chain, peer = cirqmix.Chain(matrix), HiperwalkSzegedy(matrix)
    for kind, start in ("real", np.eye(1, 4096)[0]), ("complex", np.exp(1j * np.arange(4096)) / 64):
        compare(
            f"1,000 steps, sparse, N = 4,096, {kind} start, beside Hiperwalk",
            lambda start=start: cirqmix.walk_distribution(chain, start, 1000),
            lambda start=start: peer.distribution(start, 1000),
            repeats=10,
        )


def dense_walk():
    matrix, _ = reference.random_chain(2048, 0)
    chain, start = cirqmix.Chain(matrix), np.eye(1, 2048)[0]
    compare(
        "300 steps, dense, N = 2,048, beside all N^2 amplitudes",
        lambda: cirqmix.walk_distribution(chain, start, 300),
        lambda: full_state_distribution(matrix, start, 300),
        repeats=1,
    )


def ising_product():
    chain = cirqmix.load("sk:n=20,seed=1", beta=0.3)
    roots = chain.matrix.sqrt()
    table, operator = sparse.csr_array(roots * roots.T), chain.laplacian
    vector = np.random.default_rng(0).normal(size=2**20)
    compare(
        "one product with D, 20 spins, beside SciPy CSR",
        lambda: operator.combine(vector, 1, -1),
        lambda: table @ vector,
        repeats=20,
    )
    own = sum(array.nbytes for array in operator._arrays)
    stored = sum(part.nbytes for part in (table.data, table.indices, table.indptr))
    print(f"  stored: {own / 1e6:.3g} MB and {stored / 1e6:.3g} MB")


def large_scan():
    line = "sample ring:n=20 --beta 0:0.6:7 --copies 100 --seed 1"
    print("{}: {:.3g} s, {:.0f} MB".format(line, *command("-m", "cirqmix", *line.split())))


def cirq_preparation():
    from cirqmix.engines.attempt import Preparing
    from cirqmix.engines.cirq_engine import CirqEngine
    from tests.simulation import run_dense

    weights = np.random.default_rng(0).uniform(0.2, 1, 16)
    for jumps in 0.05, 0.001:
        # Steps along a line, and rare jumps that make the table dense and set the gap.
        proposal = (0.9 if jumps > 0.01 else 0.03) * reference.line_proposal(16) + jumps / 16
        chain = cirqmix.Chain(reference.metropolis(weights, proposal))
        bloq = cirqmix.heralded_preparation(chain)
        timed = []
        for work in (
            lambda chain=chain, bloq=bloq: CirqEngine().run(Preparing(chain, bloq.plan)).state,
            lambda bloq=bloq: run_dense(bloq),
        ):
            begun = time.perf_counter()
            state = work()
            timed.append((state / np.linalg.norm(state), time.perf_counter() - begun))
        (fused, seconds), (plain, plain_seconds) = timed
        print(
            f"Cirq, 16 states, gap {chain.gap:.2g}, {bloq.plan.walk_calls} calls: {seconds:.3g} s, "
            f"beside {plain_seconds:.3g} s gate by gate: {plain_seconds / seconds:.3g}x, "
            f"largest difference {np.abs(fused - plain).max():.1g}"
        )


def start_up():
    base, _ = command("-c", "import qualtran", repeats=3)
    print(f"import qualtran: {base:.3g} s")
    for line in (
        "--help",
        "inspect example:double-well",
        "estimate --states 1024 --gap 1e-20 --overlap 2^-10",
        "estimate ring:n=8 --beta 0.5",
        "estimate sk:n=12,seed=1 --beta 0.5",
        "estimate torus:l=4 --beta 0.4",
        "estimate sk:n=20,seed=1 --beta 0.3",
        "estimate sk:n=256,seed=1 --beta 1 --gap 1e-20 --error 1e-12",
        "estimate torus:l=16 --beta 0.4 --gap 1e-6",
    ):
        seconds, memory = command("-m", "cirqmix", *line.split(), repeats=2)
        print(f"{line}: {seconds:.3g} s, {seconds / base:.2f}x, {memory:.0f} MB")


def growth():
    def walk(states, steps):
        chain = cirqmix.Chain(sparse_matrix(states))
        return lambda: cirqmix.walk_distribution(chain, np.eye(1, states)[0], steps)

    def run(states, copies):
        matrix = sparse_matrix(states)
        return lambda: cirqmix.sample(cirqmix.Chain(matrix), copies=copies, seed=0)

    for title, small, large in (
        ("walk, 10x the nonzeros", walk(4096, 1000), walk(40960, 1000)),
        ("walk, 10x the steps", walk(4096, 1000), walk(4096, 10_000)),
        ("sample, 10x the nonzeros", run(4096, 100), run(40960, 100)),
        ("sample, 10x the copies", run(64, 30_000), run(64, 300_000)),
    ):
        (_, seconds, memory), (_, more_seconds, more_memory) = measure(small, 1), measure(large, 1)
        print(f"{title}: time {more_seconds / seconds:.1f}x, memory {more_memory / memory:.1f}x")


# The commands come first: a child's peak memory would otherwise include this process's.
BENCHMARKS = (
    start_up,
    large_scan,
    sparse_walk,
    dense_walk,
    ising_product,
    cirq_preparation,
    growth,
)

if __name__ == "__main__":
    for benchmark in BENCHMARKS:
        if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            benchmark()
