"""The product with an Ising chain's Laplacian, without its matrix.

With w proportional to pi and u = v / sqrt(w), the product is

    (L v)(x) = sum over the neighbours y of flow(x, y) (u(x) - u(y)) / sqrt(w(x)),

where the flow is min(w(x), w(y)) for Metropolis and w(x) w(y) / (w(x) + w(y)) for Glauber. One
array of 1 / sqrt(w) therefore stands in for n + 1 entries a row, and no exponential is evaluated.

The spins are taken in a few passes. Each copies w and u into tiles that fit a core's own cache and
hold every neighbour across its spins, so memory is streamed once a pass and not once a spin.
"""

import functools
import threading
from typing import Any

import numpy as np
from numba import types, uint64
from numba.core import cgutils
from numba.extending import intrinsic

from cirqmix.jit import jit
from cirqmix.lanes import LANE_BITS, LANES, Lanes, aligned
from cirqmix.models.moves.single_flip.lanczos_kernel import orthonormalise
from cirqmix.threads import shares, side_by_side

#: The widest range of ln pi for which w and u stay inside the range of a float.
MAX_LOG_RANGE = 600.0

# Below this NumPy's Lanczos step is too short to be worth compiling.
_COMPILED_STEP_SPINS = 19
# A tile is made of runs of consecutive states.
_RUN_BITS, _TILE_BITS = 8, 14
# Groups of lanes that are summed side by side. Their spins flip without a load.
_GROUP_BITS = 2
_SPAN = LANES << _GROUP_BITS
# A tile holds w, u and 1 / sqrt(w), padded so that a state's three fall in different cache sets.
_PART = (1 << _TILE_BITS) + 2 * _SPAN
# What becomes of a pass's sums: they replace the result, add to it, or then also add that to v.
_REPLACE, _ADD, _ADVANCE = range(3)


# Numba's own annotation keeps the typing context among the arguments.
_intrinsic: Any = intrinsic


def _groups(code: Any, start: Any, part: int = 0) -> list[Any]:
    return [code.add(start, start.type(part * _PART + step)) for step in range(0, _SPAN, LANES)]


@_intrinsic
def _fill_span(_: Any, tile: Any, inverse_roots: Any, vector: Any, span: Any) -> Any:
    """A span is its first state, its place in the tile, and the distance to the next run."""

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        lanes = Lanes(context, code, signature, arguments)
        state, place, stride = cgutils.unpack_tuple(code, arguments[3])
        parts = (_groups(code, place, part) for part in range(3))
        for source, weight, value, copy in zip(_groups(code, state), *parts, strict=True):
            for array in 1, 2:
                lanes.prefetch(array, code.add(source, stride))
            inverse_root = lanes.load(1, source)
            lanes.store(0, weight, code.fdiv(lanes.one, code.fmul(inverse_root, inverse_root)))
            lanes.store(0, value, code.fmul(lanes.load(2, source), inverse_root))
            lanes.store(0, copy, inverse_root)

    return types.void(tile, inverse_roots, vector, span), generate


def _flow_sums(
    lanes: Lanes, code: Any, place: Any, first: Any, last: Any, glauber: bool
) -> list[Any]:
    """For a span of the tile, over its bits from `first` to before `last`."""

    def load(start: Any) -> list[tuple[Any, Any]]:
        places = zip(_groups(code, start), _groups(code, start, 1), strict=True)
        return [(lanes.load(0, weight), lanes.load(0, value)) for weight, value in places]

    def add(slot: Any, here: tuple[Any, Any], there: tuple[Any, Any]) -> None:
        if glauber:
            flow = code.fmul(here[0], code.fdiv(there[0], code.fadd(here[0], there[0])))
        else:
            flow = code.select(code.fcmp_ordered("<", here[0], there[0]), here[0], there[0])
        code.store(lanes.multiply_add(flow, code.fsub(here[1], there[1]), code.load(slot)), slot)

    own = load(place)
    slots = [cgutils.alloca_once_value(code, lanes.zero) for _ in own]
    takes_own_spins = code.icmp_unsigned("==", first, first.type(0))
    with code.if_then(takes_own_spins):
        for group, (slot, here) in enumerate(zip(slots, own, strict=True)):
            for bit in range(LANE_BITS):
                add(slot, here, (lanes.flipped(here[0], bit), lanes.flipped(here[1], bit)))
            for bit in range(_GROUP_BITS):
                add(slot, here, own[group ^ 1 << bit])
    start = code.select(takes_own_spins, first.type(LANE_BITS + _GROUP_BITS), first)
    with cgutils.for_range(code, last, start=start) as loop:
        far = load(code.xor(place, code.shl(place.type(1), loop.index)))
        for slot, here, there in zip(slots, own, far, strict=True):
            add(slot, here, there)
    return [code.load(slot) for slot in slots]


