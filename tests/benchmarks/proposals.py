"""The quantum proposal's evolution beside qsim, and a gap at 18 spins."""

import functools
import time
import timeit
import tracemalloc

import cirq
import numpy as np

import cirqmix
from cirqmix.chains.measuring import Measuring
from cirqmix.models.moves.proposals.evolving import Evolver

GLASS = "sk:n={},seed=1,couplings=gaussian,fields=1,normalized=true"


def as_circuit(plan, qubits):
    """With two-qubit gates for the pairs, which suits qsim better than CNOTs and phases."""
    mixer = [cirq.rx(2 * plan.mixing).on_each(qubits)]
    phases = [
        (cirq.Z, cirq.ZZ)[len(term) - 1](*(qubits[spin] for spin in term))
        ** (2 * plan.angle * weight / np.pi)
        for term, weight in zip(plan.terms.members, plan.terms.weights, strict=True)
    ]
    return cirq.Circuit(mixer, *[phases, mixer] * (plan.steps - 1))


def evolution(spins=20):
    """CPU seconds on one thread, in single precision. qsim gets the best of its gate fusions."""
    import qsimcirq

    chain = cirqmix.load(GLASS.format(spins), beta=4, move="quantum")
    plan, qubits = chain.move.evolution(chain.model), cirq.LineQubit.range(spins)
    circuit, results = qsimcirq.QSimCircuit(as_circuit(plan, qubits)), {}

    def ours():
        results["cirqmix"] = next(Evolver(plan, np.float32).rows([0]))

    def theirs(fused):
        options = qsimcirq.QSimOptions(max_fused_gate_size=fused, cpu_threads=1)
        state = qsimcirq.QSimSimulator(options).simulate(circuit).final_state_vector
        results["qsim"] = abs(state) ** 2

    def seconds(work, repeats):
        return float(
            np.median(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeats))
        )

    own = seconds(ours, 5)
    peer = {fused: seconds(functools.partial(theirs, fused), 1) for fused in (2, 3, 4, 5)}
    assert abs(results["cirqmix"] - results["qsim"]).sum() < 1e-2
    shown = ", ".join(f"{time:.2f} s fusing {fused}" for fused, time in peer.items())
    print(f"{spins} spins: cirqmix {own:.2f} s, qsim {shown}: {min(peer.values()) / own:.1f}x")


def low_state_gap(spins=18):
    chain = cirqmix.load(GLASS.format(spins), beta=4, move="quantum")
    tracemalloc.start()
    start, gap = time.process_time(), chain.find_gap(Measuring()).gap
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{spins} spins: {gap.value:.3g} from {gap.method}, {seconds:.1f} s, {peak / 1e6:.0f} MB")
