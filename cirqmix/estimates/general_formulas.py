"""The formulas of a job's general case, for `--symbolic`."""

import math
from typing import Any

import attrs
import sympy

from cirqmix.bloqs import IsingWalk, SweepWalk
from cirqmix.chains.chain import Chain
from cirqmix.estimates.counting import Counter
from cirqmix.estimates.estimate import estimate
from cirqmix.estimates.result import Estimate
from cirqmix.models.energies.terms import TermEnergy, of_terms
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.moves.proposals.proposal_move import proposal_move
from cirqmix.models.moves.single_flip.on_pairs import takes_ising_walk
from cirqmix.models.moves.sweep.move import sweeps
from cirqmix.plans.term_field import MAX_ROW_ORDER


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
    has_circuit = is_ising or sweeps(chain) or proposal_move(chain) or options["walk"] is not None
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
        has_pairs = of_terms(chain.model).order <= 2
        note += " walk_toffoli and walk_qubits are for odd whole " + (
            "couplings and no fields." if has_pairs else "weights."
        )
        general = attrs.evolve(general, formulas=_ising_formulas(chain) | general.formulas)
    elif sweeps(chain) and options["walk"] is None:
        note += (
            " walk_toffoli and walk_qubits are for a lattice with couplings of one size and no "
            "fields. The formulas take the Chebyshev filter, which is about twice as dear as the "
            "alternating one that the job's own figures take."
        )
        general = attrs.evolve(general, formulas=_sweep_formulas() | general.formulas)
    elif "walk_toffoli" not in symbols:
        note += " They take the table as dense."
    return attrs.evolve(general, notes=[*general.notes, note])


def _ising_formulas(chain: IsingChain) -> dict[str, Any]:
    model = of_terms(chain.model)
    names = ["spins", "weight_bits", "angle_bits", "beta"]
    shape: dict[str, Any] = {"degree": None}
    if model.order <= 2:
        names += ["degree"] * (2 * model.degree < model.spins)
    elif _has_all_sets(model):
        shape["order"] = model.order
    else:
        names += ["degree", "order", "terms"]
    walk = IsingWalk.symbolic(**shape | {name: _symbol(name) for name in names})
    counts = Counter().count(walk, rotation_cost=0)
    return {"walk_toffoli": counts.toffoli, "walk_qubits": counts.qubits}


def _has_all_sets(model: TermEnergy) -> bool:
    """Whether its terms are all the sets of spins of one size, and nothing else."""
    orders = model._terms.orders
    is_full = len(orders) == math.comb(model.spins, model.order) and orders.min() == model.order
    return is_full and model.order <= MAX_ROW_ORDER


def _sweep_formulas() -> dict[str, Any]:
    walk = SweepWalk.symbolic(**{name: _symbol(name) for name in ("spins", "degree", "angle_bits")})
    counts = Counter().count(walk, rotation_cost=0)
    return {"walk_toffoli": counts.toffoli, "walk_qubits": counts.qubits}
