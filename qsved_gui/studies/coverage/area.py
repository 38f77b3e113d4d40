"""The field all round the transmitter, on evenly spaced bearings.

The distances that are sampled do not depend on the radius, so asking for one more contour moves no other.
Each bearing is also sampled where its ground changes, since the field has its dips and jumps there.

An automatic radius allows for the map's best ground on every bearing, which is far too much on most. Terrain
is dear, so each bearing's is solved only as far as its own grounds could carry a field that matters.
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
from qsved_gui.studies.coverage.radius import (
    NEAREST,
    SPARE_OVER_TERRAIN_DB,
    Threshold,
    bounding_radius,
    level_of,
    weakest_usable,
)
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.routes import Route
from qsved_gui.studies.spans import Span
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

    NaN is beyond the model, or where terrain was not solved since no region can reach there.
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
    # What regions.py has traced so far, by the level in V/m; None is the usable area. The regions themselves
    # are not kept: they refer to the area, and only a rare full collection would free such a cycle.
    traced_spans: dict[float | None, list[list[Span]]] = field(default_factory=dict, init=False, repr=False)
    traced_shapes: dict[float | None, Any] = field(default_factory=dict, init=False, repr=False)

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


def find_area(
    site: Site, receiver: Receiver, settings: CoverageSettings, weakest: Threshold | None = None
) -> Job[Area]:
    """Computes the area. Where each bearing has its own route, rough areas come first as previews.

    `weakest` is the least level that matters outside the usable area. Without it that is the lowest contour,
    or any level at all if the settings give a radius.
    """
    sampler = _Sampler(site, receiver, settings, weakest)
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
    """The field over smooth earth, in arrays of (bearings, distances), or of distances on one bearing."""

    level: Real
    # The two sides of the headroom, in dB.
    above_noise: Real
    below_overload: Real
    converged: Mask
    level_in_air: Real

    def headroom(self, gain: Real) -> Real:
        """In dB, where terrain adds `gain` dB."""
        return np.minimum(self.above_noise + gain, self.below_overload - gain)


class _Sampler:
    """Fills in an area, some bearings at a time.

    Bearings with the same grounds share the field over smooth earth. The terrain of each then changes it.
    """

    def __init__(
        self, site: Site, receiver: Receiver, settings: CoverageSettings, weakest: Threshold | None
    ) -> None:
        self._site, self._receiver, self._settings = site, receiver, settings
        self._lowest_contour = float(level_of(min(settings.contours, default=math.inf)))
        self._seeks_usable = settings.usable or not (settings.contours or weakest)
        self._weakest = self._lowest_contour if weakest is None and not settings.radius else weakest
        self._cases = Cases(site, {"distance": max(NEAREST, float(gateway.nearest(Cases(site).source)))})
        self._cases.require_reach()
        self._spread = float(gateway.spread(self._cases.source))
        radius, self._limit = self._choose_radius()
        self._bearing = np.arange(settings.bearings) * 360 / settings.bearings
        self._distance = _grid_distances(radius, _STEP_OVER_TERRAIN if site.follows_terrain else _STEP)
        shape = (self._bearing.size, self._distance.size)
        self._grid = _Samples(*(np.empty(shape, kind) for kind in (float, float, float, bool, float)))
        # By row: the distances in m of the samples at its boundaries, and those samples.
        self._at_boundaries: dict[int, tuple[Real, _Samples]] = {}
        self._terrain = TerrainAround(self._cases) if site.follows_terrain else None
        # What the terrain does on the grid, and its gain in dB at the boundaries of each bearing.
        self._by_terrain = Change(np.zeros(shape), np.ones(shape, bool), np.zeros(shape, bool))
        self._gain_at_boundaries: dict[int, Real] = {}
        # For each bearing, at how many of the grid's distances its field is known.
        self._columns = np.full(self._bearing.size, self._distance.size)
        self._done = np.zeros(self._bearing.size, bool)

    def _choose_radius(self) -> tuple[float, str]:
        """The radius in m, and why it is less than was wanted, if it is."""
        settings, cases = self._settings, self._cases
        receiver = self._receiver if self._seeks_usable else None
        wanted = settings.radius or bounding_radius(self._site, receiver, self._lowest_contour)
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
        by_route = routes.group_by_route(self._site, self._bearing[rows], longest_way)
        groups = by_route
        if self._terrain:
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
            if not self._terrain:
                self._done[rows[on_route]] = True
                yield Progress(self.fraction_done)
        if self._terrain:
            rows_of = {route: rows[on_route] for route, on_route in by_route.items()}
            self._add_terrain(self._terrain, rows_of, unchecked=unchecked)
            self._done[rows] = True
            yield Progress(self.fraction_done)

    def _add_terrain(self, terrain: TerrainAround, rows_of: dict[Route, Index], *, unchecked: bool) -> None:
        """Solves and keeps what the terrain does on these routes, whose smooth field is known."""
        columns = self._columns_that_matter(terrain, rows_of)
        distances, is_solved = {}, {}
        for route in rows_of:
            on_grid, off_grid = self._distance[: columns[without_terrain(route)]], self._off_grid(route)
            is_solved[route] = off_grid < on_grid[-1]
            distances[route] = np.append(off_grid[is_solved[route]], on_grid)
        for route, change in terrain.changes(distances, unchecked=unchecked).items():
            rows, count = rows_of[route], columns[without_terrain(route)]
            self._columns[rows] = count
            self._by_terrain.gain[rows, count:] = np.nan
            for whole, solved in zip(self._by_terrain, change, strict=True):
                whole[rows, :count] = solved[-count:]
            at_boundaries = np.full(is_solved[route].size, np.nan)
            at_boundaries[is_solved[route]] = change.gain[:-count]
            self._gain_at_boundaries |= dict.fromkeys(rows.tolist(), at_boundaries)

    def _columns_that_matter(self, terrain: TerrainAround, rows_of: dict[Route, Index]) -> dict[Route, int]:
        """For the grounds of these routes, at how many of the grid's distances terrain must be solved."""
        if self._weakest is None or not self._site.map_in_use:
            return {without_terrain(route): self._distance.size for route in rows_of}
        rows, weakest = np.concatenate(list(rows_of.values())), self._weakest
        margin = np.empty(self._grid.level.shape)
        threshold = weakest(self._bearing[rows, np.newaxis], self._distance) if callable(weakest) else weakest
        margin[rows] = self._grid.level_in_air[rows] - threshold
        if self._seeks_usable:
            margin[rows] = np.fmax(margin[rows], self._grid.above_noise[rows])
        farthest: dict[Route, float] = {}
        for route, on_route in rows_of.items():
            spare, grounds = SPARE_OVER_TERRAIN_DB + terrain.height_gain(route), without_terrain(route)
            inside = [self._distance[(margin[on_route] > -spare).any(axis=0)]]
            if self._seeks_usable:  # a buried receiver may read on an islet between two of the distances
                at_boundaries = (self._at_boundaries[row] for row in on_route.tolist())
                inside += [distance[samples.above_noise > -spare] for distance, samples in at_boundaries]
            farthest[grounds] = np.concatenate(inside).max(initial=farthest.get(grounds, 10 * NEAREST))
        return {
            grounds: min(int(self._distance.searchsorted(distance, "right")) + 1, self._distance.size)
            for grounds, distance in farthest.items()
        }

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
        off_grid = self._off_grid(route)
        samples = self._solve(route, rows, np.append(off_grid, self._distance[columns]))
        for whole, solved in zip(self._grid, samples, strict=True):
            whole[rows, columns] = solved[:, off_grid.size :]
        for number, row in enumerate(rows.tolist()):
            at_boundaries = (solved[number, : off_grid.size].copy() for solved in samples)
            self._at_boundaries[row] = off_grid, _Samples._make(at_boundaries)

    def _solve(self, route: Route, rows: Index, distance: Real) -> _Samples:
        """The samples at `distance`, in m, on the bearings with the indices `rows`, which share `route`."""
        source, earth, receiver = self._cases.source, self._cases.earth_along(route), self._receiver
        receivers = self._cases.receivers._replace(distance=distance, bearing=self._bearing[rows, np.newaxis])
        field = gateway.fields_around(source, earth, receivers)
        if not self._limit and np.isnan(field.e_z).any():
            self._limit = gateway.why_no_farther(source, earth)
        signals = receiver.signal_levels(field)
        above_noise = signals.min(axis=0) - weakest_usable(self._site, receiver)
        below_overload = receiver.overload_level - signals.max(axis=0)
        in_air = (
            gateway.fields_around(source, earth, receivers._replace(depth=0.0)) if receivers.depth else field
        )
        arrays = (level_of(field.e_z), above_noise, below_overload, field.converged, level_of(in_air.e_z))
        return _Samples(*(np.broadcast_to(array, (rows.size, distance.size)) for array in arrays))

    def _radial_at_boundaries(self, row: int) -> Radial:
        distance, smooth = self._at_boundaries[row]
        gain = self._gain_at_boundaries.get(row, np.zeros(distance.size))
        is_solved = distance < self._distance[self._columns[row] - 1]
        return Radial(*np.array([distance, smooth.level + gain, smooth.headroom(gain)])[:, is_solved])

    def area(self) -> Area:
        """The area of the bearings that are done, as far as any of them is known."""
        done, columns = self._done, slice(self._columns[self._done].max())
        smooth = _Samples._make(whole[done, columns] for whole in self._grid)
        gain, converged, in_doubt = Change._make(whole[done, columns] for whole in self._by_terrain)
        left_out = np.arange(columns.stop) >= self._columns[done, np.newaxis]
        beyond = np.isnan(smooth.level) | left_out
        return Area(
            site=self._site,
            receiver=self._receiver,
            settings=self._settings,
            bearing=self._bearing[done],
            distance=self._distance[columns],
            level=smooth.level + gain,
            headroom=smooth.headroom(gain),
            converged=(smooth.converged | left_out) & (converged | beyond),
            level_in_air=smooth.level_in_air + gain,
            in_doubt=in_doubt & ~beyond,
            at_boundaries=[self._radial_at_boundaries(row) for row in np.flatnonzero(done).tolist()],
            limit=self._limit,
        )
