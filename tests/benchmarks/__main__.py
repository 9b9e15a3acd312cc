"""Times cirqmix beside its peers: python -m tests.benchmarks [NAME ...]

Times are the median of five runs, and a run of minutes is made once. Memory is the peak that
a run allocates, or for a command its largest resident size.
"""

import functools
import os
import subprocess
import sys
import time
import timeit
import tracemalloc

import numpy as np
from scipy import sparse

import cirqmix
from tests import reference
from tests.benchmarks.composed import easy_models, hard_models
from tests.benchmarks.many_body import all_triples, term_kernels, term_verification
from tests.benchmarks.monte_carlo import kernel
from tests.benchmarks.proposals import evolution, low_state_gap
from tests.benchmarks.reading import long_edge_list, long_trajectory
from tests.benchmarks.sparse_simulator import local_field_seconds
from tests.benchmarks.tempering import tempering
from tests.peers import HiperwalkSzegedy, full_state_distribution

RUNS = 5


def medians(*works, repeats=RUNS):
    """The seconds of each. They take turns, so that a slow spell of the machine meets them all."""
    times = [[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)]
    return np.median(times, axis=0)


def warmed_up(work):
    """The result, and the peak megabytes of a second run."""
    result = work()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, peak / 1e6


def compare(title, ours, theirs, repeats=RUNS):
    (mine, memory), (peer, peer_memory) = map(warmed_up, (ours, theirs))
    np.testing.assert_allclose(mine, peer, atol=1e-9)
    seconds, peer_seconds = medians(ours, theirs, repeats=repeats)
    print(
        f"{title}: {seconds:.3g} s and {memory:.3g} MB, beside {peer_seconds:.3g} s and "
        f"{peer_memory:.3g} MB: {peer_seconds / seconds:.3g}x"
    )


def command(*arguments):
    """The seconds and the peak resident megabytes of a Python process."""
    begun = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *arguments], **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - begun, usage.ru_maxrss / 1e3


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
        )


def dense_walk():
    matrix, _ = reference.random_chain(2048, 0)
    chain, start = cirqmix.Chain(matrix), np.eye(1, 2048)[0]
    compare(
        "300 steps, dense, N = 2,048, beside all N^2 amplitudes",
        lambda: cirqmix.walk_distribution(chain, start, 300),
        lambda: full_state_distribution(matrix, start, 300),
    )


def ising_product():
    chain = cirqmix.load("sk:n=20,seed=1", beta=0.3)
    roots = chain.matrix.sqrt()
    table, operator = sparse.csr_array(roots * roots.T), chain.laplacian
    vector = np.random.default_rng(0).normal(size=2**20)

    def ten_times(multiply):
        # As in a filter, where one product follows another and finds the caches warm.
        return functools.reduce(lambda term, _: multiply(term), range(10), vector)

    compare(
        "ten products with D, 20 spins, beside SciPy CSR",
        lambda: ten_times(lambda term: operator.combine(term, 1, -1)),
        lambda: ten_times(table.dot),
    )
    own = operator._inverse_roots.nbytes
    stored = sum(part.nbytes for part in (table.data, table.indices, table.indptr))
    print(f"  stored: {own / 1e6:.3g} MB and {stored / 1e6:.3g} MB")
    stream = np.ones(2**25)
    (seconds,) = medians(lambda: np.add(stream, 1, out=stream))
    print(f"  memory bandwidth, one core: {2 * stream.nbytes / seconds / 1e9:.3g} GB/s")


def _once(line):
    print("{}: {:.3g} s, {:.0f} MB".format(line, *command("-m", "cirqmix", *line.split())))


def large_scan():
    _once("sample ring:n=20 --beta 0:0.6:7 --copies 100 --seed 1")


def large_ramp():
    _once("sample ring:n=20 --beta 0.6 --route ramp --copies 100 --seed 1")


def large_anneal():
    _once("sample ring:n=24 --beta 0.3 --route anneal --copies 100 --seed 1")


def sparse_simulator():
    times = local_field_seconds()
    peer = times.pop("call_classically")
    for title, ours in times.items():
        print(
            f"256-spin local field, {title}: {ours:.3g} s, beside {peer:.3g} s: {peer / ours:.3g}x"
        )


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
        works = (
            lambda chain=chain, bloq=bloq: CirqEngine().run(Preparing(chain, bloq.plan)).state,
            lambda bloq=bloq: run_dense(bloq),
        )
        states = []
        seconds, plain_seconds = medians(
            *(lambda work=work, states=states: states.append(work()) for work in works),
            repeats=RUNS if jumps > 0.01 else 1,
        )
        np.testing.assert_allclose(*(s / np.linalg.norm(s) for s in states[:2]), atol=1e-9)
        print(
            f"Cirq, 16 states, gap {chain.gap:.2g}, {bloq.plan.walk_calls} calls: {seconds:.3g} s, "
            f"beside {plain_seconds:.3g} s gate by gate: {plain_seconds / seconds:.3g}x"
        )


def start_up():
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
        seconds, base = medians(
            functools.partial(command, "-m", "cirqmix", *line.split()),
            functools.partial(command, "-c", "import qualtran"),
        )
        print(f"{line}: {seconds:.3g} s, beside {base:.3g} s for Qualtran: {seconds / base:.2f}x")


def long_sequence():
    def seconds(betas):
        line = f"estimate ring:n=8 --beta {betas} --copies 20"
        return command("-m", "cirqmix", *line.split())[0]

    one = np.median([seconds(1) for _ in range(RUNS)])
    many, most = seconds("0.1:1:200"), seconds("0.1:1:2000")
    print(f"estimate of 200 rings: {many:.3g} s, beside {one:.3g} s for one: {many / one:.3g}x")
    print(f"estimate of 2,000 rings: {most:.3g} s: {most / many:.3g}x the 200")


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
        (_, memory), (_, more_memory) = map(warmed_up, (small, large))
        seconds, more_seconds = medians(small, large, repeats=1)
        print(f"{title}: time {more_seconds / seconds:.1f}x, memory {more_memory / memory:.1f}x")


# The commands come first: a child's peak memory would otherwise include this process's.
BENCHMARKS = (
    start_up,
    long_sequence,
    large_scan,
    large_ramp,
    large_anneal,
    long_edge_list,
    long_trajectory,
    kernel,
    tempering,
    sparse_simulator,
    sparse_walk,
    dense_walk,
    ising_product,
    evolution,
    low_state_gap,
    cirq_preparation,
    growth,
    hard_models,
    easy_models,
    term_kernels,
    all_triples,
    term_verification,
)

if __name__ == "__main__":
    for benchmark in BENCHMARKS:
        if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            benchmark()
