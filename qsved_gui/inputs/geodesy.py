"""Positions on the WGS84 ellipsoid, in degrees and metres."""

from typing import Any

import numpy as np
from geographiclib.geodesic import Geodesic

from qsved_gui.physics.arrays import Real

# Each round gains two digits, except close to the antipode.
_MOST_ROUNDS = 20
_TINY = 1e-300


def position_at(latitude: float, longitude: float, bearing: float, distance: float) -> tuple[float, float]:
    """Latitude and longitude reached by setting out on `bearing`, clockwise from true north."""
    end = Geodesic.WGS84.Direct(latitude, longitude, bearing, distance)
    return end["lat2"], end["lon2"]


def distance_and_bearing(start: tuple[float, float], latitude: Any, longitude: Any) -> tuple[Real, Real]:
    """Length and first bearing of the geodesics from `start` to arrays of positions (Vincenty 1975).

    GeographicLib takes one point at a time, which is too slow for a drive log. This agrees with it to 1 mm
    within 19,000 km. With U the reduced latitudes, L the difference in longitude and σ the arc on the
    auxiliary sphere, it iterates

        λ = L + (1 − C)·f·sin α·[σ + C·sin σ·(cos 2σm + C·cos σ·(2·cos² 2σm − 1))]
    """
    f, minor = Geodesic.WGS84.f, Geodesic.WGS84.a * (1 - Geodesic.WGS84.f)
    u1, u2 = (np.arctan((1 - f) * np.tan(np.radians(each))) for each in (start[0], latitude))
    sin1, cos1, sin2, cos2 = np.sin(u1), np.cos(u1), np.sin(u2), np.cos(u2)
    turn = difference = np.radians((np.subtract(longitude, start[1]) + 180) % 360 - 180)
    for _ in range(_MOST_ROUNDS):
        east, north = cos2 * np.sin(turn), cos1 * sin2 - sin1 * cos2 * np.cos(turn)
        sin_arc, cos_arc = np.hypot(east, north), sin1 * sin2 + cos1 * cos2 * np.cos(turn)
        arc = np.arctan2(sin_arc, cos_arc)
        sin_alpha = cos1 * east / np.maximum(sin_arc, _TINY)
        cos2_alpha = 1 - sin_alpha**2
        cos_middle = np.clip(cos_arc - 2 * sin1 * sin2 / np.maximum(cos2_alpha, _TINY), -1, 1)
        c = f / 16 * cos2_alpha * (4 + f * (4 - 3 * cos2_alpha))
        bend = cos_middle + c * cos_arc * (2 * cos_middle**2 - 1)
        before, turn = turn, difference + (1 - c) * f * sin_alpha * (arc + c * sin_arc * bend)
        if not np.any(np.abs(turn - before) > 1e-14):
            break
    w = cos2_alpha * ((1 - f) ** -2 - 1)
    a = 1 + w / 16384 * (4096 + w * (-768 + w * (320 - 175 * w)))
    b = w / 1024 * (256 + w * (-128 + w * (74 - 47 * w)))
    third = b / 6 * cos_middle * (4 * sin_arc**2 - 3) * (4 * cos_middle**2 - 3)
    shortening = b * sin_arc * (cos_middle + b / 4 * (cos_arc * (2 * cos_middle**2 - 1) - third))
    return minor * a * (arc - shortening), np.degrees(np.arctan2(east, north)) % 360
