"""The checks of a `SweepWalk` at any size, where a whole step would reach every state.

The only gates that spread a spin are its own one-qubit changes of basis. With those taken out of
the flattened circuit the spin is frozen, and all the arithmetic still runs at full size. With every
spin frozen, a colour's turn is a phase that shows its angles. With a few left free, a whole step
resamples just those.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qualtran import Bloq

from cirqmix.bloqs.sweep.filter import SweepStep
from cirqmix.bloqs.sweep.walk import SweepWalk
from cirqmix.chains.chain import Chain
from cirqmix.engines.sparse_gates import MARKS, Translator, unitary_operations
from cirqmix.engines.sparse_state import Action, CircuitError, Kind, Operation, SparseState
from cirqmix.engines.unrolling import Unroller
from cirqmix.gates.blocks import MAKE_GRADIENT, CircuitBlock
from cirqmix.gates.graphs import register_qubits
from cirqmix.gates.rotations.phase_gradient import GRADIENT
from cirqmix.models.energies.pairs import pairwise
from cirqmix.models.ising_chain import IsingChain, has_temperature
from cirqmix.models.moves.sweep.colours import colours_of
from cirqmix.models.moves.sweep.move import MAX_TABLED_SPINS, sweeps
from cirqmix.protocols.implemented import ImplementedChain
from cirqmix.verification.result import Row

#: Up to this many states the walk runs whole on each.
WHOLE_STATES = 64
NOTE = (
    "A whole step reaches every state, so it was not run whole. The angles and the arithmetic ran "
    "on basis states, and the step ran with all but a few spins frozen."
)
_PATCH_SPINS = 6
_STATES_A_SAMPLE, _MOST_STATES, _MOST_BITS = 512, 2**15, 10**8


def applies(walk: Bloq, chain: Chain) -> bool:
    return isinstance(walk, SweepWalk) and walk.compilation == "qrom" and sweeps(chain)


def with_angles(call: Bloq) -> Bloq:
    """The alternating filter's call has other phases each time. These two stand for them."""
    return SweepStep(call.walk, (2.3, 3.7)) if isinstance(call, SweepStep) else call


def runs_whole(chain: Chain, samples: int) -> bool:
    return chain.states <= max(WHOLE_STATES, min(samples, 2**MAX_TABLED_SPINS))


def _frozen(operations: Iterable[Operation], qubits: set[int]) -> list[Operation]:
    turning = Kind.MATRIX, Kind.DIAGONAL
    return [
        (action, on)
        for action, on in operations
        if not (action.kind in turning and len(on) == 1 and on[0] in qubits)
    ]


def _exponents(chain: IsingChain, bits: np.ndarray) -> np.ndarray:
    """beta F for each row of bits and each spin, from the model's own weights."""
    model = pairwise(chain.model)
    return chain.beta * ((1.0 - 2 * bits) @ model.couplings + model.fields)


class _Turned(NamedTuple):
    """A colour's frozen turn on basis states, by state."""

    spins: list[int]
    bits: np.ndarray
    phases: np.ndarray
    is_zero: np.ndarray

    def angle_error(self, chain: IsingChain) -> float:
        angles = np.arctan(np.tanh(_exponents(chain, self.bits)[:, self.spins] / 2))
        wanted = np.exp(1j * (angles * (1 - 2.0 * self.bits[:, self.spins])).sum(axis=1))
        ratios = self.phases / wanted
        return float(np.abs(ratios - ratios[0]).max())


