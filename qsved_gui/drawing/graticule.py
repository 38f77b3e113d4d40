"""Meridians and parallels for the part of the earth that a map shows."""

import math
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.physics.arrays import Complex, Real

_STEPS = (*(each * 10.0**power for power in range(-5, 1) for each in (1, 2, 5)), 10.0, 15.0, 30.0, 45.0)
_POINTS = 65


class GridLine(NamedTuple):
    # NaN beyond the map's reach.
    places: Complex
    label: str
    is_parallel: bool


def _values(low: float, high: float, most: float) -> Real:
    step = next((step for step in _STEPS if (high - low) / step <= most), _STEPS[-1])
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=float)


def _label(degrees: float, letters: str) -> str:
    size = round(abs(degrees), 6)
    return f"{size:.8g}°" + f" {letters[degrees < 0]}" * (size not in (0, 180))


def graticule(plane: Plane, samples: Complex, across: float, up: float) -> list[GridLine]:
    """`samples` cover the view, from one corner to the other. It has room for so many lines each way."""
    inside = samples * np.minimum(1, MAP_REACH / np.maximum(np.abs(samples), 1))
    latitude, longitude = plane.position(inside)
    middle = longitude[longitude.size // 2]
    longitude = (longitude - middle + 180) % 360 - 180 + middle
    south, north, west, east = latitude.min(), latitude.max(), longitude.min(), longitude.max()
    pole = complex(plane.place(math.copysign(90, plane.latitude), 0.0))
    if (
        abs(pole) < MAP_REACH
        and samples.real.min() <= 0 <= samples.real.max()
        and samples.imag.min() <= pole.imag <= samples.imag.max()
    ):
        south, north = (south, 90.0) if plane.latitude > 0 else (-90.0, north)
        west, east, across = -180.0, 179.999, 12
    # A little more, since the samples may miss the outermost point of an edge.
    along, round_it = (
        np.linspace(a - (b - a) / 20, b + (b - a) / 20, _POINTS) for a, b in ((south, north), (west, east))
    )
    lines = [
        GridLine(plane.place(np.clip(along, -90, 90), each), _label((each + 180) % 360 - 180, "EW"), False)
        for each in _values(west, east, across).tolist()
    ]
    lines += [
        GridLine(plane.place(np.full(_POINTS, each), round_it), _label(each, "NS"), True)
        for each in _values(south, north, up).tolist()
        if abs(each) < 90
    ]
    return [
        line._replace(places=np.where(np.abs(line.places) > MAP_REACH, np.nan, line.places)) for line in lines
    ]
