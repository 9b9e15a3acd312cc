"""Compares the gates that are run with those that are counted."""

import functools
from collections import Counter

import cirq
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import QECGatesCost, get_cost_value

from cirqmix.estimates.counting import count
from cirqmix.gates.blocks import CircuitBlock
from cirqmix.verification.result import Row

_TOFFOLIS, _TURNS = "Toffolis", "T gates and rotations"


def _executed(whole: CircuitBlock) -> Counter[str]:
    @functools.cache
    def tally(block: CircuitBlock) -> Counter[str]:
        total: Counter[str] = Counter()
        for callee, times in Counter(callee for callee, _ in block.calls).items():
            total.update({kind: times * n for kind, n in tally(callee).items()})
        # An And is undone by a measurement, for which the simulation has a Toffoli.
        is_free = isinstance(block.bloq, And) and block.bloq.uncompute
        for gate, qubits in () if is_free else block.gates:
            if gate in (cirq.CCX, cirq.CSWAP):
                total[_TOFFOLIS] += 1
            elif qubits and not cirq.has_stabilizer_effect(gate):
                total[_TURNS] += 1
        return total

    return tally(whole)


def count_rows(blocks: list[CircuitBlock]) -> list[Row]:
    """The details are those of the block that is furthest off, or else of the first."""
    pairs: dict[str, list[tuple[int, int]]] = {_TOFFOLIS: [], _TURNS: [], "qubits": []}
    for block in blocks:
        run, counted = _executed(block), count(block.bloq)
        single_t = get_cost_value(block.bloq, QECGatesCost()).t
        pairs[_TOFFOLIS].append((run[_TOFFOLIS], int(counted.toffoli)))
        pairs[_TURNS].append((run[_TURNS], int(counted.rotations + single_t)))
        pairs["qubits"].append((block.width, int(counted.qubits)))
    rows = []
    for kind, found in pairs.items():
        # The qubits of a controlled Bloq are counted by a bound.
        is_bound = kind == "qubits"
        gaps = [max(used - said, 0) if is_bound else abs(used - said) for used, said in found]
        used, said = found[gaps.index(max(gaps))]
        check = "no more qubits than counted" if is_bound else f"{kind} run as counted"
        rows.append(Row(check, max(gaps), 0, "all", f"{used:,} in the circuit, {said:,} counted"))
    return rows
