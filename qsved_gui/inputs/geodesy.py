"""Geodesics on the WGS84 ellipsoid, and the flat map about the transmitter. In degrees and metres.

A *position* is a latitude and a longitude. A *place* is a point of the map, as the complex number
east + j·north from the transmitter. Bearings run clockwise from true north.
"""

import os
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.physics.arrays import Complex, Real


def load_pyproj() -> ModuleType:
    """Imports pyproj with its network access off. All of the program gets it from here.

    It takes 0.1 s to load, which the first plot must not wait for. It reads PROJ_NETWORK as it loads, and
    from then on ignores the variable and PROJ's own settings file, in every thread.

    Each thread gets a PROJ context that dies with its Python state. So use it in the GUI thread, in Python's
    threads or within QThread.run, never in a QThreadPool, whose threads lose that state between tasks.
    """
    if os.environ.get("PROJ_NETWORK") != "OFF":
        os.environ["PROJ_NETWORK"] = "OFF"
    import pyproj

    return pyproj


def on_arrays(function: Callable[..., Sequence[Any]], *values: ArrayLike) -> list[Real]:
    """Calls a function of pyproj on `values`, and gives its results the shape that those broadcast to."""
    arrays = np.broadcast_arrays(*values)
    # pyproj would take an array of one element for a scalar, which some versions of NumPy warn of.
    flat = [float(array.item()) if array.size == 1 else array.astype(float).ravel() for array in arrays]
    return [np.reshape(result, arrays[0].shape) for result in function(*flat)]


def distance_and_bearing(
    start: tuple[float, float], latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Real, Real]:
    """The length in m and the initial bearing in degrees of the geodesics from `start` to the positions.

    `start` is a latitude and a longitude. Both results have the shape that `latitude` and `longitude`
    broadcast to. The bearing of `start` itself is 0.
    """
    ellipsoid = load_pyproj().Geod(ellps="WGS84")
    bearing, _, distance = on_arrays(ellipsoid.inv, start[1], start[0], longitude, latitude)
    # [()] turns an array without dimensions into a scalar, and leaves any other as it is.
    return distance[()], np.where(distance == 0, 0.0, bearing % 360)[()]


def positions_at(start: tuple[float, float], bearing: ArrayLike, distance: ArrayLike) -> tuple[Real, Real]:
    """The latitudes and longitudes reached by setting out from `start` on `bearing`, for `distance` m.

    Both have the shape that `bearing` and `distance` broadcast to. Longitudes are from −180° to 180°.
    """
    ellipsoid = load_pyproj().Geod(ellps="WGS84")
    longitude, latitude, _ = on_arrays(ellipsoid.fwd, start[1], start[0], bearing, distance)
    return latitude[()], longitude[()]


def position_at(latitude: float, longitude: float, bearing: float, distance: float) -> tuple[float, float]:
    """`positions_at` for one point, as plain numbers."""
    end_latitude, end_longitude = positions_at((latitude, longitude), bearing, distance)
    return float(end_latitude), float(end_longitude)


def offset(bearing: Any, distance: Any) -> Complex:
    """The place that lies `distance` m from the transmitter on `bearing`."""
    return distance * 1j * np.exp(-1j * np.radians(bearing))


def bearing_of_offset(place: Any) -> Real:
    """The bearing of a place from the transmitter, from 0 to 360°."""
    return np.degrees(np.arctan2(np.real(place), np.imag(place))) % 360


class Plane(NamedTuple):
    """The azimuthal equidistant map about a position: distances and bearings from there are true."""

    latitude: float
    longitude: float

    def place(self, latitude: Any, longitude: Any) -> Complex:
        """The places of positions, as east + j·north in m. The arguments are in degrees, and broadcast."""
        distance, bearing = distance_and_bearing(self, latitude, longitude)
        return offset(bearing, distance)

    def position(self, place: Any) -> tuple[Real, Real]:
        """The latitudes and longitudes of places, in degrees, each of the shape of `place`."""
        return positions_at(self, bearing_of_offset(place), np.abs(place))

    def project(self, points: Real) -> Real:
        """Turns rows of longitude and latitude into rows of east and north, for shapely."""
        return as_rows(self.place(points[:, 1], points[:, 0]))

    def unproject(self, points: Real) -> Real:
        """Turns rows of east and north into rows of longitude and latitude."""
        return np.column_stack(self.position(as_places(points))[::-1])


def as_rows(places: Complex) -> Real:
    """Places of shape (n,) as rows of east and north, of shape (n, 2)."""
    return np.column_stack([places.real, places.imag])


def as_places(rows: Real) -> Complex:
    """Rows of east and north as places."""
    return rows[:, 0] + 1j * rows[:, 1]
