"""Finds the meridians and parallels for the part of the earth that a map shows."""

import math
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.physics.arrays import Complex, Real

# In degrees: the gaps that lines may have.
_STEPS = (*(digit * 10.0**power for power in range(-5, 1) for digit in (1, 2, 5)), 10.0, 15.0, 30.0, 45.0)
_POINTS_PER_LINE = 65
_MERIDIANS_AT_POLE = 12


class GridLine(NamedTuple):
    """One meridian or parallel."""

    # East + j·north in m from the transmitter; NaN beyond the map's reach.
    places: Complex
    label: str
    is_parallel: bool


def graticule(plane: Plane, samples: Complex, most_meridians: float, most_parallels: float) -> list[GridLine]:
    """The meridians and parallels of a view, at round degrees.

    `samples` is a flat array of places all over the view, from corner to corner. `most_meridians` and
    `most_parallels` say how many lines it has room for.
    """
    # Samples beyond the map's reach are pulled in to its edge.
    on_map = samples * np.minimum(1, MAP_REACH / np.maximum(np.abs(samples), 1))
    latitude, longitude = plane.position(on_map)
    # Longitudes are kept within 180° of the middle, so that a view across the date line is in one piece.
    middle = longitude[longitude.size // 2]
    longitude = (longitude - middle + 180) % 360 - 180 + middle
    south, north, west, east = latitude.min(), latitude.max(), longitude.min(), longitude.max()
    if _shows_pole(plane, samples):
        south, north = (south, 90.0) if plane.latitude > 0 else (-90.0, north)
        west, east, most_meridians = -180.0, 179.999, _MERIDIANS_AT_POLE
    latitudes, longitudes = np.clip(_spread(south, north), -90, 90), _spread(west, east)
    meridians = [
        GridLine(
            _within_reach(plane.place(latitudes, degrees)),
            _label((degrees + 180) % 360 - 180, "EW"),
            is_parallel=False,
        )
        for degrees in _round_values(west, east, most_meridians)
    ]
    parallels = [
        GridLine(_within_reach(plane.place(degrees, longitudes)), _label(degrees, "NS"), is_parallel=True)
        for degrees in _round_values(south, north, most_parallels)
        if abs(degrees) < 90
    ]
    return meridians + parallels


def _shows_pole(plane: Plane, samples: Complex) -> bool:
    """Whether the nearer pole, which lies due north or south, is in the view."""
    pole = complex(plane.place(math.copysign(90, plane.latitude), 0.0))
    return bool(
        abs(pole) < MAP_REACH
        and samples.real.min() <= 0 <= samples.real.max()
        and samples.imag.min() <= pole.imag <= samples.imag.max()
    )


def _spread(low: float, high: float) -> Real:
    """The degrees of the points along a grid line.

    They go a little beyond `low` and `high`, since the samples may miss the extreme of an edge.
    """
    margin = (high - low) / 20
    return np.linspace(low - margin, high + margin, _POINTS_PER_LINE)


def _round_values(low: float, high: float, most: float) -> list[float]:
    """The multiples from `low` to `high` of the smallest step that gives no more than `most`."""
    step = next((step for step in _STEPS if (high - low) / step <= most), _STEPS[-1])
    return [step * multiple for multiple in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _within_reach(places: Complex) -> Complex:
    return np.where(np.abs(places) > MAP_REACH, np.nan, places)


def _label(degrees: float, letters: str) -> str:
    """Writes degrees such as "8.5° E". `letters` are those for positive and for negative degrees."""
    size = round(abs(degrees), 6)
    if size in (0, 180):
        return f"{size:.8g}°"
    return f"{size:.8g}° {letters[1] if degrees < 0 else letters[0]}"
