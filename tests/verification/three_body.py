"""Metropolis on a ring of four spins with E = -sum_j s_j s_(j+1) s_(j+2)."""

import itertools

import attrs
import numpy as np
from qualtran import Bloq, CtrlSpec, Signature
from qualtran.bloqs.basic_gates import CNOT, Hadamard, Ry, XGate
from qualtran.bloqs.reflections.reflection_using_prepare import ReflectionUsingPrepare

import cirqmix

BETA = 0.3


def chain():
    spins = np.array(list(itertools.product([1, -1], repeat=4)))
    energy = -(spins * np.roll(spins, 1, 1) * np.roll(spins, 2, 1)).sum(1)
    matrix = np.zeros((16, 16))
    for x, bit in itertools.product(range(16), [1, 2, 4, 8]):
        matrix[x, x ^ bit] = min(1, np.exp(-BETA * (energy[x ^ bit] - energy[x]))) / 4
    return cirqmix.Chain(matrix + np.diag(1 - matrix.sum(1)), name="three-body ring")


def add_if(bb, qubits, gate, target, conditions):
    """Apply a gate where some qubits have given values."""
    controlled = gate.controlled(CtrlSpec(cvs=list(conditions.values())))
    held, qubits[target] = bb.add(
        controlled, ctrl=[qubits[k] for k in conditions], q=qubits[target]
    )
    qubits.update(zip(conditions, held, strict=True))


@attrs.frozen
class OnQubits(Bloq):
    signature = Signature.build(system=4, coin=3)

    def build_composite_bloq(self, bb, system, coin):
        q = dict(
            zip(
                [0, 1, 2, 3, "high", "low", "reject"],
                [*bb.split(system), *bb.split(coin)],
                strict=True,
            )
        )
        self.add_gates(bb, q)
        wires = list(q.values())
        return {"system": bb.join(wires[:4]), "coin": bb.join(wires[4:])}


class Toss(OnQubits):
    """Picks a spin, and turns `reject` by the rise in energy."""

    def add_gates(self, bb, q):
        for name in "high", "low":
            q[name] = bb.add(Hadamard(), q=q[name])
        terms = [f"term{j}" for j in range(4)]
        q.update((term, bb.allocate(1)) for term in terms)
        self.toggle_terms(bb, q)
        for spin in range(4):
            own = [terms[spin - k] for k in range(3)]
            chosen = {"high": spin >> 1, "low": spin & 1}
            for broken in (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1):
                angle = 2 * np.arccos(np.exp(-BETA * (3 - 2 * sum(broken))))
                add_if(bb, q, Ry(angle), "reject", chosen | dict(zip(own, broken, strict=True)))
        self.toggle_terms(bb, q)
        for term in terms:
            bb.free(q.pop(term))

    def toggle_terms(self, bb, q):
        for j, k in itertools.product(range(4), range(3)):
            spin, term = (j + k) % 4, f"term{j}"
            q[spin], q[term] = bb.add(CNOT(), ctrl=q[spin], target=q[term])


class Flip(OnQubits):
    def add_gates(self, bb, q):
        for spin in range(4):
            add_if(bb, q, XGate(), spin, {"high": spin >> 1, "low": spin & 1, "reject": 0})


@attrs.frozen
class ThreeBodyWalk(Bloq):
    signature = Signature.build(system=4, coin=3)

    def build_composite_bloq(self, bb, system, coin):
        reflection = ReflectionUsingPrepare.reflection_around_zero([3], global_phase=-1)
        coin = bb.add(reflection, reg0_=coin)
        for part in Toss(), Flip(), Toss().adjoint():
            system, coin = bb.add(part, system=system, coin=coin)
        return {"system": system, "coin": coin}
