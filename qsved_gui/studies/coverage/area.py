"""The field all round the transmitter, on evenly spaced bearings.

The distances that are sampled do not depend on the radius, so asking for one more contour moves no other.
Each bearing is also sampled where its ground changes, since the field has its dips and jumps there.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import bearing_of_offset
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies import gateway, routes
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.radius import NEAREST, bounding_radius, level_of, weakest_usable
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.routes import Route
from qsved_gui.studies.terrain_around import Change, TerrainAround, without_terrain

# The grid's step in ln(distance). Levels in dB are so straight over it that a contour is right to 0.02 %.
_STEP = 0.035
# Hills put ripples on the field, which need a closer look.
_STEP_OVER_TERRAIN = _STEP / 2
# The samples at a boundary, as its distance times these factors: on it, just beyond it, where a buried
# receiver's field has jumped, and at parts of a step on, since the field first changes as a square root.
_AT_BOUNDARY = 1 + np.array([0.0, 1e-6, _STEP / 20, _STEP / 5, _STEP / 2])
# For each preview, the least number of bearings in it.
_PREVIEWS = (6, 45)
# Bearings with terrain that are solved at a time, which bounds the memory and lets the progress move.
_BEARINGS_AT_A_TIME = 160
_FLAT_END = "flat earth holds to 80 km / f(MHz)^(1/3) only, and round earth goes farther"


class Radial(NamedTuple):
    """The samples on one bearing, at rising distances in m. `level` and `headroom` are as in `Area`."""

    distance: Real
    level: Real
    headroom: Real


@dataclass(frozen=True, eq=False)
class Area:
    """The field on a polar grid: a row for each bearing, a column for each distance.

    NaN is beyond the model.
    """

    site: Site
    receiver: Receiver
    settings: CoverageSettings
    bearing: Real  # degrees from north
    distance: Real  # m
    # Ez in dBµV/m.
    level: Real
    # dB to spare before the receiver finds the signal too weak or too strong.
    headroom: Real
    converged: Mask
    # Ez in dBµV/m at the surface above a buried receiver; for any other, the same as `level`.
    level_in_air: Real
    # Where terrain that is too steep for the method puts the level in doubt.
    in_doubt: Mask
    # For each bearing, the further samples where its ground changes.
    at_boundaries: list[Radial]
    # Why the model goes no farther, where that sets the radius or leaves a gap; else empty.
    limit: str
    # The regions that regions.py has made so far, by their level in V/m; None is the usable area.
    regions: dict[float | None, Any] = field(default_factory=dict, repr=False)

    @property
    def radius(self) -> float:
        return float(self.distance[-1])

    @property
    def is_rough(self) -> bool:
        """Whether this is a preview, with fewer bearings than were asked for."""
        return self.bearing.size < self.settings.bearings

    def radial(self, row: int) -> Radial:
        """All samples on one bearing: those of the grid and those at its boundaries."""
        return self._radials[row]

    @cached_property
    def _radials(self) -> list[Radial]:
        return [self._merged_radial(row) for row in range(self.bearing.size)]

    def _merged_radial(self, row: int) -> Radial:
        on_grid = Radial(self.distance, self.level[row], self.headroom[row])
        if not self.at_boundaries[row].distance.size:
            return on_grid
        samples = np.hstack([on_grid, self.at_boundaries[row]])  # rows of distance, level and headroom
        return Radial(*samples[:, samples[0].argsort()])

    def level_at(self, place: complex) -> float:
        """Ez in dBµV/m at a place in m east + j·north, interpolated between the four samples around it."""
        if not self.distance[0] <= abs(place) <= self.radius:
            return math.nan
        column = min(int(np.searchsorted(self.distance, abs(place), "right")), self.distance.size - 1)
        pair = slice(column - 1, column + 1)
        bearing = bearing_of_offset(place)
        levels = [np.interp(bearing, self.bearing, ring, period=360) for ring in self.level.T[pair]]
        return float(np.interp(np.log(abs(place)), np.log(self.distance[pair]), levels))


def find_area(site: Site, receiver: Receiver, settings: CoverageSettings) -> Job[Area]:
    """Computes the area. Where each bearing has its own route, rough areas come first as previews."""
    sampler = _Sampler(site, receiver, settings)
    count = settings.bearings
    strides = [count // least for least in _PREVIEWS if count >= 2 * least]
    if routes.differ_by_bearing(site):
        for stride in strides:
            unchecked = site.follows_terrain and stride == strides[0]
            yield from sampler.fill(np.arange(0, count, stride), unchecked=unchecked)
            yield Progress(sampler.fraction_done, sampler.area())
            if unchecked:
                sampler.forget()
    for rows in np.array_split(
        np.arange(count), -(-count // _BEARINGS_AT_A_TIME) if site.follows_rasters else 1
    ):
        yield from sampler.fill(rows)
    return sampler.area()


def _grid_distances(radius: float, step: float) -> Real:
    """The distances of one fixed grid that lie within the radius, and the radius itself."""
    grid = np.exp(np.arange(math.log(NEAREST), math.log(radius), step))
    return np.append(grid[grid < radius * (1 - 1e-9)], radius)


def _merged(groups: Iterable[tuple[Route, Mask]]) -> dict[Route, Mask]:
    """Joins the masks of equal routes."""
    merged: dict[Route, Mask] = {}
    for route, on_route in groups:
        merged[route] = merged.get(route, on_route) | on_route
    return merged


class _Samples(NamedTuple):
    """What `Area` keeps of the field, in arrays of (bearings, distances)."""

    level: Real
    headroom: Real
    converged: Mask
    level_in_air: Real


class _Sampler:
    """Fills in an area, some bearings at a time.

    Bearings with the same grounds share the field over smooth earth. The terrain of each then changes it.
    """

    def __init__(self, site: Site, receiver: Receiver, settings: CoverageSettings) -> None:
        self._site, self._receiver, self._settings = site, receiver, settings
        self._cases = Cases(site, {"distance": max(NEAREST, float(gateway.nearest(Cases(site).source)))})
        self._cases.require_reach()
        self._spread = float(gateway.spread(self._cases.source))
        radius, self._limit = self._choose_radius()
        self._bearing = np.arange(settings.bearings) * 360 / settings.bearings
        self._distance = _grid_distances(radius, _STEP_OVER_TERRAIN if site.follows_terrain else _STEP)
        shape = (self._bearing.size, self._distance.size)
        self._grid = _Samples(*(np.empty(shape, kind) for kind in (float, float, bool, float)))
        no_samples = Radial(*np.empty((3, 0)))
        self._at_boundaries = [no_samples] * self._bearing.size
        self._terrain = TerrainAround(self._cases) if site.follows_terrain else None
        # What the terrain does on the grid, and its gain in dB at the boundaries of each bearing.
        self._by_terrain = Change(np.zeros(shape), np.ones(shape, bool), np.zeros(shape, bool))
        self._gain_at_boundaries: dict[int, Real] = {}
        self._done = np.zeros(self._bearing.size, bool)

    def _choose_radius(self) -> tuple[float, str]:
        """The radius in m, and why it is less than was wanted, if it is."""
        settings, cases = self._settings, self._cases
        lowest = float(level_of(min(settings.contours, default=math.inf)))
        receiver = self._receiver if settings.usable or not settings.contours else None
        wanted = settings.radius or bounding_radius(self._site, receiver, lowest)
        radius = min(wanted, max(float(cases.horizon), 10 * NEAREST))
        if radius == wanted:
            return radius, ""
        return radius, cases.why_no_farther if radius >= cases.farthest else _FLAT_END

    @property
    def fraction_done(self) -> float:
        return float(self._done.mean())

    def forget(self) -> None:
        """Has every bearing computed anew."""
        self._done[:] = False

    def fill(self, rows: Index, *, unchecked: bool = False) -> Job[None]:
        """Computes those of these bearings that are not done yet.

        With `unchecked` their terrain is solved in the quickest way, and must be solved again later.
        """
        rows = rows[~self._done[rows]]
        if not rows.size:
            return
        longest_way = np.full(rows.size, self._distance[-1] + self._spread)
        groups = routes.group_by_route(self._site, self._bearing[rows], longest_way)
        if self._terrain:
            distances = {route: np.append(self._off_grid(route), self._distance) for route in groups}
            for route, change in self._terrain.changes(distances, unchecked=unchecked).items():
                self._keep(change, rows[groups[route]])
            groups = _merged((without_terrain(route), on_route) for route, on_route in groups.items())
        shared = np.zeros(rows.size, np.intp)
        for route, on_route in groups.items():
            shared[on_route] = self._unchanged_columns(route)
        by_first_ground = _merged(
            (Route((0.0,), route.media[:1], route.end), on_route) for route, on_route in groups.items()
        )
        for uniform, on_uniform in by_first_ground.items():
            self._fill(uniform, rows[on_uniform], slice(shared[on_uniform].max()))
        for route, on_route in groups.items():
            self._fill(route, rows[on_route], slice(self._unchanged_columns(route), None))
            self._done[rows[on_route]] = True
            yield Progress(self.fraction_done)

    def _keep(self, change: Change, rows: Index) -> None:
        """Keeps what the terrain does on these bearings, at their boundaries and then on the grid."""
        off_grid = change.gain.size - self._distance.size
        for whole, solved in zip(self._by_terrain, change, strict=True):
            whole[rows] = solved[off_grid:]
        self._gain_at_boundaries |= dict.fromkeys(rows.tolist(), change.gain[:off_grid].copy())

    def _off_grid(self, route: Route) -> Real:
        """The distances in m of the samples at a route's boundaries."""
        off_grid = np.outer(route.starts[1:], _AT_BOUNDARY).ravel()
        return off_grid[(off_grid > NEAREST) & (off_grid < self._distance[-1])]

    def _unchanged_columns(self, route: Route) -> int:
        """At how many of the grid's distances a route has the field of its first ground alone."""
        if len(route.starts) == 1:
            return self._distance.size
        before_boundary = int(np.searchsorted(self._distance, route.starts[1] - self._spread))
        return min(before_boundary, self._distance.size - 1)

    def _fill(self, route: Route, rows: Index, columns: slice) -> None:
        """Solves these columns of the grid, and the boundaries, for bearings on one route."""
        if not self._distance[columns].size:
            return
        off_grid, gain = self._off_grid(route), self._by_terrain.gain[rows, columns]
        at_boundaries = np.zeros((rows.size, off_grid.size))
        if off_grid.size and self._terrain:
            at_boundaries[:] = [self._gain_at_boundaries.pop(row) for row in rows.tolist()]
        distance = np.append(off_grid, self._distance[columns])
        samples = self._solve(route, rows, distance, np.hstack([at_boundaries, gain]))
        for whole, solved in zip(self._grid, samples, strict=True):
            whole[rows, columns] = solved[:, off_grid.size :]
        for row, level, headroom in zip(rows, samples.level, samples.headroom, strict=True):
            self._at_boundaries[row] = Radial(
                off_grid, level[: off_grid.size].copy(), headroom[: off_grid.size].copy()
            )

    def _solve(self, route: Route, rows: Index, distance: Real, gain: Real) -> _Samples:
        """The samples at `distance`, in m, on the bearings with the indices `rows`, which share `route`.

        `gain` is what their terrain adds in dB, shape (rows, distances).
        """
        source, earth, receiver = self._cases.source, self._cases.earth_along(route), self._receiver
        receivers = self._cases.receivers._replace(distance=distance, bearing=self._bearing[rows, np.newaxis])
        field = gateway.fields_around(source, earth, receivers)
        if not self._limit and np.isnan(field.e_z).any():
            self._limit = gateway.why_no_farther(source, earth)
        signals = receiver.signal_levels(field)
        headroom = np.minimum(
            signals.min(axis=0) + gain - weakest_usable(self._site, receiver),
            receiver.overload_level - signals.max(axis=0) - gain,
        )
        in_air = (
            gateway.fields_around(source, earth, receivers._replace(depth=0.0)) if receivers.depth else field
        )
        arrays = (level_of(field.e_z) + gain, headroom, field.converged, level_of(in_air.e_z) + gain)
        return _Samples(*(np.broadcast_to(array, (rows.size, distance.size)) for array in arrays))

    def area(self) -> Area:
        """The area of the bearings that are done."""
        done = self._done
        beyond = np.isnan(self._grid.level[done])
        return Area(
            site=self._site,
            receiver=self._receiver,
            settings=self._settings,
            bearing=self._bearing[done],
            distance=self._distance,
            level=self._grid.level[done],
            headroom=self._grid.headroom[done],
            converged=self._grid.converged[done] & (self._by_terrain.converged[done] | beyond),
            level_in_air=self._grid.level_in_air[done],
            in_doubt=self._by_terrain.in_doubt[done] & ~beyond,
            at_boundaries=[self._at_boundaries[row] for row in np.flatnonzero(done)],
            limit=self._limit,
        )
