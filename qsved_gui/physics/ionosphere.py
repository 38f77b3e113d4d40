"""The sky wave at night by 47 CFR 73.190: how strong it is, and at which elevation it sets out.

The earth is the regulation's sphere, with 111.18 km to a degree. Distances are in m and angles in degrees.
All arrays broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Real

# In Hz. The regulation is for the AM band; ITU-R P.1147 uses the same law from 150 kHz up.
BAND, AM_BAND = (150e3, 1705e3), (535e3, 1705e3)
# The law is evaluated at this geomagnetic latitude for any that is higher.
HIGHEST_LATITUDE = 60.0
# The regulation's K, which sets the height of the reflection: for the median, and the two ends for 10 %.
MEDIAN_LAYER, LOWEST_LAYER, HIGHEST_LAYER = 0.00752, 0.00565, 0.00938

_DEGREE = 111.18e3
# The latitude and the longitude of the geomagnetic north pole.
_POLE = (78.5, -69.0)
# In V/m: the antenna's field at 1 km for which the law gives its level.
_REFERENCE_FIELD = 0.1


def geomagnetic_latitude(position: tuple[float, float], bearing: ArrayLike, distance: ArrayLike) -> Real:
    """Φ at the middle of the path that sets out from `position`, a latitude and a longitude.

    The middle lies the arc δ away on the bearing β. With the components of the geomagnetic pole's unit vector
    at `position`, sin Φ = up·cos δ + (north·cos β + east·sin β)·sin δ. That has no seam at 180° or the poles.
    """
    latitude, pole_latitude, to_pole = np.radians([position[0], _POLE[0], _POLE[1] - position[1]])
    axial, outward = np.sin(pole_latitude), np.cos(pole_latitude) * np.cos(to_pole)
    up = axial * np.sin(latitude) + outward * np.cos(latitude)
    north = axial * np.cos(latitude) - outward * np.sin(latitude)
    east = np.cos(pole_latitude) * np.sin(to_pole)
    arc, heading = np.radians(np.divide(distance, 2 * _DEGREE)), np.radians(bearing)
    sine = up * np.cos(arc) + (north * np.cos(heading) + east * np.sin(heading)) * np.sin(arc)
    return np.degrees(np.arcsin(np.clip(sine, -1.0, 1.0)))


def median_ratio(distance: ArrayLike, latitude: ArrayLike) -> Real:
    """The sky wave that is exceeded for 50 % of the time, over the antenna's field at 1 km towards it.

    With the geomagnetic `latitude` Φ, and D = √(d² + 200²) in km, 100 mV/m give in dBµV/m

        F50 = 97.5 − 20·log10 D − (2π + 4.95·tan²Φ)·√(D/1000)
    """
    slant = np.hypot(np.divide(distance, 1e3), 200.0)
    tangent = np.tan(np.radians(np.minimum(np.abs(latitude), HIGHEST_LATITUDE)))
    level = 97.5 - 20 * np.log10(slant) - (2 * np.pi + 4.95 * tangent**2) * np.sqrt(slant / 1000)
    return 1e-6 * 10 ** (level / 20) / _REFERENCE_FIELD


def decile_ratio(distance: ArrayLike, latitude: ArrayLike) -> Real:
    """The same for 10 % of the time: F10 = F50 + 0.2·|Φ| − 2, but from 6 to 10 dB more."""
    excess = np.clip(0.2 * np.abs(latitude) - 2, 6.0, 10.0)
    return median_ratio(distance, latitude) * 10 ** (excess / 20)


def elevation(distance: ArrayLike, layer: float = MEDIAN_LAYER) -> Real:
    """The angle of departure θ = atan(K·cot a) − a, with K = `layer` and a = d/444.54 degrees for d in km.

    Beyond the reach of one hop that is negative, and the wave sets out along the ground.
    """
    arc = np.radians(np.divide(distance, 444.54e3))
    return np.degrees(np.maximum(np.arctan2(layer * np.cos(arc), np.sin(arc)) - arc, 0.0))
