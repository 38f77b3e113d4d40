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
from qsved_gui.studies.routes import grounds_on

# Where the field is solved, in m. Straight lines between these, in dB over log distance, place a contour to
# about 0.1 %.
_DISTANCES = np.union1d(np.geomspace(1.0, 1e3, 40), [*np.geomspace(1e3, 3e6, 105), limits.DISTANCE[1]])
# Hills put ripples on the field, which need a closer look.
_OVER_HILLS = np.union1d(_DISTANCES, np.geomspace(100.0, 300e3, 800))
# In m. Terrain costs more the farther it is solved, so a contour is sought up to each of these in turn.
_ENDS_OVER_TERRAIN = (60e3, 250e3, math.inf)
# Only so many emissions get contours, chosen by `GroundModel.precedence`.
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
    first_below = int((levels < contour).argmax())
    if levels[0] < contour:
        return 0.0
    if not first_below or levels[first_below] <= NO_FIELD_DB / 2:
        return math.inf
    share = (levels[first_below - 1] - contour) / (levels[first_below - 1] - levels[first_below])
    return float(distances[first_below - 1] * (distances[first_below] / distances[first_below - 1]) ** share)


def find_contours(solution: Solution, fields: Sequence[float]) -> Iterator[ContourReach]:
    """The distances to `fields`, in V/m, for each emission and on each bearing that has readings of it.

    An interval spans the grounds and sources on the edge of what the readings allow.
    """
    misfit, model = solution.misfit, solution.misfit.model
    data = misfit.data[misfit.data.scales_with_source()]
    (guesses, offsets), bearings = solution.profile.extremes(), line_bearings(model.site, data)

    @cache
    def radial_at(frequency: float, bearing: float, end: float) -> tuple[Real, Real]:
        """Distances up to `end` in m, and all guesses' levels there. Each boundary is one, for its dip."""
        site_boundaries = grounds_on(model.site, bearing, _DISTANCES[-1]).starts[1:]
        distances = np.union1d(
            _OVER_HILLS if model.site.follows_rasters else _DISTANCES,
            np.append(site_boundaries, model.boundaries(guesses)).clip(_DISTANCES[0]),
        )
        distances = distances[distances <= end]
        stations = Stations.along(model, frequency, distances, bearing, QUANTITY_KEYS.index("e_z"))
        return distances, stations.levels(guesses)

    indices = sorted(np.unique(data.emission), key=lambda index: model.precedence(model.emissions[index]))
    for index in sorted(indices[:_MOST_EMISSIONS]):
        emission, rows = model.emissions[index], np.flatnonzero(data.emission == index)
        source_levels = offsets[:, misfit.sources == index].sum(axis=1, keepdims=True)
        for field, bearing in product(fields, np.unique(bearings[rows]).tolist()):
            level = float(QUANTITIES["e_z"].level(field)) - data.source_level[rows[0]]
            for end in _ENDS_OVER_TERRAIN if model.site.follows_terrain else [math.inf]:
                distances, curves = radial_at(emission.frequency, np.nan_to_num(bearing), end)
                distance = _distance_to(level, distances, curves + source_levels, data.source_doubt[rows[0]])
                if distance.high is not None:
                    break
            last_reading = data.distance[rows][np.isnan(bearing) | (bearings[rows] == bearing)].max()
            reached = distance if 0 < distance.value < math.inf else None
            yield ContourReach(emission, field, bearing, reached, bool(distance.value > last_reading))


def _distance_to(level: float, distances: Real, curves: Real, doubt: float) -> Estimate:
    """Estimates the distance at which the field falls to `level`, in dB.

    `curves` has the shape (guesses, distances), with the best fit first. The interval spans all of them, each
    shifted up and down by `doubt` dB.
    """
    low = min(_first_fall(distances, curve - doubt, level) for curve in curves)
    high = max(_first_fall(distances, curve + doubt, level) for curve in curves)
    best = _first_fall(distances, curves[0], level)
    return Estimate("Distance", units.LENGTH, best, low or None, high if high < math.inf else None)
