"""Where the terrain is too steep for a result to be trusted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.earth.steepness import DOUBTFUL_DB, Steepness, steepness
from qsved_gui.studies import routes
from qsved_gui.studies.routes import Route
from qsved_gui.studies.spans import runs


class SteepPlaces(NamedTuple):
    """Where the terrain is so steep that the field may be off by DOUBTFUL_DB or more."""

    starts: list[float]  # in m and rising: the distance at which each stretch starts, on any of the bearings
    slope: float  # the largest there, as rise over run


NOWHERE = SteepPlaces([], 0.0)


def in_doubt(site: Site, bearing: ArrayLike, distance: ArrayLike, frequency: ArrayLike) -> Mask:
    """Marks the results that may be off by DOUBTFUL_DB or more.

    They are at bearings in degrees, distances in m and frequencies in Hz, which broadcast.
    """
    return _steepness_at(site, bearing, distance, frequency).doubt >= DOUBTFUL_DB


def steep_places(site: Site, bearing: ArrayLike, distance: ArrayLike, frequency: ArrayLike) -> SteepPlaces:
    """The places of the results that are `in_doubt`."""
    if not site.follows_terrain:
        return NOWHERE
    doubt, slope = _steepness_at(site, bearing, distance, frequency)
    distances, which = np.unique(np.broadcast_to(distance, doubt.shape), return_inverse=True)
    is_steep = doubt >= DOUBTFUL_DB
    at_distance = np.bincount(which.ravel(), is_steep.ravel()) > 0
    return SteepPlaces(_starts(distances, at_distance), float(slope.max(where=is_steep, initial=0.0)))


def steep_places_within(site: Site, on_routes: set[Route], farthest: float) -> SteepPlaces:
    """The places in doubt all along some routes, up to `farthest` m, at the site's frequency."""
    starts, steepest = set(), 0.0
    for route in on_routes:
        corners = route.terrain.profile[0]
        corners = np.append(corners[corners < farthest], min(farthest, route.terrain.end))
        distance = np.union1d(corners, (corners[:-1] + corners[1:]) / 2)
        doubt, slope = steepness(site.frequency, route.terrain.profile, distance)
        starts |= set(_starts(distance, doubt >= DOUBTFUL_DB))
        steepest = float(slope.max(where=doubt >= DOUBTFUL_DB, initial=steepest))
    return SteepPlaces(sorted(starts), steepest)


def _steepness_at(site: Site, bearing: ArrayLike, distance: ArrayLike, frequency: ArrayLike) -> Steepness:
    """The steepness in the shape of the arguments; 0 where there is no terrain."""
    bearings, distances, frequencies = np.broadcast_arrays(bearing, distance, frequency)
    doubt, slope = np.zeros(distances.shape), np.zeros(distances.shape)
    if site.follows_terrain and distances.size:
        for route, on_route in routes.group_by_route(site, bearings, distances).items():
            on_terrain = on_route & (distances <= route.terrain.end)
            for value in np.unique(frequencies[on_terrain]).tolist():
                here = on_terrain & (frequencies == value)
                doubt[here], slope[here] = steepness(value, route.terrain.profile, distances[here])
    return Steepness(doubt, slope)


def _starts(distance: Real, is_steep: Mask) -> list[float]:
    """Where each run of steep places starts, among rising distances."""
    return [float(distance[first]) for first, _ in runs(is_steep)]
