"""The formulas of a job's general case, for `--symbolic`."""

from typing import Any

import attrs
import sympy

from cirqmix.bloqs import IsingWalk
from cirqmix.chains.chain import Chain
from cirqmix.estimates.counting import Counter
from cirqmix.estimates.estimate import estimate
from cirqmix.estimates.result import Estimate
from cirqmix.models.energies.pairs import pairwise
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.moves.proposals.proposal_move import proposal_move
from cirqmix.models.moves.single_flip.on_pairs import takes_ising_walk


def _symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, positive=True)


def general_formulas(chain: Chain | None, in_sequence: bool, options: dict[str, Any]) -> Estimate:
    """The estimate of the same kind of job, with symbols for the figures that describe a chain."""
    described = chain is None and options["states"] is not None
    in_sequence |= options["mid_sequence"] or (options["f"] is not None and chain is None)
    in_sequence |= described and options["overlap"] is None
    is_ising = takes_ising_walk(chain) and options["walk"] is None
    symbols = ["states", "gap", "error"]
    symbols += ["f"] * (options["f"] is not None) if in_sequence else ["overlap"]
    if options["marked"] or options["marked_count"]:
        symbols += ["marked_count", "marked_weight"]
    has_circuit = is_ising or proposal_move(chain) or options["walk"] is not None
    if has_circuit or options["walk_toffoli"] is not None:
        symbols += ["walk_toffoli", "walk_qubits"]
    cleared: dict[str, Any] = dict.fromkeys(
        ["overlap", "f", "start", "marked", "observable", "precision", "walk"]
    ) | {"route": "paper", "tempering": False}
    general = estimate(**(options | cleared | {name: _symbol(name) for name in symbols}))

    note = (
        "The formulas are for the known variant of the paper's route and an error of at most 0.1. "
        "lower_bound is how the least number of reflections scales; its constant is unknown."
    )
    if is_ising and has_temperature(chain):
        note += " walk_toffoli and walk_qubits are for odd whole couplings and no fields."
        general = attrs.evolve(general, formulas=_ising_formulas(chain) | general.formulas)
    elif "walk_toffoli" not in symbols:
        note += " They take the table as dense."
    return attrs.evolve(general, notes=[*general.notes, note])


def _ising_formulas(chain: IsingChain) -> dict[str, Any]:
    is_sparse = 2 * pairwise(chain.model).degree < chain.spins
    names = ("spins", "weight_bits", "angle_bits", "beta")
    walk = IsingWalk.symbolic(
        degree=_symbol("degree") if is_sparse else None, **{name: _symbol(name) for name in names}
    )
    counts = Counter().count(walk, rotation_cost=0)
    return {"walk_toffoli": counts.toffoli, "walk_qubits": counts.qubits}
