"""What the terrain does on each bearing: to the levels of a map, and to how far a result can be trusted."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.site import Site
from qsved_gui.physics import MixedPath
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.earth.path import CONVERGED_BELOW
from qsved_gui.physics.earth.steepness import DOUBTFUL_DB, steepness
from qsved_gui.studies import gateway, routes
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.routes import Route


class Change(NamedTuple):
    """What the terrain on one route does at some distances."""

    gain: Real  # dB, in every component
    converged: Mask
    in_doubt: Mask


class SteepPlaces(NamedTuple):
    """Where the terrain is so steep that the field may be off by DOUBTFUL_DB or more."""

    starts: list[float]  # in m and rising: the distance at which each stretch starts, on any of the bearings
    slope: float  # the largest there, as rise over run


NOWHERE = SteepPlaces([], 0.0)


def without_terrain(route: Route) -> Route:
    """The route with its grounds alone."""
    return route._replace(terrain=Terrain(), raster_end=np.inf)


def changes_around(cases: Cases, distances: Mapping[Route, Real]) -> dict[Route, Change]:
    """What each route's terrain does at its `distances` in m. `cases` must have one number for each value.

    Routes with the same grounds must have the same distances. Neighbouring bearings should follow each
    other, since they are solved together.
    """
    from qsved_gui.physics.hills import Hills, effects  # the first plot should not wait for it

    by_grounds: dict[Route, list[Route]] = {}
    for route in distances:
        by_grounds.setdefault(without_terrain(route), []).append(route)
    hills = []
    for grounds, alike in by_grounds.items():
        path = cases.earth_along(grounds).ground
        assert isinstance(path, MixedPath)
        hills.append(Hills(path, [route.terrain.profile for route in alike], distances[alike[0]]))
    site, mast = cases.site, gateway.leading_mast(cases.source)
    solved = effects(site.frequency, hills, site.source_height, site.receiver_height, site.earth.radius, mast)
    changes: dict[Route, Change] = {}
    for alike, (factor, error, doubt) in zip(by_grounds.values(), solved, strict=True):
        with np.errstate(divide="ignore"):
            arrays = (20 * np.log10(np.abs(factor)), error <= CONVERGED_BELOW, doubt >= DOUBTFUL_DB)
        changes.update(zip(alike, map(Change, *arrays), strict=True))
    return changes


def steep_places(site: Site, bearing: ArrayLike, distance: ArrayLike, frequency: ArrayLike) -> SteepPlaces:
    """Judges the results at bearings in degrees, distances in m and frequencies in Hz, which broadcast."""
    if not site.follows_terrain:
        return NOWHERE
    bearings, distances, frequencies = np.broadcast_arrays(bearing, distance, frequency)
    places = []
    for route, on_route in routes.group_by_route(site, bearings, distances).items():
        for one_frequency in np.unique(frequencies[on_route]).tolist():
            wanted = np.unique(distances[on_route & (frequencies == one_frequency)])
            places.append(_judged(route, one_frequency, wanted[wanted <= route.terrain.end]))
    return _joined(places)


def steep_places_within(site: Site, on_routes: set[Route], farthest: float) -> SteepPlaces:
    """Judges the results all along some routes, up to `farthest` m, at the site's frequency."""
    places = []
    for route in on_routes:
        corners = route.terrain.profile[0]
        corners = np.append(corners[corners < farthest], min(farthest, route.terrain.end))
        places.append(_judged(route, site.frequency, np.union1d(corners, (corners[:-1] + corners[1:]) / 2)))
    return _joined(places)


def _judged(route: Route, frequency: float, distance: Real) -> SteepPlaces:
    """The places among rising distances in m."""
    if not distance.size:
        return NOWHERE
    doubt, slope = steepness(frequency, route.terrain.profile, distance)
    in_doubt = doubt >= DOUBTFUL_DB
    starts = distance[in_doubt & ~np.append(False, in_doubt[:-1])]
    return SteepPlaces(starts.tolist(), float(slope.max(where=in_doubt, initial=0.0)))


def _joined(places: list[SteepPlaces]) -> SteepPlaces:
    starts = sorted({start for place in places for start in place.starts})
    return SteepPlaces(starts, max((place.slope for place in places), default=0.0))
