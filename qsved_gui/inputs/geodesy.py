"""Positions on the WGS84 ellipsoid, in degrees and metres."""

from geographiclib.geodesic import Geodesic


def position_at(latitude: float, longitude: float, bearing: float, distance: float) -> tuple[float, float]:
    """Latitude and longitude reached by setting out on `bearing`, clockwise from true north."""
    end = Geodesic.WGS84.Direct(latitude, longitude, bearing, distance)
    return end["lat2"], end["lon2"]


def distance_and_bearing(start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
    line = Geodesic.WGS84.Inverse(*start, *end)
    return line["s12"], line["azi1"] % 360
