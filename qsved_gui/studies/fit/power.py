"""The power behind a field at 1 km."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.transmitter import Transmitter, field_at_1km, radiated_power
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.intervals import Estimate

# W for 1 V/m at 1 km, at any frequency.
_WATTS = radiated_power(1 / field_at_1km(1.0, 1.0), 1.0)
# The gain of a short monopole on perfect ground over that of a half-wave dipole in free space.
_ERP_OVER_EMRP = 3 / 1.6409
# Logged powers that differ by more than this factor, 0.4 dB, are not those of one state of the transmitter.
_STEADY_POWER = 1.1


class Power(NamedTuple):
    # What a short monopole would have to radiate to give the field, and a half-wave dipole.
    emrp: Estimate
    erp: Estimate
    # In W, and the percentage of it that the antenna radiates; None where the input is not known.
    input: float | None
    efficiency: Estimate | None


def power_of(field: Estimate, input_power: float | None, antenna: Transmitter, frequency: float) -> Power:
    """Of `antenna` only the shape counts."""

    def scaled(label: str, dimension: units.Dimension, factor: float) -> Estimate:
        value, low, high = (factor * _WATTS * min(each or 0.0, 1e100) ** 2 for each in field.triple)
        return replace(
            field, label=label, dimension=dimension, value=value, low=low or None, high=high or None
        )

    gain = float(radiated_power(antenna.moment_at(frequency), frequency) / antenna.power_at(frequency))
    efficiency = scaled("Efficiency", units.PERCENT, 100 / gain / input_power) if input_power else None
    return Power(
        scaled("EMRP", units.POWER, 1.0), scaled("ERP", units.POWER, _ERP_OVER_EMRP), input_power, efficiency
    )


def is_steady(logged: Real) -> bool:
    known = logged[~np.isnan(logged)]
    return not known.size or bool(known.max() <= _STEADY_POWER * known.min())


def steady_power(logged: Real) -> float | None:
    """The power that the readings of one source state, if they agree."""
    return float(np.nanmean(logged)) if is_steady(logged) and not np.isnan(logged).all() else None
