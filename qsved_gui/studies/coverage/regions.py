"""Where the field of an area is above a level: as polygons on the map, and on the earth."""

import math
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
from qsved_gui.studies.spans import Span, spans_where

# In ln(distance): how far outside the region a bearing counts that never enters it.
_FAR_OUTSIDE = 1.0
# In ln(distance): a point this far off is as good as on the outline, but on a definite side of it.
_HAIR = 1e-9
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

    @cached_property
    def spans(self) -> list[list[Span]]:
        """For each bearing, the stretches in m that lie inside."""
        radials = map(self.area.radial, range(self.area.bearing.size))
        return [spans_inside(radial.distance, self._margin(radial)) for radial in radials]

    @cached_property
    def shape(self) -> Any:
        """A MultiPolygon in m east and north, with all islands and holes. It passes through `spans`."""
        return outline(self.area, self.spans)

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


def spans_inside(distance: Real, margin: Real) -> list[Span]:
    """The stretches in m of one bearing where `margin` ≥ 0. It is interpolated along ln(distance)."""
    return [(math.exp(start), math.exp(stop)) for start, stop in spans_where(np.log(distance), margin)]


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
    rows = [_depth_inside(grid, spans) for spans in (*spans_by_bearing, spans_by_bearing[0])]
    log_distance, depth = np.swapaxes(rows, 0, 1)
    bearing = np.broadcast_to(np.append(area.bearing, 360.0)[:, np.newaxis], log_distance.shape)
    pieces: Any = contour_generator(log_distance, bearing, depth, line_type="Separate").lines(0.0)
    lines = [shapely.LineString(piece) for piece in pieces if np.ptp(piece, axis=0).any()]

    def on_map(points: Real) -> Real:
        """Turns rows of ln(distance) and bearing into rows of m east and north."""
        return as_rows(offset(points[:, 1].round(9) % 360, np.exp(points[:, 0].round(9))))

    outlines = shapely.transform(shapely.segmentize(lines, _LONGEST_ARC), on_map)
    return polygons_of(shapely.build_area(shapely.union_all(outlines)))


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


def _depth_inside(grid: Real, spans: list[Span]) -> tuple[Real, Real]:
    """Points along one bearing, and how far each lies inside the spans; both in ln(distance).

    The points are those of `grid`, but where a span or a gap lies between two of them, the nearer one moves
    into it. The depth is negative outside, so its zeros are the ends of the spans.
    """
    if not spans:
        return grid, np.full(grid.size, -_FAR_OUTSIDE)
    ends, along = np.log(spans).ravel(), grid.copy()
    if ends[0] <= grid[0] + _HAIR:  # the transmitter is inside
        ends[0] = -np.inf
    cell = np.searchsorted(grid, ends)
    for narrow in np.flatnonzero(cell[1:] == cell[:-1]):
        middle = ends[narrow : narrow + 2].mean()
        along[np.abs(grid - middle).argmin()] = middle
    is_inside = np.searchsorted(ends, along) % 2 == 1
    to_nearest_end = np.maximum(np.abs(along[:, np.newaxis] - ends).min(axis=1), _HAIR)
    return along, np.where(is_inside, to_nearest_end, -to_nearest_end)


def doubtful_shape(area: Area) -> Any:
    """Where steep terrain puts the level in doubt, as a MultiPolygon in m east and north."""
    return outline(area, [spans_inside(area.distance, row - 0.5) for row in area.in_doubt])


def region_of(area: Area, level: float | None) -> Region:
    """The region of `level`, in V/m. The area keeps it, so that its outline is traced only once."""
    return area.regions.setdefault(level, Region(area, level))


def chosen_regions(area: Area) -> list[Region]:
    """The contours, and the usable area if that is wanted."""
    contours = [region_of(area, level) for level in area.settings.contours]
    return [*contours, region_of(area, None)] if area.settings.usable else contours
