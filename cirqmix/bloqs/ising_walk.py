"""The coin walk of an Ising model's single-flip chain."""

from functools import cached_property, lru_cache
from typing import Self
from weakref import WeakKeyDictionary

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, Signature, SoquetT
from qualtran.bloqs.basic_gates import Toffoli, XGate
from qualtran.bloqs.bookkeeping import Partition
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.bloqs.chain_value import by_value
from cirqmix.bloqs.ising_formula import IsingFormula, SizedIsing, SizedTerms, TermsFormula
from cirqmix.bloqs.start_states import UniformState
from cirqmix.bloqs.walk_interface import Walk, check_compilation
from cirqmix.errors import InputError
from cirqmix.gates.arithmetic.bit_logic import AndLayer, OneHot, SizedTable
from cirqmix.gates.arithmetic.local_field import FieldCircuit, PairFieldCircuit, bits_of, xor
from cirqmix.gates.arithmetic.lookup import Lookup
from cirqmix.gates.arithmetic.term_field import TermFieldCircuit
from cirqmix.gates.pipeline import Pipeline, WiredStep, on, undo
from cirqmix.gates.rotations.multiplexed_rotation import GrayCodeRotation
from cirqmix.gates.rotations.phase_gradient import GradientRotation
from cirqmix.gates.stage import Stage
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, tally, total_bits
from cirqmix.gates.wires import Wires
from cirqmix.models.energies.energy import Energy
from cirqmix.models.energies.units import IntegerModel, IntegerPairs
from cirqmix.models.ising_chain import IsingChain
from cirqmix.models.moves.single_flip.flip import SingleFlip, energy_changes
from cirqmix.models.moves.single_flip.on_pairs import EXACT_GLAUBER_FIELD, takes_ising_walk
from cirqmix.plans import boltzmann_coins
from cirqmix.plans.angles import split_angles
from cirqmix.plans.budget import gradient_bits
from cirqmix.plans.decision_table import DecisionTable
from cirqmix.plans.local_field import plan_local_field
from cirqmix.plans.numbers import Count, Real, index_bits, is_symbolic
from cirqmix.plans.term_field import MAX_ROW_ORDER, plan_term_field

_MAX_NARROW_SPINS = 12

#: The local field does not depend on beta, so a model's chains share it.
_FIELDS: WeakKeyDictionary[Energy, dict[tuple, FieldCircuit]] = WeakKeyDictionary()


def _field_circuit(integers: IntegerModel) -> FieldCircuit:
    if isinstance(integers, IntegerPairs):
        return PairFieldCircuit(plan_local_field(integers.couplings, integers.fields))
    return TermFieldCircuit(plan_term_field(integers.terms))


@lru_cache(maxsize=16)
def _decode_move(spins: int) -> WiredStep:
    moves = DecisionTable(np.arange(spins), np.arange(spins))
    return on(OneHot(moves, index_bits(spins)), key="move", one_hot="move_flags")


@attrs.frozen
class _Flip(Subroutine):
    """Flips the chosen spin if every coin is 0 (and the control, if there is one, is 1)."""

    spins: int
    coins: int
    is_controlled: bool

    _always_traced = True
    _label = "flip"

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            ctrl=int(self.is_controlled), coins=self.coins, move_flags=self.spins, system=self.spins
        )

    @property
    def _ands(self) -> int:
        return self.coins + self.is_controlled - 1

    @property
    def _peak_qubits(self) -> Count:
        return total_bits(self.signature) + self._ands

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        wires = Wires(bb, self.signature, soqs)
        conditions = wires.of("ctrl", "coins") if self.is_controlled else wires.of("coins")
        with wires.negated(wires.of("coins")), wires.all_ones(conditions) as accepted:
            for flag, spin in zip(wires.of("move_flags"), wires.of("system"), strict=True):
                wires.gate(Toffoli(), accepted, flag, spin)
        return wires.joined()

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        ands = [(And(uncompute=undo), self._ands) for undo in (False, True)]
        return tally((Toffoli(), self.spins), (XGate(), 2 * self.coins), *ands)

    def adjoint(self) -> Self:
        return self

    def __str__(self) -> str:
        return "Flip"


