"""Writes a circuit that Cirq alone can read and run."""

import os
import tempfile
from pathlib import Path

import cirq
from qualtran import Bloq

from cirqmix.engines.circuit import to_cirq


def sampling_circuit(preparation: Bloq) -> cirq.Circuit:
    """The preparation's gates and heralds, and then a measurement of the state's index."""
    unrolled = to_cirq(preparation)
    readout = cirq.measure(*unrolled.registers["system"], key="sample")
    return unrolled.circuit + cirq.Circuit(readout)


def write_cirq_json(circuit: cirq.Circuit, path: Path) -> None:
    """Write in one move, so that a failure leaves an older file as it was."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / "circuit.json"
        draft.write_text(cirq.to_json(circuit, indent=None, separators=(",", ":")) or "")
        os.replace(draft, path)
