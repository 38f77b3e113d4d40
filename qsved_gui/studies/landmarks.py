"""What a crew steers by about a position: borders, states, rivers and towns. None of it changes a result.

Lines are Shapely's, and places are east + j·north, both in m from the transmitter.
"""

from typing import Any, NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import Plane
from qsved_gui.physics.arrays import Complex, Index
from qsved_gui.physics.cache import cached
from qsved_gui.studies.coast import (
    BORDERS,
    RIVERS,
    STATES,
    boxes_around,
    lines_about,
    shapes_size,
    window_for,
)
from qsved_gui.studies.towns import Lines, gazetteer


class MappedTowns(NamedTuple):
    """Towns on the map, the largest first."""

    places: Complex
    population: Index
    # Each town's line in `names`.
    rows: Index
    names: Lines

    def name(self, index: int) -> str:
        return self.names.line(self.rows[index])


class Landmarks(NamedTuple):
    """The landmarks in one of the coast's windows."""

    borders: Any
    states: Any
    rivers: Any
    towns: MappedTowns

    @property
    def nbytes(self) -> int:
        """Its size for the cache."""
        towns = self.towns
        arrays = (towns.places, towns.population, towns.rows, towns.names.breaks)
        lines = shapes_size(self.borders, self.states, self.rivers)
        return lines + len(towns.names.text) + sum(array.nbytes for array in arrays)


def _towns_about(plane: Plane, radius: float) -> MappedTowns:
    towns = gazetteer()
    in_boxes = [
        (west < towns.longitude)
        & (towns.longitude < east)
        & (south < towns.latitude)
        & (towns.latitude < north)
        for west, south, east, north in boxes_around(plane, radius)
    ]
    rows = np.flatnonzero(np.any(in_boxes, axis=0))
    rows = rows[np.argsort(-towns.population[rows], kind="stable")]
    places = plane.place(towns.latitude[rows], towns.longitude[rows])
    within = np.abs(places) <= radius
    return MappedTowns(places[within], towns.population[rows[within]], rows[within], towns.names)


@cached
def _window(plane: Plane, radius: float, overview: bool) -> Landmarks:
    rivers = np.empty(0, object) if overview else lines_about(plane, radius, RIVERS)
    borders, states = lines_about(plane, radius, BORDERS), lines_about(plane, radius, STATES)
    return Landmarks(borders, states, rivers, _towns_about(plane, radius))


def landmarks_about(plane: Plane, distance: float, overview: bool = False) -> Landmarks:
    """The landmarks out to `distance` at least, in m. An `overview` has no rivers, which would fill it."""
    return _window(plane, window_for(distance), overview)
