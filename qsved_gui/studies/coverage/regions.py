"""Where the field of an area is above a level: as polygons on the map, and on the earth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from shapely import affinity

from qsved_gui.inputs.geodesy import Plane, as_places, as_rows, offset
from qsved_gui.inputs.shapes import the_short_way
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.earth import EARTH_RADIUS
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies.coverage.area import Area, Radial
from qsved_gui.studies.coverage.radius import level_of
from qsved_gui.studies.ground_map import polygons_of
from qsved_gui.studies.spans import Span, runs, spans_where

# In ln(distance): how far outside the region a bearing counts that never enters it.
_FAR_OUTSIDE = 1.0
# In ln(distance): a point this far off is as good as on the outline, but on a definite side of it.
_HAIR = 1e-9
# In ln(distance): where bearings are laid end to end, each takes this much, which is far more than it spans.
_ROW_PITCH = 200.0
_NO_MARGIN = np.full(1, np.nan)
# In degrees of bearing: the longest piece of an outline, so that a rough picture has arcs too.
_LONGEST_ARC = 1.5
# An exported outline has a point at least this often, as a share of its reach, and this many decimals.
_LONGEST_STEP, _DECIMALS = 0.01, 7


@dataclass(frozen=True, eq=False)
class Region:
    """The part of an area where Ez is above `level`, in V/m. With None, where the receiver can read."""

    area: Area
    level: float | None

    def _margin(self, samples: Area | Radial) -> Real:
        """In dB, at each sample: positive inside, and NaN where the model ends."""
        return samples.headroom if self.level is None else samples.level - level_of(self.level)

    @property
    def spans(self) -> list[list[Span]]:
        """For each bearing, the stretches in m that lie inside."""
        traced = self.area.traced_spans
        if self.level not in traced:
            radials = map(self.area.radial, range(self.area.bearing.size))
            traced[self.level] = spans_inside([(radial.distance, self._margin(radial)) for radial in radials])
        return traced[self.level]

    @property
    def shape(self) -> Any:
        """A MultiPolygon in m east and north, with all islands and holes. It passes through `spans`."""
        traced = self.area.traced_shapes
        if self.level not in traced:
            traced[self.level] = outline(self.area, self.spans)
        return traced[self.level]

    @cached_property
    def reach(self) -> Real:
        """For each bearing, the farthest distance inside in m; 0 for none."""
        return np.array([spans[-1][1] if spans else 0.0 for spans in self.spans])

    @cached_property
    def cut_short(self) -> Any:
        """For each bearing, whether the radius or the model ends while still inside."""
        return ends_inside(self._margin(self.area))

    @property
    def ends(self) -> Real:
        """For each bearing that is `cut_short`, the distance in m at which that happens."""
        return self.reach

    @property
    def square_metres(self) -> float:
        """The size on a sphere: each point is drawn in to where Lambert's equal-area map has it."""

        def equal_area(points: Real) -> Real:
            return points * np.sinc(np.abs(as_places(points)) / (2 * np.pi * EARTH_RADIUS))[:, np.newaxis]

        return float(shapely.transform(self.shape, equal_area).area)

    def on_earth(self) -> Any:
        """The shape in longitude and latitude, cut at 180° and counter-clockwise, as RFC 7946 wants it."""
        assert self.area.site.position is not None
        plane, parts = Plane(*self.area.site.position), []
        longest_step = _LONGEST_STEP * max(self.reach.max(), 1.0)
        for polygon in shapely.segmentize(shapely.get_parts(self.shape), longest_step):
            outer, *holes = (_enclosed(plane, ring) for ring in shapely.get_rings(polygon))
            parts.append(shapely.difference(outer, shapely.union_all(holes)) if holes else outer)
        whole = shapely.set_precision(shapely.union_all(parts), 10.0**-_DECIMALS)
        return shapely.orient_polygons(polygons_of(whole))


def spans_inside(radials: list[tuple[Real, Real]]) -> list[list[Span]]:
    """For each bearing's distances in m and margins, the stretches where the margin is 0 or more.

    It is interpolated along ln(distance). The bearings go end to end, each closed by a sample without margin.
    """
    distance = np.concatenate([piece for distance, _ in radials for piece in (distance, distance[-1:])])
    margin = np.concatenate([piece for _, margin in radials for piece in (margin, _NO_MARGIN)])
    stops = np.cumsum([distance.size + 1 for distance, _ in radials])
    rows = np.searchsorted(stops, [first for first, _ in runs(margin >= 0)], "right")
    by_bearing: list[list[Span]] = [[] for _ in radials]
    for row, (start, stop) in zip(rows, np.exp(spans_where(np.log(distance), margin)).tolist(), strict=True):
        by_bearing[row].append((start, stop))
    return by_bearing


def ends_inside(margin: Real) -> Any:
    """Whether the samples along the last axis end, or turn NaN, while `margin` ≥ 0."""
    before_gap = (margin[..., :-1] >= 0) & np.isnan(margin[..., 1:])
    return before_gap.any(axis=-1) | (margin[..., -1] >= 0)


