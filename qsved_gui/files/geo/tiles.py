"""The pictures that a backdrop is made of, and where on the earth they lie."""

from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeAlias

import numpy as np

from qsved_gui.inputs.geodesy import Plane, distance_and_bearing
from qsved_gui.physics.arrays import Real

# The bytes that such files start with.
PNG, JPEG = b"\x89PNG", b"\xff\xd8"
# A picture is measured at this many points along each side.
_SAMPLES = 33

# Takes two arrays of one shape: shares of a picture's width and height, from its top left corner.
# Gives the latitudes and longitudes there.
Locator: TypeAlias = Callable[[Real, Real], tuple[Real, Real]]


class Tile(NamedTuple):
    """One picture of a backdrop."""

    # Equal for equal pictures, so that a painter can keep what it has decoded.
    key: Hashable
    # Gives the PNG or JPEG. Raises InputError if that has gone.
    content: Callable[[], bytes]
    locate: Locator


def sampled_positions(locate: Locator) -> tuple[Real, Real]:
    """Latitudes and longitudes on a square grid all over a picture, edges included."""
    across, down = np.meshgrid(np.linspace(0, 1, _SAMPLES), np.linspace(0, 1, _SAMPLES))
    return locate(across, down)


def distance_to(locate: Locator, plane: Plane) -> float:
    """A lower bound on the distance in m from the middle of `plane` to a picture; 0 if it covers that."""
    latitude, longitude = sampled_positions(locate)
    latitude = np.clip(latitude, -90, 90)
    distance = distance_and_bearing(plane, latitude, longitude)[0]
    row, column = np.unravel_index(distance.argmin(), distance.shape)
    around = np.s_[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
    nearest = (latitude[row, column], longitude[row, column])
    # The picture may come nearer between its samples, so their spacing is taken off.
    spacing = distance_and_bearing(nearest, latitude[around], longitude[around])[0].max()
    return max(float(distance.min() - spacing), 0.0)
