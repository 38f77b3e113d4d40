"""The sky wave of a source, and where it may disturb the ground wave.

It is a statistic of many nights and has no phase, so it is never added to the ground wave. Distances are in
m, bearings in degrees and fields in V/m. All arrays broadcast, also with those of the source.
"""

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.physics import ionosphere
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.ground import air_wavenumber
from qsved_gui.studies import gateway

# The shares of the time, in per cent, for which the sky wave is given.
PERCENTS = (50, 10)
# In m. Nearer than this, the sky wave is not warned of.
NEAREST_WARNED = 5e3
# The same for the rough estimate, which knows no vertical pattern.
_NEAREST_ESTIMATED = 20e3
# A sky wave is warned of where it comes within this ratio of the ground wave, which is 10 dB.
_DISTURBING = 10**-0.5
# For 10 % of the time, the strongest radiation is sought among this many elevations.
_ELEVATIONS = 9
# For the rough estimate, the E layer at night: its height in m, and a generous reflection coefficient.
_LAYER_HEIGHT, _REFLECTION = 100e3, 0.3
# In Hz: about the top of the medium-wave band, and the highest frequency that any layer returns.
_HIGHEST_ABSORBED_BY_DAY, _HIGHEST_REFLECTED = 2e6, 30e6


def in_band(frequency: ArrayLike) -> Mask:
    """Whether the law of the sky wave holds at `frequency`, in Hz."""
    return np.greater_equal(frequency, ionosphere.BAND[0]) & np.less_equal(frequency, ionosphere.BAND[1])


def is_extension(frequency: ArrayLike) -> bool:
    """Whether the law is used below the AM band, for which the regulation gives it, at any `frequency`."""
    return bool(np.any(in_band(frequency) & np.less(frequency, ionosphere.AM_BAND[0])))


def is_nightly(frequency: float) -> bool:
    """Whether the ionosphere absorbs the sky wave by day. At higher frequencies, day may be the worse."""
    return frequency <= _HIGHEST_ABSORBED_BY_DAY


def band_words() -> str:
    """Says at which frequencies the law holds, as a clause."""
    low, high = (units.format_value(end, units.FREQUENCY) for end in ionosphere.BAND)
    return f"the sky wave is computed from {low} to {high} only"


def why_unknown(site: Site, frequency: ArrayLike) -> str:
    """Why there is no sky wave at any `frequency`, in Hz, as a clause; empty if there is one."""
    if not in_band(frequency).any():
        return band_words()
    return "" if site.position else "the sky wave needs the transmitter's latitude and longitude"


def require_known(site: Site, frequency: ArrayLike) -> None:
    """Raises InputError, with the cause, if there is no sky wave at any `frequency`, in Hz."""
    if cause := why_unknown(site, frequency):
        raise InputError(cause)


def field(
    source: gateway.Source,
    position: tuple[float, float],
    receivers: gateway.Receivers,
    percent: int = 50,
    reads_ez: ArrayLike = False,
) -> Real:
    """The sky wave at the surface that is exceeded for `percent` of the night; NaN outside the band.

    Args:
        position: the source's latitude and longitude.
        percent: 50, which takes the antenna's field at the angle of departure, or 10, which takes its largest
            between two such angles.
        reads_ez: where the field is Ez, which has one more cosine of the elevation. Elsewhere it is that of
            the regulation, which a loop reads.
    """
    distance = receivers.distance
    latitude = ionosphere.geomagnetic_latitude(position, receivers.bearing, distance)
    if percent == 50:
        ratio, elevations = ionosphere.median_ratio(distance, latitude), [ionosphere.elevation(distance)]
    else:
        ratio = ionosphere.decile_ratio(distance, latitude)
        layers = (ionosphere.LOWEST_LAYER, ionosphere.HIGHEST_LAYER)
        lowest, highest = (ionosphere.elevation(distance, layer) for layer in layers)
        elevations = list(np.linspace(lowest, highest, _ELEVATIONS))
    bearing = receivers.bearing if gateway.depends_on_bearing(source) else 0.0
    radiated = np.zeros(())
    for elevation in elevations:
        received = np.where(reads_ez, np.cos(np.radians(elevation)), 1.0)
        radiated = np.maximum(radiated, _radiated(source, bearing, elevation) * received)
    return np.where(in_band(source.frequency), ratio * radiated, np.nan)


def _radiated(source: gateway.Source, bearing: ArrayLike, elevation: Real) -> Real:
    """The field at 1 km in a direction. A raised dipole and its image add with the factor cos(k0·h·sin θ)."""
    on_ground = gateway.field_towards(source, bearing, elevation)
    if source.masts:
        return on_ground
    lead = air_wavenumber(source.frequency) * np.asarray(source.height) * np.sin(np.radians(elevation))
    return on_ground * np.abs(np.cos(lead))


def _rough_estimate(source: gateway.Source, distance: ArrayLike, reads_ez: ArrayLike) -> Real:
    """The sky wave where the regulation's law cannot be used; 0 where none is to be expected.

    One hop of length L at the elevation ψ gives a loop 2·R·cos ψ·E(1 km)·(1 km)/L, and Ez has one more cos ψ.
    R is the reflection coefficient, and E(1 km) the unattenuated field.
    """
    hop = np.hypot(distance, 2 * _LAYER_HEIGHT)
    cosine = np.divide(distance, hop)
    unattenuated = np.abs(field_at_1km(np.asarray(source.moment), np.asarray(source.frequency))) * 1000.0
    estimate = 2 * _REFLECTION * cosine * np.where(reads_ez, cosine, 1.0) * unattenuated / hop
    returns = np.less_equal(source.frequency, _HIGHEST_REFLECTED) & np.greater(distance, _NEAREST_ESTIMATED)
    return np.where(returns, estimate, 0.0)


def may_matter(
    source: gateway.Source,
    position: tuple[float, float] | None,
    receivers: gateway.Receivers,
    e_z: ArrayLike,
    meter: ArrayLike = "e_z",
) -> Mask:
    """Where the sky wave comes within 10 dB of a ground wave whose Ez in the air is `e_z`.

    That is the median where the law holds and the `position` is known, and elsewhere a rough estimate.

    `meter` is the key in `QUANTITIES` of what is read, or an array of keys. All but Ez are judged as a loop:
    the ground wave's η0·Hφ is its Ez, and Eρ is the surface impedance times Hφ in both waves.
    """
    reads_ez = np.asarray(meter) == "e_z"
    sky = _rough_estimate(source, receivers.distance, reads_ez)
    if position and in_band(source.frequency).any():
        sky = np.where(in_band(source.frequency), field(source, position, receivers, 50, reads_ez), sky)
    return (sky > _DISTURBING * np.abs(e_z)) & np.greater(receivers.distance, NEAREST_WARNED)
