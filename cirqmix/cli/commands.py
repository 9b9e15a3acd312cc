"""One function for each command."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cirqmix.chains.chain import Chain
from cirqmix.chains.ising import IsingModel
from cirqmix.chains.loading import chain_at, read
from cirqmix.errors import InputError
from cirqmix.reports import tables
from cirqmix.reports.documents import document, inspection

_PREPARATION = ("error", "method", "known", "gap", "overlap", "start")
_PROTOCOL = ("error", "method", "known", "eta", "failure", "memory")
_DESCRIPTION = ("states", "f", "marked_count", "marked_weight", "walk_toffoli", "walk_qubits")


class _Inputs:
    """Reads every input at once, but makes a model's chains only as they are needed."""

    def __init__(self, arguments: Namespace) -> None:
        self._acceptance = arguments.acceptance
        self.sources = [
            read(name, arguments.kind, expect_model=arguments.beta is not None)
            for name in arguments.inputs
        ]
        self._pairs = [(s, beta) for s in self.sources for beta in _betas(s, arguments)]

    def __len__(self) -> int:
        return len(self._pairs)

    def chains(self) -> Iterator[Chain]:
        return (chain_at(source, beta, self._acceptance) for source, beta in self._pairs)

    def with_progress(self) -> Iterator[Chain]:
        for index, chain in enumerate(self.chains(), 1):
            _progress(index, len(self), chain.name)
            yield chain


def _betas(source: Chain | IsingModel, arguments: Namespace) -> list[float | None]:
    if arguments.beta is None:
        return [None]
    start, stop, count = arguments.beta
    if count is None and isinstance(source, IsingModel):
        eta = float(min(getattr(arguments, "eta", 0.5), 2))
        return list(source.schedule(start, stop, eta=eta))
    return (
        [start] if start == stop and count == 1 else np.linspace(start, stop, count or 2).tolist()
    )


def _options(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def _tell(message: str) -> None:
    print(tables.printable(message), file=sys.stderr, flush=True)


def _progress(index: int, count: int, name: str) -> None:
    if count > 1:
        _tell(f"[{index}/{count}] {name}")


def _show(arguments: Namespace, content: dict[str, Any], as_text: Callable[[Any], str]) -> None:
    print(json.dumps(document(**content), allow_nan=False) if arguments.json else as_text(content))


def inspect(arguments: Namespace) -> None:
    inputs = _Inputs(arguments)
    sources = inputs.sources if arguments.beta is None else inputs.with_progress()
    _show(arguments, {"chains": [inspection(source) for source in sources]}, tables.inspection_text)


def sample(arguments: Namespace) -> None:
    from cirqmix.protocols.job import Job

    inputs = _Inputs(arguments)
    job = Job(
        inputs.chains,
        _options(arguments, *_PROTOCOL, "engine", "seed"),
        _options(arguments, "copies", "marked", "gap", "overlap", "start"),
        arguments.checkpoint,
    )
    labels, steps = next(inputs.chains()).labels, []
    for index, step in enumerate(job.steps(), 1):
        _progress(index, len(inputs), f"{step['name']}: done on the {step['engine']} engine")
        for note in step["notes"]:
            _tell(f"note: {note}")
        if arguments.json:
            steps.append(step)
        else:
            print(tables.step_text(step, labels, float(arguments.error)), flush=True)
    content = {"options": job.sampler.checkpoint()["options"], "steps": steps}
    _show(arguments, content, lambda _: f"seed: {job.sampler.seed}")


def estimate(arguments: Namespace) -> None:
    inputs = _Inputs(arguments)
    if not inputs and (arguments.beta or arguments.kind):
        raise InputError("--beta and --kind belong to an INPUT. Give one, or leave them out.")
    if not inputs and not arguments.symbolic and None in (arguments.states, arguments.gap):
        raise InputError("give an INPUT, or describe a chain with --states and --gap.")
    from cirqmix.estimates.formulas import general_formulas
    from cirqmix.estimates.job import estimate as estimate_job

    options = _options(arguments, *_PREPARATION, *_PROTOCOL, *_DESCRIPTION)
    options |= _options(arguments, "copies", "marked", "compilation", "angle_bits", "mid_sequence")
    if not inputs and None in (arguments.states, arguments.gap):
        content = general_formulas(None, False, options).to_dict()
    else:
        content = estimate_job(inputs.with_progress() if inputs else None, **options).to_dict()
        if arguments.symbolic:
            first = next(inputs.chains(), None)
            general = general_formulas(first, len(inputs) > 1, options).to_dict()
            content["formulas"] = general["formulas"]
            content["notes"] += general["notes"]
    _show(arguments, content, tables.estimate_text)


def export(arguments: Namespace) -> None:
    inputs, out = _Inputs(arguments), arguments.out
    if len(inputs) > 1:
        raise InputError("a circuit is for one chain. Give one beta, not a schedule.")
    if out.suffix.lower() != ".json" or out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out}: --out must name a .json file in a folder that exists.")
    if out.exists() and out.resolve() == Path(arguments.inputs[0]).resolve():
        raise InputError(f"{out} is the input. Write the circuit to another file.")
    (chain,) = inputs.chains()
    from cirqmix.protocols.preparation import heralded_preparation
    from cirqmix.reports.export import sampling_circuit, write_cirq_json

    bloq = heralded_preparation(chain, **_options(arguments, *_PREPARATION, "compilation"))
    circuit = sampling_circuit(bloq)
    write_cirq_json(circuit, out)
    content = {
        "out": str(out),
        "qubits": len(circuit.all_qubits()),
        "operations": sum(map(len, circuit)),
        "walk_calls": bloq.plan.walk_calls,
    }
    _show(arguments, content, tables.export_text)
