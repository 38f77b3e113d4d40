"""The power behind a field at 1 km."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.transmitter import Transmitter, field_at_1km, radiated_power
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.intervals import Estimate

# The power in W that a short monopole radiates to give 1 V/m at 1 km, at any frequency.
_WATTS = radiated_power(1 / field_at_1km(1.0, 1.0), 1.0)
# The gain of a short monopole on perfect ground over that of a half-wave dipole in free space.
_ERP_OVER_EMRP = 3 / 1.6409
# Logged powers that differ by more than this factor, 0.4 dB, are not those of one state of the transmitter.
_STEADY_POWER = 1.1
# An efficiency of 100 %, with room for rounding.
_LOSSLESS = 100.0001


class Power(NamedTuple):
    """The radiated power in W, and how it compares with the power that goes in."""

    # What a short monopole would have to radiate to give the field, and a half-wave dipole.
    emrp: Estimate
    erp: Estimate
    # In W; None where it is not known.
    input: float | None = None
    # In percent, and 100 at most. None without an input, or where the input cannot give the field.
    efficiency: Estimate | None = None
    # Whether the readings alone would allow more than 100 %.
    efficiency_is_capped: bool = False
    # Where the input cannot give the field: the least that a lossless antenna would need, in W.
    least_input_needed: float | None = None


def power_of(field: Estimate, input_power: float | None, antenna: Transmitter, frequency: float) -> Power:
    """Finds the radiated power and the efficiency from the field at 1 km.

    `field` is in V/m, `input_power` in W and `frequency` in Hz. `antenna` gives the gain over a short
    monopole; its own strength is ignored.
    """
    value, low, high = (_WATTS * min(amount or 0.0, 1e100) ** 2 for amount in field.triple)
    emrp = Estimate("EMRP", units.POWER, value, low or None, high or None)
    power = Power(emrp, replace(emrp.times(_ERP_OVER_EMRP), label="ERP"), input_power)
    if not input_power:
        return power
    gain = float(radiated_power(antenna.moment_at(frequency), frequency) / antenna.power_at(frequency))
    value, low, high = (100 * watts / gain / input_power for watts in (value, low, high or math.inf))
    if low > _LOSSLESS:
        return power._replace(least_input_needed=input_power * low / 100)
    efficiency = Estimate(
        "Efficiency", units.PERCENT, min(value, 100.0), min(low, 100.0) or None, min(high, 100.0)
    )
    return power._replace(efficiency=efficiency, efficiency_is_capped=high > _LOSSLESS)


def is_steady(logged: Real) -> bool:
    """Whether the powers logged with some readings agree. They are in W, or NaN where none is stated."""
    known = logged[~np.isnan(logged)]
    return not known.size or bool(known.max() <= _STEADY_POWER * known.min())


def steady_power(logged: Real) -> float | None:
    """The mean of the logged powers in W; None if there are none, or if they disagree."""
    return float(np.nanmean(logged)) if is_steady(logged) and not np.isnan(logged).all() else None
