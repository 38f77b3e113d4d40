"""The one way to the fields: a source, an earth and receivers go in. It alone knows where a model holds.

Every number may be an array, and all broadcast against each other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.physics import Fields, Ground, MixedPath, fields, limits
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.earth import max_distance, steep_stretches
from qsved_gui.physics.errors import InputError

# Nearer than this many of its heights, an antenna is no point dipole.
_CLEAR_HEIGHTS = 5
# In wavelengths. Up to here the current on an antenna falls off in a straight line.
_SHORT_ANTENNA = 0.1
# A change of level below this is neither printed nor measured.
NOTICEABLE_DB = 0.05
# In m at 1 MHz. Curvature costs about 0.001 dB here, and grows with the power 1.5 of the distance.
_SURELY_FLAT = 1e3
# The E layer at night: its height in m, a generous reflection coefficient, and the highest frequency in Hz
# that any layer returns. Nearer than the last distance, in m, the wave comes down too steeply to be read.
_IONOSPHERE_HEIGHT, _NIGHT_REFLECTION, _HIGHEST_REFLECTED, NEAREST_SKY = 100e3, 0.3, 30e6, 20e3
_FLAT_END = "flat earth is computed up to 100 km, and round earth goes farther"
_NOTHING = complex(np.nan, np.nan)


class Source(NamedTuple):
    frequency: ArrayLike  # Hz
    moment: ArrayLike = 1.0  # A·m
    height: ArrayLike = 0.0  # m above the surface
    # Of the antenna that the dipole stands for, in m; 0 where that is not known.
    length: float = 0.0


class Earth(NamedTuple):
    ground: Ground | MixedPath
    radius: float | None = None  # effective, in m; None is flat


class Receivers(NamedTuple):
    distance: ArrayLike  # m
    bearing: ArrayLike = 0.0  # degrees clockwise from north
    height: ArrayLike = 0.0  # m above the surface


def fields_at(source: Source, earth: Earth, receivers: Receivers, model: str = "exact") -> Fields:
    """Raises InputError, with the cause, for a receiver beyond the `farthest` distance."""
    distance = np.broadcast_arrays(receivers.distance, receivers.bearing)[0]
    try:
        return fields(
            source.frequency,
            distance,
            earth.ground,
            model,
            source.moment,
            source.height,
            receivers.height,
            earth_radius=earth.radius,
        )
    except ValueError as error:
        raise InputError(str(error)) from None


def fields_within_reach(source: Source, earth: Earth, receivers: Receivers, model: str = "exact") -> Fields:
    """`fields_at`, but NaN beyond the `farthest` distance. That is no failure to converge."""
    reach = farthest(source, earth, receivers)
    beyond = np.greater(receivers.distance, reach)
    if not beyond.any():
        return fields_at(source, earth, receivers, model)
    near = fields_at(source, earth, receivers._replace(distance=np.minimum(receivers.distance, reach)), model)
    e_rho, e_z, h_phi = (np.where(beyond, _NOTHING, each) for each in (near.e_rho, near.e_z, near.h_phi))
    return Fields(e_rho, e_z, h_phi, np.where(beyond, 0.0, near.error), near.converged | beyond)


def farthest(source: Source, earth: Earth, receivers: Receivers) -> Real:
    """The largest distance in m that can be computed."""
    if earth.radius is None and isinstance(earth.ground, Ground):
        return np.array(limits.DISTANCE[1])
    return max_distance(source.frequency, earth.ground, source.height, receivers.height, earth.radius)


def why_no_farther(source: Source, earth: Earth, receivers: Receivers) -> str:
    """The cause of the least `farthest` distance, as a clause."""
    if earth.radius is None and isinstance(earth.ground, Ground):
        return _FLAT_END
    try:
        fields_at(
            source,
            earth,
            receivers._replace(distance=min(1e7, 1.001 * float(np.min(farthest(source, earth, receivers))))),
        )
    except InputError as error:
        return str(error).split(": ", 1)[-1]
    return "that is the largest distance computed"


def horizon(source: Source, earth: Earth, receivers: Receivers) -> Real:
    """The distance in m up to which the model holds: for flat earth 80 km / f_MHz^(1/3), 47 CFR 73.184."""
    flat = 80e3 / np.cbrt(np.divide(source.frequency, 1e6)) if earth.radius is None else np.inf
    return np.minimum(flat, farthest(source, earth, receivers))


def may_feel_curvature(source: Source, receivers: Receivers) -> bool:
    """A quick test, False only where round and flat earth are well within `NOTICEABLE_DB` of each other."""
    reach = _SURELY_FLAT / np.cbrt(np.divide(source.frequency, 1e6))
    return bool(np.any(np.greater(receivers.distance, reach)))


def sky_wave_may_matter(source: Source, distance: ArrayLike, e_z: ArrayLike) -> Mask:
    """Where a night-time sky wave may come within 10 dB of a ground wave `e_z`, in V/m.

    It is only estimated: one hop of length L at the elevation ψ gives 2·R·cos²ψ·E(1 km)·(1 km)/L.
    """
    hop = np.hypot(distance, 2 * _IONOSPHERE_HEIGHT)
    unattenuated = np.abs(field_at_1km(np.asarray(source.moment), np.asarray(source.frequency))) * 1000.0
    sky = 2 * _NIGHT_REFLECTION * np.divide(distance, hop) ** 2 * unattenuated / hop
    return (
        (np.abs(e_z) < sky * 10**0.5)
        & np.less_equal(source.frequency, _HIGHEST_REFLECTED)
        & (np.greater(distance, NEAREST_SKY))
    )


def steep_terrain(earth: Earth, within: float) -> list[tuple[float, float, float]]:
    """Start and end in m, and top slope, of each stretch nearer than `within` that is too steep."""
    terrain = earth.ground.terrain if isinstance(earth.ground, MixedPath) else None
    return [stretch for stretch in steep_stretches(terrain) if stretch[0] < within] if terrain else []


def clearance(source: Source) -> float:
    """The distance in m from which the model holds."""
    return _CLEAR_HEIGHTS * source.length


def excess_length(source: Source) -> float:
    """The antenna's length in wavelengths, where that is too long for a point dipole; else 0."""
    wavelengths = source.length * float(np.max(source.frequency)) / SPEED_OF_LIGHT
    return wavelengths if wavelengths > _SHORT_ANTENNA else 0.0
