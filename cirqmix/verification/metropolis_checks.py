"""The checks of a `MetropolisWalk` part by part, for one whose whole step spreads too widely."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from qualtran import Bloq

from cirqmix.bloqs.metropolis.encoding import ArithmeticDecision
from cirqmix.bloqs.metropolis.walk import MetropolisWalk
from cirqmix.chains.chain import Chain
from cirqmix.engines.circuit import check_unrollable
from cirqmix.engines.sparse_engine import mergings
from cirqmix.engines.sparse_gates import Translator, unitary_operations
from cirqmix.engines.sparse_state import Action, CircuitError, Kind, SparseState
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.counting.lowering import lowered
from cirqmix.gates.graphs import register_qubits
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.moves.proposals.proposal_move import MAX_DENSE_SPINS, proposal_move
from cirqmix.protocols.implemented import ImplementedChain
from cirqmix.verification.result import Row
from cirqmix.verification.step_checks import ROUND_OFF, random_below
from cirqmix.verification.symmetry import can_evolve, evolve

_WHOLE_STEP_SECONDS = 60.0
_STATES_A_SAMPLE, _MOST_STATES = 32, 2048


def goes_by_parts(walk: Bloq, chain: Chain, samples: int) -> bool:
    """A whole step is run where that takes about a minute, or every state is asked for."""
    if not (isinstance(walk, MetropolisWalk) and walk.compilation == "qrom"):
        return False
    if not proposal_move(chain) or chain.states <= min(samples, 2**MAX_DENSE_SPINS):
        return False
    if chain.states > 256:
        return True
    runs = 2 * chain.states + 50
    return runs * mergings(walk) * (2e-4 + 1e-6 * chain.states) > _WHOLE_STEP_SECONDS


class Parts(NamedTuple):
    rows: list[Row]
    #: What was left out.
    note: str


class PartChecks:
    def __init__(
        self,
        walk: MetropolisWalk,
        chain: Chain,
        implemented: ImplementedChain,
        unroller: Unroller,
        rng: np.random.Generator,
    ) -> None:
        assert has_temperature(chain)
        assert has_temperature(implemented.chain)
        self._walk, self._unroller, self._rng = walk, unroller, rng
        self._given, self._walked, self._bias = chain, implemented.chain, implemented.bias
        self._decision: ArithmeticDecision = walk.block_encoding.decision

    def run(self, allowance: float, samples: int) -> Parts:
        size, wanted = self._given.states, min(samples * _STATES_A_SAMPLE, _MOST_STATES)
        drawn = [random_below(size, self._rng) for _ in range(wanted)]
        states = list(dict.fromkeys([0, size - 1, *drawn]))
        rows = [self._energy_row(states), self._coin_row(states, allowance)]
        note = "The step is too wide to run whole, so its parts ran one by one. Left out: "
        proposal = self._unroller.block(lowered(self._walk.proposal))
        if not can_evolve(proposal):
            return Parts(
                rows, f"{note}their wiring, and the proposal's chances, which set the gap."
            )
        return Parts([*rows, self._chances_row(states[-1])], f"{note}their wiring.")

    def _chances_row(self, state: int) -> Row:
        check, move = "the proposal has the move's chances", proposal_move(self._given)
        assert move
        proposal = self._unroller.block(lowered(self._walk.proposal))
        try:
            found = abs(evolve(proposal, np.eye(1, self._given.states, state)[0])) ** 2
        except CircuitError as problem:
            return Row(check, None, ROUND_OFF, "sampled", str(problem))
        distance = abs(found - move.chances_from(self._given.model, state)).sum() / 2
        return Row(check, float(distance), ROUND_OFF, "sampled", "from a random state")

    def _energy_row(self, states: list[int]) -> Row:
        check, wanted = "the energy is the model's", _exponents(self._given, states)
        # Rounding moves each beta E by at most twice the bias.
        allowance = 4 * self._bias + ROUND_OFF * max(float(abs(wanted).max()), 1)
        try:
            found = float(self._walk.beta) * self._energies(states)
        except CircuitError as problem:
            return Row(check, None, allowance, "sampled", str(problem))
        detail = f"differences in beta E among {len(states)} states"
        return Row(check, float(np.ptp(found - wanted)), allowance, "sampled", detail)

    def _energies(self, states: list[int]) -> np.ndarray:
        energy = lowered(self._decision.energy)
        block = self._unroller.block(check_unrollable(energy))
        inputs = register_qubits(energy.signature.lefts(), range(block.inputs))
        outputs = register_qubits(energy.signature.rights(), block.outputs)
        state = SparseState(block.width, self._rng)
        state.load(inputs["system"], states, np.ones(len(states)))
        state.run(Translator().operations(block.instructions(range(block.width), marks=True)))
        systems = state.values(outputs["system"])
        if sorted(systems) != sorted(states):
            raise CircuitError("the energy does not leave each state with one value.")
        found = dict(zip(systems, state.values(outputs["energy"]), strict=True))
        return np.array([found[x] - found[states[0]] for x in states], dtype=float)

    def _pairs(self, states: list[int]) -> list[tuple[int, int]]:
        """Random states seldom have like energies, and only then does the coin matter."""
        ordered = [states[place] for place in np.argsort(_exponents(self._walked, states))]
        flipped = [(x, x ^ 1 << int(self._rng.integers(self._given.spins))) for x in states]
        pairs = [*itertools.pairwise(ordered), *flipped, (ordered[0], ordered[-1]), (0, 0)]
        return list(dict.fromkeys([*pairs, *((y, x) for x, y in pairs)]))

    def _coin_row(self, states: list[int], allowance: float) -> Row:
        check, pairs = "the coin accepts as Metropolis does", self._pairs(states)
        try:
            results = self._decide(pairs)
        except CircuitError as problem:
            return Row(check, None, allowance, "sampled", str(problem))
        moving, worst = 1 - self._walked.holding, 0.0
        for (x, y), found in zip(pairs, results, strict=True):
            (rise,) = np.diff(_exponents(self._walked, [x, y]))
            found[x, y] = found.get((x, y), 0) - (1 - moving * math.exp(-max(rise, 0)))
            found[y, x] = found.get((y, x), 0) - moving * math.exp(-abs(rise) / 2)
            worst = max(worst, float(np.linalg.norm(list(found.values()))))
        return Row(check, worst, allowance, "sampled", f"{len(pairs)} pairs of states")

    def _decide(self, pairs: list[tuple[int, int]]) -> list[dict[tuple[int, int], complex]]:
        """For each pair, the amplitudes of the pairs that it becomes with every coin back at 0."""
        block, bits = self._unroller.block(check_unrollable(self._decision)), self._given.spins
        operations, registers = unitary_operations(block)
        system, proposed = registers["system"], registers["coin"][:bits]
        # Each pair carries its own number along, on qubits past the block's.
        label = range(block.width, block.width + len(pairs).bit_length())
        values = [(number << bits | x) << bits | y for number, (x, y) in enumerate(pairs)]
        state = SparseState(label.stop, self._rng)
        state.load([*label, *system, *proposed], values, np.ones(len(pairs)))
        state.run([*operations, (Action(Kind.RELEASE), range(block.inputs, block.width))])
        state.project(registers["coin"][bits:])
        results: list[dict[tuple[int, int], complex]] = [{} for _ in pairs]
        terms = zip(*map(state.values, (label, system, proposed)), state.amplitudes, strict=True)
        for number, x, y, amplitude in terms:
            results[number][x, y] = amplitude
        return results


def _exponents(chain: IsingChain, states: list[int]) -> np.ndarray:
    """beta E, from the model's own weights."""
    places = range(chain.spins)[::-1]
    spins = np.array([[1 - 2 * (state >> place & 1) for place in places] for state in states])
    return chain.beta * np.array([chain.model._value(row) for row in spins.astype(float)])
