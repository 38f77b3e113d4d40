"""Where the field of an area is above a level: as polygons on the map, and on the earth."""

from dataclasses import dataclass
from functools import lru_cache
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
from qsved_gui.studies.coverage.area import Area, level_of
from qsved_gui.studies.ground_map import polygons_of
from qsved_gui.studies.spans import Span, spans_where

# In dB. It stands for what is not known, and puts the outline on the last point that is.
_FAR_BELOW = -1e6
# In degrees of bearing: the longest piece of an outline, so that a rough picture has arcs too.
_LONGEST_ARC = 1.5
# An exported outline has a point at least this often, as a share of its reach, and this many decimals.
_LONGEST_STEP, _DECIMALS = 0.01, 7


@dataclass(frozen=True, eq=False)
class Region:
    area: Area
    # In V/m; None for the area that the receiver can use.
    level: float | None

    @cached_property
    def _margin(self) -> Real:
        return self.area.headroom if self.level is None else self.area.level - level_of(self.level)

    @cached_property
    def shape(self) -> Any:
        """A MultiPolygon in m east and north, with all islands and holes.

        The outlines are traced over bearing and ln(distance) and joined at north. A last column far below
        the level closes those that reach the edge.
        """
        area = self.area
        margin = np.nan_to_num(self._margin, nan=_FAR_BELOW, neginf=_FAR_BELOW)
        margin = np.pad(np.vstack([margin, margin[:1]]), ((0, 0), (0, 1)), constant_values=_FAR_BELOW)
        along = np.log(np.append(area.distance, area.radius * 1.001))
        pieces: Any = contour_generator(
            along, np.append(area.bearing, 360.0), margin, line_type="Separate"
        ).lines(0.0)
        lines = [shapely.LineString(piece) for piece in pieces if np.ptp(piece, axis=0).any()]

        def on_map(points: Real) -> Real:
            return as_rows(offset(points[:, 1].round(9) % 360, np.exp(points[:, 0].round(9))))

        outlines = shapely.transform(shapely.segmentize(lines, _LONGEST_ARC), on_map)
        return polygons_of(shapely.build_area(shapely.union_all(outlines)))

    @cached_property
    def spans(self) -> list[list[Span]]:
        """For each bearing, the stretches in m that lie inside."""
        along = np.log(self.area.distance)
        return [[(np.exp(a), np.exp(b)) for a, b in spans_where(along, row)] for row in self._margin]

    @cached_property
    def reach(self) -> Real:
        """For each bearing, the farthest distance inside in m; 0 for none."""
        return np.array([spans[-1][1] if spans else 0.0 for spans in self.spans])

    @cached_property
    def cut_short(self) -> Any:
        """For each bearing, whether the radius or the model ends while still inside."""
        margin = np.pad(self._margin, ((0, 0), (0, 1)), constant_values=np.nan)
        return ((margin[:, :-1] >= 0) & np.isnan(margin[:, 1:])).any(axis=1)

    @property
    def square_metres(self) -> float:
        """On a sphere, by drawing each point in to where Lambert's equal-area map has it."""

        def equal_area(points: Real) -> Real:
            return points * np.sinc(np.abs(as_places(points)) / (2 * np.pi * EARTH_RADIUS))[:, np.newaxis]

        return float(shapely.transform(self.shape, equal_area).area)

    def on_earth(self) -> Any:
        """In longitude and latitude as RFC 7946 wants it: cut at 180°, outer rings counter-clockwise."""
        assert self.area.site.position is not None
        plane, parts = Plane(*self.area.site.position), []
        for polygon in shapely.segmentize(
            shapely.get_parts(self.shape), _LONGEST_STEP * max(self.reach.max(), 1.0)
        ):
            outer, *holes = (_enclosed(plane, ring) for ring in shapely.get_rings(polygon))
            parts.append(shapely.difference(outer, shapely.union_all(holes)) if holes else outer)
        whole = shapely.set_precision(shapely.union_all(parts), 10.0**-_DECIMALS)
        return shapely.orient_polygons(polygons_of(whole))


def _enclosed(plane: Plane, ring: Any) -> Any:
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


@lru_cache(maxsize=24)
def region_of(area: Area, level: float | None) -> Region:
    return Region(area, level)


def chosen_regions(area: Area) -> list[Region]:
    """The contours, and the usable area if that is wanted."""
    return [region_of(area, level) for level in (*area.settings.contours, *[None] * area.settings.usable)]