@attrs.frozen(cache_hash=True)
class IsingEncoding(Pipeline):
    """B = (toss)^dag (flip if accepted) (toss): a reflection whose block on coin = 0 is D."""

    chain: IsingChain = attrs.field(eq=by_value)
    #: None for the narrow compilation.
    angle_bits: Count
    is_controlled: bool
    one_coin: bool = False
    _label = "B"

    @property
    def _spins(self) -> int:
        return self.chain.spins

    @cached_property
    def _field(self) -> FieldCircuit:
        integers = self.chain.integer_model()
        known = _FIELDS.setdefault(self.chain.model, {})
        # At beta = 0 the weights are dropped, whatever the unit.
        key = integers.unit, integers.largest_field
        if key not in known:
            known[key] = _field_circuit(integers)
        return known[key]

    @cached_property
    def _largest_field(self) -> int:
        return self.chain.integer_model().largest_field

    @property
    def _curve(self) -> tuple[int, float, float]:
        """The magnitude's bits, and the slope and base of beta |F| in it."""
        layout, scale = self._field.sum, self.chain.beta * self.chain.integer_model().unit
        return layout.width - 1, scale * layout.step, scale * layout.remainder

    @property
    def _symmetric_shape(self) -> str:
        if self.chain.acceptance != "glauber":
            return "flat"
        return "exact" if self._largest_field <= EXACT_GLAUBER_FIELD else "coarse"

    def _needs_symmetric_coin(self, uphill_coins: list) -> bool:
        return bool(self.chain.acceptance == "glauber" or self.chain.holding or not uphill_coins)

    @cached_property
    def coins(self) -> list[boltzmann_coins.Coin]:
        curve, coins = (*self._curve, self.angle_bits), []
        if self._largest_field:
            coins = boltzmann_coins.metropolis_coins(*curve, single=self.one_coin)
        if self._needs_symmetric_coin(coins):
            holding, shape = self.chain.holding, self._symmetric_shape
            coins.append(boltzmann_coins.symmetric_coin(*curve, holding=holding, shape=shape))
        return coins

    @cached_property
    def _tables(self) -> list[tuple[DecisionTable | Count, bool]]:
        """Each coin's table, or a bound on its size, and whether it turns only uphill."""
        if not is_symbolic(self.angle_bits):
            return [(coin.table, coin.uphill_only) for coin in self.coins]
        (bits, slope, _), sizes = self._curve, []
        if self._largest_field:
            sizes = boltzmann_coins.metropolis_table_bounds(
                bits, self.angle_bits, single=self.one_coin
            )
        tables = [(size, True) for size in sizes]
        if self._needs_symmetric_coin(tables):
            keys = boltzmann_coins.symmetric_keys(bits, slope, self._symmetric_shape)
            tables.append((len(keys), False))
        return tables

    @cached_property
    def signature(self) -> Signature:
        coins = 1 if self.angle_bits is None else len(self._tables)
        return Signature.build(
            ctrl=int(self.is_controlled),
            system=self._spins,
            coin=index_bits(self._spins) + coins,
            phase_gradient=0 if self.angle_bits is None else gradient_bits(self.angle_bits),
        )

    @cached_property
    def _steps(self) -> list[WiredStep]:
        move_bits, coin_bits = index_bits(self._spins), self.signature.get_left("coin").bitsize
        parts = Signature.build(move=move_bits, coins=coin_bits - move_bits)
        split = on(Partition(coin_bits, tuple(parts)), x="coin")
        choose = [split, on(UniformState(self._spins), system="move")]
        toss, flip = self._narrow(split) if self.angle_bits is None else self._wide()
        return [*choose, *toss, flip, *undo(toss), *undo(choose)]

    def _narrow(self, split: WiredStep) -> tuple[list[WiredStep], WiredStep]:
        """One exact rotation for every state and move."""
        spins, move_bits = self._spins, index_bits(self._spins)
        accepted = np.ones((self.chain.states, 2**move_bits))
        move = SingleFlip(self.chain.acceptance)
        accepted[:, :spins] = move.flip_probability(self.chain, energy_changes(self.chain))
        angles = split_angles(accepted, 1 - accepted).ravel()
        rotation = GrayCodeRotation(spins, move_bits, angles, coin_bits=move_bits + 1)

        keys = np.arange(2 * spins)
        masks = (keys % 2 == 0) << (spins - 1 - keys // 2)
        if self.is_controlled:
            keys, masks = np.append(keys, keys + (2 << move_bits)), np.append(0 * masks, masks)
        reads = Signature.build(ctrl=int(self.is_controlled), move=move_bits, coins=1)
        system = self.signature.get_left("system")
        flip = Lookup(DecisionTable(keys, masks), tuple(reads), (system,))
        return [split.adjoint(), WiredStep(rotation), split], WiredStep(flip)

    def _wide(self) -> tuple[list[WiredStep], WiredStep]:
        spins, field, word_bits = self._spins, self._field, gradient_bits(self.angle_bits)
        look_up, turn = [], []
        for position, (table, uphill_only) in enumerate(self._tables):
            flags, angle = f"entry{position}", f"angle{position}"
            if isinstance(table, DecisionTable):
                look_up += [
                    on(OneHot(table, field.magnitude_bits), key="magnitude", one_hot=flags),
                    xor(flags, angle, bits_of(table.values, word_bits - 1)),
                ]
            else:
                sized = SizedTable(field.magnitude_bits, table, word_bits - 1)
                look_up.append(on(sized, key="magnitude", one_hot=flags, target=angle))
            rotation = GradientRotation(len(self._tables), word_bits, position)
            if uphill_only:
                mask = on(AndLayer(word_bits - 1, 1), data=angle, mask="uphill", result="gated")
                turn += [mask, on(rotation, coin="coins", angle="gated"), mask.adjoint()]
            else:
                turn.append(on(rotation, coin="coins", angle=angle))

        live = {"system", "move_flags", "coins", "phase_gradient"}
        toss = [*field.uphill_steps, *turn, *undo(field.uphill_steps)]
        stages = [
            Stage.of("LocalField", field.steps, live, scratch=field.scratch),
            Stage.of("AngleLookup", look_up, live, scratch=set()),
            Stage.of("BoltzmannCoin", toss, live, scratch={"uphill", "lone", "chosen", "gated"}),
        ]
        flip = _Flip(spins, len(self._tables), self.is_controlled)
        return [_decode_move(spins), *stages], WiredStep(flip)

    def adjoint(self) -> Self:
        return self


@attrs.frozen(cache_hash=True)
class IsingWalk(Walk):
    """One step of the walk that picks a spin, tosses a Boltzmann coin, flips, and reflects.

    It block-encodes the same D as the chain's `SzegedyWalk`, so it fits every other Bloq, but it
    never builds a table of the states.

    Args:
        chain: From `IsingModel.chain`. For "qrom", real weights must first be `rounded`.
        compilation: "qrom" computes the local field and costs about 4n Toffolis for +-1 couplings
            on all pairs, 3n on a sparse graph, and M + 2n for M longer terms. "rotations" has the
            fewest qubits and one exact rotation for each state and move, which suits simulation
            up to 12 spins.
        angle_bits: For "qrom", the bits to which a coin's angle in [0, pi / 2] is rounded. A
            symbol gives upper bounds for counts, and no circuit.
        one_coin: For "qrom" and Metropolis acceptance, read the whole field in one table even where
            several coins would be cheaper. The step is then the one that "rotations" makes.

    Registers:
        ctrl: The control, if there is one.
        system: The spins.
        coin: The chosen spin's index, and then the coins.
        phase_gradient: For "qrom", a phase-gradient state of angle_bits + 2 qubits.

    References:
        Lemieux et al., Quantum 4, 287 (2020).
    """

    chain: IsingChain | SizedIsing = attrs.field(eq=by_value)
    compilation: str = attrs.field(default="qrom", kw_only=True)
    angle_bits: Count = attrs.field(default=None, kw_only=True)
    one_coin: bool = attrs.field(default=False, kw_only=True)

    @classmethod
    def symbolic(
        cls,
        *,
        spins: Count,
        degree: Count | None,
        weight_bits: Count,
        angle_bits: Count,
        beta: Real,
        order: Count = 2,
        terms: Count | None = None,
    ) -> Self:
        """A walk with upper bounds for counts, and no circuit. Any argument may be a symbol.

        It stands for Metropolis acceptance, no fields, and odd whole couplings below
        2^weight_bits. A `degree` of None means that all pairs are coupled.

        With another `order`, each term holds up to that many spins, and each spin is in at most
        `degree` terms. There are `terms` of them, fields included, or as many as fit if all are
        of the full order. A `degree` of None then means all the sets of `order` spins.
        """
        if order == 2 and terms is None:
            return cls(SizedIsing(spins, degree, weight_bits, beta), angle_bits=angle_bits)
        if degree is None and (terms is not None or order not in range(3, MAX_ROW_ORDER + 1)):
            raise InputError(
                f"without a degree, give an order from 2 to {MAX_ROW_ORDER}, and no terms."
            )
        if order == 2:
            raise InputError("pairs are counted by their degree. Leave out the number of terms.")
        return cls(
            SizedTerms(spins, degree, weight_bits, beta, order, terms), angle_bits=angle_bits
        )

    def __attrs_post_init__(self) -> None:
        if not (takes_ising_walk(self.chain) or isinstance(self.chain, SizedIsing)):
            raise InputError(
                "IsingWalk takes a model's chain of single flips. Make one with model.chain(beta)."
            )
        check_compilation(self)
        is_small = isinstance(self.chain, IsingChain) and self.chain.states <= 2**_MAX_NARROW_SPINS
        if self.compilation == "rotations" and not is_small:
            raise InputError(
                f"the 'rotations' compilation grows as 2^n, and stops at {_MAX_NARROW_SPINS} "
                "spins. Use 'qrom'."
            )

    @cached_property
    def block_encoding(self) -> Bloq:
        if isinstance(self.chain, SizedTerms):
            return TermsFormula(self.chain, self.angle_bits, self.is_controlled)
        if isinstance(self.chain, SizedIsing):
            return IsingFormula(self.chain, self.angle_bits, self.is_controlled)
        return IsingEncoding(self.chain, self.angle_bits, self.is_controlled, self.one_coin)
