"""How far the fitted field reaches before it falls to a given strength."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission
from qsved_gui.studies.fit.radials import line_bearings
from qsved_gui.studies.fit.solution import Solution
from qsved_gui.studies.fit.stations import NO_FIELD_DB, Stations
from qsved_gui.studies.routes import route_of

# In m. Straight lines between these, in dB over log distance, place a contour to about 0.1 %.
_DISTANCES = np.union1d(np.geomspace(1.0, 1e3, 40), [*np.geomspace(1e3, 3e6, 105), limits.DISTANCE[1]])
_MOST_EMISSIONS = 6


class ContourReach(NamedTuple):
    """The distance to one contour of one emission, on one bearing."""

    emission: Emission
    field: float  # of Ez, in V/m
    bearing: float  # degrees; NaN where the field is the same all round
    # Where the field first falls to that; None if it does so nowhere that the model reaches.
    distance: Estimate | None
    # Whether that lies beyond the last reading, so that the last ground is taken to go on.
    extrapolated: bool


def _first_fall(distances: Real, levels: Real, contour: float) -> float:
    """The distance in m at which `levels` first fall to `contour`; 0 or infinite if outside `distances`."""
    below = int((levels < contour).argmax())
    if levels[0] < contour:
        return 0.0
    if not below or levels[below] <= NO_FIELD_DB / 2:
        return math.inf
    share = (levels[below - 1] - contour) / (levels[below - 1] - levels[below])
    return float(distances[below - 1] * (distances[below] / distances[below - 1]) ** share)


def find_contours(solution: Solution, fields: Sequence[float]) -> Iterator[ContourReach]:
    """The distances to `fields`, in V/m, for each emission and on each bearing that has readings of it.

    An interval spans the grounds and sources on the edge of what the readings allow.
    """
    misfit, model = solution.misfit, solution.misfit.model
    data = misfit.data[misfit.data.scales_with_source()]
    (guesses, offsets), bearings = solution.profile.extremes(), line_bearings(model.site, data)

    @cache
    def radial_at(frequency: float, bearing: float) -> tuple[Real, Real]:
        """Distances, and the levels of all guesses there. They take in the boundaries, where dips are."""
        of_site = route_of(model.site, bearing, _DISTANCES[-1]).starts[1:]
        distances = np.union1d(_DISTANCES, np.append(of_site, model.boundaries(guesses)).clip(_DISTANCES[0]))
        stations = Stations.along(model, frequency, distances, bearing, QUANTITY_KEYS.index("e_z"))
        return distances, stations.levels(guesses)

    places = sorted(np.unique(data.emission), key=lambda place: model.precedence(model.emissions[place]))
    for place in sorted(places[:_MOST_EMISSIONS]):
        emission, rows = model.emissions[place], np.flatnonzero(data.emission == place)
        sources = offsets[:, misfit.sources == place].sum(axis=1, keepdims=True)
        for field, bearing in product(fields, np.unique(bearings[rows]).tolist()):
            distances, curves = radial_at(emission.frequency, np.nan_to_num(bearing))
            level = float(QUANTITIES["e_z"].level(field)) - data.source_level[rows[0]]
            distance = _distance_to(level, distances, curves + sources, data.source_doubt[rows[0]])
            last = data.distance[rows][np.isnan(bearing) | (bearings[rows] == bearing)].max()
            found = distance if 0 < distance.value < math.inf else None
            yield ContourReach(emission, field, bearing, found, bool(distance.value > last))


def _distance_to(level: float, distances: Real, curves: Real, doubt: float) -> Estimate:
    """Where the first of `curves` falls to `level`, and the span of all, each `doubt` dB up and down."""
    low = min(_first_fall(distances, curve - doubt, level) for curve in curves)
    high = max(_first_fall(distances, curve + doubt, level) for curve in curves)
    best = _first_fall(distances, curves[0], level)
    return Estimate("Distance", units.LENGTH, best, low or None, high if high < math.inf else None)