def _span_summer(glauber: bool) -> Any:
    @_intrinsic
    def sum_span(_: Any, tile: Any, vector: Any, result: Any, span: Any, task: Any) -> Any:
        def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
            lanes = Lanes(context, code, signature, arguments)
            state, place, stride = cgutils.unpack_tuple(code, arguments[3])
            first, last, identity, scale, mode = cgutils.unpack_tuple(code, arguments[4])
            sums = _flow_sums(lanes, code, place, first, last, glauber)
            places = _groups(code, state), _groups(code, place, 2)
            for at, copy, total in zip(*places, sums, strict=True):
                lanes.prefetch(2, code.add(at, stride))
                factor = code.fmul(lanes.spread(scale), lanes.load(0, copy))
                slot = cgutils.alloca_once_value(code, code.fmul(factor, total))
                with code.if_then(code.icmp_unsigned("==", first, first.type(0))):
                    own = lanes.spread(identity), lanes.load(1, at)
                    code.store(lanes.multiply_add(*own, code.load(slot)), slot)
                with code.if_then(code.icmp_signed("!=", mode, mode.type(_REPLACE))):
                    code.store(code.fadd(lanes.load(2, at), code.load(slot)), slot)
                lanes.store(2, at, code.load(slot))
                with code.if_then(code.icmp_signed("==", mode, mode.type(_ADVANCE))):
                    lanes.store(1, at, code.fadd(lanes.load(1, at), code.load(slot)))

        return types.void(tile, vector, result, span, task), generate

    return sum_span


_sum_metropolis, _sum_glauber = _span_summer(False), _span_summer(True)


@jit(nogil=True)
def _one_pass(
    tile: np.ndarray,
    start: int,
    stop: int,
    inverse_roots: np.ndarray,
    vector: np.ndarray,
    result: np.ndarray,
    lowest: int,
    count: int,
    identity: float,
    scale: float,
    glauber: bool,
    mode: int,
) -> None:
    """scale * (the sum in the module's docstring, over `count` spins from `lowest` up).

    A tile's runs differ in those spins. The pass in which they follow straight on from a run's own
    spins sums over these too, and adds identity * v. This call does tiles `start` to before `stop`.
    """
    size, run = uint64(1 << _RUN_BITS + count), uint64(1 << _RUN_BITS)
    between, stride = lowest - _RUN_BITS, uint64(1 << lowest)
    task = uint64(_RUN_BITS if between else 0), uint64(_RUN_BITS + count), identity, scale, mode
    for number in range(start, stop):
        above, below = divmod(number, 1 << between)
        corner = uint64(above << lowest + count | below << _RUN_BITS)
        for place in range(uint64(0), size, uint64(_SPAN)):
            span = corner + place // run * stride + place % run, uint64(place), stride
            _fill_span(tile, inverse_roots, vector, span)
        for place in range(uint64(0), size, uint64(_SPAN)):
            span = corner + place // run * stride + place % run, uint64(place), stride
            if glauber:
                _sum_glauber(tile, vector, result, span, task)
            else:
                _sum_metropolis(tile, vector, result, span, task)


class _Workspace(threading.local):
    """Each thread has its own tile, so that several may use one operator at once."""

    def __init__(self) -> None:
        self.tile = aligned(3 * _PART)


_workspace = _Workspace()


def _share_of_pass(arguments: tuple[Any, ...], share: tuple[int, int]) -> None:
    _one_pass(_workspace.tile, *share, *arguments)


class FlipLaplacian:
    """I - D for at least 11 spins, as something that can multiply a real vector."""

    def __init__(self, log_stationary: np.ndarray, moving: float, glauber: bool) -> None:
        middle = (log_stationary.max() + log_stationary.min()) / 2
        spins, most = len(log_stationary).bit_length() - 1, _TILE_BITS - _RUN_BITS
        self._inverse_roots = np.exp((middle - log_stationary) / 2, out=aligned(1 << spins))
        # The pass that reads v for the identity's part comes last, so that it may change v.
        self._passes = [(at, min(most, spins - at)) for at in range(_RUN_BITS, spins, most)][::-1]
        if spins >= _COMPILED_STEP_SPINS:
            #: A quicker twin of the eigensolver's own.
            self.orthonormalise = orthonormalise
        self._scale, self._glauber = moving / spins, glauber
        self.shape = (len(log_stationary),) * 2
        #: A bound on the largest eigenvalue.
        self.norm = moving if glauber else 2 * moving

    def _apply(
        self,
        vector: np.ndarray,
        result: np.ndarray,
        identity: float,
        laplacian: float,
        accumulate: bool,
    ) -> None:
        if not vector.shape == result.shape == self.shape[:1]:
            raise ValueError(f"expected a vector of {self.shape[0]} entries, got {vector.shape}")
        modes = [_ADD] * len(self._passes)
        modes[-1 if accumulate else 0] = _ADVANCE if accumulate else _REPLACE
        arrays = self._inverse_roots, vector, result
        factors = float(identity), laplacian * self._scale
        for (lowest, count), mode in zip(self._passes, modes, strict=True):
            arguments = *arrays, lowest, count, *factors, self._glauber, mode
            tiles = shares(len(vector) >> _RUN_BITS + count, len(vector))
            side_by_side(functools.partial(_share_of_pass, arguments), tiles)

    def combine(self, vector: np.ndarray, identity: float, laplacian: float) -> np.ndarray:
        """(identity * I + laplacian * L) @ vector."""
        vector = np.ascontiguousarray(vector, dtype=float)
        result = aligned(len(vector), np.empty)
        self._apply(vector, result, identity, laplacian, False)
        return result

    def advance(
        self, term: np.ndarray, difference: np.ndarray, identity: float, laplacian: float
    ) -> None:
        """Adds `combine(term)` into `difference`, and then that into `term`."""
        self._apply(term, difference, identity, laplacian, True)

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return self.combine(vector, 0.0, 1.0)
