"""What the terrain on each bearing does to the levels of a map."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.earth import Terrain
from qsved_gui.physics import MixedPath
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.earth.path import CONVERGED_BELOW
from qsved_gui.physics.earth.steepness import DOUBTFUL_DB
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.routes import Route


class Change(NamedTuple):
    """What terrain does at some distances."""

    gain: Real  # dB, in every component
    converged: Mask
    in_doubt: Mask


def without_terrain(route: Route) -> Route:
    """The route with its grounds alone."""
    return route._replace(terrain=Terrain(), raster_end=np.inf)


class TerrainAround:
    """Solves the terrain of a map's routes, some at a time. `cases` must have one number for each value."""

    def __init__(self, cases: Cases) -> None:
        from qsved_gui.physics.hills import MapTerrain  # the first plot should not wait for it

        self._cases, site, mast = cases, cases.site, gateway.leading_mast(cases.source)
        self._solver = MapTerrain(
            site.frequency, site.source_height, site.receiver_height, site.earth.radius, mast
        )

    def height_gain(self, route: Route) -> float:
        """The most in dB that the field may gain from the route's lowest point to its highest."""
        return self._solver.height_gain(self._path(without_terrain(route)), route.terrain.profile)

    def _path(self, grounds: Route) -> MixedPath:
        path = self._cases.earth_along(grounds).ground
        assert isinstance(path, MixedPath)
        return path

    def changes(self, distances: Mapping[Route, Real], *, unchecked: bool) -> dict[Route, Change]:
        """What each route's terrain does at its `distances` in m. `unchecked` is as for the solver.

        Routes with the same grounds must have the same distances. Neighbouring bearings should follow each
        other, since they are solved together.
        """
        from qsved_gui.physics.hills import Hills

        by_grounds: dict[Route, list[Route]] = {}
        for route in distances:
            by_grounds.setdefault(without_terrain(route), []).append(route)
        hills = []
        for grounds, alike in by_grounds.items():
            profiles = [route.terrain.profile for route in alike]
            hills.append(Hills(self._path(grounds), profiles, distances[alike[0]]))
        changes: dict[Route, Change] = {}
        effects = self._solver.effects(hills, unchecked=unchecked)
        for alike, (gain, error, doubt) in zip(by_grounds.values(), effects, strict=True):
            by_route = map(Change, gain, error <= CONVERGED_BELOW, doubt >= DOUBTFUL_DB)
            changes.update(zip(alike, by_route, strict=True))
        return changes
