"""What lies on each bearing from the transmitter: its grounds and its terrain.

All that differs from one bearing to the next, apart from the antenna's pattern, comes from here. The
sources are the site's own ground, its typed sections and profile, its rasters, and the map's coast and zones.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.inputs.earth import PathSection, Terrain
from qsved_gui.inputs.map_ground import is_water
from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies import elevations
from qsved_gui.studies.spans import Span, runs
from qsved_gui.studies.water_level import Water, level_over_water

# In S/m. Water that conducts this well is salt.
_SALT = 0.5


class Route(NamedTuple):
    """The grounds and the terrain on one bearing. Distances are in m from the transmitter."""

    # Where each section starts, the first at 0.
    starts: tuple[float, ...]
    # The ground of each section. None is the site's own, whose values a study may vary.
    media: tuple[PathSection | None, ...]
    # Beyond it the ground is not known.
    end: float = np.inf
    # The profile, made level over water. It is empty where the ground is smooth.
    terrain: Terrain = Terrain()
    # The last height that the rasters give. From there the terrain goes on level.
    raster_end: float = np.inf


def differ_by_bearing(site: Site) -> bool:
    """Whether two bearings may have different routes."""
    return bool(site.map_in_use) or site.follows_rasters


def route_of(site: Site, bearing: float, distance: float) -> Route:
    """The route on `bearing`, in degrees from north, at least as far as `distance` in m.

    Its terrain is whole, whatever the distance. Raises InputError if the site's rasters cannot give it.
    """
    checkpoint()  # a map asks for hundreds in a row, while the window paints its preview
    if not site.follows_terrain:
        return grounds_on(site, bearing, distance)
    terrain = stated_terrain(site, bearing)
    # The level of a lake depends on its far shore too, which may lie beyond the distance.
    route = grounds_on(site, bearing, max(distance, terrain.end))
    if waters := _waters(site, route):
        terrain = level_over_water(terrain, waters)
    if site.map_in_use:
        wanted = max(1, bisect_left(route.starts, distance))
        route = route._replace(starts=route.starts[:wanted], media=route.media[:wanted])
    if not site.follows_rasters:
        return route._replace(terrain=terrain)
    onwards = np.append(terrain.profile, [[limits.ROUND_DISTANCE[1]], terrain.profile[1, -1:]], axis=1)
    return route._replace(terrain=Terrain.unchecked(*onwards), raster_end=terrain.end)


def stated_terrain(site: Site, bearing: float) -> Terrain:
    """The profile on `bearing`, in degrees, as it was typed or as the rasters have it, sea bed and all."""
    if not site.path.rasters:
        return site.path.terrain
    return elevations.profile_on(site, bearing).terrain


def voids_on_land(site: Site, bearing: float, distance: float) -> list[Span]:
    """The stretches of `bearing` without heights in the rasters, that start before `distance` in m.

    Those whose middle is water do not count, since many rasters leave out the sea.
    """
    voids = [void for void in elevations.profile_on(site, bearing).voids if void[0] < distance]
    waters = _waters(site, grounds_on(site, bearing, voids[-1][1])) if voids else ()
    return [void for void in voids if not any(water.start <= sum(void) / 2 <= water.stop for water in waters)]


def elevations_at(site: Site, bearing: ArrayLike, distance: ArrayLike) -> Real:
    """The height in m of the ground or the water, at bearings in degrees and distances in m that broadcast.

    It is NaN where the site follows no terrain, and beyond the profile or the rasters.
    """
    bearings, distances = np.broadcast_arrays(np.asarray(bearing, float), np.asarray(distance, float))
    heights = np.full(distances.shape, np.nan)
    if site.follows_terrain and distances.size:
        for route, on_route in group_by_route(site, bearings, distances).items():
            is_known = on_route & (distances <= min(route.terrain.end, route.raster_end))
            heights[is_known] = np.interp(distances[is_known], *route.terrain.profile)
    return heights


def group_by_route(site: Site, bearing: Real, distance: Real) -> dict[Route, Mask]:
    """Sorts receivers by their routes: for each route, a mask of the receivers on it.

    `bearing`, in degrees, and `distance`, in m, have one shape, which is that of the masks too.
    """
    if not differ_by_bearing(site):
        return {route_of(site, 0.0, float(distance.max())): np.ones(bearing.shape, bool)}
    bearings, which_bearing = np.unique(bearing, return_inverse=True)
    farthest = np.zeros(bearings.size)
    np.maximum.at(farthest, which_bearing.ravel(), distance.ravel())
    numbers: dict[Route, int] = {}
    route_numbers = [
        numbers.setdefault(route_of(site, *ray), len(numbers)) for ray in zip(bearings, farthest, strict=True)
    ]
    which_route = np.array(route_numbers)[which_bearing.reshape(bearing.shape)]
    return {route: which_route == number for route, number in numbers.items()}


def other_grounds(site: Site) -> set[PathSection]:
    """Every ground but the site's own that some route may cross. Their `start` means nothing."""
    return {*site.map_in_use.grounds, *site.path.sections}


def grounds_on(site: Site, bearing: float, distance: float) -> Route:
    """The route without its terrain. Of the map's sections, it has those that start before `distance`."""
    if not site.map_in_use:
        return Route((0.0, *(section.start for section in site.path.sections)), (None, *site.path.sections))
    from qsved_gui.studies import ground_map  # the first plot should not wait for its libraries

    crossed = ground_map.crossings_on(site, bearing, distance)
    media = {kind: ground_map.medium_of(site, kind) for kind in set(crossed.kinds)}
    return Route(crossed.starts, tuple(media[kind] for kind in crossed.kinds), crossed.end)


def _waters(site: Site, route: Route) -> tuple[Water, ...]:
    """The stretches of water on a route. Sections of water that touch are one stretch."""
    of_medium = {medium: _water_conductivity(site, medium) for medium in set(route.media)}
    if all(map(math.isnan, of_medium.values())):
        return ()
    conductivity = np.array([of_medium[medium] for medium in route.media])
    edges = (*route.starts, np.inf)
    return tuple(
        Water(edges[first], edges[last + 1], is_salt=bool(conductivity[first : last + 1].max() >= _SALT))
        for first, last in runs(~np.isnan(conductivity))
    )


def _water_conductivity(site: Site, section: PathSection | None) -> float:
    """σ in S/m of the water that a ground of a route is made of, open or under ice. NaN for land."""
    ground = section or site
    for medium in (*ground.cover[:1], ground):
        # With dispersion the permittivity that was typed does not count.
        if medium.applies("permittivity") and is_water(medium.permittivity):
            return medium.conductivity
    same_values = (zone for zone in site.map_in_use.zones if zone.conductivity == ground.conductivity)
    if any(zone.is_water and zone.ground == section for zone in same_values):
        return ground.conductivity
    return np.nan
