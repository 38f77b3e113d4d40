"""The part of a map that a panel shows, and its shapes as paths in the panel's pixels.

Shapes are shapely geometries in m east and north of the transmitter; `x` and `y` are pixels from the
top left.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtGui import QPainterPath

from qsved_gui.drawing.frame import Frame
from qsved_gui.physics.arrays import Complex, Index, Real
from qsved_gui.studies.coast import is_overview

# In pixels: lines are simplified to within _DETAIL, and shapes no larger than _SPECK are dropped.
_DETAIL, _SPECK = 0.3, 1.5


class Traced(NamedTuple):
    """Shapes as a path in pixels, with the coordinates of its points."""

    path: QPainterPath
    x: Real
    y: Real
    # For each point, the length in m of the ring or line that it lies on.
    line_length: Real


class MapView:
    """A frame whose axes are east and north, at one scale."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        (left, right), (bottom, top) = frame.x_range, frame.y_range
        # Both in m.
        self.pixel_size = (right - left) / frame.width
        self.bounds = np.array([left, bottom, right, top])
        # Places all over the view, and the distance of the farthest in m.
        self.samples = np.add.outer(np.linspace(left, right, 9), 1j * np.linspace(bottom, top, 9)).ravel()
        self.farthest = float(np.abs(self.samples).max())
        self.is_overview = is_overview(min(right - left, top - bottom) / 2)

    def pixels(self, places: Complex) -> tuple[Real, Real]:
        return self.frame.from_places(places.real, places.imag)

    def inside(self, x: Real, y: Real, margin: float = 0.0) -> Index:
        """The indices of the points that lie in the frame, or within `margin` pixels of it."""
        right, bottom = self.frame.width + margin, self.frame.height + margin
        return np.flatnonzero((x > -margin) & (x < right) & (y > -margin) & (y < bottom))

    def trace(self, shapes: Any, *, filled: bool) -> Traced:
        """Turns what is in view of `shapes` into a path, without detail that would not show.

        It is cut to the view here, since not every viewer of SVG obeys a clip.
        """
        pieces = _parts(shapes)
        bounds = shapely.bounds(pieces)
        low, high = bounds[:, :2], bounds[:, 2:]
        view_low, view_high = self.bounds[:2], self.bounds[2:]
        shows = (high > view_low).all(axis=1) & (low < view_high).all(axis=1)
        shows &= (high - low).max(axis=1) > _SPECK * self.pixel_size
        juts_out = ((low < view_low).any(axis=1) | (high > view_high).any(axis=1))[shows]
        pieces = pieces[shows]
        if not filled:
            pieces = np.where(shapely.get_dimensions(pieces) == 2, shapely.boundary(pieces), pieces)
        with suppress(shapely.errors.GEOSException):  # a ring that crosses itself is drawn whole
            pieces[juts_out] = shapely.clip_by_rect(pieces[juts_out], *self.bounds)
        lines = shapely.get_rings(_parts(pieces)) if filled else _parts(pieces)
        lines = shapely.simplify(lines, _DETAIL * self.pixel_size, preserve_topology=False)
        points, line_of_point = shapely.get_coordinates(lines, return_index=True)
        x, y = self.frame.from_places(*points.T)
        if not x.size:
            return Traced(QPainterPath(), x, y, np.empty(0))
        joins_next = np.append(np.diff(line_of_point) == 0, False)
        path = pg.arrayToQPath(x, y, joins_next, finiteCheck=False)
        return Traced(path, x, y, shapely.length(lines)[line_of_point])


def _parts(shapes: Any) -> Any:
    """A new array of the simple geometries in `shapes`. `shapely.get_parts` would copy each of them."""
    shapes = np.ravel(np.asarray(shapes, object))
    is_collection = shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT
    return np.concatenate([shapes[~is_collection], shapely.get_parts(shapes[is_collection])])
