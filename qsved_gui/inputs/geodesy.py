"""Positions on the WGS84 ellipsoid, in degrees and metres."""

from typing import Any, NamedTuple

import numpy as np
from geographiclib.geodesic import Geodesic

from qsved_gui.physics.arrays import Complex, Real

# Each round gains two digits, except close to the antipode.
_MOST_ROUNDS = 20
_TINY = 1e-300
# Each gains almost three digits.
_DIRECT_ROUNDS = 4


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
        before, turn = turn, difference + _extra_turn(sin_alpha, arc, sin_arc, cos_arc, cos_middle)
        if not np.any(np.abs(turn - before) > 1e-14):
            break
    a, b = _series(cos2_alpha)
    shortening = _shortening(b, sin_arc, cos_arc, cos_middle)
    return minor * a * (arc - shortening), np.degrees(np.arctan2(east, north)) % 360


def positions_at(start: tuple[float, float], bearing: Any, distance: Any) -> tuple[Real, Real]:
    """`position_at` for arrays (Vincenty 1975). With a, b and Δσ as in the inverse, it iterates

    σ = distance / (minor axis·a) + Δσ(σ)
    """
    f, minor = Geodesic.WGS84.f, Geodesic.WGS84.a * (1 - Geodesic.WGS84.f)
    u1 = np.arctan((1 - f) * np.tan(np.radians(start[0])))
    sin1, cos1, east, north = np.sin(u1), np.cos(u1), np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    from_equator, sin_alpha = np.arctan2(sin1, cos1 * north), cos1 * east
    cos2_alpha = 1 - sin_alpha**2
    a, b = _series(cos2_alpha)
    arc = plain = distance / (minor * a)
    for _ in range(_DIRECT_ROUNDS):
        sin_arc, cos_arc, cos_middle = np.sin(arc), np.cos(arc), np.cos(2 * from_equator + arc)
        arc = plain + _shortening(b, sin_arc, cos_arc, cos_middle)
    sin_arc, cos_arc = np.sin(arc), np.cos(arc)
    across = np.hypot(sin_alpha, sin1 * sin_arc - cos1 * cos_arc * north)
    latitude = np.arctan2(sin1 * cos_arc + cos1 * sin_arc * north, (1 - f) * across)
    turn = np.arctan2(sin_arc * east, cos1 * cos_arc - sin1 * sin_arc * north)
    turn = turn - _extra_turn(sin_alpha, arc, sin_arc, cos_arc, cos_middle)
    return np.degrees(latitude), (start[1] + np.degrees(turn) + 180) % 360 - 180


def _series(cos2_alpha: Real) -> tuple[Real, Real]:
    w = cos2_alpha * ((1 - Geodesic.WGS84.f) ** -2 - 1)
    return (
        1 + w / 16384 * (4096 + w * (-768 + w * (320 - 175 * w))),
        w / 1024 * (256 + w * (-128 + w * (74 - 47 * w))),
    )


def _shortening(b: Real, sin_arc: Real, cos_arc: Real, cos_middle: Real) -> Real:
    """Δσ, by which the arc on the auxiliary sphere is longer than the geodesic."""
    third = b / 6 * cos_middle * (4 * sin_arc**2 - 3) * (4 * cos_middle**2 - 3)
    return b * sin_arc * (cos_middle + b / 4 * (cos_arc * (2 * cos_middle**2 - 1) - third))


def _extra_turn(sin_alpha: Real, arc: Real, sin_arc: Real, cos_arc: Real, cos_middle: Real) -> Real:
    """λ − L."""
    f, cos2_alpha = Geodesic.WGS84.f, 1 - sin_alpha**2
    c = f / 16 * cos2_alpha * (4 + f * (4 - 3 * cos2_alpha))
    bend = cos_middle + c * cos_arc * (2 * cos_middle**2 - 1)
    return (1 - c) * f * sin_alpha * (arc + c * sin_arc * bend)


def offset(bearing: Any, distance: Any) -> Complex:
    """A place on the map, as east + j·north in m from the transmitter."""
    return distance * 1j * np.exp(-1j * np.radians(bearing))


def bearing_of_offset(place: Any) -> Real:
    return np.degrees(np.arctan2(np.real(place), np.imag(place))) % 360


class Plane(NamedTuple):
    """The azimuthal equidistant map about a position: distances and bearings from there are true."""

    latitude: float
    longitude: float

    def place(self, latitude: Any, longitude: Any) -> Complex:
        distance, bearing = distance_and_bearing(self, latitude, longitude)
        return offset(bearing, distance)

    def position(self, place: Any) -> tuple[Real, Real]:
        return positions_at(self, bearing_of_offset(place), np.abs(place))

    def project(self, points: Real) -> Real:
        """Rows of longitude and latitude as rows of east and north."""
        return as_rows(self.place(points[:, 1], points[:, 0]))

    def unproject(self, points: Real) -> Real:
        return np.column_stack(self.position(as_places(points))[::-1])


def as_rows(places: Complex) -> Real:
    return np.column_stack([places.real, places.imag])


def as_places(rows: Real) -> Complex:
    return rows[:, 0] + 1j * rows[:, 1]
