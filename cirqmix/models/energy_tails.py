"""Where a model's energy lies, but for tails that ln Z bounds."""

import math

import attrs

from cirqmix.chains.figure import Figure
from cirqmix.chains.measuring import Measuring
from cirqmix.models import partition
from cirqmix.models.energies.energy import remembered
from cirqmix.models.energies.polynomial import combination
from cirqmix.models.energies.terms import TermEnergy

# The best tilt is a few over the energy's standard deviation.
_TILTS = (1.5, 3, 4.5)


def energy_window(
    model: TermEnergy, beta: float, bias: float, measuring: Measuring
) -> tuple[float, float, float]:
    """Two energies, and a bound of at most `bias` on how far clipping to them moves the mean.

    For any t > 0, the excess of E over a limit is at most exp(t (E - limit)) / (e t), whose mean is
    a ratio of partition functions. The two tails pull opposite ways, so their biases do not add.
    """
    # A tilt that is out of reach only widens the window, so it is no failure to report.
    measuring = attrs.evolve(measuring, failures=[])
    ends = {-1: model.offset - model.energy_reach, 1: model.offset + model.energy_reach}
    here = _log_z(model, beta, measuring)
    moments = partition.energy_moments(model, beta, measuring)
    if not (here and moments and moments.variance.value > 0):
        return ends[-1], ends[1], 0.0
    is_clipped = False
    for side in ends:
        for tilt in _TILTS:
            rate = tilt / max(math.sqrt(moments.variance.value), bias)
            if tilted := _log_z(model, beta - side * rate, measuring):
                log_mean = tilted.value - here.value + 2 * (tilted.error + here.error)
                limit = side * (log_mean - math.log(math.e * rate * bias)) / rate
                if side * limit < side * ends[side]:
                    ends[side], is_clipped = limit, True
    # Limits that cross still bound their own tails once they are put in order.
    return min(ends.values()), max(ends.values()), bias if is_clipped else 0.0


def _log_z(model: TermEnergy, beta: float, measuring: Measuring) -> Figure | None:
    if beta >= 0:
        return partition.log_partition(model, beta, measuring)
    mirrored = remembered(model, "mirrored", lambda: combination([(-1, model)], model.name))
    return partition.log_partition(mirrored, -beta, measuring)