class SweepChecks:
    def __init__(
        self,
        walk: SweepWalk,
        chain: Chain,
        implemented: ImplementedChain,
        unroller: Unroller,
        rng: np.random.Generator,
    ) -> None:
        assert has_temperature(chain)
        assert has_temperature(implemented.chain)
        self._walk, self._unroller, self._rng = walk, unroller, rng
        self._given, self._walked, self._bias = chain, implemented.chain, implemented.bias
        self._colours = colours_of(self._walked.model)

    def rows(self, calls: Sequence[Bloq], allowance: float, samples: int) -> Iterator[Row]:
        """The first call is the filter's, and it runs on patches that cover every spin."""
        yield from self._angle_rows(allowance, samples)
        patches = self._patches()
        check = "a step resamples a patch of spins"
        try:
            worst = max(
                self._patch_error(call, patches[:2] if number else patches)
                for number, call in enumerate(calls)
            )
        except CircuitError as problem:
            yield Row(check, None, allowance, "sampled", str(problem))
            return
        detail = (
            f"every spin, in {len(patches)} of at most {_PATCH_SPINS}; ancillas came back clean"
        )
        yield Row(check, worst, allowance, "sampled", detail)

    def _angle_rows(self, allowance: float, samples: int) -> Iterator[Row]:
        # Rounding the weights moves the sum of a colour's angles by at most the bias.
        comparisons = [("each spin turns to its conditional state", self._given, 2 * self._bias)]
        if self._bias:
            comparisons.append(("the angles with the rounded weights", self._walked, 0.0))
        try:
            turns = [self._turn(colour, samples) for colour in range(2)]
        except CircuitError as problem:
            yield Row(comparisons[0][0], None, allowance, "sampled", str(problem))
            return
        detail = f"{sum(len(turned.bits) for turned in turns):,} random and extreme states"
        for check, chain, slack in comparisons:
            worst = max(turned.angle_error(chain) for turned in turns)
            yield Row(check, worst, allowance + slack, "sampled", detail)
        wrong = sum(int((t.is_zero == t.bits[:, t.spins].any(axis=1)).sum()) for t in turns)
        yield Row("a colour is found at zero only if it is", wrong, 0, "sampled", detail)

    def _turn(self, colour: int, samples: int) -> _Turned:
        block = self._unroller.block(self._walk.colours[colour])
        inputs = register_qubits(block.bloq.signature.lefts(), range(block.inputs))
        outputs = register_qubits(block.bloq.signature.rights(), block.outputs)
        spins = list(self._colours[colour])
        count = min(samples * _STATES_A_SAMPLE, _MOST_STATES, _MOST_BITS // block.width)
        bits = self._states(spins, count)
        values = [int("".join(map(str, row)), 2) for row in bits.tolist()]
        state = SparseState(block.width, self._rng)
        state.load(inputs["system"], values, np.ones(len(values)))
        operations = Translator().operations(block.instructions(range(block.width), marks=True))
        made = MARKS[MAKE_GRADIENT], inputs[GRADIENT]
        state.run([made, *_frozen(operations, set(inputs["system"]))])
        places = {value: place for place, value in enumerate(state.values(outputs["system"]))}
        if len(state) != len(values) or places.keys() != set(values):
            raise CircuitError("the turn of a colour changes spins that are frozen.")
        order = [places[value] for value in values]
        is_zero = state.indices(outputs["zero"]) == 1
        return _Turned(spins, bits, state.amplitudes[order], is_zero[order])

    def _states(self, spins: list[int], count: int) -> np.ndarray:
        """Rows of bits, with any number of spins set against fields of each size."""
        rng, size = self._rng, len(spins)
        shares = np.where(np.arange(count) % 2, rng.random(count), 0.5)
        bits = rng.random((count, self._given.spins)) < shares[:, None]
        for row, fields in zip(bits, _exponents(self._given, bits)[:, spins], strict=True):
            sizes = np.abs(fields).round(9)
            singled_out = rng.choice([-1, *np.unique(sizes)])
            against = rng.permutation(size) < rng.uniform(-0.15, 1.15) * size
            row[spins] = (fields < 0) ^ (sizes == singled_out) ^ against
        nearly_zero = np.zeros((size + 1, self._given.spins), bool)
        nearly_zero[range(size), spins] = True
        return np.unique(np.vstack([bits, nearly_zero]), axis=0).astype(np.uint8)

    def _patches(self) -> list[list[int]]:
        """Each grows along couplings as far as it can, and every spin is in one."""
        couplings, patches = pairwise(self._walked.model).couplings, []
        left = dict.fromkeys(self._rng.permutation(self._given.spins).tolist())
        while left:
            patch: list[int] = []
            while left and len(patch) < _PATCH_SPINS:
                near = itertools.chain(*(couplings[[spin]].indices.tolist() for spin in patch))
                patch.append(next(spin for spin in itertools.chain(near, left) if spin in left))
                del left[patch[-1]]
            patches.append(patch)
        return patches

    def _projectors(self, patch: list[int]) -> Iterator[np.ndarray]:
        """On the conditional states of the patch's outer and inner spins, with all others up."""
        model, indices = pairwise(self._walked.model), np.arange(2 ** len(patch))
        places = np.arange(len(patch))[::-1]
        states = np.ones((len(indices), model.spins))
        states[:, patch] = 1 - 2 * (indices[:, None] >> places & 1)
        exponents = -self._walked.beta * np.array([model._value(state) for state in states])
        for colour in self._colours:
            others = indices & ~(1 << places[np.isin(patch, colour)]).sum()
            logs = np.where(others[:, None] == others, exponents, -np.inf)
            chances = np.exp(logs - logs.max(axis=1, keepdims=True))
            roots = np.sqrt(chances / chances.sum(axis=1, keepdims=True))
            yield roots * roots.T

    def _patch_error(self, call: Bloq, patches: list[list[int]]) -> float:
        block = self._unroller.block(call)
        circuit, worst = unitary_operations(block), 0.0
        for patch in patches:
            start = self._rng.standard_normal((2 ** len(patch), 2)) @ [1, 1j]
            wanted = start = start / np.linalg.norm(start)
            outer, inner = self._projectors(patch)
            if isinstance(call, SweepStep):
                for projector, angle in zip((inner, outer), call.angles, strict=True):
                    wanted = wanted + np.expm1(1j * angle) * projector @ wanted
            else:
                holding = self._walked.holding
                wanted = holding * start + (1 - holding) * outer @ inner @ outer @ start
            found = self._run(block, *circuit, patch, start)
            worst = max(worst, float(np.linalg.norm(found - wanted)))
        return worst

    def _run(
        self,
        block: CircuitBlock,
        operations: list[Operation],
        registers: dict[str, list[int]],
        patch: list[int],
        start: np.ndarray,
    ) -> np.ndarray:
        """The block on coin = 0, with any control on."""
        free = [registers["system"][spin] for spin in patch]
        frozen = set(registers["system"]).difference(free)
        controls = [q for name in registers.keys() - {"system", "coin"} for q in registers[name]]
        switch = [(Action(Kind.X), [qubit]) for qubit in controls]
        release = Action(Kind.RELEASE), [*frozen, *controls, *range(block.inputs, block.width)]
        state = SparseState(block.width, self._rng)
        state.load(free, range(len(start)), start)
        state.run([*switch, *_frozen(operations, frozen), *switch, release])
        state.project(registers["coin"])
        found = np.zeros(len(start), dtype=complex)
        found[state.indices(free)] = state.amplitudes
        return found
