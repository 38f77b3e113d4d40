"""The one way to the fields: a source, an earth and receivers go in. It alone knows where a model holds.

Every number may be an array, and all broadcast against each other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.physics import Fields, Ground, fields, limits
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.errors import InputError

# Nearer than this many of its heights, an antenna is no point dipole.
_CLEAR_HEIGHTS = 5
# In wavelengths. Up to here the current on an antenna falls off in a straight line.
_SHORT_ANTENNA = 0.1


class Source(NamedTuple):
    frequency: ArrayLike  # Hz
    moment: ArrayLike = 1.0  # A·m
    height: ArrayLike = 0.0  # m above the surface
    # Of the antenna that the dipole stands for, in m; 0 where that is not known.
    length: float = 0.0


class Earth(NamedTuple):
    ground: Ground


class Receivers(NamedTuple):
    distance: ArrayLike  # m
    bearing: ArrayLike = 0.0  # degrees clockwise from north
    height: ArrayLike = 0.0  # m above the surface


def fields_at(source: Source, earth: Earth, receivers: Receivers, model: str = "exact") -> Fields:
    distance = np.broadcast_arrays(receivers.distance, receivers.bearing)[0]
    try:
        return fields(
            source.frequency, distance, earth.ground, model, source.moment, source.height, receivers.height
        )
    except ValueError as error:
        raise InputError(str(error)) from None


def farthest_computed(earth: Earth) -> float:
    """The largest distance in m that is accepted at all."""
    return limits.DISTANCE[1]


def horizon(source: Source, earth: Earth, receivers: Receivers) -> Real:
    """The distance in m up to which the model holds: for flat earth 80 km / f_MHz^(1/3), 47 CFR 73.184."""
    return 80e3 / np.cbrt(np.divide(source.frequency, 1e6))


def clearance(source: Source) -> float:
    """The distance in m from which the model holds."""
    return _CLEAR_HEIGHTS * source.length


def excess_length(source: Source) -> float:
    """The antenna's length in wavelengths, where that is too long for a point dipole; else 0."""
    wavelengths = source.length * float(np.max(source.frequency)) / SPEED_OF_LIGHT
    return wavelengths if wavelengths > _SHORT_ANTENNA else 0.0