def outline(area: Area, spans_by_bearing: list[list[Span]]) -> Any:
    """The MultiPolygon, in m east and north, that holds these stretches of the area's bearings.

    The outlines are traced over bearing and ln(distance), and joined at north. One more column, outside the
    radius, closes those that reach the edge.
    """
    grid = np.log(np.append(area.distance, area.radius * 1.001))
    log_distance, depth = _depth_inside(grid, [*spans_by_bearing, spans_by_bearing[0]])
    bearing = np.broadcast_to(np.append(area.bearing, 360.0)[:, np.newaxis], log_distance.shape)
    pieces: Any = contour_generator(log_distance, bearing, depth, line_type="Separate").lines(0.0)
    lines = [shapely.LineString(piece) for piece in pieces if np.ptp(piece, axis=0).any()]

    outlines = shapely.transform(shapely.segmentize(lines, _LONGEST_ARC), _on_map)
    return polygons_of(shapely.build_area(shapely.union_all(outlines)))


def _on_map(points: Real) -> Real:
    """Turns rows of ln(distance) and bearing into rows of m east and north."""
    return as_rows(offset(points[:, 1].round(9) % 360, np.exp(points[:, 0].round(9))))


def _enclosed(plane: Plane, ring: Any) -> Any:
    """What a ring on the map encloses, as polygons in longitude and latitude."""
    points = the_short_way(plane.unproject(shapely.get_coordinates(ring))).round(_DECIMALS + 2)
    if abs(points[-1, 0] - points[0, 0]) > 180:  # it goes round the pole: close it there, well past both ends
        turn = np.array([360 * np.sign(points[-1, 0] - points[0, 0]), 0])
        points = np.vstack([points[:-1] + count * turn for count in range(-2, 3)])
        pole = np.copysign(90, plane.latitude)
        polygon = shapely.Polygon([*points, (points[-1, 0], pole), (points[0, 0], pole)])
        copies = [shapely.make_valid(polygon)]
    else:
        polygon = shapely.make_valid(shapely.Polygon(points))
        copies = [affinity.translate(polygon, turn) for turn in (-360, 0, 360)]
    return shapely.union_all(polygons_of(shapely.intersection(copies, shapely.box(-180, -90, 180, 90))))


def _depth_inside(grid: Real, spans_by_bearing: list[list[Span]]) -> tuple[Real, Real]:
    """Points along each bearing, and how far each lies inside its spans; in ln(distance), (bearings, points).

    The points are those of `grid`, but where a span or a gap lies between two of them, the nearer one moves
    into it. The depth is negative outside, so its zeros are the ends of the spans.
    """
    along = np.tile(grid, (len(spans_by_bearing), 1))
    # The ends of all spans, one bearing after the other, and the row of each.
    ends = np.log([end for spans in spans_by_bearing for span in spans for end in span])
    counts = np.array([2 * len(spans) for spans in spans_by_bearing])
    if not ends.size:
        return along, np.full(along.shape, -_FAR_OUTSIDE)
    rows = np.arange(counts.size)
    row_of_end, first_end = np.repeat(rows, counts), np.cumsum(counts) - counts
    holds_transmitter = (np.arange(ends.size) == first_end[row_of_end]) & (ends <= grid[0] + _HAIR)
    ends[holds_transmitter] = -_ROW_PITCH / 4
    cell = np.searchsorted(grid, ends)
    narrow = np.flatnonzero((np.diff(cell) == 0) & (np.diff(row_of_end) == 0))
    middle = (ends[narrow] + ends[narrow + 1]) / 2
    along[row_of_end[narrow], np.searchsorted((grid[1:] + grid[:-1]) / 2, middle)] = middle
    # With the bearings laid end to end, one search finds the next end for every point.
    following = np.searchsorted(ends + _ROW_PITCH * row_of_end, along + _ROW_PITCH * rows[:, np.newaxis])
    first, last = first_end[:, np.newaxis], (first_end + counts - 1)[:, np.newaxis]
    before, after = (
        ends.take(np.clip(index, first, last), mode="clip") for index in (following - 1, following)
    )
    to_nearest_end = np.maximum(np.minimum(np.abs(along - before), np.abs(along - after)), _HAIR)
    depth = np.where(following % 2 == 1, to_nearest_end, -to_nearest_end)
    depth[counts == 0] = -_FAR_OUTSIDE
    return along, depth


def doubtful_shape(area: Area) -> Any:
    """Where steep terrain puts the level in doubt, as polygons in m east and north.

    They are only drawn, so they are traced between the samples, and are not joined at north.
    """
    in_doubt = np.vstack([area.in_doubt, area.in_doubt[:1]])
    generator = contour_generator(
        np.log(area.distance), np.append(area.bearing, 360.0), in_doubt, fill_type="ChunkCombinedOffsetOffset"
    )
    traced: Any = generator.filled(0.5, np.inf)
    [points], [ring_starts], [polygon_starts] = traced
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (ring_starts, polygon_starts))
    return shapely.transform(shapely.segmentize(polygons, _LONGEST_ARC), _on_map)


def chosen_regions(area: Area) -> list[Region]:
    """The contours, and the usable area if that is wanted."""
    contours = [Region(area, level) for level in area.settings.contours]
    return [*contours, Region(area, None)] if area.settings.usable else contours
